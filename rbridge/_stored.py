"""The records that R has kept, of this release or an earlier one, as the core's results."""

from __future__ import annotations

import base64
import dataclasses
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

import corrscore
from corrscore._embedding import (
    edited,
    evaluation_from_parts,
    joined_horizons,
    parts_from_bytes,
    parts_to_bytes,
)
from rbridge import _matrices, _packing
from rbridge._dates import parsed
from rbridge._values import Named, Record, scalar

#: What an evaluation needs beside its backtests.
EXTRAS = ("errors", "notes", "settings", "parts_format", "parts")


def _vector(value: Any, dtype: Any) -> Any:
    return np.array(value.values if isinstance(value, Named) else value, dtype=dtype, ndmin=1)


def is_backtest(value: Any) -> bool:
    """By its fields, since unclass() and bare reticulate both drop the class."""
    fields = {"origins", "horizon", "purge_gap", "skipped", "dm_horizon"}
    return isinstance(value, dict) and fields <= value.keys() and isinstance(value.get("scores"), dict)


def backtest(stored: Mapping[str, Any]) -> corrscore.BacktestResult:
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
        dates = parsed(pd.Index(np.atleast_1d(dates)))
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


def packed(parts: Mapping[str, Any]) -> str:
    """An evaluation's parts as text that R keeps and never reads."""
    return base64.b64encode(parts_to_bytes(parts)).decode()


def original(text: str, names: Iterable[Any]) -> Any:
    """The name that R shows as `text`."""
    return next((name for name in names if str(name) == text), text)


def evaluation(stored: Any, name: str = "x") -> Any:
    """Of one horizon or several. The scores come from R, where they may have been edited."""
    if isinstance(stored, Record) and stored.kind == "horizons":
        return joined_horizons([evaluation(each, name) for each in stored.values()])
    if not isinstance(stored, Record) or stored.kind != "evaluation":
        raise corrscore.InputError(
            f"{name} is not an evaluation. Pass the result of walk_forward() or evaluate_forecasts(); "
            "compare_scores() takes a backtest or a table of losses."
        )
    if not all(map(is_backtest, stored.values())) or not stored:
        raise corrscore.InputError(
            f"{name} was edited, and no longer holds a backtest for each score and nothing else. To keep or "
            "rename some scores or models, use subset()."
        )
    results = {score: backtest(each) for score, each in stored.items()}
    parts = parts_from_bytes(base64.b64decode(stored.extras["parts"])) if "parts" in stored.extras else {}
    if parts.get("format", 1) == 1:
        return _of_earlier_release(results, parts, stored.extras, name)
    whole = evaluation_from_parts(parts)
    assert isinstance(whole, corrscore.Evaluation)
    first = next(iter(whole.values()))
    dates = first._dates
    rows = np.searchsorted(first.origins, next(iter(results.values())).origins)
    if dates is not None:
        dates = dates[rows.clip(max=len(dates) - 1)]
    named = {original(score, whole): _as_it_was(each, first.scores, dates) for score, each in results.items()}
    return edited(whole, named)


def _of_earlier_release(
    results: dict[str, corrscore.BacktestResult], parts: dict[str, Any], extras: Mapping[str, Any], name: str
) -> Any:
    """0.1.0 kept only what R shows, and 0.2.0 the other `parts` beside that. This alone reads them."""
    scores = parts.get("results", {})
    kept: dict[str, Any] = next(iter(scores.values()), {"scores": {}, "origins": None})
    if all(np.array_equal(kept["origins"], each.origins) for each in results.values()):
        results = {
            original(score, scores): _as_it_was(each, kept["scores"], kept["dates"])
            for score, each in results.items()
        }
    else:
        # The other parts have a row for each of the origins that there were.
        parts = {}
        kept = {"scores": {}}
    errors = {model: _matrices.forecasts(each, name) for model, each in dict(extras["errors"]).items()}
    return evaluation_from_parts(
        {
            "assets": _matrices.assets_of(list(errors.values())),
            **parts,
            "format": extras["parts_format"],
            "results": results,
            "notes": _vector(extras["notes"], object).tolist(),
            "settings": extras["settings"],
            "errors": {
                original(model, kept["scores"]): getattr(each, "values", each)
                for model, each in errors.items()
            },
        }
    )


def _as_it_was(
    result: corrscore.BacktestResult, models: Iterable[Any], dates: Any
) -> corrscore.BacktestResult:
    """With the names and dates that R's types cannot hold, such as numbers and months."""
    scores = {original(model, models): values for model, values in result.scores.items()}
    return dataclasses.replace(result, scores=scores, _dates=dates)


def result(stored: Any) -> Any:
    """The core's result for any record."""
    if is_backtest(stored):
        return backtest(stored)
    if not isinstance(stored, Record) or stored.kind in ("evaluation", "horizons"):
        return evaluation(stored)
    if "packed" in stored.extras:
        return _packing.unpacked(stored.extras["packed"])
    if stored.kind not in _FROM_FIELDS:
        raise corrscore.InputError(
            "x was edited, or stored by an earlier version of corrscore, and now holds only its fields. "
            "Compute it again, or use as.data.frame(x)."
        )
    return _FROM_FIELDS[stored.kind](stored)


def _from_scalars(cls: type, stored: Mapping[str, Any], **others: Any) -> Any:
    names = [field.name for field in dataclasses.fields(cls) if field.name in stored]
    return _packing.with_fields(cls.__name__, {name: scalar(stored[name]) for name in names} | others)


def test(stored: Any) -> corrscore.DieboldMarianoResult:
    """By its fields, since bare reticulate drops the class."""
    if not isinstance(stored, dict) or not {"mean_diff", "std_error", "df"} <= stored.keys():
        raise corrscore.InputError("x is not a Diebold-Mariano test. Pass the result of diebold_mariano().")
    found: corrscore.DieboldMarianoResult = _from_scalars(corrscore.DieboldMarianoResult, stored)
    return found


def _confidence_set(stored: Record) -> Any:
    pvalues = stored["pvalues"]
    return _from_scalars(
        corrscore.MCSResult,
        stored,
        survivors=_vector(stored["survivors"], object).tolist(),
        pvalues=dict(zip(pvalues.labels[0], pvalues.values, strict=True)),
    )


def _comparison(stored: Record) -> Any:
    pairwise = stored["pairwise"]
    fields = {
        "table": stored["table"],
        "pairwise": pd.DataFrame(pairwise.values, *pairwise.labels),
        "_alpha": stored.extras["alpha"],
        "_benchmark": stored.extras["reference"],
    }
    return _packing.with_fields("Comparison", fields)


#: The kinds of 0.1.0, with as much as their pictures need.
_FROM_FIELDS: dict[str, Callable[[Record], Any]] = {
    "bootstrap": lambda x: corrscore.BootstrapResults({int(key): result(each) for key, each in x.items()}),
    "bootstrap_interval": lambda x: _from_scalars(corrscore.BootstrapResult, x),
    "comparison": _comparison,
    "confidence_set": _confidence_set,
    "diebold_mariano": test,
    "fluctuation": lambda x: _from_scalars(
        corrscore.FluctuationResult, x, statistics=_vector(x["statistics"], float)
    ),
    "giacomini_white": lambda x: _from_scalars(corrscore.GiacominiWhiteResult, x),
}
