"""Which models are copies of another, or another plus a constant."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from corrscore.inference._differential import ROUNDING, constant_gap, unit_of
from corrscore.inference._pair_distances import smallest_row
from corrscore.inputs import Floats, Ints

_SAMPLED_DATES = 32


@dataclass(frozen=True)
class DistinctLosses:
    """The losses of model j are ``unit * (series[row[j]] + excess[j])``, with ``excess[j] >= 0``.

    No two rows of `series` differ by a constant, and they keep the order of the models.
    """

    series: Floats
    unit: float
    row: Ints
    excess: Floats

    def ranking(self) -> Ints:
        """The models from the lowest mean to the highest."""
        return np.lexsort((self.excess, self._relative_means()[self.row] + self.excess))

    def row_ranking(self) -> Ints:
        """The rows of `series` in the same way."""
        return np.argsort(self._relative_means(), kind="stable")

    def _relative_means(self) -> Floats:
        # Means of differences keep the order of near-identical models, which their own means can lose.
        return np.asarray((self.series - self.series[smallest_row(self.series)]).mean(axis=1))


def distinct_losses(values: Floats) -> DistinctLosses:
    """Group the columns of `values` whose differences do not vary."""
    unit = unit_of(values)
    series = np.divide(values.T, unit, order="C")
    lowest = np.arange(len(series))
    excess = np.zeros(len(series))
    for group in _parallel_groups(series):
        above_first = np.array([np.mean(series[j] - series[group[0]]) for j in group])
        rising = group[np.argsort(above_first, kind="stable")]
        lowest[group] = base = level = rising[0]
        for j in rising[1:]:
            if constant_gap(series[j], series[level]) == 0:
                excess[j] = excess[level]
            else:
                level = j
                excess[j] = np.mean(series[j] - series[base])
        # The first of the copies stands for them all.
        lowest[group] = group[excess[group] == 0].min()
    kept, row = np.unique(lowest, return_inverse=True)
    return DistinctLosses(series if len(kept) == len(series) else series[kept], unit, row, excess)


def _parallel_groups(series: Floats) -> list[Ints]:
    """Groups of two or more rows that differ by constants.

    A contrast of the dates takes one value for all rows of a group, so only its near ties are compared:
    first on a few dates, then on all.
    """
    n = series.shape[1]
    weights = np.sin(np.arange(1.0, n + 1) ** 2)
    weights -= weights.mean()
    keys = series @ weights
    slack = 4 * ROUNDING * np.maximum(series.max(axis=1), -series.min(axis=1))
    reach = n * slack
    sample = series[:, :: -(-n // _SAMPLED_DATES)].copy()
    order = np.argsort(keys - reach)
    starts = (keys - reach)[order][1:] > np.maximum.accumulate((keys + reach)[order])[:-1]
    if starts.all():
        return []
    groups = []
    for rest in np.split(order, np.flatnonzero(starts) + 1):
        while len(rest) > 1:
            first = rest[0]
            rest = rest[1:]
            same = np.ptp(sample[rest] - sample[first], axis=1) <= slack[rest] + slack[first]
            same[same] = [constant_gap(series[j], series[first]) is not None for j in rest[same]]
            if same.any():
                groups.append(np.sort(np.append(rest[same], first)))
            rest = rest[~same]
    return groups
