"""Arguments other than data: counts, reals, switches, named options, seeds, paths and functions."""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import label, listing, phrase, shown
from corrscore.inputs._arrays import Floats, as_floats, by_position, first, require_finite

MAX_MODELS = 20_000
Seed: TypeAlias = int | float | np.integer | np.random.Generator | None
_Option = TypeVar("_Option", bound=str)


def _plain(value: object) -> object:
    """A NumPy scalar or zero-dimensional array as the Python value that it holds."""
    if value is np.ma.masked:
        return math.nan
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0 and value.dtype.kind not in "mM":
        return value.item()
    return value


def as_real(value: object, name: str) -> float:
    """A finite real number."""
    value = _plain(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal) or not math.isfinite(value):
        raise InputError(f"{name} is {shown(value)}, which is not a finite number. Pass one real number.")
    return float(value)


def as_positive(value: object, name: str) -> float:
    """A finite number above zero."""
    number = as_real(value, name)
    if number <= 0:
        raise InputError(f"{name} is {number:g}, but must be positive. Pass a number above 0.")
    return number


def as_fraction(value: object, name: str) -> float:
    """A number strictly between 0 and 1, such as a level."""
    number = as_real(value, name)
    if not 0 < number < 1:
        example = f"{number / 100:g} for {number:g}%" if 1 < number < 100 else "0.1 for 10%"
        raise InputError(
            f"{name} is {number:g}, but must lie strictly between 0 and 1. Pass a fraction: {example}."
        )
    return number


def as_count(value: object, name: str, minimum: int | None = 1) -> int:
    """A whole number, given as an integer or a float, of at least `minimum`."""
    value = _plain(value)
    if isinstance(value, int) and not isinstance(value, bool):
        count = value
    else:
        number = as_real(value, name)
        if not number.is_integer():
            raise InputError(f"{name} is {number!r}, but must be a whole number. Round it first.")
        count = int(number)
    if minimum is not None and count < minimum:
        raise InputError(f"{name} is {count}, which is too small. Pass a whole number of at least {minimum}.")
    return count


def as_flag(value: object, name: str) -> bool:
    """A switch. Text is refused, since "False" would count as true."""
    value = _plain(value)
    if not isinstance(value, int) or value not in (0, 1):
        raise InputError(f"{name} is {shown(value)}, but is a switch. Pass {phrase('True or False')}.")
    return bool(value)


def as_option(value: object, name: str, valid: Sequence[_Option]) -> _Option:
    """One of the lower-case names in `valid`, given in any letter case."""
    if isinstance(value, str):
        for option in valid:
            if option == value.lower():
                return option
    raise InputError(f"{name} is {shown(value)}, which is unknown. Use one of {listing(valid, len(valid))}.")


def as_seed(value: object, name: str = "seed") -> int | np.random.Generator | None:
    """Something for `numpy.random.default_rng`: a whole number from 0, a generator, or None."""
    if value is None or isinstance(value, np.random.Generator):
        return value
    if isinstance(value, np.random.RandomState):
        return np.random.default_rng(value.randint(2**31, size=4))
    if isinstance(value, np.random.SeedSequence | np.random.BitGenerator):
        return np.random.default_rng(value)
    return as_count(value, name, minimum=0)


def as_member(name: object, among: Collection[Any], what: str) -> Hashable:
    """The name of a model or score that was evaluated."""
    if not isinstance(name, Hashable) or name not in among:
        raise InputError(
            f"{what} is {label(name)}, which was not evaluated. Use one of {listing(among, 12)}."
        )
    return name


def as_output_path(path: object, example: str, name: str = "path") -> Path:
    """A file that can be written."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{name} is {shown(path)}. Pass a file name, such as '{example}'.")
    file = Path(path).expanduser()
    if file.is_dir() or not file.parent.is_dir():
        raise InputError(f"{name} is {label(str(file))}. Pass a file name in a folder that exists.")
    return file


def as_pair_weights(value: object, entries: int, diagonal: bool) -> Floats | None:
    """A non-negative matrix with a row and a column for each entry that is scored, or None."""
    if value is None:
        return None
    weights = as_floats(value, "weights")
    if weights.shape != (entries, entries):
        order = phrase("numpy.triu_indices(K)") if diagonal else phrase("numpy.triu_indices(K, 1)")
        raise InputError(
            f"weights has shape {weights.shape}, but weighs pairs of the {entries:,} matrix entries, not of "
            f"assets. Pass a {entries}×{entries} matrix in the order of {order}."
        )
    lowest = weights.min()
    if not np.isfinite(lowest + weights.max()):
        require_finite(weights, "weights", remedy="Use 0 to leave a pair out.")
    if lowest < 0:
        place = first(weights < 0)
        raise InputError(f"weights is negative ({weights[place]:g}) {by_position(place)}. Pass 0 or more.")
    if lowest == 0 and np.count_nonzero(weights) == np.count_nonzero(weights.diagonal()):
        raise InputError(
            "weights is 0 for every pair of different entries, so every forecast would score 0. "
            "Give some pair a positive weight."
        )
    return weights


def as_function(value: object, name: str, signature: str) -> Callable[..., Any]:
    """Something to call; `signature` says with what."""
    if not callable(value):
        raise InputError(f"{name} is {shown(value)}, which cannot be called. Pass a function {signature}.")
    return value


def as_models(value: object, name: str, single: bool) -> dict[Hashable, Any]:
    """A dict by model name. Where `single` says that `value` is one model, it is named "model"."""
    if single:
        return {"model": value}
    form = phrase("a dict from each model's name to the model")
    if not isinstance(value, Mapping):
        raise InputError(f"{name} is {shown(value)}, which gives no names. Pass {form}.")
    if not value:
        raise InputError(f"{name} is empty. Pass {form}.")
    if len(value) > MAX_MODELS:
        raise InputError(
            f"{name} has {len(value):,} models, past the limit of {MAX_MODELS:,} that can be compared. Run "
            "fewer at a time."
        )
    return dict(value)
