"""Tests of significance for score differences."""

from corrscore.inference._bootstrap import BootstrapResult, BootstrapResults, circular_block_bootstrap
from corrscore.inference._caps import capped
from corrscore.inference._compare import compare_scores
from corrscore.inference._comparison import INTERVAL_LEVEL, Comparison, grid_values, name_text
from corrscore.inference._confidence_set import MCSResult, model_confidence_set
from corrscore.inference._date_range import rows_between
from corrscore.inference._diebold_mariano import DieboldMarianoResult, diebold_mariano
from corrscore.inference._duplicates import distinct_losses
from corrscore.inference._fluctuation import FluctuationResult, fluctuation_test
from corrscore.inference._giacomini_white import GiacominiWhiteResult, giacomini_white
from corrscore.inference._groups import GroupComparisons, compare_groups
from corrscore.inference._leaderboard import compare_horizons, leaderboard, stacked
from corrscore.inference._long_run import mean_with_error
from corrscore.inference._notes import ENOUGH_DATES
from corrscore.inference._overlap import centred_ranks
from corrscore.inference._pairwise import against_reference
from corrscore.inference._student import holm, margin, normal_score, upper_tail

__all__ = [
    "ENOUGH_DATES",
    "INTERVAL_LEVEL",
    "BootstrapResult",
    "BootstrapResults",
    "Comparison",
    "DieboldMarianoResult",
    "FluctuationResult",
    "GiacominiWhiteResult",
    "GroupComparisons",
    "MCSResult",
    "against_reference",
    "capped",
    "centred_ranks",
    "circular_block_bootstrap",
    "compare_groups",
    "compare_horizons",
    "compare_scores",
    "diebold_mariano",
    "distinct_losses",
    "fluctuation_test",
    "giacomini_white",
    "grid_values",
    "holm",
    "leaderboard",
    "margin",
    "mean_with_error",
    "model_confidence_set",
    "name_text",
    "normal_score",
    "rows_between",
    "stacked",
    "upper_tail",
]
