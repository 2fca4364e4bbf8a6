"""The risk that each forecast gives to portfolios, beside the risk that they had."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import listing, shown
from corrscore.backtest import Measured, Measurements
from corrscore.forecasts import Forecast, RowOutcome
from corrscore.inputs import Floats, HeldWeights, Ints, Portfolio, RunAxes, as_portfolio
from corrscore.measures._case import Case
from corrscore.measures._sample_bias import correlation_ratios, is_jackknifed

#: The checks that are no portfolio.
MATRIX_CHECKS = ("assets", "mahalanobis")
BUILT_IN = ("equal_weight", "inverse_volatility", "min_variance")
#: A portfolio is not measured where more than this share of its gross weight is not scored.
_MOST_ABSENT = 0.1


def as_portfolios(portfolios: object, axes: RunAxes) -> dict[Hashable, Portfolio]:
    """The caller's own."""
    if portfolios is None:
        return {}
    if not isinstance(portfolios, Mapping) or (portfolios and all(map(np.isscalar, portfolios.values()))):
        raise InputError(
            f"portfolios is {shown(portfolios)}. Give each portfolio a name, and under that name its "
            "weights, a table of weights by date, or a function of the forecast."
        )
    if taken := [name for name in portfolios if name in (*MATRIX_CHECKS, *BUILT_IN)]:
        raise InputError(f"portfolios has {listing(taken)}, which a built-in check is called. Rename yours.")
    return {name: as_portfolio(value, name, axes) for name, value in portfolios.items()}


def portfolio_risks(case: Case) -> Measurements:
    """Each number is NaN where it does not exist."""
    batch = case.batch
    own = [
        each.weights(case.forecast, batch.origins, batch.scored) for each in case.setup.portfolios.values()
    ]
    with np.errstate(all="ignore"):
        weights = np.stack([*_built_in(case.forecast), *(held for held, _ in own)], axis=1)
        # The sum of |w| over the assets that were not scored.
        absent = np.zeros(weights.shape[:2])
        for at, (_, left_out) in enumerate(own, len(BUILT_IN)):
            absent[:, at] = left_out
        holdings = _holdings(case, weights)
        # A hedge without one of its legs is another portfolio.
        broken = absent > _MOST_ABSENT * (absent + np.abs(weights).sum(axis=2)) * (1 + 1e-12)
        weights = np.where(broken[..., None], np.nan, weights)
        by_portfolio, variances = _variances(case, weights)
        measured = _ratios(case, weights, by_portfolio["realized"] / variances)
        measured["weights"] = Measured(holdings, ("portfolio", "asset"), "passing")
        by_portfolio["absent"] = absent
        by_portfolio["leverage"] = np.abs(weights).sum(axis=2)
        by_portfolio["standardised"] = np.full(variances.shape, np.nan)
        if (rows := case.outcome.returns) is not None and batch.growth is not None:
            by_portfolio["return"] = (weights * rows.sum(axis=1)[:, None]).sum(axis=2)
            by_portfolio["standardised"] = by_portfolio["return"] / np.sqrt(rows.shape[1] * variances)
            by_portfolio["compounded"] = (weights * batch.growth[:, None]).sum(axis=2)
            # An asset that is held but not scored stands still.
            gains = holdings * _spread(batch.growth[:, None], batch.scored, case.setup.assets.size)
            drifted = (holdings + gains) / (1 + gains.sum(axis=2, keepdims=True))
            measured["drifted"] = Measured(drifted, ("portfolio", "asset"), "passing")
    return measured | {name: Measured(values, ("portfolio",)) for name, values in by_portfolio.items()}


def _holdings(case: Case, weights: Floats) -> Floats:
    """What each portfolio holds of all the run's assets, from its `weights` on the scored ones.

    Trades are counted on these. Nobody knew at the origin which assets the outcome would lack, or would have
    sold them for a holiday.
    """
    batch = case.batch
    if batch.scored is None:
        return weights
    size = case.setup.assets.size
    holdings = _spread(weights, batch.scored, size)
    held = batch.scenes[0].held
    if case.whole is not None:
        holdings[:, : len(BUILT_IN)] = _spread(np.stack(_built_in(case.whole), axis=1), held, size)
    for at, each in enumerate(case.setup.portfolios.values(), len(BUILT_IN)):
        if isinstance(each, HeldWeights):
            holdings[:, at] = each.weights(case.forecast, batch.origins, None)[0]
        elif case.whole is not None:
            holdings[:, at] = _spread(each.weights(case.whole, batch.origins, held)[0], held, size)
    # A portfolio that does not exist holds no asset at 0 either.
    holdings[np.isnan(holdings).any(axis=2)] = np.nan
    return holdings


def _spread(values: Floats, assets: Ints | None, size: int) -> Floats:
    """Along the last axis, over all the run's assets, with 0 for the others."""
    if assets is None:
        return values
    spread = np.zeros((*values.shape[:-1], size))
    spread[..., assets] = values
    return spread


def _built_in(forecast: Forecast) -> list[Floats]:
    variances = forecast.mean.diagonal
    precision = 1 / np.sqrt(np.where(variances > 0, variances, np.nan))
    least = forecast.inverse.min_variance_weights.copy()
    least[list(forecast.inverse.faults)] = np.nan
    return [
        np.full(variances.shape, 1 / variances.shape[1]),
        precision / precision.sum(axis=1, keepdims=True),
        least,
    ]


def _variances(case: Case, weights: Floats) -> tuple[dict[str, Floats], Floats]:
    """w′yw and w′Hw; and w′Hw again, where it can be divided by."""
    mean = case.forecast.mean
    predicted = mean.quadratic(weights)
    # Below this, a variance is only what rounding left of 0.
    floor = (
        4
        * np.finfo(float).eps
        * case.outcome.size
        * (weights**2 * np.abs(mean.diagonal)[:, None]).sum(axis=2)
    )
    variances = {
        "realized": np.maximum(case.outcome.matrix.quadratic(weights), 0),
        "predicted": np.where(predicted >= -floor, np.maximum(predicted, 0), np.nan),
    }
    return variances, np.where(predicted > floor, predicted, np.nan)


def _ratios(case: Case, weights: Floats, of_portfolios: Floats) -> Measurements:
    """Of realized to forecast variance, for `MATRIX_CHECKS` and then for the portfolios."""
    forecast = case.forecast
    outcome = case.outcome
    variances = forecast.mean.diagonal
    assets = (outcome.matrix.diagonal / np.where(variances > 0, variances, np.nan)).mean(axis=1)
    mahalanobis = forecast.inverse.trace_with(outcome.matrix) / outcome.size
    mahalanobis[list(forecast.inverse.faults)] = np.nan
    ratios = np.column_stack([assets, mahalanobis, of_portfolios])
    correlation = outcome.is_correlation & (not isinstance(outcome, RowOutcome) or outcome.correlation)
    # A distribution forecasts the sample matrix itself, bias and all, unless noise is added to it.
    biased = correlation & (forecast.is_point or case.noisy is not None)
    allowed = biased & (case.batch.n_obs > 0)
    if allowed.any():
        wanted = allowed[:, None] & ~np.isnan(ratios[:, 1:])
        np.copyto(
            ratios[:, 1:], correlation_ratios(forecast, outcome, weights, case.batch.n_obs), where=wanted
        )
    return {
        "ratios": Measured(ratios, ("check",)),
        # Whether the outcome is a correlation matrix; its bias is left in; it is taken to be Gaussian.
        "correlation": Measured(correlation),
        "uncorrected": Measured(biased & ~allowed),
        "gaussian": Measured(allowed & (not is_jackknifed(outcome))),
    }
