"""What rmgarch and tsmarch do to the dates and the steps of their forecasts."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from corrscore import InputError, Note
from corrscore._embedding import Settings
from rbridge import _matrices
from rbridge._dates import on_calendar, parsed
from rbridge._values import Prediction

#: For each model, the horizon that it serves (None for all) and the numbers of steps that its forecasts had.
StepCounts = Mapping[tuple[Hashable, object], Collection[int]]
_EPOCH = pd.Timestamp(0)
_DAY = pd.Timedelta(days=1)
_MOST_ROWS = 10_000


def series(value: Any, name: str, calendar: pd.Index[Any] | None, data: str) -> Any:
    """A series of forecasts as the core takes it, with its dates read against the `calendar` of `data`."""
    is_prediction = isinstance(value.get("draws") if _matrices.is_tagged(value) else value, Prediction)

    def redated(labels: pd.Index[Any]) -> pd.Index[Any]:
        if calendar is None:
            return labels
        if is_prediction:
            return _by_position(labels, name, calendar)
        _require_real_dates(labels, name, calendar, data)
        return labels

    return _matrices.redated(_matrices.forecasts(value, name), redated)


def _days(labels: pd.Index[Any]) -> pd.DatetimeIndex | None:
    """The day of each label, if they are dates."""
    dates = parsed(labels)
    return dates.tz_localize(None).normalize() if isinstance(dates, pd.DatetimeIndex) else None


def _are_consecutive(days: pd.DatetimeIndex) -> bool:
    return len(days) > 1 and bool((days[1:] - days[:-1] == _DAY).all())


def _require_real_dates(labels: pd.Index[Any], name: str, calendar: pd.Index[Any], data: str) -> None:
    """Given data without dates, rmgarch dates row n by the n-th midnight after 1970 began in Greenwich."""
    if _days(labels) is None:
        return
    made_up = pd.DatetimeIndex(parsed(labels)).tz_localize(None).round("D")
    rows = (made_up - _EPOCH).days
    known = _days(calendar)
    is_known = np.zeros(len(made_up), dtype=bool) if known is None else made_up.isin(known)
    # Long data may really reach back to those dates. Other data may be only a part of what rmgarch had.
    most_rows = len(calendar) if is_known.any() else max(len(calendar), _MOST_ROWS)
    if _are_consecutive(made_up) and rows[0] > 0 and rows[-1] <= most_rows and not is_known.all():
        raise InputError(
            f"{name} is dated from {labels[0]} to {labels[-1]}, as rmgarch dates the rows {rows[0]:,} to "
            f"{rows[-1]:,} of data that are not an xts. Those dates are made up. Give rmgarch an xts, or "
            f"name the forecasts as {data} names those rows: dimnames(x)[[3]] <- dates[{rows[0]}:{rows[-1]}] "
            "for an array, and names(x) <- the same for a list. The dates of a ts are its time(), and those "
            "of an undated table its row numbers."
        )


def _by_position(labels: pd.Index[Any], name: str, calendar: pd.Index[Any]) -> pd.Index[Any]:
    """tsmarch dates step k of daily data k calendar days after the origin. It is for the k-th row."""
    days = _days(labels)
    known = _days(calendar)
    if days is None or known is None or not _are_consecutive(days):
        return labels
    if not known.is_unique or _are_consecutive(known) or days[0] > known[-1] or days[-1] < known[0]:
        return labels
    if np.busday_count(days[0].date(), known[0].date()) > 0:
        raise InputError(
            f"{name} has tsmarch's steps from {labels[0]} on, dated by calendar day, and the data begin "
            "later, so each step's trading day is unknown. Pass the trading days to predict() as forc_dates."
        )
    following = known[known >= days[0]][: len(days)]
    beyond = following[-1] + _DAY * np.arange(1, len(days) - len(following) + 1)
    return pd.DatetimeIndex([*following, *beyond], name=labels.name).strftime("%Y-%m-%d")


def stored_series(value: Any, name: str, calendar: pd.Index[Any]) -> Any:
    """The same for `stored`, whose names may also be row numbers."""
    found = series(value, name, calendar, "returns")
    return _matrices.redated(found, lambda labels: on_calendar(labels, calendar))


def step_counts(forecasts: Any) -> set[int]:
    """The numbers of steps ahead that the items of a series are marked with."""
    if not _matrices.is_list(forecasts) or _matrices.is_tagged(forecasts):
        return set()
    marked = filter(None, map(_matrices.steps_ahead, _matrices.items_of(forecasts)))
    return {steps.values.shape[-1] for steps in marked}


def step_notes(counts: StepCounts, settings: Settings) -> list[Note]:
    """On forecasts whose steps are not those of the outcome."""
    horizon = settings.period or settings.horizon
    is_one_step = horizon in (1, "day") and not settings.purge_gap
    notes = []
    for (name, served), seen in counts.items():
        if served not in (None, horizon):
            continue
        if 1 in seen and not is_one_step:
            text = (
                f"The forecasts of model '{name}' are labelled as one step ahead, but the outcome reaches "
                "further, and so they miss the return of risk to its usual level. Forecast every step up "
                "to the outcome's end: n.ahead in rmgarch, h in tsmarch."
            )
            notes.append(Note(text, "one_step", "caution"))
        if settings.function == "evaluate_forecasts" and max(seen, default=0) > settings.horizon:
            text = (
                f"The forecasts of model '{name}' have {max(seen):,} steps, and only step "
                f"{settings.horizon:,} is scored. If each realized matrix spans them all, pass their means: "
                "lapply(x, rowMeans, dims = 2)."
            )
            notes.append(Note(text, "unused_steps", "warning"))
    return notes
