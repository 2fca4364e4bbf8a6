"""Values to and from the nodes that the R package sends and reads (r/R/wire.R is the other end).

A node is None, for NULL, or a dict whose "type" is one of:

- "double", "integer", "logical", "complex", "character": `data` (bytes in R's order, a list of strings, or
  R's own array, not to be changed), `dim`, and `labels` for each axis
- "dates": `data` (seconds since 1970), `zone` (None for days) and, from R, `offsets` (seconds ahead of UTC)
- "list": `items`, `names` and, for a result, `class` and `extras`
- "frame": `columns`, `index` and the `dm_horizon` of a backtest's table
- "series", from R only: `values` and `index`
- "function", "failure" and "python", from R only; "kept", "rows" and "refilled", to R only
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rbridge._dates import as_days, decode_dates, encode_dates
from rbridge._values import (
    NA,
    FailedFit,
    Items,
    Named,
    Prediction,
    Record,
    Refilled,
    RHandle,
    Rows,
    na_as_nan,
    scalar,
)

Node: TypeAlias = dict[str, Any] | None
#: Entries that stay in the processor's cache.
_CACHE = 1 << 15
_STORAGE = {"double": np.float64, "integer": np.int32, "logical": np.int32, "complex": np.complex128}


def decode(node: Node, function: Callable[[dict[str, Any]], Any]) -> Any:
    """The value that a node holds. `function` makes a callable from a "function" node."""
    if node is None:
        return None
    match node["type"]:
        case "character" if len(node["data"]) == 1 and not (node["dim"] or node["labels"]):
            return NA if node["data"][0] is None else node["data"][0]
        case "python":
            return node["value"]
        case "function":
            return function(node)
        case "failure":
            return FailedFit(node["message"])
        case "dates":
            return decode_dates(node)
        case "list":
            items = _decode_list([decode(item, function) for item in node["items"]], _texts(node["names"]))
            if "class" in node and isinstance(items, dict):
                return Record(node["class"], items, decode(node["extras"], function))
            return items
        case "frame":
            columns = [_column(item) for item in node["columns"]["items"]]
            frame = pd.DataFrame(dict(enumerate(columns)), index=_column(node["index"]))
            frame = frame.set_axis(_texts(node["columns"]["names"]) or [], axis=1)
            if node["dm_horizon"] is not None:
                frame.attrs["dm_horizon"] = node["dm_horizon"]
            return frame
        case "series":
            array, index = _decode_array(node["values"]), _column(node["index"])
            if array.values.ndim == 1:
                return pd.Series(array.values, index)
            return pd.DataFrame(array.values, index, array.labels[1])
    array = _decode_array(node)
    if not node["dim"] and array.values.size == 1 and not any(array.labels):
        return scalar(array)
    return array if any(array.labels) else array.values


def decode_batch(batch: dict[str, Any], function: Callable[[dict[str, Any]], Any]) -> list[Any]:
    """The values that models returned (r/R/batches.R). Plain matrices share one block of numbers."""
    numbers, start = na_as_nan(np.frombuffer(batch["data"])), 0
    layouts = [(*each["dim"], [*map(_texts, each["labels"])] or [None, None]) for each in batch["layouts"]]
    others, values = iter(batch["others"]), []
    for layout in np.frombuffer(batch["layout"], np.int32).tolist():
        if not layout:
            values.append(decode(next(others), function))
            continue
        rows, columns, labels = layouts[layout - 1]
        values.append(Named(numbers[start : start + rows * columns].reshape(columns, rows).T, labels))
        start += rows * columns
    return values


def _texts(labels: str | list[str] | None) -> list[str] | None:
    return [labels] if isinstance(labels, str) else labels


def _column(node: Node) -> Any:
    if node is None:
        return None
    return decode_dates(node) if node["type"] == "dates" else _decode_array(node).values.ravel()


def _decode_array(node: dict[str, Any]) -> Named:
    data = node["data"]
    if node["type"] == "character":
        values = np.array(data, dtype=object)
    else:
        values = data if isinstance(data, np.ndarray) else np.frombuffer(data, _STORAGE[node["type"]])
    values = values.reshape(node["dim"] or len(values), order="F")
    if values.ndim > 2 and values.size > _CACHE and len(set(values.shape[:2])) == 1:
        values = _stored_by_rows(values)
    else:
        values = na_as_nan(values)
    if node["type"] == "logical" and values.dtype.kind == "i":
        values = values.astype(bool)
    kind = Prediction if node["predicted"] else Named
    return kind(values, [_texts(axis) for axis in node["labels"]] or [None] * values.ndim)


def _stored_by_rows(stack: NDArray[Any]) -> NDArray[Any]:
    """The same array, with each matrix in the order that the core reads. A symmetric one is so already."""
    size = len(stack)
    transposes = stack.T.reshape(-1, size, size)
    step = max(1, _CACHE // size**2)
    parts = (transposes[start : start + step] for start in range(0, len(transposes), step))
    # A real NA equals nothing, and so takes the long way too.
    with np.errstate(invalid="ignore"):
        is_symmetric = stack.dtype.kind == "f" and all((part == part.swapaxes(1, 2)).all() for part in parts)
    matrices = transposes if is_symmetric else na_as_nan(transposes.swapaxes(1, 2).copy())
    return matrices.reshape(stack.shape[::-1]).T.swapaxes(0, 1)


def _decode_list(items: list[Any], names: list[str] | None) -> Any:
    if names is None or not any(names):
        return items
    if not all(names) or len(set(names)) < len(names):
        return Items(items, names)
    return dict(zip(names, items, strict=True))


def encode(value: Any) -> Node:
    """The node for a value that is already in R's axis order and indices."""
    if value is None:
        return None
    if isinstance(value, RHandle):
        return {"type": "kept", "slot": value.handle}
    if isinstance(value, Rows):
        assets = None if value.columns is None else encode(np.array(value.columns))
        return {"type": "rows", **vars(value), "columns": assets}
    if isinstance(value, Refilled):
        return {"type": "refilled", "values": encode(value.values)}
    if isinstance(value, Mapping):
        node = {"type": "list", "items": tuple(map(encode, value.values())), "names": list(map(str, value))}
        if isinstance(value, Record):
            return {**node, "class": value.kind, "extras": encode(value.extras)}
        return node
    if isinstance(value, list | tuple):
        return {"type": "list", "items": tuple(map(encode, value))}
    if isinstance(value, pd.DataFrame):
        index = None if isinstance(value.index, pd.RangeIndex) else value.index
        columns = {name: pd.Index(column) for name, column in value.items()}
        table: dict[str, Any] = {"type": "frame", "columns": encode(columns), "index": encode(index)}
        overlap = value.attrs.get("dm_horizon", 1)
        return {**table, "dm_horizon": int(overlap)} if overlap > 1 else table
    if isinstance(value, pd.Timestamp | pd.Period):
        value = pd.Index([value])
    if isinstance(value, pd.DatetimeIndex | pd.PeriodIndex):
        return encode_dates(as_days(value))
    return _encode_array(value if isinstance(value, Named) else Named(np.atleast_1d(value), ()))


def _is_missing(item: object) -> bool:
    return item is None or item is pd.NA or item is pd.NaT or (isinstance(item, float) and item != item)


def _encode_array(array: Named) -> Node:
    values = array.values
    kind = {"b": "logical", "i": "integer", "u": "integer", "f": "double"}.get(values.dtype.kind, "character")
    if kind == "integer" and np.abs(values).max(initial=0) >= 2**31:
        kind = "double"
    flat = values.ravel(order="F")
    return {
        "type": kind,
        "data": [None if _is_missing(item) else str(item) for item in flat]
        if kind == "character"
        else bytearray(flat.astype(_STORAGE[kind], copy=False).data),
        "dim": list(values.shape),
        "labels": tuple(None if axis is None else list(map(str, axis)) for axis in array.labels),
    }
