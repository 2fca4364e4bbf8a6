"""Forecasts in other units than their outcomes."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from corrscore._notes import Note
from corrscore._wording import listing
from corrscore.checks._sample import RunSample, days_apart
from corrscore.inputs import Floats, Ints

_FEWEST_DATES = 10
#: Outcomes are pooled over this many rows, since the typical square of one return is far below its mean.
_POOLED_ROWS = 20
_MOST_STRETCHES = 48
#: A cause is named if its factor is within this ratio of the one that was seen.
_NEAR = 2.0
_MEMORIES = np.array([63, 252, 1000])


def unit_warnings(sample: RunSample) -> list[Note]:
    """Notes on the models whose variances are a large multiple, or a small share, of the outcomes'."""
    if sample.correlations or len(sample.origins) < _FEWEST_DATES:
        return []
    unsquared = [model for model in sample.specific if _holds_volatilities(sample, model)]
    notes = [_on_volatilities(unsquared)] if unsquared else []
    if sample.scores and all(score.scale_free for score in sample.scores):
        return notes
    outcomes = sample.outcomes[:, sample.variances]
    groups: list[dict[Hashable, float]] = []
    for model, entries in sample.forecasts.items():
        forecasts = entries[:, sample.variances]
        # An identity or a correlation matrix has no units to convert.
        has_units = (np.abs(forecasts - 1) > 1e-6).any()
        if model in unsquared or not has_units:
            continue
        if (factor := _factor(sample, forecasts, outcomes)) is not None:
            alike = next((each for each in groups if _is_near(factor, next(iter(each.values())))), None)
            if alike is None:
                groups.append(alike := {})
            alike[model] = factor
    return notes + [_note(sample, list(each), float(np.median(list(each.values())))) for each in groups]


def _holds_volatilities(sample: RunSample, model: Hashable) -> bool:
    """Whether a factor model's variances are far nearer to the data's with its specific part squared."""
    given = sample.forecasts[model][:, sample.variances]
    specific = sample.specific[model][:, sample.variances]
    with np.errstate(all="ignore"):
        squared = given - specific + specific**2
        # The square of a true variance in fractions is next to nothing, which no specific risk is.
        if not np.nansum(specific**2) > 0.02 * np.nansum(squared):
            return False
    # A forecast that is merely too large is as wrong in its covariances, which squaring does not mend.
    forecast, realized = (
        np.abs(np.nansum(each[:, ~sample.variances], axis=0)).sum()
        for each in (sample.forecasts[model], sample.outcomes)
    )
    if forecast > 10 * realized:
        return False
    # An honest model may miss the outcomes by far, but not also the past that it was fitted on.
    references = [sample.outcomes[:, sample.variances]]
    if sample.past is not None:
        references += list(sample.past.transpose(1, 0, 2))
    before = min(_distance(given, each) for each in references)
    after = min(_distance(squared, each) for each in references)
    return before > 0.12 and after < min(before / 1.3, 1)


def past_variances(returns: Floats, origins: Ints) -> Floats:
    """(origins, memories, assets): mean squares up to each origin, over a short, middling and long memory."""
    known = np.isfinite(returns)
    start = np.zeros((1, returns.shape[1]))
    with np.errstate(all="ignore"):
        sums = np.vstack([start, np.cumsum(np.where(known, returns, 0) ** 2, axis=0)])
        counts = np.vstack([start, np.cumsum(known, axis=0)])
        ends = origins[:, None] + 1
        starts = np.maximum(ends - _MEMORIES, 0)
        return np.asarray((sums[ends] - sums[starts]) / (counts[ends] - counts[starts]))


def _distance(forecasts: Floats, variances: Floats) -> float:
    """The mean over the assets of the absolute log of the ratio of their sums. Infinite if there are none."""
    known = np.isfinite(forecasts) & np.isfinite(variances)
    with np.errstate(all="ignore"):
        gaps = np.abs(np.log(forecasts.sum(axis=0, where=known) / variances.sum(axis=0, where=known)))
    gaps = gaps[np.isfinite(gaps)]
    return float(gaps.mean()) if gaps.size else np.inf


def _on_volatilities(models: list[Hashable]) -> Note:
    text = (
        f"The 'specific_variance' of {listing(models)} looks like a volatility: the forecast's variances "
        "match the data's far better once it is squared. Pass its square."
    )
    return Note(text, "specific_volatility", "warning")


def _is_near(one: float, other: float) -> bool:
    return 1 / _NEAR < one / other < _NEAR


