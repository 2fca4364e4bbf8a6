"""Every score of the package: its name, its public function, its kernel, and what it needs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from corrscore.inputs import Floats
from corrscore.scores._energy import Energy, matrix_energy_score
from corrscore.scores._geodesic import GeodesicVariogram, matrix_geodesic_variogram_score
from corrscore.scores._kernel import Kernel
from corrscore.scores._losses import (
    MinVariance,
    Qlike,
    QlikeCorrelation,
    QlikeVolatility,
    SquaredFrobenius,
    Stein,
    min_variance_loss,
    qlike_correlation_loss,
    qlike_loss,
    qlike_volatility_loss,
    squared_frobenius_loss,
    stein_loss,
)
from corrscore.scores._relative import (
    RelativeFrobenius,
    RelativeMinVariance,
    relative_frobenius,
    relative_min_variance,
)
from corrscore.scores._threshold import ThresholdWeightedEnergy, threshold_weighted_energy_score
from corrscore.scores._variogram import Variogram, matrix_variogram_score


@dataclass(frozen=True)
class ScoreDefinition:
    """One score, under the name that `scores=` takes."""

    name: str
    function: Callable[..., float | Floats]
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
    #: Whether it inverts the forecast or divides by a variance, so that an asset that barely moves sways it.
    inverts: bool = False
    #: Whether it reads `Outcome.scale`. Only a backtest of covariances has that, so its function is private.
    needs_scale: bool = False
    #: Whether its expectation is never negative, so that the ratio of two models' means makes sense.
    never_negative: bool = True
    #: Whether it stays the same when the forecast alone is multiplied by a number.
    scale_free: bool = False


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
        ScoreDefinition("qlike", qlike_loss, Qlike, inverts=True, never_negative=False),
        ScoreDefinition(
            "qlike_volatility", qlike_volatility_loss, QlikeVolatility, inverts=True, never_negative=False
        ),
        ScoreDefinition(
            "qlike_correlation",
            qlike_correlation_loss,
            QlikeCorrelation,
            inverts=True,
            never_negative=False,
        ),
        ScoreDefinition("stein", stein_loss, Stein, dense=True, inverts=True),
        ScoreDefinition(
            "min_variance", min_variance_loss, MinVariance, covariances=True, inverts=True, scale_free=True
        ),
        ScoreDefinition(
            "relative_frobenius", relative_frobenius, RelativeFrobenius, inverts=True, needs_scale=True
        ),
        ScoreDefinition(
            "relative_min_variance",
            relative_min_variance,
            RelativeMinVariance,
            inverts=True,
            needs_scale=True,
            scale_free=True,
        ),
    )
}
