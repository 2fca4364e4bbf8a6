"""How often the range statistic of a resample exceeds the observed one, at every step.

Model j adds |zᵢ − zⱼ| / σᵢⱼ for all i < j to each resample's running maximum. That is at most the distance
from zⱼ to the far end of the earlier z, over the smallest σᵢⱼ. Where this bound beats neither the maximum so
far nor the observed statistic, which only grows from here on, no count can change and the pairs are skipped.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from corrscore._fast import numba_wanted
from corrscore._threads import run_tasks
from corrscore.inference._pair_distances import Layer, row_blocks
from corrscore.inputs import Floats, Ints

# Resampled means in one task. NumPy needs many to repay each call; numba wants them in the cache.
_TASK_VALUES = 2**19
_NUMBA_TASK_VALUES = 2**16
# Pairs in one array operation: with fewer, the threads wait for the GIL.
_TILE = 2**18
_SECONDS_PER_PAIR = 5e-10


class _Ordered(NamedTuple):
    """A layer with its members in order of entry."""

    steps: Ints
    features: Floats
    local: Ints
    #: Inverse standard errors, with the columns in order of entry; each row is 0 from its own step on.
    weights: Floats
    largest: Floats


def count_exceedances(layers: list[Layer], order: Ints, bounds: Floats) -> Ints:
    """For each k, the resamples in which some pair among ``order[: k + 1]`` is above ``bounds[k]``.

    `bounds` must not decrease. The layers' `inverse` is used as working space.
    """
    m, n_boot = layers[0].features.shape
    step_of = np.argsort(order)
    ordered = [_in_order(layer, step_of) for layer in layers]
    kernel, values = _peaks, _TASK_VALUES
    if numba_wanted(_SECONDS_PER_PAIR * n_boot * m * m / 2):
        from corrscore.inference._null_maxima_numba import peaks

        kernel, values = peaks, _NUMBA_TASK_VALUES
    size = values // m

    def count(first: int) -> Ints:
        top, *deeper = (
            kernel(
                np.ascontiguousarray(layer.features[layer.local, first : first + size].T),
                layer.weights,
                layer.local,
                layer.largest,
                bounds[layer.steps],
            )
            for layer in ordered
        )
        for layer, found in zip(ordered[1:], deeper, strict=True):
            top[layer.steps] = np.maximum(top[layer.steps], found)
        if deeper:
            np.maximum.accumulate(top, out=top)
        return np.asarray(np.count_nonzero(top > bounds[:, None], axis=1))

    return np.asarray(np.sum(run_tasks(count, range(0, n_boot, size)), axis=0))


def _in_order(layer: Layer, step_of: Ints) -> _Ordered:
    steps = step_of[layer.members]
    local = np.argsort(steps)
    weights, largest = layer.inverse, np.empty(len(steps))
    for rows in row_blocks(len(steps), len(steps)):
        weights[rows] = weights[rows].take(local, axis=1) * (steps[local] < steps[rows, None])
        largest[rows] = weights[rows].max(axis=1)
    return _Ordered(steps[local], layer.features, local, weights, largest[local])


def _peaks(z: Floats, weights: Floats, rows: Ints, largest: Floats, bounds: Floats) -> Floats:
    """By model and resample, the running maximum, exact wherever it is above `bounds`.

    `z` has a row per resample. Model j's weights are ``weights[rows[j], :j]``, at most ``largest[j]``.
    """
    n_boot, m = z.shape
    result = np.zeros((m, n_boot))
    low, high = z[:, 0].copy(), z[:, 0].copy()
    space = np.empty(max(_TILE, m))
    for j in range(1, m):
        new, peak = z[:, j].copy(), result[j]
        peak[:] = result[j - 1]
        reach = np.maximum(new - low, high - new) * largest[j]
        active = np.flatnonzero(reach > np.maximum(peak, bounds[j]))
        # Where most resamples are in play, reading them all beats picking them out.
        every = len(active) > 0.8 * n_boot
        count, step = n_boot if every else len(active), max(1, _TILE // j)
        for first in range(0, count, step):
            at = slice(first, first + step) if every else active[first : first + step]
            t = z[at, :j]
            t = np.subtract(t, new[at, None], out=space[: t.size].reshape(t.shape) if every else t)
            t *= weights[rows[j], :j]
            peak[at] = np.maximum(peak[at], np.abs(t, out=t).max(axis=1))
        np.minimum(low, new, out=low)
        np.maximum(high, new, out=high)
    return result
