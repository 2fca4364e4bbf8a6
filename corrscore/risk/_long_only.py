"""The minimum-variance portfolio without short positions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from corrscore._errors import InputError
from corrscore.forecasts import Forecast, LowRankStack, as_forecast, require_dense_size
from corrscore.inputs import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

#: A negative eigenvalue up to this share of the largest is rounding, as in a singular matrix kept in float32.
_ROUNDING = 1e-7
#: Below this share of an asset's variance, dividing by the specific variance would lose too many digits.
_LEAST_SPECIFIC = 1e-6
_PIVOTS = 25
_NEWTON_STEPS = 200
_HALVINGS = 60


def long_only_min_variance(H: ArrayLike | Mapping[str, object]) -> Floats | pd.Series[float]:
    """The weights w ≥ 0 that sum to 1 and have the least variance w′Hw.

    The solution is exact up to rounding. Pass the function itself in `portfolios`, to see what each model
    does for an investor who cannot sell short.

    Parameters
    ----------
    H : array_like, DataFrame or dict
        A covariance matrix, or a forecast of any kind, whose mean is used. It may be singular. A factor
        forecast stays in factor form.

    Returns
    -------
    ndarray or Series
        A weight for each asset: a Series if `H` names them.

    Raises
    ------
    InputError
        If `H` is not positive semi-definite, or has a variance of 0. In a backtest, the portfolio is
        not measured at such a date.

    See Also
    --------
    Evaluation.performance : What a portfolio earned, net of costs.
    min_variance_loss : The score of the portfolio that may sell short.

    Examples
    --------
    >>> long_only_min_variance([[1.0, 0.0, 1.5], [0.0, 4.0, 0.0], [1.5, 0.0, 4.0]]).round(6)
    array([0.8, 0.2, 0. ])
    """
    forecast = as_forecast(H, "H")
    weights: Floats = _of_forecast(forecast)[0]
    if np.isnan(weights).any():
        raise InputError(
            "H gives some asset a variance of 0, or some portfolio a negative one, so the least variance "
            "means nothing. Leave that asset out, or shrink H."
        )
    if forecast.assets is None:
        return weights
    import pandas as pd

    assets: pd.Index[Any] = pd.Index(forecast.assets, tupleize_cols=False)
    return pd.Series(weights, assets)


def _of_forecast(forecast: Forecast) -> Floats:
    """(T, K): the weights, or NaN where there are none."""
    mean = forecast.mean
    variances = mean.diagonal
    usable = variances.min(axis=1) > 0
    if not usable.any():
        return np.full(variances.shape, np.nan)
    # With unit variances, the assets' units cost no digits.
    deviations = np.sqrt(np.where(usable[:, None], variances, np.nan))
    budget = deviations.min(axis=1, keepdims=True) / deviations
    if isinstance(mean, LowRankStack) and mean.extra is not None and len(forecast) == 1:
        found = _in_factor_form(mean.rows[0] / deviations[0], mean.extra[0] / variances[0], budget[0])
        if found is not None:
            return _as_weights(found / deviations)
    require_dense_size(variances.shape[1], "long_only_min_variance, with specific variances so near 0,")
    correlations = mean.dense / (deviations[:, :, None] * deviations[:, None])
    regular = np.setdiff1d(np.flatnonzero(usable), list(forecast.factorised.faults))
    holdings = _by_pivoting(correlations, budget, regular)
    for date in np.flatnonzero(usable & np.isnan(holdings[:, 0])):
        holdings[date] = _by_least_squares(correlations[date], budget[date])
    return _as_weights(holdings / deviations)


def _as_weights(holdings: Floats) -> Floats:
    return np.asarray(holdings / holdings.sum(axis=1, keepdims=True))


# A backtest hands this a batch of forecasts as they are, and so forms no whole matrix for a factor model.
long_only_min_variance._of_forecast = _of_forecast  # type: ignore[attr-defined]


def _by_least_squares(correlations: Floats, budget: Floats) -> Floats:
    """The v ≥ 0 of least v′Cv + (b′v − 1)². Among all v ≥ 0 with its b′v, it has the least variance.

    This least-squares form needs no inverse, so C may be singular.
    """
    from scipy.optimize import nnls

    size = len(budget)
    values, vectors = np.linalg.eigh(correlations)
    if values[0] < -_ROUNDING * values[-1]:
        return np.full(size, np.nan)
    root = (vectors * np.sqrt(np.maximum(values, 0))).T
    target = np.append(np.zeros(size), 1.0)
    return np.asarray(nnls(np.vstack([root, budget]), target, maxiter=30 * size)[0])


def _by_pivoting(correlations: Floats, budget: Floats, dates: Ints) -> Floats:
    """At `dates`, the v ≥ 0 of least ½ v′Cv − b′v. It is NaN elsewhere, and if a few rounds do not find it.

    Each round swaps all assets that are on the wrong side. Least squares takes in one at a time, which is
    sure to end, but is slow where thousands are held.
    """
    holdings = np.full(budget.shape, np.nan)
    held = np.ones(budget.shape, dtype=bool)
    for _ in range(_PIVOTS):
        if not len(dates):
            break
        holdings[dates] = 0
        counts = held[dates].sum(axis=1)
        # Dates that hold equally many assets are solved together.
        for count in np.unique(counts):
            rows = dates[counts == count, None]
            assets = np.nonzero(held[rows[:, 0]])[1].reshape(len(rows), count)
            blocks = correlations[rows[..., None], assets[..., None], assets[:, None]]
            holdings[rows, assets] = np.linalg.solve(blocks, budget[rows, assets, None])[..., 0]
        pulls = (correlations[dates] @ holdings[dates, :, None])[..., 0]
        wrong = np.where(held[dates], holdings[dates] < 0, pulls < budget[dates])
        held[dates] ^= wrong
        dates = dates[wrong.any(axis=1)]
    holdings[dates] = np.nan
    return holdings


def _in_factor_form(rows: Floats, specific: Floats, budget: Floats) -> Floats | None:
    """The v ≥ 0 of least ½ v′(R′R + diag(d))v − b′v, or None where the factor form cannot give it.

    Given the exposures θ = Rv, the answer is v = (b − R′θ)₊ / d. And θ minimises ‖θ‖² + Σ (b − R′θ)₊² / d,
    which is convex and piecewise quadratic. So Newton's step is exact once it keeps the assets that are held.
    """
    if specific.min() < _LEAST_SPECIFIC:
        return None

    def dual(exposures: Floats) -> float:
        return float(exposures @ exposures + np.maximum(budget - exposures @ rows, 0) ** 2 @ (1 / specific))

    exposures = np.zeros(len(rows))
    for _ in range(_NEWTON_STEPS):
        held = budget > exposures @ rows
        loadings = rows[:, held]
        scaled = loadings / specific[held]
        core = np.eye(len(rows)) + scaled @ loadings.T
        step = np.linalg.solve(core, scaled @ budget[held]) - exposures
        slack = budget - (exposures + step) @ rows
        # An asset on the very edge of the portfolio may fall on either side of it.
        if np.where(held, -slack, slack).max() <= 1e-13 * np.abs(budget[held]).min(initial=1):
            holdings = np.where(held, slack / specific, 0)
            # One refinement wins back the digits that small specific variances cost.
            residual = (budget - specific * holdings - (rows @ holdings) @ rows)[held]
            holdings[held] += (residual - np.linalg.solve(core, scaled @ residual) @ loadings) / specific[
                held
            ]
            return np.asarray(np.maximum(holdings, 0))
        before = dual(exposures)
        for _ in range(_HALVINGS):
            if dual(exposures + step) < before:
                break
            step /= 2
        exposures += step
    return None
