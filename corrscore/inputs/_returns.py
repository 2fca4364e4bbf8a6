"""A date × asset table from any ordinary container, and private copies of its rows in that container."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import display_index, label, listing
from corrscore.inputs._arrays import Bools, Floats, Ints, as_floats, is_instance
from corrscore.inputs._calendar import is_positional, looks_dated, surely_dated
from corrscore.inputs._frames import as_pandas, require_one_level, split_frame
from corrscore.inputs._label_columns import require_no_counter
from corrscore.inputs._labels import is_arrow

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl
    import xarray as xr


@dataclass(frozen=True)
class Returns:
    """T×K values, which may hold NaN, with the labels that they came with."""

    values: Floats
    columns: pd.Index[Any] | None = None
    dates: pd.Index[Any] | None = None
    container: _Container = field(default_factory=lambda: _Container(), repr=False)

    @cached_property
    def labels(self) -> tuple[Hashable, ...] | None:
        """The columns' labels, to line up the matrices that come back from a copy."""
        return None if self.columns is None else tuple(self.columns)

    @cached_property
    def assets(self) -> tuple[Hashable, ...] | None:
        """The assets' names, unless the columns are only counted."""
        return None if self.columns is None or is_positional(self.columns) else tuple(self.columns)

    def named(self, positions: Iterable[int]) -> str:
        """Some assets, as messages name them."""
        assets = self.assets
        names = [display_index(at) if assets is None else assets[at] for at in positions]
        return f"{'asset' if len(names) == 1 else 'assets'} {listing(names)}"

    def filled(self, start: int, end: int, assets: Ints) -> Floats:
        """A copy of the rows [start, end) of some assets, with 0 in the gaps."""
        values = self.values[start:end].take(assets, axis=1)
        values[np.isnan(values)] = 0
        return values

    def rows(self, start: int, end: int, assets: Ints | None = None) -> Any:
        """The rows [start, end) as they are, or `filled` for some assets, in the caller's container.

        They share no memory with anything: a slice would lead to the other rows.
        """
        values = self.values[start:end].copy() if assets is None else self.filled(start, end, assets)
        return self.container.history(values, start, assets)


def read_table(value: Any, name: str) -> Returns:
    """An array, a table of pandas, polars or pyarrow, or a DataArray, with a row per date."""
    if is_instance(value, "pandas", "Series"):
        require_one_level(value, name, "asset")
    frame = as_pandas(value, name)
    if frame is None:
        values = as_floats(value, name)
        require_no_counter(values, name)
        is_copy = isinstance(value, list | tuple | np.ndarray) and values is not value and values.base is None
        return Returns(np.asarray(values, order="C") if is_copy else values.copy())
    if is_arrow(value):
        frame = frame.rename(columns=str)
    if surely_dated(frame.columns) and not looks_dated(frame.index):
        raise InputError(f"{name} has dates across its columns. Transpose it, so that each row is a date.")
    for repeated in frame.columns[frame.columns.duplicated()][:1]:
        raise InputError(f"{name} has the asset {label(repeated)} more than once. Drop or rename the repeat.")
    table = split_frame(frame, name, "asset")
    dates = table.dates(name)
    container: _Container
    if is_instance(value, "xarray", "DataArray"):
        container = _XArray(value, frame.columns.get_indexer(table.columns))
    elif is_arrow(value):
        container = _Arrow(value, table.columns.tolist())
    elif is_instance(value, "polars", "DataFrame"):
        container = _Polars(value, table.columns.tolist())
    else:
        container = _Pandas(dates, table.columns)
    return Returns(table.values, table.columns, dates, container)


def as_returns(returns: Any, name: str = "returns") -> Returns:
    """A table of at least two dates and two assets."""
    table = read_table(returns, name)
    shape = table.values.shape
    if len(shape) == 3:
        raise InputError(
            f"{name} has shape {shape}, like a series of matrices. Pass realized covariances in "
            "realized_series(), or else a table with a row for each date and a column for each asset."
        )
    if len(shape) != 2 or shape[0] < 2 or shape[1] < 2:
        raise InputError(
            f"{name} has shape {shape}. Pass a table with a row for each date and a column for each asset, "
            "and at least two of each."
        )
    return table


def refilled(original: Any, table: Returns, values: Floats) -> Any:
    """The first ``len(values)`` rows of the caller's table, date column and all, holding these values."""
    return table.container.refilled(original, values.copy())


class _Container:
    """Puts values back in the kind of table that they came in. This one is for plain arrays."""

    def history(self, values: Floats, start: int, assets: Ints | None) -> Any:
        """`values` are the rows from `start` on, of some assets or of all."""
        return values

    def refilled(self, original: Any, values: Floats) -> Any:
        return values


