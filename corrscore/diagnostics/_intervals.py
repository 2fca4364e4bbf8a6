"""The mean of a check's ratios, with its interval and its test against 1."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from corrscore.inference import margin, mean_with_error, upper_tail
from corrscore.inputs import Floats

_FEWEST_DATES = 3
#: Ratios that differ from 1 by rounding alone must not fail for having no variance.
_LEAST_ERROR = 1e-10


def ratio_tests(ratios: Floats, h: int, alpha: float, slack: float) -> Floats:
    """For each row of ratios: the mean, the ends of its 1 − alpha interval, and two two-sided p-values.

    The first is against 1, and the second against the nearest value within the share `slack` of 1. Ratios are
    skewed, so the tests work on the log of the mean.
    """
    table = np.full((len(ratios), 5), np.nan)
    if ratios.shape[1]:
        table[:, 0] = ratios.mean(axis=1)
    if ratios.shape[1] < _FEWEST_DATES * h:
        return table
    mean, error, df = mean_with_error(ratios, h)
    with np.errstate(all="ignore"):
        spread, gap = np.maximum(error / mean, _LEAST_ERROR), np.abs(np.log(mean))
        width = np.exp(margin(1 - alpha, df) * spread)
        p_values = 2 * upper_tail(np.maximum([gap, gap - np.log1p(slack)], 0) / spread, df)
        table[mean > 0, 1:] = np.column_stack([mean / width, mean * width, *p_values])[mean > 0]
    return table


def holm_rejects(p_values: Floats, alpha: float) -> NDArray[np.bool_]:
    """Which of some tests reject, when any false rejection may have the chance `alpha`. NaN is no test."""
    order = np.argsort(p_values)
    left = np.count_nonzero(~np.isnan(p_values)) - np.arange(len(order))
    return np.asarray(np.logical_and.accumulate(p_values[order] * left < alpha)[np.argsort(order)])
