"""The core's results as records that R can store."""

from __future__ import annotations

import dataclasses
import inspect
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

import corrscore
from corrscore._embedding import evaluation_parts
from rbridge import _matrices, _pictures, _stored
from rbridge._dates import date_names, parsed
from rbridge._values import Arguments, Named, Record


def texts(values: Any) -> Any:
    """A character vector, also when it is empty."""
    return np.array([str(value) for value in values], dtype=object)


def record(kind: str, result: Any, /, extras: Mapping[str, Any] | None = None, **changed: Any) -> Record:
    """A result's public fields, with those in `changed` replaced, and the text that it prints."""
    names = [field.name for field in dataclasses.fields(result) if not field.name.startswith("_")]
    fields = {name: getattr(result, name) for name in names}
    return Record(kind, {**fields, **changed}, {"text": str(result), **(extras or {})})


def _pairs(pairs: list[tuple[Any, Any]], **columns: Callable[[list[Any]], Any]) -> pd.DataFrame:
    return pd.DataFrame(
        {name: convert([pair[at] for pair in pairs]) for at, (name, convert) in enumerate(columns.items())}
    )


def backtest(result: corrscore.BacktestResult) -> Record:
    index = result.to_frame().index
    undated = index.name == "origin" and np.array_equal(index, result.origins)
    return record(
        "backtest",
        result,
        origins=result.origins + 1,
        skipped=_pairs(result.skipped, origin=lambda rows: np.array(rows, dtype=int) + 1, reason=texts),
        dates=None if undated else index,
    )


def evaluation(result: corrscore.Evaluation) -> Record:
    parts, counts = evaluation_parts(result), result.n_assets
    errors, backtests = parts.pop("errors"), {str(score): backtest(each) for score, each in result.items()}
    dates = next(iter(backtests.values()))["dates"]
    extras = {
        "summary": result.summary(),
        "notes": texts(parts["notes"]),
        "n_assets": Named(counts.to_numpy(), [None if dates is None else date_names(dates)]),
        "errors": {model: _matrices.for_r(each, parts["assets"]) for model, each in errors.items()},
        "settings": parts["settings"],
        "parts_format": parts["format"],
        "parts": _stored.packed(parts),
    }
    return with_views(Record("evaluation", backtests, extras), result)


def with_views(kept: Record, result: corrscore.Evaluation | corrscore.BacktestResult) -> Record:
    """The record with its printout and pictures, which R then shows without Python."""
    # The verdict's own warnings belong to compare(), which shows them when it is called.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return _pictures.add_views(kept, result)


def partial(result: Any) -> Record:
    """What a run had scored when it stopped."""
    return backtest(result) if isinstance(result, corrscore.BacktestResult) else evaluation(result)


def bootstrap(result: corrscore.BootstrapResults) -> Record:
    items = {str(block): record("bootstrap_interval", each) for block, each in result.items()}
    headline = items[str(result.most_conservative.block_len)]
    return Record("bootstrap", items, {"text": str(result), "most_conservative": headline})


def diebold_mariano(result: corrscore.DieboldMarianoResult) -> Record:
    return record("diebold_mariano", result, None, **{"conf.int": np.array(result.confidence_interval())})


def confidence_set(result: corrscore.MCSResult) -> Record:
    return record(
        "confidence_set",
        result,
        survivors=texts(result.survivors),
        eliminated=_pairs(result.eliminated, model=texts, p_value=lambda p: np.array(p, dtype=float)),
        pvalues=Named(np.array(list(result.pvalues.values())), [list(result.pvalues)]),
    )


def comparison(result: corrscore.Comparison, options: Arguments) -> Record:
    """`options` are those of `compare_scores`."""
    pairwise, benchmark = result.pairwise, options.get("benchmark")
    extras = {
        "alpha": options.get(
            "alpha", inspect.signature(corrscore.compare_scores).parameters["alpha"].default
        ),
        "reference": str(result.best if benchmark is None else benchmark),
        "latex": result.to_latex(),
        "markdown": result.to_markdown(),
    }
    return record(
        "comparison",
        result,
        extras,
        best=str(result.best),
        survivors=texts(result.survivors),
        pairwise=Named(pairwise.to_numpy(), [list(pairwise.index), list(pairwise.columns)]),
        notes=texts(result.notes),
    )


def groups(result: corrscore.GroupComparisons, options: Arguments) -> Record:
    items = {str(group): comparison(each, options) for group, each in result.items()}
    table = result.table.reset_index().astype({"group": str})
    return Record("groups", items, {"text": str(result), "table": table, "notes": texts(result.notes)})


def calibration(result: corrscore.Calibration) -> Record:
    return record("calibration", result, table=result.table.reset_index(), notes=texts(result.notes))


def fluctuation(result: corrscore.FluctuationResult, losses: list[Any]) -> Record:
    indexes = [each.index for each in losses if isinstance(each, pd.Series | pd.DataFrame)]
    dated = [parsed(index) for index in indexes if not isinstance(index, pd.RangeIndex)]
    ends = dated[0] if dated else np.arange(1, len(losses[0]) + 1)
    return record("fluctuation", result, {"ends": ends[-len(result.statistics) :]})


def lookahead(result: Any, dated: bool) -> Record:
    by_row = result.first_leak is not None and not dated
    return record("lookahead", result, first_leak=result.first_leak + 1 if by_row else result.first_leak)