class _Pandas(_Container):
    def __init__(self, dates: pd.Index[Any] | None, columns: pd.Index[Any]) -> None:
        self._dates = dates
        # Not the caller's. Its views share one look-up table, which costs more to build than a frame.
        self._columns = columns.copy(deep=True)
        self._last_index: tuple[range, pd.Index[Any]] | None = None

    def history(self, values: Floats, start: int, assets: Ints | None) -> pd.DataFrame:
        import pandas as pd

        index = self._index(range(start, start + len(values)))
        columns = self._columns.view() if assets is None else self._columns.take(assets)
        return pd.DataFrame(values, index.view(), columns, copy=False)

    def _index(self, rows: range) -> pd.Index[Any]:
        """The labels of some rows. Every model at an origin asks for the same."""
        import pandas as pd

        last = self._last_index
        if last is not None and last[0] == rows:
            return last[1]
        index: pd.Index[Any]
        if self._dates is None:
            index = pd.RangeIndex(rows.start, rows.stop)
        elif len(rows) == len(self._dates):
            index = self._dates.copy(deep=True)
        else:
            # Even a copy of an Arrow-backed slice would hold the whole buffer.
            index = self._dates.take(np.arange(rows.start, rows.stop))
        self._last_index = rows, index
        return index

    def refilled(self, original: pd.DataFrame, values: Floats) -> pd.DataFrame:
        frame = original.take(np.arange(len(values))).copy()
        frame.isetitem(list(original.columns.get_indexer(self._columns)), values)
        return frame


class _WithNulls(_Container):
    """A table without an index, whose gaps are nulls, or else NaN."""

    def __init__(self, names: list[str], nulls: list[Bools]) -> None:
        self._names = names
        self._nulls = np.array(nulls) if any(column.any() for column in nulls) else None

    def _columns(self, values: Floats, start: int, assets: Ints | None) -> list[tuple[str, Floats, Bools]]:
        """Each column's name, its values and where they are null."""
        names = self._names if assets is None else [self._names[at] for at in assets]
        columns = np.ascontiguousarray(values.T)
        nulls = np.zeros(columns.shape, dtype=bool)
        if self._nulls is not None and assets is None:
            nulls = self._nulls[:, start : start + len(values)] & np.isnan(columns)
        return list(zip(names, columns, nulls, strict=True))


class _Polars(_WithNulls):
    def __init__(self, frame: pl.DataFrame, names: list[str]) -> None:
        super().__init__(names, [frame[name].is_null().to_numpy() for name in names])

    def history(self, values: Floats, start: int, assets: Ints | None) -> pl.DataFrame:
        import polars as pl

        columns = []
        for name, numbers, nulls in self._columns(values, start, assets):
            column = pl.Series(name, numbers)
            columns.append(column.scatter(np.flatnonzero(nulls), None) if nulls.any() else column)
        return pl.DataFrame(columns)

    def refilled(self, original: pl.DataFrame, values: Floats) -> pl.DataFrame:
        return original.head(len(values)).with_columns(self.history(values, 0, None).get_columns())


class _Arrow(_WithNulls):
    def __init__(self, table: Any, names: list[str]) -> None:
        super().__init__(names, [np.asarray(table[name].is_null()) for name in names])
        self._kind = type(table)

    def history(self, values: Floats, start: int, assets: Ints | None) -> Any:
        import pyarrow as pa

        columns = self._columns(values, start, assets)
        return self._kind.from_pydict({name: pa.array(data, mask=nulls) for name, data, nulls in columns})

    def refilled(self, original: Any, values: Floats) -> Any:
        head = original.take(np.arange(len(values)))
        new = self.history(values, 0, None)
        columns = {name: (new if name in self._names else head)[name] for name in head.schema.names}
        return self._kind.from_pydict(columns, metadata=head.schema.metadata)


class _XArray(_Container):
    def __init__(self, array: xr.DataArray, kept: Ints) -> None:
        self._coordinates = array.coords.to_dataset()
        self._dims = array.dims
        self._name = array.name
        self._attrs = array.attrs
        #: The assets among the array's columns.
        self._kept = kept

    def history(self, values: Floats, start: int, assets: Ints | None) -> xr.DataArray:
        import xarray as xr

        rows = np.arange(start, start + len(values))
        columns = self._kept if assets is None else self._kept[assets]
        places = dict(zip(self._dims, (rows, columns), strict=True))
        coordinates = self._coordinates.isel(places, missing_dims="ignore").coords
        return xr.DataArray(values, coordinates, self._dims, self._name, copy.deepcopy(self._attrs))

    def refilled(self, original: xr.DataArray, values: Floats) -> xr.DataArray:
        return self.history(values, 0, None)
