"""All that the loop is handed: a source, models and a scorer for each horizon.

A scene is whatever the source settles at an origin before any model is asked.
"""

from __future__ import annotations

import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from corrscore._errors import InputError
from corrscore._wording import date_label, display_index
from corrscore.inputs import Floats, Ints, as_floats
from corrscore.study import Labels, Record

if TYPE_CHECKING:
    import pandas as pd

SceneT = TypeVar("SceneT")
BatchT = TypeVar("BatchT")


class Measured(NamedTuple):
    """Numbers for each origin of a batch, along the first axis. `axes` names the others.

    The axis "asset" holds the assets that are scored there or, unless it is summed, all of the run's.
    """

    values: NDArray[Any]
    axes: tuple[str, ...] = ()
    #: Whether the record keeps each origin's or their sum, or they are only passed to `Scorer.follow`.
    kept: Literal["each", "sum", "passing"] = "each"


Measurements: TypeAlias = dict[str, Measured]


class Source(ABC, Generic[SceneT]):
    """What each origin shows, and what it is judged by."""

    dates: pd.Index[Any] | None = None
    #: What messages call an origin.
    noun = "origin"

    @abstractmethod
    def scene(self, origin: int) -> SceneT | None:
        """None leaves the origin out."""

    def hint(self, origin: int, of_model: bool) -> str:
        """A sentence on the data that may explain a failure."""
        return ""

    def place(self, origin: int) -> str:
        """An origin as messages name it."""
        where = display_index(origin) if self.dates is None else date_label(self.dates[origin])
        return f"{self.noun} {where}"


class Model(ABC, Generic[SceneT]):
    """A model that is ready to run. One that serves several horizons is called once at an origin."""

    #: The caller's own object, if its state is to be watched.
    original: object = None
    #: Its forecasts for all rows, if they are ready as a stack, and the position of each row's in that.
    stack: tuple[Floats, Ints] | None = None

    @abstractmethod
    def __call__(self, scene: SceneT) -> object:
        """Its forecast, in any form."""

    def expect(self, origins: Sequence[int]) -> None:
        """Learn of all the origins that may be asked, in order."""

    def shared_work(self, origin: int) -> Hashable:
        """What names the work that this origin shares with others, such as a fit. None if there is none."""
        return None

    def do_shared(self, work: Hashable) -> object:
        """Do that work. One worker does, and the others get the result in `shared`."""
        raise NotImplementedError

    shared: Mapping[Hashable, object] = {}


class Scorer(ABC, Generic[SceneT, BatchT]):
    """Measures forecasts for a batch of origins. By default every batch has one origin.

    `cache` lasts while one model's forecasts serve all horizons.
    """

    #: Of the axes of its measurements.
    labels: Mapping[str, Labels] = {}

    def capacity(self, scene: SceneT) -> int:
        """How many such origins a batch may hold."""
        return 1

    def batch_key(self, scene: SceneT) -> Hashable:
        """Equal for origins that can be scored together."""
        return None

    def read(self, given: object, scene: SceneT, cache: dict[Hashable, Any]) -> object:
        """A model's forecast. If it is an array of its own, and a batch has room, it waits for others."""
        return given

    @abstractmethod
    def batch(self, scenes: Sequence[SceneT]) -> BatchT:
        """Some origins together, with their outcomes checked."""

    @abstractmethod
    def measure(
        self, model: Hashable, forecast: object, batch: BatchT, cache: dict[Hashable, Any]
    ) -> Measurements:
        """Of what `read` gave, or of a stack of the arrays that waited."""

    def facts(self, batch: BatchT) -> tuple[Measurements, Ints | None]:
        """What is kept of the outcomes; and the positions of the assets that were scored, or None for all."""
        return {}, None

    def follow(self, recent: Record, new: Record) -> tuple[Record, Record]:
        """From new origins' passing arrays: what needs earlier ones, and what to recall for the next."""
        return Record(new.labels), recent


@dataclass(frozen=True)
class Lane(Generic[SceneT, BatchT]):
    """The backtest of one horizon."""

    source: Source[SceneT]
    models: Mapping[Hashable, Model[SceneT]]
    scorer: Scorer[SceneT, BatchT]


@dataclass(frozen=True)
class BacktestSpec:
    """Everything that a worker needs to score any origin. The lanes have the same origins and names."""

    lanes: Sequence[Lane[Any, Any]]
    #: Seconds after which a batch is closed, so that progress shows and a failure is met in time.
    patience: float = 0.05
    #: Each model once, with its name.
    models: list[tuple[Hashable, Model[Any]]] = field(init=False)

    def __post_init__(self) -> None:
        distinct = {id(model): (name, model) for lane in self.lanes for name, model in lane.models.items()}
        object.__setattr__(self, "models", list(distinct.values()))

    @property
    def place(self) -> Callable[[int], str]:
        return self.lanes[0].source.place


def one_number(value: object, name: str) -> float:
    """What a score or severity function returned, which must be one finite number."""
    array = as_floats(value, f"the result of {name}")
    if array.size != 1 or not np.isfinite(array).all():
        shown = reprlib.repr(array.item()) if array.size == 1 else f"{array.size} values"
        raise InputError(f"{name} returned {shown}. It must return one finite number.")
    return float(array.item())
