"""Results pickle under their bare names, so that they still open after the private modules move.

Stored pickles name this module and `blank_result`. Neither may move.
"""

from __future__ import annotations

import copyreg
from typing import Any, TypeVar

_Class = TypeVar("_Class", bound=type)
_CLASSES: dict[str, Any] = {}


def blank_result(name: str, *arguments: object) -> Any:
    """An instance without fields, for pickle to fill."""
    return _CLASSES[name].__new__(_CLASSES[name], *arguments)


def _reduce(result: object) -> Any:
    _, (_, *arguments), *rest = object.__reduce_ex__(result, 2)  # type: ignore[str-unpack]
    return blank_result, (type(result).__name__, *arguments), *rest


def picklable_result(cls: _Class) -> _Class:
    """Mark a class that users store. A field added to it later needs a default, for the older pickles."""
    _CLASSES[cls.__name__] = cls
    copyreg.pickle(cls, _reduce)
    return cls
