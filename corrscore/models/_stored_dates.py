"""Which stored forecast each origin of `walk_forward` gets."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from corrscore._errors import InputError
from corrscore._notes import Note
from corrscore._wording import argument, counted, label
from corrscore.forecasts import Forecast
from corrscore.inputs import (
    Ints,
    MatrixSeries,
    Returns,
    aimed_at,
    dated_at,
    latest_known,
    span,
)
from corrscore.models._stored import Stored
from corrscore.sources import Schedule, first_ready


def align_stored(
    name: Hashable, model: Stored, returns: Returns, schedule: Schedule, assets_vary: bool
) -> tuple[Ints, Schedule]:
    """The item that each row would get as an origin, and the schedule without the origins that get none."""
    n = len(returns.values)
    if isinstance(model.series, Forecast):
        return np.zeros(n, dtype=np.intp), schedule
    series = replace(model.series, name=f"model {label(name)}")
    latest, own = _on_calendar(series, returns, model.dated_by)
    origins = np.array(list(schedule.outcomes))
    if model.dated_by == "origin":
        # After its last date the series has ended: its last forecast is not carried on for ever.
        positions = np.where((latest == len(series) - 1) & (own != latest), -1, latest)
    else:
        positions = np.full(n, -1, dtype=np.intp)
        positions[origins] = own[[start for start, _ in schedule.outcomes.values()]]
    met = positions[origins] >= first_ready(series, assets_vary)
    if not met.any():
        held = f"{series.name} ({span(series.dates, 0, len(series) - 1)})"
        advice = "Check the periods that they cover, and that the forecasts are not all NaN."
        if model.dated_by == "target":
            advice += f" {argument(dated_by='target')} needs the date of each outcome's first row."
        where = span(returns.dates, origins[0], origins[-1])
        raise InputError(f"{held} has no forecast for any origin ({where}). {advice}")
    if not met.all():
        lost = counted(np.count_nonzero(~met), "origin")
        note = (
            f"Left out {lost} for all models ({_stretches(returns, origins, ~met)}): {series.name} has no "
            f"forecast there.{_by_period(schedule, series)}"
        )
        schedule = schedule.only(met, Note(note, "left_out", "info"))
    notes = []
    if model.dated_by == "origin":
        ages = _on_age(series.name, latest, own, origins, met, schedule)
        notes = [Note(note + _by_period(schedule, series), "stale_forecasts", "caution") for note in ages]
    elif schedule.purge_gap:
        text = (
            f"{series.name} is dated by target, so it may have seen the {counted(schedule.purge_gap, 'row')} "
            "of purge_gap, which the other models may not. Date it by origin, with "
            f"{argument(dated_by='origin')}."
        )
        notes = [Note(text, "saw_purge_gap", "caution")]
    return positions, replace(schedule, notes=schedule.notes + notes)


def _stretches(returns: Returns, origins: Ints, chosen: np.ndarray) -> str:
    """Some of the origins, as runs of neighbours."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
    runs = [span(returns.dates, origins[start], origins[end - 1]) for start, end in edges[:3]]
    return ", ".join(runs) + (" and later ones" if len(edges) > 3 else "")


def _by_period(schedule: Schedule, series: MatrixSeries) -> str:
    """The remedy where a month's first or last day is no trading day."""
    if schedule.period != "month" or series.dates is None or series.dates.dtype.kind != "M":
        return ""
    return " If each stands for a month, label it by that month, as in '2020-05', and not by a day."


def _on_calendar(series: MatrixSeries, returns: Returns, dated_by: str) -> tuple[Ints, Ints]:
    """For each row of returns, the latest item that is known by then, and the item with its very date."""
    import pandas as pd

    n = len(returns.values)
    if series.dates is None:
        if len(series) != n:
            raise InputError(
                f"{series.name} has {counted(len(series), 'forecast')} without dates, for "
                f"{counted(n, 'row')} of returns. Give each forecast its date, or pass one for every row, "
                "with NaN during warm-up."
            )
        return np.arange(n), np.arange(n)
    calendar = pd.RangeIndex(n) if returns.dates is None else returns.dates
    if returns.dates is None and series.dates.dtype.kind not in "iu":
        raise InputError(f"{series.name} has dates but returns has none. Give each row of returns its date.")
    both = series.dates, series.name, calendar, "returns"
    own = dated_at(*both) if dated_by == "origin" else aimed_at(*both)
    return latest_known(*both, whole=True), own


def _on_age(
    name: str, latest: Ints, own: Ints, origins: Ints, met: np.ndarray, schedule: Schedule
) -> list[str]:
    """A sentence on forecasts that are older than one step."""
    arrival = np.searchsorted(latest, latest[origins])
    # One that is dated between two rows is as old as the row before.
    made = arrival - (own[arrival] != latest[origins])
    if schedule.step is None:
        stale = met & (made <= np.append(-1, origins[:-1]))
    else:
        stale = met & (origins - made > schedule.step)
    if not stale.any():
        return []
    return [
        f"At {counted(np.count_nonzero(stale), 'origin')} the latest forecast of {name} is older than one "
        f"step, by up to {counted((origins - made)[stale].max(), 'row')} in all. Models that are fitted at "
        "the origin know more."
    ]
