"""The settings of a run, in words that let someone repeat it."""

from __future__ import annotations

import hashlib
import platform
import re
import reprlib
from functools import partial

import numpy as np

import corrscore
from corrscore._wording import literal
from corrscore.inputs import Floats


def versions() -> str:
    """Of what computed the numbers."""
    return f"corrscore {corrscore.__version__}, NumPy {np.__version__}, Python {platform.python_version()}"


def as_written(value: object) -> str:
    """A setting as the caller would write it; a function by its name."""
    if value is None or isinstance(value, bool):
        return literal(value)
    if isinstance(value, partial):
        options = [
            *map(as_written, value.args),
            *(f"{key}={as_written(item)}" for key, item in value.keywords.items()),
        ]
        return f"{as_written(value.func)}({', '.join(options)})"
    if callable(value) and hasattr(value, "__name__"):
        return str(value.__name__)
    if isinstance(value, str | int | float) or hasattr(value, "get_params"):
        return " ".join(repr(value).split())
    # An address would make two reports of one run differ.
    return re.sub(r" at 0x\w+", "", _BRIEF.repr(value))


_BRIEF = reprlib.Repr()
_BRIEF.maxother = 200


def fingerprint(values: Floats) -> str:
    """The start of a hash, to tell whether a later run has the same data."""
    return hashlib.sha256(np.ascontiguousarray(values, dtype="<f8").data).hexdigest()[:16]
