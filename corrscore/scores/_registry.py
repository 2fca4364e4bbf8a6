"""Every score of the package: its name, its public function, its kernel, and what it needs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from corrscore.scores._energy import Energy, matrix_energy_score
from corrscore.scores._geodesic import GeodesicVariogram, matrix_geodesic_variogram_score
from corrscore.scores._kernel import Kernel
from corrscore.scores._losses import (
    MinVariance,
    Qlike,
    SquaredFrobenius,
    Stein,
    min_variance_loss,
    qlike_loss,
    squared_frobenius_loss,
    stein_loss,
)
from corrscore.scores._threshold import ThresholdWeightedEnergy, threshold_weighted_energy_score
from corrscore.scores._variogram import Variogram, matrix_variogram_score


@dataclass(frozen=True)
class ScoreDefinition:
    """One score, under the name that `scores=` takes."""

    name: str
    function: Callable[..., Any]
    kernel: Callable[..., Kernel]
    #: Whether it judges the whole distribution, and so takes sampling noise and an `estimator`.
    distribution: bool = False
    #: Whether it judges the differences between entries. Its last bits then depend on the dates in a batch.
    pairwise: bool = False
    #: Whether it forms K×K matrices even from a factor forecast and an outcome's rows.
    dense: bool = False
    #: Whether it means what its name says only for covariances.
    covariances: bool = False
    #: Whether it refuses them.
    correlations: bool = False


SCORES = {
    each.name: each
    for each in (
        ScoreDefinition("energy", matrix_energy_score, Energy, distribution=True),
        ScoreDefinition(
            "variogram", matrix_variogram_score, Variogram, distribution=True, pairwise=True, dense=True
        ),
        ScoreDefinition(
            "geodesic_variogram",
            matrix_geodesic_variogram_score,
            GeodesicVariogram,
            distribution=True,
            pairwise=True,
            dense=True,
            correlations=True,
        ),
        ScoreDefinition(
            "threshold_weighted_energy",
            threshold_weighted_energy_score,
            ThresholdWeightedEnergy,
            distribution=True,
            dense=True,
            correlations=True,
        ),
        ScoreDefinition("squared_frobenius", squared_frobenius_loss, SquaredFrobenius),
        ScoreDefinition("qlike", qlike_loss, Qlike),
        ScoreDefinition("stein", stein_loss, Stein, dense=True),
        ScoreDefinition("min_variance", min_variance_loss, MinVariance, covariances=True),
    )
}
