"""The one walk-forward engine: origins, workers, failures, checkpoints, and what is kept of them."""

from corrscore.backtest._accumulator import ResultAccumulator
from corrscore.backtest._checkpoint import Checkpoint, stored_study
from corrscore.backtest._engine import RunOptions, run
from corrscore.backtest._harness import backtest_zero_overlap
from corrscore.backtest._records import ForecastScores, OutcomeFacts
from corrscore.backtest._result import BacktestError, BacktestResult
from corrscore.backtest._spec import BacktestSpec, Scorer, one_number
from corrscore.backtest._warning_log import catching
from corrscore.backtest._weighted import asymmetric_weighted_mean

__all__ = [
    "BacktestError",
    "BacktestResult",
    "BacktestSpec",
    "Checkpoint",
    "ForecastScores",
    "OutcomeFacts",
    "ResultAccumulator",
    "RunOptions",
    "Scorer",
    "asymmetric_weighted_mean",
    "backtest_zero_overlap",
    "catching",
    "one_number",
    "run",
    "stored_study",
]
