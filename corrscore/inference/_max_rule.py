"""The Model Confidence Set's max rule: each model against the average of those that remain."""

from __future__ import annotations

import math

import numpy as np

from corrscore.inference._differential import EPS, studentize, tie_margin
from corrscore.inference._pair_distances import CANCELLATION, demean, row_blocks, smallest_row
from corrscore.inference._resampling import Resamples
from corrscore.inputs import Floats, Ints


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
            errors[at], live[at] = errors[-1], live[-1]
            errors, live = errors[:-1], live[:-1]
    return np.sort(models[live])
