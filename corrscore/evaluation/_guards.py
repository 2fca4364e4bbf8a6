"""The guards of `checks/`, put to a run before its first fit and after its last."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from corrscore._errors import CorrscoreWarning
from corrscore._notes import Note
from corrscore._wording import argument, label, listing
from corrscore.backtest import Caught, worded_warnings
from corrscore.checks import RunSample, realized_warnings, return_warnings, run_warnings
from corrscore.diagnostics import Diagnostics, lost_notes
from corrscore.inputs import Returns
from corrscore.measures import Setup
from corrscore.scores import SCORES
from corrscore.sources import FromRealized, FromReturns
from corrscore.study import Study

#: From this share of filled gaps on, a long run can tell the variance that they take away.
_MANY_GAPS = 0.02


class Findings(NamedTuple):
    notes: list[Note]
    #: Those of them that are raised as warnings too.
    raised: list[Note]


def before_returns(source: FromReturns, setup: Setup) -> list[Note]:
    """Before any fit, for one horizon. They are raised at once."""
    returns = source.windows.returns
    return [
        *return_warnings(returns, source.target.demean),
        *source.stale_price_notes(),
        *on_idle_noise(setup),
    ]


def before_realized(source: FromRealized, setup: Setup) -> list[Note]:
    """Before any score of `evaluate_forecasts`. They are raised at once."""
    notes = on_idle_noise(setup)
    if source.assets.size:
        notes += source.impossible_notes()
        start, entries = source.watched()
        dates = None if source.dates is None else source.dates[start:]
        notes += realized_warnings(entries, dates, setup.settings.horizon, setup.settings.dated_by)
    return notes


def on_idle_noise(setup: Setup) -> list[Note]:
    text = "sampling_noise changed nothing: it applies to the energy and variogram scores only."
    return [Note(text, "idle_noise", "info")] if setup.noise is not None and not setup.uses_noise else []


def on_data(study: Study, returns: Returns | None) -> Findings:
    """After a run that scored something, while its returns, if it has any, are still at hand."""
    findings = Findings([], [])
    record = study.record
    counts = record["n_assets"]
    if counts.max() > 2 * counts.min():
        text = (
            f"The number of assets more than doubles, from {counts.min():,} to {counts.max():,}, and scores "
            "are not rescaled by it. The dates with many assets weigh more in the means."
        )
        findings.notes.append(Note(text, "assets_double", "caution"))
    share = record["outcome_gaps"].sum() / (record["rows"] @ counts) if "outcome_gaps" in record else 0
    if share > _MANY_GAPS:
        text = (
            f"{share:.0%} of the outcomes' returns are gaps, taken as 0. That lowers realized variances and "
            "correlations, so a right model seems to overstate risk. Raise min_coverage."
        )
        findings.notes.append(Note(text, "many_gaps", "caution"))
        # Every model meets the same outcomes, so only the verdict on risk is misled.
        if study.settings.diagnostics:
            findings.raised.append(findings.notes[-1])
    return findings


def on_models(study: Study) -> Findings:
    """From the study alone, so that `select` and `combine` can tell them again for their own models."""
    warned = [
        (each.origin, Caught(CorrscoreWarning, each.text, models=each.models)) for each in study.warnings
    ]
    notes = [Note(text, "warned", "caution") for _, text in worded_warnings(warned)]
    if not len(study):
        return Findings(notes, [])
    raised: list[Note] = []
    if "draws" in study.record and not study.settings.sampling_noise:
        notes += _on_spread(study)
    notes += _on_correlation_part(study)
    if "is_correlation" in study.record:
        raised += _on_target(study)
    if "watched" in study.record and "watched_outcome" in study.record:
        sample = _sample(study)
        raised += run_warnings(sample)
        if perfect := _perfect_models(sample):
            text = (
                f"The forecasts of {listing(perfect)} equal the outcome at every date. Unless that is meant "
                "as an oracle, they are being scored against the very data that they were made from."
            )
            if sample.stored.keys().isdisjoint(perfect):
                notes.append(Note(text, "perfect", "caution"))
            else:
                raised.append(Note(text, "perfect", "warning"))
    diagnostics = Diagnostics.of(study)
    return Findings([*notes, *raised, *([] if diagnostics is None else lost_notes(diagnostics))], raised)


def _on_spread(study: Study) -> Iterator[Note]:
    """On scores of whole distributions, in a run without sampling noise."""
    draws = study.record["draws"]
    covariances = "is_correlation" in study.record and not study.record["is_correlation"].all()
    points = [name for name, found in zip(study.models, (draws == 1).any(axis=0), strict=True) if found]
    uneven = (np.fmax.reduce(draws, axis=1) > np.where(draws > 1, draws, np.inf).min(axis=1)).any()
    noise = argument(sampling_noise=True)
    for score, identity in study.settings.scores.items():
        definition = SCORES.get(identity.kind)
        if definition is None or not definition.distribution:
            continue
        name = label(score)
        if definition.pairwise and points:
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
        elif 0 < len(points) < len(study.models):
            text = (
                f"The score {name} rewards a forecast for its spread, which point forecasts "
                f"({listing(points)}) lack. To compare the means alone, use 'squared_frobenius'."
            )
            yield Note(text, "unsuited_score", "caution")
        if uneven and not identity.facts.get("fair"):
            text = (
                f"The ensembles differ in size, and the score {name} favours the larger. Give all the same "
                "number of draws, or pass the score as a function with the fair estimator."
            )
            yield Note(text, "uneven_ensembles", "caution")


def _on_correlation_part(study: Study) -> Iterator[Note]:
    kinds = {identity.kind: score for score, identity in study.settings.scores.items()}
    if "qlike_correlation" in kinds and kinds.keys().isdisjoint({"qlike", "stein", "qlike_volatility"}):
        text = (
            f"The score {label(kinds['qlike_correlation'])} is only a part of QLIKE, and wrong volatilities "
            "can lower it, so a wrong model can beat the true one. Add the score 'qlike', and rank by that."
        )
        yield Note(text, "improper_score", "caution")


def _on_target(study: Study) -> Iterator[Note]:
    """On scores of covariances that met correlations."""
    for score, identity in study.settings.scores.items():
        definition = SCORES.get(identity.kind)
        if definition is not None and definition.covariances and study.record["is_correlation"].all():
            text = (
                f"The score {label(score)} was taken on correlations, so it judges a portfolio of "
                "standardised returns, which nobody holds. For real portfolios forecast covariances, with "
                f"{argument(target='covariance')}."
            )
            yield Note(text, "portfolio_of_correlations", "caution")


def _sample(study: Study) -> RunSample:
    record = study.record
    settings = study.settings
    origins = record.origins
    position = {asset: at for at, asset in enumerate(record.labels["asset"])}
    pairs: list[tuple[Hashable, Hashable]] = record.labels["entry"]  # type: ignore[assignment]
    entries = np.array([[position.get(asset, 0) for asset in pair] for pair in pairs], dtype=np.intp).reshape(
        -1, 2
    )
    stored = {name: each.facts["dated_by"] for name, each in settings.models.items() if each.kind == "stored"}
    return RunSample(
        (entries[:, 0], entries[:, 1]),
        record["watched_outcome"],
        dict(zip(study.models, record["watched"].transpose(1, 0, 2), strict=True)),
        origins,
        study.dates,
        int(np.median(np.diff(origins))) if settings.period and len(origins) > 1 else settings.reach,
        bool(record["is_correlation"].all()),
        settings.data.kind == "returns",
        {name: None if dated_by is None else str(dated_by) for name, dated_by in stored.items()},
        settings.purge_gap,
    )


def _perfect_models(sample: RunSample) -> list[Hashable]:
    """Those that never err, which is what a leak looks like."""
    seen = ~np.isnan(sample.outcomes)
    # The diagonal of a correlation matrix is no forecast.
    if not seen[:, (sample.entries[0] != sample.entries[1]) | (not sample.correlations)].any():
        return []
    slack = 1e-9 * np.fmax.reduce(np.abs(sample.outcomes), axis=1, keepdims=True)
    return [
        name
        for name, entries in sample.forecasts.items()
        if (np.abs(entries - sample.outcomes) <= slack)[seen].all()
    ]
