"""The `models` argument of `walk_forward`."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

from corrscore._errors import InputError
from corrscore._wording import label, listing, shown
from corrscore.evaluation._assets import AssetList
from corrscore.evaluation._estimators import is_estimator, keeps_its_fit
from corrscore.evaluation._forecasters import EstimatorModel, Forecaster, FunctionModel
from corrscore.evaluation._online import Online, OnlineModel
from corrscore.evaluation._schedule import Schedule
from corrscore.evaluation._stored import Stored, StoredModel
from corrscore.evaluation._stored_dates import meet_returns
from corrscore.inputs import Returns, as_models


def _is_model(value: object) -> bool:
    return isinstance(value, Stored | Online) or callable(value) or is_estimator(value)


def checked_models(models: Any) -> dict[Hashable, Any]:
    """Functions, estimators, and stored and online models, by name."""
    named = as_models(models, "models", single=not isinstance(models, Mapping) and _is_model(models))
    for name, model in named.items():
        if isinstance(model, type) and hasattr(model, "fit"):
            raise InputError(f"model {label(name)} is a class. Pass an instance of it: {model.__name__}().")
        if not _is_model(model):
            what = f"a {type(model).__name__}" if hasattr(model, "shape") else shown(model)
            raise InputError(
                f"model {label(name)} is {what}, which can be neither called nor fitted. Pass a "
                "function from the history to a forecast, an estimator with fit(X) and covariance_, or "
                "forecasts that are already made in stored()."
            )
    return named


def earlier_fit_warnings(models: Mapping[Hashable, Any]) -> list[str]:
    """A sentence on estimators that cannot be made to forget a fit."""
    estimators = {
        name: model.estimator if isinstance(model, Online) else model for name, model in models.items()
    }
    if fitted := [name for name, model in estimators.items() if is_estimator(model) and keeps_its_fit(model)]:
        return [
            f"The estimator {listing(fitted)} was fitted before, and a fresh copy of it keeps that fit, "
            "which may have seen the outcomes. Pass one that was never fitted."
        ]
    return []


def as_forecasters(
    models: Mapping[Hashable, Any],
    returns: Returns,
    assets: AssetList,
    schedule: Schedule,
    assets_vary: bool,
    skip: bool,
) -> tuple[dict[Hashable, Forecaster], Schedule]:
    """The models ready to run, and the schedule without the origins that a stored series misses."""
    positions = {}
    for name, model in models.items():
        if isinstance(model, Stored):
            positions[name], schedule = meet_returns(name, model, returns, schedule, assets_vary)
    edges = [schedule.first_row, *(origin + 1 for origin in schedule.outcomes)]

    def ready(name: Hashable, model: Any) -> Forecaster:
        if isinstance(model, Stored):
            series = StoredModel(model.series, positions[name], assets)
            series.refuse_early(name, list(schedule.outcomes), assets_vary, skip)
            return series
        if isinstance(model, Online):
            return OnlineModel(model, returns, assets, edges)
        if isinstance(model, Forecaster):
            return model
        return (EstimatorModel if is_estimator(model) else FunctionModel)(model, returns)

    return {name: ready(name, model) for name, model in models.items()}, schedule
