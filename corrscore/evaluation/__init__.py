"""From returns or stored forecasts to a verdict and a report."""

from corrscore.evaluation._compare import compare_scores
from corrscore.evaluation._comparison import Comparison
from corrscore.evaluation._evaluation import Evaluation
from corrscore.evaluation._lookahead import check_lookahead
from corrscore.evaluation._stored import evaluate_forecasts
from corrscore.evaluation._walk_forward import walk_forward

__all__ = [
    "Comparison",
    "Evaluation",
    "check_lookahead",
    "compare_scores",
    "evaluate_forecasts",
    "walk_forward",
]
