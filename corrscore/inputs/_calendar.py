"""Dates as a checked, increasing pandas index, and one series' dates found on another's calendar."""

from __future__ import annotations

import datetime
import re
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import date_label, display_index, label, phrase
from corrscore.inputs._arrays import Ints
from corrscore.inputs._date_formats import from_numbers, from_text, spells_dates, with_offsets

if TYPE_CHECKING:
    import pandas as pd


def is_positional(index: pd.Index[Any]) -> bool:
    """Whether an index is pandas' default, which only counts the rows."""
    return index.dtype.kind in "iu" and index.name is None and np.array_equal(index, np.arange(len(index)))


def looks_dated(labels: Any) -> bool:
    """Whether labels are meant as dates: timestamps, periods, their text, or numbers like 20200131."""
    import pandas as pd

    index = labels if isinstance(labels, pd.Index) else pd.Index(labels)
    if index.nlevels > 1:
        return False
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) or index.dtype.kind in "mM":
        return True
    values = np.asarray(index.dropna().infer_objects())
    if values.dtype.kind in "iuf":
        return from_numbers(values) is not None
    stamps = datetime.date, np.datetime64, pd.Period
    return bool(len(values)) and (isinstance(values[0], stamps) or spells_dates(values))


def surely_dated(labels: pd.Index[Any] | None) -> bool:
    """`looks_dated` for labels that may be assets: a stock's code, such as 200012, is no month."""
    if labels is None or labels.empty:
        return False
    return looks_dated(labels) and not (str(labels[0]).isdigit() and len(str(labels[0])) == 6)


