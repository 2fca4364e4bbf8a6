"""The functions that run a backtest, and those that open and join evaluations."""

from __future__ import annotations

from typing import Any

import pandas as pd

import corrscore
from rbridge import _callbacks, _matrices, _models, _results, _stored, _tables
from rbridge._host import Host, ReturnsTable
from rbridge._values import Arguments, Record, scalar

__all__ = [
    "backtest_zero_overlap",
    "check_lookahead",
    "combine",
    "evaluate_forecasts",
    "load_evaluation",
    "stored",
    "walk_forward",
]


def backtest_zero_overlap(given: Arguments, host: Host) -> Any:
    given |= {**_callbacks.for_backtest(given, host), "origins": _tables.origins(given["origins"])}
    return _results.for_r(corrscore.backtest_zero_overlap(**given))


def walk_forward(given: Arguments, host: Host) -> Record:
    table = _read_returns(given, host)
    _convert_options(given, table.dates)
    given["models"] = _models.models(given["models"], table, host)
    if "target" in given:
        given["target"] = _callbacks.target(given["target"], table)
    return _results.evaluation(corrscore.walk_forward(**given))


def evaluate_forecasts(given: Arguments, _: Host) -> Record:
    models = _tables.by_name(given["forecasts"], "forecasts")
    if not isinstance(models, dict) or _matrices.is_one_series(models):
        models = {"model": models}
    given["forecasts"] = {key: _matrices.forecasts(each, f"model '{key}'") for key, each in models.items()}
    given["realized"] = _matrices.forecasts(given["realized"], "realized")
    _convert_options(given, None)
    return _results.evaluation(corrscore.evaluate_forecasts(**given))


def check_lookahead(given: Arguments, host: Host) -> Record:
    table = _read_returns(given, host)
    given["pipeline"] = _callbacks.pipeline(given["pipeline"], table)
    result = corrscore.check_lookahead(**given)
    by_row = result.first_leak is not None and table.dates is None
    return _results.record(result, first_leak=result.first_leak + 1 if by_row else result.first_leak)


def stored(given: Arguments, _: Host) -> Record:
    """The series is converted by `walk_forward`, which knows the calendar."""
    return Record("stored", given)


def _read_returns(given: Arguments, host: Host) -> ReturnsTable:
    given["returns"] = _tables.table(given["returns"], "returns")
    table = ReturnsTable(given["returns"], filled=given.get("universe") is not None)
    host.set_layout(table)
    return table


def _convert_options(given: Arguments, calendar: pd.Index[Any] | None) -> None:
    if "scores" in given:
        given["scores"] = _callbacks.scores(given["scores"])
    if (universe := given.get("universe")) is not None:
        is_table = _tables.is_table(universe)
        given["universe"] = _tables.as_of(universe, "universe", calendar) if is_table else scalar(universe)
    if given.get("portfolios") is not None:
        given["portfolios"] = _callbacks.portfolios(given["portfolios"], calendar)


def combine(given: Arguments, _: Host) -> Any:
    items = enumerate(_matrices.items_of(given["evaluations"]), 1)
    return _results.for_r(corrscore.combine(*(_stored.evaluation(x, f"item {at}") for at, x in items)))


def load_evaluation(given: Arguments, _: Host) -> Any:
    return _results.for_r(corrscore.load_evaluation(**given))
