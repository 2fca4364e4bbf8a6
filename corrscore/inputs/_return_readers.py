"""A date × asset table, from any ordinary container."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import label, phrase
from corrscore.inputs._arrays import as_floats, is_instance
from corrscore.inputs._calendar import as_calendar, is_positional, span
from corrscore.inputs._returns import Container, Returns

if TYPE_CHECKING:
    import pandas as pd


def read_table(returns: Any, name: str) -> Returns:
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
    return table


def as_returns(returns: Any, name: str = "returns") -> Returns:
    """A table of at least two dates and two assets."""
    table = read_table(returns, name)
    shape = table.values.shape
    if len(shape) != 2 or shape[0] < 2 or shape[1] < 2:
        raise InputError(
            f"{name} has shape {shape}. Pass a table with a row for each date and a column for each asset, "
            "and at least two of each."
        )
    return table


def _from_polars(frame: Any, name: str) -> Returns:
    import pandas as pd

    columns = {}
    for column in frame.get_columns():
        values = column.to_numpy()
        zone = getattr(column.dtype, "time_zone", None)
        columns[column.name] = pd.DatetimeIndex(values, tz="UTC").tz_convert(zone) if zone else values
    return _from_pandas(pd.DataFrame(columns), name, "polars")


def _from_pandas(frame: pd.DataFrame, name: str, container: Container) -> Returns:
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


def _text_column(column: pd.Series[Any], name: str, container: Container) -> InputError:
    import pandas as pd

    example = str(next(iter(column.dropna()), ""))
    found = f"{name} has text in the column {label(column.name)}, such as {label(example)}"
    if not pd.isna(pd.to_numeric(example, errors="coerce")) and not (example.isdigit() and len(example) == 8):
        return InputError(f"{found}: numbers left as strings. Convert the column to numbers.")
    if sum(character.isdigit() for character in example) < 4:
        return InputError(f"{found}. Keep one column of numbers for each asset, and drop or pivot the rest.")
    if container == "polars":
        remedy = phrase("{name}.with_columns(pl.col({key!r}).str.to_date())", name=name, key=column.name)
    else:
        remedy = phrase("{name}[{key!r}] = pd.to_datetime({name}[{key!r}])", name=name, key=column.name)
    return InputError(f"{found}: dates left as strings. Convert them to dates: {remedy}.")
