"""A mean score that counts the severe origins more."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from corrscore._errors import InputError
from corrscore.inputs import as_loss_pair, as_positive


def asymmetric_weighted_mean(values: ArrayLike, severity: ArrayLike | None, kappa: float = 1.0) -> float:
    """The mean of `values`, with weight `kappa` on the origins at or above the median severity.

    Σ wₜ vₜ / Σ wₜ, where wₜ is `kappa` if severityₜ ≥ median(severity), and 1 otherwise.

    This describes and does not rank: weighting by the outcome is not a proper score, since a model
    that always predicts a crisis gains by it.

    Parameters
    ----------
    values : array_like
        One score per origin.
    severity : array_like
        One number per origin, such as a backtest's `severity`.
    kappa : float, default 1
        The weight of the severe half. At 1 this is the plain mean.

    Returns
    -------
    float

    See Also
    --------
    threshold_weighted_energy_score : Stresses crises, and is proper.

    References
    ----------
    Lerch, Thorarinsdottir, Ravazzolo and Gneiting (2017). Forecaster's dilemma: extreme events and
    forecast evaluation. Statistical Science 32.

    Examples
    --------
    >>> from corrscore import asymmetric_weighted_mean
    >>> asymmetric_weighted_mean([1, 2, 3, 4], severity=[0.1, 0.2, 0.7, 0.9], kappa=3)
    3.0
    """
    if severity is None:
        raise InputError("severity was not recorded. Run the backtest with a severity_fn.")
    scores, levels = (series.values for series in as_loss_pair(values, severity, ("values", "severity")))
    weights = np.where(levels >= np.median(levels), as_positive(kappa, "kappa"), 1.0)
    return float(np.average(scores, weights=weights))
