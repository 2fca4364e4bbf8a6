"""All that the engine is told about a backtest."""

from __future__ import annotations

import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import date_label, display_index
from corrscore.backtest._records import ForecastScores, OutcomeFacts
from corrscore.inputs import as_floats

if TYPE_CHECKING:
    import pandas as pd


class Scorer(ABC):
    """Scores forecasts for a batch of origins. `data` is what `BacktestSpec.prepare` gave for one of them.

    By default every batch has one origin.
    """

    @property
    def n_scores(self) -> int:
        return 1

    @abstractmethod
    def score(self, model: Hashable, forecasts: Sequence[Any], batch: Any) -> list[ForecastScores]:
        """The scores of what `take` gave at each origin of a batch from `join`."""

    def take(self, model: Hashable, given: Any, data: Any) -> tuple[Any, bool]:
        """A model's forecast, and whether that is a small copy which can wait for others."""
        return given, False

    def room(self, data: Any) -> int:
        """How many such origins may wait."""
        return 1

    def batch_key(self, data: Any) -> Hashable:
        """Equal for origins that can be scored together."""
        return None

    def join(self, data: Sequence[Any]) -> Any:
        """Some origins as a batch, with their outcomes checked."""
        return data

    def facts(self, batch: Any) -> Sequence[OutcomeFacts | None]:
        """What is kept of each outcome."""
        return [None] * len(batch)


@dataclass(frozen=True)
class BacktestSpec:
    """Everything that a worker needs to score any origin."""

    #: Each gets what `prepare` gave.
    models: Mapping[Hashable, Callable[[Any], Any]]
    #: Settles the assets and the outcome of an origin, or gives None to leave the origin out.
    prepare: Callable[[int], Any]
    scorer: Scorer
    horizon: int
    purge_gap: int = 0
    #: From what `prepare` gave.
    severity: Callable[[Any], float] | None = None
    dates: pd.Index[Any] | None = None
    n_assets: int = 0
    #: From an origin and whether a model is to blame, a sentence on the data that may explain a failure.
    hint: Callable[[int, bool], str] | None = None
    #: The caller's own models, where `models` wraps them.
    originals: Mapping[Hashable, Any] | None = None
    #: What messages call an origin.
    noun: str = "origin"
    #: Seconds after which a batch is closed, so that progress shows and a failure is met in time.
    patience: float = 0.05
    #: Is told the origins that are about to be run.
    announce: Callable[[Sequence[int]], None] | None = None

    def place(self, origin: int) -> str:
        """An origin as messages name it."""
        return (
            f"{self.noun} {display_index(origin) if self.dates is None else date_label(self.dates[origin])}"
        )


def one_number(value: object, name: str) -> float:
    """What a score or severity function returned, which must be one finite number."""
    array = as_floats(value, f"the result of {name}")
    if array.size != 1 or not np.isfinite(array).all():
        shown = reprlib.repr(array.item()) if array.size == 1 else f"{array.size} values"
        raise InputError(f"{name} returned {shown}. It must return one finite number.")
    return float(array.item())
