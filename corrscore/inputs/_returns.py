"""A table of returns, and private copies of its rows in the caller's own container."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import code, label, listing, nth
from corrscore.inputs._arrays import Floats, as_floats, is_instance
from corrscore.inputs._calendar import as_calendar, is_positional, span

if TYPE_CHECKING:
    import pandas as pd

_Container = Literal["numpy", "pandas", "polars", "xarray"]


@dataclass(frozen=True)
class Returns:
    """T×K values, which may hold NaN, with the labels that they came with."""

    values: Floats
    container: _Container = "numpy"
    columns: pd.Index[Any] | None = None
    dates: pd.Index[Any] | None = None

    @property
    def labels(self) -> tuple[Hashable, ...] | None:
        """The columns' labels, to line up the matrices that come back from a copy."""
        return None if self.columns is None else tuple(self.columns)

    @property
    def assets(self) -> tuple[Hashable, ...] | None:
        """The assets' names, unless the columns are only counted."""
        return None if self.columns is None or is_positional(self.columns) else tuple(self.columns)

    def named(self, positions: Any) -> str:
        """Some assets, as messages name them."""
        assets = self.assets
        names = [nth(at) if assets is None else assets[at] for at in positions]
        return f"{'asset' if len(names) == 1 else 'assets'} {listing(names)}"

    def rows(self, start: int, end: int) -> Any:
        """The rows [start, end), sharing no memory with anything: a slice would lead to the other rows."""
        values = self.values[start:end].copy()
        if self.columns is None:
            return values
        if self.container == "polars":
            import polars as pl

            return pl.DataFrame(values, schema=list(self.columns), orient="row")
        import pandas as pd

        # `take` as well as `copy`, since a copy of an Arrow-backed slice still holds the whole buffer.
        index = (
            pd.RangeIndex(start, end)
            if self.dates is None
            else self.dates.take(np.arange(start, end)).copy(deep=True)
        )
        frame = pd.DataFrame(values, index=index, columns=self.columns.copy(deep=True), copy=False)
        if self.container == "xarray":
            import xarray as xr

            return xr.DataArray(frame)
        return frame


def as_returns(returns: Any, name: str = "returns") -> Returns:
    """An array, a pandas or polars frame or a DataArray, with a row per date and a column per asset."""
    if is_instance(returns, "polars", "LazyFrame"):
        raise InputError(f"{name} is a LazyFrame, which holds no data yet. Pass {name}.collect().")
    if is_instance(returns, "polars", "DataFrame"):
        table = _from_polars(returns, name)
    elif is_instance(returns, "pandas", "DataFrame"):
        table = _from_pandas(returns, name, "pandas")
    elif is_instance(returns, "xarray", "DataArray") and returns.ndim == 2:
        table = _from_pandas(returns.to_pandas(), name, "xarray")
    else:
        table = Returns(np.array(as_floats(returns, name), order="C"))
    shape = table.values.shape
    if len(shape) != 2 or shape[0] < 2 or shape[1] < 2:
        raise InputError(
            f"{name} has shape {shape}. Pass a table with a row for each date and a column for each asset, "
            "and at least two of each."
        )
    return table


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


def _from_polars(frame: Any, name: str) -> Returns:
    import pandas as pd

    columns = {}
    for column in frame.get_columns():
        values = column.to_numpy()
        zone = getattr(column.dtype, "time_zone", None)
        columns[column.name] = pd.DatetimeIndex(values, tz="UTC").tz_convert(zone) if zone else values
    return _from_pandas(pd.DataFrame(columns), name, "polars")


def _from_pandas(frame: pd.DataFrame, name: str, container: _Container) -> Returns:
    import pandas as pd

    if isinstance(frame.columns, pd.DatetimeIndex | pd.PeriodIndex):
        raise InputError(f"{name} has dates across its columns. Transpose it, so that each row is a date.")
    for repeated in frame.columns[frame.columns.duplicated()][:1]:
        raise InputError(f"{name} has the asset {label(repeated)} more than once. Drop or rename the repeat.")
    kinds = [pd.api.types.infer_dtype(column, skipna=True) for _, column in frame.items()]
    dated = [at for at, kind in enumerate(kinds) if kind in ("datetime64", "datetime", "date", "period")]
    index = frame.index
    if len(dated) > 1 or (dated and index.dtype.kind not in "iu"):
        raise InputError(
            f"{name} has more than one set of dates: see the column {label(frame.columns[dated[-1]])}. "
            "Keep one, and drop the rest."
        )
    if dated:
        index = pd.Index(frame.iloc[:, dated[0]])
    for at, kind in enumerate(kinds):
        if kind in ("string", "categorical"):
            raise _text_column(frame.iloc[:, at], name, container)
    if dated:
        frame = frame.iloc[:, [at for at in range(len(kinds)) if at != dated[0]]]
    dates = None if is_positional(index) else as_calendar(index, name)

    def locate(place: tuple[int, ...]) -> str:
        return f"at {span(dates, place[0], place[0])}, asset {label(frame.columns[place[1]])}"

    return Returns(np.array(as_floats(frame, name, locate), order="C"), container, frame.columns, dates)


def _text_column(column: pd.Series[Any], name: str, container: _Container) -> InputError:
    import pandas as pd

    example = str(next(iter(column.dropna()), ""))
    found = f"{name} has text in the column {label(column.name)}, such as {label(example)}"
    if not pd.isna(pd.to_numeric(example, errors="coerce")) and not (example.isdigit() and len(example) == 8):
        return InputError(f"{found}: numbers left as strings. Convert the column to numbers.")
    if sum(character.isdigit() for character in example) < 4:
        return InputError(f"{found}. Keep one column of numbers for each asset, and drop or pivot the rest.")
    if container == "polars":
        remedy = f"{name}.with_columns(pl.col({column.name!r}).str.to_date())"
    else:
        remedy = f"{name}[{column.name!r}] = pd.to_datetime({name}[{column.name!r}])"
    return InputError(f"{found}: dates left as strings. Convert them to dates: {code(remedy, 'as.Date()')}.")
