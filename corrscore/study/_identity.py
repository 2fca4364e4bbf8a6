"""What a setting is, as a hash of its content, and how to write it for people."""

from __future__ import annotations

import hashlib
import inspect
import numbers
import platform
import re
import reprlib
import sys
import types
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from corrscore._version import __version__
from corrscore._wording import literal
from corrscore.inputs import Floats, is_instance

#: Objects within objects are followed this far.
_DEPTH = 6
_BRIEF = reprlib.Repr()
_BRIEF.maxother = 200


@dataclass(frozen=True)
class Identity:
    """A score, a portfolio, a target, a model or some data."""

    #: For people only.
    text: str = field(compare=False)
    #: The name of a built-in score, or the sort of thing that it is.
    kind: str = "function"
    #: What made the hashes. Those of two languages, or two versions of Python, cannot be compared.
    basis: str = "unknown"
    #: Of a function's code, or of a built-in score's options.
    code: str = ""
    #: Of the values that it holds or reads.
    data: str = ""
    facts: Mapping[str, str | bool | None] = field(default_factory=dict, compare=False)

    def is_comparable(self, other: Identity) -> bool:
        return self.basis == other.basis != "unknown"

    def differs(self, other: Identity, by_data: bool) -> bool:
        """Whether they are known to differ."""
        if self.kind != other.kind:
            return True
        return self.is_comparable(other) and (
            self.code != other.code or (by_data and self.data != other.data)
        )


def identity_of(function: object) -> Identity:
    """Of the caller's own function. One from a host language has its code and data as `host_source`."""
    if (source := getattr(function, "host_source", None)) is not None:
        code, data = map(digest, source)
        return Identity(as_written(function), "function", "host", code, data)
    basis = f"{sys.implementation.name} {sys.version_info.major}.{sys.version_info.minor}"
    return Identity(as_written(function), "function", basis, digest(_code_of(function)), digest(function))


def digest(value: object) -> str:
    """The start of a SHA-256 of a value's content. Equal numbers of different types give the same."""
    hasher = hashlib.sha256()
    for piece in _content(value, _DEPTH):
        hasher.update(len(piece).to_bytes(8, "little"))
        hasher.update(piece)
    return hasher.hexdigest()[:16]


def _code_of(function: object) -> object:
    if isinstance(function, partial):
        return _code_of(function.func)
    return getattr(function, "__code__", None) or type(function).__qualname__


def _content(value: object, depth: int) -> Iterator[bytes]:
    if isinstance(value, bytes):
        yield value
    elif value is None or isinstance(value, str | bool | np.bool_):
        yield ascii(value.item() if isinstance(value, np.generic) else value).encode()
    elif isinstance(value, numbers.Real):
        yield repr(float(value)).encode()
    elif (array := _as_numbers(value)) is not None:
        yield repr(array.shape).encode()
        yield array.tobytes()
    elif depth:
        for part in _parts(value):
            yield from _content(part, depth - 1)
            yield b","


def _as_numbers(value: object) -> Floats | None:
    if isinstance(value, list | tuple) and value and isinstance(value[0], numbers.Real | list):
        try:
            value = np.array(value)
        except ValueError:
            return None
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        # Adding 0 makes -0 into 0.
        return np.asarray(value + 0.0, dtype="<f8")
    return None


def _parts(value: object) -> Iterable[object]:
    if isinstance(value, types.CodeType):
        return value.co_code, value.co_names, value.co_consts
    if isinstance(value, types.FunctionType):
        return _parts_of_function(value)
    if isinstance(value, types.MethodType):
        return value.__func__, value.__self__
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    if isinstance(value, Mapping):
        return [part for pair in sorted(value.items(), key=lambda pair: str(pair[0])) for part in pair]
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, np.ndarray):
        return ["\0".join(map(str, value.ravel()))]
    if is_instance(value, "pandas", "DataFrame") or is_instance(value, "pandas", "Series"):
        return np.asarray(value), *map(np.asarray, getattr(value, "axes", ()))
    if hasattr(value, "__array__") and not isinstance(value, type):
        return [np.asarray(value)]
    if hasattr(value, "__name__") or not hasattr(value, "__dict__"):
        return [as_written(value)]
    return type(value).__qualname__, vars(value)


def _parts_of_function(function: types.FunctionType) -> Iterable[object]:
    """Its code and all that it reads. The package's own functions are known by their names."""
    if (function.__module__ or "").partition(".")[0] == "corrscore":
        return [function.__qualname__]
    try:
        read = inspect.getclosurevars(function)
    except ValueError:
        return [function.__code__]
    return function.__code__, function.__defaults__, function.__kwdefaults__, read.nonlocals, read.globals


def asset_keys(labels: Iterable[Hashable]) -> Floats:
    """A number between 1 and 2 for each name. A sum that is weighted by them does not depend on the order."""
    hashes = (hashlib.blake2b(ascii(str(name)).encode(), digest_size=6).digest() for name in labels)
    return np.array([1 + int.from_bytes(each, "little") / 2**48 for each in hashes])


def versions() -> str:
    """Of what computed the numbers."""
    return f"corrscore {__version__}, NumPy {np.__version__}, Python {platform.python_version()}"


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
    if hasattr(value, "__name__"):
        return str(value.__name__)
    if isinstance(value, str | int | float) or hasattr(value, "get_params"):
        return " ".join(repr(value).split())
    if isinstance(value, np.ndarray) and value.size > 6:
        return f"an array of shape {value.shape}, SHA-256 {digest(value)}"
    # An address would make two reports of one run differ.
    return re.sub(r" at 0x\w+", "", _BRIEF.repr(value))
