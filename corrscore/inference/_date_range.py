"""The origins between two dates, however the dates are written."""

from __future__ import annotations

import datetime
import numbers
import re
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from corrscore._errors import InputError
from corrscore._wording import date_label, display_index, shown
from corrscore.inputs import Ints, as_real

if TYPE_CHECKING:
    import pandas as pd

# Only text that starts with the year is safe: 01/02/2020 is a different day on each side of the Atlantic.
_PERIOD_TEXT = re.compile(r"\d{4}(-?Q[1-4]|-\d\d?(-\d\d?)?)?")
_TIME_TEXT = re.compile(r"\d{4}-\d\d-\d\d[T ]\d.*")
# 2008, 200809 and 20080915, as files and their readers leave dates.
_DIGITS = re.compile(r"((?:1[7-9]|2[0-2])\d\d)(\d\d)?(\d\d)?(?:\.0)?")
# A time series counted in years holds its months only to rounding.
_NUMBER_SLACK = 1e-12


def rows_between(index: pd.Index[Any], start: object = None, end: object = None) -> Ints:
    """The positions in `index` from `start` to `end`, both included. There is at least one.

    None leaves a side open. A year, a quarter, a month or a day stands for all of its span, on the clock of
    the index. Whole numbers under the name "origin" are row positions, as the caller counts them.
    """
    if not len(index):
        raise InputError("No origin was scored, so there are none to choose from.")
    rows = np.flatnonzero(is_between(index, start, end))
    if not len(rows):
        sides = [f"{word} {date_label(at)}" for word, at in (("from", start), ("to", end)) if at is not None]
        raise InputError(
            f"{' '.join(['There is no origin', *sides])}. {origin_span(index)} Choose a start and a later "
            "end that take in some of them."
        )
    return rows


def is_between(index: pd.Index[Any], start: object, end: object) -> NDArray[np.bool_]:
    """Which of `index` lie from `start` to `end`."""
    inside = np.ones(len(index), dtype=bool)
    if start is not None:
        inside &= ~_sides(index, start, "start")[0]
    if end is not None:
        inside &= ~_sides(index, end, "end")[1]
    return inside


def origin_span(index: pd.Index[Any]) -> str:
    """A sentence that gives the first and the last origin."""
    first, last = (date_label(at) for at in displayed(index)[[0, -1]])
    unit = "row " if is_row_index(index) else ""
    return f"The origins run from {unit}{first} to {last}."


def is_row_index(index: pd.Index[Any]) -> bool:
    """Whether these are the row positions that a backtest without dates puts in their place."""
    return index.name == "origin" and index.dtype.kind in "iu"


def displayed(index: pd.Index[Any]) -> pd.Index[Any]:
    """The origins as the caller knows them."""
    return index + display_index(0) if is_row_index(index) else index


def _sides(index: Any, bound: Any, name: str) -> tuple[Any, Any]:
    """Which origins lie wholly before `bound`, and which wholly after it."""
    import pandas as pd

    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        when = _as_time(bound, name, index)
        if isinstance(when, pd.Period):
            first = when.start_time
            last = when.end_time
        elif when.tz is None:
            first = last = when
        else:
            return pd.DatetimeIndex(index) < when, pd.DatetimeIndex(index) > when
        if isinstance(index, pd.PeriodIndex):
            return index.end_time < first, index.start_time > last
        return index.tz_localize(None) < first, index.tz_localize(None) > last
    if isinstance(index, pd.TimedeltaIndex):
        if isinstance(bound, datetime.timedelta | np.timedelta64) and not pd.isna(bound):
            return index < pd.Timedelta(bound), index > pd.Timedelta(bound)
        raise InputError(f"{name} is {shown(bound)}, but the origins are durations. Pass a duration.")
    if isinstance(bound, str | datetime.date | np.datetime64 | pd.Period):
        if isinstance(bound, str) and re.fullmatch(r"\d{4}", bound) and not is_row_index(index):
            return index < int(bound), index >= int(bound) + 1
        raise InputError(
            f"{name} is {date_label(bound)}, but the origins are numbers, not dates. {origin_span(index)} "
            "Pass such a number, or give the data dates."
        )
    number = as_real(bound, name)
    values = displayed(index)
    slack = _NUMBER_SLACK * abs(number) if index.dtype.kind == "f" else 0
    return values < number - slack, values > number + slack


def _as_time(bound: Any, name: str, index: pd.Index[Any]) -> pd.Period | pd.Timestamp:
    """A span, or an instant that has a time zone only if `index` has one."""
    import pandas as pd

    when = _parsed(bound)
    if when is None:
        raise InputError(
            f"{name} is {shown(bound)}, which is not a date. {origin_span(index)} Pass a date, or text that "
            "starts with the year, such as '2008', '2008-09' or '2008-09-15'."
        )
    if isinstance(when, pd.Period):
        return when
    zone = getattr(index, "tz", None)
    if when.tz is not None and zone is not None:
        when = when.tz_convert(zone)
    if when.time() == datetime.time() and not isinstance(bound, str):
        return when.tz_localize(None).to_period("D")
    if when.tz is not None and zone is None:
        raise InputError(f"{name} is {when}, but the origins have no time zone. Leave the zone out.")
    return when


def _parsed(bound: Any) -> pd.Period | pd.Timestamp | None:
    import pandas as pd

    text = str(bound).strip().upper() if isinstance(bound, str | numbers.Real) else ""
    if digits := _DIGITS.fullmatch(text):
        text = "-".join(filter(None, digits.groups()))
    elif not isinstance(bound, str):
        text = ""
    try:
        if _PERIOD_TEXT.fullmatch(text):
            return pd.Period(text)
        if _TIME_TEXT.fullmatch(text):
            return pd.Timestamp(text)
    except ValueError:
        return None
    if isinstance(bound, np.datetime64) and np.datetime_data(bound.dtype)[0] in "YM":
        return _parsed(str(bound))
    if isinstance(bound, datetime.date | np.datetime64) and not pd.isna(bound):
        return pd.Timestamp(bound)
    return bound if isinstance(bound, pd.Period) else None
