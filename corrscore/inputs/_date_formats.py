"""Dates that a file left as text or as whole numbers. Only spellings with one meaning are read."""

from __future__ import annotations

import datetime
import re
import zoneinfo
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from corrscore._errors import InputError
from corrscore._wording import display_index, label, phrase

if TYPE_CHECKING:
    import pandas as pd

_MARKETS = ("America/New_York", "America/Chicago", "Europe/London", "Europe/Berlin", "Australia/Sydney")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?"
_YEAR_FIRST = re.compile(
    r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ]\s*(\d[\d:.]*)\s*(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?)?"
)
_YEAR_LAST = re.compile(rf"(\d\d?)([-/. ])(\d\d?)\2(\d{{4}}|\d\d)( {_CLOCK}(?: [AP]M)?)?")
_NAMED_DAY = re.compile(
    rf"(?:[a-z]+,? )?(?:\d\d?[-/. ]*{_MONTH}|{_MONTH}[-/. ]+\d\d?)[-/., ]*(?<!\d)\d{{4}}(?: {_CLOCK})?", re.I
)
_SHORT_YEAR = re.compile(rf"(\d\d?[-/ ])?{_MONTH}([-/ ])\d\d", re.I)
_NUMBERED_MONTH = re.compile(r"(?P<year>\d{4})(?:[-/]|-?[Mm])(?P<part>\d\d?)")
_MONTH_FIRST = re.compile(r"(?P<part>\d\d?)[-/](?P<year>\d{4})")
_NAMED_MONTH = re.compile(rf"{_MONTH}[-/. ]*\d{{4}}|\d{{4}}[-/ ]*{_MONTH}", re.I)
_QUARTER = re.compile(r"(?P<year>\d{4})[-: ]?[Qq](?P<part>[1-4])")
_WEEK = re.compile(r"\d{4}-\d\d-\d\d/\d{4}-\d\d-\d\d")
_SPELLINGS = (_WEEK, _YEAR_FIRST, _NUMBERED_MONTH, _MONTH_FIRST, _QUARTER, _NAMED_DAY, _NAMED_MONTH)
_DIGITS = re.compile(r"\d{1,15}")
_COMPACT = re.compile(r"(?:18|19|20|21)\d\d(?:0[1-9]|1[0-2])(?:[0-3]\d)?")


