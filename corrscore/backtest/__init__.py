"""The one walk-forward loop: origins, workers, failures, checkpoints, and what is kept of them."""

from corrscore.backtest._accumulator import Done
from corrscore.backtest._checkpoint import Checkpoint, Earlier
from corrscore.backtest._engine import RunOptions, run
from corrscore.backtest._harness import backtest_zero_overlap
from corrscore.backtest._result import BacktestError, BacktestResult
from corrscore.backtest._spec import (
    BacktestSpec,
    Lane,
    Measured,
    Measurements,
    Model,
    Scorer,
    Source,
    one_number,
)
from corrscore.backtest._warning_classes import class_of
from corrscore.backtest._warning_log import Caught, catching, raise_again, worded_warnings
from corrscore.backtest._weighted import asymmetric_weighted_mean

__all__ = [
    "BacktestError",
    "BacktestResult",
    "BacktestSpec",
    "Caught",
    "Checkpoint",
    "Done",
    "Earlier",
    "Lane",
    "Measured",
    "Measurements",
    "Model",
    "RunOptions",
    "Scorer",
    "Source",
    "asymmetric_weighted_mean",
    "backtest_zero_overlap",
    "catching",
    "class_of",
    "one_number",
    "raise_again",
    "run",
    "worded_warnings",
]
