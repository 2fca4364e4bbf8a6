"""Distances between all pairs of models from Gram matrices, without their cancellation.

A Gram matrix loses the distance between two models that are far closer to each other than to the model
subtracted from both. Such pairs move to a further layer, where a near neighbour is subtracted instead.
Ordinary data need one layer.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from corrscore.inference._differential import CERTAIN, EPS
from corrscore.inputs import Floats, Ints

#: A squared distance below this share of the squared norms keeps fewer than ten digits.
CANCELLATION = 1e-6
_BLOCK = 2**15


@dataclass(frozen=True)
class Layer:
    """Some of the models, each less an anchor. Every pair of models is measured in one layer."""

    members: Ints
    means: Floats
    #: A row per member: a linear function of its series.
    features: Floats
    #: The size below which a mean or a distance of this member is rounding.
    rounding: Floats
    #: One over the root mean square distance between features. It is 0 for the pairs of other layers,
    #: and for pairs that differ in neither features nor mean.
    inverse: Floats


def row_blocks(n_rows: int, width: int) -> Iterator[slice]:
    """Runs of rows that fit in the cache."""
    step = max(1, _BLOCK // width)
    return (slice(at, min(at + step, n_rows)) for at in range(0, n_rows, step))


def smallest_row(series: Floats) -> int:
    """The row that can be subtracted from any other without swamping it."""
    return int(np.argmin(np.einsum("ij,ij->i", series, series)))


def demean(series: Floats) -> tuple[Floats, Floats]:
    """Subtract each row's mean in place. Return the means, and the rounding error of any such mean."""
    rounding = 2 * EPS * np.sqrt(np.einsum("ij,ij->i", series, series) / series.shape[1])
    means = series.mean(axis=1)
    series -= means[:, None]
    return means, rounding


def pair_layers(series: Floats, transform: Callable[[Floats, Floats], Floats]) -> Iterator[Layer]:
    """The layers that between them measure every pair of rows of `series`.

    `transform` makes the features from the demeaned rows and their means.
    """
    members = np.arange(len(series))
    pending = ~np.eye(len(series), dtype=bool)
    anchors = np.full(len(series), smallest_row(series))
    features = series - series[anchors[0]]
    while True:
        means, rounding = demean(features)
        features = transform(features, means)
        sizes = np.einsum("ij,ij->i", features, features)
        yield Layer(members, means, features, rounding, _measure(features, means, rounding, anchors, pending))
        left = pending.any(axis=1)
        if not left.any():
            return
        members = members[left]
        pending = pending[np.ix_(left, left)]
        anchors = _near_anchors(pending, sizes[left])
        features = series[members]
        features -= features[anchors]


def _measure(
    features: Floats, means: Floats, rounding: Floats, anchors: Ints, pending: NDArray[np.bool_]
) -> Floats:
    """`Layer.inverse`. The pairs that it measures are struck from `pending`."""
    m, width = features.shape
    result = features @ features.T
    norms = result.diagonal() / width
    # Means and features carry rounding of their own, which a distance must stand well clear of.
    least = CANCELLATION * norms + (rounding / CANCELLATION**1.5) ** 2
    is_anchor = anchors == np.arange(m)
    for rows in row_blocks(m, m):
        squares = result[rows]
        squares *= -2 / width
        squares += norms[rows, None] + norms
        clear = squares > least[rows, None] + least
        mine = pending[rows] & (anchors[rows, None] == anchors)
        doubtful = mine & ~clear
        pending[rows] &= ~mine
        mine &= clear
        if doubtful.any():
            # No nearer anchor can improve a pair with the anchor itself.
            final = doubtful & (is_anchor[rows, None] | is_anchor)
            pending[rows] |= doubtful & ~final
            floor = rounding[rows, None] + rounding
            mine |= final & ((squares > floor**2) | (np.abs(means[rows, None] - means) > CERTAIN * floor))
            np.maximum(squares, floor**2, out=squares)
        squares[~mine] = np.inf
        np.divide(1, np.sqrt(squares, out=squares), out=squares)
    return result


def _near_anchors(pending: NDArray[np.bool_], sizes: Floats) -> Ints:
    """For each model, the middle one by `sizes` of those that pending pairs link it to.

    On a grid of models the links form long chains. An anchor in the middle halves a chain at the least.
    """
    anchors = np.full(len(pending), -1)
    for first in range(len(pending)):
        if anchors[first] >= 0:
            continue
        anchors[first] = first
        linked = [first]
        for model in linked:
            new = np.flatnonzero(pending[model] & (anchors < 0))
            anchors[new] = first
            linked += new.tolist()
        anchors[linked] = linked[np.argsort(sizes[linked], kind="stable")[(len(linked) - 1) // 2]]
    return anchors
