"""The guards on a finished run, and scores that do not suit its forecasts or its outcomes."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np

from corrscore._notes import Note
from corrscore._wording import argument, label, listing
from corrscore.checks._leak import leak_warnings
from corrscore.checks._outcomes import outcome_warnings
from corrscore.checks._sample import RunSample, ScoreColumn
from corrscore.checks._units import unit_warnings
from corrscore.inputs import Floats


def run_warnings(sample: RunSample) -> list[Note]:
    """The notes that need only a finished run's sample."""
    return unit_warnings(sample) + leak_warnings(sample) + outcome_warnings(sample)


def spread_notes(
    scores: Sequence[ScoreColumn], models: Sequence[Hashable], draws: Floats, covariances: bool
) -> Iterator[Note]:
    """On scores of whole distributions without sampling noise. `draws` counts them, as (dates, models)."""
    points = [name for name, found in zip(models, (draws == 1).any(axis=0), strict=True) if found]
    uneven = (np.fmax.reduce(draws, axis=1) > np.where(draws > 1, draws, np.inf).min(axis=1)).any()
    noise = argument(sampling_noise=True)
    for score in scores:
        if not score.distribution or score.noisy:
            continue
        name = label(score.name)
        if score.pairwise and points:
            text = (
                f"The score {name} does not suit point forecasts ({listing(points)}). The outcome's "
                "sampling noise spreads its entries, so a variogram score can rank the true matrix last, and "
                f"it is blind to a common shift. Use {noise}, or the score 'squared_frobenius'."
            )
            yield Note(text, "unsuited_score", "caution")
        elif points and covariances:
            text = (
                f"The score {name} does not suit point forecasts of covariances ({listing(points)}): "
                "the energy score then favours too small a variance. Use 'qlike' or 'squared_frobenius', "
                f"or {noise}."
            )
            yield Note(text, "unsuited_score", "caution")
        elif 0 < len(points) < len(models):
            text = (
                f"The score {name} rewards a forecast for its spread, which point forecasts "
                f"({listing(points)}) lack. To compare the means alone, use 'squared_frobenius'."
            )
            yield Note(text, "unsuited_score", "caution")
        if uneven and not score.fair:
            text = (
                f"The ensembles differ in size, and the score {name} favours the larger. Give all the same "
                "number of draws, or pass the score as a function with the fair estimator."
            )
            yield Note(text, "uneven_ensembles", "caution")


def correlation_notes(scores: Sequence[ScoreColumn]) -> Iterator[Note]:
    """On scores of covariances, in a run whose outcomes were correlations."""
    for score in scores:
        if score.covariances:
            text = (
                f"The score {label(score.name)} was taken on correlations, so it judges a portfolio of "
                "standardised returns, which nobody holds. For real portfolios forecast covariances, with "
                f"{argument(target='covariance')}."
            )
            yield Note(text, "portfolio_of_correlations", "caution")


def lone_part_notes(kinds: Mapping[str, Hashable]) -> Iterator[Note]:
    """On QLIKE's part for correlations without the rest. `kinds` has the name of each kind of score."""
    if "qlike_correlation" in kinds and kinds.keys().isdisjoint({"qlike", "stein", "qlike_volatility"}):
        text = (
            f"The score {label(kinds['qlike_correlation'])} is only a part of QLIKE, and wrong volatilities "
            "can lower it, so a wrong model can beat the true one. Add the score 'qlike', and rank by that."
        )
        yield Note(text, "improper_score", "caution")
