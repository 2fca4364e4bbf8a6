"""Loss series, tables of returns and lists by model, from R's containers to the core's."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from corrscore import InputError
from rbridge._values import Items, Named


def series(value: Any) -> Any:
    """A vector or table, in a pandas container if it has names."""
    if isinstance(value, float | int):
        return np.array([value])
    if isinstance(value, pd.DataFrame) and isinstance(value.index, pd.RangeIndex):
        # R numbers the rows of every data frame, and those numbers are not dates.
        return value if any(dtype.kind == "M" for dtype in value.dtypes) else value.to_numpy()
    if not isinstance(value, Named):
        return value
    if value.values.ndim == 1:
        return pd.Series(value.values, value.labels[0])
    if value.values.ndim != 2:
        return value.values
    rows, names = value.labels
    return value.values if rows is None else pd.DataFrame(value.values, rows, names)


def columns(value: Any, name: str) -> Any:
    """Several series. In R the items of a list are columns, and those without a name are numbered."""
    if isinstance(value, list):
        value = {str(at): item for at, item in enumerate(value, 1)}
    value = by_name(value, name)
    if isinstance(value, dict):
        return {key: series(item) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.ndim == 2:
        value = Named(value, [None, None])
    if isinstance(value, Named) and value.values.ndim == 2:
        value = pd.DataFrame(value.values, *value.labels)
    if isinstance(value, pd.DataFrame):
        return value.set_axis([str(key) or str(at) for at, key in enumerate(_names(value), 1)], axis=1)
    return series(value)


def _names(frame: pd.DataFrame) -> list[Any]:
    return [""] * frame.shape[1] if isinstance(frame.columns, pd.RangeIndex) else list(frame.columns)


def _only_count(rows: Any) -> bool:
    """Whether these are the row numbers that R keeps as names when a data frame becomes a matrix."""
    return all(isinstance(row, str) and row.isdecimal() and len(row) < 8 for row in rows)


def by_name(value: Any, name: str) -> Any:
    """A named list as a dict, which needs every name once."""
    if not isinstance(value, Items):
        return value
    if "" in value.names:
        raise InputError(f"{name} has no name for item {value.names.index('') + 1}. Give each item a name.")
    repeated = next(key for at, key in enumerate(value.names) if key in value.names[:at])
    raise InputError(f"{name} has the name '{repeated}' repeated. Give each item its own name.")


def returns(value: Any) -> Any:
    """A frame whose index is the calendar, so that any part of it tells which rows it holds."""
    if isinstance(value, list | dict | Items):
        raise InputError("returns is a list, not a table. Join its series with cbind(), or as.data.frame().")
    if isinstance(value, np.ndarray) and value.ndim == 2:
        return pd.DataFrame(value)
    if isinstance(value, Named) and value.values.ndim == 2:
        value = pd.DataFrame(value.values, *value.labels)
    if not isinstance(value, pd.DataFrame):
        return series(value)
    dated = [key for key, dtype in value.dtypes.items() if dtype.kind == "M"]
    if len(dated) == 1 and value.columns.is_unique:
        return value.set_index(dated)
    if _only_count(value.index):
        return value.reset_index(drop=True)
    return value.set_axis(parsed(value.index))


def parsed(labels: pd.Index[Any]) -> pd.Index[Any]:
    """Text in R's own format for dates as dates. Other labels are left for the core to judge."""
    if labels.inferred_type == "string" and labels.str.fullmatch(r"\d{4}-\d\d-\d\d[ \d:.]*").all():
        with suppress(ValueError):
            return pd.to_datetime(labels, format="ISO8601")
    return labels


def origins(value: Any) -> Any:
    """Row numbers from 0."""
    value = series(value)
    if isinstance(value, list | pd.Series):
        with suppress(ValueError):
            value = np.array(value)
    return value - 1 if isinstance(value, np.ndarray) and value.dtype.kind in "iuf" else value
