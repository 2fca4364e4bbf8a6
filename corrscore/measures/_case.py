"""What a measure is given: one model's forecasts at a batch of origins, and their outcomes."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from corrscore.backtest import Measurements
from corrscore.forecasts import Forecast, Outcome
from corrscore.inputs import Floats, Ints, Portfolio
from corrscore.measures._scores import Score
from corrscore.scores import SamplingNoise
from corrscore.sources import AssetList, Scene
from corrscore.study import Settings, digest

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Streams:
    """Random numbers that are the same for every model at an origin, wherever and whenever it runs."""

    seed: int
    #: With them, a stream follows the origin's date and not its row.
    dates: pd.Index[Any] | None
    #: Assets get their numbers in the order of these.
    asset_ranks: Floats | Ints

    def at(self, origin: int, *purpose: int) -> np.random.Generator:
        key = origin
        if self.dates is not None:
            date = self.dates[origin]
            # A moment is the same in every unit and time zone.
            key = int(digest(str(getattr(date, "value", date))), 16)
        return np.random.default_rng([self.seed, key, *purpose])


@dataclass(frozen=True)
class Setup:
    """What is the same for every batch of a run."""

    settings: Settings
    scores: Sequence[Score]
    assets: AssetList
    streams: Streams
    noise: SamplingNoise | None
    #: The caller's own.
    portfolios: Mapping[Hashable, Portfolio]
    #: The rows and the columns of the entries that the guards watch.
    watched: tuple[Ints, Ints]

    @property
    def uses_noise(self) -> bool:
        """Whether a score, or a rank histogram, would see sampling noise."""
        return bool(self.settings.diagnostics) or any(score.takes_noise for score in self.scores)


@dataclass(frozen=True)
class Batch:
    """Origins with the same assets and as many rows, and their checked outcomes."""

    scenes: Sequence[Scene]
    outcome: Outcome
    setup: Setup

    @cached_property
    def origins(self) -> Ints:
        return np.array([scene.origin for scene in self.scenes], dtype=np.intp)

    @cached_property
    def n_obs(self) -> Ints:
        """The returns behind each outcome, or 0 where they are unknown."""
        return np.array([scene.n_obs for scene in self.scenes], dtype=np.intp)

    @property
    def scored(self) -> Ints | None:
        """The positions of the assets among the run's, or None for all."""
        return self.scenes[0].assets

    @cached_property
    def growth(self) -> Floats | None:
        """(T, K): each asset's compounded return as a fraction, if the outcomes have returns."""
        if (rows := self.outcome.returns) is None:
            return None
        with np.errstate(all="ignore"):
            return np.asarray(np.prod(1 + (rows / 100 if self.setup.settings.percent else rows), axis=1) - 1)


@dataclass(frozen=True)
class Case:
    """A forecast that has a spread, or that gets sampling noise, comes in a batch of one."""

    forecast: Forecast
    batch: Batch
    #: Over a holiday, the forecast of all the assets that the scene's portfolios hold.
    whole: Forecast | None = None

    @property
    def outcome(self) -> Outcome:
        return self.batch.outcome

    @property
    def setup(self) -> Setup:
        return self.batch.setup

    def stream(self, *purpose: int) -> np.random.Generator:
        return self.setup.streams.at(self.batch.scenes[0].origin, *purpose)

    @cached_property
    def noisy(self) -> Forecast | None:
        """The forecast under sampling noise, if the run has any."""
        setup = self.setup
        if setup.noise is None or not setup.uses_noise:
            return None
        ranks = setup.streams.asset_ranks
        scored = self.batch.scored
        if scored is not None:
            ranks = ranks[scored]
        order = np.argsort(ranks) if len(ranks) == self.outcome.size else np.arange(self.outcome.size)
        correlation = bool(self.outcome.is_correlation[0])
        return setup.noise.applied(self.forecast, int(self.batch.n_obs[0]), correlation, order, self.stream())


#: What it returns reaches the record, and so the file, `between`, `select`, `combine`, `extend` and R.
Measure: TypeAlias = Callable[[Case], Measurements]
