"""Where each outcome fell within a forecast that is a distribution."""

from __future__ import annotations

import numpy as np

from corrscore.backtest import Measured, Measurements
from corrscore.forecasts import Forecast, IsotropicMixture, Outcome, off_diagonal_summaries
from corrscore.inputs import Floats
from corrscore.measures._case import Case

#: Of the entries off the diagonal.
SUMMARIES = ("mean", "spread")
_ISOTROPIC_DRAWS = 999
#: Summaries that differ by less than this share of the entries' size are tied.
_ROUNDING = 1e-11


def ranks(case: Case) -> Measurements:
    """Of `SUMMARIES`, between 0 and 1. A point forecast has none."""
    found = np.full((len(case.outcome), len(SUMMARIES)), np.nan)
    spread = case.forecast if case.noisy is None else case.noisy
    if not spread.is_point:
        found[0] = _outcome_ranks(spread, case.outcome, case.stream(1))
    return {"ranks": Measured(found, ("summary",))}


def _outcome_ranks(forecast: Forecast, outcome: Outcome, rng: np.random.Generator) -> Floats:
    """One outcome's rank for each summary: uniform between 0 and 1 if the forecast is right."""
    size = outcome.size
    jitter = rng.random(len(SUMMARIES))
    entries = size * (size - 1) // 2
    if not entries:
        return np.full(len(SUMMARIES), np.nan)
    summaries = forecast.off_diagonal_summaries()[0]
    chances = forecast.probabilities
    sampled = forecast.n_draws
    if isinstance(forecast, IsotropicMixture):
        sampled = _ISOTROPIC_DRAWS
        picks = forecast.pick_atoms(sampled, rng)
        summaries = _scattered(summaries[picks], forecast.sigmas[picks], entries, rng)
        chances = np.full(sampled, 1 / sampled)
    gaps = summaries - off_diagonal_summaries(outcome.matrix)[0]
    square = outcome.matrix.squared_norm[0] / entries
    slack = _ROUNDING * np.array([np.sqrt(square), square])
    below = chances @ (gaps < -slack)
    tied = chances @ (np.abs(gaps) <= slack)
    # Among draws the outcome is one more, and takes a place of its own.
    own = 1 / sampled if sampled else 0
    ranks: Floats = np.minimum((below + jitter * (tied + own)) / (1 + own), 1)
    return ranks if entries > 1 else np.array([ranks[0], np.nan])


def _scattered(summaries: Floats, sigmas: Floats, entries: int, rng: np.random.Generator) -> Floats:
    """The mean and variance of some entries, once independent normals are added to them."""
    steps = sigmas / np.sqrt(entries)
    along, across = rng.standard_normal((2, len(sigmas)))
    rest = rng.chisquare(entries - 2, len(sigmas)) if entries > 2 else 0
    variances = (np.sqrt(summaries[:, 1]) + steps * across) ** 2 + steps**2 * rest
    return np.column_stack([summaries[:, 0] + steps * along, variances])
