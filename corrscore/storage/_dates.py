"""Dates, times and pandas' indexes as plain fields that every supported version of pandas can read."""

from __future__ import annotations

import datetime
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from corrscore._errors import InputError, warn

#: pandas 2.2 renamed these periods. Files have the new names.
_RENAMED = {"A": "Y", "H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}


def _pandas() -> Any:
    import pandas as pd

    return pd


def tagged(value: Any) -> tuple[str, Any] | None:
    """A key of `READERS` and what it rebuilds `value` from, or None for any other type."""
    pd = _pandas()
    if isinstance(value, pd.Index):
        return _tagged_index(value)
    if value is pd.NaT or value is pd.NA:
        return "missing", value is pd.NaT
    if isinstance(value, datetime.datetime):
        return "timestamp" if isinstance(value, pd.Timestamp) else "datetime", pd.DatetimeIndex([value])
    if isinstance(value, datetime.date | datetime.time):
        return "date" if isinstance(value, datetime.date) else "time", value.isoformat()
    if isinstance(value, datetime.timedelta):
        return "timedelta", pd.Timedelta(value).to_timedelta64()
    if isinstance(value, pd.Period):
        return "period", pd.PeriodIndex([value])
    if isinstance(value, pd.Interval):
        return "interval", [value.left, value.right, value.closed]
    return None


def _tagged_index(index: Any) -> tuple[str, Any]:
    pd = _pandas()
    if isinstance(index, pd.MultiIndex):
        return "levels", [index.get_level_values(at) for at in range(index.nlevels)]
    if isinstance(index, pd.DatetimeIndex):
        instants = (index if index.tz is None else index.tz_convert(None)).to_numpy()
        fields = {"values": instants, "zone": _zone(index), "freq": index.freqstr}
        return "datetimes", {**fields, "name": index.name}
    if isinstance(index, pd.PeriodIndex):
        return "periods", {
            "ordinals": index.asi8,
            "freq": _renamed(index.freqstr, _RENAMED),
            "name": index.name,
        }
    values = index.to_numpy() if isinstance(index.dtype, np.dtype) else index.tolist()
    return "index", {"values": values, "dtype": str(index.dtype), "name": index.name}


def _renamed(freq: str, names: dict[str, str]) -> str:
    return re.sub(r"[A-Za-z]+", lambda unit: names.get(unit[0], unit[0]), freq, count=1)


def _zone(index: Any) -> str | float | None:
    """A name in the time zone database, or a fixed offset from UTC in seconds."""
    if (zone := index.tz) is None:
        return None
    # Where zoneinfo, pytz and dateutil keep it.
    file = getattr(zone, "_filename", "").rpartition("zoneinfo/")[2].removeprefix("/etc/localtime")
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None) or file:
        return str(name)
    offsets = (index.tz_localize(None) - index.tz_convert(None)).unique()
    if len(offsets) > 1:
        warn(f"The time zone {zone} has no name, so the dates are saved as the same instants in UTC.")
    return float(offsets[0].total_seconds()) if len(offsets) == 1 else 0.0


def _datetimes(fields: dict[str, Any]) -> Any:
    pd = _pandas()
    zone = fields["zone"]
    index = pd.DatetimeIndex(fields["values"], name=fields["name"])
    if isinstance(zone, float):
        zone = datetime.timezone(datetime.timedelta(seconds=zone))
    if zone is not None:
        try:
            index = index.tz_localize("UTC").tz_convert(zone)
        except KeyError as error:
            raise InputError(
                f"The dates are in the time zone '{zone}', which this machine does not know. Install or "
                "update the Python package tzdata."
            ) from error
    # The dates are whole without their frequency, whose name another version of pandas may not know.
    with suppress(ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        index = pd.DatetimeIndex(index, freq=fields["freq"])
    return index


def _periods(fields: dict[str, Any]) -> Any:
    pd = _pandas()
    freq = fields["freq"]
    if pd.__version__.startswith("2.1."):
        freq = _renamed(freq, {new: old for old, new in _RENAMED.items()})
    values = pd.arrays.PeriodArray(fields["ordinals"], dtype=pd.PeriodDtype(freq))
    return pd.PeriodIndex(values, name=fields["name"])


def _index(fields: dict[str, Any]) -> Any:
    index = _pandas().Index(fields["values"], name=fields["name"], tupleize_cols=False)
    # Arrow's types need pyarrow, which may be absent here.
    with suppress(TypeError, ImportError):
        index = index.astype(fields["dtype"])
    return index


READERS: dict[str, Callable[[Any], Any]] = {
    "datetimes": _datetimes,
    "periods": _periods,
    "index": _index,
    "levels": lambda levels: _pandas().MultiIndex.from_arrays(levels),
    "missing": lambda is_time: _pandas().NaT if is_time else _pandas().NA,
    "timestamp": lambda index: index[0],
    "datetime": lambda index: index[0].to_pydatetime(),
    "period": lambda index: index[0],
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "timedelta": lambda value: _pandas().Timedelta(value),
    "interval": lambda fields: _pandas().Interval(*fields),
}
