"""What every run measures: the scores, the errors of the entries, and a few numbers for the guards."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from corrscore._wording import label
from corrscore.backtest import Measured, Measurements, one_number
from corrscore.forecasts import CHEAP_SIZE, DenseStack, Ensemble, FactorForecast
from corrscore.inputs import Floats, Ints
from corrscore.measures._case import Batch, Case
from corrscore.measures._scores import Score
from corrscore.scores import Pairs
from corrscore.sources import Losses


def scores(case: Case) -> Measurements:
    """Every score, from one check of the forecast."""
    forecast = case.forecast
    outcome = case.outcome
    chosen = case.setup.scores
    pairs = Pairs([forecast], outcome, case.stream)
    if kernels := [score.kernel for score in chosen if score.kernel is not None]:
        kernels[0].check_units(pairs)
    noisy = None if case.noisy is None else replace(pairs, runs=[case.noisy])
    table = np.empty((len(outcome), len(chosen)))
    for at, score in enumerate(chosen):
        if score.kernel is None:
            table[:, at] = one_number(_callers_score(score, case), f"the score {label(score.name)}")
        elif noisy is not None and score.takes_noise:
            table[:, at] = score.kernel.values(noisy)
        else:
            score.kernel.check_size(*forecast.shape[1:])
            table[:, at] = score.kernel.values(pairs)
    return {"score": Measured(table, ("score",))}


def _callers_score(score: Score, case: Case) -> object:
    """It gets the forecast as it came. A function of H fails on a tagged point, and then gets its matrix."""

    def of(forecast: object) -> object:
        return score.of_plain(forecast, case.outcome.matrix.dense[0].copy(), case.outcome.assets)

    given = case.forecast.as_plain()
    try:
        return of(given)
    except Exception:
        if isinstance(given, dict) and case.forecast.is_point:
            with suppress(Exception):
                return of(case.forecast.mean.dense[0].copy())
        raise


def squared_errors(case: Case) -> Measurements:
    """For the error maps. A large one is kept only if the forecast itself is as large."""
    mean = case.forecast.mean
    has_all = case.batch.scored is None
    if (
        not (has_all and isinstance(mean, DenseStack))
        and max(case.outcome.size, case.setup.assets.size) > CHEAP_SIZE
    ):
        return {}
    with np.errstate(all="ignore"):
        errors = mean.dense - case.outcome.matrix.dense
        np.square(errors, out=errors)
    measured = {"squared_errors": Measured(errors, ("asset", "asset"), "sum")}
    if not has_all:
        measured["shared_dates"] = Measured(np.broadcast_to(1.0, errors.shape), ("asset", "asset"), "sum")
    return measured


def for_guards(case: Case) -> Measurements:
    """Facts on the watched entries; and the draws: 1 for a point, and 0 for an exact distribution."""
    forecast = case.forecast
    draws = np.full(len(case.outcome), 1 if forecast.is_point else forecast.n_draws)
    watched: dict[str, Callable[[Ints, Ints], Floats]] = {"watched": forecast.mean.entries}
    if isinstance(forecast, Ensemble) and not forecast.is_point:
        watched["watched_spread"] = partial(_spread, forecast)
    if isinstance(forecast, FactorForecast):
        watched["watched_specific"] = partial(_specific_variances, forecast)
    measured = {name: Measured(_watched(each, case.batch), ("entry",)) for name, each in watched.items()}
    return {**measured, "draws": Measured(draws)}


def _spread(forecast: Ensemble, rows: Ints, columns: Ints) -> Floats:
    draws = forecast.atoms[:, :, rows, columns]
    return np.asarray(np.abs(draws - draws.mean(axis=1, keepdims=True)).mean(axis=1))


def _specific_variances(forecast: FactorForecast, rows: Ints, columns: Ints) -> Floats:
    return np.where(rows == columns, forecast.specific_variance[rows], 0)[None]


def outcome_facts(batch: Batch) -> Measurements:
    """The few numbers that outlive each outcome."""
    outcome = batch.outcome
    matrices = outcome.matrix
    with np.errstate(all="ignore"):
        total = matrices.quadratic(np.ones((len(outcome), 1, outcome.size)))[:, 0]
        sums = np.column_stack([total, matrices.squared_norm])
    steps = batch.scenes[0].steps
    facts = {
        "n_assets": Measured(np.full(len(outcome), outcome.size, dtype=np.intp)),
        "rows": Measured(np.full(len(outcome), len(steps), dtype=np.intp)),
        "outcome_end": Measured(batch.origins + steps.stop),
        "n_obs": Measured(batch.n_obs),
        "is_correlation": Measured(outcome.is_correlation),
        "watched_outcome": Measured(_watched(matrices.entries, batch), ("entry",)),
        # Two sums over the matrix, by which two runs can tell that they met the same outcome.
        "fingerprint": Measured(sums, ("sum",)),
    }
    if batch.scored is not None:
        losses = np.array([scene.losses for scene in batch.scenes], dtype=np.intp)
        facts |= {name: Measured(counts) for name, counts in zip(Losses._fields, losses.T, strict=True)}
    return facts


def _watched(entries: Callable[[Ints, Ints], Floats], batch: Batch) -> Floats:
    """NaN for an entry of an asset that is not scored."""
    rows, columns = batch.setup.watched
    size = batch.setup.assets.size
    with np.errstate(all="ignore"):
        if batch.scored is None and batch.outcome.size == size:
            return entries(rows, columns)
        position = np.full(size, -1)
        if batch.scored is not None:
            position[batch.scored] = np.arange(len(batch.scored))
        rows = position[rows]
        columns = position[columns]
        return np.where((rows >= 0) & (columns >= 0), entries(rows, columns), np.nan)
