"""A series of matrices from a table with a row for each date and pair of assets."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import date_label, display_index, label, listing, shown
from corrscore.inputs._arrays import Floats, Ints, is_instance
from corrscore.inputs._frames import as_pandas, column_numbers
from corrscore.inputs._matrices import MAX_ASSETS
from corrscore.inputs._misread import require_header
from corrscore.inputs._stacked_frames import date_codes, stacked_frame
from corrscore.inputs._symmetry import TOLERANCE

if TYPE_CHECKING:
    import pandas as pd


def from_long(
    table: Any, *, date: Hashable, row: Hashable, column: Hashable, value: Hashable
) -> pd.DataFrame:
    """A series of matrices from a table with a row for each date and pair of assets.

    The table may hold one triangle or both, in any order of rows. An entry that it lacks is NaN, so assets
    may come and go. A table with no diagonal at all holds correlations, and gets its ones.

    Parameters
    ----------
    table : DataFrame
        From pandas or polars; also a dict of columns, or a pandas Series with three named levels.
    date, row, column, value : column names
        Where the date, the two assets and their entry are. The levels of an index count as columns.

    Returns
    -------
    DataFrame
        A (date, asset) frame like that of ``rolling().cov()``, oldest first. Named assets are in order of
        appearance, and numbered ones in order of number.

    Examples
    --------
    >>> table = {"day": ["2024-01-31"] * 3, "i": list("aab"), "j": list("abb"), "cov": [4, 1, 9]}
    >>> from_long(table, date="day", row="i", column="j", value="cov").loc["2024-01-31"]
         a    b
    a  4.0  1.0
    b  1.0  9.0
    """
    when, first, second, cells = _columns(table, {"date": date, "row": row, "column": column, "value": value})
    codes, found = date_codes(when, "table")
    dates = found.sort_values()
    codes = dates.get_indexer(found)[codes]
    i, j, assets = _asset_codes(first, second)
    values = column_numbers(cells.to_series(), None, "table", "the column")

    known = ~np.isnan(values)
    stack = np.full((len(dates), len(assets), len(assets)), np.nan)
    t, low, high, values = codes[known], np.minimum(i, j)[known], np.maximum(i, j)[known], values[known]
    stack[t, low, high] = values
    kept = stack[t, low, high]
    for at in _conflicts(values, kept, t, len(dates))[:1]:
        raise InputError(
            f"table gives the pair {listing([assets[low[at]], assets[high[at]]])} twice at "
            f"{date_label(dates[t[at]])}, as {values[at]:.9g} and as {kept[at]:.9g}. Keep one; if the table "
            "holds several models or horizons, convert each on its own."
        )
    stack[t, high, low] = kept
    if not (low == high).any():
        if np.abs(values).max(initial=0) > 1 + TOLERANCE:
            raise InputError(
                "table pairs no asset with itself, and has values beyond ±1, so it holds covariances without "
                "their variances. Add a row for each asset's variance."
            )
        stack[t, low, low] = stack[t, high, high] = 1
    return stacked_frame(stack, dates, assets)


def _columns(table: Any, keys: Mapping[str, Hashable]) -> list[pd.Index[Any]]:
    """The four columns, without the rows that are empty in all of them."""
    import pandas as pd

    if is_instance(table, "pandas", "Series"):
        table = table.to_frame(keys["value"])
    elif isinstance(table, Mapping):
        if len({np.shape(item) for item in table.values()}) > 1:
            raise InputError("table has columns of different lengths. Give each a value for every row.")
        table = pd.DataFrame(dict(table))
    frame = as_pandas(table, "table")
    if frame is None:
        raise InputError(f"table is {shown(table)}, but must have named columns. Pass a data frame.")
    require_header(frame, "table")
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    names = [*levels, *frame.columns]
    for argument, key in keys.items():
        if not isinstance(key, Hashable) or names.count(key) != 1:
            raise InputError(
                f"{argument} is {shown(key)}, which is not the name of one column of table. "
                f"Use one of {listing(names, 12)}."
            )
    if len(set(keys.values())) < len(keys):
        raise InputError(
            f"date, row, column and value are {listing(keys.values())}. Name four different columns."
        )
    columns = [
        frame.index.get_level_values(key) if key in levels else pd.Index(frame[key])  # type: ignore[arg-type]
        for key in keys.values()
    ]
    # R leaves an empty cell among text as "".
    filled = np.zeros(len(frame), dtype=bool)
    for column in columns:
        filled |= column.notna() & ~column.isin([""]) if column.dtype.kind == "O" else column.notna()
    if not filled.any():
        raise InputError("table is empty. Pass a row for each date and pair of assets.")
    return columns if filled.all() else [column[filled] for column in columns]


def _asset_codes(first: pd.Index[Any], second: pd.Index[Any]) -> tuple[Ints, Ints, pd.Index[Any]]:
    """The position of each row's two assets, and the assets."""
    import pandas as pd

    for names in (first, second):
        for at in np.flatnonzero(names.isna())[:1]:
            raise InputError(
                f"table has no asset in the column {label(names.name)} at position {display_index(at)}. "
                "Fill it in, or drop that row. Readers take the ticker 'NA' for a missing value."
            )
    (i, rows), (j, columns) = first.factorize(), second.factorize()
    # A lower triangle without its diagonal has the first asset among its columns only.
    rows, columns = pd.Index(rows.tolist()), pd.Index(columns.tolist())
    assets = pd.Index(list(dict.fromkeys([*rows, *columns] if columns[0] in rows else [*columns, *rows])))
    if assets.dtype.kind in "iuf":
        assets = assets.sort_values()
    if len(assets) > MAX_ASSETS:
        raise InputError(
            f"table names {len(assets):,} assets, past the limit of {MAX_ASSETS:,}. Check that row and "
            "column are the columns with the assets, or keep a subset."
        )
    if len(assets) > 2 and len(assets) == len(rows) + len(columns):
        raise InputError(
            f"table has {listing(rows)} in the column {label(first.name)}, but {listing(columns)} in "
            f"{label(second.name)}. Both must name the same assets, spelled alike."
        )
    return assets.get_indexer(rows)[i], assets.get_indexer(columns)[j], assets


def _conflicts(values: Floats, kept: Floats, t: Ints, n_dates: int) -> Ints:
    """The rows whose value differs from their pair's by more than rounding."""
    unequal = np.flatnonzero(values != kept)
    if not unequal.size:
        return unequal
    largest = np.zeros(n_dates)
    np.maximum.at(largest, t, np.abs(values))
    one, other = values[unequal], kept[unequal]
    allowed = TOLERANCE * np.abs(one) + 1e-12 * largest[t[unequal]]
    return unequal[(np.abs(one - other) > allowed) | np.isinf(one) | np.isinf(other)]
