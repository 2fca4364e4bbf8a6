"""Where each outcome fell within a forecast that is a distribution."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from corrscore.diagnostics._record import SUMMARIES, Diagnostics
from corrscore.forecasts import Forecast, IsotropicMixture, Outcome, off_diagonal_summaries
from corrscore.inputs import Floats, Ints

_BINS = 10
_ISOTROPIC_DRAWS = 999
#: Summaries that differ by less than this share of the entries' size are tied.
_ROUNDING = 1e-11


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


def outcome_ranks(forecast: Forecast, outcome: Outcome, rng: np.random.Generator) -> Floats:
    """One outcome's rank for each summary: uniform between 0 and 1 if the forecast is right."""
    size = outcome.size
    jitter, entries = rng.random(len(SUMMARIES)), size * (size - 1) // 2
    if not entries:
        return np.full(len(SUMMARIES), np.nan)
    summaries, chances = forecast.off_diagonal_summaries()[0], forecast.probabilities
    sampled = forecast.n_draws
    if isinstance(forecast, IsotropicMixture):
        sampled = _ISOTROPIC_DRAWS
        picks = forecast.pick_atoms(sampled, rng)
        summaries = _scattered(summaries[picks], forecast.sigmas[picks], entries, rng)
        chances = np.full(sampled, 1 / sampled)
    gaps = summaries - off_diagonal_summaries(outcome.matrix)[0]
    square = outcome.matrix.squared_norm[0] / entries
    slack = _ROUNDING * np.array([np.sqrt(square), square])
    below, tied = chances @ (gaps < -slack), chances @ (np.abs(gaps) <= slack)
    # Among draws the outcome is one more, and takes a place of its own.
    own = 1 / sampled if sampled else 0
    ranks: Floats = np.minimum((below + jitter * (tied + own)) / (1 + own), 1)
    return ranks if entries > 1 else np.array([ranks[0], np.nan])


def _scattered(summaries: Floats, sigmas: Floats, entries: int, rng: np.random.Generator) -> Floats:
    """The mean and variance of some entries, once independent normals are added to them."""
    steps, (along, across) = sigmas / np.sqrt(entries), rng.standard_normal((2, len(sigmas)))
    rest = rng.chisquare(entries - 2, len(sigmas)) if entries > 2 else 0
    variances = (np.sqrt(summaries[:, 1]) + steps * across) ** 2 + steps**2 * rest
    return np.column_stack([summaries[:, 0] + steps * along, variances])
