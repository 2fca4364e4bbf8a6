"""Whole backtests, and what a user would run instead. Each function prepares a call that gives its answer."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import corrscore as cs

Call = Callable[[], Any]
LOSSES = ["squared_frobenius", "qlike", "min_variance"]
WINDOW, HORIZON = 252, 21


def panel(rows: int, size: int) -> NDArray[np.float64]:
    """Returns with three common factors."""
    rng = np.random.default_rng(0)
    values = rng.standard_normal((rows, size))
    values += rng.standard_normal((rows, 3)) @ rng.uniform(0, 0.8, (3, size))
    values /= 100
    return values


def dated(values: NDArray[np.float64]) -> pd.DataFrame:
    names = [f"stock {at}" for at in range(values.shape[1])]
    return pd.DataFrame(values, pd.bdate_range("1990-01-01", periods=len(values)), names)


def values_of(rows: Any) -> NDArray[np.float64]:
    return rows if isinstance(rows, np.ndarray) else rows.to_numpy()


def covariance(rows: Any) -> NDArray[np.float64]:
    return np.cov(values_of(rows), rowvar=False)


def shrunk(rows: Any) -> NDArray[np.float64]:
    sample = covariance(rows)
    return 0.7 * sample + 0.3 * np.diag(np.diag(sample))


CHEAP_MODELS = {
    "year": covariance,
    "recent": lambda rows: covariance(values_of(rows)[-210:]),
    "shrunk": shrunk,
    "diagonal": lambda rows: np.diag(values_of(rows).var(axis=0)),
}


def plain_losses(forecast: NDArray[np.float64], y: NDArray[np.float64]) -> list[float]:
    weights = np.linalg.solve(forecast, np.ones(len(y)))
    weights /= weights.sum()
    qlike = np.linalg.slogdet(forecast)[1] + np.trace(np.linalg.solve(forecast, y))
    return [np.sum((forecast - y) ** 2), qlike, weights @ y @ weights]


def backtest(returns: Any, models: Any, **options: Any) -> cs.Evaluation:
    defaults = {"window": WINDOW, "target": "covariance", "scores": LOSSES, "progress": False}
    return cs.walk_forward(returns, models, HORIZON, **{**defaults, **options})


def daily(size: int, origins: int, frame: bool = False) -> Call:
    values = panel(WINDOW + HORIZON + origins - 1, size)
    returns = dated(values) if frame else values
    return lambda: backtest(returns, CHEAP_MODELS, step=1).summary().to_numpy()


def daily_loop(size: int, origins: int) -> Call:
    returns = panel(WINDOW + HORIZON + origins - 1, size)

    def loop() -> Any:
        losses = []
        for end in range(WINDOW, WINDOW + origins):
            y = covariance(returns[end : end + HORIZON])
            losses.append(
                [plain_losses(model(returns[end - WINDOW : end]), y) for model in CHEAP_MODELS.values()]
            )
        return np.mean(losses, axis=0)

    return loop


def many_models(size: int, origins: int, count: int) -> Call:
    """The same cheap model under many names."""
    returns = panel(WINDOW + HORIZON + origins - 1, size)
    return lambda: backtest(returns, dict.fromkeys(range(count), shrunk), step=1).summary().to_numpy()


def factor_model(size: int, factors: int) -> dict[str, Any]:
    rng = np.random.default_rng(1)
    return {
        "kind": "factor",
        "loadings": rng.normal(size=(size, factors)),
        "factor_covariance": covariance(rng.normal(size=(3 * factors, factors))) * 1e-4 / factors,
        "specific_variance": rng.uniform(0.5, 2, size) * 1e-4,
    }


def dense_model(size: int, factors: int = 50) -> NDArray[np.float64]:
    _, loadings, between, specific = factor_model(size, factors).values()
    root = loadings @ np.linalg.cholesky(between)
    return root @ root.T + np.diag(specific)


def given_forecast(size: int, origins: int, dense: bool) -> Call:
    """The model hands over a forecast that is already made, so that only the scoring is timed."""
    returns, forecast = (
        panel(HORIZON * (origins + 1), size),
        dense_model(size) if dense else factor_model(size, 50),
    )
    return lambda: backtest(returns, lambda _: forecast, window=HORIZON).summary().to_numpy()[0]


def given_forecast_loop(size: int, origins: int) -> Call:
    returns, forecast = panel(HORIZON * (origins + 1), size), dense_model(size)
    outcomes = np.split(returns, origins + 1)[1:]
    return lambda: np.mean([plain_losses(forecast, covariance(rows)) for rows in outcomes], axis=0)


def year_of_factor_forecasts(size: int) -> Call:
    """Twelve month ends, each with its own labelled forecast, and a year of history before the first."""
    returns, model = dated(panel(522, size)), factor_model(size, 50)
    ends = returns.index.to_series().groupby(returns.index.to_period("M")).last().iloc[11:23]
    series = {end: model | {"loadings": pd.DataFrame(model["loadings"], returns.columns)} for end in ends}
    options = {"window": WINDOW, "target": "covariance", "scores": LOSSES, "diagnostics": True}
    return lambda: (
        cs.walk_forward(returns, cs.stored(series, "origin"), "month", **options).summary().to_numpy()
    )


def choleskys(size: int, count: int) -> Call:
    matrix = dense_model(size)
    return lambda: [np.linalg.cholesky(matrix)[-1, -1] for _ in range(count)]


def estimator(online: bool) -> Any:
    from skfolio.moments import EWCovariance
    from sklearn.covariance import LedoitWolf

    return EWCovariance() if online else LedoitWolf(store_precision=False)


def with_diagnostics(size: int, rows: int, window: int, online: bool) -> Call:
    """The answer is the bias statistic of the inverse-volatility portfolio, which skfolio gives too."""
    returns, model = dated(panel(rows, size)), cs.online(estimator(True)) if online else estimator(False)

    def run() -> float:
        result = backtest(returns, model, window=window, scores="qlike", diagnostics=True)
        result.calibration()
        return float(result.portfolios().loc[("model", "inverse_volatility"), "bias"])

    return run


def skfolio_evaluation(size: int, rows: int, window: int, online: bool) -> Call:
    from skfolio import model_selection

    returns, model = dated(panel(rows, size)), estimator(online)
    evaluate = model_selection.covariance_forecast_evaluation
    if online:
        evaluate = model_selection.online_covariance_forecast_evaluation
    return lambda: float(evaluate(model, returns, None, window, HORIZON).bias_statistic[0])


def fits_alone(size: int, rows: int, window: int, online: bool) -> Call:
    from sklearn.base import clone

    returns, ends = dated(panel(rows, size)), range(window, rows - HORIZON + 1, HORIZON)

    def run() -> None:
        model = estimator(online)
        for start, end in zip([0, *ends], ends, strict=False):
            if online:
                model.partial_fit(returns.iloc[start:end])
            else:
                clone(model).fit(returns.iloc[end - window : end])

    return run


def stored_series(by_date: bool) -> Call:
    """Three models of five assets at 5,000 dates."""
    values = panel(5100, 5)
    stacks = [
        pd.DataFrame(values).ewm(halflife=days).cov().to_numpy().reshape(-1, 5, 5) for days in (20, 60, 120)
    ]
    series = [stack[100:] for stack in (*stacks, values[:, :, None] * values[:, None, :])]
    if by_date:
        series = [dict(zip(dated(values).index[100:], stack, strict=True)) for stack in series]
    *forecasts, realized = series
    options = {"dated_by": "origin", "scores": "qlike"}
    return lambda: cs.evaluate_forecasts(dict(enumerate(forecasts)), realized, **options).summary().to_numpy()


def confidence_set(models: int, grid: bool) -> Call:
    """Models on a log-spaced grid of one weight differ at every scale, which is the hard case."""
    rng = np.random.default_rng(0)
    losses = rng.normal(size=(250, models))
    if grid:
        weights = np.logspace(-6, 0, models)
        losses = (np.outer(losses[:, 0], weights) + np.outer(losses[:, 1], 1 - weights)) ** 2
    return lambda: len(cs.model_confidence_set(losses, seed=0).survivors)
