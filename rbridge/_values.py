"""R values as Python holds them: arrays in R's axis order, positions from 1, and what Python's types lack."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Arguments = dict[str, Any]
#: The bits of NA in R's integer and logical vectors.
NA_INTEGER = -(2**31)


class _Missing(float):
    def __repr__(self) -> str:
        return "NA"


#: A scalar NA of any type. The core refuses it as a NaN, and its message shows it as NA.
NA = _Missing("nan")


@dataclass(frozen=True)
class Named:
    """An array in R's axis order, with the names along each axis (None where it has none)."""

    values: NDArray[Any]
    labels: Sequence[Any]

    def __repr__(self) -> str:
        return ("a named vector", "a matrix", "an array")[min(self.values.ndim, 3) - 1]


class Prediction(Named):
    """tsmarch's steps ahead along the last axis, after any draws. Their dates may count calendar days."""


@dataclass(frozen=True)
class Items:
    """A list in which a name is blank or repeated, so that a dict would lose an item."""

    values: list[Any]
    names: list[str]


class FailedFit(Exception):
    """What try() or tryCatch() left in the place of a value."""


class Record(dict[str, Any]):
    """The fields of a result. `kind` becomes its class in R, and `extras` is what its methods need."""

    def __init__(
        self,
        kind: str,
        fields: Mapping[str, Any],
        extras: Mapping[str, Any] | None = None,
        source: Any = None,
    ) -> None:
        super().__init__(fields)
        self.kind = kind
        self.extras = dict(extras or {})
        #: The core's result, on its way to R.
        self.source = source


@dataclass(frozen=True)
class Rows:
    """Rows `first` to `last` of the caller's returns, from 1, which R cuts from its own container."""

    first: int
    last: int
    #: Which of the assets, from 1. None is all.
    columns: tuple[int, ...] | None = None
    #: Whether gaps become zero returns.
    filled: bool = False


@dataclass(frozen=True)
class Refilled:
    """The first rows of the caller's returns, with these `values` in the assets' columns."""

    values: NDArray[Any]


class RHandle:
    """What an R function last returned. It stays in R, untouched, until Python needs its numbers."""

    def __init__(self, handle: Any, fetch: Callable[[], Any]) -> None:
        self.handle, self._fetch = handle, fetch

    @cached_property
    def value(self) -> Any:
        return self._fetch()

    def __deepcopy__(self, memo: object) -> RHandle:
        # R copies a value when it is changed, so nobody can alter this one.
        return self


@dataclass(frozen=True, repr=False)
class RFunction:
    """A function that takes and returns R values."""

    run: Callable[..., RHandle]
    title: str
    #: Its name if it is one of the package's, and the options that score_with() has fixed.
    own: str | None = None
    options: Arguments = field(default_factory=dict)
    #: Its number in R.
    slot: int = 0
    #: Gives its code and the values that it reads, as bytes. Bare reticulate shows neither.
    source: Callable[[], tuple[bytes, ...]] = lambda: (b"", b"")

    def __call__(self, *arguments: Any) -> RHandle:
        return self.run(*arguments)

    def __repr__(self) -> str:
        return "an R function"


def fetched(value: Any) -> Any:
    """`value` on this side of the bridge."""
    return value.value if isinstance(value, RHandle) else value


def as_named(value: Named | NDArray[Any]) -> Named:
    """An array with an entry in `labels` for every axis."""
    if isinstance(value, Named):
        return value
    return Named(value, [None] * value.ndim)


def scalar(value: Any) -> Any:
    """The one item of a vector or matrix, which in R may have a name. Anything else is left as it is."""
    if isinstance(value, pd.DatetimeIndex) and len(value) == 1:
        return NA if value.hasnans else value[0]
    values = value.values if isinstance(value, Named) else value
    if not isinstance(values, np.ndarray):
        return value
    if values.size != 1:
        return values.tolist()
    item = values.item()
    return NA if item is None or item != item else item


def na_as_nan(array: NDArray[Any]) -> NDArray[Any]:
    """An array in which NA is a plain NaN. R's real NA is a signalling one, which makes NumPy warn."""
    if array.dtype.kind not in "if":
        return array
    missing = np.isnan(array) if array.dtype.kind == "f" else array == NA_INTEGER
    return np.where(missing, np.nan, array) if missing.any() else array
