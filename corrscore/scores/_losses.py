"""Losses on the forecast's mean that keep their ranking when the outcome is a noisy, unbiased proxy."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from corrscore._errors import InputError
from corrscore.forecasts import Fault, Forecast, Outcome, are_flat, dots, flat_cause, logs
from corrscore.inputs import Floats, date_words, first
from corrscore.scores._kernel import Kernel
from corrscore.scores._pairs import Pairs
from corrscore.scores._typing import score

_MOST_NAMED = 20
_ROUNDING = 32 * np.finfo(float).eps


@score
def squared_frobenius_loss(forecast: object, y: object) -> float | Floats:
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

    See Also
    --------
    qlike_loss : Judges relative errors, and so finds a better model far more often.

    References
    ----------
    Laurent, Rombouts and Violante (2013), "On loss functions and ranking forecasting performances of
    multivariate volatility models".

    Examples
    --------
    >>> squared_frobenius_loss([[1, 0.25], [0.25, 1]], [[1, 0.75], [0.75, 1]])
    0.5
    """
    return SquaredFrobenius()(forecast, y)


@score
def qlike_loss(forecast: object, y: object) -> float | Floats:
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

    See Also
    --------
    qlike_volatility_loss, qlike_correlation_loss : Its two parts.
    stein_loss : The same ranking, with 0 for a perfect forecast.

    References
    ----------
    Patton and Sheppard (2009), "Evaluating volatility and correlation forecasts".

    Examples
    --------
    >>> round(qlike_loss([[2, 0], [0, 2]], [[1, 1], [1, 1.5]]), 4)
    2.6363
    """
    return Qlike()(forecast, y)


@score
def qlike_volatility_loss(forecast: object, y: object) -> float | Floats:
    """The part of QLIKE that judges each asset alone: Σ (log Hᵢᵢ + yᵢᵢ / Hᵢᵢ). Lower is better.

    H is the forecast's mean. The loss is proper for the variances, and blind to the correlations.

    Parameters
    ----------
    forecast : matrix, dict, or a series of them
        As in `matrix_energy_score`. The variances of its mean must be positive.
    y : array_like, shape (K, K) or (T, K, K)
        The realized matrix, or one for each date. It may be singular.

    Returns
    -------
    float, or ndarray of shape (T,)

    See Also
    --------
    qlike_correlation_loss : The rest of `qlike_loss`.

    Examples
    --------
    >>> round(qlike_volatility_loss([[2, 1], [1, 2]], [[1, 1], [1, 1.5]]), 4)
    2.6363
    """
    return QlikeVolatility()(forecast, y)


@score
def qlike_correlation_loss(forecast: object, y: object) -> float | Floats:
    """What the correlations add to QLIKE: `qlike_loss` less `qlike_volatility_loss`. Lower is better.

    It is 0 for a diagonal forecast, and negative where the correlations help. The outcome is standardised by
    the forecast's own volatilities, so wrong volatilities can lower it. It explains a gap in QLIKE, and is no
    proper score alone.

    Parameters
    ----------
    forecast : matrix, dict, or a series of them
        As in `matrix_energy_score`. Its mean must be positive definite.
    y : array_like, shape (K, K) or (T, K, K)
        The realized matrix, or one for each date. It may be singular.

    Returns
    -------
    float, or ndarray of shape (T,)

    See Also
    --------
    qlike_volatility_loss : The other part of `qlike_loss`.

    Examples
    --------
    >>> round(qlike_correlation_loss([[2, 1], [1, 2]], [[1, 1], [1, 1.5]]), 4)
    -0.5377
    """
    return QlikeCorrelation()(forecast, y)


@score
def stein_loss(forecast: object, y: object) -> float | Floats:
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

    See Also
    --------
    qlike_loss : Also takes a singular outcome.

    References
    ----------
    James and Stein (1961), "Estimation with quadratic loss".

    Examples
    --------
    >>> round(stein_loss([[2, 0], [0, 2]], [[1, 1], [1, 1.5]]), 4)
    1.3294
    """
    return Stein()(forecast, y)


