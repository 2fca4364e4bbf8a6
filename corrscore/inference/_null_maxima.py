"""How often the range statistic of a resample exceeds the observed one, at every step.

Model j adds |zᵢ − zⱼ| / σᵢⱼ for all i < j to each resample's running maximum. That is at most the distance
from zⱼ to the far end of the earlier z, over the smallest σᵢⱼ. Where this bound beats neither the maximum so
far nor the observed statistic, which only grows from here on, no count can change and the pairs are skipped.
The same bound then skips the first and last runs of earlier models, as on a grid most are far from model j.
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
#: Models in a run that is bounded as one.
RUN = 128


class _Ordered(NamedTuple):
    """A layer with its members in order of entry."""

    steps: Ints
    features: Floats
    local: Ints
    #: Inverse standard errors, with the columns in order of entry; each row is 0 from its own step on.
    weights: Floats
    #: In order of entry, each model's largest weight within each run.
    largest: Floats


def count_exceedances(layers: list[Layer], order: Ints, bounds: Floats) -> Ints:
    """For each k, the resamples in which some pair among ``order[: k + 1]`` is above ``bounds[k]``.

    `bounds` must not decrease. The layers' `inverse` is used as working space.
    """
    m, n_boot = layers[0].features.shape
    step_of = np.argsort(order)
    ordered = [_in_order(layer, step_of) for layer in layers]
    kernel = _peaks
    values = _TASK_VALUES
    if numba_wanted(_SECONDS_PER_PAIR * n_boot * m * m / 2):
        from corrscore.inference._null_maxima_numba import peaks

        kernel = peaks
        values = _NUMBA_TASK_VALUES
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
    weights = layer.inverse
    largest = np.empty((len(steps), -(-len(steps) // RUN)))
    for rows in row_blocks(len(steps), len(steps)):
        weights[rows] = weights[rows].take(local, axis=1) * (steps[local] < steps[rows, None])
        largest[rows] = np.maximum.reduceat(weights[rows], np.arange(0, len(steps), RUN), axis=1)
    return _Ordered(steps[local], layer.features, local, weights, largest[local])


def _peaks(z: Floats, weights: Floats, rows: Ints, largest: Floats, bounds: Floats) -> Floats:
    """By model and resample, the running maximum, exact wherever it is above `bounds`.

    `z` has a row per resample. Model j's weights are ``weights[rows[j], :j]``, at most ``largest[j]`` by run.
    """
    n_boot, m = z.shape
    result = np.zeros((m, n_boot))
    # By run, the extremes of the models that have entered.
    lows = z[:, ::RUN].T.copy()
    highs = z[:, ::RUN].T.copy()
    low = z[:, 0].copy()
    high = z[:, 0].copy()
    overall = largest.max(axis=1)
    space = np.empty(max(_TILE, m))
    for j in range(1, m):
        new = z[:, j].copy()
        peak = result[j]
        last = j // RUN
        peak[:] = result[j - 1]
        bar = np.maximum(peak, bounds[j])
        active = np.flatnonzero(np.maximum(new - low, high - new) * overall[j] > bar)
        # Where most resamples are in play, reading them all beats picking them out, and bounding runs pays.
        every = len(active) > 0.8 * n_boot
        start = 0
        stop = j
        if every and last:
            reach = np.maximum(new - lows[: last + 1], highs[: last + 1] - new) * largest[j, : last + 1, None]
            runs = np.flatnonzero((reach > bar).any(axis=1)).tolist()
            start, stop = (RUN * runs[0], min(RUN * (runs[-1] + 1), j)) if runs else (j, j)
        if start < stop:
            step = max(1, _TILE // (stop - start))
            for first in range(0, n_boot if every else len(active), step):
                at = slice(first, first + step) if every else active[first : first + step]
                t = z[at, start:stop]
                t = np.subtract(t, new[at, None], out=space[: t.size].reshape(t.shape) if every else t)
                t *= weights[rows[j], start:stop]
                peak[at] = np.maximum(peak[at], np.abs(t, out=t).max(axis=1))
        for least, most in ((low, high), (lows[last], highs[last])):
            np.minimum(least, new, out=least)
            np.maximum(most, new, out=most)
    return result
