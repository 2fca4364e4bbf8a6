"""The fixed subset of pairs of entries that `max_pairs` scores.

The entries stand round a circle in a shuffled order, and each is paired with the next, then with the next but
one, and so on. So every entry is in as many pairs as any other, to within two.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from corrscore.inputs import Floats, Ints


class PairSubset(NamedTuple):
    """The pairs (circle[i], circle[i + k]): every i for k up to `lags`, and the first `rest` for the next."""

    n_pairs: int
    entries: int
    lags: int
    rest: int
    #: As far round as those pairs reach.
    circle: Ints

    @property
    def scale(self) -> float:
        """From the sum over these pairs to an estimate of the sum over all."""
        return self.entries * (self.entries - 1) / 2 / self.n_pairs

    def is_weighed_by(self, weights: Floats) -> bool:
        """Whether any of the pairs has a positive weight."""
        for lag in range(1, self.lags + 2):
            n = self.entries if lag <= self.lags else self.rest
            i, j = self.circle[:n], self.circle[lag : lag + n]
            if weights[i, j].any() or weights[j, i].any():
                return True
        return False


@lru_cache(maxsize=4)
def pair_subset(entries: int, most: int | None) -> PairSubset | None:
    """`most` pairs, or None if that is all of them."""
    if most is None or most >= entries * (entries - 1) // 2:
        return None
    lags, rest = divmod(most, entries)
    # Unlike a Generator's, the numbers of a RandomState are the same in every version of NumPy.
    order = np.random.RandomState(0).permutation(entries)
    return PairSubset(most, entries, lags, rest, np.resize(order, min(most, entries) + lags + 1).copy())
