"""Guards against the mistakes that reverse a verdict."""

from corrscore.checks._lookahead import Lookahead, check_lookahead
from corrscore.checks._overlap import rolling_window, sample_of_entries
from corrscore.checks._returns import return_warnings
from corrscore.checks._sample import RunSample, watched_entries

__all__ = [
    "Lookahead",
    "RunSample",
    "check_lookahead",
    "return_warnings",
    "rolling_window",
    "sample_of_entries",
    "watched_entries",
]
