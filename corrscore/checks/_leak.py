"""Forecasts that were made from their own outcomes."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from corrscore._notes import Note
from corrscore._wording import argument, counted, listing
from corrscore.checks._changes import LONGEST_CYCLE, lagged_correlations, ranked_changes
from corrscore.checks._sample import RunSample
from corrscore.inputs import Floats

_FEWEST_DATES = 40
#: The latest dates are enough to tell, and bound the cost.
_MOST_DATES = 500


def leak_warnings(sample: RunSample) -> list[Note]:
    """A note on the stored forecasts that move with their outcomes before those could be known."""
    if not sample.stored or len(sample.origins) < _FEWEST_DATES:
        return []
    spacing = max(int(np.median(np.diff(sample.origins))), 1)
    known_after = max(sample.horizon // spacing, 1)
    latest = slice(-max(_MOST_DATES, 4 * known_after), None)
    outcomes = sample.outcomes[latest]
    changes = ranked_changes(outcomes)
    leaking: dict[tuple[int, str | None], list[Hashable]] = {}
    for model, dated_by in sample.stored.items():
        forecasts = sample.forecasts[model][latest]
        # A forecast that equals its outcome has a warning of its own.
        if np.allclose(forecasts, outcomes, rtol=1e-6, atol=0, equal_nan=True):
            continue
        lag = _early_lag(lagged_correlations(ranked_changes(forecasts), changes), len(changes), known_after)
        if lag is not None:
            leaking.setdefault((lag, dated_by), []).append(model)
    return [_note(sample, models, dated_by, lag, spacing) for (lag, dated_by), models in leaking.items()]


def _early_lag(correlation: Floats, n: int, known_after: int) -> int | None:
    """The lag at which forecasts echo the outcomes' changes, if it is less than `known_after`."""
    reach = min(known_after, n // 3)
    lags = np.arange(-reach, reach)
    # A row that enters a forecast with its outcome leaves the outcomes a horizon later.
    lag = int(lags[(correlation[lags] - correlation[lags - reach] / 2).argmax()])
    # A cycle that is rightly foreseen shows again a period before and a period after.
    periods = np.arange(2, LONGEST_CYCLE)
    innocent = np.minimum(correlation[lag - periods], correlation[lag + periods]).max()
    if lag > 0:
        # A row leaves a short window before it leaves the outcome's, which mirrors its honest entry.
        # Fewer dates meet at the lags of that entry, and in a short run too few to show it.
        if reach < known_after:
            return None
        honest = np.arange(known_after, known_after + max(lag - 1, 1))
        innocent = max(innocent, (correlation[honest] * n / (n - honest)).max())
    # The more lags are searched, the higher chance alone reaches.
    chance = min(2 + 0.9 * np.log2(reach), 4) / np.sqrt(n)
    return lag if correlation[lag] > max(0.22, chance, 1.5 * innocent) else None


def _note(sample: RunSample, models: list[Hashable], dated_by: str | None, lag: int, spacing: int) -> Note:
    early = f"{'up to ' if spacing > 1 else ''}{counted(sample.horizon - lag * spacing, 'row')}"
    remedy = "Date each forecast that much later, or find where it reads ahead."
    # "target" means the outcome's first row in a backtest, and its last in a realized series.
    if dated_by != "origin" and lag == ((sample.horizon - 1) // spacing if sample.from_returns else 0):
        remedy = (
            "A rolling or exponentially weighted estimate includes the row that it is dated by: "
            f"pass {argument(dated_by='origin')}."
        )
    return Note(
        f"The forecasts of {listing(models)} seem to contain their own outcomes: they follow the outcomes' "
        f"changes {early} sooner than a forecast could. That favours the shortest memory, whatever its "
        f"skill. {remedy}",
        "own_outcome",
        "warning",
    )


def perfect_notes(sample: RunSample) -> list[Note]:
    """A note on the models that never err, which is what a leak looks like."""
    seen = ~np.isnan(sample.outcomes)
    # The diagonal of a correlation matrix is no forecast.
    if not seen[:, ~sample.variances | (not sample.correlations)].any():
        return []
    slack = 1e-9 * np.fmax.reduce(np.abs(sample.outcomes), axis=1, keepdims=True)

    def is_exact(entries: Floats, dates: slice) -> bool:
        return bool((np.abs(entries[dates] - sample.outcomes[dates]) <= slack[dates])[seen[dates]].all())

    # The first date clears nearly every model.
    perfect = [
        name
        for name, entries in sample.forecasts.items()
        if is_exact(entries, slice(1)) and is_exact(entries, slice(None))
    ]
    if not perfect:
        return []
    text = (
        f"The forecasts of {listing(perfect)} equal the outcome at every date. Unless that is meant as an "
        "oracle, they are being scored against the very data that they were made from."
    )
    # A function is never shown its outcome.
    return [Note(text, "perfect", "caution" if sample.stored.keys().isdisjoint(perfect) else "warning")]
