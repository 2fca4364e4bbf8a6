"""R's functions as the core calls them: Python's positions and arrays in, and the core's forms out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

import corrscore
from corrscore._embedding import Labelled
from rbridge import _matrices, _tables
from rbridge._values import Items, Named, RFunction, Rows, fetched, scalar

#: Calls a public function with R values.
Invoke = Callable[[str, dict[str, Any]], Any]


def _adapted(function: Any, adapter: Callable[..., Any]) -> Any:
    """`adapter(function, *arguments)` as a function. What is not from R is left for the core to judge."""
    if not isinstance(function, RFunction):
        return function

    def adapted(*arguments: Any) -> Any:
        return adapter(function, *arguments)

    adapted.__name__ = function.title
    return adapted


def _each(functions: Any, name: str, adapter: Callable[..., Any]) -> Any:
    functions = _tables.by_name(functions, name)
    if isinstance(functions, dict):
        return {key: _adapted(function, adapter) for key, function in functions.items()}
    if isinstance(functions, list) and functions:
        raise corrscore.InputError(f"{name} is a list without names. Name each model: list(first = f, ...).")
    return _adapted(functions, adapter)


def _one(value: Any, name: str) -> Any:
    return _matrices.forecasts(_matrices.single(fetched(value)), name)


def _number(function: RFunction, *arguments: Any) -> Any:
    return scalar(fetched(function(*arguments)))


def for_backtest(given: dict[str, Any], invoke: Invoke) -> dict[str, Any]:
    """The functions of `backtest_zero_overlap`. Forecasts and outcomes stay in R until they are scored."""

    def in_python(name: str) -> Callable[[Any, Any], Any]:
        return lambda forecast, y: invoke(name, {"forecast": fetched(forecast), "y": fetched(y)})

    score = given.get("score_fn", corrscore.matrix_energy_score)
    if score is corrscore.matrix_energy_score:
        score = in_python(score.__name__)
    elif isinstance(score, RFunction):
        score = in_python(score.own_score) if score.own_score else _adapted(score, _number)
    elif callable(python_score := score):
        score = lambda forecast, y: python_score(_one(forecast, "the forecast"), _one(y, "y"))  # noqa: E731
    return {
        "forecast_fns": _each(given["forecast_fns"], "forecast_fns", lambda f, origin: f(origin + 1)),
        "ground_truth_fn": _adapted(given["ground_truth_fn"], lambda f, start, end: f(start + 1, end)),
        "score_fn": score,
        "severity_fn": _adapted(given.get("severity_fn"), _number),
    }


def for_walk_forward(given: dict[str, Any], returns: Any) -> dict[str, Any]:
    """The models and the target of `walk_forward`."""

    def on_rows(function: RFunction, part: pd.DataFrame) -> Any:
        first = int(returns.index.get_loc(part.index[0])) + 1
        return _one(function(Rows(first, first + len(part) - 1)), "the value returned")

    adapted = {"models": _each(given["models"], "models", on_rows)}
    if "target" in given:
        adapted["target"] = _adapted(scalar(given["target"]), on_rows)
    return adapted


def scores(value: Any, assets: Sequence[Any] | None) -> Any:
    """The `scores` of an evaluation: names, the package's functions and R's, each with or without a name."""

    def on_matrices(function: RFunction, forecast: Any, y: Any) -> Any:
        return _number(function, _matrices.for_r(forecast, assets), _matrices.for_r(y, assets))

    def converted(item: Any) -> Any:
        if isinstance(item, RFunction) and item.own_score:
            return getattr(corrscore, item.own_score)
        return _adapted(scalar(item), on_matrices)

    if isinstance(value, Named):
        value = Items(value.values.ravel().tolist(), list(value.labels[0] or [""] * value.values.size))
    elif isinstance(value, dict):
        value = Items(list(value.values()), list(value))
    elif not isinstance(value, Items):
        items = list(value) if isinstance(value, list | np.ndarray) else [value]
        if not any(isinstance(item, RFunction) and not item.own_score for item in items):
            return [converted(item) for item in items]
        value = Items(items, [""] * len(items))
    names = [name or _score_name(item) for name, item in zip(value.names, value.values, strict=True)]
    if len(set(names)) < len(names):
        _tables.by_name(Items(value.values, names), "scores")
    return {name: converted(item) for name, item in zip(names, value.values, strict=True)}


def _score_name(item: Any) -> str:
    if isinstance(item, RFunction) and item.own_score:
        return item.own_score.removeprefix("matrix_").removesuffix("_score").removesuffix("_loss")
    return item.lower() if isinstance(item, str) else "score"


def pipeline(function: Any, returns: Any) -> Any:
    """The pipeline of `check_lookahead`, with the names of its forecasts found on the returns' calendar."""

    def on_table(function: RFunction, part: pd.DataFrame) -> Any:
        value = fetched(function(Rows(1, len(part), part.to_numpy(dtype=float))))
        result = _matrices.forecasts(value, "the result of pipeline")
        return _redated(result, returns.index)

    return _adapted(function, on_table)


def _redated(series: Any, calendar: pd.Index[Any]) -> Any:
    if isinstance(series, dict):
        return {key: _redated(item, calendar) for key, item in series.items()}
    if isinstance(series, Labelled) and series.dates is not None:
        return Labelled(series.values, series.rows, series.columns, _on_calendar(series.dates, calendar))
    return series.set_axis(_on_calendar(series.index, calendar)) if isinstance(series, pd.Series) else series


def _on_calendar(labels: pd.Index[Any], calendar: pd.Index[Any]) -> pd.Index[Any]:
    """Names have lost their time zone and their last digits, and row numbers count from 1."""
    labels = _tables.parsed(labels)
    if isinstance(labels, pd.DatetimeIndex):
        zone = getattr(calendar, "tz", None)
        wall_clock = calendar.tz_localize(None) if isinstance(calendar, pd.DatetimeIndex) else None
        if zone and wall_clock is not None and wall_clock.is_unique and labels.isin(wall_clock).all():
            return calendar[wall_clock.get_indexer(labels)]
        return labels.tz_localize(zone)
    if labels.dtype.kind not in "if":
        return labels
    if calendar.dtype.kind in "if" and not isinstance(calendar, pd.RangeIndex):
        nearest = calendar.astype(float).get_indexer(labels.astype(float), method="nearest", tolerance=1e-6)
        if (nearest >= 0).all():
            return calendar[nearest]
    if labels.dtype.kind == "f" or labels.min() < 1 or labels.max() > len(calendar):
        raise corrscore.InputError(
            f"the result of pipeline is dated from {labels[0]} to {labels[-1]}, which are neither dates nor "
            "row numbers of returns. Name each forecast by the last row that it may use."
        )
    return calendar.take(labels.to_numpy() - 1).rename("date")
