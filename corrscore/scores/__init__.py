"""The scores: their public functions, their kernels, and the registry that says what each is and needs."""

from corrscore.scores._energy import matrix_energy_score
from corrscore.scores._geodesic import matrix_geodesic_variogram_score
from corrscore.scores._kernel import Kernel
from corrscore.scores._losses import (
    correlation_part,
    min_variance_loss,
    qlike_correlation_loss,
    qlike_loss,
    qlike_volatility_loss,
    squared_frobenius_loss,
    stein_loss,
)
from corrscore.scores._pairs import PART_ENTRIES, Pairs
from corrscore.scores._registry import SCORES, ScoreDefinition
from corrscore.scores._sampling_noise import SamplingNoise, with_sampling_noise
from corrscore.scores._threshold import threshold_weighted_energy_score
from corrscore.scores._transforms import cov_to_corr, geodesic_transform, require_variances, standardised
from corrscore.scores._variogram import matrix_variogram_score

__all__ = [
    "PART_ENTRIES",
    "SCORES",
    "Kernel",
    "Pairs",
    "SamplingNoise",
    "ScoreDefinition",
    "correlation_part",
    "cov_to_corr",
    "geodesic_transform",
    "matrix_energy_score",
    "matrix_geodesic_variogram_score",
    "matrix_variogram_score",
    "min_variance_loss",
    "qlike_correlation_loss",
    "qlike_loss",
    "qlike_volatility_loss",
    "require_variances",
    "squared_frobenius_loss",
    "standardised",
    "stein_loss",
    "threshold_weighted_energy_score",
    "with_sampling_noise",
]
