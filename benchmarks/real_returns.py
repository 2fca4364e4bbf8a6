"""Models that are equally good by construction, on real returns with their own tails and persistence.

Each model is the same exponentially weighted covariance, fitted on its own random share of the days. Equal
shares give equally good models, whatever the returns did, and a larger share gives a better one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import corrscore as cs

#: Rows before the first origin.
HISTORY = 250
DECAY = 0.97
#: The share of the days that each of the equally good models sees, and that a worse one does.
SHARE, SMALLER_SHARE = 0.5, 0.25
LOSSES = ("qlike", "squared_frobenius", "min_variance", "relative_frobenius", "relative_min_variance")
_SCALE_ROWS = 63


@cache
def daily_returns(source: str) -> np.ndarray:
    """skfolio's 20 US "stocks" from 1995 to 2022, or arch's "markets" from 1999: two indices and oil."""
    if source == "stocks":
        from skfolio.datasets import load_sp500_dataset

        prices = load_sp500_dataset().loc["1995":]
    else:
        from arch.data import nasdaq, sp500, wti

        columns = [sp500.load()["Adj Close"], nasdaq.load()["Adj Close"], wti.load()["DCOILWTICO"]]
        prices = pd.concat(columns, axis=1, join="inner").dropna()
    return prices.pct_change().to_numpy()[1:]


def stretch(rng: np.random.Generator, rows: int, assets: int = 6, source: str = "stocks") -> np.ndarray:
    """Consecutive rows from a random start, for a random choice of at most `assets`."""
    returns = daily_returns(source)
    start = rng.integers(len(returns) - rows + 1)
    return returns[start : start + rows, rng.permutation(returns.shape[1])[:assets]]


def thinned_ewma(rng: np.random.Generator, returns: np.ndarray, share: float = SHARE) -> np.ndarray:
    """At each row, the forecast from a random `share` of the rows up to it. Valid after `HISTORY` rows."""
    seen = (rng.random(len(returns)) < share).astype(float)
    seen[0] = 1
    products = seen[:, None, None] * returns[:, :, None] * returns[:, None, :]
    return lfilter([1], [1, -DECAY], products, axis=0) / lfilter([1], [1, -DECAY], seen)[:, None, None]


class Sample(NamedTuple):
    """Returns, the row of each origin, and forecasts by model and origin."""

    returns: np.ndarray
    origins: np.ndarray
    forecasts: np.ndarray

    def realized(self, horizon: int) -> np.ndarray:
        """The mean product of the returns in the rows after each origin."""
        rows = self.returns[self.origins[:, None] + np.arange(1, horizon + 1)]
        return rows.transpose(0, 2, 1) @ rows / horizon

    def losses(self, score: str, horizon: int) -> np.ndarray:
        """By origin and model, as ``walk_forward(..., target="covariance", demean=False)`` scores them."""
        realized = self.realized(horizon)
        forecasts = self.forecasts
        scale = np.mean(self.returns[self.origins[:, None] - np.arange(_SCALE_ROWS)] ** 2, axis=1)
        if score == "relative_frobenius":
            units = np.sqrt(scale[:, :, None] * scale[:, None, :])
            return np.sum(((forecasts - realized) / units) ** 2, axis=(2, 3)).T
        loss = getattr(cs, f"{score.removeprefix('relative_')}_loss")
        losses = np.column_stack([loss(each, realized) for each in forecasts])
        return losses * np.mean(1 / scale, axis=1)[:, None] if score == "relative_min_variance" else losses


@dataclass(frozen=True)
class RealReturns:
    """`n` origins, `step` rows apart, each judged on the next `horizon` rows."""

    n: int
    horizon: int
    step: int
    source: str = "stocks"
    assets: int = 6

    def __str__(self) -> str:
        return f"{self.source}; {self.n}, {self.horizon}, {self.step}"

    @property
    def h(self) -> int:
        """How many consecutive outcomes overlap."""
        return -(-self.horizon // self.step)

    def sample(self, rng: np.random.Generator, shares: Sequence[float]) -> Sample:
        """A model for each of `shares`."""
        origins = HISTORY - 1 + self.step * np.arange(self.n)
        returns = stretch(rng, origins[-1] + 1 + self.horizon, self.assets, self.source)
        forecasts = np.stack([thinned_ewma(rng, returns, share)[origins] for share in shares])
        return Sample(returns, origins, forecasts)
