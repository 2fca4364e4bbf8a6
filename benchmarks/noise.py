"""Backtests with sampling noise at 500 assets, each beside its peer."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from contest import Job, Peer, timed
from measure import correlations
from numpy.typing import NDArray

import corrscore

SIZE, HORIZON, DRAWS, PAIRS = 500, 21, 500, 1_000_000


def design() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A forecast, and returns for one origin.

    A backtest hands out random numbers by the assets' last return in the first history, so those are sorted.
    """
    forecast = correlations(SIZE)
    returns = np.random.default_rng(1).standard_normal((2 * HORIZON, SIZE)) @ np.linalg.cholesky(forecast).T
    returns[HORIZON - 1].sort()
    return forecast, returns


def backtest(score: Any) -> Callable[[], float]:
    forecast, returns = design()

    def call() -> float:
        options: dict[str, Any] = {"sampling_noise": True, "n_draws": DRAWS, "seed": 0, "progress": False}
        models, scores = {"model": lambda _: forecast}, {"score": score}
        result = corrscore.walk_forward(returns, models, HORIZON, window=HORIZON, scores=scores, **options)
        return float(result["score"].scores["model"][0])

    return call


def noisy(forecast: NDArray[np.float64]) -> Any:
    """The draws that the backtest makes at its origin."""
    stream = np.random.default_rng([0, HORIZON - 1])
    return corrscore.with_sampling_noise(forecast, HORIZON, n_draws=DRAWS, seed=stream)


def whole_matrices() -> Callable[[], Any]:
    forecast, returns = design()
    y = np.corrcoef(returns[HORIZON:].T)
    return lambda: corrscore.matrix_energy_score(noisy(forecast), y, estimator="fair")


def plain_pairs() -> Callable[[], float]:
    """The same pairs and the fair estimator. Making the draws is not timed."""
    forecast, returns = design()
    rows, columns = np.triu_indices(SIZE, 1)
    d = len(rows)
    order, (lag, at) = np.random.RandomState(0).permutation(d), np.divmod(np.arange(PAIRS), d)
    i, j = order[at], order[(at + lag + 1) % d]
    draws = noisy(forecast)["draws"].reshape(DRAWS, -1).take(rows * SIZE + columns, axis=1)
    y = np.corrcoef(returns[HORIZON:].T)[rows, columns]

    def call() -> float:
        observed, total, squares = np.sqrt(np.abs(y[i] - y[j])), np.zeros(PAIRS), np.zeros(PAIRS)
        for x in draws:
            errors = np.sqrt(np.abs(x[i] - x[j])) - observed
            total += errors
            squares += errors**2
        return float((total**2 - squares).mean() / (DRAWS * (DRAWS - 1)) * d * (d - 1))

    return call


def energy_job() -> Job:
    peer = Peer("`with_sampling_noise`, then the score", timed(whole_matrices))
    name = f"energy with sampling noise, K = {SIZE}"
    return Job(name, partial(backtest, "energy"), [peer], [(False, "")])


def variogram_job() -> Job:
    ours = partial(backtest, partial(corrscore.matrix_variogram_score, max_pairs=PAIRS))
    name = f"variogram with sampling noise, K = {SIZE}, {PAIRS:,} pairs"
    peer = Peer("the pairs alone, in NumPy", timed(plain_pairs))
    return Job(name, ours, [peer], [(False, ""), (True, "")])


def jobs() -> Iterator[Job]:
    yield energy_job()
    yield variogram_job()
