"""Values as reticulate converts them by itself, for callers without the R package."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from corrscore import InputError
from rbridge import _matrices, _results, _stored
from rbridge._functions import is_option
from rbridge._host import Host
from rbridge._values import NA, NA_INTEGER, Named, Record, Refilled, RFunction, RHandle, Rows, na_as_nan

#: The layout of an evaluation, which is the one result that holds more than its documented fields.
_FORMAT = 1
#: The extras that only the R package reads.
_R_ONLY = frozenset({"alpha", "ends", "page", "pictures", "reference"})


def arguments_from(given: Mapping[str, Any], host: Host) -> dict[str, Any]:
    """R values from the arguments that reticulate sent."""
    reader = _Reader(host)
    return {
        key: value if _is_logical(key, value) else reader.read(value, key) for key, value in given.items()
    }


def _is_logical(key: str, value: Any) -> bool:
    if isinstance(value, bool):
        return is_option(key)
    return key == "universe" and isinstance(value, np.ndarray) and value.dtype == bool


@dataclass(frozen=True, repr=False)
class _Stored:
    record: Record


class _Reader:
    def __init__(self, host: Host) -> None:
        self._host = host

    def read(self, value: Any, name: str) -> Any:
        if isinstance(value, _Stored):
            return value.record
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
            if column.dtype.kind in ("if" if name == "universe" else "bif"):
                frame.isetitem(at, self.read(column.to_numpy(), name))
        return frame.reset_index(drop=True) if frame.index.dtype.kind in "iu" else frame

    def _mapping(self, value: Mapping[str, Any], name: str) -> Any:
        if "parts_format" in value and "results" in value:
            if value.get("format") != _FORMAT:
                raise InputError(
                    f"{name} is stored in a format that this version cannot read. Update corrscore."
                )
            extras = {key: self.read(item, name) for key, item in value.items() if key in _stored.EXTRAS}
            return Record("evaluation", self.read(value["results"], name), extras)
        if "horizons_format" in value:
            return Record("horizons", self.read(value["evaluations"], name))
        if "packed" in value:
            return Record("result", {}, {"packed": value["packed"]})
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

        inner, options = (
            (function.func, function.keywords) if isinstance(function, partial) else (function, {})
        )
        own = inner.__name__ if getattr(inner, "__module__", None) == "rbridge" else None
        return RFunction(
            call, own or "an R function", own, arguments_from(options, self._host) if own else {}
        )

    def _argument(self, value: Any) -> Any:
        """What an R function gets. Arrays stay arrays, which reticulate turns into R's."""
        if isinstance(value, RHandle):
            return value.handle
        if isinstance(value, Named):
            return value.values
        if isinstance(value, Refilled):
            return value.values.copy()
        if isinstance(value, Rows):
            return self._host.table.cut(value).values
        if isinstance(value, dict):
            return {key: self._argument(item) for key, item in value.items()}
        return [self._argument(item) for item in value] if isinstance(value, list) else value


def restate(error: Any) -> None:
    """Put what a failed run carries into R's terms too."""
    if getattr(error, "origin", None) is not None:
        error.origin += 1
    if (partial := getattr(error, "partial", None)) is not None and not isinstance(partial, dict):
        error.partial = plain(_results.partial(partial))


def plain(value: Any) -> Any:
    """Only scalars, lists and dicts. A matrix is a list of rows, and a stack a list of matrices."""
    if isinstance(value, Record):
        if value.kind in ("stored", "refitted", "by_horizon", "realized_series"):
            # In any other container reticulate would convert the series, and lose its dates.
            return _Stored(value)
        return plain(_laid_out(value))
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, pd.DataFrame):
        rows = {} if isinstance(value.index, pd.RangeIndex) else {value.index.name or "name": value.index}
        return plain({**rows, **dict(value.items())})
    if isinstance(value, pd.Timestamp):
        return str(value.date() if value == value.normalize() else value.tz_localize(None))
    if isinstance(value, pd.Period):
        return str(value)
    if isinstance(value, list | tuple | pd.Index | pd.Series):
        return [plain(item) for item in value]
    if isinstance(value, Named):
        return _from_array(value)
    if isinstance(value, np.ndarray):
        return _from_array(Named(value, [None] * value.ndim))
    return value.item() if isinstance(value, np.generic) else value


def _laid_out(record: Record) -> dict[str, Any]:
    """A record's fields and extras in one list."""
    extras = {key: item for key, item in record.extras.items() if key not in _R_ONLY}
    if record.kind == "evaluation":
        data = record.source._report_data()
        errors = {model: _matrices.for_r(each, data.assets) for model, each in data.errors.items()}
        shown = {"errors": errors, "settings": data.settings, "format": _FORMAT}
        return {"results": dict(record), **extras, **shown}
    if record.kind == "horizons":
        return {"evaluations": dict(record), **extras, "horizons_format": _FORMAT}
    if record.kind == "groups":
        return {"comparisons": dict(record), **extras}
    if record.kind == "bootstrap":
        return {**record, "most_conservative": extras["most_conservative"]}
    return {**record, **extras}


def _from_array(array: Named) -> Any:
    values, labels = array.values, list(array.labels)
    if values.ndim < 3 and not any(labels):
        return values.tolist()
    axis = 0 if values.ndim < 3 else values.ndim - 1
    names = labels.pop(axis)
    items = [_from_array(Named(np.asarray(item), labels)) for item in np.moveaxis(values, axis, 0)]
    return items if names is None else dict(zip(map(str, names), items, strict=True))
