"""A table of returns, and private copies of its rows in the caller's own container."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from corrscore._wording import display_index, listing
from corrscore.inputs._arrays import Floats, Ints
from corrscore.inputs._calendar import is_positional

if TYPE_CHECKING:
    import pandas as pd

Container = Literal["numpy", "pandas", "polars", "xarray"]


@dataclass(frozen=True)
class Returns:
    """T×K values, which may hold NaN, with the labels that they came with."""

    values: Floats
    container: Container = "numpy"
    columns: pd.Index[Any] | None = None
    dates: pd.Index[Any] | None = None
    _last_index: dict[tuple[int, int], Any] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    @cached_property
    def labels(self) -> tuple[Hashable, ...] | None:
        """The columns' labels, to line up the matrices that come back from a copy."""
        return None if self.columns is None else tuple(self.columns)

    @cached_property
    def assets(self) -> tuple[Hashable, ...] | None:
        """The assets' names, unless the columns are only counted."""
        return None if self.columns is None or is_positional(self.columns) else tuple(self.columns)

    def named(self, positions: Any) -> str:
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
        if self.columns is None:
            return values
        if self.container == "polars":
            import polars as pl

            names = self.columns if assets is None else self.columns.take(assets)
            return pl.DataFrame(values, schema=list(names), orient="row")
        import pandas as pd

        columns = self._own_columns.view() if assets is None else self.columns.take(assets)
        frame = pd.DataFrame(values, index=self._index(start, end).view(), columns=columns, copy=False)
        if self.container == "xarray":
            import xarray as xr

            return xr.DataArray(frame)
        return frame

    @cached_property
    def _own_columns(self) -> Any:
        """Not the caller's. Its views share one look-up table, which costs more to build than a frame."""
        return None if self.columns is None else self.columns.copy(deep=True)

    def _index(self, start: int, end: int) -> Any:
        """The labels of some rows. Every model at an origin asks for the same."""
        import pandas as pd

        index = self._last_index.get((start, end))
        if index is None:
            # `take` as well as `copy`, since a copy of an Arrow-backed slice still holds the whole buffer.
            index = (
                pd.RangeIndex(start, end)
                if self.dates is None
                else self.dates.take(np.arange(start, end)).copy(deep=True)
            )
            self._last_index.clear()
            self._last_index[start, end] = index
        return index


def refilled(original: Any, table: Returns, values: Floats) -> Any:
    """The first ``len(values)`` rows of the caller's table, date column and all, holding these values."""
    n, values = len(values), values.copy()
    if table.columns is None:
        return values
    if table.container == "xarray":
        return original[:n].copy(data=values)
    if table.container == "polars":
        import polars as pl

        columns = zip(table.columns, values.T, strict=True)
        return original.head(n).with_columns(
            pl.Series(name, data, nan_to_null=True) for name, data in columns
        )
    frame = original.take(np.arange(n)).copy()
    frame.isetitem(list(original.columns.get_indexer(table.columns)), values)
    return frame
