"""From a table of returns and some models to an evaluation."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, TypedDict, overload

import numpy as np

from corrscore._errors import InputError
from corrscore._notes import Note
from corrscore._wording import argument, counted, listing
from corrscore.backtest import RunOptions
from corrscore.checks import watched_entries
from corrscore.evaluation._evaluation import Evaluation
from corrscore.evaluation._guards import before_returns, before_series, on_gaps
from corrscore.evaluation._horizons import HorizonEvaluations
from corrscore.evaluation._plan import Plan, portfolio_identities, run_plans
from corrscore.evaluation._resuming import Inputs, Resumption
from corrscore.inputs import (
    Floats,
    Returns,
    RunAxes,
    Seed,
    as_count,
    as_flag,
    as_option,
    as_returns,
    as_seed,
    is_instance,
    span,
)
from corrscore.measures import (
    DEFAULT_SCORES,
    ForecastScorer,
    Score,
    Scores,
    Setup,
    Streams,
    as_portfolios,
    as_scores,
    fewest_assets,
)
from corrscore.models import Forecaster, as_forecasters, checked_models, model_identity
from corrscore.scores import SamplingNoise
from corrscore.sources import (
    AssetList,
    FromReturns,
    FromSeries,
    Past,
    RealizedSeries,
    ReturnWindows,
    Schedule,
    Target,
    as_horizons,
    as_schedule,
    as_universe,
)
from corrscore.study import Identity, Settings, Study, identity_of, versions

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _Options(TypedDict, total=False):
    window: int | None
    min_history: int | None
    step: int | None
    purge_gap: int
    target: Literal["correlation", "covariance"] | Callable[[Any], Any]
    demean: bool
    scores: Scores
    sampling_noise: bool
    on_error: Literal["raise", "skip"]
    n_jobs: int | None
    progress: bool | Literal["auto"]
    seed: Seed
    universe: object
    min_coverage: float
    n_draws: int
    diagnostics: bool
    portfolios: Mapping[Any, object] | None
    checkpoint: str | os.PathLike[str] | None
    extend: Evaluation | HorizonEvaluations | None
    summed: bool
    percent: bool
    breakdown: bool


@overload
def walk_forward(
    returns: object, models: object, horizon: int | str, **options: Unpack[_Options]
) -> Evaluation: ...


@overload
def walk_forward(
    returns: object, models: object, horizon: Sequence[int], **options: Unpack[_Options]
) -> HorizonEvaluations: ...


def walk_forward(
    returns: object,
    models: object,
    horizon: int | str | Sequence[int],
    *,
    window: int | None = None,
    min_history: int | None = None,
    step: int | None = None,
    purge_gap: int = 0,
    target: Literal["correlation", "covariance"] | Callable[[Any], Any] = "correlation",
    demean: bool = True,
    scores: Scores = DEFAULT_SCORES,
    sampling_noise: bool = False,
    on_error: Literal["raise", "skip"] = "raise",
    n_jobs: int | None = 1,
    progress: bool | Literal["auto"] = "auto",
    seed: Seed = 0,
    universe: object = None,
    min_coverage: float = 1.0,
    n_draws: int = 500,
    diagnostics: bool = False,
    portfolios: Mapping[Any, object] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    extend: Evaluation | HorizonEvaluations | None = None,
    summed: bool = False,
    percent: bool = False,
    breakdown: bool = False,
) -> Evaluation | HorizonEvaluations:
    """Backtest models on a table of returns, showing each only its own copy of the past.

    At origin t a model gets the rows up to and including t. Its forecast is scored against the sample
    matrix of the rows t + 1 + purge_gap to t + purge_gap + horizon.

    Parameters
    ----------
    returns : array, pandas or polars DataFrame
        A row per date, oldest first, and a column per asset. Or what `realized_series` returns.
    models : dict, or one model
        A model is a function ``history -> forecast``; an estimator with ``fit(X)`` and ``covariance_``, which
        is cloned for each fit and converted to the target; or what `stored`, `online`, `refitted` or
        `by_horizon` returns.
    horizon : int, list of int, or {"day", "week", "month", "quarter", "year"}
        Rows in each outcome's window. With a period, an origin is the last row of one and its outcome is the
        next; `step` and `purge_gap` then do not apply. A list scores each forecast at several horizons.
    window, min_history : int
        Give one: a model sees the last `window` rows, or all rows once there are `min_history`.
    step : int, optional
        Rows between origins. The default is the shortest `horizon`, whose outcomes then do not overlap.
    purge_gap : int, default 0
        Rows left out between the origin and the window.
    target : {"correlation", "covariance"} or callable
        The outcome. A callable gets the window in the container of `returns` and returns a matrix.
    demean : bool, default True
        Subtract the window's mean and divide by n − 1. Otherwise divide by n, which allows one row.
    scores : str, list of str or dict
        From "energy", "variogram", "geodesic_variogram", "squared_frobenius", "qlike", "qlike_volatility",
        "qlike_correlation", "stein", "min_variance", "relative_frobenius" and "relative_min_variance"; or a
        dict of such names and of functions ``(forecast, y) -> float``.
    sampling_noise : bool, default False
        For the energy and variogram scores, replace each forecast by the sample matrices that it implies
        (`with_sampling_noise`), with the same random numbers for every model, and use the fair estimator.
    on_error : {"raise", "skip"}
        ``"skip"`` drops a failed origin for all models, lists it in `skipped` and warns once.
    n_jobs : int or None, default 1
        Workers, through joblib; -1 is all, and None is what ``joblib.parallel_config`` sets.
    progress : "auto" or bool
        ``"auto"`` shows a bar for long runs on a terminal or in a notebook.
    seed : int, Generator or None, default 0
        For the sampling noise, and the geodesic score of isotropic forecasts.
    universe : None, "available", or a date × asset table of booleans
        For assets that come and go. Models then get the members that are present in the history, and those
        that are present in the outcome too are scored. The gaps that are left count as zero returns.
    min_coverage : float, default 1
        With a universe, the share of rows in which an asset needs a value to be present.
    n_draws : int, default 500
        Sample matrices for each forecast, under `sampling_noise`.
    diagnostics : bool, default False
        Measure whether each forecast's risk is right, for `Evaluation.calibration` and `.portfolios`.
    portfolios : dict, optional
        Your own, beside the built-in ones; it implies `diagnostics`. From a name to weights (a vector or a
        Series by asset), a date × asset table that is read as of each origin, or a function of the forecast's
        mean. Weights are used as given.
    checkpoint : str or path, optional
        A file that keeps the run's progress. The same call goes on from it after a kill or an error, and a
        finished run removes it. Other returns, settings or models are refused.
    extend : Evaluation or HorizonEvaluations, optional
        An earlier result of the same call on fewer rows. Only the origins that it lacks are scored, and the
        result is that of one unbroken run. Revised rows, other settings or other models are refused.
    summed : bool, default False
        Make the outcome R R′ / rows, R being the sum of its returns. For covariances of markets that close at
        different hours, whose returns lead and lag one another.
    percent : bool, default False
        The returns are in percent. Only their compounding needs to know.
    breakdown : bool, default False
        Measure the errors by asset and by direction, for `Evaluation.breakdown`. It implies `diagnostics`.

    Returns
    -------
    Evaluation, or HorizonEvaluations for a list of horizons

    Raises
    ------
    BacktestError
        With `model`, `origin` and `partial`. A `KeyboardInterrupt` carries `partial` too.

    See Also
    --------
    evaluate_forecasts : For realized matrices and forecasts that are both made elsewhere.
    combine : Adds a model to a study without running the others again.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import walk_forward
    >>> rng = np.random.default_rng(0)
    >>> returns = rng.normal(size=(600, 3)) + rng.normal(size=(600, 1))
    >>> models = {"sample": lambda history: np.corrcoef(history.T), "identity": lambda history: np.eye(3)}
    >>> walk_forward(returns, models, horizon=20, window=100).compare().survivors
    ['sample']
    """
    data = _as_data(returns)
    table = data.variances if isinstance(data, RealizedSeries) else data
    horizons, several = as_horizons(horizon)
    named = checked_models(models, horizons)
    noisy = as_flag(sampling_noise, "sampling_noise")
    chosen = as_scores(scores, noisy)
    aim = _as_target(target, as_flag(demean, "demean"), as_flag(summed, "summed"), noisy, chosen)
    if isinstance(data, RealizedSeries):
        _refuse_for_series(data, noisy, universe=universe is not None, summed=aim.summed, percent=percent)
        aim = aim._replace(demean=False)
    options = RunOptions.checked(on_error, n_jobs, progress)
    resumption = Resumption(checkpoint, extend)
    assets = AssetList(table.labels, table.values.shape[1], "returns")
    n_rows = len(table.values)
    members = as_universe(universe, min_coverage, assets, table.dates, n_rows, fewest_assets(chosen))
    min_rows = 2 if aim.demean and aim.function is None else 1
    schedule = as_schedule(table, horizons, window, min_history, step, purge_gap, min_rows)
    forecasters, past = as_forecasters(named, data, assets, schedule, members, options.skip)
    own = as_portfolios(portfolios, RunAxes(table.dates, n_rows, assets.labels, assets.size, "returns"))
    draws = as_count(n_draws, "n_draws", minimum=2)
    breakdown = as_flag(breakdown, "breakdown")
    settings = Settings(
        function="walk_forward",
        data=_data_identity(data),
        period=schedule.period,
        window=schedule.history if schedule.rolling else None,
        min_history=None if schedule.rolling else schedule.history,
        step=schedule.step,
        purge_gap=schedule.purge_gap,
        target=aim.kind,
        demean=aim.demean,
        summed=aim.summed or None,
        percent=as_flag(percent, "percent") or None,
        sampling_noise=noisy,
        n_draws=draws if noisy else None,
        on_error="skip" if options.skip else "raise",
        seed=_as_seed(seed, resumption.settings),
        universe=None if members is None else members.identity(),
        min_coverage=None if members is None else members.min_coverage,
        diagnostics=as_flag(diagnostics, "diagnostics") or portfolios is not None or breakdown or None,
        breakdown=breakdown or None,
        scores={score.name: score.identity for score in chosen},
        portfolios=portfolio_identities(own),
        functions={} if aim.function is None else {"target": identity_of(aim.function)},
        versions=[versions()],
        noise_by_position=resumption.settings is not None and resumption.settings.noise_by_position,
    )
    inputs = Inputs(past, assets, own)
    watched = resumption.watched(inputs.names) or watched_entries(assets.size)
    streams = _streams(table, schedule, settings, inputs.keys())
    setup = Setup(settings, chosen, assets, streams, None, own, watched)
    plans = _plans(setup, aim, inputs, horizons, named, forecasters)
    options = resumption.applied(options, plans, inputs)

    def result(studies: list[Study]) -> Evaluation | HorizonEvaluations:
        return HorizonEvaluations(studies) if several else Evaluation(studies[0])

    return run_plans(plans, list(past.schedule.outcomes), options, result)


def _plans(
    common: Setup,
    target: Target,
    inputs: Inputs,
    horizons: Sequence[int | str],
    named: Sequence[Mapping[Hashable, object]],
    forecasters: Sequence[Mapping[Hashable, Forecaster]],
) -> list[Plan]:
    """One for each horizon."""
    past = inputs.past
    data = past.data
    keys = inputs.keys()
    rows = inputs.rows(keys)
    windows = ReturnWindows(data, target.demean) if isinstance(data, Returns) else None
    distinct = {id(model): model for models in named for model in models.values()}
    identities = {key: model_identity(model) for key, model in distinct.items()}
    plans: list[Plan] = []
    for horizon, given, models in zip(horizons, named, forecasters, strict=True):
        schedule = past.schedule.shortened(horizon)
        by_name = {name: identities[id(model)] for name, model in given.items()}
        settings = replace(common.settings, horizon=schedule.horizon, models=by_name)
        setup = replace(common, settings=settings, noise=_noise(settings, past, schedule))
        scorer = ForecastScorer(setup, models)
        if past.universe is None and target.function is None:
            scorer.check_size(inputs.assets.size)
        notes = [*_on_own_target(target, scorer.estimators), *schedule.notes]
        source: FromReturns | FromSeries
        if isinstance(data, RealizedSeries):
            source = FromSeries(past, inputs.assets, schedule, target, data)
            warnings = before_series(data, setup)
        else:
            assert windows is not None
            coverage = [model.covered for model in models.values()]
            source = FromReturns(past, inputs.assets, schedule, target, windows, coverage)
            warnings = before_returns(source, setup)
            notes += on_gaps(source)
        if plans and models == plans[-1].models:
            prints = plans[-1].prints
        else:
            prints = inputs.at(np.array(list(schedule.outcomes)), models, keys, bool(settings.diagnostics))
        returns = data if isinstance(data, Returns) else None
        plans.append(Plan(source, models, scorer, past.universe, warnings, notes, returns, rows, prints))
    return plans


def _as_data(returns: object) -> Returns | RealizedSeries:
    by_date: Any = returns if isinstance(returns, Mapping) or is_instance(returns, "pandas", "Series") else {}
    if any(np.ndim(each) == 2 for _, each in islice(by_date.items(), 1)):
        raise InputError(
            "returns holds a matrix for each date. Pass realized covariances in realized_series()."
        )
    return returns if isinstance(returns, RealizedSeries) else as_returns(returns)


def _as_target(target: object, demean: bool, summed: bool, noisy: bool, scores: Sequence[Score]) -> Target:
    function = target if callable(target) else None
    kind = "function" if function else as_option(target, "target", ("correlation", "covariance"))
    if function and noisy:
        raise InputError(
            "sampling_noise imitates a sample correlation or covariance, and cannot imitate a target "
            "that is a function. Name the target, or let each model return its own ensemble."
        )
    if summed and kind != "covariance":
        raise InputError(
            "summed makes each outcome of one summed return, which has a variance but no correlation. Pass "
            f"{argument(target='covariance')} too, or leave it out."
        )
    built_in = {score.name: score.definition for score in scores if score.definition is not None}
    names = [name for name, each in built_in.items() if each.correlations]
    if names and kind == "covariance":
        raise InputError(
            f"The score {listing(names)} needs correlations, and the outcome is a covariance matrix. Pass "
            f"{argument(target='correlation')}, or choose another score."
        )
    scaled = [name for name, each in built_in.items() if each.needs_scale]
    if scaled and kind == "correlation":
        raise InputError(
            f"The score {listing(scaled)} divides by recent variances, and so needs covariances. Pass "
            f"{argument(target='covariance')}, or use 'squared_frobenius' for correlations."
        )
    return Target(kind, function, demean and not summed, summed, bool(scaled))


def _refuse_for_series(series: RealizedSeries, noisy: bool, **options: object) -> None:
    if given := [name for name, value in options.items() if value]:
        other = " For assets that come and go, use evaluate_forecasts()." if "universe" in given else ""
        raise InputError(
            f"{given[0]} needs returns, and the data are realized matrices. Leave it out.{other}"
        )
    if noisy and not series.n_obs.all():
        raise InputError(
            "sampling_noise needs the number of returns behind each realized matrix. Pass it to "
            "realized_series() as n_obs."
        )


def _on_own_target(target: Target, estimators: Sequence[Hashable]) -> list[Note]:
    text = (
        f"target is a function, so the covariance_ of {listing(estimators)} is rescaled only where the "
        "outcome is a correlation matrix. Otherwise the two must have the same units."
    )
    return [Note(text, "own_target", "caution")] if target.function is not None and estimators else []


def _noise(settings: Settings, past: Past, schedule: Schedule) -> SamplingNoise | None:
    if settings.n_draws is None:
        return None
    per_row = int(past.data.n_obs.max()) if isinstance(past.data, RealizedSeries) else 1
    most_rows = 1 if settings.summed else per_row * schedule.longest_outcome()
    return SamplingNoise(bool(settings.demean), settings.n_draws, most_rows)


def _streams(table: Returns, schedule: Schedule, settings: Settings, keys: Floats) -> Streams:
    """Assets without names are ordered by their first returns, so that shuffling them changes no score."""
    dates = None if settings.noise_by_position else table.dates
    if table.assets is not None and not settings.noise_by_position:
        return Streams(settings.seed or 0, dates, keys)
    first_rows = table.values[: schedule.first_row + schedule.history if settings.sampling_noise else 1]
    return Streams(settings.seed or 0, dates, np.argsort(np.lexsort(first_rows)))


def _as_seed(seed: object, earlier: Settings | None) -> int | None:
    """One integer. A seed that was drawn cannot be drawn again, so that of earlier work takes its place."""
    source = as_seed(seed)
    if isinstance(source, int):
        return source
    drawn = int(np.random.default_rng(source).integers(2**31))
    return drawn if earlier is None else earlier.seed


def _data_identity(data: Returns | RealizedSeries) -> Identity:
    content = hashlib.sha256(np.ascontiguousarray(data.values, dtype="<f8").data).hexdigest()[:16]
    if isinstance(data, RealizedSeries):
        return Identity(f"{data!r}; SHA-256 of the values {content}", "realized", "content", data=content)
    n, k = data.values.shape
    text = f"{counted(n, 'row')} ({span(data.dates, 0, n - 1)}) of {counted(k, 'asset')}"
    return Identity(f"{text}; SHA-256 of the values {content}", "returns", "content", data=content)
