"""From a table of returns and some models to an evaluation."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._wording import counted, listing
from corrscore.backtest import BacktestSpec, RunOptions
from corrscore.checks import return_warnings
from corrscore.diagnostics import Panel, as_collector
from corrscore.evaluation._assets import AssetList
from corrscore.evaluation._build import EvaluationBuilder
from corrscore.evaluation._evaluation import Evaluation
from corrscore.evaluation._from_returns import FromReturns
from corrscore.evaluation._models import as_forecasters, checked_models, earlier_fit_warnings
from corrscore.evaluation._resuming import resumed_seed, with_checkpoint
from corrscore.evaluation._schedule import Schedule, as_schedule
from corrscore.evaluation._score_list import DEFAULT_SCORES, Scores, as_scores, fewest_assets
from corrscore.evaluation._scorer import ForecastScorer
from corrscore.evaluation._settings import as_written, fingerprint
from corrscore.evaluation._stored import Stored
from corrscore.evaluation._suitability import noise_warnings, refuse_covariances
from corrscore.evaluation._universe import as_universe
from corrscore.evaluation._windows import ReturnWindows
from corrscore.forecasts import require_dense_size
from corrscore.inputs import Ints, Returns, Seed, as_count, as_flag, as_option, as_returns, as_seed, span
from corrscore.scores import SamplingNoise


def walk_forward(
    returns: Any,
    models: Mapping[Any, Any] | Any,
    horizon: int | str,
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
    universe: Any = None,
    min_coverage: float = 1.0,
    n_draws: int = 500,
    diagnostics: bool = False,
    portfolios: Mapping[Any, Any] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Evaluation:
    """Backtest models on a table of returns, showing each only its own copy of the past.

    At origin t a model gets the rows up to and including t. Its forecast is scored against the sample
    matrix of the rows t + 1 + purge_gap to t + purge_gap + horizon.

    Parameters
    ----------
    returns : array, pandas or polars DataFrame
        A row per date, oldest first, and a column per asset.
    models : dict, or one model
        A model is a function ``history -> forecast``; an estimator with ``fit(X)`` and ``covariance_``, which
        is cloned for each fit and converted to the target; or what `stored` or `online` returns.
    horizon : int or {"day", "week", "month", "quarter", "year"}
        Rows in each outcome's window. With a period, an origin is the last row of one and its outcome is the
        next; `step` and `purge_gap` then do not apply.
    window, min_history : int
        Give one: a model sees the last `window` rows, or all rows once there are `min_history`.
    step : int, optional
        Rows between origins. The default is `horizon`, so that outcomes do not overlap.
    purge_gap : int, default 0
        Rows left out between the origin and the window.
    target : {"correlation", "covariance"} or callable
        The outcome. A callable gets the window in the container of `returns` and returns a matrix.
    demean : bool, default True
        Subtract the window's mean and divide by n − 1. Otherwise divide by n, which allows one row.
    scores : str, list of str or dict
        From "energy", "variogram", "geodesic_variogram", "squared_frobenius", "qlike", "stein" and
        "min_variance"; or a dict of such names and of functions ``(forecast, y) -> float``.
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

    Returns
    -------
    Evaluation

    Raises
    ------
    BacktestError
        With `model`, `origin` and `partial`. A `KeyboardInterrupt` carries `partial` too.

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
    table, named = as_returns(returns), checked_models(models)
    demean, noisy = as_flag(demean, "demean"), as_flag(sampling_noise, "sampling_noise")
    chosen, aim, entropy = as_scores(scores, noisy), _as_target(target, noisy), _as_entropy(seed)
    if aim == "covariance":
        refuse_covariances(chosen)
    entropy = resumed_seed(checkpoint, seed, entropy)
    options = RunOptions.checked(on_error, n_jobs, progress)
    assets = AssetList(table.labels, table.values.shape[1], "returns")
    members = as_universe(
        universe, min_coverage, assets, table.dates, len(table.values), fewest_assets(chosen)
    )
    min_rows = 2 if demean and not callable(aim) else 1
    schedule = as_schedule(table, horizon, window, min_history, step, purge_gap, min_rows)
    forecasters, schedule = as_forecasters(named, table, assets, schedule, members is not None, options.skip)
    estimators = [name for name, model in forecasters.items() if model.is_estimator]
    noise = SamplingNoise(demean, as_count(n_draws, "n_draws", minimum=2), schedule.longest_outcome())
    panel = Panel(table.dates, len(table.values), assets.labels, assets.size, assets.owner)
    scorer = ForecastScorer(
        chosen,
        assets,
        entropy=entropy,
        noise=noise if noisy else None,
        noise_ranks=_noise_ranks(table, schedule) if noisy else None,
        converted=() if aim == "covariance" else estimators,
        collector=as_collector(diagnostics, portfolios, panel, entropy),
    )

    def check_size(size: int) -> None:
        scorer.check_size(size)
        if estimators:
            require_dense_size(size, f"the estimator {listing(estimators)}")

    if members is None and not callable(aim):
        check_size(assets.size)
    source = FromReturns(
        ReturnWindows(table, demean), assets, schedule, aim, members, list(forecasters.values()), check_size
    )
    doubts = [*return_warnings(table, demean), *source.stale_price_warnings()]
    doubts += noise_warnings(scorer) + earlier_fit_warnings(named)
    for doubt in doubts:
        warn(doubt)

    written = {**schedule.settings(), "target": aim, "demean": demean, "sampling_noise": noisy}
    written |= {"n_draws": noise.n_draws} if noisy else {}
    written |= {"on_error": "skip" if options.skip else "raise", "seed": entropy}
    settings = {
        "function": "walk_forward",
        "returns": _described(table),
        **{name: as_written(value) for name, value in written.items()},
        **(
            {} if members is None else {"universe": str(members), "min_coverage": f"{members.min_coverage:g}"}
        ),
        **{f"model {name}": as_written(model) for name, model in named.items()},
    }
    builder = EvaluationBuilder(
        scorer,
        [*doubts, *_on_own_target(aim, estimators), *schedule.notes, *source.gap_notes()],
        settings,
        members,
        from_returns=True,
        stored={name: model.dated_by for name, model in named.items() if isinstance(model, Stored)},
        period=schedule.period,
    )
    spec = BacktestSpec(
        forecasters,
        source.prepare,
        scorer,
        schedule.horizon,
        schedule.purge_gap,
        dates=table.dates,
        n_assets=assets.size,
        hint=source.hint,
        originals={name: model for name, model in named.items() if not isinstance(model, Stored)},
        announce=source.announce,
    )
    options = with_checkpoint(options, checkpoint, table, builder.all_settings(), named)
    return builder.run(spec, list(schedule.outcomes), options)


