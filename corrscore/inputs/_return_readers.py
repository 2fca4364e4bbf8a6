"""A date × asset table, from any ordinary container."""

from __future__ import annotations

from typing import Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import label
from corrscore.inputs._arrays import as_floats, is_instance
from corrscore.inputs._calendar import looks_dated, surely_dated
from corrscore.inputs._frames import as_pandas, split_frame
from corrscore.inputs._label_columns import require_no_counter
from corrscore.inputs._returns import Container, Returns

_CONTAINERS: tuple[Container, ...] = ("polars", "xarray")


def read_table(returns: Any, name: str) -> Returns:
    """An array, a pandas or polars frame or a DataArray, with a row per date and a column per asset."""
    frame = as_pandas(returns, name)
    if frame is None:
        values = as_floats(returns, name)
        require_no_counter(values, name)
        converted = (
            isinstance(returns, list | tuple | np.ndarray) and values is not returns and values.base is None
        )
        return Returns(np.asarray(values, order="C") if converted else values.copy())
    if surely_dated(frame.columns) and not looks_dated(frame.index):
        raise InputError(f"{name} has dates across its columns. Transpose it, so that each row is a date.")
    for repeated in frame.columns[frame.columns.duplicated()][:1]:
        raise InputError(f"{name} has the asset {label(repeated)} more than once. Drop or rename the repeat.")
    table = split_frame(frame, name, "asset")
    found = (each for each in _CONTAINERS if is_instance(returns, each, "DataFrame", "DataArray"))
    return Returns(table.values, next(found, "pandas"), table.columns, table.dates(name))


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
