"""Value at risk and expected shortfall as multiples of the predicted volatility, and their joint loss."""

from __future__ import annotations

import heapq
import math

import numpy as np

from corrscore.inputs import Floats

#: A model's own past gives a quantile once it should hold this many breaches, and this many dates.
_PAST_BREACHES = 2.5
_PAST_DATES = 20


def normal_multiples(chance: float) -> tuple[float, float]:
    """The loss that a standard normal passes with this chance, and the mean loss beyond it."""
    from scipy.special import ndtri

    quantile = -float(ndtri(chance))
    return quantile, math.exp(-(quantile**2) / 2) / math.sqrt(2 * math.pi) / chance


def student_multiples(chance: float, df: float) -> tuple[float, float]:
    """The same for Student's t, scaled to unit variance."""
    from scipy.stats import t

    quantile = float(t.isf(chance, df))
    shortfall = float(t.pdf(quantile, df)) * (df + quantile**2) / (df - 1) / chance
    scale = math.sqrt((df - 2) / df)
    return scale * quantile, scale * shortfall


def past_needed(chance: float) -> int:
    """How many earlier dates `empirical_multiples` waits for."""
    return max(_PAST_DATES, math.ceil(_PAST_BREACHES / chance - 1e-9))


def empirical_multiples(losses: Floats, chance: float) -> tuple[Floats, Floats]:
    """For each date, both multiples from all earlier standardised losses; NaN until there are enough.

    A new loss passes the k-th largest of n with the chance k / (n + 1), whatever their distribution. So the
    quantile is read at k = chance × (n + 1), between two neighbours.
    """
    quantiles = np.full(len(losses), np.nan)
    shortfalls = np.full(len(losses), np.nan)
    needed = past_needed(chance)
    # Two heaps: the k largest losses, and the rest with their signs turned.
    tail: list[float] = []
    rest: list[float] = []
    total = 0.0
    for count, loss in enumerate(losses[:-1].tolist(), 1):
        least = heapq.heappushpop(tail, loss)
        heapq.heappush(rest, -least)
        total += loss - least
        rank = chance * (count + 1)
        if len(tail) + 1 <= rank:
            moved = -heapq.heappop(rest)
            heapq.heappush(tail, moved)
            total += moved
        if count >= needed:
            share = rank - len(tail)
            quantile = (1 - share) * tail[0] - share * rest[0]
            quantiles[count] = quantile
            shortfalls[count] = (total + share * quantile) / rank
    return quantiles, shortfalls


def fz0_losses(losses: Floats, var: Floats, shortfall: Floats, chance: float) -> Floats:
    """Patton, Ziegel and Chen's (2019) loss, which the true VaR and shortfall minimise together."""
    shortfall = np.where(shortfall > 0, shortfall, np.nan)
    return np.asarray((np.maximum(losses - var, 0) / chance + var) / shortfall + np.log(shortfall) - 1)