def spells_dates(cells: Any) -> bool:
    """Whether most of some text is meant as dates, in a spelling that can be read or not."""
    sample = [cell.strip() for cell in cells[:: len(cells) // 20 + 1] if isinstance(cell, str)]
    patterns = (*_SPELLINGS, _YEAR_LAST, _SHORT_YEAR, _COMPACT)
    found = sum(any(pattern.fullmatch(cell) for pattern in patterns) for cell in sample)
    return 2 * found >= len(sample) > 0


def from_numbers(numbers: NDArray[Any]) -> pd.Index[Any] | None:
    """Days for yyyymmdd and months for yyyymm, if every number is one."""
    import pandas as pd

    if not len(numbers) or not 1800_01 <= numbers.min() <= numbers.max() < 2200_00_00 or (numbers % 1).any():
        return None
    whole = numbers.astype(np.int64)
    monthly = whole.max() < 2200_00
    if not monthly and whole.min() < 1800_00_00:
        return None
    year_month, day = (whole, 1) if monthly else divmod(whole, 100)
    year, month = divmod(year_month, 100)
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + np.asarray(day - 1, dtype="m8[D]")
    if ((month < 1) | (month > 12) | (days.astype("M8[M]") != months)).any():
        return None
    # The unit that this pandas gives to parsed text, so that the index equals one parsed by hand.
    dates = pd.DatetimeIndex(days.astype(pd.to_datetime(["2000-01-01"]).dtype))
    return dates.to_period("M") if monthly else dates


def from_text(labels: Any, name: str) -> pd.Index[Any]:
    """Timestamps, periods or numbers, whichever all of the text spells."""
    import pandas as pd

    text = [cell.strip() for cell in labels]
    if all(map(_DIGITS.fullmatch, text)):
        numbers = np.array(text, dtype=np.int64)
        dates = from_numbers(numbers)
        return pd.Index(numbers) if dates is None else dates
    sample = text[:: len(text) // 20 + 1]
    pattern = max((*_SPELLINGS, _COMPACT), key=lambda each: sum(bool(each.fullmatch(x)) for x in sample))
    parts = [pattern.fullmatch(cell) for cell in text]
    if 2 * parts.count(None) > len(parts):
        raise _unreadable(text, name)
    _require_all(np.array([part is not None for part in parts]), text, name)
    if pattern is _YEAR_FIRST:
        return _timestamps(parts, text, name)
    if pattern is _WEEK:
        ends = pd.to_datetime([cell[-10:] for cell in text], format="%Y-%m-%d", errors="coerce")
        _require_all(ends.notna(), text, name)
        weeks = ends.to_period(f"W-{ends[0].day_name()[:3].upper()}")
        _require_all(weeks.astype(str) == text, text, name)
        return weeks
    if pattern is _NAMED_DAY or pattern is _NAMED_MONTH:
        dates = pd.to_datetime(text, format="mixed", errors="coerce")
    else:
        dates = _first_days(parts, 3 if pattern is _QUARTER else 1)
    _require_all(dates.notna(), text, name)
    return dates if pattern is _NAMED_DAY else dates.to_period("Q" if pattern is _QUARTER else "M")


def _first_days(parts: list[Any], months: int) -> pd.DatetimeIndex:
    import pandas as pd

    days = [f"{part['year']}-{months * (int(part['part']) - 1) + 1:02}-01" for part in parts]
    return pd.to_datetime(days, format="%Y-%m-%d", errors="coerce")


def _timestamps(parts: list[Any], text: list[str], name: str) -> pd.DatetimeIndex:
    import pandas as pd

    clock = pd.to_datetime(
        [f"{part[1]}-{part[2]:0>2}-{part[3]:0>2} {part[4] or '00:00'}" for part in parts],
        format="ISO8601",
        errors="coerce",
    )
    _require_all(clock.notna(), text, name)
    zones = [part[5] for part in parts]
    if not any(zones):
        return clock
    if None in zones:
        raise InputError(
            f"{name} has a UTC offset on some dates, but none on {label(text[zones.index(None)])}. "
            "Give one to all of them, or to none."
        )
    offsets = {zone: pd.Timestamp(f"2000-01-01 00:00 {zone}").utcoffset() for zone in set(zones)}
    return with_offsets(clock, [offsets[zone] for zone in zones], name)


def _require_all(read: Any, text: list[str], name: str) -> None:
    for at in np.flatnonzero(~read)[:1]:
        raise InputError(
            f"{name} has {label(text[at])} among its dates, at position {display_index(at)}, which is not a "
            "date like the others. Correct it, or drop that row."
        )


def _conversion(layout: str) -> str:
    """Python has one function for days, times and months, where a host may need three."""
    if "%M" in layout:
        return phrase('pandas.to_datetime(dates, format="{times}")', times=layout)
    if "%" in layout and "%d" not in layout:
        return phrase('pandas.to_datetime(dates, format="{months}")', months=layout)
    return phrase('pandas.to_datetime(dates, format="{layout}")', layout=layout)


def _unreadable(text: list[str], name: str) -> InputError:
    parts = [part for part in map(_YEAR_LAST.fullmatch, text) if part]
    example = text[0]
    layouts = ["..."]
    doubt = "so their order is unknown"
    if parts:
        example = parts[0][0]
        (_, mark, _, year, clock) = parts[0].groups("")
        rest = mark + ("%Y" if len(year) == 4 else "%y")
        if clock:
            seconds = ":%S" if clock.count(":") == 2 else ""
            rest += f" %I:%M{seconds} %p" if clock.endswith("M") else f" %H:%M{seconds}"
        orders = {f"%d{mark}%m{rest}": 3, f"%m{mark}%d{rest}": 1}
        layouts = [key for key, month in orders.items() if all(int(part[month]) <= 12 for part in parts)]
        doubt = "in which day and month could be swapped"
    elif short := _SHORT_YEAR.fullmatch(example):
        day = short[1] and f"%d{short[1][-1]}"
        month = "%B" if re.search("[a-zA-Z]{4}", example) else "%b"
        layouts = [f"{day or ''}{month}{short[2]}%y"]
        doubt = "without their century"
    calls = [_conversion(layout) for layout in layouts or ["..."]]
    remedy = calls[0] if len(calls) == 1 else f"{calls[0]} if the day is first, or else {calls[1]}"
    return InputError(
        f"{name} has its dates as text, such as {label(example)}, {doubt}. Convert them with {remedy}"
        + ("." if parts or layouts != ["..."] else ", or remove the labels.")
    )


def with_offsets(clock: pd.DatetimeIndex, offsets: list[Any], name: str) -> pd.DatetimeIndex:
    """The same instants in a zone that has these offsets, or else the local times without a zone.

    UTC would not do: there, midnight in Tokyo or Berlin is on the day before.
    """
    import pandas as pd

    instants = (clock - pd.TimedeltaIndex(offsets).as_unit(clock.unit)).tz_localize("UTC")
    examples = {offset: at for at, offset in enumerate(offsets)}
    if len(examples) == 1:
        return instants.tz_convert(datetime.timezone(offsets[0]))
    moments = {offset: instants[at].to_pydatetime(warn=False) for offset, at in examples.items()}
    for key in _zones():
        with suppress(KeyError):
            zone = zoneinfo.ZoneInfo(key)
            if all(moment.astimezone(zone).utcoffset() == offset for offset, moment in moments.items()):
                dates = instants.tz_convert(key)
                if (dates.tz_localize(None) == clock).all():
                    return dates
    if np.array_equal(clock.factorize(sort=True)[0], instants.factorize(sort=True)[0]):
        return clock
    convert = phrase("pandas.to_datetime(dates, utc=True), then tz_convert")
    raise InputError(
        f"{name} has times with UTC offsets that belong to no one time zone, and its local times are in "
        f"another order than the instants. Put them in the market's zone: {convert}."
    )


def _zones() -> Iterator[str]:
    yield from _MARKETS
    yield from sorted(key for key in zoneinfo.available_timezones() if "/" in key)
