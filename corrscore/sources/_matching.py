"""Which stored forecast meets which realized matrix, and what was left out on the way."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._notes import Note
from corrscore._wording import argument, counted, label, listing
from corrscore.forecasts import Forecast, read_forecast
from corrscore.inputs import Ints, MatrixSeries, locate_dates, span, within

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Matching:
    """All positions count rows of `realized`."""

    #: The rows whose dates the scored forecasts carry.
    rows: Ints
    #: The rows from a forecast's date to its outcome.
    lag: int
    #: For each model and each row, the position of the forecast with that date, or -1.
    positions: dict[Hashable, Ints]
    notes: list[Note]


def first_ready(series: MatrixSeries, assets_vary: bool) -> int:
    """The end of the warm-up. Where assets come and go, one variance is enough."""
    if not assets_vary:
        return series.warm_up()
    return next((at for at in range(len(series)) if _has_a_variance(series, at)), len(series))


def _has_a_variance(series: MatrixSeries, at: int) -> bool:
    try:
        return not series.is_blank(at) or bool(read_forecast(series.at(at), series.name).covered().any())
    except InputError:
        return False


def match(
    given: Mapping[Hashable, MatrixSeries | Forecast],
    realized: MatrixSeries,
    horizon: int,
    dated_by: str | None,
    assets_vary: bool,
) -> Matching:
    """Keep the dates at which every model has a forecast and that forecast has an outcome."""
    forecasts = {model: series for model, series in given.items() if isinstance(series, MatrixSeries)}
    _require_a_clear_meaning(forecasts, realized, dated_by)
    lag = horizon if dated_by == "origin" else 0
    n = len(realized)
    calendar = realized.dates
    positions = {}
    covered = np.ones(n, dtype=bool)
    ready = np.ones(n, dtype=bool)
    strays: dict[Hashable, pd.Index[Any]] = {}
    for model, series in forecasts.items():
        found = np.arange(n)
        if series.dates is not None and calendar is not None:
            found = locate_dates(series.dates, series.name, calendar, "realized")
            if (found < 0).all():
                raise InputError(
                    f"{series.name} ({span(series.dates, 0, -1)}) has no date in common with realized "
                    f"({span(calendar, 0, -1)}). Check the periods that they cover, and the time of day."
                )
            if (found < 0).any():
                strays[model] = series.dates[found < 0]
        positions[model] = np.full(n, -1, dtype=np.intp)
        positions[model][found[found >= 0]] = np.flatnonzero(found >= 0)
        covered &= positions[model] >= 0
        ready &= positions[model] >= first_ready(series, assets_vary)
    ready &= np.arange(n) + lag >= first_ready(realized, assets_vary)
    answered = np.arange(n) + lag < n
    rows = np.flatnonzero(ready & answered)

    notes = [] if calendar is None else _on_strays(strays, calendar, lag)
    offered = np.any([found >= 0 for found in positions.values()] or [covered], axis=0)
    lacking = [model for model, found in positions.items() if (offered & (found < 0)).any()]
    for dropped, why in [
        (~offered, "no model has a forecast with that date"),
        (offered & ~covered, f"there is no forecast from {listing(lacking)}"),
        (covered & ~ready, "forecasts or outcomes are still missing (NaN) during warm-up"),
        (ready & ~answered, f"realized ends before the outcome, {counted(lag, 'row')} later"),
    ]:
        if dropped.any():
            where = np.flatnonzero(dropped)
            reach = span(calendar, where[0], where[-1])
            scattered = "from " if where[-1] - where[0] >= len(where) else ""
            text = f"Left out {counted(len(where), 'date')} ({scattered}{reach}): {why}."
            notes.append(Note(text, "left_out", "info"))
    if not rows.size:
        raise InputError(
            f"No date has a forecast from every model and an outcome. {' '.join(notes)} "
            "Check the dates and horizon, or drop the model that is short."
        )
    undated = any(series.dates is None for series in forecasts.values())
    positions |= {model: np.zeros(n, dtype=np.intp) for model in given if model not in forecasts}
    return Matching(rows, lag, positions, _on_pairing(calendar, rows, lag, undated) + notes)


def _require_a_clear_meaning(
    forecasts: Mapping[Hashable, MatrixSeries], realized: MatrixSeries, dated_by: str | None
) -> None:
    dated = [series for series in forecasts.values() if series.dates is not None]
    undated = [series for series in (*forecasts.values(), realized) if series.dates is None]
    if dated and undated:
        raise InputError(
            f"{dated[0].name} has dates but {undated[0].name} has none, so they cannot be lined up. "
            "Give dates to every series, or to none."
        )
    if dated and dated_by is None:
        raise InputError(
            f"{dated[0].name} has dates, and dated_by must say what they mean, since a guess could leak. "
            f"Pass {argument(dated_by='origin')} if a forecast carries the last date that it used, as "
            "rolling and exponentially weighted estimates do, or "
            f"{argument(dated_by='target')} if it carries its outcome's date."
        )
    for series in undated:
        if len(series) != len(realized):
            raise InputError(
                f"{series.name} has length {len(series):,} but realized has length {len(realized):,}. "
                "Without dates they match by position: cut them to the same dates, or give both dates."
            )


def _on_strays(strays: Mapping[Hashable, pd.Index[Any]], calendar: pd.Index[Any], lag: int) -> list[Note]:
    if not strays:
        return []
    first, *others = strays.values()
    dates = first.append(others).unique()
    text = (
        f"Left out {counted(len(dates), 'date')} of {listing(strays)}, the first {label(dates.min())}: "
        "realized has no such date."
    )
    notes = [Note(text, "left_out", "info")]
    holes = dates[within(dates, calendar)]
    if lag > 1 and len(holes):
        text = (
            f"realized lacks {counted(len(holes), 'date')} that the forecasts have within its span, the "
            f"first {label(holes.min())}. horizon counts rows of realized, so {lag} rows reach further there "
            "than on the forecasts' calendar. Give realized every date, or count horizon in its rows."
        )
        notes.append(Note(text, "holes_in_realized", "caution"))
        warn(text)
    return notes


def _on_pairing(calendar: pd.Index[Any] | None, rows: Ints, lag: int, undated: bool) -> list[Note]:
    """Spell out any pairing that is not simply equal dates, or equal positions."""
    if not lag:
        text = "The forecasts have no dates, and were matched to realized by position."
        return [Note(text, "pairing", "info")] if undated and calendar is not None else []
    note = (
        f"Each forecast is scored against the realized matrix {counted(lag, 'row')} later: the first, made "
        f"at {span(calendar, rows[0], rows[0])}, against {span(calendar, rows[0] + lag, rows[0] + lag)}."
    )
    if calendar is not None and calendar.dtype.kind == "M":
        days = np.round((calendar[rows + lag] - calendar[rows]).to_numpy() / np.timedelta64(1, "D")).astype(
            int
        )
        if 0 < days.min() < days.max():
            note += f" That is {days.min():,} to {days.max():,} days ahead."
    return [Note(note, "pairing", "info")]
