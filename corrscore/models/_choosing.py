"""The `models` argument of `walk_forward`."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from corrscore._errors import InputError
from corrscore._notes import Note
from corrscore._wording import argument, counted, label, listing, phrase, shown
from corrscore.inputs import Returns, as_count, as_models, as_period
from corrscore.models._estimators import investment_horizon, is_estimator, keeps_its_fit
from corrscore.models._model import EstimatorModel, Forecaster, FunctionModel, HostedModel, HostModel
from corrscore.models._online import Online, OnlineModel
from corrscore.models._refitted import Refitted, RefittedModel, fit_histories
from corrscore.models._stored import Stored, StoredModel, series_identity
from corrscore.models._stored_dates import align_stored
from corrscore.sources import AssetList, Past, RealizedSeries, Schedule, Universe
from corrscore.study import Identity, Settings, as_written


@dataclass(frozen=True, eq=False, repr=False)
class ByHorizon:
    """What `by_horizon` returns."""

    models: Mapping[int | str, object]

    def __repr__(self) -> str:
        each = ", ".join(f"{horizon!r}: {as_written(model)}" for horizon, model in self.models.items())
        return f"by_horizon({{{each}}})"


def by_horizon(models: Mapping[int, object] | Mapping[str, object]) -> ByHorizon:
    """Make one model for `walk_forward` of a model for each horizon, as direct forecasts need.

    Parameters
    ----------
    models : dict
        From a horizon to a model of any sort. It needs every horizon of the run, and may have others.

    Returns
    -------
    object
        A model for `walk_forward`.

    See Also
    --------
    refitted : For a model that is estimated seldom.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import by_horizon, walk_forward
    >>> returns = np.random.default_rng(0).normal(size=(400, 3))
    >>> def last(rows):
    ...     return lambda history: np.corrcoef(history[-rows:].T)
    >>> list(walk_forward(returns, by_horizon({5: last(20), 20: last(80)}), [5, 20], window=100))
    [5, 20]
    """
    if not isinstance(models, Mapping) or not models:
        raise InputError(
            f"models is {shown(models)}. Pass {phrase('a dict')} from each horizon to its model."
        )
    keyed: dict[int | str, object] = {}
    for horizon, model in models.items():
        name = "a horizon of by_horizon"
        key = as_period(horizon, name) if isinstance(horizon, str) else as_count(horizon, name)
        if isinstance(model, ByHorizon):
            raise InputError(f"by_horizon has another by_horizon at {label(key)}. Pass the model itself.")
        _require_model(model, f"the model of by_horizon at {label(key)}")
        keyed[key] = model
    return ByHorizon(keyed)


def _is_model(value: object) -> bool:
    own = Stored | Online | Refitted | ByHorizon | HostModel
    return isinstance(value, own) or callable(value) or is_estimator(value)


def _require_model(model: object, name: str) -> None:
    if isinstance(model, type) and hasattr(model, "fit"):
        raise InputError(f"{name} is a class. Pass an instance of it: {model.__name__}().")
    if not _is_model(model):
        what = f"a {type(model).__name__}" if hasattr(model, "shape") else shown(model)
        raise InputError(
            f"{name} is {what}, which can be neither called nor fitted. Pass a function from the history to "
            "a forecast, an estimator with fit(X) and covariance_, or forecasts that are already made in "
            "stored()."
        )


def checked_models(models: object, horizons: Sequence[int | str]) -> list[dict[Hashable, object]]:
    """For each horizon, the models by name."""
    named = as_models(models, "models", single=not isinstance(models, Mapping) and _is_model(models))
    for name, model in named.items():
        _require_model(model, f"model {label(name)}")
        if isinstance(model, ByHorizon) and (
            lacking := [each for each in horizons if each not in model.models]
        ):
            raise InputError(
                f"model {label(name)} has no model for the horizon {listing(lacking)}, only for "
                f"{listing(model.models, 12)}. Add one to by_horizon(), or drop that horizon."
            )
    return [
        {
            name: model.models[horizon] if isinstance(model, ByHorizon) else model
            for name, model in named.items()
        }
        for horizon in horizons
    ]


def model_identity(model: object) -> Identity:
    """Other models are known by the scores that they give."""
    if isinstance(model, Stored):
        return series_identity(model.series, model.dated_by, repr(model))
    estimator = model.estimator if isinstance(model, Online) else model
    facts: dict[str, str | bool | None] = {}
    if _is_bare_estimator(estimator):
        if keeps_its_fit(estimator):
            facts["keeps_its_fit"] = True
        if (span := investment_horizon(estimator)) is not None:
            facts["investment_horizon"] = f"{span:g}"
    return Identity(as_written(model), facts=facts)


def estimator_notes(settings: Settings) -> list[Note]:
    """On estimators that cannot be made to forget a fit, or that forecast another span than the outcome's."""
    notes = []
    if fitted := [name for name, each in settings.models.items() if each.facts.get("keeps_its_fit")]:
        text = (
            f"The estimator {listing(fitted)} was fitted before, and a fresh copy of it keeps that fit, "
            "which may have seen the outcomes. Pass one that was never fitted."
        )
        notes.append(Note(text, "earlier_fit", "warning"))
    if settings.target != "covariance":
        return notes
    rows = settings.horizon if settings.summed else 1
    for name, each in settings.models.items():
        span = float(each.facts.get("investment_horizon") or rows)
        if span != rows:
            given = argument(investment_horizon=int(span) if span.is_integer() else span)
            text = (
                f"The estimator {label(name)} has {given}, so its covariance is "
                f"that of {span:g} rows together, but each outcome is that of {counted(rows, 'row')}. "
                f"Give it {argument(investment_horizon=rows)}."
            )
            notes.append(Note(text, "investment_horizon", "warning"))
    return notes


