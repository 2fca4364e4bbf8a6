"""The fluctuation test's statistics and their null, for differences that overlap or persist."""

from __future__ import annotations

import math

import numpy as np

from corrscore._errors import InputError
from corrscore.inference._differential import Differential, studentize
from corrscore.inference._long_run import ewc_variance, window_sums
from corrscore.inference._spectrum import shape_family, spectra
from corrscore.inputs import Floats

_FEWEST_DRAWS, _DRAWS_IN_TAIL, _SMALLEST_LEVEL = 1000, 20, 1e-4
_CHUNK = 2**16
# Two means leave no variation in two dates, and hardly any in three.
_FEWEST_DATES = 4


def calibrated_fluctuation(d: Differential, width: int, h: int, alpha: float) -> tuple[Floats, float, float]:
    """The statistic of each window, the critical value and the p-value."""
    n = len(d.values)
    if alpha < _SMALLEST_LEVEL:
        raise InputError(
            f"alpha is {alpha:g}, too far in the tail to simulate. Use {_SMALLEST_LEVEL:g} or more."
        )
    if n < _FEWEST_DATES:
        raise InputError(f"loss_a has {n} dates, and the calibrated test needs {_FEWEST_DATES}. Score more.")
    # With the sample itself, the draws make a round number.
    null = _null_peaks(d.values, width, h, max(_FEWEST_DRAWS, math.ceil(_DRAWS_IN_TAIL / alpha)) - 1)
    sums, std_error = _window_sums_with_error(d.values[None], width, h)
    rounding = d.rounding * math.sqrt(n * width) if d.constant is None else abs(d.values[0]) / 64
    statistics = studentize(sums[:, 0], np.broadcast_to(std_error, len(sums)), rounding)[0]
    above = int(np.count_nonzero(null >= np.abs(statistics).max()))
    critical = float(np.sort(null)[-int(alpha * (len(null) + 1) + 1e-9)])
    return statistics, critical, (above + 1) / (len(null) + 1)


def _window_sums_with_error(series: Floats, width: int, h: int) -> tuple[Floats, Floats]:
    """Windows by rows of `series`: their sums; and for each row the standard error of such a sum."""
    variance = ewc_variance(_without_largest_shift(series), h)[0]
    return window_sums(series.T, width)[width - 1 : series.shape[1]], np.sqrt(variance * width)


def _without_largest_shift(series: Floats) -> Floats:
    """Each row less two means: within the span between the extremes of its running sum, and outside it.

    Left in, a change of leader would pass for persistence, and the larger it was, the less it would count.
    """
    centred = series - series.mean(axis=1, keepdims=True)
    path, dates = np.cumsum(centred, axis=1), np.arange(series.shape[1])
    inside = (dates > path.argmin(axis=1)[:, None]) ^ (dates > path.argmax(axis=1)[:, None])
    step = inside - inside.mean(axis=1, keepdims=True)
    squares = np.einsum("ij,ij->i", step, step)
    step *= (np.einsum("ij,ij->i", centred, step) / np.where(squares, squares, 1))[:, None]
    return np.asarray(centred - step)


def _null_peaks(values: Floats, width: int, h: int, draws: int) -> Floats:
    """The largest absolute statistic of Gaussian series, each with a shape drawn from the fit to `values`."""
    from scipy.fft import idct

    n, rng = len(values), np.random.default_rng(0)
    family, roots = shape_family(n, h), np.sqrt(spectra(n, h))
    energies = family.band_energies(family.cosines((values - values.mean())[None]))
    posterior = family.posterior(family.log_likelihoods(energies))[:, 0]
    shapes = np.searchsorted(np.cumsum(posterior), (np.arange(draws) + 0.5) / draws)
    peaks = []
    for some in np.array_split(shapes, min(draws, -(-draws * n // _CHUNK))):
        series = idct(rng.standard_normal((len(some), n)) * roots[some], norm="ortho")
        sums, std_error = _window_sums_with_error(series, width, h)
        peaks.append(np.abs(sums).max(axis=0) / std_error)
    return np.concatenate(peaks)
