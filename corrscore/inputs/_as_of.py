"""What a dated series or table knew at each row of a calendar. Nothing dated later is ever used."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from corrscore._errors import InputError
from corrscore._wording import counted, listing
from corrscore.inputs._arrays import Bools, Floats, Ints
from corrscore.inputs._calendar import rows_known_at, span
from corrscore.inputs._labels import Assets
from corrscore.inputs._returns import read_table

if TYPE_CHECKING:
    import pandas as pd


#: Among daily rows, up to this many weekdays in a row without one are holidays. More are missing data.
_MOST_HOLIDAYS = 4

_DAY = np.timedelta64(1, "D")


def latest_known(
    dates: pd.Index[Any], name: str, calendar: pd.Index[Any], owner: str, *, whole: bool
) -> Ints:
    """For each row of `calendar`, the position of the last of `dates` on or before it, or -1.

    If `whole`, a date that stands for a span, such as a day or a month, counts only once that is over.
    """
    dates, rows, clock = _as_spans(dates, calendar)
    if whole and clock is not None:
        rows = _last_over(rows, clock)
    return rows_known_at(rows, owner, dates, name) - 1


def dated_at(dates: pd.Index[Any], name: str, calendar: pd.Index[Any], owner: str) -> Ints:
    """For each row of `calendar`, the position of its own date in `dates`, or -1."""
    dates, rows, _ = _as_spans(dates, calendar)
    rows_known_at(rows[:1], owner, dates, name)
    return np.asarray(dates.get_indexer(rows), dtype=np.intp)


def aimed_at(dates: pd.Index[Any], name: str, calendar: pd.Index[Any], owner: str) -> Ints:
    """`dated_at` for forecasts that are dated by their target, and so were made when it began.

    A week that starts in January gets no forecast for February, which has seen some of that week.
    """
    own = dated_at(dates, name, calendar, owner)
    _, rows, clock = _as_spans(dates, calendar)
    if clock is not None and dates.dtype.kind != "M" and rows.dtype != "period[D]":
        began_earlier = _last_over(rows, clock)[:-1] < rows[1:] - 1
        own[1:][began_earlier] = -1
    return own


def _as_spans(
    dates: pd.Index[Any], calendar: pd.Index[Any]
) -> tuple[pd.Index[Any], pd.Index[Any], pd.DatetimeIndex | None]:
    """Where `dates` stand for spans: those, the span that each row falls in, and the rows' own times."""
    import pandas as pd

    is_days = isinstance(dates, pd.DatetimeIndex) and dates.is_normalized
    if dates.dtype == calendar.dtype and isinstance(dates, pd.PeriodIndex):
        return dates, calendar, None
    if not is_days and not isinstance(dates, pd.PeriodIndex):
        return dates, calendar, None
    if isinstance(calendar, pd.PeriodIndex):
        calendar = calendar.to_timestamp(how="end")
    if not isinstance(calendar, pd.DatetimeIndex):
        return dates, calendar, None
    if isinstance(dates, pd.DatetimeIndex):
        # A day is the same in every time zone, but an instant falls on the day that the dates' zone shows.
        if dates.tz is not None and calendar.tz is not None and not calendar.is_normalized:
            calendar = calendar.tz_convert(dates.tz)
        dates = dates.tz_localize(None).to_period("D")
    assert isinstance(dates, pd.PeriodIndex)
    clock = calendar.tz_localize(None)
    return dates, clock.to_period(dates.freqstr), clock


def _last_over(spans: pd.Index[Any], clock: pd.DatetimeIndex) -> pd.Index[Any]:
    """For each row, the last span that is over by then: its own, or else the one before."""
    import pandas as pd

    assert isinstance(spans, pd.PeriodIndex)
    is_last = np.append(spans[1:] != spans[:-1], True)
    return spans - (~(is_last & _leaves_nothing(spans, clock))).astype(int)  # type: ignore[no-any-return]


def _leaves_nothing(spans: pd.PeriodIndex, clock: pd.DatetimeIndex) -> Bools:
    """Whether a span's last row leaves none of the span's trading to the row after it."""
    length = (spans[0] + 1).start_time - spans[0].start_time
    if length < _DAY:
        starts = (spans + 1).start_time
        return np.asarray(np.append(clock[1:] == starts[:-1], False) | (clock == spans.end_time))
    days = clock.to_numpy().astype("M8[D]")
    last_days = spans.end_time.to_numpy().astype("M8[D]")
    weekdays_left = np.busday_count(days + _DAY, last_days + _DAY)
    over: Bools = (days == last_days) | (_is_daily(days) & (weekdays_left <= _MOST_HOLIDAYS))
    if length == 7 * _DAY:
        return np.asarray(over | (weekdays_left == 0))
    return over | _stands_for_months(days, last_days)


def _is_daily(days: NDArray[np.datetime64]) -> Bools:
    """For each row, whether most of the recent days with rows were a day apart."""
    import pandas as pd

    distinct, positions = np.unique(days, return_inverse=True)
    spacing = pd.Series(distinct.astype(float)).diff().rolling(15, min_periods=1).median().bfill()
    return np.asarray(spacing.to_numpy()[positions] == 1)


