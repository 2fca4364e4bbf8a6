"""The checks of a correlation forecast, which must allow for the bias of a sample correlation.

For Gaussian rows its expectation is known, and takes the forecast's place. Fat tails add a bias that depends
on which assets share them, and a jackknife takes most of that out: y becomes y + λ (y − the mean of y without
one row). The reference is then the Gaussian expectation of that.
"""

from __future__ import annotations

import numpy as np

from corrscore._chunks import spans
from corrscore.forecasts import CHEAP_SIZE, DenseStack, Forecast, Outcome, RowOutcome
from corrscore.inputs import Floats, Ints

#: With fewer rows, the jackknife adds noise and takes little bias away.
JACKKNIFE_ROWS = 10
#: The textbook's λ is ν − 1. Under fat tails the bias falls more slowly than 1/ν, and needs a longer step.
_EXTRA_STEP = 8
#: The series is right to 1e-5 up to this ρ², and for any ρ from this many degrees of freedom.
_TERMS, _SERIES_SQUARE, _SERIES_FREEDOM = 8, 0.4, 18
_SAMPLED_ROWS, _ROWS_AT_ONCE = 256, 16


def is_jackknifed(outcome: Outcome) -> bool:
    """Whether the allowance can be taken from the outcome's own rows."""
    return outcome.returns is not None and outcome.returns.shape[1] >= JACKKNIFE_ROWS


def correlation_ratios(forecast: Forecast, outcome: Outcome, weights: Floats, n_obs: Ints) -> Floats:
    """(T, 1 + P): the Mahalanobis ratio, and that of each of (T, P, K) weights."""
    freedom = np.maximum(n_obs - (outcome.demean if isinstance(outcome, RowOutcome) else 1.0), 1.0)
    step = freedom + _EXTRA_STEP if is_jackknifed(outcome) else np.zeros(len(freedom))
    if outcome.size > CHEAP_SIZE:
        realized, expected = _from_some_rows(forecast, outcome, weights, freedom, step)
    else:
        y = outcome.matrix
        if step.any():
            y = DenseStack(y.dense + step[0] * _lost_to_one_row(outcome, np.arange(outcome.size)))
        realized, expected = (
            np.column_stack([forecast.inverse.trace_with(each), each.quadratic(weights)])
            for each in (y, DenseStack(expected_correlations(forecast.mean.dense, freedom, step)))
        )
    return np.asarray(realized / np.where(expected > 0, expected, np.nan))


def expected_correlations(rho: Floats, freedom: Floats, step: Floats) -> Floats:
    """G(ν) + λ (G(ν) − G(ν − 1)) for (T, ·, ·) correlations, with a ν and a λ for each date.

    G(ν) = ρ F(ρ²) / F(1), with F = ₂F₁(½, ½; ν/2 + 1; ·), is the mean of a Gaussian sample correlation.
    """
    from scipy.special import hyp2f1, poch

    squares, k, short = np.minimum(rho * rho, 1), np.arange(_TERMS - 1), freedom < _SERIES_FREEDOM
    far = np.nonzero((squares > _SERIES_SQUARE) & short[:, None, None]) if short.any() else None
    terms, exact = np.zeros((len(rho), _TERMS)), np.zeros(1)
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


def _lost_to_one_row(outcome: Outcome, assets: Ints) -> Floats:
    """Some rows of y less the mean of the n correlation matrices that leave out one row of returns."""
    assert isinstance(outcome, RowOutcome)
    n, rows = outcome.returns.shape[1], outcome.returns / np.abs(outcome.returns).max(axis=1, keepdims=True)
    rows -= rows.mean(axis=1, keepdims=True) if outcome.demean else 0
    rows /= np.sqrt(np.einsum("tnk,tnk->tk", rows, rows))[:, None]
    taken = rows * np.sqrt(n / (n - outcome.demean))
    # An asset that moves in one row alone is flat without it, and then counts as uncorrelated.
    left = 1 - taken**2
    scales = 1 / np.sqrt(n * np.where(left > 1e-9, left, np.inf))

    def products(each: Floats) -> Floats:
        return np.asarray(each.take(assets, axis=2).transpose(0, 2, 1) @ each)

    lost = 1 - products(scales)
    lost *= products(rows)
    lost += products(taken * scales)
    lost[:, np.arange(len(assets)), assets] = 0
    return lost


def _from_some_rows(
    forecast: Forecast, outcome: Outcome, weights: Floats, freedom: Floats, step: Floats
) -> Floats:
    """Both sides of one large forecast's ratios. The allowance is summed over a sample of its rows.

    They are taken in proportion to the weights on them, so that a small portfolio gets its own.
    """
    held, mean, y = weights[0], forecast.mean, outcome.matrix
    shares = np.nansum(np.abs(held) / np.abs(held).sum(axis=1, keepdims=True), axis=0)
    marks = (np.arange(_SAMPLED_ROWS) + 0.5) * shares.sum() / _SAMPLED_ROWS
    sample, counts = np.unique(np.searchsorted(np.cumsum(shares), marks), return_counts=True)
    stands_for = counts * shares.sum() / (_SAMPLED_ROWS * shares[sample])
    sides = np.array(
        [
            np.append(forecast.inverse.trace_with(y), y.quadratic(weights)),
            np.append(outcome.size, mean.quadratic(weights)),
        ]
    )
    for some in spans(len(sample), _ROWS_AT_ONCE):
        assets = sample[some]
        band = np.hstack([mean.band(slice(at, at + 1)) for at in assets])
        changes = {1: expected_correlations(band, freedom, step) - band}
        if step.any():
            changes[0] = step[0] * _lost_to_one_row(outcome, assets)
        for side, change in changes.items():
            change *= stands_for[some, None]
            sides[side, 0] += forecast.inverse.solve(change)[0][:, assets].trace()
            sides[side, 1:] += ((held @ change[0].T) * held[:, assets]).sum(axis=1)
    return sides[:, None]
