"""The Model Confidence Set's range rule, in O(B·m²) time and without a B×m×m array.

The order of elimination needs only the observed statistics. Walking that order backward, each model
adds its pairs with the later ones to the maximum under the null.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from corrscore.inference._differential import tie_margin
from corrscore.inference._null_maxima import count_exceedances
from corrscore.inference._pair_distances import Layer, pair_layers, row_blocks
from corrscore.inference._resampling import Resamples
from corrscore.inputs import Floats, Ints

_DECIMALS = 10


def range_rule(series: Floats, resamples: Resamples) -> tuple[Ints, Floats]:
    """The rows of `series` in order of elimination, and the p-value of each one's step."""
    layers = list(pair_layers(series, lambda demeaned, _: resamples.means(demeaned)))
    order, observed = elimination(partial(_statistics, layers), len(series))
    return order, step_p_values(layers, order, observed)


def step_p_values(layers: list[Layer], order: Ints, observed: Floats) -> Floats:
    """At each step, the share of the layers' draws in which the range statistic exceeds `observed`."""
    exceeded = count_exceedances(layers, order[::-1], tie_margin(observed[::-1]))[::-1]
    # A set whose members neither differ nor vary, as the last does, gives no evidence at all.
    nothing = (exceeded == 0) & (observed <= tie_margin(0.0))
    return np.where(nothing, 1.0, exceeded / layers[0].features.shape[1])


def _statistics(layers: list[Layer], rows: slice) -> Floats:
    """The t of each model in `rows` against every model."""
    top = layers[0]
    t = (top.means[rows, None] - top.means) * top.inverse[rows]
    for layer in layers[1:]:
        own = slice(*np.searchsorted(layer.members, [rows.start, rows.stop]))
        gaps = layer.means[own, None] - layer.means
        t[np.ix_(layer.members[own] - rows.start, layer.members)] += gaps * layer.inverse[own]
    return t


def elimination(statistics: Callable[[slice], Floats], m: int) -> tuple[Ints, Floats]:
    """Drop the worse model of the pair with the largest statistic, until none is left."""
    gone = np.zeros(m, dtype=bool)

    def entries(rows: slice) -> Iterator[tuple[float, int, int, float]]:
        t = np.where(gone, -np.inf, statistics(rows))
        largest = t.max(axis=1)
        # Of models that tie but for rounding, the first goes first.
        keys = -np.round(largest, _DECIMALS)
        models = range(rows.start, rows.stop)
        return zip(keys.tolist(), models, t.argmax(axis=1).tolist(), largest.tolist(), strict=True)

    heap = sorted(entry for rows in row_blocks(m, m) for entry in entries(rows))
    order, observed = [], []
    while heap:
        _, model, rival, statistic = heapq.heappop(heap)
        if gone[rival]:
            # A model's largest statistic can only fall, so it is looked up again only when it leads.
            heapq.heappush(heap, next(entries(slice(model, model + 1))))
        else:
            gone[model] = True
            order.append(model)
            observed.append(statistic)
    return np.array(order), np.minimum.accumulate(observed)
