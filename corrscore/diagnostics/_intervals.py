"""The mean of a check's ratios, with its interval and its test against 1."""

from __future__ import annotations

import numpy as np

from corrscore.inference import margin, mean_with_error, upper_tail
from corrscore.inputs import Floats


def ratio_tests(ratios: Floats, h: int, alpha: float) -> Floats:
    """For each row of ratios: the mean, the ends of its 1 − alpha interval, and the two-sided p-value."""
    table = np.full((len(ratios), 4), np.nan)
    if ratios.shape[1]:
        table[:, 0] = ratios.mean(axis=1)
    if ratios.shape[1] < 4 * h:
        return table
    mean, error, df = mean_with_error(ratios, h)
    with np.errstate(all="ignore"):
        spread = np.maximum(error / mean, 1e-10)
        width = np.exp(margin(1 - alpha, df) * spread)
        table[:, 1], table[:, 2] = mean / width, mean * width
        table[:, 3] = 2 * upper_tail(np.abs(np.log(mean)) / spread, df)
    return table
