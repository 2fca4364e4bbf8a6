"""Dates as a checked, increasing pandas index, and one series' dates found on another's calendar."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import date_label, display_index, label, phrase
from corrscore.inputs._arrays import Ints

if TYPE_CHECKING:
    import pandas as pd


def is_positional(index: pd.Index[Any]) -> bool:
    """Whether an index is pandas' default, which only counts the rows."""
    return index.dtype.kind in "iu" and index.name is None and np.array_equal(index, np.arange(len(index)))


def as_dates(labels: Any, name: str) -> pd.Index[Any]:
    """Labels that have an order in time: timestamps, periods or numbers. ISO 8601 text is parsed."""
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
    values = pd.Index(index.tolist(), name=index.name)
    if isinstance(values, pd.DatetimeIndex | pd.PeriodIndex) or values.dtype.kind in "iufm" or values.empty:
        return values
    if values.inferred_type == "string":
        return _parsed(values, name)
    if values.inferred_type == "date" and not any(getattr(value, "tzinfo", None) for value in values):
        return pd.DatetimeIndex(values)
    raise InputError(
        f"{name} has row labels, from {label(values[0])} to {label(values[-1])}, that are not dates of one "
        "kind. Use timestamps in one time zone, periods or numbers throughout."
    )


def _parsed(text: pd.Index[Any], name: str) -> pd.Index[Any]:
    import pandas as pd

    # Only year-month-day is safe: 01/02/2020 is a different day on each side of the Atlantic.
    full = np.asarray(text.str.match(r"\d{4}-\d\d-\d\d"), dtype=bool)
    try:
        dates = pd.to_datetime(text, format="ISO8601") if full.all() else None
    except ValueError:
        dates = None
    if not isinstance(dates, pd.DatetimeIndex):
        convert = phrase("pandas.to_datetime(..., format=...)")
        raise InputError(
            f"{name} has its dates as text, such as {label(text[int(np.argmin(full))])}, so their order is "
            f"unknown. Convert them with {convert}, or remove the labels."
        )
    return dates


def as_calendar(labels: Any, name: str) -> pd.Index[Any]:
    """Dates that strictly increase."""
    dates = as_dates(labels, name)
    for at in np.flatnonzero(dates.duplicated())[:1]:
        raise InputError(
            f"{name} has the date {label(dates[at])} repeated, at position {display_index(at)}. "
            "Drop or combine the duplicates."
        )
    for at in np.flatnonzero(dates[1:] < dates[:-1])[:1]:
        raise InputError(
            f"{name} is not sorted by date: {label(dates[at + 1])} follows {label(dates[at])} at position "
            f"{display_index(at + 1)}. Sort it, oldest first{phrase(', for instance with sort_index()')}."
        )
    return dates


def _kind(dates: pd.Index[Any]) -> str:
    import pandas as pd

    if isinstance(dates, pd.DatetimeIndex):
        return "timestamps without a time zone" if dates.tz is None else "timestamps with a time zone"
    if isinstance(dates, pd.PeriodIndex):
        return f"periods of frequency {dates.freqstr}"
    return "durations" if isinstance(dates, pd.TimedeltaIndex) else "numbers"


def _require_one_kind(dates: pd.Index[Any], name: str, calendar: pd.Index[Any], owner: str) -> None:
    if _kind(dates) != _kind(calendar):
        raise InputError(
            f"{name} is dated by {_kind(dates)}, such as {label(dates[0])}, but {owner} by "
            f"{_kind(calendar)}, such as {label(calendar[0])}. Convert one to the other's kind of date."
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
    if zones[0] != zones[1] and stray.any():
        raise InputError(
            f"{name} is in the time zone {zones[0]} and {owner} in {zones[1]}, where "
            f"{dates[int(np.argmax(stray))]} has no match. Put both in one zone; for daily data, remove it."
        )
    return positions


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
