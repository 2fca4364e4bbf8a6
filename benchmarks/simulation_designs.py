"""Ways to draw the losses of equally good models, for simulation.py."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.signal import lfilter

from corrscore import cov_to_corr, squared_frobenius_loss

BURN_IN = 200
ASSETS = 6


def autoregression(shocks: np.ndarray, phi: float) -> np.ndarray:
    return lfilter([1], [1, -phi], shocks, axis=0)[BURN_IN:]


def window_totals(x: np.ndarray, ends: np.ndarray, width: int) -> np.ndarray:
    """The sum of the `width` rows before each end."""
    total = np.concatenate([np.zeros_like(x[:1]), np.cumsum(x, axis=0)])
    return total[ends] - total[ends - width]


@dataclass(frozen=True)
class Autoregressive:
    """Independent AR(1) series summed over h overlapping rows, under white noise of deviation `noise`."""

    n: int
    h: int
    phi: float
    heavy_tails: bool = False
    models: int = 6
    noise: float = 0.0

    def __str__(self) -> str:
        extras = [f"{self.models} models"] * (self.models != 6) + ["under noise"] * (self.noise > 0)
        return ", ".join([str(self.n), str(self.h), f"{self.phi:g}", *extras])

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        shape = (BURN_IN + self.n + self.h - 1, self.models)
        shocks = rng.standard_t(4, shape) if self.heavy_tails else rng.standard_normal(shape)
        losses = window_totals(autoregression(shocks, self.phi), self.h + np.arange(self.n), self.h)
        return losses + self.noise * rng.standard_normal(losses.shape)


@dataclass(frozen=True)
class Backtest:
    """Squared Frobenius losses of rolling correlation forecasts for six exchangeable assets.

    Model i halves the correlations of asset i, so by symmetry all six have the same expected loss.
    """

    n: int
    horizon: int
    step: int
    window: int
    heavy_tails: bool = False

    def __str__(self) -> str:
        return f"{self.n}, {self.horizon}, {self.step}, {self.window}{', t(4)' * self.heavy_tails}"

    @property
    def h(self) -> int:
        return -(-self.horizon // self.step)

    def returns(self, rng: np.random.Generator) -> np.ndarray:
        """One factor, whose share of the variance wanders with a half-life of 69 rows."""
        rows = self.window + (self.n - 1) * self.step + self.horizon
        share = 1 / (1 + np.exp(0.4 - 0.1 * autoregression(rng.standard_normal((BURN_IN + rows, 1)), 0.99)))
        factor, own = rng.standard_normal((rows, 1)), rng.standard_normal((rows, ASSETS))
        x = np.sqrt(share) * factor + np.sqrt(1 - share) * own
        return x / np.sqrt(rng.chisquare(4, (rows, 1)) / 4) if self.heavy_tails else x

    def losses(self, returns: np.ndarray) -> np.ndarray:
        """The scores of ``walk_forward(..., demean=False)``, for all origins at once."""
        products = returns[:, :, None] * returns[:, None, :]
        ends = self.window + self.step * np.arange(self.n)
        past = cov_to_corr(window_totals(products, ends, self.window))
        realized = cov_to_corr(window_totals(products, ends + self.horizon, self.horizon))
        return np.column_stack([squared_frobenius_loss(past * halving(i), realized) for i in range(ASSETS)])

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return self.losses(self.returns(rng))


def halving(asset: int) -> np.ndarray:
    """The factors that halve one asset's correlations."""
    chosen = np.arange(ASSETS) == asset
    return np.where(chosen[:, None] ^ chosen, 0.5, 1.0)


Design = Autoregressive | Backtest
GRID = [(n, h, phi) for n, h, phi in product((77, 250, 1000), (1, 5, 21), (0, 0.5, 0.8)) if n >= 10 * h]
BACKTESTS = [(77, 10, 10, 60), (250, 10, 10, 60), (250, 21, 21, 250), (250, 10, 2, 60), (1000, 21, 1, 60)]

#: By name: the heading of the first column, and the rows.
TABLES: dict[str, tuple[str, list[Design]]] = {
    "gaussian": ("n, h, φ", [Autoregressive(*cell) for cell in GRID]),
    "t4": ("n, h, φ", [Autoregressive(*cell, heavy_tails=True) for cell in GRID]),
    "backtests": (
        "n, horizon, step, window",
        [Backtest(*cell, heavy_tails) for heavy_tails in (False, True) for cell in BACKTESTS],
    ),
    "hard": (
        "n, h, φ",
        [
            Autoregressive(20, 1, 0),
            Autoregressive(77, 21, 0),
            Autoregressive(250, 1, 0.95),
            Autoregressive(250, 1, 0.9, noise=3),
            Autoregressive(1000, 1, 0.9, noise=3),
            Autoregressive(77, 1, 0, models=30),
            Autoregressive(250, 1, 0, models=30),
        ],
    ),
}
