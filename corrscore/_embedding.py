"""The private door for a host language: its wording, its labels, and an evaluation as plain data."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import Dialect, speaking
from corrscore.backtest import BacktestResult
from corrscore.diagnostics import Diagnostics
from corrscore.evaluation import Evaluation, History, HostModel
from corrscore.inputs import Labelled, as_returns, looks_dated
from corrscore.report import Subject, picture_data, saved_views
from corrscore.scores import SCORES

__all__ = [
    "SCORE_NAMES",
    "Dialect",
    "History",
    "HostModel",
    "Labelled",
    "Subject",
    "as_returns",
    "evaluation_from_parts",
    "evaluation_parts",
    "looks_dated",
    "picture_data",
    "saved_views",
    "speaking",
    "subject_of",
]

#: From the name of each public score function to its name in `scores=`.
SCORE_NAMES = {each.function.__name__: each.name for each in SCORES.values()}
_FORMAT = 1


def subject_of(evaluation: Evaluation) -> Subject:
    """What there is to show of it."""
    return evaluation._subject()


def evaluation_parts(evaluation: Evaluation) -> dict[str, Any]:
    """All that an evaluation holds, as dicts, lists, text, numbers and arrays; dates are a pandas index."""
    return {
        "format": _FORMAT,
        "results": {
            score: {
                "origins": result.origins,
                "scores": dict(result.scores),
                "severity": result.severity,
                "horizon": result.horizon,
                "purge_gap": result.purge_gap,
                "skipped": list(result.skipped),
                "dates": result._dates,
            }
            for score, result in evaluation.items()
        },
        "notes": list(evaluation.notes),
        "settings": dict(evaluation._settings),
        "errors": dict(evaluation._errors),
        "assets": evaluation._assets,
        "n_assets": evaluation._n_assets,
        "fingerprints": evaluation._fingerprints,
        "period": evaluation._period,
        "diagnostics": None if evaluation._diagnostics is None else evaluation._diagnostics.to_parts(),
    }


def evaluation_from_parts(parts: Mapping[str, Any]) -> Evaluation:
    """The inverse of `evaluation_parts`. A result may also be given as a `BacktestResult`."""
    if parts.get("format") != _FORMAT:
        raise InputError(
            f"This evaluation was stored in format {parts.get('format')}, but this version of corrscore "
            f"reads format {_FORMAT}. Update corrscore, or run the evaluation again."
        )
    return Evaluation(
        {score: _result(fields) for score, fields in parts["results"].items()},
        list(parts["notes"]),
        dict(parts["settings"]),
        {model: np.asarray(errors, dtype=float) for model, errors in parts["errors"].items()},
        None if parts["assets"] is None else list(parts["assets"]),
        None if parts.get("n_assets") is None else np.array(parts["n_assets"], dtype=np.intp, ndmin=1),
        None if parts.get("fingerprints") is None else np.reshape(parts["fingerprints"], (-1, 2)),
        parts.get("period"),
        None if parts.get("diagnostics") is None else Diagnostics.from_parts(parts["diagnostics"]),
    )


def _result(fields: BacktestResult | Mapping[str, Any]) -> BacktestResult:
    if isinstance(fields, BacktestResult):
        return fields
    return BacktestResult(
        np.array(fields["origins"], dtype=np.intp, ndmin=1),
        {model: np.array(values, dtype=float, ndmin=1) for model, values in fields["scores"].items()},
        None if fields["severity"] is None else np.array(fields["severity"], dtype=float, ndmin=1),
        int(fields["horizon"]),
        int(fields["purge_gap"]),
        [(int(origin), reason) for origin, reason in fields["skipped"]],
        fields["dates"],
    )
