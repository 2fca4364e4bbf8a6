"""Calendar periods: where each ends in a series of dates, and whether the data finish the last."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import argument, listing, shown
from corrscore.inputs._arrays import Ints

if TYPE_CHECKING:
    import pandas as pd

#: Each period's frequency as pandas' periods know it, and then any other name that pandas has for it.
_PERIODS = {"day": ("D",), "week": ("W",), "month": ("M", "ME"), "quarter": ("Q", "QE"), "year": ("Y", "YE")}


class Periods(NamedTuple):
    """The periods that have rows, in order."""

    #: For each, the position after its last row.
    ends: Ints
    #: For each but the first, the periods without a row that come before it.
    gaps: Ints
    last_is_finished: bool


def as_period(value: str, name: str) -> str:
    """One of "day", "week", "month", "quarter" and "year"."""
    for period, aliases in _PERIODS.items():
        if value.lower() == period or value in aliases:
            return period
    raise InputError(f"{name} is {shown(value)}. Pass a number of rows, or one of {listing(_PERIODS)}.")


def calendar_periods(dates: pd.Index[Any] | None, period: str) -> Periods:
    """Cut increasing dates into periods, by the clock of their own time zone."""
    import pandas as pd

    if isinstance(dates, pd.PeriodIndex):
        dates = dates.to_timestamp(how="end").floor("s")
    if not isinstance(dates, pd.DatetimeIndex):
        raise InputError(
            f"{argument(horizon=period)} follows the calendar, but returns has no dates. "
            "Give each row its date, or pass horizon as a number of rows."
        )
    clock = dates.tz_localize(None)
    labels = clock.to_period(_PERIODS[period][0])
    # Where summer time ends at midnight, the clock goes back into a day that has already ended.
    steps = np.diff(np.maximum.accumulate(labels.astype("int64").to_numpy()))
    starts = np.flatnonzero(steps)
    finished = _reaches(clock, labels[-1].end_time)
    return Periods(np.append(starts + 1, len(dates)), steps[starts] - 1, finished)


def _reaches(clock: pd.DatetimeIndex, end: pd.Timestamp) -> bool:
    """Whether no further row is due up to `end`, going by the weekdays and hours that the data have."""
    import pandas as pd

    days = clock.normalize()
    closes = np.flatnonzero(np.append(days[1:] != days[:-1], True))
    if 1 < len(closes) < len(clock):
        hours = (clock - days)[closes].to_numpy()
        if hours[-1] < np.sort(hours[:-1])[(len(hours) - 2) // 2]:
            return False
    spacing = np.diff(days[closes].to_numpy())
    if len(spacing) and np.median(spacing) > np.timedelta64(7, "D"):
        return bool(days[-1] + spacing[-3:].max() > end)
    # A stray Saturday in years of data does not make Saturdays trading days.
    counts = np.bincount(days[closes].day_of_week, minlength=7)
    left = pd.date_range(days[-1], end, inclusive="right")
    return not (counts[left[left > days[-1]].day_of_week] > counts.max() / 4).any()
