"""The core's pictures as R values. r/R/drawing.R draws them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import corrscore
from corrscore._embedding import Subject, picture_data, saved_views, subject_of
from rbridge._values import Named, Record, as_named

Result = corrscore.Evaluation | corrscore.BacktestResult


def picture(result: Result, given: Mapping[str, Any]) -> dict[str, Any]:
    """The picture that plot() asks for with `kind`, `score`, `model` and options."""
    options = dict(given)
    kind, score, model = (options.pop(name, None) for name in ("kind", "score", "model"))
    if isinstance(model, Named | np.ndarray):
        model = as_named(model).values.tolist()
    return _for_r(kind, picture_data(_subject(result), kind, score, model, options))


def add_views(record: Record, result: Result) -> Record:
    """Keep with a record what lets it print and plot without Python."""
    views = saved_views(_subject(result))
    for score, pictures in views["scores"].items():
        backtest = record if score is None else record[str(score)]
        backtest.extras["pictures"] = _by_kind(pictures)
    if isinstance(result, corrscore.Evaluation):
        maps = {str(model): _for_r("errors", each) for model, each in views["errors"].items()}
        record.extras |= {"text": views["text"], "pictures": {**_by_kind(views["others"]), "errors": maps}}
    return record


def _subject(result: Result) -> Subject:
    return subject_of(result) if isinstance(result, corrscore.Evaluation) else Subject({None: result})


def _by_kind(pictures: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    return {kind: _for_r(kind, data) for kind, data in pictures.items()}


def _for_r(kind: str, data: Mapping[str, Any]) -> dict[str, Any]:
    fields = {name: _vector(value) for name, value in data.items() if value is not None}
    table = data["table"]
    if kind in ("cumulative", "errors"):
        # These are as large as the result, which holds their numbers already: `table` says where.
        del fields["values"]
        fields["table"] = {name: _as_text(value) for name, value in table.items()}
    elif kind == "pairwise":
        fields["table"] = Named(table.to_numpy(), [list(table.index), list(table.columns)])
    elif isinstance(table, pd.DataFrame) and table.index.nlevels > 1:
        fields["table"] = table.reset_index()
    return fields


def _vector(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return value
    return np.array(value, dtype=object if any(isinstance(item, str) for item in value) else None)


def _as_text(value: Any) -> Any:
    if isinstance(value, list):
        return _vector([str(item) for item in value])
    return value if isinstance(value, bool) else str(value)
