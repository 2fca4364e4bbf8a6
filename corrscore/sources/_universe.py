"""Which assets take part at an origin, where they come and go."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from corrscore._errors import InputError
from corrscore._notes import Note
from corrscore._wording import argument, counted, listing
from corrscore.inputs import (
    AssetTable,
    Floats,
    Ints,
    Returns,
    as_asset_table,
    as_option,
    as_real,
    has_default_labels,
    span,
)
from corrscore.sources._assets import AssetList
from corrscore.sources._scene import Coverage
from corrscore.sources._windows import FLAT
from corrscore.study import Identity, Study, digest

if TYPE_CHECKING:
    import pandas as pd

#: An asset without a value in this many rows up to the origin has stopped trading.
RECENT_ROWS = 5
#: A `min_coverage` that holidays pass, and the share of rows below which gaps are more than holidays.
_FOR_HOLIDAYS = 0.8
_FEWEST_TRADED = 0.85
_WHY_DROPPED = {
    "n_vanished": "forecast, but not present in the outcome. That conditions on survival: the scores say "
    "nothing of the risk of assets that stop trading.",
    "n_uncovered": "one model's forecast lacks them.",
}


@dataclass(frozen=True)
class Universe:
    """The members, if there is a table of them, and the share of rows in which an asset needs a value."""

    members: AssetTable | None
    size: int
    min_coverage: float
    #: With fewer assets, an origin is left out.
    min_assets: int

    def members_at(self, row: int) -> NDArray[np.bool_]:
        if self.members is None:
            return np.ones(self.size, dtype=bool)
        latest = self.members.latest[row]
        return np.asarray((self.members.values[latest] == 1) & (latest >= 0))

    def present(self, rows: Floats) -> NDArray[np.bool_]:
        """Which assets have enough values in these rows, and move. One row alone need not."""
        enough = (~np.isnan(rows)).sum(axis=0) >= self.min_coverage * len(rows) * (1 - 1e-12)
        high = np.fmax.reduce(rows)
        low = np.fmin.reduce(rows)
        with np.errstate(invalid="ignore"):
            moves = (high - low > FLAT * np.maximum(high, -low)) | np.isinf(high - low)
        return np.asarray(enough & (moves | (len(rows) == 1)))

    def shown(self, history: Floats, origin: int) -> Ints:
        """The assets that the models get, from the rows up to the origin alone."""
        trading = ~np.isnan(history[-RECENT_ROWS:]).all(axis=0)
        return np.flatnonzero(self.members_at(origin) & self.present(history) & trading)

    def on_holiday(self, outcome: Floats, history: Floats, last: int) -> Ints:
        """The assets that an outcome lacks for a few rows, and that models get again at its `last` row."""
        moves = np.fmax.reduce(outcome) > np.fmin.reduce(outcome)
        brief = np.where(moves, np.isnan(outcome).sum(axis=0), len(outcome)) < RECENT_ROWS
        return np.intersect1d(np.flatnonzero(brief & ~self.present(outcome)), self.shown(history, last))

    def covered(self, assets: Ints, coverage: Sequence[Coverage], origin: int) -> Ints:
        """Those of `assets` that every model has."""
        for covered in coverage:
            if len(assets) >= self.min_assets and (has := covered(origin)) is not None:
                assets = assets[has[assets]]
        return assets

    def coverage_advice(self, returns: Returns) -> str:
        """What to do about gaps that keep assets out, or "" if there are none that a setting can mend."""
        known = ~np.isnan(returns.values)
        lives = len(known) - known.argmax(axis=0) - known[::-1].argmax(axis=0)
        shares = known.sum(axis=0) / lives
        gapped = (shares > 0) & (shares < 1)
        sparse = np.flatnonzero(gapped & (shares < _FEWEST_TRADED))
        if 2 * len(sparse) > gapped.sum():
            return (
                f"returns has values in only {np.median(shares[sparse]):.0%} of the rows of "
                f"{returns.named(sparse)}, as when markets with different calendars are joined. Keep the "
                "prices of the dates on which all trade, and compute the returns from those."
            )
        if gapped.any() and self.min_coverage > _FOR_HOLIDAYS:
            return f"If the gaps are holidays, lower min_coverage, say to {_FOR_HOLIDAYS}."
        return ""

    def identity(self) -> Identity:
        """Runs are compared by their members at each origin. The hash is for a report."""
        if self.members is None:
            return Identity("'available'", "available")
        content = digest([self.members.values == 1, self.members.latest])
        return Identity(f"a table of members; SHA-256 {content}", "table")


def as_universe(
    value: Any,
    min_coverage: object,
    assets: AssetList,
    calendar: pd.Index[Any] | None,
    n_rows: int,
    min_assets: int,
    lead: int = 0,
) -> Universe | None:
    """The arguments `universe` and `min_coverage`. Members are read `lead` rows before each row."""
    coverage = as_real(min_coverage, "min_coverage")
    if not 0 < coverage <= 1:
        raise InputError(
            f"min_coverage is {coverage:g}. Pass a share above 0 and up to 1, such as 0.8 for 80%."
        )
    if value is None:
        if coverage < 1:
            raise InputError(
                f"min_coverage applies only with a universe. Pass {argument(universe='available')} too."
            )
        return None
    if isinstance(value, str):
        as_option(value, "universe", ("available",))
        return Universe(None, assets.size, coverage, min_assets)
    if isinstance(value, list | tuple | set) and all(isinstance(item, str) for item in value):
        raise InputError(
            "universe is a list of names. Select those columns beforehand, or pass a table with a row for "
            "each date and a true or false for each asset."
        )
    names = None if assets.labels is None or has_default_labels(assets.labels) else assets.labels
    table = as_asset_table(value, "universe", calendar, names, (n_rows, assets.size), assets.owner, lead)
    if (other := table.values[(table.values != 0) & (table.values != 1) & ~np.isnan(table.values)]).size:
        raise InputError(
            f"universe holds {other[0]:g}, but must say true or false for each asset. If these are an "
            "index's weights, pass whether each is above 0."
        )
    return Universe(table, assets.size, coverage, min_assets)


def universe_notes(
    universe: Universe, study: Study, calendar: pd.Index[Any] | None, noun: str, owner: str, lacking: str
) -> list[Note]:
    """How many assets were scored, and what was dropped, filled or left out on the way.

    `lacking` is a sentence on the first assets that a model lacked.
    """
    notes = []
    if left_out := study.left_out:
        where = span(calendar, left_out[0], left_out[-1])
        if len(left_out) > 1:
            where = f"from {where}"
        text = (
            f"Left out {counted(len(left_out), noun)} ({where}) with fewer "
            f"than the {universe.min_assets} assets that the scores need."
        )
        notes.append(Note(text, "left_out", "info"))
    if universe.members is not None and universe.members.unknown:
        text = f"{owner} lacks {listing(universe.members.unknown)}, which universe has."
        notes.append(Note(text, "unknown_members", "info"))
    if not len(study):
        return notes
    record = study.record
    counts = record["n_assets"]
    reach = f"{counts.min():,} to {counts.max():,} (on average {counts.mean():,.1f}) of the"
    if not np.ptp(counts):
        reach = "all" if counts[0] == universe.size else f"{counts[0]:,} of the"
    notes.append(Note(f"Scored {reach} {universe.size:,} assets at each date.", "assets_scored", "info"))
    for name, why in _WHY_DROPPED.items():
        if (dropped := record[name]).any():
            dates = counted(np.count_nonzero(dropped), "date")
            text = f"Dropped {counted(dropped.sum(), 'asset')} (a sum over {dates}) for every model: {why}"
            if name == "n_uncovered" and lacking:
                text += f" {lacking}"
            notes.append(Note(text, "dropped_assets", "info"))
    in_histories = record["history_gaps"].sum()
    in_outcomes = record["outcome_gaps"].sum()
    if in_histories or in_outcomes:
        text = (
            f"Filled gaps with zero returns: {in_outcomes:,} in the outcomes and {in_histories:,} in the "
            "histories, counted at each origin."
        )
        notes.append(Note(text, "filled_gaps", "info"))
    return notes
