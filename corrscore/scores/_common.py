"""What the scores share: the order of a matrix's entries, the choice of estimator, and room for draws."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from corrscore._errors import InputError, LimitError
from corrscore.forecasts import Forecast
from corrscore.inputs import Floats, Ints, as_option

#: The most numbers that one forecast's draws may hold: 32 GB.
MAX_VALUES = 4 * 10**9


def _triangle(size: int, diagonal: bool) -> Ints:
    return np.flatnonzero(~np.tri(size, k=-diagonal, dtype=bool))


_small_triangle = lru_cache(maxsize=16)(_triangle)


def triangle(size: int, diagonal: bool = False) -> Ints:
    """Where the entries of `numpy.triu_indices` lie in a flattened matrix."""
    return (_small_triangle if size <= 500 else _triangle)(size, diagonal)


def wants_fair(estimator: object) -> bool:
    """Whether `estimator` names the fair one."""
    return as_option(estimator, "estimator", ("standard", "fair")) == "fair"


def applies_fair(fair: bool, forecasts: Forecast) -> bool:
    """Only an ensemble is a sample. The other kinds are exact, and have no bias to remove."""
    if not fair or not forecasts.n_draws:
        return False
    if forecasts.n_draws < 2:
        raise InputError(
            f"{forecasts.name} has 1 draw, but the fair estimator needs at least 2. Add draws, or use the "
            "estimator 'standard'."
        )
    return True


def require_room(shape: tuple[int, ...], option: str) -> None:
    """Refuse draws that are too large. `option` is the argument that would make them smaller."""
    if math.prod(shape) > MAX_VALUES:
        raise _too_large(shape, option, f"past the limit of {8 * MAX_VALUES / 1e9:.0f} GB")


def allocate(shape: tuple[int, ...], option: str) -> Floats:
    """An empty array for draws."""
    require_room(shape, option)
    try:
        return np.empty(shape)
    except MemoryError:
        raise _too_large(shape, option, "which is more memory than there is") from None


def _too_large(shape: tuple[int, ...], option: str, reason: str) -> LimitError:
    return LimitError(
        f"the draws for {shape[-1]:,} assets would take {8 * math.prod(shape) // 10**9:,} GB, {reason}. "
        f"Lower {option}, or use fewer assets."
    )
