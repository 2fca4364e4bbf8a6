"""The numba twin of `_null_maxima._peaks`. The same arithmetic gives its maxima, so the p-values agree."""

from __future__ import annotations

import numpy as np

from corrscore._fast import compiled
from corrscore.inference._null_maxima import RUN
from corrscore.inputs import Floats, Ints

# Several times the error of a difference in single precision, as a share of the largest value.
_SINGLE_ERROR = 1e-6


@compiled()
def peaks(z: Floats, weights: Floats, rows: Ints, largest: Floats, bounds: Floats) -> Floats:
    """See `_null_maxima._peaks`."""
    n_boot, m = z.shape
    result = np.zeros((m, n_boot))
    low = z[:, 0].copy()
    high = z[:, 0].copy()
    lows = z[:, ::RUN].copy()
    highs = z[:, ::RUN].copy()
    scale = max(z.max(), -z.min())
    single = (z / scale).astype(np.float32)
    single_weight = np.empty(m, np.float32)
    for j in range(1, m):
        weight = weights[rows[j]]
        overall = largest[j].max()
        last = j // RUN
        slack = _SINGLE_ERROR * scale * overall
        for i in range(j):
            single_weight[i] = weight[i] * scale
        for b in range(n_boot):
            peak = result[j - 1, b]
            new = z[b, j]
            bar = max(peak, bounds[j])
            if max(new - low[b], high[b] - new) * overall > bar:
                run = 0
                while run < last and max(new - lows[b, run], highs[b, run] - new) * largest[j, run] <= bar:
                    run += 1
                # A new record is rare, and a count compiles to vector instructions where a maximum does not.
                # In single precision it is twice as fast again.
                earlier = range(np.uint64(RUN * run), np.uint64(j))
                near = np.int32(0)
                if slack < bar / 100:
                    centre = single[b, j]
                    limit = np.float32(bar - slack)
                    for i in earlier:
                        near = np.int32(near + (abs(single[b, i] - centre) * single_weight[i] > limit))
                else:
                    for i in earlier:
                        near = np.int32(near + (abs(z[b, i] - new) * weight[i] > bar))
                if near:
                    for i in earlier:
                        peak = max(peak, abs(z[b, i] - new) * weight[i])
            result[j, b] = peak
            low[b] = min(low[b], new)
            high[b] = max(high[b], new)
            lows[b, last] = min(lows[b, last], new)
            highs[b, last] = max(highs[b, last], new)
    return result
