"""The core's results as records that R can store, and stored records as the core's results."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

import corrscore
from corrscore._embedding import evaluation_from_parts, evaluation_parts
from rbridge import _matrices, _tables
from rbridge._values import Named, Record, scalar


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
    parts = evaluation_parts(result)
    # The verdict's own warnings belong to compare(), which shows them when it is called.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        extras = {"text": str(result), "summary": result.summary()}
    extras |= {
        "notes": texts(parts["notes"]),
        "errors": {
            model: _matrices.for_r(errors, parts["assets"]) for model, errors in parts["errors"].items()
        },
        "settings": parts["settings"],
        "parts_format": parts["format"],
    }
    return Record("evaluation", {str(score): backtest(each) for score, each in result.items()}, extras)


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


def comparison(result: corrscore.Comparison, alpha: float, benchmark: Any) -> Record:
    pairwise = result.pairwise
    return record(
        "comparison",
        result,
        {"alpha": alpha, "reference": str(result.best if benchmark is None else benchmark)},
        best=str(result.best),
        survivors=texts(result.survivors),
        pairwise=Named(pairwise.to_numpy(), [list(pairwise.index), list(pairwise.columns)]),
        notes=texts(result.notes),
    )


def fluctuation(result: corrscore.FluctuationResult, losses: list[Any]) -> Record:
    indexes = [each.index for each in losses if isinstance(each, pd.Series | pd.DataFrame)]
    dated = [_tables.parsed(index) for index in indexes if not isinstance(index, pd.RangeIndex)]
    ends = dated[0] if dated else np.arange(1, len(losses[0]) + 1)
    return record("fluctuation", result, {"ends": ends[-len(result.statistics) :]})


def lookahead(result: Any, returns: pd.DataFrame) -> Record:
    by_row = result.first_leak is not None and isinstance(returns.index, pd.RangeIndex)
    return record("lookahead", result, first_leak=result.first_leak + 1 if by_row else result.first_leak)


def _vector(value: Any, dtype: Any) -> Any:
    return np.array(value.values if isinstance(value, Named) else value, dtype=dtype, ndmin=1)


def is_backtest(value: Any) -> bool:
    """By its fields, since unclass() and bare reticulate both drop the class."""
    fields = {"origins", "horizon", "purge_gap", "skipped", "dm_horizon"}
    return isinstance(value, dict) and fields <= value.keys() and isinstance(value.get("scores"), dict)


def stored_backtest(stored: Mapping[str, Any]) -> corrscore.BacktestResult:
    """A backtest's result. Users may have added or removed models, and so each series is measured."""
    rows, skipped, dates = _vector(stored["origins"], np.intp) - 1, stored["skipped"], stored.get("dates")
    scores = {name: _vector(values, float) for name, values in stored["scores"].items()}
    for name, values in scores.items():
        if values.shape != rows.shape:
            raise corrscore.InputError(
                f"This backtest has {len(rows)} origins, but {values.size} scores for '{name}'. To test some "
                "of the origins, pass their scores as a named list, with h set to dm_horizon."
            )
    if dates is not None and not isinstance(dates, pd.Index):
        dates = _tables.parsed(pd.Index(np.atleast_1d(dates)))
    return corrscore.BacktestResult(
        rows,
        scores,
        None if stored.get("severity") is None else _vector(stored["severity"], float),
        int(stored["horizon"]),
        int(stored["purge_gap"]),
        list(
            zip(
                (_vector(skipped["origin"], int) - 1).tolist(),
                _vector(skipped["reason"], object),
                strict=True,
            )
        ),
        dates,
    )


def stored_evaluation(stored: Any) -> corrscore.Evaluation:
    if not isinstance(stored, Record) or stored.kind != "evaluation":
        raise corrscore.InputError(
            "x is not an evaluation. Pass the result of walk_forward() or evaluate_forecasts(); "
            "compare_scores() takes a backtest or a table of losses."
        )
    extras = stored.extras
    errors = {model: _matrices.forecasts(each, "x") for model, each in dict(extras["errors"]).items()}
    return evaluation_from_parts(
        {
            "format": extras["parts_format"],
            "results": {score: stored_backtest(each) for score, each in stored.items()},
            "notes": _vector(extras["notes"], object).tolist(),
            "settings": extras["settings"],
            "errors": {model: getattr(each, "values", each) for model, each in errors.items()},
            "assets": _matrices.assets_of(list(errors.values())),
        }
    )


def stored_test(stored: Any) -> corrscore.DieboldMarianoResult:
    names = [field.name for field in dataclasses.fields(corrscore.DieboldMarianoResult)]
    if not isinstance(stored, dict) or not all(name in stored for name in names):
        raise corrscore.InputError("x is not a Diebold-Mariano test. Pass the result of diebold_mariano().")
    return corrscore.DieboldMarianoResult(**{name: scalar(stored[name]) for name in names})
