"""R's functions as the core calls them: Python's positions and arrays in, and the core's forms out."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import corrscore
from corrscore._embedding import SCORE_NAMES, looks_dated
from rbridge import _matrices, _scoring, _tables
from rbridge._dates import on_calendar
from rbridge._host import Host, ReturnsTable, SeriesTable
from rbridge._values import Arguments, Items, Named, Refilled, RFunction, fetched, scalar


def _adapted(function: Any, adapter: Callable[..., Any], identified: bool = False) -> Any:
    """`adapter(function, *arguments)` as a function. What is not from R is left for the core to judge.

    One that is `identified` is part of what a study is, and so is known by its code and its data.
    """
    if not isinstance(function, RFunction):
        return function

    def adapted(*arguments: Any) -> Any:
        return adapter(function, *arguments)

    adapted.__name__ = function.title
    if identified:
        adapted.host_source = function.source()  # type: ignore[attr-defined]
    return adapted


def _own_score(item: Any) -> str | None:
    """The name, if this is one of the package's scores, which Python runs without going back to R."""
    return item.own if isinstance(item, RFunction) and item.own in SCORE_NAMES else None


def _number(function: RFunction, *arguments: Any) -> Any:
    return scalar(fetched(function(*arguments)))


def for_backtest(given: Arguments, host: Host) -> Arguments:
    """The functions of `backtest_zero_overlap`. Forecasts and outcomes stay in R until they are scored."""

    def in_python(name: str, /, **options: Any) -> Callable[[Any, Any], Any]:
        return lambda forecast, y: _scoring.score(
            name, {"forecast": _matrices.unwrapped(fetched(forecast)), "y": fetched(y), **options}, host
        )

    def converted(function: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
        return lambda forecast, y: function(
            _matrices.returned(fetched(forecast)), _matrices.returned(fetched(y))
        )

    score: Any = given.get("score_fn", corrscore.matrix_energy_score)
    if name := _own_score(score):
        score = in_python(name, **score.options)
    elif score is corrscore.matrix_energy_score:
        score = in_python(score.__name__)
    elif callable(score):
        score = _adapted(score, _number) if isinstance(score, RFunction) else converted(score)
    return {
        "forecast_fns": _tables.each_model(
            given["forecast_fns"],
            "forecast_fns",
            lambda model: _adapted(model, lambda f, origin: f(origin + 1)),
        ),
        "ground_truth_fn": _adapted(given["ground_truth_fn"], lambda f, start, end: f(start + 1, end)),
        "score_fn": score,
        "severity_fn": _adapted(given.get("severity_fn"), _number),
    }


def target(value: Any, table: ReturnsTable | SeriesTable) -> Any:
    """The `target` of `walk_forward`."""
    return _adapted(
        value, lambda function, part: _matrices.returned(function(table.rows_of(part)).value), identified=True
    )


def scores(value: Any) -> Any:
    """The `scores` of an evaluation: names, the package's functions and R's, each with or without a name."""

    def on_matrices(function: RFunction, forecast: Any, y: Any, assets: Any) -> Any:
        return _number(function, _matrices.for_r(forecast, assets), _matrices.for_r(y, assets))

    def converted(item: Any) -> Any:
        if name := _own_score(item):
            function = getattr(corrscore, name)
            return partial(function, **_scoring.score_options(item.options)) if item.options else function
        adapted = _adapted(scalar(item), on_matrices, identified=True)
        if isinstance(item, RFunction):
            adapted.takes_assets = True
        return adapted

    if isinstance(value, Named):
        value = Items(value.values.ravel().tolist(), list(value.labels[0] or [""] * value.values.size))
    elif isinstance(value, dict):
        value = Items(list(value.values()), list(value))
    elif not isinstance(value, Items):
        items = list(value) if isinstance(value, list | np.ndarray) else [value]
        if not any(isinstance(item, RFunction) and (item.options or not _own_score(item)) for item in items):
            return [converted(item) for item in items]
        value = Items(items, [""] * len(items))
    names = [name or _score_name(item) for name, item in zip(value.names, value.values, strict=True)]
    if len(set(names)) < len(names):
        _tables.by_name(Items(value.values, names), "scores")
    return {name: converted(item) for name, item in zip(names, value.values, strict=True)}


def _score_name(item: Any) -> str:
    if name := _own_score(item):
        return SCORE_NAMES[name]
    return item.lower() if isinstance(item, str) else "score"


def portfolios(value: Any, calendar: pd.Index[Any] | None) -> Any:
    """The `portfolios` of an evaluation: each is weights, a table of them by date, or a function of H."""

    def on_forecast(function: RFunction, mean: Any) -> Any:
        return _tables.weights(function(_matrices.for_r(mean)).value)

    def converted(name: str, item: Any) -> Any:
        if isinstance(item, RFunction) and item.own == "long_only_min_variance":
            return corrscore.long_only_min_variance
        if _tables.is_table(item) and _matrices.shape_of(item)[1] > 1:
            return _tables.as_of(item, f"portfolio '{name}'", calendar)
        return _adapted(_tables.weights(item), on_forecast, identified=True)

    value = _tables.by_name(value, "portfolios")
    if not isinstance(value, dict):
        raise corrscore.InputError("portfolios gives no names. Pass a named list: list(mine = weights).")
    return {name: converted(name, item) for name, item in value.items()}


def pipeline(function: Any, table: ReturnsTable) -> Any:
    """The pipeline of `check_lookahead`, with the names of its forecasts found on the returns' calendar."""

    def on_table(function: RFunction, part: pd.DataFrame) -> Any:
        value = function(Refilled(part.iloc[:, table.positions].to_numpy(dtype=float))).value
        result = _matrices.forecasts(value, "the result of pipeline")
        return _matrices.redated(result, lambda labels: _dates_or_rows(labels, table.calendar))

    return _adapted(function, on_table)


def _dates_or_rows(labels: pd.Index[Any], calendar: pd.Index[Any]) -> pd.Index[Any]:
    """A pipeline may name its forecasts by row number even where the returns have dates."""
    dates = on_calendar(labels, calendar)
    if labels.dtype.kind not in "if" or looks_dated(labels) or dates.isin(calendar).all():
        return dates
    if labels.dtype.kind == "f" or labels.min() < 1 or labels.max() > len(calendar):
        raise corrscore.InputError(
            f"the result of pipeline is dated from {labels[0]} to {labels[-1]}, which are neither dates nor "
            "row numbers of returns. Name each forecast by the last row that it may use."
        )
    return calendar.take(labels.to_numpy() - 1).rename("date")
