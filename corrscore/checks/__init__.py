"""Guards against the mistakes that reverse a verdict."""

from corrscore.checks._impossible import impossible_matrix
from corrscore.checks._lookahead import Lookahead, check_lookahead
from corrscore.checks._outcomes import drift_warnings, lead_lag_warnings
from corrscore.checks._overlap import realized_warnings
from corrscore.checks._price_errors import find_price_errors, price_error_notes
from corrscore.checks._returns import cash_notes, return_warnings
from corrscore.checks._run import run_warnings
from corrscore.checks._sample import RunSample, ScoreColumn, watched_entries

__all__ = [
    "Lookahead",
    "RunSample",
    "ScoreColumn",
    "cash_notes",
    "check_lookahead",
    "drift_warnings",
    "find_price_errors",
    "impossible_matrix",
    "lead_lag_warnings",
    "price_error_notes",
    "realized_warnings",
    "return_warnings",
    "run_warnings",
    "watched_entries",
]
