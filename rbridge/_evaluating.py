"""The functions that run a backtest, and those that open and join evaluations."""

from __future__ import annotations

from functools import partial
from typing import Any

import pandas as pd

import corrscore
from corrscore._embedding import with_notes
from rbridge import _callbacks, _foreign, _matrices, _models, _results, _stored, _tables
from rbridge._dates import as_index
from rbridge._host import Host, ReturnsTable, SeriesTable
from rbridge._values import Arguments, Record, scalar

__all__ = [
    "backtest_zero_overlap",
    "by_horizon",
    "check_lookahead",
    "combine",
    "evaluate_forecasts",
    "load_evaluation",
    "realized_series",
    "refitted",
    "stored",
    "walk_forward",
]


def backtest_zero_overlap(given: Arguments, host: Host) -> Any:
    given |= {**_callbacks.for_backtest(given, host), "origins": _tables.origins(given["origins"])}
    return _results.for_r(corrscore.backtest_zero_overlap(**given))


def walk_forward(given: Arguments, host: Host) -> Any:
    table = _read_series(given, host) if isinstance(given["returns"], Record) else _read_returns(given, host)
    _convert_options(given, table.dates)
    models = _models.Models(given["models"], table, host)
    given["models"] = models.converted
    if "target" in given:
        given["target"] = _callbacks.target(given["target"], table)
    return _with_step_notes(corrscore.walk_forward(**given), models.step_counts)


def evaluate_forecasts(given: Arguments, _: Host) -> Any:
    models = _tables.by_name(given["forecasts"], "forecasts")
    if not isinstance(models, dict) or _matrices.is_one_series(models):
        models = {"model": models}
    names = _matrices.date_names(given["realized"])
    calendar = None if names is None else as_index(names)
    given["forecasts"] = {
        key: _foreign.series(each, f"model '{key}'", calendar, "realized") for key, each in models.items()
    }
    given["realized"] = _matrices.forecasts(given["realized"], "realized")
    _convert_options(given, None)
    counts: _foreign.StepCounts = {(key, None): _foreign.step_counts(each) for key, each in models.items()}
    return _with_step_notes(corrscore.evaluate_forecasts(**given), counts)


def _with_step_notes(
    result: corrscore.Evaluation | corrscore.HorizonEvaluations, counts: _foreign.StepCounts
) -> Any:
    return _results.for_r(with_notes(result, partial(_foreign.step_notes, counts)))


def check_lookahead(given: Arguments, host: Host) -> Record:
    table = _read_returns(given, host)
    given["pipeline"] = _callbacks.pipeline(given["pipeline"], table)
    result = corrscore.check_lookahead(**given)
    leak: Any = result.first_leak
    by_row = leak is not None and table.dates is None
    return _results.record(result, first_leak=leak + 1 if by_row else leak)


def stored(given: Arguments, _: Host) -> Record:
    """The series is converted by `walk_forward`, which knows the calendar."""
    return Record("stored", given)


def refitted(given: Arguments, _: Host) -> Record:
    return Record("refitted", given)


def by_horizon(given: Arguments, _: Host) -> Record:
    return Record("by_horizon", given)


def realized_series(given: Arguments, _: Host) -> Record:
    return Record("realized_series", given)


def _read_series(given: Arguments, host: Host) -> SeriesTable:
    parts = given["returns"]
    if parts.kind != "realized_series":
        raise corrscore.InputError("returns is a model or a result. Pass a table, or a realized_series().")
    matrices = _matrices.forecasts(parts["matrices"], "matrices")
    given["returns"] = corrscore.realized_series(matrices, n_obs=scalar(parts.get("n_obs")))
    table = SeriesTable(given["returns"])
    host.set_layout(table)
    return table


def _read_returns(given: Arguments, host: Host) -> ReturnsTable:
    if len(_matrices.shape_of(given["returns"])) == 3:
        raise corrscore.InputError(
            "returns has three dimensions. If it holds a realized covariance matrix for each date, pass "
            "realized_series(returns) to walk_forward()."
        )
    given["returns"] = _tables.table(given["returns"], "returns")
    table = ReturnsTable(given["returns"], filled=given.get("universe") is not None)
    host.set_layout(table)
    return table


def _convert_options(given: Arguments, calendar: pd.Index[Any] | None) -> None:
    if given.get("extend") is not None:
        given["extend"] = _stored.evaluation(given["extend"], "extend")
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
