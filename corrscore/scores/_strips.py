"""Matrices less the outcome as vectors, a strip of entries at a time.

Entries that a vector holds with their mirror images, the diagonal among them, are scaled to count half.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from corrscore._chunks import spans
from corrscore.forecasts import MatrixStack
from corrscore.inputs import Floats, Ints

_STRIP = 4096
#: Rows of a matrix in one strip that is formed from sample rows.
_BAND = 16


class Strip(NamedTuple):
    width: int
    #: Writes the entries of some atoms into a contiguous (T, atoms, width) array.
    fill: Callable[[slice, Floats], None]


def matrix_strips(
    atoms: Floats, centre: Floats, entries: Ints, halved: int = 0, floor: float | None = None
) -> Iterator[Strip]:
    """Of (T, M, n) `atoms` and a (T, n) `centre`, each raised to `floor`. The last `halved` count half."""

    def fill(strip: slice, some: slice, out: Floats) -> None:
        # "clip" only spares `take` a buffer for its output: every index is in range.
        np.take(atoms[:, some], entries[strip], axis=2, out=out, mode="clip")
        _subtract(out, centre.take(entries[strip], axis=1)[:, None], floor)
        out[:, :, max(0, len(entries) - halved - strip.start) :] *= 0.5**0.5

    for strip in list(spans(len(entries), _STRIP)) or [slice(0, 0)]:
        yield Strip(strip.stop - strip.start, partial(fill, strip))


def row_strips(rows: Floats, centre: MatrixStack, floor: float | None = None) -> Iterator[Strip]:
    """Of the matrices R′R for (M, n, K) `rows`, at one date."""

    def fill(band: slice, columns: slice, observed: Floats, some: slice, out: Floats) -> None:
        tiles = out.reshape(-1, *observed.shape)
        np.matmul(rows[some, :, band].transpose(0, 2, 1), rows[some, :, columns], out=tiles)
        _subtract(tiles, observed, floor)
        tiles[:, :, : max(0, band.stop - columns.start)] *= 0.5**0.5

    size = rows.shape[2]
    for band in spans(size, _BAND):
        observed = centre.band(band)[0]
        for start in range(band.start, size, _STRIP // _BAND):
            columns = slice(start, start + _STRIP // _BAND)
            yield Strip(observed[:, columns].size, partial(fill, band, columns, observed[:, columns]))


def _subtract(values: Floats, centre: Floats, floor: float | None) -> None:
    if floor is not None:
        np.maximum(values, floor, out=values)
        centre = np.maximum(centre, floor)
    values -= centre
