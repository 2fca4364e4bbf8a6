"""How the changes of some series move with earlier and later changes, whatever their tails."""

from __future__ import annotations

import numpy as np

from corrscore.inputs import Floats

#: A change below this share of an entry's size is rounding.
_ROUNDING = 1e-6
#: Rows within which a cycle of the calendar repeats: a week of days, or a day of hours.
LONGEST_CYCLE = 26


def ranked_changes(entries: Floats) -> Floats:
    """The changes of each column, as signed ranks of their size, centred and scaled to unit length.

    A change that is missing or mere rounding counts as none, and a column without changes is zero.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        changes = np.diff(entries, axis=0)
        moved = np.isfinite(changes) & (np.abs(changes) > _ROUNDING * np.abs(entries[1:]))
    changes = np.where(moved, changes, 0).T
    ranks = np.empty(changes.shape)
    np.put_along_axis(ranks, np.argsort(np.abs(changes)), np.arange(1.0, len(entries)), axis=1)
    ranks *= np.sign(changes)
    ranks -= ranks.mean(axis=1, keepdims=True)
    scaled: Floats = ranks.T / np.maximum(np.linalg.norm(ranks, axis=1), 1e-9)
    return scaled


def lagged_correlations(one: Floats, other: Floats) -> Floats:
    """At index k, which may be negative, the correlation of two `ranked_changes`, `other` k rows earlier.

    It is the mean over the columns in which both move, and zero if there are none.
    """
    length = 1 << (2 * len(one)).bit_length()
    spectrum = np.fft.rfft(one.T, length)
    spectrum *= np.conj(spectrum if other is one else np.fft.rfft(other.T, length))
    columns = int(np.count_nonzero(one.any(axis=0) & other.any(axis=0)))
    return np.fft.irfft(spectrum.sum(axis=0)) / max(columns, 1)
