"""Forecasts matched with their outcomes, for one date or a batch."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from corrscore._chunks import CHUNK, spans
from corrscore._errors import InputError, warn
from corrscore._wording import counted, label, phrase
from corrscore.forecasts import Forecast, MatrixOutcome, Outcome, read_forecast, read_forecasts
from corrscore.inputs import Assets, as_items, as_matrices, date_words, dates_of

#: A stack of up to so many entries is scored whole, and factorised once for all the scores.
PART_ENTRIES = 4 * CHUNK


@dataclass(frozen=True)
class Pairs:
    """Checked outcomes and, in their order of dates and of assets, one run of forecasts or one a date."""

    runs: list[Forecast]
    outcome: Outcome
    #: Makes the generator for a score that samples, where the caller has set none.
    stream: Callable[[], np.random.Generator] = np.random.default_rng

    @property
    def assets(self) -> Assets | None:
        """The assets' names, from whichever side has them."""
        return self.outcome.assets or next((run.assets for run in self.runs if run.assets), None)

    def __iter__(self) -> Iterator[tuple[Forecast, Outcome]]:
        if len(self.runs) == 1:
            return iter([(self.runs[0], self.outcome)])
        return ((run, self.outcome.part(slice(at, at + 1))) for at, run in enumerate(self.runs))

    def in_parts(self) -> Iterator[tuple[Forecast, Outcome]]:
        """The runs in parts that fit the cache. One that fits already keeps what it has computed."""
        for run, outcome in self:
            room = max(1, PART_ENTRIES // outcome.size**2)
            if len(outcome) <= room:
                yield run, outcome
                continue
            for dates in spans(len(outcome), room):
                yield run.part(dates), outcome.part(dates)

    def at(self, date: int) -> tuple[Forecast, int]:
        """The run that holds a date, and the date's position in it."""
        return (self.runs[0], date) if len(self.runs) == 1 else (self.runs[date], 0)

    def warn_if_mixed(self) -> None:
        """Say so if a correlation matrix meets a covariance matrix."""
        for run, outcome in self:
            if np.count_nonzero(differs := run.has_unit_diagonal() != outcome.is_correlation):
                at = int(np.argmax(differs))
                kinds = ("a correlation matrix (unit diagonal)", "a covariance matrix")
                mine, theirs = kinds[::-1] if outcome.is_correlation[at] else kinds
                warn(
                    f"{run.title(at)} is {mine}, but {outcome.name} is {theirs}, so the score reflects their "
                    "units. Convert the covariance with cov_to_corr, or forecast covariances."
                )
                return


def as_pairs(forecast: object, y: object, check_size: Callable[[int, int], None]) -> Pairs:
    """The arguments of every score. `check_size` sees the numbers of atoms and assets before any work."""
    outcome = MatrixOutcome.of(as_matrices(y, "y", guard=_at_most_a_stack))
    runs = _batch(forecast, outcome) if outcome.stacked else [read_forecast(forecast, "forecast")]
    assets = outcome.assets
    owner = outcome.name
    for at, run in enumerate(runs):
        check_size(*run.shape[1:])
        if assets is None:
            assets = run.assets
            owner = run.name
        runs[at] = run.checked().ordered(assets, owner)
        if (size := run.shape[2]) != outcome.size:
            raise InputError(
                f"{run.name} has shape {size}×{size}, but {outcome.name} has {outcome.size}×{outcome.size}. "
                "Give both the same assets."
            )
    return Pairs(runs, outcome)


def _at_most_a_stack(shape: tuple[int, ...]) -> None:
    if len(shape) > 3:
        raise InputError(f"y has {len(shape)} axes. Pass one K×K matrix, or a stack with one for each date.")


def _batch(forecast: Any, y: Outcome) -> list[Forecast]:
    count = len(y)
    items = as_items(forecast)
    dates = dates_of(forecast)
    if items is not None and any(isinstance(item, Mapping) for item in items):
        if all(map(_is_plain_point, items)):
            runs = [read_forecasts([item["Q"] for item in items], "forecast", y.dates)]
        else:
            names = (f"forecast at {date_words(y.dates, at)}" for at in range(len(items)))
            runs = [read_forecast(item, name) for item, name in zip(items, names, strict=True)]
    else:
        runs = [read_forecasts(forecast if items is None else items, "forecast", y.dates)]
        dates = runs[0].dates if dates is None else dates
        if not runs[0].stacked:
            repeat = phrase("[forecast] * {count}", count=count)
            raise InputError(
                f"{runs[0].name} is one forecast, but y is a stack of {counted(count, 'outcome')}. Pass a "
                f"forecast for each date; to use this one throughout, pass {repeat}."
            )
    if (given := sum(len(run) for run in runs)) != count:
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
