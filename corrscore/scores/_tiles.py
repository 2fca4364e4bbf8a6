"""The variogram's sum over pairs of entries, cut into pieces of bounded size.

Pairs are taken by lag: entry i with entry i + k, wrapping round. The partners of a run of entries are then a
run too, so each step is one long contiguous loop, and half of the lags reach every pair.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from corrscore._chunks import spans
from corrscore._threads import run_tasks
from corrscore.inputs import Floats

#: Pairs × draws in one array operation, and in one task for a thread. Smaller tiles suit the cache, but
#: leave threads waiting for the GIL.
TILE = 100_000
_TASK = 1 << 21
#: Entries × draws that are packed at once, and the most entries.
_PACKED, _MOST_ENTRIES = 1 << 21, 1 << 13
#: From this many draws on, the loop over draws is long enough to go innermost.
_MANY_DRAWS = 64

#: Some dates and some entries of a series of forecasts or outcomes, as (dates, draws, entries).
Source: TypeAlias = Callable[[slice, slice], Floats]


@dataclass(frozen=True)
class Side:
    """Entries packed for a kernel: `x` is (draws, entries, dates), `y` is (entries, dates).

    `x` is contiguous either as it stands or, if `draws_last`, with its first axis moved to the end.
    """

    x: Floats
    y: Floats
    entries: NDArray[np.intp]
    draws_last: bool


@dataclass(frozen=True)
class Piece:
    """The pairs (left[i], right[i + k]) for i in `rows` and k in `lags`."""

    left: Side
    right: Side
    rows: slice
    lags: slice
    share: float

    def partners(self, values: NDArray[np.generic], axis: int = 0) -> Floats:
        """A view of the right side's `values` with a new first axis for the lag, aligned with `rows`."""
        start = values[(slice(None),) * axis + (slice(self.rows.start + self.lags.start, None),)]
        shape = list(start.shape)
        shape[axis] = self.rows.stop - self.rows.start
        lags = self.lags.stop - self.lags.start
        return as_strided(start, (lags, *shape), (start.strides[axis], *start.strides), writeable=False)


#: The sum of a piece's terms for each date, given their (lags, rows) weights or None.
PieceKernel: TypeAlias = Callable[[Piece, Floats | None], Floats]


def sum_over_pairs(
    forecast: Source,
    outcome: Source,
    shape: tuple[int, int, int],
    weights: Floats | None,
    kernel: PieceKernel,
) -> Floats:
    """For each date, the kernel's terms summed over ordered pairs. `shape` is (dates, draws, entries)."""
    dates, draws, entries = shape

    def value(piece: Piece) -> Floats:
        if weights is None:
            return 2 * piece.share * kernel(piece, None)
        i, j = piece.left.entries[piece.rows], piece.partners(piece.right.entries).astype(np.intp, copy=False)
        return piece.share * kernel(piece, np.ascontiguousarray(weights[i, j] + weights[j, i]))

    def some_dates(when: slice) -> Floats:
        total = np.zeros(when.stop - when.start)
        for pieces in _pieces(forecast, outcome, when, draws, entries):
            for part in run_tasks(value, pieces):
                total += part
        return total

    chunks = list(spans(dates, min(TILE // (draws * entries), 2 * _TASK // (draws * entries**2))))
    if draws * entries**2 > 8 * _TASK:
        return np.concatenate([some_dates(when) for when in chunks])
    # Short dates share the threads among them. Long ones share each date, so that Ctrl-C is seen in time.
    return np.concatenate(run_tasks(some_dates, chunks))


def _pieces(
    forecast: Source, outcome: Source, when: slice, draws: int, entries: int
) -> Iterator[list[Piece]]:
    """The pieces of one pair of blocks of entries at a time, so that only those two are in memory."""
    blocks = list(spans(entries, max(8, min(_PACKED // draws, _MOST_ENTRIES))))
    width = (when.stop - when.start) * draws
    draws_last = draws >= _MANY_DRAWS or draws > (when.stop - when.start) * entries

    def packed(block: slice) -> Side:
        x, y = forecast(when, block), outcome(when, block)[:, 0]
        order = (2, 0, 1) if draws_last else (1, 2, 0)
        x = np.ascontiguousarray(x.transpose(order))
        x = x.transpose(2, 0, 1) if draws_last else x
        return Side(x, np.ascontiguousarray(y.T), np.arange(block.start, block.stop), draws_last)

    def cut(left: Side, right: Side, lags: slice, share: float) -> list[Piece]:
        height = min(len(left.y), max(1, TILE // width))
        return [
            Piece(left, right, rows, slice(lags.start + some.start, lags.start + some.stop), share)
            for rows in spans(len(left.y), height)
            for some in spans(lags.stop - lags.start, _TASK // (height * width))
        ]

    for at, block in enumerate(blocks):
        left, n = packed(block), block.stop - block.start
        if n * n * width <= TILE // 4:
            # So few pairs that taking each twice costs less than a second piece.
            yield cut(left, _wrapped(left, 2 * n), slice(1, n), 0.5)
        else:
            # With an even count, the lag that goes half way round meets each of its pairs twice.
            right, whole = _wrapped(left, n + n // 2), (n + 1) // 2
            yield cut(left, right, slice(1, whole), 1) + cut(left, right, slice(whole, n // 2 + 1), 0.5)
        for other in blocks[at + 1 :]:
            m = other.stop - other.start
            yield cut(left, _wrapped(packed(other), n + m - 1), slice(0, m), 1)


def _wrapped(side: Side, length: int) -> Side:
    """The entries repeated in a cycle up to `length`."""
    order = np.arange(length) % len(side.y)
    if side.draws_last:
        x = side.x.transpose(1, 2, 0).take(order, axis=0).transpose(2, 0, 1)
    else:
        x = side.x.take(order, axis=1)
    return Side(x, side.y.take(order, axis=0), side.entries[order], side.draws_last)
