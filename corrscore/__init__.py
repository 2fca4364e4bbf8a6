"""Score, backtest and compare correlation and covariance forecasts."""

from corrscore._errors import CorrscoreWarning, InputError  # noqa: F401
from corrscore.backtest import *  # noqa: F403
from corrscore.evaluation import *  # noqa: F403
from corrscore.inference import *  # noqa: F403
from corrscore.scores import *  # noqa: F403

__version__ = "0.1.0"