def _as_target(target: object, noisy: bool) -> str | Callable[[Any], Any]:
    if not callable(target):
        return as_option(target, "target", ("correlation", "covariance"))
    if noisy:
        raise InputError(
            "sampling_noise imitates a sample correlation or covariance, and cannot imitate a target "
            "that is a function. Name the target, or let each model return its own ensemble."
        )
    return target


def _on_own_target(target: object, estimators: list[Any]) -> list[str]:
    note = (
        f"target is a function, so the covariance_ of {listing(estimators)} is rescaled only where the "
        "outcome is a correlation matrix. Otherwise the two must have the same units."
    )
    return [note] if callable(target) and estimators else []


def _noise_ranks(table: Returns, schedule: Schedule) -> Ints:
    """An order of the assets by their first returns, so that shuffling the columns changes no score."""
    return np.argsort(np.lexsort(table.values[: schedule.first_row + schedule.history]))


def _as_entropy(seed: object) -> int:
    """One integer, from which each origin derives its own stream wherever and whenever it runs."""
    source = as_seed(seed)
    return source if isinstance(source, int) else int(np.random.default_rng(source).integers(2**31))


def _described(table: Returns) -> str:
    n, k = table.values.shape
    return (
        f"{counted(n, 'row')} ({span(table.dates, 0, n - 1)}) of {counted(k, 'asset')}; "
        f"SHA-256 of the values {fingerprint(table.values)}"
    )
