"""The private door for a host language: its wording, its labels, and an evaluation as plain data."""

from __future__ import annotations

from corrscore._wording import Dialect, speaking
from corrscore.evaluation import (
    Evaluation,
    History,
    HostModel,
    evaluation_from_parts,
    evaluation_parts,
    parts_from_bytes,
    parts_to_bytes,
)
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
    "parts_from_bytes",
    "parts_to_bytes",
    "picture_data",
    "saved_views",
    "speaking",
    "subject_of",
]

#: From the name of each public score function to its name in `scores=`.
SCORE_NAMES = {each.function.__name__: each.name for each in SCORES.values()}


def subject_of(evaluation: Evaluation) -> Subject:
    """What there is to show of it."""
    return evaluation._subject()
