"""Scores that do not suit the forecasts or the outcomes of a run."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import argument, label, listing
from corrscore.backtest import ResultAccumulator
from corrscore.evaluation._score_list import Score
from corrscore.evaluation._scorer import ForecastScorer


def suitability_notes(done: ResultAccumulator, scores: Sequence[Score]) -> Iterator[str]:
    """On scores of whole distributions, in a run without sampling noise."""
    models = list(done.spec.models)
    draws, covariances = done.of_forecasts("n_draws"), not done.of_outcomes("is_correlation").all()
    points = [name for name, found in zip(models, (draws == 1).any(axis=0), strict=True) if found]
    uneven = (draws.max(axis=1) > np.where(draws > 1, draws, np.inf).min(axis=1)).any()
    noise = argument(sampling_noise=True)
    for score in scores:
        if score.definition is None or not score.definition.distribution:
            continue
        name = label(score.name)
        if score.definition.pairwise and points:
            yield (
                f"The score {name} does not suit point forecasts ({listing(points)}). The outcome's "
                "sampling noise spreads its entries, so a variogram score can rank the true matrix last, and "
                f"it is blind to a common shift. Use {noise}, or the score 'squared_frobenius'."
            )
        elif points and covariances:
            yield (
                f"The score {name} does not suit point forecasts of covariances ({listing(points)}): "
                "the energy score then favours too small a variance. Use 'qlike' or 'squared_frobenius', "
                f"or {noise}."
            )
        elif 0 < len(points) < len(models):
            yield (
                f"The score {name} rewards a forecast for its spread, which point forecasts "
                f"({listing(points)}) lack. To compare the means alone, use 'squared_frobenius'."
            )
        if uneven and not score.is_fair:
            yield (
                f"The ensembles differ in size, and the score {name} favours the larger. Give all the same "
                "number of draws, or pass the score as a function with the fair estimator."
            )


def target_warnings(done: ResultAccumulator, scores: Sequence[Score]) -> list[str]:
    """On scores of covariances that met correlations."""
    return [
        f"The score {label(score.name)} was taken on correlations, so it judges a portfolio of standardised "
        "returns, which nobody holds. For real portfolios forecast covariances, with "
        f"{argument(target='covariance')}."
        for score in scores
        if score.definition is not None
        and score.definition.covariances
        and done.of_outcomes("is_correlation").all()
    ]


def refuse_covariances(scores: Sequence[Score]) -> None:
    """Refuse scores that take only correlations, where the target is a covariance."""
    if names := [score.name for score in scores if score.definition and score.definition.correlations]:
        raise InputError(
            f"The score {listing(names)} needs correlations, and the outcome is a covariance matrix. Pass "
            f"{argument(target='correlation')}, or choose another score."
        )


def noise_warnings(scorer: ForecastScorer) -> list[str]:
    """On sampling noise that nothing takes."""
    idle = scorer.noise is not None and not scorer.uses_noise
    return ["sampling_noise changed nothing: it applies to the energy and variogram scores only."] * idle
