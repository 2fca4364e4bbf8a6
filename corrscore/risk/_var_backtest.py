"""Each portfolio's losses beside its VaR and expected shortfall, and the tests of its breaches."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore.inference import ENOUGH_DATES
from corrscore.inputs import Floats
from corrscore.risk import _breaches, _tails
from corrscore.risk._breaches import ZONES, Breaches
from corrscore.risk._track import Track

if TYPE_CHECKING:
    import pandas as pd

#: Until two breaches in a row are expected this many times, the χ² tests are too rough to bear a verdict.
_MANY_PAIRS = 5
_RED = ZONES.index("red")
COLUMNS = [
    "n",
    "breaches",
    "expected",
    "kupiec_p",
    "christoffersen_p",
    "dq_p",
    "es_ratio",
    "fz0",
    "zone",
    "worst_zone",
]


@dataclass(frozen=True, eq=False)
class Backtest:
    """One portfolio of one model, at the dates that have a VaR. Losses are in predicted volatilities."""

    portfolio: Hashable
    dates: pd.Index[Any]
    volatility: Floats
    losses: Floats
    var: Floats
    shortfall: Floats
    chance: float
    empirical: bool

    @property
    def chi_squared_holds(self) -> bool:
        """The error in an empirical quantile itself predicts breaches, so that a right model fails."""
        return self.expected * self.chance >= _MANY_PAIRS and not self.empirical

    @property
    def testable(self) -> bool:
        return len(self.losses) >= ENOUGH_DATES

    @property
    def breaches(self) -> Breaches:
        return self.losses > self.var

    @property
    def expected(self) -> float:
        return len(self.losses) * self.chance

    @property
    def fz0(self) -> Floats:
        return _tails.fz0_losses(self.losses, self.var, self.shortfall, self.chance) + np.log(self.volatility)

    @cached_property
    def dq_p(self) -> float:
        var = self.var * self.volatility
        if np.isnan(var).any():
            return np.nan
        return _breaches.dynamic_quantile(self.breaches, var, self.chance).p_value

    @property
    def red_share(self) -> float:
        """Of the runs of 250 dates."""
        return float(np.mean(_breaches.zones(self.breaches, self.chance) == _RED)) if self.testable else 0.0

    def row(self) -> list[object]:
        """Under `COLUMNS`."""
        breaches = self.breaches
        counts = [len(breaches), int(breaches.sum()), self.expected]
        if not self.testable:
            return [*counts, *[np.nan] * 5, None, None]
        zones = _breaches.zones(breaches, self.chance)
        beyond = breaches & (self.shortfall > 0)
        return [
            *counts,
            _breaches.kupiec(breaches, self.chance).p_value,
            _breaches.christoffersen(breaches, self.chance).p_value,
            self.dq_p,
            np.mean(self.losses[beyond] / self.shortfall[beyond]) if beyond.any() else np.nan,
            self.fz0.mean(),
            ZONES[zones[-1]],
            ZONES[zones.max()],
        ]

    def p_values(self) -> list[float]:
        """Of the tests that the verdict rests on: the count, the clusters, and the dynamic quantile."""
        return [
            _breaches.count_p_value(self.breaches, self.chance),
            _breaches.clusters(self.breaches).p_value,
            self.dq_p if self.chi_squared_holds else np.nan,
        ]


def backtests_of(track: Track, level: float, distribution: str | float) -> dict[Hashable, list[Backtest]]:
    # 1 − 0.99 is not quite 0.01.
    chance = float(f"{1 - level:.12g}")
    volatility = track.volatility("predicted")
    backtests: dict[Hashable, list[Backtest]] = {model: [] for model in track.models}
    for model, portfolio in np.ndindex(len(track.models), len(track.portfolios)):
        losses = -track["standardised"][:, model, portfolio]
        at = np.flatnonzero(np.isfinite(losses))
        var, shortfall = _multiples(losses[at], chance, distribution)
        ready = ~np.isnan(var)
        at = at[ready]
        backtests[track.models[model]].append(
            Backtest(
                track.portfolios[portfolio],
                track.index[at],
                volatility[at, model, portfolio],
                losses[at],
                var[ready],
                shortfall[ready],
                chance,
                distribution == "empirical",
            )
        )
    return backtests


def _multiples(losses: Floats, chance: float, distribution: str | float) -> tuple[Floats, Floats]:
    if distribution == "empirical":
        return _tails.empirical_multiples(losses, chance)
    if isinstance(distribution, str):
        var, shortfall = _tails.normal_multiples(chance)
    else:
        var, shortfall = _tails.student_multiples(chance, distribution)
    return np.full(len(losses), var), np.full(len(losses), shortfall)


def history_of(backtest: Backtest) -> pd.DataFrame:
    import pandas as pd

    columns = {
        "return": -backtest.losses * backtest.volatility,
        "var": backtest.var * backtest.volatility,
        "shortfall": backtest.shortfall * backtest.volatility,
        "breach": backtest.breaches,
        "fz0": backtest.fz0,
    }
    return pd.DataFrame(columns, backtest.dates)
