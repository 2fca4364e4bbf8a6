"""The variogram's sum over pairs of entries, cut into pieces of bounded size.

Pairs are taken by lag: entry i with entry i + k, wrapping round. The partners of a run of entries are then a
run too, so each step is one long contiguous loop, and half of the lags reach every pair.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from corrscore._chunks import spans
from corrscore._threads import run_tasks
from corrscore.inputs import Floats, Ints

#: Pairs × draws in one array operation, and in one task for a thread. Smaller tiles suit the cache, but
#: leave threads waiting for the GIL.
TILE = 100_000
_TASK = 1 << 21
#: Entries × draws that are packed at once, and the most entries.
_PACKED = 1 << 21
_MOST_ENTRIES = 1 << 13
#: From this many draws on, the loop over draws is long enough to go innermost.
_MANY_DRAWS = 64

#: Some dates and some entries of a series of forecasts or outcomes, as (dates, draws, entries).
Source: TypeAlias = Callable[[slice, Ints], Floats]


class PairSubset(NamedTuple):
    """The pairs that `max_pairs` scores, of entries that stand round a circle in a shuffled order.

    They are (circle[i], circle[i + k]): every i for k up to `lags`, and the first `rest` for the next. So
    every entry is in as many pairs as any other, to within two.
    """

    n_pairs: int
    entries: int
    lags: int
    rest: int
    #: As far round as those pairs reach.
    circle: Ints

    @property
    def scale(self) -> float:
        """From the sum over these pairs to an estimate of the sum over all."""
        return self.entries * (self.entries - 1) / 2 / self.n_pairs

    def is_weighed_by(self, weights: Floats) -> bool:
        """Whether any of the pairs has a positive weight."""
        for lag in range(1, self.lags + 2):
            n = self.entries if lag <= self.lags else self.rest
            i = self.circle[:n]
            j = self.circle[lag : lag + n]
            if weights[i, j].any() or weights[j, i].any():
                return True
        return False


@lru_cache(maxsize=4)
def pair_subset(entries: int, most: int | None) -> PairSubset | None:
    """`most` pairs, or None if that is all of them."""
    if most is None or most >= entries * (entries - 1) // 2:
        return None
    lags, rest = divmod(most, entries)
    # Unlike a Generator's, the numbers of a RandomState are the same in every version of NumPy.
    order = np.random.RandomState(0).permutation(entries)
    return PairSubset(most, entries, lags, rest, np.resize(order, min(most, entries) + lags + 1).copy())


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
    subset: PairSubset | None,
) -> Floats:
    """For each date, the kernel's terms summed over ordered pairs. `shape` is (dates, draws, entries)."""
    dates, draws, entries = shape

    def value(piece: Piece) -> Floats:
        if weights is None:
            return 2 * piece.share * kernel(piece, None)
        i = piece.left.entries[piece.rows]
        j = piece.partners(piece.right.entries).astype(np.intp, copy=False)
        return piece.share * kernel(piece, np.ascontiguousarray(weights[i, j] + weights[j, i]))

    def some_dates(when: slice) -> Floats:
        total = np.zeros(when.stop - when.start)
        packer = _Packer(forecast, outcome, when, draws, entries)
        for pieces in _all_pieces(packer) if subset is None else _subset_pieces(packer, subset):
            for part in run_tasks(value, pieces):
                total += part
        return total

    work = draws * (entries**2 if subset is None else 2 * subset.n_pairs)
    chunks = list(spans(dates, min(TILE // (draws * entries), 2 * _TASK // work)))
    if work > 8 * _TASK:
        return np.concatenate([some_dates(when) for when in chunks])
    # Short dates share the threads among them. Long ones share each date, so that Ctrl-C is seen in time.
    return np.concatenate(run_tasks(some_dates, chunks))


class _Packer:
    """Reads blocks of entries at some dates, and cuts their pairs into pieces."""

    def __init__(self, forecast: Source, outcome: Source, when: slice, draws: int, entries: int) -> None:
        self.forecast = partial(forecast, when)
        self.outcome = partial(outcome, when)
        self.entries = entries
        self.block = max(8, min(_PACKED // draws, _MOST_ENTRIES))
        self.width = (when.stop - when.start) * draws
        self.draws_last = draws >= _MANY_DRAWS or draws > (when.stop - when.start) * entries

    def packed(self, entries: Ints) -> Side:
        x = self.forecast(entries)
        y = self.outcome(entries)[:, 0]
        x = np.ascontiguousarray(x.transpose((2, 0, 1) if self.draws_last else (1, 2, 0)))
        x = x.transpose(2, 0, 1) if self.draws_last else x
        return Side(x, np.ascontiguousarray(y.T), entries, self.draws_last)

    def cut(self, left: Side, right: Side, n_rows: int, lags: slice, share: float) -> list[Piece]:
        height = max(1, min(n_rows, TILE // self.width))
        return [
            Piece(left, right, rows, slice(lags.start + some.start, lags.start + some.stop), share)
            for rows in spans(n_rows, height)
            for some in spans(lags.stop - lags.start, _TASK // (height * self.width))
        ]


def _all_pieces(packer: _Packer) -> Iterator[list[Piece]]:
    """The pieces of one pair of blocks of entries at a time, so that only those two are in memory."""
    blocks = [np.arange(at.start, at.stop) for at in spans(packer.entries, packer.block)]
    cut = packer.cut
    for at, block in enumerate(blocks):
        left = packer.packed(block)
        n = len(block)
        if n * n * packer.width <= TILE // 4:
            # So few pairs that taking each twice costs less than a second piece.
            yield cut(left, _wrapped(left, 2 * n), n, slice(1, n), 0.5)
        else:
            # With an even count, the lag that goes half way round meets each of its pairs twice.
            right = _wrapped(left, n + n // 2)
            whole = (n + 1) // 2
            yield cut(left, right, n, slice(1, whole), 1) + cut(left, right, n, slice(whole, n // 2 + 1), 0.5)
        for other in blocks[at + 1 :]:
            m = len(other)
            yield cut(left, _wrapped(packer.packed(other), n + m - 1), n, slice(0, m), 1)


def _subset_pieces(packer: _Packer, subset: PairSubset) -> Iterator[list[Piece]]:
    """The same for a subset. A block comes with the entries that follow it, which its first lags reach."""
    for block in spans(min(subset.n_pairs, subset.entries), packer.block):
        n = block.stop - block.start
        for lags in spans(subset.lags + 2, packer.block):
            right = packer.packed(subset.circle[block.start + lags.start : block.stop + lags.stop - 1])
            if not lags.start:
                left = right
            last = subset.lags + 1 - lags.start
            whole = slice(0 if lags.start else 1, min(last, packer.block))
            pieces = packer.cut(left, right, n, whole, subset.scale)
            if last < packer.block:
                rest = min(n, subset.rest - block.start)
                pieces += packer.cut(left, right, rest, slice(last, last + 1), subset.scale)
            yield pieces


def _wrapped(side: Side, length: int) -> Side:
    """The entries repeated in a cycle up to `length`."""
    order = np.arange(length) % len(side.y)
    if side.draws_last:
        x = side.x.transpose(1, 2, 0).take(order, axis=0).transpose(2, 0, 1)
    else:
        x = side.x.take(order, axis=1)
    return Side(x, side.y.take(order, axis=0), side.entries[order], side.draws_last)
