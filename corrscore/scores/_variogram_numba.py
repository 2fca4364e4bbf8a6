"""The variogram's kernel for points, mixtures and ensembles, fused and vectorised by numba.

The terms are those of `_variogram_numpy`. Each loop is compiled for one form of the power, on first use.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from corrscore._fast import compiled
from corrscore.inputs import Floats
from corrscore.scores._tiles import Piece, PieceKernel

_ROOT, _LINEAR, _SQUARE, _GENERAL = range(4)
_FORMS = {0.5: _ROOT, 1.0: _LINEAR, 2.0: _SQUARE}
#: Sums may be reordered, to fill the vector lanes. Infinity and NaN keep their meaning.
_REORDER = {"reassoc", "contract", "nsz"}
#: Pairs whose running sums stay in the first-level cache.
_RUN = 512

#: log₂((1 + s) / (1 − s)) / s as a series in s², and 2^f as a series in f; highest term first.
_LOG2 = tuple(2 / math.log(2) / (2 * k + 1) for k in reversed(range(10)))
_EXP2 = tuple(math.log(2) ** k / math.factorial(k) for k in reversed(range(14)))
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


@compiled(fastmath={"contract"}, forceinline=True)
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """Horner's rule on the odd and the even terms apart, which halves the chain of dependent steps."""
    odd = coefficients[0]
    even = coefficients[1]
    square = x * x
    for at in range(2, len(coefficients), 2):
        odd = odd * square + coefficients[at]
        even = even * square + coefficients[at + 1]
    return odd * x + even


@compiled(fastmath={"contract"}, forceinline=True)
def _general_power(x: float, p: float) -> float:
    """x^p for x ≥ 0, without the call to the C library that would stop a loop from being vectorised."""
    subnormal = x < 2.0**-1022
    bits = np.float64(x * 2.0**64 if subnormal else x).view(np.int64)
    # Split into 2^exponent · mantissa with the mantissa in [√½, √2). Shifts are unsigned, as AVX2's are.
    biased = np.int64(np.uint64(bits - _SQRT_HALF_BITS + (1024 << 52)) >> np.uint64(52))
    mantissa = np.int64(bits - ((biased - 1024) << 52)).view(np.float64)
    exponent = np.int64(biased | (1075 << 52)).view(np.float64) - (2.0**52 + 1024)
    s = (mantissa - 1) / (mantissa + 1)
    t = p * (exponent - (64.0 if subnormal else 0.0) + s * _polynomial(_LOG2, s * s))
    whole = np.rint(t)
    value = _polynomial(_EXP2, t - whole)
    value *= np.int64(np.float64(whole + (2.0**52 + 1023)).view(np.int64) << 52).view(np.float64)
    value = math.inf if (whole > 1023) | (x == math.inf) else value
    return 0.0 if (whole < -1022) | (x == 0) else value


@compiled(fastmath={"contract"}, forceinline=True)
def _power(gap: float, p: float, form: int) -> float:
    if form == _ROOT:
        return math.sqrt(abs(gap))
    if form == _LINEAR:
        return abs(gap)
    return gap * gap if form == _SQUARE else _general_power(abs(gap), p)


def _specialised(loop: Callable[..., Floats], form: int) -> Callable[..., Floats]:
    # numba names cache files and symbols after the function, and would confuse forms that share a name.
    loop.__qualname__ += f"_{form}"
    return compiled(fastmath=_REORDER)(loop)


@cache
def _many_draws(form: int) -> Callable[..., Floats]:
    def loop(x: Any, xs: Any, y: Any, ys: Any, weights: Any, probs: Any, p: float, a: float, b: float) -> Any:
        rows, dates, draws = x.shape
        total = np.zeros(dates)
        for i in range(rows):
            for k in range(len(xs) - rows + 1):
                weight = weights[k, i] if weights.size else 1.0
                for t in range(dates):
                    observed = _power(y[i, t] - ys[i + k, t], p, form)
                    left = x[i, t]
                    right = xs[i + k, t]
                    mean = squares = 0.0
                    for m in range(draws):
                        error = _power(left[m] - right[m], p, form) - observed
                        mean += probs[m] * error
                        squares += error * error
                    total[t] += weight * (a * mean * mean - b * squares)
        return total

    return _specialised(loop, form)


@cache
def _few_draws(form: int) -> Callable[..., Floats]:
    def loop(
        x: Any, xs: Any, y: Any, ys: Any, weights: Any, probs: Any, p: float, a: float, b: float, at: Any
    ) -> Any:
        first, last, first_lag, last_lag, dates = at
        total = np.zeros(last - first)
        observed = np.empty(_RUN)
        mean = np.empty(_RUN)
        squares = np.empty(_RUN)
        for start in range(first, last, _RUN):
            n = min(_RUN, last - start)
            sums = total[start - first :]
            for k in range(first_lag, last_lag):
                left = y[start:]
                right = ys[start + k * dates :]
                for j in range(n):
                    observed[j] = _power(left[j] - right[j], p, form)
                    mean[j] = 0.0
                    squares[j] = 0.0
                for m in range(len(probs)):
                    left = x[m, start:]
                    right = xs[m, start + k * dates :]
                    prob = probs[m]
                    for j in range(n):
                        error = _power(left[j] - right[j], p, form) - observed[j]
                        mean[j] += prob * error
                        squares[j] += error * error
                if weights.size:
                    weight = weights[k - first_lag, start - first :]
                    for j in range(n):
                        sums[j] += weight[j] * (a * mean[j] * mean[j] - b * squares[j])
                else:
                    for j in range(n):
                        sums[j] += a * mean[j] * mean[j] - b * squares[j]
        return total

    return _specialised(loop, form)


def atoms_kernel(p: float, probs: Floats, fair: bool) -> PieceKernel:
    """The twin of `_variogram_numpy.atoms_kernel`."""
    draws = len(probs)
    form = _FORMS.get(p, _GENERAL)
    unweighted = np.empty((0, 0))
    options = (probs, p, *((draws / (draws - 1), 1 / (draws * (draws - 1))) if fair else (1.0, 0.0)))
    many_draws = _many_draws(form)
    few_draws = _few_draws(form)

    def kernel(piece: Piece, weights: Floats | None) -> Floats:
        left = piece.left
        right = piece.right
        rows = piece.rows
        lags = piece.lags
        weights = unweighted if weights is None else weights
        if left.draws_last:
            partners = slice(rows.start + lags.start, rows.stop + lags.stop - 1)
            x = left.x.transpose(1, 2, 0)[rows]
            xs = right.x.transpose(1, 2, 0)[partners]
            return many_draws(x, xs, left.y[rows], right.y[partners], weights, *options)
        # Entries and dates make one axis, along which a lag is a shift.
        dates = left.y.shape[1]
        flat = left.x.reshape(draws, -1), right.x.reshape(draws, -1), left.y.ravel(), right.y.ravel()
        at = (rows.start * dates, rows.stop * dates, lags.start, lags.stop, dates)
        sums = few_draws(*flat, weights.repeat(dates, axis=1), *options, at)
        return np.asarray(sums.reshape(-1, dates).sum(axis=0))

    return kernel
