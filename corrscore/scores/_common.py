"""What the scores share: the order of a matrix's entries, and the choice of estimator."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from corrscore._errors import InputError
from corrscore.forecasts import Forecast
from corrscore.inputs import Ints, as_option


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
