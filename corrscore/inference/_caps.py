"""Caps on a series' highest values, so that making them higher cannot hide that its mean is high.

One terrible date widens an interval by more than it raises the mean. Since E min(d, c) ≤ E d, a lower bound
on the mean of a capped series is one on the mean itself, so a test may use the best of them.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from corrscore.inference._pair_distances import row_blocks
from corrscore.inputs import Floats, Ints

#: In robust standard deviations above the median. Lower caps would raise the level under persistence.
_HEIGHTS = (3, 6, 12, 24, 48)
_MAD_TO_DEVIATION = 1.4826


def capped(series: Floats) -> Iterator[tuple[Ints, Floats]]:
    """In batches, each row of `series` under each cap that it passes: the row's number, and what is left."""
    for block in row_blocks(*series.shape):
        part = series[block]
        caps = _caps(part)
        heights, rows = np.nonzero(part.max(axis=1) > caps)
        if len(rows):
            yield block.start + rows, np.minimum(part[rows], caps[heights, rows, None])


def _caps(series: Floats) -> Floats:
    """By height and row."""
    centre = np.median(series, axis=1)
    deviations = np.abs(series - centre[:, None])
    scales = np.tile(np.median(deviations, axis=1), (len(_HEIGHTS), 1))
    # Two models may tie on most dates. The lowest cap is then the tie, and the rest follow the other dates.
    for row in np.flatnonzero((scales[0] == 0) & deviations.any(axis=1)):
        scales[1:, row] = np.median(deviations[row, deviations[row] > 0])
    return np.asarray(centre + _MAD_TO_DEVIATION * np.array(_HEIGHTS)[:, None] * scales)
