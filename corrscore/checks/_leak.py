"""Stored forecasts that were made from their own outcomes."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from corrscore._wording import argument, counted, listing
from corrscore.checks._changes import LONGEST_CYCLE, lagged_correlations, ranked_changes
from corrscore.checks._sample import RunSample
from corrscore.inputs import Floats

_FEWEST_DATES = 40
#: The latest dates are enough to tell, and bound the cost.
_MOST_DATES = 500


def leak_warnings(sample: RunSample) -> list[str]:
    """A sentence on the stored forecasts that move with their outcomes before those could be known."""
    if not sample.stored or len(sample.origins) < _FEWEST_DATES:
        return []
    spacing = int(np.median(np.diff(sample.origins)))
    known_after = max(sample.horizon // max(spacing, 1), 1)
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
            leaking.setdefault(((known_after - lag) * spacing, dated_by), []).append(model)
    return [
        _sentence(models, dated_by, early, sample.horizon) for (early, dated_by), models in leaking.items()
    ]


def _early_lag(correlation: Floats, n: int, known_after: int) -> int | None:
    """The lag at which forecasts echo the outcomes' changes, if it is less than `known_after`."""
    reach = min(known_after, n // 2)
    lags = np.arange(-reach, reach)
    lag = int(lags[correlation[lags].argmax()])
    # A cycle that is rightly foreseen shows at other leads too.
    innocent = correlation[np.arange(lag - LONGEST_CYCLE, lag - 1)].max(initial=0)
    if lag > 0:
        # A row leaves a short window before it leaves the outcome's, which mirrors its honest entry.
        innocent = max(innocent, correlation[reach : reach + lag + 1].max())
    return lag if correlation[lag] - innocent > max(0.2, 2 / np.sqrt(n)) else None


def _sentence(models: list[Hashable], dated_by: str | None, early: int, horizon: int) -> str:
    remedy = f"Move each forecast {counted(early, 'row')} later, or find where it reads ahead."
    if dated_by != "origin" and early == horizon:
        remedy = (
            "A rolling or exponentially weighted estimate includes the row that it is dated by: "
            f"pass {argument(dated_by='origin')}, or move it {counted(early, 'row')} later."
        )
    return (
        f"The forecasts of {listing(models)} seem to contain their own outcomes: they move with the outcomes "
        f"{counted(early, 'row')} sooner than a forecast could. That favours the shortest memory, whatever "
        f"its skill. {remedy}"
    )
