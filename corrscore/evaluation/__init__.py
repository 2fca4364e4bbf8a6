"""From returns or stored forecasts to an `Evaluation`. This folder puts the others together."""

from corrscore.evaluation._combine import combine
from corrscore.evaluation._evaluate_forecasts import evaluate_forecasts
from corrscore.evaluation._evaluation import Evaluation
from corrscore.evaluation._forecasters import HostModel
from corrscore.evaluation._online import online
from corrscore.evaluation._origin_data import History
from corrscore.evaluation._parts import (
    evaluation_from_parts,
    evaluation_parts,
    load_evaluation,
    parts_from_bytes,
    parts_to_bytes,
)
from corrscore.evaluation._stored import stored
from corrscore.evaluation._walk_forward import walk_forward

__all__ = [
    "Evaluation",
    "History",
    "HostModel",
    "combine",
    "evaluate_forecasts",
    "evaluation_from_parts",
    "evaluation_parts",
    "load_evaluation",
    "online",
    "parts_from_bytes",
    "parts_to_bytes",
    "stored",
    "walk_forward",
]
