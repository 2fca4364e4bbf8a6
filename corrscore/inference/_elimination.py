"""The Model Confidence Set's two rules for dropping models.

The range rule compares pairs, in O(B·m²) time and without a B×m×m array. Its order of elimination needs only
the observed statistics. Walking that order backward, each model adds its pairs with the later ones to the
maximum under the null. The max rule compares each model with the average of those that remain.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from corrscore.inference._differential import EPS, studentize, tie_margin
from corrscore.inference._null_maxima import count_exceedances
from corrscore.inference._pair_distances import (
    CANCELLATION,
    Layer,
    demean,
    pair_layers,
    row_blocks,
    smallest_row,
)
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
    order = []
    observed = []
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


def max_rule(series: Floats, resamples: Resamples) -> tuple[Ints, Floats]:
    """The rows of `series` in order of elimination, and the p-value of each one's step."""
    remaining = np.arange(len(series))
    steps: list[tuple[int, float]] = []
    while len(remaining) > 1:
        remaining = _eliminate(series, remaining, resamples, steps)
    order, p_values = zip(*steps, *((model, 1.0) for model in remaining), strict=True)
    return np.array(order), np.array(p_values)


def _eliminate(series: Floats, models: Ints, resamples: Resamples, steps: list[tuple[int, float]]) -> Ints:
    """Add steps until the models left are so close that they need an anchor among them; return those."""
    relative = series[models]
    # A model that is the average of the others is so only up to the rounding of the losses themselves.
    inherited = 2 * EPS * np.sqrt(np.einsum("ij,ij->i", relative, relative)) / series.shape[1]
    relative -= relative[smallest_row(relative)].copy()
    means, rounding = demean(relative)
    errors = resamples.means(relative)
    del relative
    live = np.arange(len(models))
    while len(live) > 1:
        centre = errors.mean(axis=0)
        std_error = np.empty(len(live))
        for rows in row_blocks(*errors.shape):
            block = errors[rows] - centre
            std_error[rows] = np.sqrt(np.einsum("ij,ij->i", block, block) / resamples.n_boot)
        if len(live) < len(models) and std_error.max() * CANCELLATION**1.5 < rounding[live].max():
            break
        floor = (rounding + inherited)[live]
        t, inverse = studentize(means[live] - means[live].mean(), std_error, floor + floor.mean())
        observed = float(t.max())
        worst = tie_margin(t) >= observed
        if worst.all():
            steps += [(model, 1.0) for model in np.sort(models[live])]
            return models[:0]
        null = np.full(resamples.n_boot, -math.inf)
        for rows in row_blocks(*errors.shape):
            block = errors[rows] - centre
            block *= inverse[rows, None]
            np.maximum(null, block.max(axis=0), out=null)
        p_value = float(np.mean(null > tie_margin(observed)))
        steps += [(model, p_value) for model in np.sort(models[live[worst]])]
        for at in np.flatnonzero(worst)[::-1]:
            errors[at] = errors[-1]
            live[at] = live[-1]
            errors = errors[:-1]
            live = live[:-1]
    return np.sort(models[live])
