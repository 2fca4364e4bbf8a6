"""Random inputs that are the same, bit for bit, on every machine.

The bits come from SHAKE-256, which no library update can change. They pass through integer arithmetic
and single IEEE operations (+, −, ×, ÷, √) only: no BLAS, LAPACK, libm or sum of floats.
"""

from __future__ import annotations

import hashlib
import itertools
import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]


class Draws:
    """A stream seeded by a case's name, so that adding a case changes no other."""

    def __init__(self, seed: str) -> None:
        self._seed = seed
        self._calls = itertools.count()

    def _words(self, *shape: int) -> NDArray[np.int64]:
        """Uniform integers from 0 to 65,535."""
        stream = hashlib.shake_256(f"{self._seed}#{next(self._calls)}".encode())
        return np.frombuffer(stream.digest(2 * math.prod(shape)), "<u2").astype(np.int64).reshape(shape)

    def _bell(self, *shape: int) -> NDArray[np.int64]:
        """Sums of twelve uniform integers: nearly normal, with mean 0 and standard deviation 65,536."""
        sums: NDArray[np.int64] = self._words(*shape, 12).sum(axis=-1)
        return sums - 6 * 65_535

    def uniform(self, *shape: int) -> Floats:
        """Uniform on (0, 1]. Dividing by a prime fills all 53 bits, which exposes single precision."""
        return (self._words(*shape) + 2) / 65_537

    def normal(self, *shape: int) -> Floats:
        """Nearly standard normal."""
        return self._bell(*shape) / 65_537

    def autoregression(self, n: int, phi: float) -> Floats:
        """An AR(1) series with unit innovations."""
        return np.array(list(itertools.accumulate(self.normal(n).tolist(), lambda x, e: phi * x + e)))

    def probabilities(self, n: int) -> list[float]:
        """Positive numbers that sum to 1."""
        counts = self._words(n) + 8_192
        return [int(count) / int(counts.sum()) for count in counts]

    def covariance(self, k: int, common: int = 1) -> Floats:
        """A sample covariance of assets with unequal volatilities; `common` is a factor's loading."""
        rows = k + 10
        returns = (self._bell(rows, k) + common * self._bell(rows, 1)) * (1 + np.arange(k) % 3)
        return np.asarray((returns.T @ returns) / (rows * 65_537**2))

    def correlation(self, k: int, common: int = 1) -> Floats:
        """A sample correlation matrix, with entries near common² / (1 + common²)."""
        covariance = self.covariance(k, common)
        volatility = np.sqrt(np.diag(covariance))
        correlation: Floats = covariance / (volatility[:, None] * volatility[None, :])
        np.fill_diagonal(correlation, 1.0)
        return correlation
