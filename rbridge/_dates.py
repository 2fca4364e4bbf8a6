"""Dates between R, which has days and instants, and pandas (r/R/dates.R is the other end)."""

from __future__ import annotations

import datetime
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from corrscore import CorrscoreWarning, InputError
from corrscore._embedding import looks_dated

#: Numbers that the core reads as years, and the largest that it reads as a day: 20080915.
_YEARS = (1700, 2300)
_MOST_DIGITS_OF_A_DAY = 1e8
#: In the 2240s, before pandas' dates end.
_LAST_DAY = 1e5
_LAST_SECOND = 86400 * _LAST_DAY


def decode_dates(node: dict[str, Any]) -> pd.DatetimeIndex:
    """The dates of a node, each on the day and at the hour that R shows."""
    instants = _from_seconds(np.frombuffer(node["data"]))
    if node["zone"] is None:
        return instants
    offsets = np.frombuffer(node["offsets"])
    clock = _from_seconds(np.frombuffer(node["data"]) + offsets)
    with suppress(KeyError, ValueError, OSError):
        named = instants.tz_localize("UTC").tz_convert(ZoneInfo(node["zone"]).key)
        if not (np.abs(named.tz_localize(None).values - clock.values) > np.timedelta64(1, "m")).any():
            return named
    known = np.unique(offsets[np.isfinite(offsets)])
    if len(known) == 1:
        return instants.tz_localize("UTC").tz_convert(datetime.timezone(datetime.timedelta(seconds=known[0])))
    # A POSIX rule with summer time has no counterpart here, and the calendar matters more than the instant.
    return clock


def _from_seconds(seconds: Any) -> pd.DatetimeIndex:
    # Microseconds are all that a double holds of a date-time, and they reach further than nanoseconds.
    with np.errstate(invalid="ignore"):
        return pd.DatetimeIndex(np.round(seconds * 1e6).astype("datetime64[us]"))


def encode_dates(dates: pd.DatetimeIndex) -> dict[str, Any]:
    """The node for a Date, or else for a POSIXct."""
    days = dates.tz is None and dates.dropna().is_normalized
    seconds = (dates.values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return {"type": "dates", "data": bytearray(seconds.tobytes()), "zone": None if days else _zone(dates.tz)}


def _zone(zone: datetime.tzinfo | None) -> str:
    if zone is None or (offset := zone.utcoffset(None)) == datetime.timedelta():
        return "UTC"
    if offset is None or isinstance(zone, ZoneInfo) or getattr(zone, "zone", None):
        return str(getattr(zone, "_filename", zone)).rpartition("zoneinfo/")[2]
    hours, minutes = divmod(abs(int(offset.total_seconds())) // 60, 60)
    # POSIX counts westwards, and takes the text to show in angle brackets.
    shown, counted = "+-" if offset > datetime.timedelta() else "-+"
    return f"<{shown}{hours:02}{minutes:02}>{counted}{hours:02}:{minutes:02}"


def as_days(dates: Any) -> Any:
    """R has no periods, and dates a month or quarter by its first day."""
    return dates.to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates


def date_names(dates: pd.Index[Any]) -> list[str]:
    """Dates as the names along an axis. A time of day keeps its offset, since a clock repeats an hour."""
    if isinstance(dates, pd.DatetimeIndex) and dates.is_normalized:
        dates = dates.tz_localize(None)
    return list(dates.astype(str))


def as_index(names: Sequence[str]) -> pd.Index[Any]:
    """R's names are always text: numbers among them become numbers again. The core reads the dates."""
    try:
        return pd.Index(pd.to_numeric(np.array(names, dtype=object)), name="date")
    except ValueError:
        return pd.Index(names, name="date")


def parsed(labels: pd.Index[Any]) -> pd.Index[Any]:
    """Text in R's own format for dates as dates. Other labels are left for the core to judge."""
    if labels.inferred_type == "string" and labels.str.fullmatch(r"\d{4}-\d\d-\d\d[ \d:.]*").all():
        with suppress(ValueError):
            return pd.to_datetime(labels, format="ISO8601")
    return labels


def unclassed_date(value: Any, origins: pd.Index[Any]) -> Any:
    """The date that R counts as `value` days or seconds, if it is not before the first of dated `origins`."""
    is_number = isinstance(value, float | int) or (isinstance(value, str) and value.lstrip("-").isdecimal())
    if not is_number or not len(origins) or not isinstance(as_days(origins), pd.DatetimeIndex):
        return value
    number = float(value)
    dates = as_days(origins)
    if _MOST_DIGITS_OF_A_DAY < abs(number) < _LAST_SECOND:
        instant = pd.Timestamp(number, unit="s", tz="UTC")
        if dates.tz is None:
            raise InputError(
                "c(NA, time) drops the class and the time zone of the time. Write list(NA, time), or give "
                "the end as text."
            )
        return instant
    if not abs(number) < _LAST_DAY:
        return value
    day = pd.Timestamp(int(number), unit="D")
    if day < dates[0].tz_localize(None).normalize():
        return value
    if _YEARS[0] <= number < _YEARS[1]:
        if not isinstance(value, str):
            warnings.warn(
                f"The end {number:g} is read as a year. If it stands for {day.date()}, whose class "
                f"c(NA, ...) drops, write list(NA, as.Date('{day.date()}')). For the year, write "
                f"'{number:g}'.",
                CorrscoreWarning,
                stacklevel=1,
            )
        return value
    return day


def in_zone_of(labels: pd.Index[Any], calendar: pd.Index[Any] | None) -> pd.Index[Any]:
    """Names cannot carry a time zone, and so they are read on the clock of `calendar`."""
    dates = parsed(labels)
    if not isinstance(calendar, pd.DatetimeIndex) or not isinstance(dates, pd.DatetimeIndex):
        return labels
    if calendar.tz is None or dates.tz is not None:
        return dates
    clock = calendar.tz_localize(None)
    if clock.is_unique and dates.isin(clock).all():
        return calendar[clock.get_indexer(dates)]
    return dates.tz_localize(calendar.tz, ambiguous=np.zeros(len(dates), bool), nonexistent="shift_forward")


def on_calendar(labels: pd.Index[Any], calendar: pd.Index[Any]) -> pd.Index[Any]:
    """The names of a series as dates of the returns. They have lost their zone, or their last digits."""
    if labels.dtype.kind not in "if":
        return in_zone_of(labels, calendar)
    if isinstance(calendar, pd.RangeIndex):
        return labels if looks_dated(labels) else labels - 1
    if calendar.dtype.kind != "f":
        return labels
    nearest = calendar.get_indexer(labels.astype(float), method="nearest", tolerance=1e-6)
    return pd.Index(np.where(nearest >= 0, calendar[nearest], labels), name="date")