def _factor(sample: RunSample, forecasts: Floats, outcomes: Floats) -> float | None:
    """The typical ratio of forecast to outcome, if no honest model is that far off for that long."""
    rows = int(sample.origins[-1] - sample.origins[0]) + sample.horizon
    n = len(outcomes)
    stretches = int(np.clip(min(rows, n * sample.horizon) // _POOLED_ROWS, 3, min(n, _MOST_STRETCHES)))
    starts = np.arange(stretches) * n // stretches
    known = np.isfinite(forecasts) & np.isfinite(outcomes)
    with np.errstate(all="ignore"):
        forecast, outcome = (np.add.reduceat(np.where(known, x, 0), starts) for x in (forecasts, outcomes))
        gaps = _row_medians(np.log(forecast / outcome))
        overall = _row_medians(np.log(forecast.sum(axis=0) / outcome.sum(axis=0))[None])
    if len(gaps) < 3 or not overall.size:
        return None
    typical = float(np.median(gaps))
    side = np.sign(typical)
    # Calm makes an honest model look high in the typical stretch, and a crisis makes it look low overall.
    between = (typical + float(overall[0])) / 2
    if rows < 250 or (np.fmin.reduce(forecasts) == np.fmax.reduce(forecasts)).all():
        # A short run may be all crisis, and a constant may have been estimated in one.
        limit = 12.0
    else:
        limit = 3.0 if any(4 <= cause <= 12 for cause in _causes(sample, side > 0)) else 6.0
    far = side * between > np.log(limit) and abs(typical) > np.log(limit / 1.5)
    # A forecast that is too small still meets the outcomes in a calm, but one too large seldom does.
    steady = np.quantile(side * gaps, 0.1) > np.log(limit / (1.45 if side > 0 else 3))
    if not (far and steady):
        return None
    # One bad price can carry the overall ratio anywhere.
    return float(np.exp(np.clip(between, typical - 0.4, typical + 0.4)))


def _row_medians(values: Floats) -> Floats:
    """Of the finite values, for the rows that have any."""
    finite = np.isfinite(values)
    ordered = np.sort(np.where(finite, values, np.inf))
    counts = finite.sum(axis=1)
    rows = np.flatnonzero(counts)
    medians: Floats = (ordered[rows, (counts[rows] - 1) // 2] + ordered[rows, counts[rows] // 2]) / 2
    return medians


def _note(sample: RunSample, models: list[Hashable], factor: float) -> Note:
    size = max(factor, 1 / factor)
    rounded = f"{float(f'{size:.2g}'):,.{0 if size > 10 else 1}f}"
    seen = f"{rounded} times" if factor > 1 else f"1/{rounded} of"
    larger = "forecasts" if factor > 1 else "outcomes"
    verb = "divide" if factor > 1 else "multiply"
    causes = sorted(_causes(sample, factor > 1).items(), key=lambda cause: abs(np.log(size / cause[0])))
    likely = [f"{cause} (a factor of {each:,})" for each, cause in causes if _is_near(size, each)]
    cause = (
        f"Perhaps only the {larger} are {', or '.join(likely)}."
        if likely
        else "Annualising, summing over the horizon and percent returns each change the units."
    )
    unit = "the covariance of one row of returns" if sample.from_returns else "in the units of realized"
    doubt = " If the units are right, the forecast is that far off." if size < 12 else ""
    return Note(
        f"The variances of {listing(models)} are about {seen} the outcomes' through most of the run, so the "
        f"scores measure units rather than skill. {cause} A forecast must be {unit}: {verb} it by the "
        f"factor that applies.{doubt}",
        "units",
        "warning",
    )


def _causes(sample: RunSample, too_large: bool) -> dict[int, str]:
    """The factors by which units usually differ, for data of this frequency."""
    causes = {10_000: "made from percent returns"}
    if sample.from_returns and not too_large:
        return causes
    days = None if sample.dates is None else days_apart(sample.dates, sample.origins)
    # Matrices a month apart may still be in daily units, but monthly returns are not.
    if days is None or days < 4 or not sample.from_returns:
        causes |= {252: "annualised", 2_520_000: "annualised and in percent"}
    for low, high, name, per_year, trading_days in [(6, 8, "week", 52, 5), (27, 32, "month", 12, 21)]:
        if days is not None and low < days < high:
            causes[per_year] = "annualised"
            if not sample.from_returns:
                causes[trading_days] = f"summed over the days of a {name}"
    if (outcome_rows := sample.horizon - sample.purge_gap) > 1:
        causes[outcome_rows] = "summed over the horizon"
    return causes
