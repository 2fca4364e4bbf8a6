"""Values as reticulate converts them by itself, for callers without the R package."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from corrscore import InputError
from rbridge import _results, _tables
from rbridge._values import NA, NA_INTEGER, Named, Record, RFunction, RHandle, Rows, na_as_nan

#: The layout of an evaluation, which is the one result that holds more than its documented fields.
_FORMAT = 1
_SWITCHES = frozenset({"calibrate", "demean", "diagonal", "progress", "sampling_noise"})


def arguments_from(given: Mapping[str, Any]) -> dict[str, Any]:
    """R values from the arguments that reticulate sent."""
    reader = _Reader()
    reader.returns = _tables.returns(reader.read(given.get("returns"), "returns"))
    return {key: value if key in _SWITCHES else reader.read(value, key) for key, value in given.items()}


class _Reader:
    returns: Any = None

    def read(self, value: Any, name: str) -> Any:
        if isinstance(value, bool) or getattr(value, "dtype", None) == np.dtype(bool):
            raise InputError(
                f"{name} holds logical values, and reticulate sends a logical NA as TRUE. "
                "Convert them with as.numeric()."
            )
        if isinstance(value, int | float):
            return NA if value == NA_INTEGER or value != value else value
        if isinstance(value, np.ndarray):
            return na_as_nan(value)
        if isinstance(value, pd.DataFrame):
            return self._frame(value, name)
        if isinstance(value, Mapping):
            return self._mapping(value, name)
        if isinstance(value, list | tuple):
            items = [self.read(item, name) for item in value]
            if items and all(isinstance(item, int | float) for item in items):
                return np.array(items)
            return (
                np.array(items, dtype=object) if items and all(isinstance(x, str) for x in items) else items
            )
        return self._function(value) if callable(value) and not hasattr(value, "fit") else value

    def _frame(self, frame: pd.DataFrame, name: str) -> pd.DataFrame:
        frame = frame.copy()
        for at, (_, column) in enumerate(frame.items()):
            if column.dtype.kind in "bif":
                frame.isetitem(at, self.read(column.to_numpy(), name))
        return frame.reset_index(drop=True) if frame.index.dtype.kind in "iu" else frame

    def _mapping(self, value: Mapping[str, Any], name: str) -> Any:
        if "parts_format" in value and "results" in value:
            if value.get("format") != _FORMAT:
                raise InputError(
                    f"{name} is stored in a format that this version cannot read. Update corrscore."
                )
            extras = {
                key: self.read(value[key], name) for key in ("errors", "notes", "settings", "parts_format")
            }
            return Record("evaluation", self.read(value["results"], name), extras)
        names = list(value)
        if names and all(isinstance(row, Mapping) and list(row) == names for row in value.values()):
            return Named(
                np.array([self.read(list(row.values()), name) for row in value.values()]), [names, names]
            )
        return {key: self.read(item, name) for key, item in value.items()}

    def _function(self, function: Callable[..., Any]) -> RFunction:
        def call(*arguments: Any) -> RHandle:
            result = function(*map(self._argument, arguments))
            return RHandle(result, lambda: self.read(result, "the value returned"))

        own = function.__name__ if getattr(function, "__module__", None) == "rbridge" else None
        return RFunction(call, own or "an R function", own)

    def _argument(self, value: Any) -> Any:
        """What an R function gets. Arrays stay arrays, which reticulate turns into R's."""
        if isinstance(value, RHandle):
            return value.handle
        if isinstance(value, Named):
            return value.values
        if isinstance(value, Rows):
            return self._rows(value)
        if isinstance(value, dict):
            return {key: self._argument(item) for key, item in value.items()}
        return [self._argument(item) for item in value] if isinstance(value, list) else value

    def _rows(self, rows: Rows) -> Any:
        """A matrix also for a data frame, which older reticulate does not convert for a callback."""
        if rows.values is not None:
            return rows.values.copy()
        return self.returns.iloc[rows.first - 1 : rows.last].to_numpy(dtype=float, copy=True)


def restate(error: Any) -> None:
    """Put what a failed run carries into R's terms too."""
    if getattr(error, "origin", None) is not None:
        error.origin += 1
    if (partial := getattr(error, "partial", None)) is not None and not isinstance(partial, dict):
        error.partial = plain(_results.partial(partial))


def plain(value: Any) -> Any:
    """Only scalars, lists and dicts. A matrix is a list of rows, and a stack a list of matrices."""
    if isinstance(value, Record):
        if value.kind == "evaluation":
            return plain({"results": dict(value), **value.extras, "format": _FORMAT})
        shown = "most_conservative" if value.kind == "bootstrap" else "text"
        return plain({**value, shown: value.extras[shown]})
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, pd.DataFrame):
        rows = {} if isinstance(value.index, pd.RangeIndex) else {value.index.name or "name": value.index}
        return plain({**rows, **dict(value.items())})
    if isinstance(value, pd.Timestamp):
        return str(value.date() if value == value.normalize() else value.tz_localize(None))
    if isinstance(value, list | tuple | pd.Index | pd.Series):
        return [plain(item) for item in value]
    if isinstance(value, Named):
        return _from_array(value)
    if isinstance(value, np.ndarray):
        return _from_array(Named(value, [None] * value.ndim))
    return value.item() if isinstance(value, np.generic) else value


def _from_array(array: Named) -> Any:
    values, labels = array.values, list(array.labels)
    if values.ndim < 3 and not any(labels):
        return values.tolist()
    axis = 0 if values.ndim < 3 else values.ndim - 1
    names = labels.pop(axis)
    items = [_from_array(Named(np.asarray(item), labels)) for item in np.moveaxis(values, axis, 0)]
    return items if names is None else dict(zip(map(str, names), items, strict=True))