def _is_bare_estimator(model: object) -> bool:
    return not isinstance(model, Refitted) and is_estimator(model)


def _distinct(by_lane: Sequence[Mapping[Hashable, object]]) -> Iterator[tuple[Hashable, object]]:
    """Each name, with each model that it has at some horizon."""
    for name in by_lane[0]:
        for model in {id(models[name]): models[name] for models in by_lane}.values():
            yield name, model


def as_forecasters(
    by_lane: Sequence[Mapping[Hashable, object]],
    data: Returns | RealizedSeries,
    assets: AssetList,
    schedule: Schedule,
    universe: Universe | None,
    skip: bool,
) -> tuple[list[dict[Hashable, Forecaster]], Past]:
    """For each horizon the models, ready to run; and their past, at origins that no stored series misses."""
    table = data.variances if isinstance(data, RealizedSeries) else data
    positions = {}
    for name, model in _distinct(by_lane):
        if isinstance(model, Stored):
            positions[id(model)], schedule = align_stored(name, model, table, schedule, universe is not None)
    past = Past(data, schedule, universe)

    def ready(name: Hashable, model: Any) -> Forecaster:
        if isinstance(model, Stored):
            series = StoredModel(model.series, positions[id(model)], assets, universe is not None)
            series.refuse_early(name, list(schedule.outcomes), skip)
            return series
        if isinstance(model, Refitted):
            return RefittedModel(model, past)
        if isinstance(model, HostModel):
            if model.every is not None:
                model.fitted_on = fit_histories(past, model.every).__getitem__
            return HostedModel(model, past)
        if not isinstance(model, Online) and not is_estimator(model):
            return FunctionModel(model, past)
        if isinstance(data, RealizedSeries):
            raise InputError(
                f"model {label(name)} is an estimator, which needs returns, and the data are realized "
                "matrices. Pass a function from a history of matrices to a forecast, or refitted()."
            )
        if isinstance(model, Online):
            edges = [schedule.first_row, *(origin + 1 for origin in schedule.outcomes)]
            return OnlineModel(model, data, assets, edges)
        return EstimatorModel(model, past, assets)

    made = {(name, id(model)): ready(name, model) for name, model in _distinct(by_lane)}
    return [{name: made[name, id(model)] for name, model in models.items()} for models in by_lane], past
