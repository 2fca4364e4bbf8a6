"""Ways to draw the losses of equally good models, for simulation.py."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from scipy.signal import fftconvolve, lfilter

from corrscore import cov_to_corr, qlike_loss, squared_frobenius_loss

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
        extras = [f"noise {self.noise:g}"] * (self.noise > 0) + [f"{self.models} models"] * (self.models != 6)
        return ", ".join([str(self.n), str(self.h), f"{self.phi:g}", *extras])

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        shape = (BURN_IN + self.n + self.h - 1, self.models)
        shocks = rng.standard_t(4, shape) if self.heavy_tails else rng.standard_normal(shape)
        losses = window_totals(autoregression(shocks, self.phi), self.h + np.arange(self.n), self.h)
        return losses + self.noise * rng.standard_normal(losses.shape)


def garch(rng: np.random.Generator, n: int, m: int) -> np.ndarray:
    """Noise on a scale that all models share, from a GARCH(1, 1) with α = 0.1 and β = 0.88."""
    variances = [1.0]
    for shock in rng.standard_normal(BURN_IN + n - 1):
        variances.append(0.02 + (0.88 + 0.1 * shock**2) * variances[-1])
    return np.sqrt(variances[BURN_IN:])[:, None] * rng.standard_normal((n, m))


def filtered(rng: np.random.Generator, n: int, m: int, ma: list[float], ar: list[float]) -> np.ndarray:
    return lfilter(ma, ar, rng.standard_normal((BURN_IN + n, m)), axis=0)[BURN_IN:]


def long_memory(rng: np.random.Generator, n: int, m: int, d: float) -> np.ndarray:
    """Fractional noise, with weights that reach back 8n rows."""
    lags = np.arange(1, 8 * n)
    weights = np.cumprod(np.append(1, (lags - 1 + d) / lags))
    return fftconvolve(rng.standard_normal((9 * n - 1, m)), weights[:, None], "valid", axes=0)


def unequal(rng: np.random.Generator, n: int, phis: list[float]) -> np.ndarray:
    """AR(1) series with the same long-run variance."""
    return np.hstack([filtered(rng, n, 1, [1 - phi], [1, -phi]) for phi in phis])


def one_day_qlike(rng: np.random.Generator, n: int, m: int) -> np.ndarray:
    """QLIKE, less a constant, for m independent t(5) returns. Model i halves the variance of return i."""
    return 0.6 * rng.standard_t(5, (n, m)) ** 2


SHAPES = {
    "ARMA(1, 1): 0.9, −0.6": lambda rng, n, m: filtered(rng, n, m, [1, -0.6], [1, -0.9]),
    "ARMA(1, 1): 0.5, 0.8": lambda rng, n, m: filtered(rng, n, m, [1, 0.8], [1, -0.5]),
    "cycle of 20 dates": lambda rng, n, m: filtered(rng, n, m, [1], [1, -1.71, 0.81]),
    "seasonal: 0.6 at lag 12": lambda rng, n, m: filtered(rng, n, m, [1], [1, *[0] * 11, -0.6]),
    "overlap of 10, not declared": lambda rng, n, m: filtered(rng, n, m, [1] * 10, [1]),
    "long memory: d = 0.2": lambda rng, n, m: long_memory(rng, n, m, 0.2),
    "long memory: d = 0.4": lambda rng, n, m: long_memory(rng, n, m, 0.4),
    "GARCH scale": garch,
    "φ from 0 to 0.9": lambda rng, n, m: unequal(rng, n, np.linspace(0, 0.9, m)),
    "two with φ = 0.95": lambda rng, n, m: unequal(rng, n, [0.95] * 2 + [0] * (m - 2)),
    "squared t(5), unequal scales": lambda rng, n, m: (one_day_qlike(rng, n, m) - 1) * np.geomspace(1, 8, m),
    "QLIKE on one day": one_day_qlike,
}


@dataclass(frozen=True)
class Shaped:
    """One of `SHAPES`, which the spectral fit does not have among its candidates."""

    shape: str
    n: int = 250
    models: int = 6
    h: int = 1

    def __str__(self) -> str:
        return f"{self.shape}; {self.n}" + f", {self.models} models" * (self.models != 6)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return SHAPES[self.shape](rng, self.n, self.models)


@cache
def market_losses(seed: int, horizon: int) -> np.ndarray:
    """For six of skfolio's 20 US stocks from 1995 to 2022, six EWMA forecasts' losses less their means."""
    from skfolio.datasets import load_sp500_dataset

    returns = load_sp500_dataset().loc["1995":].pct_change().to_numpy()[1:]
    returns = returns[:, np.random.default_rng(seed).choice(returns.shape[1], ASSETS, replace=False)]
    products = returns[:, :, None] * returns[:, None, :]
    ends = np.arange(250, len(returns) - horizon + 1, horizon)
    realized = window_totals(products, ends + horizon, horizon) / horizon
    losses = []
    for decay in (0.94, 0.96, 0.97, 0.98, 0.99, 0.995):
        past = lfilter([1 - decay], [1, -decay], products, axis=0)[ends - 1]
        if horizon == 1:
            losses.append(qlike_loss(past, realized))
        else:
            losses.append(squared_frobenius_loss(cov_to_corr(past), cov_to_corr(realized)))
    return np.column_stack(losses) - np.mean(losses, axis=1)


@dataclass(frozen=True)
class Market:
    """A stretch of `market_losses`, in which the models are equally good over the whole 28 years."""

    n: int
    horizon: int
    h: int = 1

    def __str__(self) -> str:
        score = "QLIKE, daily" if self.horizon == 1 else f"Frobenius, every {self.horizon} days"
        return f"{score}; {self.n}"

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        losses = market_losses(int(rng.integers(20)), self.horizon)
        return losses[rng.integers(len(losses) - self.n) :][: self.n]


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


Design = Autoregressive | Shaped | Market | Backtest
GRID = [(n, h, phi) for n, h, phi in product((77, 250, 1000), (1, 5, 21), (0, 0.5, 0.8)) if n >= 10 * h]
BACKTESTS = [(77, 10, 10, 60), (250, 10, 10, 60), (250, 21, 21, 250), (250, 10, 2, 60), (1000, 21, 1, 60)]
DRIFTS = [(250, 0.9, 3), (1000, 0.9, 3), (1000, 0.98, 15), (77, 0.8, 2), (250, 0.95, 8)]
CROWDED = [(77, 1, 0), (77, 1, 0.8), (77, 5, 0.8), (120, 1, 0.6), (250, 1, 0), (250, 5, 0.5), (250, 21, 0)]
SHORT = [
    (8, 1, 0),
    (12, 1, 0),
    (20, 1, 0),
    (20, 1, 0.5),
    (20, 1, 0.8),
    (40, 5, 0.8),
    (77, 21, 0),
    (77, 1, 0.95),
    (250, 1, 0.95),
]

#: By name: the heading of the first column, and the rows.
TABLES: dict[str, tuple[str, list[Design]]] = {
    "gaussian": ("n, h, φ", [Autoregressive(*cell) for cell in GRID]),
    "t4": ("n, h, φ", [Autoregressive(*cell, heavy_tails=True) for cell in GRID]),
    "backtests": (
        "n, horizon, step, window",
        [Backtest(*cell, heavy_tails) for heavy_tails in (False, True) for cell in BACKTESTS],
    ),
    "drift": (
        "n, h, φ",
        [Autoregressive(n, 1, phi, noise=noise) for n, phi, noise in DRIFTS],
    ),
    "models": (
        "n, h, φ",
        [Autoregressive(*cell, models=30) for cell in CROWDED]
        + [Autoregressive(250, 1, 0.9, models=30, noise=3)],
    ),
    "short": ("n, h, φ", [Autoregressive(*cell) for cell in SHORT]),
    "shapes": (
        "losses; n",
        [
            *map(Shaped, SHAPES),
            Shaped("two with φ = 0.95", models=30),
            Shaped("squared t(5), unequal scales", 77),
        ],
    ),
    "market": ("score; n", [Market(250, 1), Market(1000, 1), Market(100, 10), Market(60, 21)]),
}
