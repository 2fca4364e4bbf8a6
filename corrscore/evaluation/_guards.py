"""The guards of `checks/`, put to a run before its first fit and after its last."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from corrscore import checks
from corrscore._errors import CorrscoreWarning
from corrscore._notes import Note
from corrscore.backtest import Caught, worded_warnings
from corrscore.diagnostics import Diagnostics, lost_notes
from corrscore.inputs import Floats, Ints, Returns
from corrscore.measures import Setup
from corrscore.models import estimator_notes
from corrscore.scores import SCORES
from corrscore.sources import FromRealized, FromReturns, RealizedSeries, Universe, universe_advice
from corrscore.study import Array, Record, Study


class Findings(NamedTuple):
    notes: list[Note]
    #: Those of them that are raised as warnings too.
    raised: list[Note]


def before_returns(source: FromReturns, setup: Setup) -> list[Note]:
    """Before any fit, for one horizon. They are raised at once."""
    returns = source.windows.returns
    target = source.target
    notes = checks.return_warnings(returns, target.demean)
    if target.function is not None:
        # The caller's own target may well be made of levels, such as realized variances.
        notes = [note for note in notes if note.code not in ("prices", "gross_returns")]
    elif not notes:
        # Prices and the like would pass for a drift or a lead too.
        rows = source.schedule.longest_outcome()
        if not target.demean:
            notes += checks.drift_warnings(returns, rows, target.summed)
        if not target.summed:
            notes += checks.lead_lag_warnings(returns, rows, target.kind == "correlation")
    inverts = any(score.definition is not None and score.definition.inverts for score in setup.scores)
    if inverts or target.kind == "correlation":
        notes += checks.cash_warnings(returns, constants=source.past.universe is None)
    if target.kind == "covariance" and source.past.universe is None:
        notes += checks.stale_price_notes(returns, source.schedule.outcomes.values(), universe_advice())
    return notes + _on_idle_noise(setup)


def on_gaps(source: FromReturns) -> list[Note]:
    """On gaps that no universe deals with, or that cost it many assets."""
    values = source.windows.returns.values
    universe = source.past.universe
    if universe is not None:
        remedy = partial(universe.coverage_advice, source.windows.returns)
        return checks.holiday_notes(values, remedy) if universe.min_coverage == 1 else []
    missing = source.windows.missing(source.schedule.first_row, len(values))
    return [Note(f"{missing}. Models were given them as they are.", "gaps", "info")] if missing else []


def before_series(series: RealizedSeries, setup: Setup) -> list[Note]:
    """Before any fit on realized matrices. They are raised at once."""
    rows, columns = setup.watched
    return checks.series_warnings(series.values[:, rows, columns]) + _on_idle_noise(setup)


def before_realized(source: FromRealized, setup: Setup) -> list[Note]:
    """Before any score of `evaluate_forecasts`. They are raised at once."""
    notes = _on_idle_noise(setup)
    if source.assets.size:
        notes += source.impossible_notes()
        start, entries = source.watched()
        dates = None if source.dates is None else source.dates[start:]
        notes += checks.realized_warnings(entries, dates, setup.settings.horizon, setup.settings.dated_by)
    return notes


def _on_idle_noise(setup: Setup) -> list[Note]:
    text = "sampling_noise changed nothing: it applies to the energy and variogram scores only."
    return [Note(text, "idle_noise", "info")] if setup.noise is not None and not setup.uses_noise else []


def audited(study: Study, returns: Returns | None, universe: Universe | None) -> Study:
    """With what `on_models` needs of the returns in its record, since a study does not keep them."""
    record = study.record
    if returns is None or not len(study):
        return study
    origins = record.origins
    settings = study.settings
    errors = checks.find_price_errors(returns.values, bool(settings.percent))
    starts = origins + 1 - settings.window if settings.window else np.zeros_like(origins)
    met = (errors.rows >= starts[:, None]) & (errors.rows <= study.outcome_ends[:, None])
    if met.any() and universe is not None and universe.members is not None:
        met &= np.array([universe.members_at(origin)[errors.assets] for origin in origins])
    arrays = {"meets_price_error": Array(("origin",), np.asarray(met.any(axis=1)))}
    if "watched_specific" in record:
        rows, columns = _entries(record)
        past = checks.past_variances(returns.values[:, rows[rows == columns]], origins)
        arrays["watched_past"] = Array(("origin", "memory", "watched_asset"), past)
    record = record.updated(arrays).relabelled(
        "price_error", errors.described(returns, np.asarray(met.any(axis=0)))
    )
    return replace(study, record=record)


def on_data(study: Study) -> Findings:
    """After a run that scored something."""
    record = study.record
    counts = record["n_assets"]
    share = record["outcome_gaps"].sum() / (record["rows"] @ counts) if "outcome_gaps" in record else 0
    gaps = checks.filled_gap_notes(share)
    # Every model meets the same outcomes, so only the verdict on risk is misled.
    return Findings(checks.asset_count_notes(counts) + gaps, gaps if study.settings.diagnostics else [])


def on_models(study: Study) -> Findings:
    """From the study alone, so that `select` and `combine` can tell them again for their own models."""
    warned = [
        (each.origin, Caught(CorrscoreWarning, each.text, models=each.models)) for each in study.warnings
    ]
    notes = [Note(text, "warned", "caution") for _, text in worded_warnings(warned)]
    # These were raised before the first fit.
    early = estimator_notes(study.settings)
    if not len(study):
        return Findings(early + notes, [])
    record = study.record
    scores = _scores(study)
    known = "is_correlation" in record
    correlations = known and bool(record["is_correlation"].all())
    if "draws" in record:
        notes += checks.spread_notes(scores, study.models, record["draws"], known and not correlations)
    kinds = {identity.kind: name for name, identity in study.settings.scores.items()}
    notes += checks.lone_part_notes(kinds)
    raised = list(checks.correlation_notes(scores)) if correlations else []
    notes += raised
    if "meets_price_error" in record:
        errors = cast("list[checks.NamedError]", record.labels["price_error"])
        notes += checks.price_error_notes(errors, record["meets_price_error"] == 1, scores)
    if "watched" in record and "watched_outcome" in record:
        sample = _sample(study, scores)
        notes += checks.run_warnings(sample) + checks.perfect_notes(sample)
    raised += [note for note in notes if note.level == "warning"]
    diagnostics = Diagnostics.of(study)
    return Findings([*early, *notes, *([] if diagnostics is None else lost_notes(diagnostics))], raised)


def _scores(study: Study) -> list[checks.ScoreColumn]:
    columns = []
    for at, name in enumerate(study.scores):
        column = checks.ScoreColumn(name, study.record["score"][:, :, at])
        identity = study.settings.scores.get(name)
        if identity is not None and (definition := SCORES.get(identity.kind)) is not None:
            column = replace(
                column,
                scale_free=definition.scale_free,
                distribution=definition.distribution,
                noisy=definition.distribution and bool(study.settings.sampling_noise),
                pairwise=definition.pairwise,
                fair=bool(identity.facts.get("fair")),
                covariances=definition.covariances,
            )
        columns.append(column)
    return columns


def _entries(record: Record) -> tuple[Ints, Ints]:
    """The rows and the columns of the entries that the run watched."""
    position = {asset: at for at, asset in enumerate(record.labels["asset"])}
    pairs = cast("list[tuple[Hashable, Hashable]]", record.labels["entry"])
    entries = np.array([[position.get(asset, 0) for asset in pair] for pair in pairs], dtype=np.intp)
    rows, columns = entries.reshape(-1, 2).T
    return rows, columns


def _by_model(study: Study, name: str) -> dict[Hashable, Floats]:
    """An array of the record, for the models that have it."""
    if name not in study.record:
        return {}
    arrays = zip(study.models, study.record[name].transpose(1, 0, 2), strict=True)
    return {model: each for model, each in arrays if not np.isnan(each).all()}


def _sample(study: Study, scores: list[checks.ScoreColumn]) -> checks.RunSample:
    record = study.record
    settings = study.settings
    origins = record.origins
    stored = {name: each.facts["dated_by"] for name, each in settings.models.items() if each.kind == "stored"}
    n_obs = np.median(np.nan_to_num(record["n_obs"])) if "n_obs" in record else 0
    past = None
    if "watched_past" in record:
        past = record["watched_past"]
    return checks.RunSample(
        _entries(record),
        record["watched_outcome"],
        dict(zip(study.models, record["watched"].transpose(1, 0, 2), strict=True)),
        origins,
        study.dates,
        int(np.median(np.diff(origins))) if settings.period and len(origins) > 1 else settings.reach,
        bool(record["is_correlation"].all()),
        settings.data.kind == "returns",
        {name: None if dated_by is None else str(dated_by) for name, dated_by in stored.items()},
        settings.purge_gap,
        scores,
        max(int(n_obs) - bool(settings.demean), 1) if n_obs and settings.target != "function" else None,
        _by_model(study, "watched_spread"),
        _by_model(study, "watched_specific"),
        past,
    )
