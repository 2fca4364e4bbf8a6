"""Some of an evaluation's origins."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._wording import counted
from corrscore.backtest import BacktestResult
from corrscore.inference import rows_between
from corrscore.inputs import Ints, span

if TYPE_CHECKING:
    from corrscore.evaluation._evaluation import Evaluation

_PART = "This is a part of a run: "
_WHOLE = "In the whole run: "


def between(evaluation: Evaluation, start: Any, end: Any) -> Evaluation:
    """`Evaluation.between`."""
    first = evaluation._first
    rows = rows_between(first.to_frame().index, start, end)
    # A skipped origin has no date, so beyond the scored ones only an open side is known to hold it.
    low = -1 if start is None else first.origins[rows[0]]
    high = np.inf if end is None else first.origins[rows[-1]]
    part = at_rows(evaluation, rows)
    if len(rows) == len(first.origins):
        return part
    reach = origin_span(part._first)
    note = f"{_PART}{counted(len(rows), 'origin')} ({reach}). Error maps cannot be cut, so it has none."
    return replace(
        part,
        _results={
            score: replace(result, skipped=[each for each in result.skipped if low < each[0] < high])
            for score, result in part.items()
        },
        notes=[note, *part.notes],
        _settings={**part._settings, "between": reach},
    )


def at_rows(evaluation: Evaluation, rows: Ints) -> Evaluation:
    """The origins at some rising positions. If any is lost, the error maps go and the notes are marked."""
    if len(rows) == len(evaluation._first.origins):
        return replace(evaluation, notes=list(evaluation.notes))
    prints, diagnostics = evaluation._fingerprints, evaluation._diagnostics
    return replace(
        evaluation,
        _results={score: _result_at(result, rows) for score, result in evaluation.items()},
        notes=[
            note if note.startswith(_WHOLE) else _WHOLE + note
            for note in evaluation.notes
            if not note.startswith(_PART)
        ],
        _settings={name: value for name, value in evaluation._settings.items() if name != "between"},
        _errors={},
        _n_assets=np.array(evaluation.n_assets, dtype=np.intp)[rows],
        _fingerprints=None if prints is None else prints[rows],
        _diagnostics=None if diagnostics is None else diagnostics.take(rows),
    )


def _result_at(result: BacktestResult, rows: Ints) -> BacktestResult:
    return replace(
        result,
        origins=result.origins[rows],
        scores={model: values[rows] for model, values in result.scores.items()},
        severity=None if result.severity is None else result.severity[rows],
        _dates=None if result._dates is None else result._dates[rows],
    )


def origin_span(result: BacktestResult, first: int = 0, last: int = -1) -> str:
    """The origins from one position among them to another, as messages name them."""
    if result._dates is None:
        return span(None, result.origins[first], result.origins[last])
    return span(result._dates, first, last % len(result.origins))
