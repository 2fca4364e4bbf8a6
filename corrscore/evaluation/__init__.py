"""From returns or stored forecasts to an `Evaluation`. This folder only puts the others together."""

from corrscore.evaluation._evaluation import Evaluation
from corrscore.evaluation._stored import evaluate_forecasts
from corrscore.evaluation._walk_forward import walk_forward

__all__ = ["Evaluation", "evaluate_forecasts", "walk_forward"]
