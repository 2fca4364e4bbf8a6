"""The walk-forward engine and its result."""

from corrscore.backtest._design import Design, Mark, Step, one_number
from corrscore.backtest._engine import Policy, Tally, run
from corrscore.backtest._harness import backtest_zero_overlap
from corrscore.backtest._result import BacktestError, BacktestResult
from corrscore.backtest._warning_log import catching
from corrscore.backtest._weighted import asymmetric_weighted_mean

__all__ = [
    "BacktestError",
    "BacktestResult",
    "Design",
    "Mark",
    "Policy",
    "Step",
    "Tally",
    "asymmetric_weighted_mean",
    "backtest_zero_overlap",
    "catching",
    "one_number",
    "run",
]
