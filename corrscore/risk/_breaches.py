"""Tests on one series of breaches, each of which should come with the same chance, whatever came before."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corrscore.inputs import Floats, Ints

Breaches = NDArray[np.bool_]

ZONES = ("green", "amber", "red")
ZONE_DATES = 250
#: Basel's zones begin where a right model has that many breaches or fewer with these probabilities.
_ZONE_EDGES = (0.95, 0.9999)
_LAGS = 4
#: A gap between two breaches is short up to this share of the mean gap.
_SHORT_GAP = 0.2


class ChiSquared(NamedTuple):
    statistic: float
    df: int

    @property
    def p_value(self) -> float:
        from scipy.special import chdtrc

        return float(chdtrc(self.df, max(self.statistic, 0.0)))


def _log_likelihood(breaches: Breaches, chance: float | None = None) -> float:
    """Of independent breaches, by default at their own rate."""
    from scipy.special import xlog1py, xlogy

    count = int(breaches.sum())
    if chance is None:
        chance = count / max(len(breaches), 1)
    return float(xlogy(count, chance) + xlog1py(len(breaches) - count, -chance))


def kupiec(breaches: Breaches, chance: float) -> ChiSquared:
    """The likelihood ratio for the rate of breaches."""
    return ChiSquared(2 * (_log_likelihood(breaches) - _log_likelihood(breaches, chance)), 1)


def christoffersen(breaches: Breaches, chance: float) -> ChiSquared:
    """Kupiec's ratio, plus that for a rate which depends on whether the date before was a breach."""
    before = breaches[:-1]
    after = breaches[1:]
    gain = _log_likelihood(after[before]) + _log_likelihood(after[~before]) - _log_likelihood(after)
    return ChiSquared(kupiec(breaches, chance).statistic + 2 * gain, 2)


def dynamic_quantile(breaches: Breaches, var: Floats, chance: float) -> ChiSquared:
    """Engle and Manganelli's regression of the breaches on a constant, their lags and the VaR."""
    surprises = breaches - chance
    lagged = np.lib.stride_tricks.sliding_window_view(surprises[:-1], _LAGS)
    columns = [np.ones(len(lagged)), lagged]
    var = var[_LAGS:]
    # A VaR that never moves only repeats the constant.
    moves = bool(var.std() > 1e-10 * np.abs(var).max())
    if moves:
        columns.append((var - var.mean()) / var.std())
    design = np.column_stack(columns)
    fitted = design @ np.linalg.lstsq(design, surprises[_LAGS:], rcond=1e-10)[0]
    return ChiSquared(float(fitted @ fitted) / (chance * (1 - chance)), 1 + _LAGS + moves)


def count_p_value(breaches: Breaches, chance: float) -> float:
    """The exact binomial test of their number, two-sided."""
    from scipy.special import bdtr, bdtrc

    count = int(breaches.sum())
    n = len(breaches)
    return min(1.0, 2 * float(min(bdtr(count, n, chance), bdtrc(count - 1, n, chance))))


def highest_rate(breaches: Breaches, alpha: float) -> float:
    """The upper end of Clopper and Pearson's 1 − alpha interval for the chance of a breach."""
    from scipy.special import bdtri

    return 1.0 if breaches.all() else float(bdtri(int(breaches.sum()), len(breaches), alpha / 2))


class Clusters(NamedTuple):
    """How many breaches came within `reach` dates of the one before, and how many should have."""

    reach: int
    close: int
    expected: float
    p_value: float


def clusters(breaches: Breaches) -> Clusters:
    """Whether the breaches bunch, given their number.

    If they fall at random, the chance of each short gap is known exactly. One short gap makes the others a
    little less likely, so a small binomial p-value errs on the safe side, however few the breaches are.
    """
    from scipy.special import bdtrc

    n = len(breaches)
    gaps = np.diff(np.flatnonzero(breaches))
    count = len(gaps) + 1
    reach = max(1, round(_SHORT_GAP * n / count))
    short = 1 - float(np.prod(1 - count / (n - np.arange(reach))))
    close = int((gaps <= reach).sum())
    p_value = float(bdtrc(close - 1, len(gaps), short)) if close else 1.0
    return Clusters(reach, close, short * len(gaps), p_value)


def running_counts(breaches: Breaches) -> Ints:
    """The breaches in each run of 250 dates, or in all of them if there are fewer."""
    width = min(ZONE_DATES, len(breaches))
    totals = np.append(0, np.cumsum(breaches))
    return np.asarray(totals[width:] - totals[:-width])


def zones(breaches: Breaches, chance: float) -> Ints:
    """For each of the `running_counts`, its position in `ZONES`."""
    from scipy.special import bdtr

    width = min(ZONE_DATES, len(breaches))
    by_count = np.searchsorted(_ZONE_EDGES, bdtr(np.arange(width + 1), width, chance), side="right")
    # Where hardly any breach is expected, the rule would call none at all amber.
    by_count[0] = 0
    return np.asarray(by_count[running_counts(breaches)])
