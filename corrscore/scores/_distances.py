"""Squared distances between many matrices, from Gram matrices, in blocks of bounded size."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from corrscore.inputs._arrays import Floats, Ints
from corrscore.scores._common import CHUNK, spans

#: |a|² + |b|² − 2a·b has lost too many digits where it falls below this share of |a|² + |b|².
#: Above it, a distance is right to about 1e-13 of the vectors' length.
_CANCELS = 1e-6
#: Entries of a matrix that are packed at once.
_STRIP = 4096
#: From this many close partners on, a fresh Gram matrix for the cluster beats subtracting pair by pair.
_CLUSTER = 16


def block_pairs(dates: int, atoms: int, entries: int) -> Iterator[tuple[slice, slice, slice]]:
    """Dates, rows and columns that cover the upper triangle of each date's table of distances."""
    # Long vectors want large products; with short ones, the passes over the product want the cache.
    side = min(atoms, 1024 if entries > 256 else 256)
    for when in spans(dates, 2 * CHUNK // (side * max(side, entries))):
        blocks = list(spans(atoms, side))
        for at, rows in enumerate(blocks):
            for columns in blocks[at:]:
                yield when, rows, columns


def squared_distances(
    atoms: Floats, centre: Floats, entries: Ints, rows: slice, columns: slice, scale: Floats | None = None
) -> tuple[Floats, Floats]:
    """Squared distances from the atoms in `rows` to those in `columns`, and to the centre.

    `atoms` is (T, M, n) and `centre` is (T, n). Only `entries` count, each multiplied by its `scale`.
    """
    between: Floats | None = None
    to_centre = np.zeros((len(atoms), rows.stop - rows.start))
    for strip in spans(len(entries), _STRIP):
        factors = None if scale is None else scale[strip]
        a = _centred(atoms[:, rows], centre, entries[strip], factors)
        b = a if rows == columns else _centred(atoms[:, columns], centre, entries[strip], factors)
        part, lengths = _between(a, b)
        between = part if between is None else np.add(between, part, out=between)
        to_centre += lengths
    if between is None:
        between = np.zeros((*to_centre.shape, columns.stop - columns.start))
    return between, to_centre


def _centred(atoms: Floats, centre: Floats, entries: Ints, scale: Floats | None) -> Floats:
    packed = np.empty((*atoms.shape[:2], len(entries)))
    origin = centre.take(entries, axis=1)[:, None]
    for some in spans(atoms.shape[1], CHUNK // len(entries) if len(atoms) == 1 else atoms.shape[1]):
        # "clip" only spares `take` a buffer for its output: every index is in range.
        part = np.take(atoms[:, some], entries, axis=2, out=packed[:, some], mode="clip")
        part -= origin
        if scale is not None:
            part *= scale
    return packed


def _between(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """(T, rows, columns) squared distances, and the squared lengths of `a`."""
    squared: Floats = a @ b.transpose(0, 2, 1)
    if a is b:
        own = other = squared.diagonal(0, 1, 2).copy()
    else:
        own, other = np.einsum("tin,tin->ti", a, a), np.einsum("tin,tin->ti", b, b)
    squared *= -2
    squared += own[:, :, None]
    squared += other[:, None, :]
    diagonal = squared.reshape(len(a), -1)[:, :: squared.shape[2] + 1] if a is b else np.empty(0)
    diagonal[...] = np.inf
    if (squared.min(axis=(1, 2)) < _CANCELS * (own.max(axis=1) + other.max(axis=1))).any():
        _repair(squared, squared < _CANCELS * (own[:, :, None] + other[:, None, :]), a, b)
    diagonal[...] = 0
    return squared, own


def _repair(squared: Floats, close: NDArray[np.bool_], a: Floats, b: Floats) -> None:
    """Recompute the `close` pairs: clusters about a centre of their own, and the rest by subtraction."""
    crowded = close.sum(axis=2) >= _CLUSTER
    for date in np.flatnonzero(crowded.any(axis=1)):
        candidates = np.flatnonzero(crowded[date])
        leaders = close[date, candidates].argmax(axis=1)
        for leader in np.flatnonzero(np.bincount(leaders) > 2):
            rows = candidates[leaders == leader]
            columns = np.flatnonzero(close[date, rows].any(axis=0))
            centre = b[date, leader]
            # Each level of this recursion shrinks the vectors some 300 times, so it soon ends.
            within, _ = _between((a[date, rows] - centre)[None], (b[date, columns] - centre)[None])
            squared[date][np.ix_(rows, columns)] = within[0]
            close[date, rows] = False
    dates, rows, columns = np.nonzero(close)
    for some in spans(len(dates), CHUNK // a.shape[2]):
        gaps = a[dates[some], rows[some]] - b[dates[some], columns[some]]
        squared[dates[some], rows[some], columns[some]] = np.einsum("pn,pn->p", gaps, gaps)


def squared_frobenius(a: Floats, b: Floats) -> Floats:
    """‖a − b‖² for each of T pairs of matrices."""
    a, b = a.reshape(len(a), -1), b.reshape(len(b), -1)
    result = np.zeros(len(a))
    for some in spans(len(a), CHUNK // a.shape[1]):
        for strip in spans(a.shape[1], CHUNK):
            gaps = a[some, strip] - b[some, strip]
            result[some] += np.einsum("tn,tn->t", gaps, gaps)
    return result
