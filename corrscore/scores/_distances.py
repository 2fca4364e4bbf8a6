"""Squared distances between many matrices, from Gram matrices, in blocks of bounded size."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corrscore._chunks import CHUNK, spans
from corrscore.inputs import Floats
from corrscore.scores._strips import Strip

#: |a|² + |b|² − 2a·b has lost too many digits where it falls below this share of |a|² + |b|².
#: Above it, a distance is right to about 1e-13 of the vectors' length.
_CANCELS = 1e-6
#: Atoms that are packed at once.
_BLOCK = 1024
#: From this many close partners on, a fresh Gram matrix for the cluster beats subtracting pair by pair.
_CLUSTER = 16
#: Rows of a block that are finished at once. On the diagonal, this also skips most of the lower triangle.
_PANEL = 64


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
    m, n = rows.stop - rows.start, columns.stop - columns.start
    first, second = dates * m * width, 0 if rows == columns else dates * n * width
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
            u, v = a[None, date, rows] - b[date, leader], b[None, date, columns] - b[date, leader]
            within = _from_gram(
                u @ v.transpose(0, 2, 1), u, v, _squared_lengths(u), _squared_lengths(v), False
            )
            squared[date][np.ix_(rows, columns)] = within[0]
            close[date, rows] = False
    dates, rows, columns = np.nonzero(close)
    for some in spans(len(dates), CHUNK // max(1, a.shape[2])):
        gaps = a[dates[some], rows[some]] - b[dates[some], columns[some]]
        squared[dates[some], rows[some], columns[some]] = np.einsum("pn,pn->p", gaps, gaps)
