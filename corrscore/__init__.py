"""Score, backtest and compare correlation and covariance forecasts."""

from corrscore._errors import CorrscoreWarning, InputError
from corrscore.backtest import BacktestError, BacktestResult, asymmetric_weighted_mean, backtest_zero_overlap
from corrscore.evaluation import (
    Comparison,
    Evaluation,
    check_lookahead,
    compare_scores,
    evaluate_forecasts,
    walk_forward,
)
from corrscore.inference import (
    BootstrapResult,
    BootstrapResults,
    DieboldMarianoResult,
    FluctuationResult,
    GiacominiWhiteResult,
    MCSResult,
    circular_block_bootstrap,
    diebold_mariano,
    fluctuation_test,
    giacomini_white,
    model_confidence_set,
)
from corrscore.scores import (
    cov_to_corr,
    geodesic_transform,
    matrix_energy_score,
    matrix_geodesic_variogram_score,
    matrix_variogram_score,
    min_variance_loss,
    qlike_loss,
    squared_frobenius_loss,
    stein_loss,
    with_sampling_noise,
)

__version__ = "0.1.0"

__all__ = [
    "BacktestError",
    "BacktestResult",
    "BootstrapResult",
    "BootstrapResults",
    "Comparison",
    "CorrscoreWarning",
    "DieboldMarianoResult",
    "Evaluation",
    "FluctuationResult",
    "GiacominiWhiteResult",
    "InputError",
    "MCSResult",
    "asymmetric_weighted_mean",
    "backtest_zero_overlap",
    "check_lookahead",
    "circular_block_bootstrap",
    "compare_scores",
    "cov_to_corr",
    "diebold_mariano",
    "evaluate_forecasts",
    "fluctuation_test",
    "geodesic_transform",
    "giacomini_white",
    "matrix_energy_score",
    "matrix_geodesic_variogram_score",
    "matrix_variogram_score",
    "min_variance_loss",
    "model_confidence_set",
    "qlike_loss",
    "squared_frobenius_loss",
    "stein_loss",
    "walk_forward",
    "with_sampling_noise",
]

# A pickle names a class by its module, and must still open after the private modules move.
for _name in __all__:
    if isinstance(_public := globals()[_name], type):
        _public.__module__ = __name__
