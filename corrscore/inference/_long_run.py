"""Estimators of the long-run variance: n times the variance of the mean of a dependent series."""

from __future__ import annotations

import numpy as np

from corrscore.inference._spectrum import shape_family
from corrscore.inputs import Floats, Ints


def window_sums(x: Floats, width: int) -> Floats:
    """Along the first axis, the sum over each of the n + width − 1 windows that touch `x`."""
    if width == 1:
        return x
    total = np.cumsum(np.concatenate([x, np.zeros((width - 1, *x.shape[1:]))]), axis=0)
    return np.concatenate([total[:width], total[width:] - total[:-width]])


def truncated_variance(x: Floats, h: int) -> float:
    """γ₀ + 2(γ₁ + … + γₕ₋₁) of a series about zero. It can be negative."""
    return float(x @ window_sums(x, 2 * h - 1)[h - 1 : h - 1 + len(x)]) / len(x)


def bartlett_root(x: Floats, h: int) -> Floats:
    """R such that R'R is Σ (1 − |k| / h) Γₖ over |k| < h, with the autocovariances Γ taken about zero."""
    return np.asarray(window_sums(x, h) / np.sqrt(len(x) * h))


def bartlett_variance(x: Floats, h: int) -> float:
    """Bartlett's estimate with h − 1 lags, of one series about zero."""
    root = bartlett_root(x, h)
    return float(root @ root)


def ewc_variance(series: Floats, h: int) -> tuple[Floats, Ints]:
    """For each demeaned row, the mean of its first squared cosines over their shape, and their count."""
    family = shape_family(series.shape[1], h)
    cosines = family.cosines(series)
    shape = family.fit(family.band_energies(cosines))
    return shape.variance(cosines[: family.most] ** 2), shape.df


def mean_with_error(series: Floats, h: int) -> tuple[Floats, Floats, Ints]:
    """Each row's mean, its "ewc" standard error and the degrees of freedom. Rows must be longer than `h`."""
    means = series.mean(axis=1)
    centred = series - means[:, None]
    scale = np.abs(centred).max(axis=1)
    variance, df = ewc_variance(centred / np.where(scale, scale, 1)[:, None], h)
    return means, scale * np.sqrt(variance / series.shape[1]), df
