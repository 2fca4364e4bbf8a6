"""The checks of a correlation forecast, which must allow for the bias of a sample correlation.

For Gaussian rows its expectation is known, and takes the forecast's place. Fat tails add a bias that depends
on which assets share them, and a jackknife takes most of that out: y becomes y + λ (y − the mean of y without
one row). The reference is then the Gaussian expectation of that.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from corrscore._chunks import spans
from corrscore.forecasts import CHEAP_SIZE, DenseStack, Forecast, Outcome, RowOutcome
from corrscore.inputs import Floats, Ints

#: With fewer rows, the jackknife adds noise and takes little bias away.
JACKKNIFE_ROWS = 10
#: The textbook's λ is ν − 1. Under fat tails the bias falls more slowly than 1/ν, and needs a longer step.
_EXTRA_STEP = 8
#: The series is right to 1e-5 up to this ρ², and for any ρ from this many degrees of freedom.
_TERMS = 8
_SERIES_SQUARE = 0.4
_SERIES_FREEDOM = 18
_BAND_ROWS = 32


def is_jackknifed(outcome: Outcome) -> bool:
    """Whether the allowance can be taken from the outcome's own rows."""
    return outcome.returns is not None and outcome.returns.shape[1] >= JACKKNIFE_ROWS


def correlation_ratios(forecast: Forecast, outcome: Outcome, weights: Floats, n_obs: Ints) -> Floats:
    """(T, 1 + P): the Mahalanobis ratio, and that of each of (T, P, K) weights."""
    freedom = np.maximum(n_obs - (outcome.demean if isinstance(outcome, RowOutcome) else 1.0), 1.0)
    step = freedom + _EXTRA_STEP if is_jackknifed(outcome) else np.zeros(len(freedom))
    y = _Jackknife(outcome, step[0]) if step.any() else outcome.matrix
    realized = _risks(forecast, weights, y.band)
    expected = _risks(
        forecast, weights, lambda rows: expected_correlations(forecast.mean.band(rows), freedom, step)
    )
    return np.asarray(realized / np.where(expected > 0, expected, np.nan))


def expected_correlations(rho: Floats, freedom: Floats, step: Floats) -> Floats:
    """G(ν) + λ (G(ν) − G(ν − 1)) for (T, ·, ·) correlations, with a ν and a λ for each date.

    G(ν) = ρ F(ρ²) / F(1), with F = ₂F₁(½, ½; ν/2 + 1; ·), is the mean of a Gaussian sample correlation.
    """
    from scipy.special import hyp2f1, poch

    squares = np.minimum(rho * rho, 1)
    k = np.arange(_TERMS - 1)
    short = freedom < _SERIES_FREEDOM
    far = np.nonzero((squares > _SERIES_SQUARE) & short[:, None, None]) if short.any() else None
    terms = np.zeros((len(rho), _TERMS))
    exact = np.zeros(1)
    for half, share in ((freedom / 2, 1 + step), (np.maximum(freedom - 1, 1) / 2, -step)):
        first = share * poch(half, 0.5) ** 2 / half
        growth = (k + 0.5) ** 2 / ((half[:, None] + 1 + k) * (k + 1))
        terms += np.cumprod(np.column_stack([first, growth]), axis=1)
        if far is not None and share.any():
            exact = exact + first[far[0]] * hyp2f1(0.5, 0.5, half[far[0]] + 1, squares[far])
    # So that 1 stays 1.
    terms[:, -1] += np.where(short, 0, 1 - terms.sum(axis=1))
    factor = np.zeros_like(squares)
    for term in terms.T[::-1]:
        factor *= squares
        factor += term[:, None, None]
    if far is not None:
        factor[far] = exact
    return np.multiply(factor, rho, out=factor)


class _Jackknife:
    """y + λ (y − the mean of the n correlation matrices that leave out one row), from three sets of rows."""

    def __init__(self, outcome: Outcome, step: float) -> None:
        assert isinstance(outcome, RowOutcome)
        rows = outcome.returns / np.abs(outcome.returns).max(axis=1, keepdims=True)
        n = outcome.returns.shape[1]
        rows -= rows.mean(axis=1, keepdims=True) if outcome.demean else 0
        rows /= np.sqrt(np.einsum("tnk,tnk->tk", rows, rows))[:, None]
        taken = rows * np.sqrt(n / (n - outcome.demean))
        # An asset that moves in one row alone is flat without it, and then counts as uncorrelated.
        left = 1 - taken**2
        scales = np.sqrt(step / (n * np.where(left > 1e-9, left, np.inf)))
        self._step = step
        self._parts = (scales, rows, taken * scales)

    def band(self, assets: slice) -> Floats:
        """Some rows of each matrix."""
        scales, y, taken = (each[:, :, assets].transpose(0, 2, 1) @ each for each in self._parts)
        y *= np.subtract(1 + self._step, scales, out=scales)
        y += taken
        np.einsum("tii->ti", y[:, :, assets])[...] = 1
        return np.asarray(y)


def _risks(forecast: Forecast, weights: Floats, band: Callable[[slice], Floats]) -> Floats:
    """tr(H⁻¹A) and each w′Aw, for the matrices A whose rows `band` gives."""
    size = weights.shape[2]
    if size <= CHEAP_SIZE or isinstance(forecast.mean, DenseStack):
        whole = DenseStack(band(slice(None)))
        return np.column_stack([forecast.inverse.trace_with(whole), whole.quadratic(weights)])
    risks = np.zeros((len(weights), 1 + weights.shape[1]))
    for assets in spans(size, _BAND_ROWS):
        rows = band(assets)
        risks[:, 0] += forecast.inverse.solve(rows)[:, :, assets].trace(0, 1, 2)
        risks[:, 1:] += ((weights @ rows.transpose(0, 2, 1)) * weights[:, :, assets]).sum(axis=2)
    return risks
