"""Python's values as JSON. What JSON lacks becomes an object with one key, which names the type."""

from __future__ import annotations

import json
import math
import pathlib
import uuid
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._wording import shown
from corrscore.storage import _dates

#: Types that their own text rebuilds.
_BY_TEXT: dict[str, Any] = {
    "float": float,
    "complex": complex,
    "decimal": Decimal,
    "fraction": Fraction,
    "uuid": uuid.UUID,
    "path": pathlib.Path,
}
#: All that opening a file can call.
_READERS: dict[str, Callable[[Any], Any]] = {
    **_BY_TEXT,
    **_dates.READERS,
    "tuple": tuple,
    "frozenset": frozenset,
    "pairs": dict,
    "bytes": bytes.fromhex,
    "scalar": lambda fields: np.array(fields[1], dtype=fields[0])[()],
}


class Encoder:
    """Arrays are set aside in `arrays`, and their numbers take their place."""

    def __init__(self) -> None:
        self.arrays: list[Any] = []

    def encoded(self, value: Any) -> Any:
        if isinstance(value, np.generic) and not isinstance(value, str | bytes):
            plain = int(value.view("i8")) if value.dtype.kind in "mM" else value.item()
            return {"scalar": [value.dtype.str, self.encoded(plain)]}
        if (
            value is None
            or isinstance(value, str | int)
            or (isinstance(value, float) and math.isfinite(value))
        ):
            return value
        if isinstance(value, list):
            return [self.encoded(item) for item in value]
        if isinstance(value, np.ndarray):
            if value.dtype.hasobject:
                return self.encoded(value.tolist())
            # Unpickled dates carry empty metadata, which NumPy would warn that it drops.
            self.arrays.append(value.view(value.dtype.str))
            return {"array": len(self.arrays) - 1}
        if isinstance(value, Mapping):
            return self._mapping(value)
        if (tagged := _tagged(value)) is not None:
            return {tagged[0]: self.encoded(tagged[1])}
        warn(f"The name {shown(value)} is a {type(value).__name__}, and is saved as its text, '{value}'.")
        return str(value)

    def _mapping(self, mapping: Mapping[Any, Any]) -> Any:
        if all(isinstance(key, str) for key in mapping):
            return {"dict": {key: self.encoded(item) for key, item in mapping.items()}}
        keys = [self.encoded(key) for key in mapping]
        if len(set(map(json.dumps, keys))) < len(keys):
            raise InputError(
                f"Two of the names {shown(list(mapping))} would be saved as the same text. Name them with "
                "text, numbers or tuples."
            )
        return {
            "pairs": [[key, self.encoded(item)] for key, item in zip(keys, mapping.values(), strict=True)]
        }


def _tagged(value: Any) -> tuple[str, Any] | None:
    if isinstance(value, tuple):
        return "tuple", list(value)
    if isinstance(value, frozenset):
        return "frozenset", sorted(value, key=repr)
    if isinstance(value, bytes):
        return "bytes", value.hex()
    for tag, kind in _BY_TEXT.items():
        if isinstance(value, kind):
            return tag, str(value)
    return _dates.tagged(value)


def decoded(value: Any, array: Callable[[int], Any]) -> Any:
    """The inverse of `Encoder.encoded`. `array` gives an array by its number."""
    if isinstance(value, list):
        return [decoded(item, array) for item in value]
    if not isinstance(value, dict):
        return value
    ((tag, fields),) = value.items()
    if tag == "dict":
        return {key: decoded(item, array) for key, item in fields.items()}
    return array(fields) if tag == "array" else _READERS[tag](decoded(fields, array))
