"""Any container of real numbers as a float64 array."""

from __future__ import annotations

import numbers
import reprlib
import sys
from collections.abc import Callable, Iterator, Mapping, ValuesView
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from corrscore._errors import InputError
from corrscore._wording import described, display_index, shown

Bools: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
#: Words for a place in an array, from its index: "at 2008-10-15, asset 'RRC'".
Locate: TypeAlias = Callable[[tuple[int, ...]], str]


def is_instance(value: object, module: str, *classes: str) -> bool:
    """`isinstance` for a library that must not be imported: unless it is loaded, nothing is its instance."""
    loaded = sys.modules.get(module)
    if loaded is not None:
        for name in classes:
            if isinstance(value, getattr(loaded, name, ())):
                return True
    return False


def by_position(index: tuple[int, ...]) -> str:
    """The place of a value in an array without labels."""
    if not index:
        return "as its only value"
    positions = ", ".join(str(display_index(i)) for i in index)
    return f"at position {positions}" if len(index) == 1 else f"at position [{positions}]"


def as_floats(value: object, name: str, locate: Locate = by_position) -> Floats:
    """A float64 array of any shape, in which missing and masked values are NaN.

    The result may share memory with `value`, so it must never be written to.
    """
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value
    if isinstance(value, BaseException):
        raise InputError(f"{name} is a failure, not a matrix: {described(value)}")
    if isinstance(value, Iterator | ValuesView):
        value = list(value)
    if value is None or isinstance(value, str | bytes | Mapping | set | frozenset) or callable(value):
        raise InputError(f"{name} is {shown(value)}, but must hold numbers. Pass an array or a list.")
    try:
        array = np.asarray(_unmasked(value))
    except ValueError as error:
        raise InputError(
            f"{name} is ragged: its rows or items differ in size. Give every one the same shape."
        ) from error
    if array.dtype.kind in "biuf":
        return array.astype(np.float64, copy=False)
    if array.dtype.kind == "c":
        where = locate(first(array.imag != 0)) if array.size else "throughout"
        raise InputError(
            f"{name} has complex values {where}. If the imaginary parts are rounding, pass the real part."
        )
    if array.dtype.kind in "mM":
        raise InputError(f"{name} holds dates or durations, not numbers. Pass the numeric values alone.")
    # NumPy turns a list of numbers with one string in it into text throughout: look at the originals.
    return _from_objects(array if array.dtype == object else np.asarray(value, dtype=object), name, locate)


def _unmasked(value: Any) -> Any:
    """`value` with NaN under every mask, which `numpy.asarray` would drop in silence."""
    if isinstance(value, np.ma.MaskedArray):
        if not np.ma.is_masked(value):
            return value.data
        data = value.data if value.dtype.kind in "fc" else value.data.astype(object)
        return np.where(np.ma.getmaskarray(value), np.nan, data)
    if isinstance(value, list | tuple) and not set(map(type, value)) <= {float, int, np.ndarray}:
        return [_unmasked(item) for item in value]
    return value


def _from_objects(array: NDArray[Any], name: str, locate: Locate) -> Floats:
    missing = getattr(sys.modules.get("pandas"), "NA", None)
    result = np.empty(array.shape)
    for index, item in np.ndenumerate(array):
        if isinstance(item, numbers.Real | Decimal | np.bool_):
            result[index] = float(item)
        elif item is None or item is missing or item is np.ma.masked:
            result[index] = np.nan
        else:
            what = "the complex value" if isinstance(item, numbers.Complex) else "the value"
            raise InputError(
                f"{name} has {what} {reprlib.repr(item)} {locate(index)}, which is not a real number. "
                "Convert text to numbers, and keep names and dates out of the values."
            )
    return result


def first(mask: NDArray[np.bool_]) -> tuple[int, ...]:
    """The index of the first true value."""
    return tuple(int(i) for i in np.unravel_index(int(np.argmax(mask)), mask.shape))


def require_finite(
    array: Floats, name: str, locate: Locate = by_position, remedy: str = "Fix or drop it first."
) -> None:
    """Refuse NaN and infinity, naming the first."""
    finite = np.isfinite(array)
    if not finite.all():
        index = first(~finite)
        what = "a missing value (NaN or masked)" if np.isnan(array[index]) else "an infinite value"
        raise InputError(f"{name} has {what} {locate(index)}. {remedy}")
