"""Distances between many matrices, for the energy score, in blocks of bounded size.

Matrices less the outcome become vectors, a strip of entries at a time, and their Gram matrices give the
distances. Entries that a vector holds with their mirror images, the diagonal among them, are scaled to count
half. Matrices R′R with few rows need no entries at all, since tr(A′A B′B) = ‖AB′‖².
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corrscore._chunks import CHUNK, spans
from corrscore.forecasts import MatrixStack
from corrscore.inputs import Floats, Ints

_STRIP = 4096
#: Rows of a matrix in one strip that is formed from sample rows.
_BAND = 16
#: |a|² + |b|² − 2a·b has lost too many digits where it falls below this share of |a|² + |b|².
#: Above it, a distance is right to about 1e-13 of the vectors' length.
_CANCELS = 1e-6
#: Atoms that are packed at once.
_BLOCK = 1024
#: From this many close partners on, a fresh Gram matrix for the cluster beats subtracting pair by pair.
_CLUSTER = 16
#: Rows of a block that are finished at once. On the diagonal, this also skips most of the lower triangle.
_PANEL = 64
#: Rows on each side of one product.
_SIDE = 512
#: The most that rounding may move a sum of distances, as a share of it.
_TOLERANCE = 1e-12
_ROUNDING = 4 * np.finfo(float).eps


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


class Panel(NamedTuple):
    """A value for each date and pair of atoms. On the diagonal, the columns start where the rows do."""

    rows: slice
    columns: slice
    values: Floats


def block_pairs(dates: int, atoms: int, entries: int) -> Iterator[tuple[slice, slice, slice]]:
    """Dates, rows and columns that cover the upper triangle of each date's table of distances."""
    side = min(atoms, _BLOCK)
    for when in spans(dates, 2 * CHUNK // (side * max(side, entries))):
        blocks = list(spans(atoms, side))
        for at, rows in enumerate(blocks):
            for columns in blocks[at:]:
                yield when, rows, columns


def squared_distances(
    strips: Iterable[Strip], dates: int, rows: slice, columns: slice
) -> tuple[list[Panel], Floats]:
    """Squared distances from the vectors in `rows` to those in `columns`, and to the origin."""
    panels: list[Panel] = []
    to_centre = np.zeros((dates, rows.stop - rows.start))
    for later, strip in enumerate(strips):
        a, b, gram = _workspace(dates, rows, columns, strip.width)
        strip.fill(rows, a)
        if b is not a:
            strip.fill(columns, b)
        np.matmul(a, b.transpose(0, 2, 1), out=gram)
        own = gram.diagonal(0, 1, 2).copy() if a is b else _squared_lengths(a)
        other = own if a is b else _squared_lengths(b)
        to_centre += own
        for at, some in enumerate(spans(a.shape[1], _PANEL)):
            rest = slice(some.start if a is b else 0, None)
            part = _from_gram(
                gram[:, some, rest], a[:, some], b[:, rest], own[:, some], other[:, rest], a is b
            )
            if later:
                panels[at].values[...] += part
            else:
                where = slice(rows.start + some.start, rows.start + some.stop)
                panels.append(Panel(where, slice(columns.start + rest.start, columns.stop), part))
    return panels, to_centre


def _workspace(dates: int, rows: slice, columns: slice, width: int) -> tuple[Floats, Floats, Floats]:
    """Room for two blocks of vectors and their products.

    glibc keeps one large allocation for the next call, but hands several back to the system, and faulting
    their pages in again can cost as much as the product.
    """
    m = rows.stop - rows.start
    n = columns.stop - columns.start
    first = dates * m * width
    second = 0 if rows == columns else dates * n * width
    space = np.empty(first + second + dates * m * n)
    a = space[:first].reshape(dates, m, width)
    b = a if rows == columns else space[first : first + second].reshape(dates, n, width)
    return a, b, space[first + second :].reshape(dates, m, n)


def _squared_lengths(a: Floats) -> Floats:
    return np.asarray(np.einsum("tin,tin->ti", a, a))


def _from_gram(gram: Floats, a: Floats, b: Floats, own: Floats, other: Floats, square: bool) -> Floats:
    """Squared distances in place of the products, given squared lengths. If `square`, b starts with a."""
    squared: Floats = np.multiply(gram, -2, out=gram)
    squared += own[:, :, None]
    squared += other[:, None, :]
    diagonal = np.einsum("tii->ti", squared[:, :, : a.shape[1]]) if square else np.empty(0)
    diagonal[...] = np.inf
    if (squared.min(axis=(1, 2)) < _CANCELS * (own.max(axis=1) + other.max(axis=1))).any():
        _repair(squared, squared < _CANCELS * (own[:, :, None] + other[:, None, :]), a, b)
    diagonal[...] = 0
    return squared


def _repair(squared: Floats, close: NDArray[np.bool_], a: Floats, b: Floats) -> None:
    """Recompute the `close` pairs: clusters about a centre of their own, and the rest by subtraction."""
    crowded = close.sum(axis=2) >= _CLUSTER
    for date in np.flatnonzero(crowded.any(axis=1)):
        candidates = np.flatnonzero(crowded[date])
        leaders = close[date, candidates].argmax(axis=1)
        for leader in np.flatnonzero(np.bincount(leaders) > 2):
            rows = candidates[leaders == leader]
            columns = np.flatnonzero(close[date, rows].any(axis=0))
            # Each level of this recursion shrinks the vectors some 300 times, so it soon ends.
            u = a[None, date, rows] - b[date, leader]
            v = b[None, date, columns] - b[date, leader]
            within = _from_gram(
                u @ v.transpose(0, 2, 1), u, v, _squared_lengths(u), _squared_lengths(v), False
            )
            squared[date][np.ix_(rows, columns)] = within[0]
            close[date, rows] = False
    dates, rows, columns = np.nonzero(close)
    for some in spans(len(dates), CHUNK // max(1, a.shape[2])):
        gaps = a[dates[some], rows[some]] - b[dates[some], columns[some]]
        squared[dates[some], rows[some], columns[some]] = np.einsum("pn,pn->p", gaps, gaps)


def rows_are_cheaper(n_rows: int, size: int) -> bool:
    """A pair costs 2n²K operations by its rows, and about 4K²/3 by its entries, forming them included."""
    return 3 * n_rows**2 <= 2 * size


def mean_distances(rows: Floats, outcome: MatrixStack) -> tuple[float, float] | None:
    """From (M, n, K) rows to the outcome, and over all M² pairs. None if too many digits cancel."""
    count, n_rows, size = rows.shape
    blocks = list(spans(count, _SIDE // n_rows))
    norms = np.empty(count)
    to_y = np.empty(count)
    for some in blocks:
        norms[some] = ((rows[some] @ rows[some].transpose(0, 2, 1)) ** 2).sum(axis=(1, 2))
        to_y[some] = outcome.quadratic(rows[some].reshape(1, -1, size)).reshape(-1, n_rows).sum(axis=1)
    error = _summed(norms + outcome.squared_norm, to_y)
    spread = np.zeros(2)
    for at, some in enumerate(blocks):
        for others in blocks[at:]:
            scales = norms[some, None] + norms[others]
            products = _products(rows[some], rows[others])
            pairs = ~np.tri(len(scales), dtype=bool) if some == others else ...
            spread += 2 * _summed(scales[pairs], products[pairs])
    if not all(doubt <= _TOLERANCE * total < np.inf for total, doubt in (error, spread)):
        return None
    return error[0] / count, spread[0] / count**2


def _products(a: Floats, b: Floats) -> Floats:
    n_rows, size = a.shape[1:]
    gram = a.reshape(-1, size) @ b.reshape(-1, size).T
    gram = gram.reshape(len(a), n_rows, -1)
    return np.asarray(np.einsum("inj,inj->ij", gram, gram).reshape(len(a), len(b), n_rows).sum(axis=2))


def _summed(scales: Floats, products: Floats) -> Floats:
    """The sum of √(scale − 2 product), and how far rounding may have moved it."""
    distances = np.sqrt(np.maximum(scales - 2 * products, 0))
    slack = _ROUNDING * scales
    doubts = slack / np.maximum(np.maximum(distances, np.sqrt(slack)), np.finfo(float).tiny)
    return np.array([distances.sum(), doubts.sum()])
