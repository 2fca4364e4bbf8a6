"""Forecasts matched with their outcomes, for one date or a batch."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._wording import counted, label, phrase
from corrscore.forecasts import Forecasts, as_forecast, as_forecasts
from corrscore.inputs import (
    Floats,
    Guard,
    Matrices,
    as_items,
    as_matrices,
    date_words,
    dates_of,
    has_unit_diagonal,
)

#: Below this, the squares of entries start to vanish.
_TINY = 1e-140


@dataclass(frozen=True)
class Pairs:
    """Outcomes and, in their order of dates and of assets, runs of forecasts that cover them."""

    runs: list[Forecasts]
    y: Matrices
    #: Whether every outcome is a correlation matrix.
    correlations: bool

    @property
    def outcomes(self) -> Floats:
        """(T, K, K), also for one date."""
        return self.y.values.reshape(-1, *self.y.values.shape[-2:])

    def __iter__(self) -> Iterator[tuple[Forecasts, Floats]]:
        start, outcomes = 0, self.outcomes
        for run in self.runs:
            yield run, outcomes[start : start + len(run.atoms)]
            start += len(run.atoms)

    @property
    def single(self) -> bool:
        """Whether the caller gave one date rather than a batch."""
        return self.y.values.ndim == 2

    def title(self, date: int) -> str:
        """The forecast for one date, as messages name it."""
        return self.runs[0].title(date) if len(self.runs) == 1 else self.runs[date].title()

    def mean_title(self, date: int) -> str:
        """That forecast's mean, as messages name it."""
        run = self.runs[date if len(self.runs) > 1 else 0]
        return self.title(date) if run.kind == "point" else f"the mean of {self.title(date)}"

    def scored(self, kernel: Callable[[Forecasts, Floats], Floats]) -> Any:
        """A kernel's values over all runs, as `result` gives them."""
        with np.errstate(over="ignore", invalid="ignore", under="ignore"):
            return self.result(np.concatenate([kernel(run, outcomes) for run, outcomes in self]))

    def result(self, values: Floats) -> Any:
        """Finite scores: a float for one date, and an array for a batch."""
        if not (finite := np.isfinite(values)).all():
            raise InputError(
                f"the score of {self.title(int(np.argmin(finite)))} overflows floating point. Divide the "
                "forecast and the outcome by a common factor."
            )
        for date in np.flatnonzero(np.abs(values) < _TINY):
            if 0 < np.abs(self.outcomes[date]).max() < _TINY:
                raise InputError(
                    f"the score of {self.title(int(date))} underflows floating point. Multiply the forecast "
                    "and the outcome by a common factor."
                )
        return float(values[0]) if self.single else values


def as_pairs(forecast: object, y: object, guard: Guard | None = None, *, warn_mixed: bool = True) -> Pairs:
    """The arguments of every score and loss. `guard` sees each forecast's shape (M, K, K) before any work."""
    outcome = as_matrices(y, "y", guard=_at_most_a_stack)
    if outcome.values.ndim == 2:
        runs = [as_forecast(forecast, guard=guard)]
    else:
        runs = _batch(forecast, outcome, guard)
    assets, owner = outcome.assets, outcome.name
    for at, run in enumerate(runs):
        if assets is None:
            assets, owner = run.assets, run.name
        runs[at] = run = run.ordered(assets, owner)
        if (size := run.atoms.shape[-1]) != (wanted := outcome.values.shape[-1]):
            raise InputError(
                f"{run.name} has shape {size}×{size}, but {outcome.name} has {wanted}×{wanted}. "
                "Give both the same assets."
            )
    unit = has_unit_diagonal(outcome.values.reshape(-1, wanted, wanted))
    if warn_mixed:
        _warn_if_mixed(runs, unit, outcome.name)
    return Pairs(runs, outcome, bool(unit.all()))


def _at_most_a_stack(shape: tuple[int, ...]) -> None:
    if len(shape) > 3:
        raise InputError(f"y has {len(shape)} axes. Pass one K×K matrix, or a stack with one for each date.")


def _batch(forecast: Any, y: Matrices, guard: Guard | None) -> list[Forecasts]:
    count, items, dates = len(y.values), as_items(forecast), dates_of(forecast)
    if items is not None and any(isinstance(item, Mapping | Forecasts) for item in items):
        if all(map(_is_plain_point, items)):
            runs = [as_forecasts([item["Q"] for item in items], "forecast", y.dates, guard)]
        else:
            names = (f"forecast at {date_words(y.dates, at)}" for at in range(len(items)))
            runs = [as_forecast(item, name, guard) for item, name in zip(items, names, strict=True)]
    else:
        runs = [as_forecasts(forecast if items is None else items, "forecast", y.dates, guard)]
        dates = runs[0].dates if dates is None else dates
        if not runs[0].stacked:
            repeat = phrase("[forecast] * {count}", count=count)
            raise InputError(
                f"{runs[0].name} is one forecast, but y is a stack of {counted(count, 'outcome')}. Pass a "
                f"forecast for each date; to use this one throughout, pass {repeat}."
            )
    if (given := sum(len(run.atoms) for run in runs)) != count:
        raise InputError(
            f"forecast covers {counted(given, 'date')}, but y covers {count:,}. Pass series of equal length, "
            "or let evaluate_forecasts match them by date."
        )
    if dates is not None and y.dates is not None and dates is not y.dates:
        for own, other in zip(dates, y.dates, strict=True):
            if own != other:
                raise InputError(
                    f"forecast is dated {label(own)} where y is dated {label(other)}. Let evaluate_forecasts "
                    "match them by date, or remove the dates to match them by position."
                )
    return runs


def _is_plain_point(item: object) -> bool:
    """Whether a forecast can join others in one array, which is much faster than taking them in turn."""
    if type(item) is not dict or len(item) != 2:
        return False
    return (
        isinstance(item.get("kind"), str)
        and item["kind"] == "point"
        and getattr(item.get("Q"), "ndim", 0) == 2
    )


def _warn_if_mixed(runs: list[Forecasts], unit: Any, owner: str) -> None:
    start = 0
    for run in runs:
        differs = has_unit_diagonal(run.atoms) != unit[start : start + len(run.atoms)]
        if differs.any():
            at = int(np.argmax(differs))
            kinds = ("a correlation matrix (unit diagonal)", "a covariance matrix")
            mine, theirs = kinds[::-1] if unit[start + at] else kinds
            warn(
                f"{run.title(at)} is {mine}, but {owner} is {theirs}, so the score reflects their units. "
                "Convert the covariance with cov_to_corr, or forecast covariances."
            )
            return
        start += len(run.atoms)
