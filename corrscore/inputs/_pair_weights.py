"""The variogram's weights on pairs of entries."""

from __future__ import annotations

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import phrase
from corrscore.inputs._arrays import Floats, as_floats, by_position, first, require_finite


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