def _stands_for_months(days: NDArray[np.datetime64], last_days: NDArray[np.datetime64]) -> Bools:
    """Monthly rows that are dated by their first or last trading day hold the whole month."""
    months = days.astype("M8[M]")
    is_monthly = len(np.unique(months)) == len(months)
    weekdays_before = np.busday_count(months.astype("M8[D]"), days)
    weekdays_after = np.busday_count(days + _DAY, (months + np.timedelta64(1, "M")).astype("M8[D]"))
    at_starts = np.median(weekdays_before) == 0 or (weekdays_before <= 1).all()
    at_ends = np.median(weekdays_after) == 0
    return np.asarray(is_monthly & (at_starts | (at_ends & (months == last_days.astype("M8[M]")))))


def _rhythm(dates: pd.DatetimeIndex) -> pd.offsets.BaseOffset | None:
    """The usual calendar with uneven steps that these dates follow, if any."""
    from pandas import date_range, offsets

    monthly = offsets.MonthEnd(), offsets.BMonthEnd(), offsets.MonthBegin(), offsets.BMonthBegin()
    for offset in (offsets.BDay(), *monthly, offsets.QuarterEnd(), offsets.YearEnd()):
        if offset.is_on_offset(dates[0]) and dates[0] + offset == dates[1]:
            is_followed = (date_range(dates[0], periods=len(dates), freq=offset) == dates).all()
            if is_followed:
                return offset
    return None


def _rows_before(calendar: pd.Index[Any], count: int) -> pd.Index[Any]:
    """The `count` dates before a calendar's first. Where its rhythm is uneven, they err on the early side."""
    import pandas as pd

    if isinstance(calendar, pd.PeriodIndex):
        return pd.period_range(end=calendar[0] - 1, periods=count)
    head: Any = calendar[: count + 12]
    zone = getattr(head, "tz", None)
    rhythm = None
    if isinstance(head, pd.DatetimeIndex):
        head = head.tz_localize(None)
        rhythm = _rhythm(head)
    if rhythm:
        before = pd.date_range(end=head[0], periods=count + 1, freq=rhythm)[:-1]
    else:
        widest = (head[1:] - head[:-1]).max()
        reaches = [(head[k:] - head[:-k]).max() if k < len(head) else k * widest for k in range(count, 0, -1)]
        before = pd.Index([head[0] - reach for reach in reaches])
    if zone is None:
        return before
    return before.tz_localize(zone, ambiguous=np.ones(count, dtype=bool), nonexistent="shift_backward")


@dataclass(frozen=True)
class AssetTable:
    """A date × asset table on another's calendar and assets. It is NaN for an asset that it lacks."""

    values: Floats
    #: For each row of the calendar, the row of `values` that holds `lead` rows earlier, or -1 if none does.
    latest: Ints
    #: Of the rows of `values`.
    dates: pd.Index[Any] | None
    #: Its assets that the other does not have.
    unknown: Assets = ()


def as_asset_table(
    value: Any,
    name: str,
    calendar: pd.Index[Any] | None,
    assets: Assets | None,
    shape: tuple[int, int],
    owner: str,
    lead: int = 0,
) -> AssetTable:
    """A table to be read as of `lead` rows before each row of `owner`, which has `shape` (dates, assets)."""
    table = read_table(value, name)
    n, size = shape
    if table.values.ndim != 2 or not table.values.size:
        raise InputError(
            f"{name} has shape {table.values.shape}. Pass a table with a row for each date and a column "
            "for each asset."
        )
    if table.dates is not None and calendar is not None:
        rows = calendar
        if lead and len(calendar) > 1:
            rows = _rows_before(calendar, lead).append(calendar)
        latest = latest_known(table.dates, name, rows, owner, whole=True)
        if latest[-1] < 0:
            raise InputError(
                f"{name} starts at {span(table.dates, 0, 0)}, after {owner} ends ({span(calendar, -1, -1)}). "
                "Check the periods that they cover."
            )
    elif table.dates is None and len(table.values) == n:
        latest = np.arange(n)
    else:
        raise InputError(
            f"{name} ({counted(len(table.values), 'row')}) and {owner} ({counted(n, 'row')}) do not both "
            "have dates, so they cannot be lined up. Give dates to both, or the same rows and no dates."
        )
    latest = np.append(np.full(n + lead - len(latest), -1), latest)
    if table.assets is None or assets is None:
        if table.values.shape[1] != size:
            raise InputError(
                f"{name} has {counted(table.values.shape[1], 'column')}, but {owner} has {size:,} assets. "
                "Name the assets in both, or give both the same columns."
            )
        return AssetTable(table.values, latest, table.dates)
    position = {asset: at for at, asset in enumerate(assets)}
    found = np.array([position.get(asset, -1) for asset in table.assets])
    if (found < 0).all():
        raise InputError(
            f"{name} has the assets {listing(table.assets)}, but {owner} has {listing(assets)}. "
            "Use the same names in both."
        )
    values = np.full((len(table.values), size), np.nan)
    values[:, found[found >= 0]] = table.values[:, found >= 0]
    return AssetTable(
        values, latest, table.dates, tuple(asset for asset in table.assets if asset not in position)
    )
