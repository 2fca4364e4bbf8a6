"""A series of matrices from a table with a row for each date and pair of assets."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._wording import counted, date_label, display_index, label, listing, shown
from corrscore.inputs._arrays import Bools, Floats, Ints, is_instance
from corrscore.inputs._dated import date_codes, stacked_frame
from corrscore.inputs._frames import as_pandas, column_numbers
from corrscore.inputs._labels import nearest_name, plain_name
from corrscore.inputs._matrices import MAX_ASSETS
from corrscore.inputs._misread import require_header
from corrscore.inputs._symmetry import TOLERANCE

if TYPE_CHECKING:
    import pandas as pd

#: Matrices with up to this many entries in all (1 GiB) are formed, however empty they are.
_ALWAYS_STACKED = 1 << 27
#: Above that, the most entries that are formed for each value in the table.
_MOST_WASTE = 8


def from_long(
    table: Any, *, date: Hashable, row: Hashable, column: Hashable, value: Hashable
) -> pd.DataFrame | pd.Series[Any]:
    """A series of matrices from a table with a row for each date and pair of assets.

    The table may hold one triangle or both, in any order of rows. An entry that it lacks is NaN, so assets
    may come and go. A table with no diagonal at all holds correlations, and gets its ones.

    Parameters
    ----------
    table : DataFrame
        From pandas, polars or pyarrow; also a dict of columns, or a pandas Series with three named levels.
    date, row, column, value : column names
        Where the date, the two assets and their entry are. The levels of an index count as columns.

    Returns
    -------
    DataFrame
        A (date, asset) frame like that of ``rolling().cov()``, oldest first. Named assets are in order of
        appearance, and numbered ones in order of number. Where assets change so much that this frame would
        take over 1 GiB and be mostly NaN, a Series with a frame of each date's own assets. In both,
        ``.loc[date]`` is one matrix.

    See Also
    --------
    from_vech : For a row of entries at each date.
    stored, evaluate_forecasts : Take the result.

    Examples
    --------
    >>> table = {"day": ["2024-01-31"] * 3, "i": list("aab"), "j": list("abb"), "cov": [4, 1, 9]}
    >>> from_long(table, date="day", row="i", column="j", value="cov").loc["2024-01-31"]
         a    b
    a  4.0  1.0
    b  1.0  9.0
    """
    import pandas as pd

    when, first, second, cells = _columns(table, {"date": date, "row": row, "column": column, "value": value})
    codes, found = date_codes(when, "table")
    dates = found.sort_values()
    i, j, assets = _without_stray_spaces(*_asset_codes(first, second))
    values = column_numbers(cells.to_series(), None, "table", "the column")
    pairs = _Pairs(dates.get_indexer(found)[codes], np.minimum(i, j), np.maximum(i, j), values)
    _require_one_spelling(pairs, dates, assets)
    pairs = _with_diagonal(pairs.take(~np.isnan(values)))
    members = _members(pairs, len(dates), len(assets))
    if members is None:
        return stacked_frame(_filled(pairs, dates, assets), dates, assets)

    order = np.argsort(pairs.date, kind="stable")
    edges = np.searchsorted(pairs.date[order], np.arange(len(dates) + 1))
    matrices = np.empty(len(dates), dtype=object)
    for at, held in enumerate(members):
        own = pairs.take(order[edges[at] : edges[at + 1]])
        own = _Pairs(own.date - at, held.searchsorted(own.low), held.searchsorted(own.high), own.value)
        names = assets[held]
        matrices[at] = pd.DataFrame(_filled(own, dates[at : at + 1], names)[0], names, names, copy=False)
    return pd.Series(matrices, dates)


class _Pairs(NamedTuple):
    """The table's rows: the positions of the date and of the two assets, and the entry."""

    date: Ints
    low: Ints
    high: Ints
    value: Floats

    def take(self, rows: Ints | Bools) -> _Pairs:
        return _Pairs(self.date[rows], self.low[rows], self.high[rows], self.value[rows])


