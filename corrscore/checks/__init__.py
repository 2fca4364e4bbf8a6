"""Guards against the mistakes that reverse a verdict."""

from corrscore.checks._impossible import impossible_matrix
from corrscore.checks._lookahead import Lookahead, check_lookahead
from corrscore.checks._overlap import realized_warnings
from corrscore.checks._returns import return_warnings
from corrscore.checks._run import run_warnings
from corrscore.checks._sample import RunSample, watched_entries

__all__ = [
    "Lookahead",
    "RunSample",
    "check_lookahead",
    "impossible_matrix",
    "realized_warnings",
    "return_warnings",
    "run_warnings",
    "watched_entries",
]
