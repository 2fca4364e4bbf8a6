"""A forecast for each of the next rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NoReturn

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import counted, display_index
from corrscore.forecasts._atoms import Ensemble, PointForecast, _Atoms
from corrscore.forecasts._forecast import Forecast


@dataclass(frozen=True, eq=False)
class Path(_Atoms):
    """`values` are (steps, draws, K, K). It becomes a forecast once the rows of the outcome are known."""

    kind: ClassVar[str] = "path"
    #: Whether the steps are ensembles, in which a draw is a path of its own.
    drawn: bool = False

    @classmethod
    def of(cls, steps: Sequence[Forecast], name: str) -> Path:
        """From one forecast for each step."""
        first = steps[0]
        for at, step in enumerate(steps):
            if not isinstance(step, PointForecast | Ensemble):
                raise InputError(
                    f"step {display_index(at)} of {name} is of kind '{step.kind}'. The steps of a path are "
                    "matrices or ensembles."
                )
            if type(step) is not type(first) or step.shape != first.shape:
                raise InputError(
                    f"step {display_index(at)} of {name} has {_sizes(step)}, but its first has "
                    f"{_sizes(first)}. Give every step the same assets and the same draws."
                )
        values = np.concatenate([step.ordered(first.assets, "its first step").atoms for step in steps])
        return cls(values, isinstance(first, Ensemble), name=name, assets=first.assets)

    def over(self, steps: range) -> Forecast:
        """The mean of some steps, counted from 0."""
        if steps.stop > len(self.values):
            gap = f", after a gap of {steps.start:,}" if steps.start else ""
            raise InputError(
                f"{self.name} is a path of {counted(len(self.values), 'step')}, but the outcome has "
                f"{counted(len(steps), 'row')}{gap}. Forecast at least {steps.stop:,} steps."
            )
        mean = self.values[steps.start : steps.stop].mean(axis=0, keepdims=True)
        return (Ensemble if self.drawn else PointForecast)(mean, name=self.name, assets=self.assets)

    def checked(self) -> NoReturn:
        raise InputError(
            f"{self.name} is a path, and only a backtest knows which of its steps fall in the outcome. Pass "
            "the mean of those steps, or use walk_forward."
        )

    def as_plain(self) -> NoReturn:
        self.checked()


def _sizes(step: Forecast) -> str:
    matrices = counted(step.shape[1], "draw") if isinstance(step, Ensemble) else "one matrix"
    return f"{matrices} of {counted(step.shape[2], 'asset')}"
