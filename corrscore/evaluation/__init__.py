"""The entry points and their results. This folder only puts the others together."""

from corrscore.evaluation._combine import combine
from corrscore.evaluation._evaluate_forecasts import evaluate_forecasts
from corrscore.evaluation._evaluation import Evaluation
from corrscore.evaluation._horizons import HorizonEvaluations, evaluation_parts
from corrscore.evaluation._loading import (
    edited,
    evaluation_from_parts,
    load_evaluation,
    parts_from_bytes,
    parts_to_bytes,
    with_notes,
)
from corrscore.evaluation._walk_forward import walk_forward

__all__ = [
    "Evaluation",
    "HorizonEvaluations",
    "combine",
    "edited",
    "evaluate_forecasts",
    "evaluation_from_parts",
    "evaluation_parts",
    "load_evaluation",
    "parts_from_bytes",
    "parts_to_bytes",
    "walk_forward",
    "with_notes",
]
