"""The private door for a host language: its wording, its labels, and an evaluation as plain data."""

from __future__ import annotations

from collections.abc import Iterable

from corrscore._notes import as_note
from corrscore._pickling import blank_result
from corrscore._wording import Dialect, speaking
from corrscore.evaluation import (
    Evaluation,
    HorizonEvaluations,
    edited,
    evaluation_from_parts,
    evaluation_parts,
    parts_from_bytes,
    parts_to_bytes,
    with_notes,
)
from corrscore.inputs import Labelled, as_returns, looks_dated
from corrscore.models import HostModel
from corrscore.report import ReportData, as_data, picture_data, pictures_of, saved_views
from corrscore.scores import SCORES
from corrscore.sources import History, RealizedSeries
from corrscore.study import Settings

__all__ = [
    "SCORE_NAMES",
    "Dialect",
    "History",
    "HostModel",
    "Labelled",
    "RealizedSeries",
    "ReportData",
    "Settings",
    "as_data",
    "as_note",
    "as_returns",
    "blank_result",
    "edited",
    "evaluation_from_parts",
    "evaluation_parts",
    "joined_horizons",
    "looks_dated",
    "parts_from_bytes",
    "parts_to_bytes",
    "picture_data",
    "pictures_of",
    "saved_views",
    "speaking",
    "with_notes",
]

#: From the name of each public score function to its name in `scores=`.
SCORE_NAMES = {each.function.__name__: each.name for each in SCORES.values()}


def joined_horizons(evaluations: Iterable[Evaluation]) -> HorizonEvaluations:
    """The study that a host keeps as one evaluation for each horizon."""
    return HorizonEvaluations([each._study for each in evaluations])
