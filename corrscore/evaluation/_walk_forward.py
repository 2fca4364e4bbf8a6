"""From a table of returns and some models to an evaluation."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._wording import argument, counted, listing
from corrscore.backtest import Design, Policy, Tally, run
from corrscore.checks import return_warnings
from corrscore.evaluation._evaluation import Evaluation
from corrscore.evaluation._forecasters import Histories, Outcomes, checked_models, is_estimator
from corrscore.evaluation._judge import Judge, Noise
from corrscore.evaluation._record import as_written, conclude, fingerprint
from corrscore.evaluation._score_list import DEFAULT_SCORES, Scores, as_scores
from corrscore.evaluation._windows import ReturnWindows, leading_gap
from corrscore.inputs import Returns, Seed, as_count, as_flag, as_option, as_returns, as_seed, span


def walk_forward(
    returns: Any,
    models: Mapping[Any, Any] | Any,
    horizon: int,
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
) -> Evaluation:
    """Backtest models on a table of returns, showing each only its own copy of the past.

    At origin t a model gets the rows up to and including t. Its forecast is scored against the sample
    matrix of the rows t + 1 + purge_gap to t + purge_gap + horizon.

    Parameters
    ----------
    returns : array, pandas or polars DataFrame
        A row per date, oldest first, and a column per asset.
    models : dict, or one model
        A model is a function ``history -> forecast``, or an estimator with ``fit(X)`` and ``covariance_``,
        which is copied for each fit and converted to the target.
    horizon : int
        Rows in each outcome's window.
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
    table, named, chosen = as_returns(returns), checked_models(models), as_scores(scores)
    horizon, purge_gap = as_count(horizon, "horizon"), as_count(purge_gap, "purge_gap", minimum=0)
    step = horizon if step is None else as_count(step, "step")
    demean, noisy = as_flag(demean, "demean"), as_flag(sampling_noise, "sampling_noise")
    aim = _as_target(target, horizon, demean, noisy)
    policy, entropy = Policy.checked(on_error, n_jobs, progress), _as_entropy(seed)
    history_name, history = _as_history(window, min_history)
    first_row = leading_gap(table)
    origins = range(first_row + history - 1, len(table.values) - horizon - purge_gap, step)
    if not origins:
        raise InputError(
            f"returns has {counted(len(table.values) - first_row, 'row')}, but one origin needs "
            f"{history + purge_gap + horizon:,}: {history_name} ({history}), purge_gap ({purge_gap}) and "
            f"horizon ({horizon}). Shorten them, or pass more rows; each row must be a date."
        )

    windows = ReturnWindows(table, demean)
    doubts = return_warnings(table, demean)
    if aim == "covariance" and horizon > 1:
        doubts += _on_flat_outcomes(windows, [origin + 1 + purge_gap for origin in origins], horizon)
    if noisy and not any(score.takes_noise for score in chosen):
        doubts.append("sampling_noise changed nothing: it applies to the energy and variogram scores only.")
    if callable(aim) and (estimators := [name for name, model in named.items() if is_estimator(model)]):
        remarks = [
            f"target is a function, so the covariance_ of {listing(estimators)} is rescaled only where the "
            "outcome is a correlation matrix. Otherwise the two must have the same units."
        ]
    else:
        remarks = []
    for doubt in doubts:
        warn(doubt)
    notes = [*doubts, *remarks, *_on_gaps(windows, first_row)]

    histories = Histories(ReturnWindows(table, demean=True), first_row, None if window is None else history)
    noise = Noise(horizon, aim, demean, np.lexsort(table.values[: first_row + history])) if noisy else None
    design = Design(
        {name: partial(histories.forecast, model) for name, model in named.items()},
        Outcomes(windows, aim, demean),
        Judge(chosen, "returns", entropy, noise, aim if isinstance(aim, str) else None),
        horizon,
        purge_gap,
        dates=table.dates,
        hint=histories.hint,
        originals=named,
    )
    options = {
        "horizon": horizon,
        history_name: history,
        "step": step,
        "purge_gap": purge_gap,
        "target": aim,
        "demean": demean,
        "sampling_noise": noisy,
        "on_error": "skip" if policy.skip else "raise",
        "seed": entropy,
    }
    settings = {
        "function": "walk_forward",
        "returns": _described(table),
        **{name: as_written(value) for name, value in options.items()},
        **{f"model {name}": as_written(model) for name, model in named.items()},
    }
    finish = partial(
        conclude, scores=chosen, notes=notes, settings=settings, assets=table.assets, noisy=noisy
    )
    return run(Tally(design, len(chosen)), origins, policy, finish)


def _as_target(target: object, horizon: int, demean: bool, noisy: bool) -> str | Callable[[Any], Any]:
    if callable(target):
        if noisy:
            raise InputError(
                "sampling_noise imitates a sample correlation or covariance, and cannot imitate a target "
                "that is a function. Name the target, or let each model return its own ensemble."
            )
        return target
    name = as_option(target, "target", ("correlation", "covariance"))
    if horizon == 1 and demean:
        raise InputError(
            "horizon is 1, and one row has no variance about its own mean. Lengthen horizon, or pass "
            f"{argument(target='covariance', demean=False)}."
        )
    return name


def _as_history(window: object, min_history: object) -> tuple[str, int]:
    if (window is None) == (min_history is None):
        raise InputError(
            f"{'Neither window nor min_history is' if window is None else 'Both window and min_history are'} "
            "given. Pass window for a rolling history of that many rows, or min_history for one that grows."
        )
    name, value = ("min_history", min_history) if window is None else ("window", window)
    return name, as_count(value, name)


def _as_entropy(seed: object) -> int:
    """One integer, from which each origin derives its own stream wherever and whenever it runs."""
    source = as_seed(seed)
    return source if isinstance(source, int) else int(np.random.default_rng(source).integers(2**31))


def _on_flat_outcomes(windows: ReturnWindows, starts: list[int], horizon: int) -> list[str]:
    found = list(filter(None, (windows.flat(start, start + horizon) for start in starts)))
    return [
        f"In {counted(len(found), 'outcome')} a variance is zero, which may come from stale prices. "
        f"The first: {clause}."
        for clause in found[:1]
    ]


def _on_gaps(windows: ReturnWindows, first_row: int) -> list[str]:
    table, notes = windows.returns, []
    if first_row:
        where = span(table.dates, 0, first_row - 1)
        notes.append(f"Left out {counted(first_row, 'empty row')} at the start of returns ({where}).")
    if missing := windows.missing(first_row, len(table.values)):
        notes.append(f"{missing}. Models were given them as they are.")
    return notes


def _described(table: Returns) -> str:
    n, k = table.values.shape
    return (
        f"{counted(n, 'row')} ({span(table.dates, 0, n - 1)}) of {counted(k, 'asset')}; "
        f"SHA-256 of the values {fingerprint(table.values)}"
    )
