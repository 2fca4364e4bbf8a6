"""How often the range statistic of a resample exceeds the observed one, at every step."""

from __future__ import annotations

import numpy as np

from corrscore.inference._layers import Layer
from corrscore.inputs._arrays import Floats, Ints


def count_exceedances(layers: list[Layer], order: Ints, bounds: Floats) -> Ints:
    """For each k, the resamples in which some pair among ``order[: k + 1]`` is above ``bounds[k]``."""
    rank = np.argsort(order)
    peaks = np.zeros((len(order), layers[0].features.shape[1]))
    for layer in layers:
        local = np.argsort(rank[layer.members])
        z = layer.features[local]
        for j in range(1, len(z)):
            k = rank[layer.members[local[j]]]
            new = (np.abs(z[:j] - z[j]) * layer.inverse[local[j], local[:j], None]).max(axis=0)
            np.maximum(peaks[k], new, out=peaks[k])
    return np.count_nonzero(np.maximum.accumulate(peaks) > bounds[:, None], axis=1)
