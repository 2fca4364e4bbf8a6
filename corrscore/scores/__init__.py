"""Scoring rules, losses and their kernels."""

from corrscore.scores._energy import matrix_energy_score
from corrscore.scores._geodesic import matrix_geodesic_variogram_score
from corrscore.scores._losses import min_variance_loss, qlike_loss, squared_frobenius_loss, stein_loss
from corrscore.scores._pairs import as_pairs
from corrscore.scores._sampling_noise import with_sampling_noise
from corrscore.scores._transforms import cov_to_corr, geodesic_transform, standardised
from corrscore.scores._variogram import matrix_variogram_score

__all__ = [
    "as_pairs",
    "cov_to_corr",
    "geodesic_transform",
    "matrix_energy_score",
    "matrix_geodesic_variogram_score",
    "matrix_variogram_score",
    "min_variance_loss",
    "qlike_loss",
    "squared_frobenius_loss",
    "standardised",
    "stein_loss",
    "with_sampling_noise",
]
