"""How often the range statistic of a resample exceeds the observed one, at every step.

Model j adds |zᵢ − zⱼ| / σᵢⱼ for all i < j to each resample's running maximum. That is at most the distance
from zⱼ to the far end of the earlier z, over the smallest σᵢⱼ. Where this bound beats neither the maximum so
far nor the observed statistic, which only grows from here on, no count can change and the pairs are skipped.
The same bound then skips whole runs of earlier models, as on a grid most are far from model j.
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
_TILE = 2**16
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
    weights, largest = layer.inverse, np.empty((len(steps), -(-len(steps) // RUN)))
    for rows in row_blocks(len(steps), len(steps)):
        weights[rows] = weights[rows].take(local, axis=1) * (steps[local] < steps[rows, None])
        largest[rows] = np.maximum.reduceat(weights[rows], np.arange(0, len(steps), RUN), axis=1)
    return _Ordered(steps[local], layer.features, local, weights, largest[local])


def _peaks(z: Floats, weights: Floats, rows: Ints, largest: Floats, bounds: Floats) -> Floats:
    """By model and resample, the running maximum, exact wherever it is above `bounds`.

    `z` has a row per resample. Model j's weights are ``weights[rows[j], :j]``, at most ``largest[j]`` by run.
    """
    n_boot, m = z.shape
    by_model, result = z.T.copy(), np.zeros((m, n_boot))
    # By run, the extremes of the models that have entered.
    lows, highs = by_model[::RUN].copy(), by_model[::RUN].copy()
    low, high, overall = by_model[0].copy(), by_model[0].copy(), largest.max(axis=1)
    space = np.empty((max(_TILE // n_boot, 1), n_boot))
    for j in range(1, m):
        new, peak, last = by_model[j], result[j], j // RUN
        peak[:] = result[j - 1]
        bar = np.maximum(peak, bounds[j])
        active = np.flatnonzero(np.maximum(new - low, high - new) * overall[j] > bar)
        weight, earlier = weights[rows[j], :j], np.arange(j)
        if last and len(active) > n_boot / 8:
            reach = np.maximum(new - lows[: last + 1], highs[: last + 1] - new) * largest[j, : last + 1, None]
            earlier = np.flatnonzero((reach > bar).any(axis=1).repeat(RUN)[:j])
        # Where many resamples are in play, reading them all beats picking them out.
        if len(active) * j > n_boot * len(earlier) / 3:
            step = len(space)
            for first in range(0, len(earlier), step):
                some = earlier[first : first + step]
                # No index is out of range, but the default mode would copy through a buffer.
                t = by_model.take(some, axis=0, out=space[: len(some)], mode="clip")
                t -= new
                t *= weight[some, None]
                np.maximum(peak, np.abs(t, out=t).max(axis=0), out=peak)
        elif len(active):
            t = z[active, :j]
            t -= new[active, None]
            t *= weight
            peak[active] = np.maximum(peak[active], np.abs(t, out=t).max(axis=1))
        for least, most in ((low, high), (lows[last], highs[last])):
            np.minimum(least, new, out=least)
            np.maximum(most, new, out=most)
    return result
