"""How often the outcomes fell in each part of a forecast that is a distribution."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from corrscore.diagnostics._record import Diagnostics
from corrscore.inputs import Ints
from corrscore.measures import SUMMARIES

_BINS = 10


class RankHistogram(NamedTuple):
    """Of one summary of the entries off the diagonal."""

    #: The outcomes in each tenth of the forecast, from the lowest up.
    counts: Ints
    #: The share of them inside the central 80%.
    inside: float


def rank_histograms(record: Diagnostics, model: Hashable) -> dict[str, RankHistogram]:
    """For "mean" and "spread". Points have neither, and two assets have no spread."""
    histograms = {}
    for summary, ranks in zip(
        SUMMARIES, record.values["ranks"][:, record.models.index(model)].T, strict=True
    ):
        counts = np.histogram(ranks[~np.isnan(ranks)], _BINS, (0, 1))[0]
        if counts.any():
            histograms[summary] = RankHistogram(counts, float(counts[1:-1].sum() / counts.sum()))
    return histograms
