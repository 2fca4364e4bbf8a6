"""The geodesic variogram score."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from corrscore.inputs import Floats, Seed
from corrscore.scores._correlations import Domain
from corrscore.scores._pairs import Pairs
from corrscore.scores._transforms import phi
from corrscore.scores._typing import score
from corrscore.scores._variogram import Variogram

_DOMAIN = Domain(
    "the geodesic score",
    1,
    "and the geodesic transform is infinite from |ρ| = 1. Drop a duplicated asset, use a longer window, or "
    "use matrix_variogram_score.",
)


@score
def matrix_geodesic_variogram_score(
    forecast: object,
    y: object,
    p: float = 0.5,
    weights: ArrayLike | None = None,
    n_samples: int = 500,
    random_state: Seed = None,
    *,
    estimator: str = "standard",
    max_pairs: int | None = None,
) -> float | Floats:
    """The variogram score on φ(ρ): Σ wᵢⱼ (|φ(yᵢ) − φ(yⱼ)|^p − E|φ(Xᵢ) − φ(Xⱼ)|^p)². Lower is better.

    φ is `geodesic_transform`. It stretches the scale near ρ = ±1, where the flat score sees little. Both
    arguments must be correlation matrices with every |ρ| below 1.

    Parameters
    ----------
    forecast, y, p, weights, estimator, max_pairs
        As in `matrix_variogram_score`.
    n_samples : int
        For an isotropic forecast only: the number of matrices drawn, with each entry's normal distribution
        truncated to (−1, 1). They are scored with the fair estimator.
    random_state : int or numpy.random.Generator, optional
        Seeds those draws. An integer gives each date of a batch the draws that it would get alone.

    Returns
    -------
    float, or ndarray of shape (T,)

    See Also
    --------
    matrix_variogram_score : The same on the correlations themselves.
    geodesic_transform : The transform φ.

    References
    ----------
    Nguyen, "corrscore: matrix-aware proper scoring rules and significance testing for correlation and
    covariance forecasts in Python".

    Examples
    --------
    >>> forecast = [[1, 0.90, 0.5], [0.90, 1, 0.5], [0.5, 0.5, 1]]
    >>> y = [[1, 0.99, 0.5], [0.99, 1, 0.5], [0.5, 0.5, 1]]
    >>> round(matrix_geodesic_variogram_score(forecast, y), 4)
    1.3981
    """
    return GeodesicVariogram(p, weights, n_samples, random_state, estimator, max_pairs)(forecast, y)


class GeodesicVariogram(Variogram):
    def __init__(
        self,
        p: float = 0.5,
        weights: ArrayLike | None = None,
        n_samples: int = 500,
        random_state: Seed = None,
        estimator: str = "standard",
        max_pairs: int | None = None,
    ) -> None:
        super().__init__(p, weights, n_samples, random_state, estimator, diagonal=False, max_pairs=max_pairs)

    def check_units(self, pairs: Pairs) -> None:
        """No warning is needed: covariances are refused."""

    def compute(self, pairs: Pairs) -> Floats:
        runs = _DOMAIN.without_scatter(pairs, self, self.fair, self.n_samples, self.seed)
        return np.concatenate([self.of_run(run, outcome, fair, phi) for run, outcome, fair in runs])
