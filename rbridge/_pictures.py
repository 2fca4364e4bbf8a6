"""The core's pictures as R values. r/R/drawing.R and r/R/ggplot.R draw them."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import corrscore
from corrscore._embedding import ReportData, as_data, picture_data, pictures_of, saved_views
from rbridge._frames import flat, is_rows, labelled
from rbridge._values import Record

Scored = corrscore.Evaluation | corrscore.HorizonEvaluations | corrscore.BacktestResult
#: A larger picture is not kept with its result, and is made when it is asked for.
_MOST_VALUES = 100_000
_TEST_OPTIONS = frozenset(inspect.signature(corrscore.compare_scores).parameters)


def picture(result: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """The picture that plot() asks for with `kind`, `score`, `model` and options."""
    options = dict(given)
    kind = options.pop("kind", None)
    score = options.pop("score", None)
    model = options.pop("model", None)
    if not isinstance(result, Scored):
        return _own_picture(result, kind, options if model is None else {**options, "model": model})
    if kind == "errors":
        # No option of the tests changes which model has the lowest mean.
        options = {name: value for name, value in options.items() if name not in _TEST_OPTIONS}
    default = "horizons" if isinstance(result, corrscore.HorizonEvaluations) else "leaderboard"
    return _for_r(picture_data(_report_data(result), kind or default, score, model, options))


def _own_picture(result: object, kind: object, options: Mapping[str, Any]) -> dict[str, Any]:
    pictures = pictures_of(result)
    if not pictures:
        raise corrscore.InputError(
            "This result has no picture of its own. Print it, use as.data.frame(), or plot the evaluation."
        )
    kinds = list(pictures)
    if kind is not None and kind not in kinds:
        raise corrscore.InputError(f"kind is {kind!r}, which is unknown. Use one of {str(kinds)[1:-1]}.")
    make = pictures[kinds[0] if kind is None else str(kind)]
    known = inspect.signature(make).parameters
    if unknown := [name for name in options if name not in known]:
        warnings.warn(f"This plot disregards {str(unknown)[1:-1]}.", corrscore.CorrscoreWarning, stacklevel=1)
    return _for_r(as_data(make(**{name: value for name, value in options.items() if name in known})))


def of_result(result: object) -> dict[str, Any]:
    """The pictures to keep with a result that is no evaluation."""
    return _kept({kind: as_data(make()) for kind, make in pictures_of(result).items()})


def over(lines: dict[str, Any], times: Any) -> dict[str, Any]:
    """The picture with other `times`, if an axis can show them."""
    on_axis = isinstance(times, pd.DatetimeIndex) or np.asarray(times).dtype.kind in "iuf"
    return {**lines, "times": times} if on_axis else lines


def add_views(record: Record, result: Scored) -> Record:
    """Keep with a record what lets it print and plot without Python. A model's picture is "kind/model"."""
    views = saved_views(_report_data(result))
    if not isinstance(result, corrscore.BacktestResult):
        record.extras |= {name: views[name] for name in ("text", "page", "verdict", "in_doubt")}
    if isinstance(result, corrscore.HorizonEvaluations):
        record.extras["pictures"] = _kept(views["scores"].get(next(iter(result[min(result)])), {}))
        return record
    for score, pictures in views["scores"].items():
        backtest = record if score is None else record[str(score)]
        backtest.extras["pictures"] = _kept(pictures)
    if isinstance(result, corrscore.Evaluation):
        maps = {f"errors/{model}": each for model, each in views["errors"].items()}
        best = {"errors": next(iter(maps.values()))} if maps else {}
        record.extras["pictures"] = _kept(views["others"] | best | maps)
    return record


def _report_data(result: Scored) -> ReportData | dict[int, ReportData]:
    return (
        ReportData({None: result}) if isinstance(result, corrscore.BacktestResult) else result._report_data()
    )


def _kept(pictures: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """A picture that is too large keeps its name and place, and nothing else."""
    return {
        kind: _for_r(data) if np.size(data.get("values", ())) <= _MOST_VALUES else None
        for kind, data in pictures.items()
    }


def _for_r(data: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _field(value) for name, value in data.items() if value is not None}


def _field(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return np.array(value, dtype=object if any(isinstance(item, str) for item in value) else None)
    if not isinstance(value, pd.DataFrame):
        return value
    if value.index.equals(value.columns):
        return labelled(value)
    return flat(value) if value.index.nlevels > 1 or is_rows(value.index) else value
