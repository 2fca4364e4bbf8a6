"""Tests of significance for score differences."""

from corrscore.inference._bootstrap import BootstrapResult, BootstrapResults, circular_block_bootstrap
from corrscore.inference._compare import compare_scores
from corrscore.inference._comparison import INTERVAL_LEVEL, Comparison
from corrscore.inference._confidence_set import MCSResult, model_confidence_set
from corrscore.inference._diebold_mariano import DieboldMarianoResult, diebold_mariano
from corrscore.inference._fluctuation import FluctuationResult, fluctuation_test
from corrscore.inference._giacomini_white import GiacominiWhiteResult, giacomini_white

__all__ = [
    "INTERVAL_LEVEL",
    "BootstrapResult",
    "BootstrapResults",
    "Comparison",
    "DieboldMarianoResult",
    "FluctuationResult",
    "GiacominiWhiteResult",
    "MCSResult",
    "circular_block_bootstrap",
    "compare_scores",
    "diebold_mariano",
    "fluctuation_test",
    "giacomini_white",
    "model_confidence_set",
]
