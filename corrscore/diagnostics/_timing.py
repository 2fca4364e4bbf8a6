"""Whether a check's ratio can be foreseen from its own past, which a right forecast's cannot."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore.inference import ENOUGH_DATES, centred_ranks, upper_tail
from corrscore.inputs import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

#: The span of the average of past ratios is at least this many rows and origins, and at least one outcome.
_SPAN_ROWS = 20
_SPAN_ORIGINS = 3
#: Where the dates do not tell, rows are taken to be trading days.
_ROWS_PER_YEAR = 252
#: Ratios that vary by rounding alone have no timing.
_ROUNDING = 1e-10


def timing_tests(ratios: Floats, origins: Ints, reach: int, h: int, rows_per_year: float) -> Floats:
    """For each row of ratios: the statistic, its two-sided p-value, and the least and greatest yearly mean.

    An outcome ends `reach` rows after its origin, and `h` consecutive ones overlap.
    """
    table = np.full((len(ratios), 4), np.nan)
    n = len(origins)
    if not n:
        return table
    step = float(np.median(np.diff(origins))) if n > 1 else reach
    year = int(np.clip(round(rows_per_year / step), 1, n))
    # One sum for each year, since differences of a running sum would lose all that follows a huge ratio.
    yearly = np.lib.stride_tricks.sliding_window_view(ratios, year, axis=1).mean(axis=2)
    table[:, 2] = yearly.min(axis=1)
    table[:, 3] = yearly.max(axis=1)
    ended = np.searchsorted(origins + reach, origins, side="right")
    if np.count_nonzero(ended) >= ENOUGH_DATES * h:
        span = max(_SPAN_ORIGINS, max(_SPAN_ROWS, reach) / step)
        table[:, 0] = _statistics(ratios, ended, span, h)
        table[:, 1] = 2 * upper_tail(np.abs(table[:, 0]), n // h - 1)
    return table


def _statistics(ratios: Floats, ended: Ints, span: float, h: int) -> Floats:
    """Σ z u over its standard error. `ended` counts the outcomes that are known at each origin."""
    mean = ratios.mean(axis=1, keepdims=True)
    relative = ratios / np.where(mean, mean, 1)
    past = _exponential_averages(relative, span)[:, ended[ended > 0] - 1]
    products = centred_ranks(past) * (relative[:, ended > 0] - 1)
    # Under the null, only the products of outcomes that overlap are correlated.
    plain = np.einsum("ij,ij->i", products, products)
    tapered = plain.copy()
    for lag in range(1, h):
        covariance = 2 * np.einsum("ij,ij->i", products[:, lag:], products[:, :-lag])
        plain += covariance
        tapered += (1 - lag / h) * covariance
    # The plain sum is unbiased, and the tapered one is never negative.
    error = np.sqrt(np.maximum(plain, tapered))
    varies = (np.ptp(relative, axis=1) > _ROUNDING) & (error > 0)
    # Taking out the sample's own mean makes a right forecast seem to overreact, by about this much.
    bias = math.sqrt((span + h - 1) / len(ended))
    return np.where(varies, products.sum(axis=1) / np.where(varies, error, 1) + bias, 0.0)


def _exponential_averages(series: Floats, span: float) -> Floats:
    decay = 1 - 2 / (span + 1)
    totals = series.T.copy()
    for date in range(1, len(totals)):
        totals[date] += decay * totals[date - 1]
    return np.asarray(totals.T / np.cumsum(decay ** np.arange(len(totals))))


def rows_in_a_year(origins: Ints, dates: pd.Index[Any] | None) -> float:
    """From the row and the date of each origin."""
    import pandas as pd

    if dates is None or len(dates) < 2:
        return _ROWS_PER_YEAR
    if isinstance(dates, pd.PeriodIndex):
        dates = dates.to_timestamp()
    if isinstance(dates, pd.DatetimeIndex):
        years = (dates[-1] - dates[0]) / pd.Timedelta(days=365.25)
    elif dates.dtype.kind == "f" and 1000 <= dates[0] < dates[-1] < 3000:
        years = dates[-1] - dates[0]
    else:
        return _ROWS_PER_YEAR
    return float((origins[-1] - origins[0]) / years)
