"""The threshold-weighted energy score."""

from __future__ import annotations

import numpy as np

from corrscore._errors import InputError
from corrscore.inputs import TOLERANCE, Floats, Seed, as_count, as_real, as_seed
from corrscore.scores._common import wants_fair
from corrscore.scores._correlations import Domain
from corrscore.scores._energy import energy
from corrscore.scores._kernel import Kernel
from corrscore.scores._pairs import Pairs
from corrscore.scores._typing import score

_DOMAIN = Domain(
    "the threshold-weighted energy score",
    1 + TOLERANCE,
    "which is no correlation. Repair the matrix, or use matrix_energy_score.",
)


@score
def threshold_weighted_energy_score(
    forecast: object,
    y: object,
    threshold: float,
    *,
    estimator: str = "standard",
    n_samples: int = 500,
    random_state: Seed = None,
) -> float | Floats:
    """The energy score after every correlation ρ has become max(ρ, threshold). Lower is better.

    It judges what a forecast says of correlations above the threshold, and stays proper, which weighting
    dates by their outcome does not. Both arguments must be correlation matrices.

    Parameters
    ----------
    forecast, y, estimator
        As in `matrix_energy_score`.
    threshold : float
        From −1, which changes nothing, to below 1. Choose it before you look at the outcomes. It has no
        default, so a backtest takes this score only with its threshold set, by `functools.partial`.
    n_samples, random_state
        For an isotropic forecast only, which is sampled as in `matrix_geodesic_variogram_score`.

    Returns
    -------
    float, or ndarray of shape (T,)

    See Also
    --------
    matrix_energy_score : The same without a threshold.

    References
    ----------
    Allen, Ginsbourger and Ziegel (2023), "Evaluating forecasts for high-impact events using transformed
    kernel scores".

    Examples
    --------
    >>> calm, mild, crisis = ([[1, rho], [rho, 1]] for rho in (0.1, 0.4, 0.8))
    >>> threshold_weighted_energy_score(calm, mild, threshold=0.5)
    0.0
    >>> round(threshold_weighted_energy_score(calm, crisis, threshold=0.5), 4)
    0.4243
    """
    return ThresholdWeightedEnergy(threshold, estimator, n_samples, random_state)(forecast, y)


class ThresholdWeightedEnergy(Kernel):
    min_assets = 2

    def __init__(
        self, threshold: float, estimator: str = "standard", n_samples: int = 500, random_state: Seed = None
    ) -> None:
        self.threshold = as_real(threshold, "threshold")
        self.fair = wants_fair(estimator)
        self.n_samples = as_count(n_samples, "n_samples")
        self.seed = as_seed(random_state, "random_state")
        if not -1 <= self.threshold < 1:
            raise InputError(
                f"threshold is {self.threshold:g}, but is the correlation above which forecasts are judged. "
                "Pass a number from -1 to below 1, such as 0.5."
            )

    def check_size(self, atoms: int, size: int) -> None:
        if size < self.min_assets:
            raise InputError("a 1×1 matrix has no correlation to score. Pass at least 2 assets.")

    def check_units(self, pairs: Pairs) -> None:
        """No warning is needed: covariances are refused."""

    def compute(self, pairs: Pairs) -> Floats:
        runs = _DOMAIN.without_scatter(pairs, self, self.fair, self.n_samples, self.seed)
        return np.concatenate([energy(run, outcome, fair, self.threshold) for run, outcome, fair in runs])
