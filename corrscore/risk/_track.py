"""The track record of a study: what its portfolios and checks did at each origin, and when."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._notes import Note
from corrscore._wording import counted
from corrscore.inference import ENOUGH_DATES
from corrscore.inputs import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

_DAYS_IN_YEAR = 365.25


@dataclass(frozen=True, eq=False)
class Track:
    """Arrays by origin, model and item, under the record's names. NaN marks what was not measured."""

    #: The origins' dates, or their rows if there are no dates.
    index: pd.Index[Any]
    origins: Ints
    #: The last row of each outcome, and its number of rows.
    ends: Ints
    rows: Floats
    models: Sequence[Hashable]
    portfolios: Sequence[Hashable]
    checks: Sequence[Hashable]
    scores: Sequence[Hashable]
    arrays: Mapping[str, Floats]
    percent: bool = False
    #: Those of the study's notes that bear on its risk.
    notes: tuple[Note, ...] = ()

    def __len__(self) -> int:
        return len(self.origins)

    def __getitem__(self, name: str) -> Floats:
        return self.arrays[name]

    def volatility(self, name: str) -> Floats:
        """Over the whole outcome, from the variance per row that is "predicted" or "realized"."""
        return np.sqrt(self.rows[:, None, None] * self[name])

    def apart(self, *, known: bool = True) -> Track:
        """The origins whose outcomes do not overlap, chosen from the first so that later ones move none.

        With `known`, each outcome has also ended by the next origin. That differs only under a purge gap.
        """
        starts = self.origins if known else np.fmax(self.origins, self.ends - self.rows)
        following = np.maximum(np.searchsorted(starts, self.ends), np.arange(len(self)) + 1).tolist()
        kept = []
        at = 0
        while at < len(self):
            kept.append(at)
            at = following[at]
        if len(kept) == len(self):
            return self
        note = Note(
            f"The outcomes overlap, so this uses the {len(kept):,} of the {len(self):,} origins that are a "
            "whole outcome apart, starting with the first.",
            "origins_apart",
            "info",
        )
        return replace(
            self,
            index=self.index[kept],
            origins=self.origins[kept],
            ends=self.ends[kept],
            rows=self.rows[kept],
            arrays={name: values[kept] for name, values in self.arrays.items()},
            notes=(*self.notes, note),
        )

    def years(self, count: int) -> float | None:
        """The time that the first `count` origins span, if their dates tell it."""
        import pandas as pd

        dates = self.index[:count]
        if isinstance(dates, pd.PeriodIndex):
            dates = dates.to_timestamp()
        if len(dates) < 2 or not isinstance(dates, pd.DatetimeIndex):
            return None
        return float((dates[-1] - dates[0]) / pd.Timedelta(days=_DAYS_IN_YEAR))

    def require_returns(self, what: str) -> None:
        """Refuse a study that never saw returns."""
        if np.isnan(self["standardised"]).all():
            raise InputError(
                f"{what} needs the returns of each outcome, and this evaluation has only realized matrices. "
                "Run walk_forward on the returns; forecasts that you already have go in through stored."
            )


def require_dates(count: int, what: str) -> None:
    """Refuse a sample in which no test means anything."""
    if count < ENOUGH_DATES:
        raise InputError(
            f"{what} needs at least {ENOUGH_DATES} dates whose outcomes do not overlap, and has "
            f"{counted(count, 'date')}. Use a longer sample, a shorter window or a shorter horizon."
        )


def names_index(names: Sequence[Hashable], name: str) -> pd.Index[Any]:
    """An index in which a tuple is one name."""
    import pandas as pd

    return pd.Index(list(names), name=name, tupleize_cols=False)


def product_index(*levels: pd.Index[Any]) -> pd.MultiIndex:
    """Every combination, with each level in its own order: names of mixed types cannot be sorted."""
    import pandas as pd

    codes = np.indices([len(level) for level in levels]).reshape(len(levels), -1)
    axes: Any = list(levels)
    return pd.MultiIndex(axes, list(codes), names=[level.name for level in levels])
