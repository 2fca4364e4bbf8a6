"""Studies of forecasts that are already made, and the NumPy that a user would write for them."""

from __future__ import annotations

from collections.abc import Callable

import backtests as b
import numpy as np
from numpy.typing import NDArray

import corrscore as cs

WARM_UP = 252


def stacks(size: int, models: int, dates: int) -> tuple[NDArray[np.float64], list[NDArray[np.float64]]]:
    """Returns, and for each model an exponentially weighted covariance at every row."""
    returns = b.panel(WARM_UP + dates + b.HORIZON, size)
    decays = np.linspace(0.97, 0.995, models)
    forecasts = np.empty((models, len(returns), size, size))
    state = np.tile(b.shrunk(returns[:WARM_UP]), (models, 1, 1))
    for at, values in enumerate(returns):
        state = decays[:, None, None] * state + np.multiply.outer(1 - decays, np.outer(values, values))
        forecasts[:, at] = state
    forecasts[:, :, np.arange(size), np.arange(size)] *= 1.05
    return returns, list(forecasts)


def stored_study(size: int, models: int, dates: int, horizon: int | list[int] = b.HORIZON) -> b.Call:
    returns, forecasts = stacks(size, models, dates)
    stored = {at: cs.stored(stack, "origin") for at, stack in enumerate(forecasts)}
    options = {"window": WARM_UP + 1, "step": 1, "target": "covariance", "demean": False, "scores": b.LOSSES}
    return lambda: cs.walk_forward(returns, stored, horizon, **options).summary().to_numpy()[-models:]


def batched_numpy(size: int, models: int, dates: int) -> b.Call:
    returns, forecasts = stacks(size, models, dates)

    def run() -> NDArray[np.float64]:
        windows = np.lib.stride_tricks.sliding_window_view(returns[WARM_UP + 1 :], b.HORIZON, axis=0)
        y = windows @ windows.transpose(0, 2, 1) / b.HORIZON
        means = []
        for stack in forecasts:
            forecast = stack[WARM_UP : WARM_UP + dates]
            inverse = np.linalg.inv(forecast)
            gaps = forecast - y
            weights = inverse.sum(axis=2)
            weights /= weights.sum(axis=1, keepdims=True)
            losses = [
                np.einsum("tij,tij->t", gaps, gaps),
                np.linalg.slogdet(forecast)[1] + np.einsum("tij,tij->t", inverse, y),
                np.einsum("ti,tij,tj->t", weights, y, weights),
            ]
            means.append(np.mean(losses, axis=1))
        return np.array(means)

    return run


TAILS = {rows: (lambda history, rows=rows: history.tail(rows).cov()) for rows in (63, 126, 189, 252)}


def frame_study(size: int, origins: int) -> b.Call:
    returns = b.dated(b.panel(b.WINDOW + b.HORIZON + origins - 1, size))
    return lambda: b.backtest(returns, TAILS, step=1).summary().to_numpy()


def pandas_loop(size: int, origins: int) -> b.Call:
    returns = b.dated(b.panel(b.WINDOW + b.HORIZON + origins - 1, size))

    def loop() -> NDArray[np.float64]:
        losses = []
        for end in range(b.WINDOW, b.WINDOW + origins):
            history = returns.iloc[end - b.WINDOW : end]
            y = returns.iloc[end : end + b.HORIZON].cov().to_numpy()
            losses.append([b.plain_losses(model(history).to_numpy(), y) for model in TAILS.values()])
        return np.mean(losses, axis=0)

    return loop


def one_qlike(ours: bool) -> b.Call:
    """A thousand calls."""
    forecast = b.covariance(b.panel(100, 4))
    y = b.covariance(b.panel(20, 4))
    if ours:
        return lambda: [cs.qlike_loss(forecast, y) for _ in range(1000)]
    return lambda: [
        np.linalg.slogdet(forecast)[1] + np.linalg.solve(forecast, y).trace() for _ in range(1000)
    ]


def morning_after(years: int) -> b.Call:
    """One more day for a daily study of 50 assets, with diagnostics and four cheap models."""
    returns = b.dated(b.panel(b.WINDOW + 252 * years, 50))
    options = {"step": 1, "diagnostics": True}
    earlier = b.backtest(returns[:-1], b.CHEAP_MODELS, **options)
    return lambda: b.backtest(returns, b.CHEAP_MODELS, extend=earlier, **options).summary().to_numpy()


def refitted_on_matrices(dates: int) -> b.Call:
    """A realized series of six assets at three horizons, with a model that is refitted and gives paths."""
    intraday = b.panel(20 * (dates + 522), 6).reshape(-1, 20, 6)
    matrices = intraday.transpose(0, 2, 1) @ intraday
    weights = 0.9 ** np.arange(1, 23)[:, None, None]

    def path(mean: NDArray[np.float64], past: NDArray[np.float64]) -> dict[str, object]:
        return {"kind": "path", "steps": mean + weights * (past[-1] - mean)}

    model = cs.refitted(lambda past: past.mean(axis=0), path, every=250)
    options = {"window": 500, "target": "covariance", "scores": b.LOSSES}
    return lambda: (
        cs.walk_forward(cs.realized_series(matrices), model, [1, 5, 22], **options).summary().to_numpy()
    )


def explained_study(dates: int, size: int = 20) -> Callable[[], cs.Evaluation]:
    """Four cheap models at daily origins, with a breakdown, summed outcomes and the relative scores."""
    returns = b.dated(b.panel(b.WINDOW + 5 + dates - 1, size))
    scores = ["qlike", "relative_frobenius", "relative_min_variance"]
    options = {"window": b.WINDOW, "step": 1, "target": "covariance", "demean": False, "summed": True}
    return lambda: cs.walk_forward(returns, b.CHEAP_MODELS, 5, scores=scores, breakdown=True, **options)


def explained_means(dates: int) -> b.Call:
    run = explained_study(dates)
    return lambda: run().summary().to_numpy()


def question(method: str, dates: int) -> b.Call:
    """One method of a finished study. Only its time is of interest."""
    ask = getattr(explained_study(dates, size=6)(), method)
    return lambda: len(ask().notes)
