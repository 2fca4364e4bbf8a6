"""What happens at one origin: one outcome, then each model's forecast and its scores."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import date_label, described, display_index, label
from corrscore.backtest._warning_log import Caught, catching
from corrscore.inputs import Floats, as_floats

if TYPE_CHECKING:
    import pandas as pd


class Mark(NamedTuple):
    """All that is kept of one forecast."""

    scores: tuple[float, ...]
    #: The mean forecast minus the outcome.
    error: Floats | None = None
    #: Facts for the notes, such as the forecast's kind.
    traits: frozenset[str] = frozenset()


class Failure(NamedTuple):
    """Why an origin has no scores."""

    model: Hashable
    reason: str
    cause: BaseException
    refused: bool


@dataclass
class Step:
    """What one origin gave: a mark for every model, or a failure."""

    origin: int
    marks: list[Mark] = field(default_factory=list)
    severity: float | None = None
    failure: Failure | None = None
    warnings: list[Caught] = field(default_factory=list)


@dataclass(frozen=True)
class Design:
    """Everything that a worker needs to score any origin."""

    models: Mapping[Hashable, Callable[[int], Any]]
    #: The outcome, from the rows [start, end).
    truth: Callable[[int, int], Any]
    #: From a forecast, the outcome and the origin.
    judge: Callable[[Any, Any, int], Mark]
    horizon: int
    purge_gap: int = 0
    severity: Callable[[Any], float] | None = None
    dates: pd.Index[Any] | None = None
    #: A sentence on the data at an origin that may explain why a model failed there.
    hint: Callable[[int], str] | None = None
    #: The caller's own models, where `models` wraps them.
    originals: Mapping[Hashable, Any] | None = None
    #: What messages call an origin.
    noun: str = "origin"

    def place(self, origin: int) -> str:
        """An origin as messages name it."""
        return (
            f"{self.noun} {display_index(origin) if self.dates is None else date_label(self.dates[origin])}"
        )

    def step(self, origin: int) -> Step:
        """Score every model at one origin. Failures and warnings are returned, not raised."""
        step = Step(origin)
        start = origin + 1 + self.purge_gap
        at_work: tuple[Hashable, ...] = ()
        with catching() as caught:

            def attribute() -> None:
                step.warnings.extend(item._replace(models=at_work) for item in caught)
                caught.clear()

            try:
                stage = "The outcome could not be computed"
                y = self.truth(start, start + self.horizon)
                if self.severity is not None:
                    stage = "severity_fn failed"
                    step.severity = self.severity(y)
                for name, model in self.models.items():
                    attribute()
                    at_work = (name,)
                    stage = f"Model {label(name)} failed"
                    forecast = model(origin)
                    stage = f"The forecast of model {label(name)} could not be scored"
                    step.marks.append(self.judge(forecast, y, origin))
            except Exception as error:
                hint = self.hint(origin) if at_work and self.hint else ""
                reason = f"{stage} at {self.place(origin)}: {described(error)} {hint}".rstrip()
                refused = isinstance(error, InputError)
                step.failure = Failure(at_work[0] if at_work else None, reason, error, refused)
                step.marks.clear()
            attribute()
        return step


def one_number(value: object, name: str) -> float:
    """What a score or severity function returned, which must be one finite number."""
    array = as_floats(value, f"the result of {name}")
    if array.size != 1 or not np.isfinite(array).all():
        shown = reprlib.repr(array.item()) if array.size == 1 else f"{array.size} values"
        raise InputError(f"{name} returned {shown}. It must return one finite number.")
    return float(array.item())
