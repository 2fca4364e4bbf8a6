"""Losses on the forecast's mean that keep their ranking when the outcome is a noisy, unbiased proxy."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from corrscore.forecasts import Forecasts
from corrscore.inputs import Floats, date_words
from corrscore.scores._cholesky import Factoriser, Factors
from corrscore.scores._common import CHUNK, spans
from corrscore.scores._distances import squared_frobenius
from corrscore.scores._pairs import Pairs, as_pairs


def squared_frobenius_loss(forecast: Any, y: Any) -> Any:
    """Squared error over the whole matrix: ‖H − y‖², with H the forecast's mean. Lower is better.

    Parameters
    ----------
    forecast : matrix, dict, or a series of them
        As in `matrix_energy_score`. It need not be positive definite.
    y : array_like, shape (K, K) or (T, K, K)
        The realized matrix, or one for each date.

    Returns
    -------
    float, or ndarray of shape (T,)

    References
    ----------
    Laurent, Rombouts and Violante (2013), "On loss functions and ranking forecasting performances of
    multivariate volatility models".

    Examples
    --------
    >>> squared_frobenius_loss([[1, 0.25], [0.25, 1]], [[1, 0.75], [0.75, 1]])
    0.5
    """
    return as_pairs(forecast, y).scored(lambda run, outcomes: squared_frobenius(run.mean(), outcomes))


def qlike_loss(forecast: Any, y: Any) -> Any:
    """Gaussian quasi-likelihood loss: log det H + tr(H⁻¹y), with H the forecast's mean. Lower is better.

    It punishes too little variance more than too much. It may be negative, and a change of units adds the
    same constant to every model's loss.

    Parameters
    ----------
    forecast : matrix, dict, or a series of them
        As in `matrix_energy_score`. Its mean must be positive definite.
    y : array_like, shape (K, K) or (T, K, K)
        The realized matrix, or one for each date. It may be singular, like one day's outer product.

    Returns
    -------
    float, or ndarray of shape (T,)

    References
    ----------
    Patton and Sheppard (2009), "Evaluating volatility and correlation forecasts".

    Examples
    --------
    >>> round(qlike_loss([[2, 0], [0, 2]], [[1, 1], [1, 1.5]]), 4)
    2.6363
    """

    def loss(factors: Factors, outcomes: Floats, _: Factors | None) -> Floats:
        whitener = factors.whitener()
        return np.asarray(factors.log_determinant() + np.einsum("tij,tij->t", whitener @ outcomes, whitener))

    return _inverting(as_pairs(forecast, y), "qlike_loss", loss)


def stein_loss(forecast: Any, y: Any) -> Any:
    """Stein's loss: tr(H⁻¹y) − log det(H⁻¹y) − K, with H the forecast's mean. Lower is better.

    It ranks models as `qlike_loss` does, is 0 for a perfect forecast, and is free of units.

    Parameters
    ----------
    forecast : matrix, dict, or a series of them
        As in `matrix_energy_score`. Its mean must be positive definite.
    y : array_like, shape (K, K) or (T, K, K)
        The realized matrix, or one for each date. It must be positive definite too.

    Returns
    -------
    float, or ndarray of shape (T,)

    References
    ----------
    James and Stein (1961), "Estimation with quadratic loss".

    Examples
    --------
    >>> round(stein_loss([[2, 0], [0, 2]], [[1, 1], [1, 1.5]]), 4)
    1.3294
    """

    def loss(factors: Factors, _: Floats, outcome: Factors | None) -> Floats:
        assert outcome is not None
        # A sum of terms that are each at least 0, so that nothing cancels when H is close to y.
        ratio = factors.whitener() @ (outcome.deviations[:, :, None] * outcome.lower)
        squares, below = ratio.diagonal(0, 1, 2) ** 2, np.tril(ratio, -1)
        return np.asarray((squares - 1 - np.log(squares)).sum(axis=1) + np.einsum("tij,tij->t", below, below))

    return _inverting(as_pairs(forecast, y), "stein_loss", loss, factor_outcomes=True)


def min_variance_loss(forecast: Any, y: Any) -> Any:
    """Realized variance of the forecast's minimum-variance portfolio: w′yw, w ∝ H⁻¹1. Lower is better.

    H is the forecast's mean, and the weights sum to 1. The loss is blind to the scale of H.

    Parameters
    ----------
    forecast : matrix, dict, or a series of them
        As in `matrix_energy_score`. Its mean must be positive definite.
    y : array_like, shape (K, K) or (T, K, K)
        The realized matrix, or one for each date. It may be singular.

    Returns
    -------
    float, or ndarray of shape (T,)

    References
    ----------
    Engle and Colacito (2006), "Testing and valuing dynamic correlations for asset allocation".

    Examples
    --------
    >>> round(min_variance_loss([[1, 0], [0, 3]], [[2, 0], [0, 2]]), 4)
    1.25
    """

    def loss(factors: Factors, outcomes: Floats, _: Factors | None) -> Floats:
        whitener = factors.whitener()
        weights = np.einsum("tij,ti->tj", whitener, whitener.sum(axis=2))
        weights /= weights.sum(axis=1, keepdims=True)
        return np.asarray(np.einsum("ti,ti->t", np.einsum("tij,tj->ti", outcomes, weights), weights))

    return _inverting(as_pairs(forecast, y), "min_variance_loss", loss)


def _means(pairs: Pairs) -> Iterator[tuple[Forecasts, slice, int]]:
    """Runs in parts that fit the cache, each with its offset in the batch."""
    offset = 0
    for run, outcomes in pairs:
        for some in spans(len(outcomes), CHUNK // outcomes[0].size):
            yield run, some, offset + some.start
        offset += len(outcomes)


def _inverting(
    pairs: Pairs,
    name: str,
    loss: Callable[[Factors, Floats, Factors | None], Floats],
    factor_outcomes: bool = False,
) -> Any:
    of_forecast = Factoriser(
        f"and {name} must invert it. Shrink the forecast, or use squared_frobenius_loss."
    )
    of_outcome = Factoriser(
        f"and {name} needs its logarithm. Use qlike_loss, which ranks alike and takes a singular y."
    )
    values = np.empty(len(pairs.outcomes))
    with np.errstate(all="ignore"):
        for run, some, offset in _means(pairs):
            dates = slice(offset, offset + some.stop - some.start)
            factors = of_forecast(run.mean(some), offset)
            outcome = of_outcome(pairs.outcomes[dates], offset) if factor_outcomes else None
            if factors is not None and not of_outcome.failures:
                values[dates] = loss(factors, pairs.outcomes[dates], outcome)

    def date(at: int) -> str:
        return date_words(pairs.y.dates, at)

    of_forecast.finish(pairs.mean_title, date)
    of_outcome.finish(lambda at: pairs.y.name + ("" if pairs.single else f" at {date(at)}"), date)
    return pairs.result(values)