def as_dates(labels: Any, name: str) -> pd.Index[Any]:
    """Labels that have an order in time: timestamps, periods or numbers, as such or written out."""
    import pandas as pd

    index = labels if isinstance(labels, pd.Index) else pd.Index(labels)
    if isinstance(index, pd.MultiIndex):
        raise InputError(f"{name} has several levels of row labels. Give each row one date.")
    for at in np.flatnonzero(index.isna())[:1]:
        raise InputError(
            f"{name} has a missing date at position {display_index(at)}. Fill it in, or drop that row."
        )
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return index
    values = pd.Index(index.tolist())
    dates: pd.Index[Any] | None = values
    if values.dtype.kind in "iuf":
        dates = from_numbers(values.to_numpy())
    elif values.inferred_type == "string" and len(values):
        dates = from_text(values.tolist(), name)
    elif values.dtype == object and len(values):
        dates = _from_objects(values, name)
    elif len(values) and not isinstance(values, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        raise _not_dates(values, name)
    return (values if dates is None else dates).rename(index.name)


def _from_objects(values: pd.Index[Any], name: str) -> pd.Index[Any]:
    import pandas as pd

    if not all(isinstance(value, datetime.date | np.datetime64) for value in values):
        raise _not_dates(values, name)
    stamps = [pd.Timestamp(value) for value in values]
    offsets = [stamp.utcoffset() for stamp in stamps]
    clock = pd.DatetimeIndex([stamp.tz_localize(None) for stamp in stamps])
    if offsets.count(None) == len(offsets):
        return clock
    if None in offsets:
        raise _not_dates(values, name)
    return with_offsets(clock, offsets, name)


def _not_dates(values: pd.Index[Any], name: str) -> InputError:
    return InputError(
        f"{name} has row labels, from {label(values[0])} to {label(values[-1])}, that are not dates of one "
        "kind. Use timestamps in one time zone, periods or numbers throughout."
    )


def as_calendar(labels: Any, name: str) -> pd.Index[Any]:
    """Dates that strictly increase."""
    dates = as_dates(labels, name)
    if dates.is_monotonic_increasing and dates.is_unique:
        return dates
    for at in np.flatnonzero(dates.duplicated())[:1]:
        raise InputError(
            f"{name} has the date {label(dates[at])} repeated, at position {display_index(at)}. "
            "Drop or combine the duplicates."
        )
    at = np.flatnonzero(dates[1:] < dates[:-1])[0]
    remedy = f"Sort it, oldest first{phrase(' (a table with sort_index() or sort_values(column))')}."
    if dates.is_monotonic_decreasing:
        remedy = f"Reverse it, so that it runs oldest first{phrase(' (a table with [::-1])')}."
    elif any(isinstance(text, str) and not re.match(r"\d{4}\W?[\dQ]\d", text) for text in labels[:1]):
        remedy = "Convert the text to dates, since it would sort by the alphabet. Then sort it, oldest first."
    elif _day_and_month_swapped(dates):
        remedy = (
            "The dates would be in order with day and month exchanged, so they were probably misread: "
            "do not sort them, but read them again with an explicit format."
        )
    raise InputError(
        f"{name} is not sorted by date: {label(dates[at + 1])} follows {label(dates[at])} at position "
        f"{display_index(at + 1)}. {remedy}"
    )


def _day_and_month_swapped(dates: Any) -> bool:
    """Whether a reader took 02/01 for February wherever it could, and for January only where it had to."""
    if dates.dtype.kind != "M" or len(dates) < 10:
        return False
    year, month, day = (np.asarray(part) for part in (dates.year, dates.month, dates.day))
    steps = np.diff(year * 10_000 + np.where(day <= 12, day * 100 + month, month * 100 + day))
    return bool((steps >= 0).all() or (steps <= 0).all())


def _kind(dates: pd.Index[Any]) -> str:
    import pandas as pd

    if isinstance(dates, pd.DatetimeIndex):
        return "timestamps without a time zone" if dates.tz is None else "timestamps with a time zone"
    if isinstance(dates, pd.PeriodIndex):
        return f"periods of frequency {dates.freqstr}"
    return "durations" if isinstance(dates, pd.TimedeltaIndex) else "numbers"


def _require_one_kind(dates: pd.Index[Any], name: str, calendar: pd.Index[Any], owner: str) -> None:
    kinds = {_kind(dates), _kind(calendar)}
    if len(kinds) > 1:
        how = ""
        if all(kind.startswith("timestamps") for kind in kinds):
            how = phrase(": tz_localize(None) removes a zone and keeps the local time")
        elif sorted(kind.split()[0] for kind in kinds) == ["periods", "timestamps"]:
            periods: Any = calendar if dates.dtype.kind == "M" else dates
            how = phrase(': to_period("{unit}") makes periods of timestamps', unit=periods.freqstr)
        raise InputError(
            f"{name} is dated by {_kind(dates)}, such as {label(dates[0])}, but {owner} by "
            f"{_kind(calendar)}, such as {label(calendar[0])}. Convert one to the other's kind of date{how}."
        )


def rows_known_at(dates: pd.Index[Any], name: str, calendar: pd.Index[Any], owner: str) -> Ints:
    """For each date, the number of rows of `calendar` up to and including it."""
    _require_one_kind(dates, name, calendar, owner)
    return np.asarray(calendar.get_indexer(dates, method="pad") + 1, dtype=np.intp)


def locate_dates(dates: pd.Index[Any], name: str, calendar: pd.Index[Any], owner: str) -> Ints:
    """The position of each date on `calendar`, or -1. Dates that match only by chance are refused."""
    _require_one_kind(dates, name, calendar, owner)
    positions = np.asarray(calendar.get_indexer(dates), dtype=np.intp)
    zones = [str(getattr(index, "tz", None)) for index in (dates, calendar)]
    # Midnight in London is midnight in UTC in winter only, and summer would drop out of the scores.
    stray = (positions < 0) & within(dates, calendar)
    if zones[0] != zones[1] and stray.any() and not _same_clock(dates[within(dates, calendar)], calendar):
        raise InputError(
            f"{name} is in the time zone {zones[0]} and {owner} in {zones[1]}, where "
            f"{dates[int(np.argmax(stray))]} has no match. Put both in one zone; for daily data, remove it."
        )
    return positions


def _same_clock(dates: Any, calendar: Any) -> bool:
    """Whether two zones show the same time at these dates, as Paris and Berlin do."""
    return bool(dates.tz_localize(None).equals(dates.tz_convert(calendar.tz).tz_localize(None)))


def within(dates: pd.Index[Any], calendar: pd.Index[Any]) -> Any:
    """Which dates lie between the calendar's first and last."""
    return np.asarray((dates >= calendar[0]) & (dates <= calendar[-1]))


def span(dates: pd.Index[Any] | None, first: int, last: int) -> str:
    """The rows from `first` to `last`, inclusive, by date where there are dates."""
    if dates is None:
        return (
            f"row {display_index(first)}"
            if first == last
            else f"rows {display_index(first)} to {display_index(last)}"
        )
    return " to ".join(date_label(dates[at]) for at in dict.fromkeys((first, last)))


def most_overlapping(origins: Ints, reach: int) -> int:
    """The most of some rising origins that fall within any `reach` consecutive rows: the tests' `h`."""
    return int((np.searchsorted(origins, origins + reach) - np.arange(len(origins))).max(initial=1))
