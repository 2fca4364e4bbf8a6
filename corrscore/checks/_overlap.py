"""Whether a series of realized matrices comes from a rolling window, and how long that is."""

from __future__ import annotations

import numpy as np

from corrscore.inputs import Floats

_FEWEST_ROWS = 40
_MOST_ENTRIES = 48


def sample_of_entries(size: int) -> tuple[np.ndarray, np.ndarray]:
    """Rows and columns of a few entries, spread over the upper triangle."""
    rows, columns = np.triu_indices(size)
    step = -(-len(rows) // _MOST_ENTRIES)
    return rows[::step], columns[::step]


def rolling_window(entries: Floats) -> int:
    """The window length behind some entries' series (dates by entries), or 1 if none shows.

    A row that enters a window of w rows leaves it w steps later. The changes of a rolling statistic thus
    have an autocorrelation near -1/2 at lag w, and near 0 at the lags beside it.
    """
    changes = np.nan_to_num(np.diff(entries, axis=0), posinf=0, neginf=0)
    size = np.abs(np.nan_to_num(entries, posinf=0, neginf=0)).max(axis=0)
    changes = changes[:, np.abs(changes).max(axis=0, initial=0) > 1e-6 * size]
    n = len(changes)
    if n < _FEWEST_ROWS or not changes.size:
        return 1
    # The square root keeps one crash from deciding the whole autocorrelation.
    changes = np.sign(changes) * np.sqrt(np.abs(changes) / np.abs(changes).max(axis=0))
    power = np.abs(np.fft.rfft(changes - changes.mean(axis=0), 2 * n, axis=0)) ** 2
    covariance = np.fft.irfft(power.sum(axis=1))[: n // 2]
    if covariance[0] <= 0:
        return 1
    correlation = covariance / covariance[0]
    lags = np.arange(2, len(correlation) - 1)
    beside = np.minimum(np.minimum(correlation[lags - 1], correlation[lags + 1]), 0)
    dips = correlation[lags] - beside
    # Outcomes that do not overlap have their dip at lag 1.
    deep = dips.min() < min(-0.2, -3 / np.sqrt(n), correlation[1])
    return int(lags[dips.argmin()]) if deep else 1
