"""The mean of a check's ratios, with its interval and its test against 1."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from corrscore.inference import capped, holm, margin, mean_with_error, upper_tail
from corrscore.inputs import Floats

_FEWEST_DATES = 3
#: Ratios that differ from 1 by rounding alone must not fail for having no variance.
_LEAST_ERROR = 1e-10


def ratio_tests(ratios: Floats, h: int, alpha: float, slack: float) -> Floats:
    """For each row of ratios: the mean, the ends of its 1 − alpha interval, and two two-sided p-values.

    The first is against 1, and the second against the nearest value within the share `slack` of 1. Ratios are
    skewed, so the tests work on the log of the mean. The lower end, and the evidence that risk is
    understated, are the strongest that any cap on the highest ratios gives.
    """
    table = np.full((len(ratios), 5), np.nan)
    if ratios.shape[1]:
        table[:, 0] = ratios.mean(axis=1)
    if ratios.shape[1] < _FEWEST_DATES * h:
        return table
    positive = table[:, 0] > 0
    if not positive.any():
        return table
    tests = _log_tests(ratios[positive], h, alpha, slack)
    for rows, series in capped(ratios[positive]):
        mean, low, _, *p_values = _log_tests(series, h, alpha, slack).T
        np.fmax.at(tests[:, 1], rows, low)
        np.fmin.at(tests[:, 3:], rows[mean > 1], np.column_stack(p_values)[mean > 1])
    table[positive] = tests
    return table


def _log_tests(ratios: Floats, h: int, alpha: float, slack: float) -> Floats:
    mean, error, df = mean_with_error(ratios, h)
    with np.errstate(all="ignore"):
        spread = np.maximum(error / mean, _LEAST_ERROR)
        gap = np.abs(np.log(mean))
        width = np.exp(margin(1 - alpha, df) * spread)
        p_values = 2 * upper_tail(np.maximum([gap, gap - np.log1p(slack)], 0) / spread, df)
        return np.column_stack([mean, mean / width, mean * width, *p_values])


def holm_rejects(p_values: Floats, alpha: float) -> NDArray[np.bool_]:
    """Which of some tests reject, when any false rejection may have the chance `alpha`. NaN is no test."""
    return holm(p_values) < alpha
