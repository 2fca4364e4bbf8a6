"""The functions that run a backtest, and the methods of an evaluation, which is their argument `x`."""

from __future__ import annotations

from typing import Any

import pandas as pd

import corrscore
from rbridge import _callbacks, _matrices, _models, _pictures, _results, _stored, _tables
from rbridge._host import Host, ReturnsTable
from rbridge._values import NA, Arguments, Record, scalar

__all__ = [
    "backtest_zero_overlap",
    "between",
    "calibration",
    "check_lookahead",
    "combine",
    "compare",
    "compare_by",
    "evaluate_forecasts",
    "load_evaluation",
    "picture",
    "portfolios",
    "save_evaluation",
    "stored",
    "summary",
    "to_html",
    "to_latex",
    "to_markdown",
    "walk_forward",
]


def backtest_zero_overlap(given: Arguments, host: Host) -> Record:
    given |= {**_callbacks.for_backtest(given, host), "origins": _tables.origins(given["origins"])}
    result = corrscore.backtest_zero_overlap(**given)
    return _results.with_views(_results.backtest(result), result)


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
    return _results.lookahead(corrscore.check_lookahead(**given), dated=table.dates is not None)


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


def _opened(given: Arguments) -> corrscore.Evaluation:
    """Takes `x` out of the arguments. If it came from Python, its names may be other than R's text."""
    evaluation = _stored.evaluation(given.pop("x"))
    models = next(iter(evaluation.values())).scores
    for key, names in (("score", evaluation), ("benchmark", models), ("model", models)):
        if isinstance(given.get(key), str):
            given[key] = _stored.original(given[key], names)
    return evaluation


def picture(given: Arguments, _: Host) -> Any:
    is_backtest = _stored.is_backtest(given["x"])
    return _pictures.picture(_stored.backtest(given.pop("x")) if is_backtest else _opened(given), given)


def compare(given: Arguments, _: Host) -> Record:
    return _results.comparison(_opened(given).compare(**given), given)


def compare_by(given: Arguments, _: Host) -> Record:
    return _results.groups(_opened(given).compare_by(**given), given)


def between(given: Arguments, _: Host) -> Record:
    evaluation = _opened(given)
    return _results.evaluation(evaluation.between(**{key: x for key, x in given.items() if x is not NA}))


def combine(given: Arguments, _: Host) -> Record:
    items = enumerate(_matrices.items_of(given["evaluations"]), 1)
    return _results.evaluation(corrscore.combine(*(_stored.evaluation(x, f"item {at}") for at, x in items)))


def calibration(given: Arguments, _: Host) -> Record:
    return _results.calibration(_opened(given).calibration(**given))


def portfolios(given: Arguments, _: Host) -> pd.DataFrame:
    return _opened(given).portfolios().reset_index()


def summary(given: Arguments, _: Host) -> pd.DataFrame:
    return _opened(given).summary()


def save_evaluation(given: Arguments, _: Host) -> None:
    _opened(given).save(**given)


def load_evaluation(given: Arguments, _: Host) -> Record:
    return _results.evaluation(corrscore.load_evaluation(**given))


def to_html(given: Arguments, _: Host) -> None:
    _opened(given).to_html(**given)


def to_latex(given: Arguments, _: Host) -> str:
    return _opened(given).to_latex(**given)


def to_markdown(given: Arguments, _: Host) -> str:
    return _opened(given).to_markdown(**given)
