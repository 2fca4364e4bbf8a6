"""A batch of forecasts in, named arrays out: scores, errors, ratios and portfolios."""

from corrscore.measures._breakdown import DECILES, in_equal_groups
from corrscore.measures._case import Setup, Streams
from corrscore.measures._portfolios import BUILT_IN, MATRIX_CHECKS, as_portfolios
from corrscore.measures._ranks import SUMMARIES
from corrscore.measures._sample_bias import JACKKNIFE_ROWS
from corrscore.measures._scorer import ForecastScorer
from corrscore.measures._scores import DEFAULT_SCORES, Score, Scores, as_scores, fewest_assets
from corrscore.measures._trades import LAGS, trades_within

__all__ = [
    "BUILT_IN",
    "DECILES",
    "DEFAULT_SCORES",
    "JACKKNIFE_ROWS",
    "LAGS",
    "MATRIX_CHECKS",
    "SUMMARIES",
    "ForecastScorer",
    "Score",
    "Scores",
    "Setup",
    "Streams",
    "as_portfolios",
    "as_scores",
    "fewest_assets",
    "in_equal_groups",
    "trades_within",
]
