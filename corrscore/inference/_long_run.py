"""Estimators of the long-run variance: n times the variance of the mean of a dependent series."""

from __future__ import annotations

import numpy as np

from corrscore.inputs import Floats, Ints

_TRANSFORM_CHUNK = 2**20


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


def autocorrelation(series: Floats, lag: int) -> Floats:
    """Of each demeaned row; 0 for a row of zeros."""
    squares = np.einsum("ij,ij->i", series, series)
    return np.asarray(
        np.einsum("ij,ij->i", series[:, lag:], series[:, :-lag]) / np.where(squares, squares, 1)
    )


def ewc_df(n: int, h: int, persistence: Floats | float) -> Ints:
    """The number of cosines ν: fewer where overlap or persistence bends the spectrum near zero.

    `persistence` is the autocorrelation at lag h. At shorter lags it would count the overlap twice.
    """
    # A short sample understates persistence most in the very draws that would reject falsely.
    rho = np.clip(persistence + 15 / n, 1 / 3, 1)
    most = np.minimum(0.4 * n ** (2 / 3), n / h * (1 - rho) / (8 * rho))
    # 0.4 · 1000^(2/3) is 40, and rounding must not make it 39.
    return np.asarray(np.maximum(np.floor(most + 1e-9), min(2, n - 1)), dtype=np.intp)


def cosine_coefficients(series: Floats, h: int) -> Floats:
    """For each row, the orthonormal DCT-II coefficients after the constant, as many as `ewc_df` can ask."""
    from scipy.fft import dct

    m, n = series.shape
    result = np.empty((m, int(ewc_df(n, h, -1.0))))
    rows = max(1, _TRANSFORM_CHUNK // n)
    for at in range(0, m, rows):
        result[at : at + rows] = dct(series[at : at + rows], norm="ortho")[:, 1 : result.shape[1] + 1]
    return result


def mean_square_of_first(coefficients: Floats, df: Ints) -> Floats:
    """The mean square of the first `df` values along the last axis."""
    used = coefficients * (np.arange(coefficients.shape[-1]) < df[..., None])
    return np.asarray(np.einsum("...k,...k->...", used, used) / df)


def ewc_variance(series: Floats, h: int) -> tuple[Floats, Ints]:
    """The equal-weighted cosine estimate for each demeaned row, and its degrees of freedom."""
    df = ewc_df(series.shape[1], h, autocorrelation(series, h))
    return mean_square_of_first(cosine_coefficients(series, h), df), df


def mean_with_error(series: Floats, h: int) -> tuple[Floats, Floats, Ints]:
    """Each row's mean, its "ewc" standard error and the degrees of freedom. Rows must be longer than `h`."""
    means = series.mean(axis=1)
    centred = series - means[:, None]
    scale = np.abs(centred).max(axis=1)
    variance, df = ewc_variance(centred / np.where(scale, scale, 1)[:, None], h)
    return means, scale * np.sqrt(variance / series.shape[1]), df
