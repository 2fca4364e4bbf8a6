"""The core's results as records that R can store.

A result's public fields become the record's, by their types. What it shows (text, tables for papers, notes
and pictures) goes into the record's extras. Only the layouts that earlier releases fixed have code here.
"""

from __future__ import annotations

import dataclasses
import re
import warnings
from collections.abc import Mapping, Sequence
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd

import corrscore
from corrscore._embedding import as_note, evaluation_parts
from rbridge import _packing, _pictures, _stored
from rbridge._dates import date_names
from rbridge._frames import NAMES, flat, is_rows, labelled
from rbridge._values import Named, Record

#: The kinds that are not their class's name in snake case, without "Result".
_KINDS = {
    "BootstrapResult": "bootstrap_interval",
    "BootstrapResults": "bootstrap",
    "GroupComparisons": "groups",
    "HorizonEvaluations": "horizons",
    "MCSResult": "confidence_set",
}


def kind_of(cls: type) -> str:
    """The name that follows "corrscore_" in the R class."""
    snake = re.sub(r"(?<=.)(?=[A-Z])", "_", cls.__name__.removesuffix("Result")).lower()
    return _KINDS.get(cls.__name__, snake)


def texts(values: Any) -> Any:
    """A character vector, also when it is empty."""
    return np.array([str(value) for value in values], dtype=object)


@singledispatch
def for_r(value: object) -> Any:
    """Whatever the core returned, as R is to see it."""
    if dataclasses.is_dataclass(value):
        return record(value)
    if isinstance(value, pd.DataFrame):
        return flat(value)
    if isinstance(value, dict) and value and all(isinstance(item, str) for item in value.values()):
        return Named(texts(value.values()), [list(value)])
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return texts(value)
    return value


def record(result: Any, /, **changed: Any) -> Record:
    """A result with its fields, of which `changed` replaces some. A mapping has its items in their place."""
    names = [field.name for field in dataclasses.fields(result)] if dataclasses.is_dataclass(result) else []
    fields = {name: getattr(result, name) for name in names if not name.startswith("_")}
    fields = {name: _field(name, value) for name, value in fields.items() if name not in changed} | changed
    fields = {name: fields[name] for name in [*names, *changed] if name in fields}
    extras = _views(result)
    if hasattr(result, "table"):
        extras["packed"] = _packing.packed(result)
    if isinstance(result, Mapping):
        items = {str(key): for_r(item) for key, item in result.items()}
        return Record(kind_of(type(result)), items, extras | fields)
    return Record(kind_of(type(result)), fields, extras)


def _field(name: str, value: Any) -> Any:
    is_name = name in NAMES and value is not None
    return str(value) if is_name else for_r(value)


def _views(result: Any) -> dict[str, Any]:
    """What lets R show a result without Python."""
    views: dict[str, Any] = {"text": str(result), "pictures": _pictures.of_result(result)}
    if hasattr(result, "notes"):
        views["note_table"] = _note_table(result.notes)
    if hasattr(result, "to_latex"):
        views["latex"] = result.to_latex()
        views["markdown"] = result.to_markdown()
    if hasattr(result, "_repr_markdown_"):
        views["page"] = result._repr_markdown_()
        views["verdict"] = " ".join(result._verdicts())
    return views


def _note_table(notes: Sequence[str]) -> pd.DataFrame:
    each = [as_note(note) for note in notes]
    return pd.DataFrame(
        {
            "level": texts(note.level for note in each),
            "code": texts(note.code for note in each),
            "text": texts(each),
        }
    )


@for_r.register
def evaluation(result: corrscore.Evaluation) -> Record:
    """Its backtests, and the whole of it in a form that R keeps and never reads."""
    parts = evaluation_parts(result)
    backtests = {str(score): _backtest(each) for score, each in result.items()}
    dates = next(iter(backtests.values()))["dates"]
    extras = {
        "summary": result.summary(),
        "table": flat(result.table),
        "notes": texts(result.notes),
        "note_table": _note_table(result.notes),
        "n_assets": Named(result.n_assets.to_numpy(), [None if dates is None else date_names(dates)]),
        "parts_format": parts["format"],
        "parts": _stored.packed(parts),
    }
    return _with_views(Record("evaluation", backtests, extras, source=result), result)


@for_r.register
def _horizons(result: corrscore.HorizonEvaluations) -> Record:
    table = flat(result.table)
    extras = {
        "summary": table,
        "table": table,
        "notes": texts(result.notes),
        "note_table": _note_table(result.notes),
    }
    items = {str(horizon): evaluation(each) for horizon, each in result.items()}
    return _with_views(Record("horizons", items, extras), result)


def _with_views(kept: Record, result: _pictures.Scored) -> Record:
    # The verdict's own warnings belong to compare(), which shows them when it is called.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return _pictures.add_views(kept, result)


@for_r.register
def _lone_backtest(result: corrscore.BacktestResult) -> Record:
    return _with_views(_backtest(result), result)


def _backtest(result: corrscore.BacktestResult) -> Record:
    index = result.to_frame().index
    undated = index.name == "origin" and np.array_equal(index, result.origins)
    rows = np.array([row for row, _ in result.skipped], dtype=int)
    return record(
        result,
        origins=result.origins + 1,
        skipped=pd.DataFrame({"origin": rows + 1, "reason": texts(why for _, why in result.skipped)}),
        dates=None if undated else index,
    )


def partial(result: Any) -> Record:
    """What a run had scored when it stopped."""
    return _backtest(result) if isinstance(result, corrscore.BacktestResult) else for_r(result)


@for_r.register
def _bootstrap(result: corrscore.BootstrapResults) -> Record:
    return record(result, most_conservative=record(result.most_conservative))


@for_r.register
def _diebold_mariano(result: corrscore.DieboldMarianoResult) -> Record:
    return record(result, **{"conf.int": np.array(result.confidence_interval())})


@for_r.register
def _confidence_set(result: corrscore.MCSResult) -> Record:
    eliminated = {
        "model": texts(model for model, _ in result.eliminated),
        "p_value": np.array([p_value for _, p_value in result.eliminated], dtype=float),
    }
    return record(
        result,
        survivors=texts(result.survivors),
        eliminated=pd.DataFrame(eliminated),
        pvalues=Named(np.array(list(result.pvalues.values())), [list(result.pvalues)]),
    )


@for_r.register
def _comparison(result: corrscore.Comparison) -> Record:
    kept = record(
        result,
        survivors=texts(result.survivors),
        table=result.table,
        pairwise=labelled(result.pairwise),
    )
    # What an edited comparison needs beside its fields, to be drawn.
    kept.extras |= {"alpha": result._alpha, "reference": str(result._reference)}
    return kept


@for_r.register
def _groups(result: corrscore.GroupComparisons) -> Record:
    return record(result, table=flat(result.table).astype({"group": str}))


@for_r.register
def _monitor(result: corrscore.Monitor) -> Record:
    table = flat(result.table)
    if is_rows(result.history(result.table.index[0][0]).index):
        table["alarm"] = table["alarm"].astype(float) + 1
    return record(result, table=table)


def fluctuation(result: corrscore.FluctuationResult, ends: Any) -> Record:
    """`ends` has the last date of each window, which the core's result does not know."""
    kept = record(result)
    kept.extras["ends"] = ends
    kept.extras["pictures"] = {
        kind: _pictures.over(each, ends) for kind, each in kept.extras["pictures"].items()
    }
    return kept
