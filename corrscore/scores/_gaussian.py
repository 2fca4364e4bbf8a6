"""The two Gaussian expectations that make isotropic forecasts exact."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from corrscore._chunks import CHUNK, spans
from corrscore.inputs import Floats

# The trapezoid rule in log t. The integrand is analytic in a strip of half-width π/2, so the step's error is
# about exp(−π²/step) = 5e-15; it decays as t^(3/2) to the left and at least as 1/t to the right.
_STEP = 0.3
_NODES = np.exp(np.arange(-70, 111) * _STEP)
_WEIGHTS = _STEP / (2 * np.sqrt(np.pi * _NODES))

_PIECES = 1024
_DEGREE = 4
#: Up to this power, the piecewise polynomial is within 1e-12 of the function that it stands for.
_TABULATED = 8.0


def mean_distance(fixed: Floats, free: Floats, variance: Floats, entries: int) -> Floats:
    """E √(fixed + 2‖μ + s·Z‖²), for Z standard normal in `entries` dimensions, ‖μ‖² = free, s² = variance.

    This is ∫ (1 − L(t)) t^(−3/2) dt / 2√π, with L the Laplace transform of the squared distance. In units of
    the mean square, exp(−t) integrates to 1 and matches L to first order, so only the difference is summed.
    """
    mean_square = fixed + 2 * free + 2 * entries * variance
    unit = np.where(mean_square > 0, mean_square, 1)
    c, m, s = ((part / unit).reshape(-1, 1) for part in (fixed, free, variance))
    ratio = np.empty(len(c))
    for some in spans(len(c), CHUNK // len(_NODES)):
        spread = 4 * _NODES * s[some]
        log_laplace = -_NODES * (c[some] + 2 * m[some] / (1 + spread)) - entries / 2 * np.log1p(spread)
        ratio[some] = 1 + np.einsum("pn,n->p", np.expm1(-_NODES) - np.expm1(log_laplace), _WEIGHTS)
    return np.asarray(np.sqrt(mean_square) * ratio.reshape(mean_square.shape))


def powered(values: Floats, p: float) -> Floats:
    """|values|^p, in place."""
    if p == 2:
        return np.multiply(values, values, out=values)
    np.abs(values, out=values)
    if p == 1:
        return values
    return np.sqrt(values, out=values) if p == 0.5 else np.power(values, p, out=values)


def absolute_moment(mean: Floats, scale: Floats | float, p: float) -> Floats:
    """E|N(mean, scale² / 2)|^p = scale^p Γ((p+1)/2) / √π · ₁F₁(−p/2; 1/2; −mean²/scale²).

    Written as (scale + |mean|)^p times a smooth function of u = scale / (scale + |mean|) on [0, 1], which is
    1 at u = 0. So a scale of 0 needs no special case, and a table can stand in for the slow ₁F₁.
    """
    size = np.abs(mean)
    size += scale
    u = scale / np.maximum(size, np.finfo(float).tiny)
    if p > _TABULATED:
        return powered(size, p) * _shape(u, p)
    u *= _PIECES
    piece = u.astype(np.intp)
    u -= piece
    highest, *others = _table(p)
    result: Floats = highest.take(piece, mode="clip")
    for coefficients in others:
        result *= u
        result += coefficients.take(piece, mode="clip")
    result *= powered(size, p)
    return result


def _shape(u: Floats, p: float) -> Floats:
    from scipy.special import gamma, hyp1f1

    # So far out, two terms of the asymptotic series are exact, and hyp1f1 may overflow.
    far = u < 1e-5 / max(p, 1)
    near = np.where(far, 1, u)
    series = (1 - u) ** p * (1 + p * (p - 1) / 4 * (u / np.where(far, 1 - u, 1)) ** 2)
    exact = near**p * gamma((p + 1) / 2) / math.sqrt(math.pi) * hyp1f1(-p / 2, 0.5, -((1 / near - 1) ** 2))
    return np.where(far, series, exact)


@lru_cache(maxsize=16)
def _table(p: float) -> Floats:
    """Coefficients, highest first, of a polynomial for each piece of [0, 1], and a last piece for u = 1."""
    nodes = (1 - np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)) / 2
    values = _shape((nodes[:, None] + np.arange(_PIECES)) / _PIECES, p)
    table = np.zeros((_DEGREE + 1, _PIECES + 1))
    table[:-1, :-1] = np.linalg.solve(np.vander(nodes, _DEGREE + 1)[1:, :-1], values[1:] - values[0])
    table[-1] = np.append(values[0], values[-1, -1])
    return table
