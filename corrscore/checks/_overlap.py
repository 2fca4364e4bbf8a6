"""Realized matrices that do not fit the horizon: they share rows, or it is counted in other units."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._notes import Note
from corrscore._wording import argument
from corrscore.checks._changes import LONGEST_CYCLE, lagged_correlations, ranked_changes
from corrscore.checks._sample import days_apart, watched_correlations
from corrscore.inputs import Floats

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_ROWS = 40
_FEWEST_DATES = 20
_TRADING_SHARE = 252 / 365.25
#: Where each outcome has its own noise, each change is partly undone by the next: about -0.45 at lag 1.
_FRESH_NOISE = -0.33


def realized_warnings(
    entries: Floats, dates: pd.Index[Any] | None, horizon: int, dated_by: str | None
) -> list[Note]:
    """Notes on the `watched_entries` of `realized`, as (dates, entries), and on its `horizon`."""
    window, noise = _shared_rows(entries)
    if window > horizon:
        text = (
            f"realized looks like a rolling window of {window} rows, but horizon is {horizon}. Outcomes then "
            "share rows with each other, and with the data behind forecasts made fewer than "
            f"{window} rows earlier, which flatters persistence and overstates significance. "
            f"Pass {argument(horizon=window)}."
        )
        return [Note(text, "rolling_outcomes", "warning")]
    found = [] if window == horizon else _on_days(dates, horizon, dated_by)
    if window == 1 and _is_smoothed(noise, horizon):
        text = (
            "realized looks smoothed over past rows, like an exponentially weighted or rolling estimate: "
            "each matrix carries on from the one before, without sampling noise of its own. Outcomes then "
            "share rows with the data behind the forecasts, which rewards the model that smooths alike. "
            "Unless these are the true matrices of a simulation, make each from the rows after its origin "
            "alone: one row's outer product, or a rolling window as long as horizon."
        )
        found.append(Note(text, "smoothed_outcomes", "warning"))
    return found


def series_warnings(entries: Floats) -> list[Note]:
    """A note on the `watched_entries` of a series whose earlier matrices are the models' history."""
    window, noise = _shared_rows(entries)
    if window == 1 and not _is_smoothed(noise, 1):
        return []
    look = f"like a rolling window of {window} rows" if window > 1 else "smoothed"
    text = (
        f"The realized matrices look {look}. "
        "An outcome then shares rows with its origin's history, which rewards a model that repeats the last "
        "matrix. Unless these are the true matrices of a simulation, make each from its own period's returns."
    )
    return [Note(text, "rolling_outcomes" if window > 1 else "smoothed_outcomes", "warning")]


def _shared_rows(entries: Floats) -> tuple[int, Floats]:
    """The rolling window that shows, or 1; and the autocorrelation of changes, if that can show smoothing."""
    # Correlations show the sampling noise of an outcome, without the cycles and bursts of volatility.
    correlations = watched_correlations(entries)
    telling = bool((np.abs(correlations) < 0.999).any())
    noise = _autocorrelation(correlations if telling else entries)
    window = 1
    if noise.size and noise[1] > _FRESH_NOISE:
        window = rolling_window(entries)
        if window == 1:
            window = _window(noise)
    return window, noise if telling else np.empty(0)


def rolling_window(entries: Floats) -> int:
    """The window length behind some entries' series (dates by entries), or 1 if none shows."""
    return _window(_autocorrelation(entries))


def _window(correlation: Floats) -> int:
    """The lag at which the autocorrelation of changes has its one dip.

    A row that enters a window of w rows leaves it w steps later, so the dip is at lag w.
    """
    if len(correlation) < 4:
        return 1
    lags = np.arange(1, len(correlation) - 2)
    dips = np.minimum((correlation[lags + 1] + correlation[lags + 2]) / 2, 0) - correlation[lags]
    lag = int(lags[dips.argmax()])
    # A weekly cycle has one dip after another.
    echo = -correlation[lag + 1 : lag + LONGEST_CYCLE].min()
    deep = dips.max() > max(0.14, 2.3 / np.sqrt(len(correlation)), 1.3 * echo)
    return lag if deep else 1


def _autocorrelation(entries: Floats) -> Floats:
    """Of the changes, at lags from 0 to half their number. Empty if they are too few to tell."""
    if len(entries) <= _FEWEST_ROWS:
        return np.empty(0)
    changes = ranked_changes(entries)
    n = int(np.count_nonzero(changes.any(axis=1)))
    return lagged_correlations(changes, changes)[: n // 2]


def _is_smoothed(correlation: Floats, horizon: int) -> bool:
    """Whether the changes are a random walk's: neither undone within the horizon, nor part of a trend."""
    if len(correlation) < 2.5 * horizon:
        return False
    within = correlation[1 : horizon + 1]
    limit = max(-0.2, 1.8 / np.sqrt(len(correlation)) - 0.35)
    # A very short window, less its own mean, spreads its dip over all its lags.
    return bool(min(within.min(), within[:7].sum()) > limit and within[0] < 0.5)


def _on_days(dates: pd.Index[Any] | None, horizon: int, dated_by: str | None) -> list[Note]:
    """A note if `horizon` is the number of days from one matrix to the next."""
    days = None if dates is None or len(dates) < _FEWEST_DATES else days_apart(dates)
    if days is None or days < 6:
        return []
    one_step = any(abs(horizon / each - 1) < 0.08 for each in (days, days * _TRADING_SHARE))
    if not (one_step or (days > 27 and horizon > 60)):
        return []
    rows = 1 if one_step else max(round(horizon / (days * _TRADING_SHARE)), 1)
    effect = (
        f"each forecast is scored about {horizon * days:,.0f} days ahead"
        if dated_by == "origin"
        else f"the tests take {horizon} outcomes in a row to overlap, and lose power"
    )
    text = (
        f"horizon is {horizon}, but it counts matrices of realized, which are about {days:.0f} days apart: "
        f"{effect}. If you meant {horizon} days, pass {argument(horizon=rows)}."
    )
    # The data cannot tell what was meant, so this is no warning.
    return [Note(text, "horizon_in_days", "caution")]
