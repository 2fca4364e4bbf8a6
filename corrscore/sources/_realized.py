"""The step at each date of `evaluate_forecasts` that settles the assets and the outcome."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from corrscore._errors import InputError
from corrscore._notes import Note
from corrscore._wording import date_label, described, display_index, listing
from corrscore.backtest import Source, catching
from corrscore.checks import impossible_matrix, watched_entries
from corrscore.forecasts import Forecast, MatrixOutcome, read_forecast
from corrscore.inputs import (
    Assets,
    Floats,
    Ints,
    Matrices,
    MatrixSeries,
    asset_permutation,
    has_default_labels,
    read_matrices,
    reordered,
)
from corrscore.sources._assets import AssetList, as_outcome, one_matrix, universe_advice
from corrscore.sources._matching import Matching, first_ready
from corrscore.sources._scene import Coverage, Losses, Scene
from corrscore.sources._universe import RECENT_ROWS, Universe

_INSPECTED_ASSETS = 32


def _shapes(series: MatrixSeries | Forecast, rows: Iterable[int]) -> Iterator[tuple[Assets | None, int]]:
    """The assets and size of each usable item. The engine reports the others at their dates."""
    if isinstance(series, Forecast):
        yield series.assets, series.shape[2]
    elif isinstance(series.items, np.ndarray):
        yield series.assets, series.items.shape[-1]
    else:
        for row in rows:
            forecast = None
            with suppress(InputError), catching():
                forecast = read_forecast(series.at(row), series.name)
            if forecast is not None:
                yield forecast.assets, forecast.shape[2]


def _are_names(labels: Assets | None) -> bool:
    return labels is not None and not has_default_labels(labels)


def asset_list(
    forecasts: Mapping[object, MatrixSeries | Forecast],
    realized: MatrixSeries,
    matching: Matching,
    assets_vary: bool,
) -> AssetList:
    """The assets that may be scored: all that realized ever names, or else those that all series have."""
    rows = matching.rows + matching.lag
    if assets_vary:
        named = (labels for labels, _ in _shapes(realized, rows) if labels is not None)
        if _are_names(union := tuple(dict.fromkeys(asset for labels in named for asset in labels))):
            return AssetList(union, len(union), "realized")
    places = [
        (realized, rows),
        *((each, matching.positions[name][matching.rows]) for name, each in forecasts.items()),
    ]
    shapes = [(each.name, *shape) for each, at in places if (shape := next(_shapes(each, at), None))]
    if not shapes:
        return AssetList(None, 0, "realized")
    owner, assets, size = shapes[0]
    names = [found for _, found, _ in shapes if found is not None and _are_names(found)]
    if names and (assets is None or (not _are_names(assets) and set(assets).isdisjoint(names[0]))):
        if any(found != names[0] for found in names):
            raise InputError(
                f"{owner} has no asset names, and the models list theirs in different orders (such as "
                f"{listing(names[0])}), so its order is unknown. Name its assets."
            )
        assets = names[0]
    for name, found, count in shapes:
        try:
            asset_permutation(found, assets, name, owner)
        except InputError as error:
            raise InputError(f"{described(error)} {universe_advice()}") from None
        if count != size:
            raise InputError(f"{name} has {count} assets, but {owner} has {size}. Give both the same assets.")
    return AssetList(assets, size, "realized")


@dataclass
class FromRealized(Source[Scene]):
    """A series of realized matrices. Origins count its rows."""

    realized: MatrixSeries
    assets: AssetList
    matching: Matching
    universe: Universe | None
    coverage: Sequence[Coverage]
    #: The rows behind each realized matrix, or 0.
    n_obs: Ints
    horizon: int

    def __post_init__(self) -> None:
        self.dates = self.realized.dates
        if not self.matching.lag:
            self.noun = "position" if self.dates is None else "date"
        self._steps = range(self.horizon - 1, self.horizon)

    @cached_property
    def _last_complete(self) -> int:
        rows = reversed(range(len(self.realized)))
        return next((row for row in rows if not self.realized.is_blank(row)), -1)

    @cached_property
    def _names(self) -> list[str]:
        """Of each row. Taking dates from an index one by one is slow."""
        if self.realized.dates is None:
            return [f"realized at row {display_index(row)}" for row in range(len(self.realized))]
        return [f"realized at {date_label(date)}" for date in self.realized.dates]

    def _read(self, row: int) -> Matrices:
        return one_matrix(read_matrices(self.realized.at(row), self._names[row]))

    def scene(self, origin: int) -> Scene | None:
        row = origin + self.matching.lag
        if self.universe is not None:
            return self._of_available(origin, self._read(row), self.universe, int(self.n_obs[row]))
        items = self.realized.items
        if row > self._last_complete:
            raise InputError(
                f"{self._names[row]} and all later matrices have missing values. Drop them. If they come "
                "from shifting realized back in time, pass it unshifted: dated_by and horizon do the "
                "shifting."
            )
        if isinstance(items, np.ndarray) and items.size:
            outcome = MatrixOutcome(items[row : row + 1], self.assets.labels, self._names[row])
        else:
            outcome = as_outcome(self._read(row), self.assets.labels, "its first matrix")
        return Scene(origin, outcome, self._steps, int(self.n_obs[row]))

    def _of_available(self, origin: int, y: Matrices, universe: Universe, n_obs: int) -> Scene | None:
        found, present = self._found(y)
        members = np.flatnonzero(universe.members_at(origin))
        forecast = universe.covered(members, self.coverage, origin)
        scored = forecast[present[forecast]]
        if len(scored) < universe.min_assets:
            return None
        y = replace(y, values=reordered(y.values, found[scored]), assets=self.assets.labels_at(scored))
        uncovered = int(present[members].sum()) - len(scored)
        losses = Losses(len(forecast) - len(scored), uncovered)
        resting = self._back_soon(origin, forecast[~present[forecast]])
        held = np.union1d(scored, resting) if resting.size else None
        return Scene(origin, MatrixOutcome.of(y), self._steps, n_obs, None, scored, losses, held)

    def _found(self, y: Matrices) -> tuple[Ints, NDArray[np.bool_]]:
        """Each asset's position in a matrix, or -1, and whether it has a variance there."""
        found = self.assets.find(y.assets, len(y.values), y.name)
        return found, (found >= 0) & ~np.isnan(y.values.diagonal())[found]

    def _back_soon(self, origin: int, absent: Ints) -> Ints:
        """Those of an outcome's absent assets that one of the next few matrices has, as after a holiday."""
        if not absent.size:
            return absent
        row = origin + self.matching.lag
        is_back = np.zeros(len(absent), dtype=bool)
        for later in range(row + 1, min(row + RECENT_ROWS, len(self.realized))):
            # A matrix that cannot be read is reported at its own date.
            with suppress(InputError), catching():
                is_back |= self._found(self._read(later))[1][absent]
        return np.asarray(absent[is_back])

    def present(self, origin: int) -> Ints:
        """The assets that would be scored if every model had them."""
        assert self.universe is not None
        _, is_present = self._found(self._read(origin + self.matching.lag))
        return np.flatnonzero(self.universe.members_at(origin) & is_present)

    def hint(self, origin: int, of_model: bool) -> str:
        """The remedy, if the failure may come from an asset that a matrix lacks."""
        if self.universe is not None:
            return ""
        masks = [covered(origin) for covered in self.coverage if of_model]
        if not of_model:
            with suppress(InputError):
                y = self._read(origin + self.matching.lag)
                found, is_present = self._found(y)
                same = len(y.values) == self.assets.size
                masks = [is_present & (same or found == found.max())]
        return (
            universe_advice() if any(has is not None and has.any() and not has.all() for has in masks) else ""
        )

    def impossible_notes(self) -> list[Note]:
        """On the first realized matrix that no data could give."""
        items = self.realized.items
        step = -(-self.assets.size // _INSPECTED_ASSETS)
        if not isinstance(items, np.ndarray):
            some = np.arange(0, self.assets.size, step)
            items = self._entries(0, *np.meshgrid(some, some))
        found = impossible_matrix(items, thorough=True)
        return (
            [Note(f"{self._names[found[0]]} {found[1]}.", "impossible_outcome", "warning")] if found else []
        )

    def watched(self) -> tuple[int, Floats]:
        """The first row of realized after warm-up, and the `watched_entries` of each row from it on."""
        start = first_ready(self.realized, self.universe is not None)
        return start, self._entries(start, *watched_entries(self.assets.size))

    def _entries(self, start: int, i: Ints, j: Ints) -> Floats:
        """Some entries of each matrix from `start` on; NaN where it lacks the asset, or cannot be read."""
        if isinstance(self.realized.items, np.ndarray):
            return self.realized.items[start:, i, j]
        entries = np.full((len(self.realized) - start, *i.shape), np.nan)
        for row, chosen in enumerate(entries, start):
            with suppress(InputError):
                y = self._read(row)
                found = self.assets.find(y.assets, len(y.values), y.name)
                chosen[...] = np.where(
                    (found[i] >= 0) & (found[j] >= 0), y.values[found[i], found[j]], np.nan
                )
        return entries
