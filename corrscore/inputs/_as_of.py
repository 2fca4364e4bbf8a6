"""What a dated series or table knew at each row of a calendar. Nothing dated later is ever used."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import counted, listing
from corrscore.inputs._arrays import Floats, Ints
from corrscore.inputs._calendar import rows_known_at, span
from corrscore.inputs._labels import Assets
from corrscore.inputs._return_readers import read_table

if TYPE_CHECKING:
    import pandas as pd


def _as_spans(dates: pd.Index[Any], calendar: pd.Index[Any]) -> tuple[pd.Index[Any], pd.Index[Any]]:
    """Both as periods, where `dates` are whole days or months. A day is the same in every time zone."""
    import pandas as pd

    if not isinstance(calendar, pd.DatetimeIndex):
        return dates, calendar
    clock = calendar.tz_localize(None)
    if isinstance(dates, pd.PeriodIndex):
        return dates, clock.to_period(dates.freqstr)
    if isinstance(dates, pd.DatetimeIndex) and dates.is_normalized:
        return dates.tz_localize(None).to_period("D"), clock.to_period("D")
    return dates, calendar


def latest_known(
    dates: pd.Index[Any], name: str, calendar: pd.Index[Any], owner: str, *, whole: bool
) -> Ints:
    """For each row of `calendar`, the position of the last of `dates` on or before it, or -1.

    If `whole`, a date that stands for a whole day or month counts only from that span's last row.
    """
    dates, rows = _as_spans(dates, calendar)
    latest = rows_known_at(rows, owner, dates, name) - 1
    if whole and rows is not calendar:
        latest -= np.append(rows[1:] == rows[:-1], False) & (dates.get_indexer(rows) >= 0)
    return latest


def dated_at(dates: pd.Index[Any], name: str, calendar: pd.Index[Any], owner: str) -> Ints:
    """For each row of `calendar`, the position of its own date in `dates`, or -1."""
    dates, rows = _as_spans(dates, calendar)
    rows_known_at(rows[:1], owner, dates, name)
    return np.asarray(dates.get_indexer(rows), dtype=np.intp)


@dataclass(frozen=True)
class AssetTable:
    """A date × asset table on another's calendar and assets. It is NaN for an asset that it lacks."""

    values: Floats
    #: For each row of the calendar, the row of `values` that holds then, or -1 before the first.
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
) -> AssetTable:
    """A table to be read as of each of the rows of `owner`, which has `shape` (dates, assets)."""
    table, (n, size) = read_table(value, name), shape
    if table.values.ndim != 2 or not table.values.size:
        raise InputError(
            f"{name} has shape {table.values.shape}. Pass a table with a row for each date and a column "
            "for each asset."
        )
    if table.dates is not None and calendar is not None:
        latest = latest_known(table.dates, name, calendar, owner, whole=True)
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
