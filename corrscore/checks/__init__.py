"""Guards against the mistakes that reverse a verdict."""

from corrscore.checks._gaps import asset_count_notes, filled_gap_notes, holiday_notes, stale_price_notes
from corrscore.checks._impossible import impossible_matrix
from corrscore.checks._leak import perfect_notes
from corrscore.checks._lookahead import Lookahead, check_lookahead
from corrscore.checks._outcomes import drift_warnings, lead_lag_warnings
from corrscore.checks._overlap import realized_warnings, series_warnings
from corrscore.checks._price_errors import NamedError, find_price_errors, price_error_notes
from corrscore.checks._returns import cash_warnings, return_warnings
from corrscore.checks._run import correlation_notes, lone_part_notes, run_warnings, spread_notes
from corrscore.checks._sample import RunSample, ScoreColumn, watched_entries
from corrscore.checks._units import past_variances

__all__ = [
    "Lookahead",
    "NamedError",
    "RunSample",
    "ScoreColumn",
    "asset_count_notes",
    "cash_warnings",
    "check_lookahead",
    "correlation_notes",
    "drift_warnings",
    "filled_gap_notes",
    "find_price_errors",
    "holiday_notes",
    "impossible_matrix",
    "lead_lag_warnings",
    "lone_part_notes",
    "past_variances",
    "perfect_notes",
    "price_error_notes",
    "realized_warnings",
    "return_warnings",
    "run_warnings",
    "series_warnings",
    "spread_notes",
    "stale_price_notes",
    "watched_entries",
]
