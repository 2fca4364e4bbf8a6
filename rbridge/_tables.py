"""Loss series, tables of returns and lists by model, from R's containers to the core's."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from corrscore import InputError
from corrscore._embedding import looks_dated
from rbridge._dates import as_index, in_zone_of, unclassed_date
from rbridge._values import Items, Named, Record, as_named, scalar


def series(value: Any) -> Any:
    """A vector or table, in a pandas container if it has names."""
    if isinstance(value, float | int):
        return np.array([value])
    if isinstance(value, pd.DataFrame) and isinstance(value.index, pd.RangeIndex) and value.shape[1] == 1:
        # R numbers the rows of every data frame, and those numbers are not dates.
        return value.to_numpy()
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


def _only_count(rows: pd.Index[Any]) -> bool:
    """Whether these are the row numbers that R keeps as names when a data frame becomes a matrix."""
    return all(isinstance(row, str) and row.isdecimal() for row in rows) and not looks_dated(rows)


def by_name(value: Any, name: str) -> Any:
    """A named list as a dict, which needs every name once."""
    if not isinstance(value, Items):
        return value
    if "" in value.names:
        raise InputError(f"{name} has no name for item {value.names.index('') + 1}. Give each item a name.")
    repeated = next(key for at, key in enumerate(value.names) if key in value.names[:at])
    raise InputError(f"{name} has the name '{repeated}' repeated. Give each item its own name.")


def table(value: Any, name: str) -> Any:
    """A table with a row for each date. The core finds its dates, in a column or in the row names."""
    if isinstance(value, list | dict | Items):
        raise InputError(f"{name} is a list, not a table. Join its series with cbind(), or as.data.frame().")
    if isinstance(value, np.ndarray) and value.ndim == 2:
        return pd.DataFrame(value)
    if isinstance(value, Named) and value.values.ndim == 2:
        value = pd.DataFrame(value.values, *value.labels)
    if not isinstance(value, pd.DataFrame):
        return series(value)
    return value.reset_index(drop=True) if _only_count(value.index) else value


def is_table(value: Any) -> bool:
    """Whether this has rows and columns."""
    return getattr(value.values if isinstance(value, Named) else value, "ndim", None) == 2


def as_of(value: Any, name: str, calendar: pd.Index[Any] | None) -> Any:
    """A table that is read as of the dates of `calendar`."""
    frame = table(value, name)
    dated = [key for key, column in frame.items() if column.dtype.kind in "MO" and looks_dated(column)]
    if len(dated) == 1 and isinstance(frame.index, pd.RangeIndex) and frame.columns.is_unique:
        frame = frame.set_index(dated)
    return frame.set_axis(in_zone_of(frame.index, calendar))


def weights(value: Any) -> Any:
    """A weight for each asset. solve() and %*% give them as one column or one row."""
    if not isinstance(value, Named | np.ndarray):
        return value
    array = as_named(value)
    if array.values.ndim == 2 and 1 in array.values.shape:
        array = Named(array.values.ravel(), [array.labels[int(array.values.shape[0] == 1)]])
    return series(array) if any(array.labels) else array.values


def names(value: Any) -> list[Any]:
    """The items of a vector of any length."""
    items = scalar(value)
    return list(items) if isinstance(items, list | pd.Index) else [items]


def asset_groups(value: Any) -> Any:
    """A group for each asset: a named vector or list, or a table of assets and groups."""
    value = by_name(value, "groups")
    if isinstance(value, pd.DataFrame) and value.shape[1] == 2:
        return pd.Series(value.iloc[:, 1].to_numpy(), value.iloc[:, 0].to_numpy())
    if isinstance(value, dict):
        return {asset: scalar(group) for asset, group in value.items()}
    return series(value)


def groups(value: Any, origins: pd.Index[Any]) -> Any:
    """The groups of `compare_by`: a word, a list of pairs in which NA is an open end, or dated labels."""
    value = by_name(value, "groups")
    if isinstance(value, dict):
        return {key: _ends(pair, origins) for key, pair in value.items()}
    if isinstance(value, pd.DataFrame) and value.shape[1] == 2:
        value = value.set_index(value.columns[int(not looks_dated(value.iloc[:, 0]))])
    elif isinstance(value, Named) and value.values.ndim == 1:
        value = pd.Series(value.values, as_index(value.labels[0]))
    if isinstance(value, pd.Series | pd.DataFrame):
        labels = value.to_numpy()
        return (
            pd.Series(np.where(labels, "TRUE", "FALSE").ravel(), value.index)
            if labels.dtype == bool
            else value
        )
    return [scalar(item) for item in value] if isinstance(value, list) else scalar(value)


def _ends(pair: Any, origins: pd.Index[Any]) -> list[Any]:
    ends = [None if pd.isna(end) else end for end in map(scalar, names(pair))]
    # c() takes its class from its first item, and so a date after NA or text arrives as its bare number.
    if len(ends) == 2 and (ends[0] is None or isinstance(ends[0], str)):
        ends[1] = unclassed_date(ends[1], origins)
    return ends


def each_model(value: Any, name: str, convert: Callable[[Any], Any]) -> Any:
    """`convert` of one model, or of each in a named list."""
    value = by_name(value, name)
    if isinstance(value, dict) and not isinstance(value, Record):
        return {key: convert(model) for key, model in value.items()}
    if isinstance(value, list) and value:
        raise InputError(f"{name} is a list without names. Name each model: list(first = f, ...).")
    return convert(value)


def origins(value: Any) -> Any:
    """Row numbers from 0."""
    value = series(value)
    if isinstance(value, list | pd.Series):
        with suppress(ValueError):
            value = np.array(value)
    return value - 1 if isinstance(value, np.ndarray) and value.dtype.kind in "iuf" else value
