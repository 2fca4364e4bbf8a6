"""Estimators of the long-run variance: n times the variance of the mean of a dependent series.

"ewc" fits the shape of the spectrum near zero. The orthonormal DCT-II coefficients z₁, z₂, … of a stationary
series are nearly independent, and the variance of zₖ is the spectrum at πk/n. The long-run variance is the
spectrum at zero, so each zₖ² estimates it once it is divided by the shape there.

In the fit, cosines, bands and candidates run along the first axis, and series along the second.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from corrscore.inputs import Floats, Ints

# The constants are measured in docs/reliability.md.
_MEMORIES = 10
_SHORTEST_MEMORY = 0.5
_LONGEST_SHARE = 1 / 6
_DRIFT_SHARES = (0.5, 0.75, 0.9, 0.98, 1.0)
_FLAT_PRIOR = 0.6
_LEAST_MEAN_SHAPE = 0.6
_FEWEST_FITTED = 4
_BAND_RATIO = 1.3
# Dividing by less would make much of anything that does not overlap exactly.
_LEAST_OVERLAP_SHAPE = 0.1
_TRANSFORM_CHUNK = 2**20
_TINY = 1e-280


class Shape(NamedTuple):
    """For each series, one over the fitted shape at the first cosines, and how many of them to use."""

    inverse: Floats
    df: Ints

    def variance(self, squares: Floats) -> Floats:
        """The mean of zₖ² / fₖ over the first `df` cosines, from the zₖ² of all that a variance may use."""
        used = np.arange(len(squares))[:, None] < self.df
        return np.asarray(np.einsum("ki,ki->i", self.inverse * used, squares) / self.df)


@dataclass(frozen=True, eq=False)
class ShapeFamily:
    """The candidate shapes for `n` dates that overlap by `h`: no persistence, or an AR(1) under noise."""

    n: int
    h: int
    #: The fit pools the cosines from each edge to the next, over which no candidate changes much.
    edges: Ints
    #: Candidates by bands: one over the shape, scaled to a geometric mean of 1.
    band_weights: Floats
    #: The cosines that a variance may use, by candidates: one over the shape.
    inverse: Floats
    log_prior: Floats
    #: For each candidate, the number of independent dates that would give the mean the same variance.
    independent_dates: Floats

    @property
    def most(self) -> int:
        """The most cosines that a variance may use."""
        return len(self.inverse)

    def cosines(self, series: Floats) -> Floats:
        """The coefficients of each row of `series` after the constant, as many as the fit reads."""
        return cosine_coefficients(series, int(self.edges[-1]))

    def band_energies(self, cosines: Floats) -> Floats:
        """The sums of squares within the bands."""
        return np.add.reduceat(cosines * cosines, self.edges[:-1])

    def log_likelihoods(self, energies: Floats) -> Floats:
        """Whittle's likelihood of each candidate with the scale profiled out, up to a constant."""
        result = self.band_weights @ (energies / (energies.sum(axis=0) + _TINY) + _TINY)
        np.log(result, out=result)
        result *= -self.edges[-1] / 2
        return np.asarray(result)

    def posterior(self, log_likelihoods: Floats) -> Floats:
        """The candidates' probabilities, in the place of `log_likelihoods`."""
        weights = np.add(log_likelihoods, self.log_prior[:, None], out=log_likelihoods)
        weights -= weights.max(axis=0)
        # Far below, exp is slow, and the weight counts for nothing.
        np.exp(np.maximum(weights, -200, out=weights), out=weights)
        weights *= 1 / weights.sum(axis=0)
        return weights

    def shape(self, posterior: Floats) -> Shape:
        """The harmonic mean of the candidates, with the cosines over which it stays near its value at 0."""
        inverse = self.inverse @ posterior
        total = np.zeros(inverse.shape[1])
        df = np.zeros(inverse.shape[1], dtype=np.intp)
        # By rows, this is several times faster than cumsum.
        for count, shape in enumerate(1 / inverse, 1):
            total += shape
            df += total >= _LEAST_MEAN_SHAPE * count
        return Shape(inverse, np.maximum(df, min(2, self.most)))

    def fit(self, energies: Floats) -> Shape:
        """The shape of each series, from its band energies."""
        return self.shape(self.posterior(self.log_likelihoods(energies)))


@lru_cache(maxsize=16)
def shape_family(n: int, h: int) -> ShapeFamily:
    """The family for `n` dates that overlap by `h`."""
    fitted = min(max(_FEWEST_FITTED, n // h), n - 1)
    # 0.4 · 1000^(2/3) is 40, and rounding must not make it 39.
    most = min(max(2, int(0.4 * n ** (2 / 3) + 1e-9)), fitted)
    edges = [0]
    while edges[-1] < fitted:
        edges.append(min(fitted, max(edges[-1] + 1, int(edges[-1] * _BAND_RATIO))))
    k = np.arange(1, fitted + 1)
    widths = np.diff(edges)
    # A single cosine shows no shape, and leaves the plain t test.
    inverse = overlap_weights(n, h, fitted) / _persistence_shapes(n, k * (fitted > 1))
    bands = np.add.reduceat(inverse, edges[:-1], axis=1) / widths
    bands /= np.exp(np.log(bands) @ widths / fitted)[:, None]
    prior = np.append(_FLAT_PRIOR, np.full(len(bands) - 1, (1 - _FLAT_PRIOR) / (len(bands) - 1)))
    # The mean of a spectrum is the variance, and its value at zero the long-run variance.
    independent = spectra(n, h).sum(axis=1) - 0.5
    return ShapeFamily(n, h, np.array(edges), bands, inverse[:, :most].T.copy(), np.log(prior), independent)


def spectra(n: int, h: int) -> Floats:
    """Each candidate, in a row, at all n frequencies from zero."""
    k = np.arange(n)
    return _persistence_shapes(n, k) * _overlap_shape(n, h, k)


def overlap_weights(n: int, h: int, count: int) -> Floats:
    """One over the shape that overlap alone gives the first `count` cosines."""
    return 1 / np.maximum(_overlap_shape(n, h, np.arange(1, count + 1)), _LEAST_OVERLAP_SHAPE)


def cosine_coefficients(series: Floats, count: int) -> Floats:
    """The first `count` orthonormal DCT-II coefficients after the constant, in a column for each row."""
    from scipy.fft import dct

    result = np.empty((count, len(series)))
    rows = max(1, _TRANSFORM_CHUNK // series.shape[1])
    for at in range(0, len(series), rows):
        result[:, at : at + rows] = dct(series[at : at + rows], norm="ortho")[:, 1 : count + 1].T
    return result


def _overlap_shape(n: int, h: int, k: Ints) -> Floats:
    """(sin(hω/2) / (h sin(ω/2)))² at ω = πk/n."""
    return np.asarray((np.sinc(h * k / (2 * n)) / np.sinc(k / (2 * n))) ** 2)


def _persistence_shapes(n: int, k: Ints) -> Floats:
    phi = np.exp(-1 / np.geomspace(_SHORTEST_MEMORY, max(1, n * _LONGEST_SHARE), _MEMORIES))[:, None]
    drift = (1 - phi) ** 2 / ((1 - phi) ** 2 + 4 * phi * np.sin(np.pi * k / (2 * n)) ** 2)
    return np.vstack([np.ones(len(k)), *(share * drift + (1 - share) for share in _DRIFT_SHARES)])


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
