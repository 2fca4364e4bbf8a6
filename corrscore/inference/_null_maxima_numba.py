"""The numba twin of `_null_maxima._peaks`. It does the same arithmetic, so the p-values are the same."""

from __future__ import annotations

import numpy as np

from corrscore._fast import compiled
from corrscore.inputs import Floats, Ints


@compiled()
def peaks(z: Floats, weights: Floats, rows: Ints, largest: Floats, bounds: Floats) -> Floats:
    """See `_null_maxima._peaks`."""
    n_boot, m = z.shape
    result = np.zeros((m, n_boot))
    low, high = z[:, 0].copy(), z[:, 0].copy()
    for j in range(1, m):
        weight = weights[rows[j]]
        for b in range(n_boot):
            draw, peak = z[b], result[j - 1, b]
            new, bar = draw[j], max(peak, bounds[j])
            if max(new - low[b], high[b] - new) * largest[j] > bar:
                # A count compiles to vector instructions and a maximum does not; a new record is rare.
                above = 0
                for i in range(j):
                    above += abs(draw[i] - new) * weight[i] > bar
                if above:
                    for i in range(j):
                        peak = max(peak, abs(draw[i] - new) * weight[i])
            result[j, b] = peak
            low[b], high[b] = min(low[b], new), max(high[b], new)
    return result
