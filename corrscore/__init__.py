"""Score, backtest and compare correlation and covariance forecasts."""

from corrscore._errors import CorrscoreWarning, InputError
from corrscore._notes import Note
from corrscore._version import __version__ as __version__
from corrscore.attribution import Breakdown
from corrscore.backtest import BacktestError, BacktestResult, asymmetric_weighted_mean, backtest_zero_overlap
from corrscore.checks import check_lookahead
from corrscore.diagnostics import Calibration
from corrscore.evaluation import (
    Evaluation,
    HorizonEvaluations,
    combine,
    evaluate_forecasts,
    load_evaluation,
    walk_forward,
)
from corrscore.inference import (
    BootstrapResult,
    BootstrapResults,
    Comparison,
    DieboldMarianoResult,
    FluctuationResult,
    GiacominiWhiteResult,
    GroupComparisons,
    MCSResult,
    circular_block_bootstrap,
    compare_scores,
    diebold_mariano,
    fluctuation_test,
    giacomini_white,
    model_confidence_set,
)
from corrscore.inputs import from_long, from_vech
from corrscore.models import by_horizon, online, refitted, stored
from corrscore.risk import Monitor, Performance, ValueAtRisk, long_only_min_variance
from corrscore.scores import (
    cov_to_corr,
    geodesic_transform,
    matrix_energy_score,
    matrix_geodesic_variogram_score,
    matrix_variogram_score,
    min_variance_loss,
    qlike_correlation_loss,
    qlike_loss,
    qlike_volatility_loss,
    squared_frobenius_loss,
    stein_loss,
    threshold_weighted_energy_score,
    with_sampling_noise,
)
from corrscore.sources import realized_series

__all__ = [
    "BacktestError",
    "BacktestResult",
    "BootstrapResult",
    "BootstrapResults",
    "Breakdown",
    "Calibration",
    "Comparison",
    "CorrscoreWarning",
    "DieboldMarianoResult",
    "Evaluation",
    "FluctuationResult",
    "GiacominiWhiteResult",
    "GroupComparisons",
    "HorizonEvaluations",
    "InputError",
    "MCSResult",
    "Monitor",
    "Note",
    "Performance",
    "ValueAtRisk",
    "asymmetric_weighted_mean",
    "backtest_zero_overlap",
    "by_horizon",
    "check_lookahead",
    "circular_block_bootstrap",
    "combine",
    "compare_scores",
    "cov_to_corr",
    "diebold_mariano",
    "evaluate_forecasts",
    "fluctuation_test",
    "from_long",
    "from_vech",
    "geodesic_transform",
    "giacomini_white",
    "load_evaluation",
    "long_only_min_variance",
    "matrix_energy_score",
    "matrix_geodesic_variogram_score",
    "matrix_variogram_score",
    "min_variance_loss",
    "model_confidence_set",
    "online",
    "qlike_correlation_loss",
    "qlike_loss",
    "qlike_volatility_loss",
    "realized_series",
    "refitted",
    "squared_frobenius_loss",
    "stein_loss",
    "stored",
    "threshold_weighted_energy_score",
    "walk_forward",
    "with_sampling_noise",
]

# Tracebacks and pickles show where these can be imported from.
for _class in (BacktestError, CorrscoreWarning, InputError):
    _class.__module__ = __name__
