"""Any result as text that R keeps and never reads. Opening it runs no code but the core's own classes."""

from __future__ import annotations

import base64
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from corrscore import InputError, Note
from corrscore._embedding import blank_result, parts_from_bytes, parts_to_bytes


def packed(result: object) -> str:
    """The result with its private fields."""
    return base64.b64encode(parts_to_bytes({"result": _plain(result)})).decode()


def unpacked(text: str) -> Any:
    """The inverse of `packed`."""
    try:
        return _whole(parts_from_bytes(base64.b64decode(text))["result"])
    except KeyError as error:
        raise InputError("x was stored by a later version of corrscore. Update corrscore.") from error


def _plain(value: Any) -> Any:
    """Only what the core's file format holds. Every other type becomes a dict that names it."""
    if isinstance(value, Note):
        return {"is": "note", "parts": [str(value), value.code, value.level]}
    if hasattr(value, "__dataclass_fields__"):
        return {"is": "result", "parts": [type(value).__name__, _plain(vars(value))]}
    if isinstance(value, pd.DataFrame):
        columns = [pd.Index(column, tupleize_cols=False) for _, column in value.items()]
        return {"is": "frame", "parts": [value.index, value.columns, columns, _plain(value.attrs)]}
    if isinstance(value, pd.Series):
        return {"is": "series", "parts": [pd.Index(value, tupleize_cols=False), value.index]}
    if isinstance(value, Mapping):
        return {"is": "dict", "parts": [[key, _plain(item)] for key, item in value.items()]}
    if isinstance(value, np.ndarray) and value.dtype.hasobject:
        return {"is": "objects", "parts": [list(value.shape), _plain(list(value.flat))]}
    if isinstance(value, list | tuple):
        items = [_plain(item) for item in value]
        return items if isinstance(value, list) else tuple(items)
    return value


def _whole(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(_whole, value))
    if not isinstance(value, dict):
        return value
    match value["is"], _whole(value["parts"]):
        case "note", parts:
            return Note(*parts)
        case "result", [name, fields]:
            return with_fields(name, fields)
        case "frame", [index, names, columns, attrs]:
            frame = pd.DataFrame({at: each.array for at, each in enumerate(columns)}, index=index)
            frame.columns = names
            frame.attrs = attrs
            return frame
        case "series", [values, index]:
            return pd.Series(values.array, index=index, name=values.name)
        case "objects", [shape, items]:
            return np.fromiter(items, dtype=object).reshape(shape)
        case _, pairs:
            return dict(pairs)


def with_fields(name: str, fields: Mapping[str, Any]) -> Any:
    """A result of the core's class `name`, filled as pickle would fill it."""
    result = blank_result(name)
    vars(result).update(fields)
    return result
