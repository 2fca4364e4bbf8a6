"""From returns or stored forecasts to an `Evaluation`. This folder puts the others together."""

from corrscore.evaluation._evaluate_forecasts import evaluate_forecasts
from corrscore.evaluation._evaluation import Evaluation
from corrscore.evaluation._forecasters import HostModel
from corrscore.evaluation._online import online
from corrscore.evaluation._origin_data import History
from corrscore.evaluation._stored import stored
from corrscore.evaluation._walk_forward import walk_forward

__all__ = ["Evaluation", "History", "HostModel", "evaluate_forecasts", "online", "stored", "walk_forward"]
