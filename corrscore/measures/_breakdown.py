"""What `breakdown=True` measures of each forecast: its errors by asset, by pair and by direction."""

from __future__ import annotations

import numpy as np

from corrscore._errors import LimitError
from corrscore.backtest import Measured, Measurements
from corrscore.forecasts import CHEAP_SIZE, Forecast, LowRankStack, MatrixStack, Outcome, are_flat
from corrscore.inputs import Floats
from corrscore.measures._case import Case
from corrscore.scores import correlation_part

DECILES = 10
#: Eigenvalues that differ by less than this share of the largest are equal.
_TIE = 1e-10


def breakdown(case: Case) -> Measurements:
    """A few numbers for each origin, and sums for each asset and pair. What cannot be measured is NaN."""
    size = case.setup.assets.size
    if case.batch.scored is None and case.outcome.size != size:
        raise LimitError(
            f"A breakdown follows each asset through the run, but this outcome has {case.outcome.size:,} "
            "assets that cannot be matched with the run's. Name the assets, or leave breakdown out."
        )
    with np.errstate(all="ignore"):
        return _measured(case.forecast, case.outcome, with_matrices=size <= CHEAP_SIZE)


def _measured(forecast: Forecast, outcome: Outcome, with_matrices: bool) -> Measurements:
    mean = forecast.mean
    y = outcome.matrix
    size = outcome.size
    singular = list(forecast.inverse.faults)
    variances = np.where(are_flat(mean.diagonal), np.nan, mean.diagonal)
    units = 1 / np.sqrt(variances)
    ratios = y.diagonal / variances
    terms = np.log(variances) + ratios
    hedged = _hedged_variances(forecast, y) / forecast.inverse.diagonal
    hedged[singular] = np.nan
    qlike = forecast.inverse.log_determinant + forecast.inverse.trace_with(y)
    qlike[singular] = np.nan
    pairs = max(1, size * (size - 1))
    measured = {
        "qlike_volatility": Measured(terms.sum(axis=1)),
        "qlike_correlation": Measured(correlation_part(qlike, variances, outcome)),
        "mean_ratio": Measured(ratios.mean(axis=1)),
        "mean_hedged_ratio": Measured(hedged.mean(axis=1)),
        # Over all pairs, in units of the forecast's volatilities.
        "mean_product": Measured((y.quadratic(units[:, None])[:, 0] - ratios.sum(axis=1)) / pairs),
        "mean_correlation": Measured((mean.quadratic(units[:, None])[:, 0] - size) / pairs),
        "asset_dates": Measured(np.ones(terms.shape), ("asset",), "sum"),
        "volatility_terms": Measured(terms, ("asset",), "sum"),
        "asset_ratios": Measured(_powers(ratios), ("asset", "power"), "sum"),
        "hedged_ratios": Measured(_powers(hedged), ("asset", "power"), "sum"),
    }
    if with_matrices:
        scales = units[:, :, None] * units[:, None]
        correlations = mean.dense * scales
        measured["directions"] = Measured(_directions(correlations, units, y, singular), ("decile",))
        measured["products"] = Measured(y.dense * scales, ("asset", "asset"), "sum")
        measured["correlations"] = Measured(correlations, ("asset", "asset"), "sum")
    return measured


def _powers(values: Floats) -> Floats:
    """1, x and x², whose sums give a count, a mean and its error. NaN counts for nothing."""
    known = ~np.isnan(values)
    values = np.where(known, values, 0)
    return np.stack([known, values, values**2], axis=-1)


def _hedged_variances(forecast: Forecast, y: MatrixStack) -> Floats:
    """The diagonal of P y P, with P the forecast's inverse."""
    solve = forecast.inverse.solve
    if isinstance(y, LowRankStack) and (y.root is not None or y.diagonal.shape[1] > CHEAP_SIZE):
        return np.asarray(np.square(solve(y.rows)).sum(axis=1))
    return solve(solve(y.dense).transpose(0, 2, 1)).diagonal(0, 1, 2)


def _directions(correlations: Floats, units: Floats, y: MatrixStack, singular: list[int]) -> Floats:
    """Realized over forecast variance along the eigenvectors, in ten groups. Fewer assets leave NaN."""
    dates, size = units.shape
    if singular:
        correlations = correlations.copy()
        correlations[singular] = np.eye(size)
    values, vectors = np.linalg.eigh(correlations)
    ratios = y.quadratic(vectors.transpose(0, 2, 1) * units[:, None]) / values
    # Equal eigenvalues have no eigenvectors of their own, so they share their mean.
    starts = np.flatnonzero(np.diff(values, axis=1, prepend=-np.inf) > _TIE * values[:, -1:])
    lengths = np.diff(starts, append=ratios.size)
    ratios = np.repeat(np.add.reduceat(ratios.ravel(), starts) / lengths, lengths).reshape(dates, size)
    result = np.full((dates, DECILES), np.nan)
    result[:, :size] = in_equal_groups(ratios, min(size, DECILES))
    result[singular] = np.nan
    return result


def in_equal_groups(values: Floats, count: int) -> Floats:
    """Each row's means over `count` equal stretches. A value on a border is shared, so the mean is kept."""
    size = values.shape[1]
    borders = np.arange(count + 1) * size / count
    shares = np.diff(np.clip(borders - np.arange(size)[:, None], 0, 1)) * count / size
    return np.asarray(values[:, None] @ shares)[:, 0]
