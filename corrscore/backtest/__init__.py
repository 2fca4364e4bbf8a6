"""The walk-forward engine and its result."""

from corrscore.backtest._harness import backtest_zero_overlap
from corrscore.backtest._result import BacktestError, BacktestResult
from corrscore.backtest._weighted import asymmetric_weighted_mean

__all__ = ["BacktestError", "BacktestResult", "asymmetric_weighted_mean", "backtest_zero_overlap"]