def _with_diagonal(pairs: _Pairs) -> _Pairs:
    """Correlations that come without their ones get them."""
    if (pairs.low == pairs.high).any():
        return pairs
    if np.abs(pairs.value).max(initial=0) > 1 + TOLERANCE:
        raise InputError(
            "table pairs no asset with itself, and has values beyond ±1, so it holds covariances without "
            "their variances. Add a row for each asset's variance."
        )
    dates, assets = _present(pairs)
    ones = _Pairs(dates, assets, assets, np.ones(len(dates)))
    return _Pairs._make(map(np.append, pairs, ones))


def _present(pairs: _Pairs) -> tuple[Ints, Ints]:
    """Each date and asset that occur together, in order."""
    size = pairs.high.max(initial=0) + 1
    places = np.union1d(pairs.date * size + pairs.low, pairs.date * size + pairs.high)
    return places // size, places % size


def _members(pairs: _Pairs, n_dates: int, size: int) -> list[Ints] | None:
    """Each date's assets, if a matrix of all assets for every date would be large and mostly empty."""
    entries = n_dates * size**2
    if size <= MAX_ASSETS and entries <= max(_ALWAYS_STACKED, _MOST_WASTE * len(pairs.value)):
        return None
    dates, assets = _present(pairs)
    sizes = np.bincount(dates, minlength=n_dates)
    if sizes.max() > MAX_ASSETS:
        raise InputError(
            f"table names {sizes.max():,} assets at one date, past the limit of {MAX_ASSETS:,}. Check that "
            "row and column are the columns with the assets, or keep a subset."
        )
    needed = int(sizes @ sizes)
    if needed > max(_ALWAYS_STACKED, _MOST_WASTE * len(pairs.value)):
        raise InputError(
            f"table has {counted(len(pairs.value), 'value')} for matrices with {needed:,} entries, so it "
            "lacks most pairs of assets. Give every pair its row, with 0 where that is meant, or keep a "
            "subset of the assets."
        )
    return np.split(assets, np.cumsum(sizes)[:-1])


def _filled(pairs: _Pairs, dates: pd.Index[Any], assets: pd.Index[Any]) -> Floats:
    """A matrix for each date, with NaN for the pairs that it lacks."""
    t, low, high, values = pairs
    stack = np.full((len(dates), len(assets), len(assets)), np.nan)
    stack[t, low, high] = values
    kept = stack[t, low, high]
    for at in _conflicts(values, kept, t, len(dates))[:1]:
        raise InputError(
            f"table gives the pair {listing([assets[low[at]], assets[high[at]]])} twice at "
            f"{date_label(dates[t[at]])}, as {values[at]:.9g} and as {kept[at]:.9g}. Keep one; if the table "
            "holds several models or horizons, convert each on its own."
        )
    stack[t, high, low] = kept
    return stack


def _require_one_spelling(pairs: _Pairs, dates: pd.Index[Any], assets: pd.Index[Any]) -> None:
    """Refuse a name that cannot be an asset of its own: it would leave a hole in the one that was meant."""
    size = len(assets)
    on_diagonal = pairs.low == pairs.high
    rows = np.bincount(pairs.low, minlength=size) + np.bincount(pairs.high[~on_diagonal], minlength=size)

    def refusal(stray: int, fault: str, remedy: str) -> InputError:
        at = pairs.date[(pairs.low == stray) | (pairs.high == stray)].min()
        return InputError(
            f"table has the asset {label(assets[stray])} in {counted(rows[stray], 'row')}, first at "
            f"{date_label(dates[at])}, {fault}. {remedy}"
        )

    if not np.isnan(pairs.value[on_diagonal]).all():
        is_stray = np.bincount(pairs.low[on_diagonal], minlength=size) == 0
        fault = "and never with itself, so it has no variance"
    else:
        # Among four or more assets, each has at least three pairs.
        crowded = np.bincount(pairs.date)[pairs.date] >= 6
        is_stray = (rows == 1) & np.isin(np.arange(size), [pairs.low[crowded], pairs.high[crowded]])
        fault = "so it lacks most of its pairs"
    for stray in np.flatnonzero(is_stray)[:1]:
        meant = nearest_name(assets[stray], assets[~is_stray])
        spelling = "Correct its spelling" if meant is None else f"If that is {label(meant)}, spell it so"
        raise refusal(stray, fault, f"{spelling}, or else add the rows that it lacks.")

    first_spelt: dict[str, int] = {}
    for at in np.argsort(-rows, kind="stable").tolist():
        twin = first_spelt.setdefault(plain_name(assets[at]), at)
        # Shares such as 'BCpC' and 'BCPC' do differ by case alone, and then they have an entry together.
        if twin != at and not ((pairs.low == min(at, twin)) & (pairs.high == max(at, twin))).any():
            raise refusal(at, f"beside {label(assets[twin])}", "Spell each asset in one way.")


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
    keys = {argument: _as_spelt(key, names) for argument, key in keys.items()}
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