@score
def min_variance_loss(forecast: object, y: object) -> float | Floats:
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

    See Also
    --------
    qlike_loss : Judges the scale too.

    References
    ----------
    Engle and Colacito (2006), "Testing and valuing dynamic correlations for asset allocation".

    Examples
    --------
    >>> round(min_variance_loss([[1, 0], [0, 3]], [[2, 0], [0, 2]]), 4)
    1.25
    """
    return MinVariance()(forecast, y)


class SquaredFrobenius(Kernel):
    def compute(self, pairs: Pairs) -> Floats:
        return np.concatenate([run.mean.squared_distance(outcome.matrix) for run, outcome in pairs])


class _InvertingLoss(Kernel):
    """A loss that needs the inverse of the forecast's mean, and names every date that has none."""

    name: str

    @abstractmethod
    def loss(self, forecast: Forecast, outcome: Outcome) -> Floats: ...

    def outcome_faults(self, outcome: Outcome) -> dict[int, Fault]:
        return {}

    def compute(self, pairs: Pairs) -> Floats:
        values = []
        offset = 0
        of_forecasts: dict[int, Fault] = {}
        of_outcomes: dict[int, Fault] = {}
        for forecast, outcome in pairs.in_parts():
            for at, fault in forecast.inverse.faults.items():
                of_forecasts[offset + at] = fault
            for at, fault in self.outcome_faults(outcome).items():
                of_outcomes[offset + at] = fault
            values.append(self.loss(forecast, outcome))
            offset += len(outcome)
        if of_forecasts:
            date, fault = next(iter(of_forecasts.items()))
            run, at = pairs.at(date)
            raise InputError(
                f"{run.mean_title(at)} {fault.clause}, and {self.name} must invert it. "
                f"{fault.cause(pairs.assets)} Or use squared_frobenius_loss.{_others(of_forecasts, pairs)}"
            )
        if of_outcomes:
            date, fault = next(iter(of_outcomes.items()))
            raise InputError(
                f"{pairs.outcome.title(date)} {fault.clause}, and {self.name} needs its logarithm. Use "
                f"qlike_loss, which ranks alike and takes a singular y.{_others(of_outcomes, pairs)}"
            )
        return values[0] if len(values) == 1 else np.concatenate(values)


def _others(faults: dict[int, Fault], pairs: Pairs) -> str:
    """A sentence on the faulty dates after the first, if there are any."""
    others = list(faults)[1:]
    if not others:
        return ""
    named = ", ".join(date_words(pairs.outcome.dates, date) for date in others[:_MOST_NAMED])
    more = f" and {len(others) - _MOST_NAMED:,} more" if len(others) > _MOST_NAMED else ""
    return f" In all, {len(faults):,} fail; the others are at {named}{more}."


class Qlike(_InvertingLoss):
    name = "qlike_loss"

    def loss(self, forecast: Forecast, outcome: Outcome) -> Floats:
        return forecast.inverse.log_determinant + forecast.inverse.trace_with(outcome.matrix)


class QlikeVolatility(Kernel):
    def compute(self, pairs: Pairs) -> Floats:
        variances = np.concatenate([run.mean.diagonal for run in pairs.runs])
        if (flat := are_flat(variances)).any():
            date, _ = first(flat)
            run, at = pairs.at(date)
            raise InputError(
                f"{run.mean_title(at)} has a variance that qlike_volatility_loss cannot divide by. "
                f"{flat_cause(variances[date], pairs.assets)}"
            )
        return np.asarray((logs(variances) + pairs.outcome.matrix.diagonal / variances).sum(axis=1))


class QlikeCorrelation(Qlike):
    name = "qlike_correlation_loss"

    def loss(self, forecast: Forecast, outcome: Outcome) -> Floats:
        return correlation_part(super().loss(forecast, outcome), forecast.mean.diagonal, outcome)


def correlation_part(qlike: Floats, variances: Floats, outcome: Outcome) -> Floats:
    """QLIKE less its volatility part. A diagonal forecast gets exactly 0, or rounding would be tested."""
    log_variances = logs(variances)
    ratios = outcome.matrix.diagonal / variances
    rest = qlike - (log_variances + ratios).sum(axis=1)
    rounding = _ROUNDING * (1 + np.abs(log_variances) + ratios).sum(axis=1)
    return np.where(np.abs(rest) <= rounding, 0.0, rest)


class Stein(_InvertingLoss):
    name = "stein_loss"

    def outcome_faults(self, outcome: Outcome) -> dict[int, Fault]:
        return outcome.factorised.faults

    def loss(self, forecast: Forecast, outcome: Outcome) -> Floats:
        # A sum of terms that are each at least 0, so that nothing cancels when H is close to y.
        ratio = forecast.factorised.whiten(outcome.factorised.lower.transpose(0, 2, 1))
        squares = ratio.diagonal(0, 1, 2) ** 2
        above = np.triu(ratio, 1)
        return np.asarray((squares - 1 - np.log(squares)).sum(axis=1) + dots(above, above))


class MinVariance(_InvertingLoss):
    name = "min_variance_loss"

    def loss(self, forecast: Forecast, outcome: Outcome) -> Floats:
        return outcome.matrix.quadratic(forecast.inverse.min_variance_weights[:, None])[:, 0]