def _as_spelt(key: Hashable, names: list[Hashable]) -> Hashable:
    """The column's name as the header has it, which may be in another case or have spaces round it."""
    if not isinstance(key, str) or key in names:
        return key
    alike = [name for name in names if plain_name(name) == plain_name(key)]
    return alike[0] if len(alike) == 1 else key


def _asset_codes(first: pd.Index[Any], second: pd.Index[Any]) -> tuple[Ints, Ints, pd.Index[Any]]:
    """The position of each row's two assets, and the assets."""
    import pandas as pd

    for names in (first, second):
        for at in np.flatnonzero(names.isna())[:1]:
            raise InputError(
                f"table has no asset in the column {label(names.name)} at position {display_index(at)}. "
                "Fill it in, or drop that row. Readers take the ticker 'NA' for a missing value."
            )
    (i, rows) = first.factorize()
    (j, columns) = second.factorize()
    # A lower triangle without its diagonal has the first asset among its columns only.
    rows = pd.Index(rows.tolist())
    columns = pd.Index(columns.tolist())
    assets = pd.Index(list(dict.fromkeys([*rows, *columns] if columns[0] in rows else [*columns, *rows])))
    if assets.dtype.kind in "iuf":
        assets = assets.sort_values()
    if len(assets) > 2 and len(assets) == len(rows) + len(columns):
        raise InputError(
            f"table has {listing(rows)} in the column {label(first.name)}, but {listing(columns)} in "
            f"{label(second.name)}. Both must name the same assets, spelled alike."
        )
    return assets.get_indexer(rows)[i], assets.get_indexer(columns)[j], assets


def _without_stray_spaces(i: Ints, j: Ints, assets: pd.Index[Any]) -> tuple[Ints, Ints, pd.Index[Any]]:
    """Names that differ only by the spaces round them are one asset, under its most frequent spelling."""
    counts = np.bincount(i, minlength=len(assets)) + np.bincount(j, minlength=len(assets))
    usual: dict[Hashable, int] = {}
    meant = np.arange(len(assets))
    for at in np.argsort(-counts, kind="stable").tolist():
        name = assets[at]
        meant[at] = usual.setdefault(name.strip() if isinstance(name, str) else name, at)
    is_usual = meant == np.arange(len(assets))
    if is_usual.all():
        return i, j, assets
    warn(
        f"table has {listing(assets[~is_usual])}, taken for {listing(assets[meant[~is_usual]])}. Remove the "
        "spaces to silence this warning."
    )
    codes = (np.cumsum(is_usual) - 1)[meant]
    return codes[i], codes[j], assets[is_usual]


def _conflicts(values: Floats, kept: Floats, t: Ints, n_dates: int) -> Ints:
    """The rows whose value differs from their pair's by more than rounding."""
    unequal = np.flatnonzero(values != kept)
    if not unequal.size:
        return unequal
    largest = np.zeros(n_dates)
    np.maximum.at(largest, t, np.abs(values))
    one = values[unequal]
    other = kept[unequal]
    allowed = TOLERANCE * np.abs(one) + 1e-12 * largest[t[unequal]]
    return unequal[(np.abs(one - other) > allowed) | np.isinf(one) | np.isinf(other)]
