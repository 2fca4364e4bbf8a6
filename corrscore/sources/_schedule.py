"""The origins of `walk_forward`, and the rows of each one's history and outcome."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from corrscore._errors import InputError
from corrscore._notes import Note
from corrscore._wording import argument, counted, listing, shown
from corrscore.inputs import Returns, as_count, as_period, calendar_periods, span


@dataclass(frozen=True)
class Schedule:
    """All positions count rows of the returns."""

    #: For each origin in order, the bounds [start, end) of its outcome.
    outcomes: dict[int, tuple[int, int]]
    #: The first row with any value.
    first_row: int
    #: The rows of a rolling history, or the fewest of a growing one.
    history: int
    rolling: bool
    #: A calendar horizon counts as 1 for the tests, and has no step.
    horizon: int = 1
    step: int | None = None
    purge_gap: int = 0
    period: str | None = None
    notes: list[Note] = field(default_factory=list)

    def history_start(self, origin: int) -> int:
        return origin + 1 - self.history if self.rolling else self.first_row

    def longest_outcome(self) -> int:
        return max(end - start for start, end in self.outcomes.values())

    def only(self, kept: np.ndarray, note: Note) -> Schedule:
        """The origins that a mask keeps."""
        outcomes = {
            origin: rows for (origin, rows), keep in zip(self.outcomes.items(), kept, strict=True) if keep
        }
        return replace(self, outcomes=outcomes, notes=[*self.notes, note])

    def shortened(self, horizon: int | str) -> Schedule:
        """The same origins, with outcomes of no more rows."""
        if isinstance(horizon, str) or horizon == self.horizon:
            return self
        outcomes = {origin: (start, start + horizon) for origin, (start, _) in self.outcomes.items()}
        return replace(self, outcomes=outcomes, horizon=horizon)


def as_horizons(horizon: object) -> tuple[list[int] | list[str], bool]:
    """The horizons, and whether they came as a list."""
    if isinstance(horizon, str):
        return [as_period(horizon, "horizon")], False
    if not isinstance(horizon, Sequence) and not np.ndim(np.asarray(horizon, dtype=object)):
        return [as_count(horizon, "horizon")], False
    given = np.asarray(horizon, dtype=object).ravel().tolist()
    if not given or any(isinstance(each, str) for each in given):
        raise InputError(
            f"horizon is {shown(horizon)}, but a list of horizons counts rows, such as 1, 5 and 22. Run each "
            "calendar period on its own."
        )
    rows = [as_count(each, "horizon") for each in given]
    if rows != sorted(set(rows)):
        raise InputError(
            f"horizon has {listing(rows, 12)}. Give each horizon once, the shortest first: "
            f"{listing(sorted(set(rows)), 12)}."
        )
    return rows, True


def as_schedule(
    returns: Returns,
    horizons: Sequence[int | str],
    window: object,
    min_history: object,
    step: object,
    purge_gap: object,
    min_rows: int,
) -> Schedule:
    """The arguments that place the origins. An outcome needs `min_rows`."""
    if (window is None) == (min_history is None):
        raise InputError(
            f"{'Neither window nor min_history is' if window is None else 'Both window and min_history are'} "
            "given. Pass window for a rolling history of that many rows, or min_history for one that grows."
        )
    name = "min_history" if window is None else "window"
    history = as_count(min_history if window is None else window, name)
    first_row = next((at for at, row in enumerate(returns.values) if not np.isnan(row).all()), 0)
    notes = []
    if first_row:
        where = span(returns.dates, 0, first_row - 1)
        notes.append(_left_out(f"{counted(first_row, 'empty row')} at the start of returns ({where})"))
    gap = as_count(purge_gap, "purge_gap", minimum=0)
    base = Schedule({}, first_row, history, window is not None, notes=notes)
    if isinstance(period := horizons[0], str):
        if step is not None or gap:
            raise InputError(
                f"{'purge_gap' if gap else 'step'} counts rows, but {argument(horizon=period)} puts an "
                f"origin at the end of each {period} and scores the next. Leave it out, or pass horizon as a "
                "number of rows."
            )
        return _by_calendar(base, returns, period, min_rows)
    shortest = int(horizons[0])
    rows = int(horizons[-1])
    if shortest < min_rows:
        raise InputError(
            f"horizon is 1, and one row has no variance about its own mean. Lengthen horizon, {_one_row()}"
        )
    stride = shortest if step is None else as_count(step, "step")
    origins = range(first_row + base.history - 1, len(returns.values) - rows - gap, stride)
    if not origins:
        raise InputError(
            f"returns has {counted(len(returns.values) - first_row, 'row')}, but one origin needs "
            f"{base.history + gap + rows:,}: {name} ({base.history}), purge_gap ({gap}) and horizon "
            f"({rows}). Shorten them, or pass more rows; each row must be a date."
        )
    outcomes = {origin: (origin + 1 + gap, origin + 1 + gap + rows) for origin in origins}
    return replace(base, outcomes=outcomes, horizon=rows, step=stride, purge_gap=gap)


def _left_out(what: str) -> Note:
    return Note(f"Left out {what}.", "left_out", "info")


def _one_row() -> str:
    return f"or pass {argument(target='covariance', demean=False)}."


def _by_calendar(base: Schedule, returns: Returns, period: str, min_rows: int) -> Schedule:
    dates = returns.dates
    periods = calendar_periods(dates, period)
    notes = list(base.notes)
    starts = periods.ends[:-1]
    ends = periods.ends[1:]
    usable = starts >= base.first_row + base.history
    if not periods.last_is_finished and usable.any():
        usable[-1] = False
        notes.append(
            _left_out(f"the last {period} ({span(dates, starts[-1], -1)}), which the data do not finish")
        )
    if not usable.any():
        raise InputError(
            f"returns ({span(dates, 0, -1)}) has no whole {period} after a history of "
            f"{counted(base.history, 'row')}. Shorten the history or the horizon, or pass more rows."
        )
    short = usable & (ends - starts < min_rows)
    if (short == usable).all():
        raise InputError(
            f"returns has one row in each {period}, and one row has no variance about its own mean. Pass "
            f"more frequent returns or a longer horizon, {_one_row()}"
        )
    if short.any():
        first = starts[short][0]
        where = span(dates, first, first)
        notes.append(_left_out(f"{counted(short.sum(), period)} with a single row, the first {where}"))
    usable &= ~short
    if period != "day" and (late := usable & (periods.gaps > 0)).any():
        first = starts[late][0]
        text = (
            f"returns has no rows in {counted(periods.gaps[late].sum(), period)}, the first after "
            f"{span(dates, first - 1, first - 1)}. The outcome there is the next {period} that has rows."
        )
        notes.append(Note(text, "empty_periods", "caution"))
    bounds = zip(starts[usable].tolist(), ends[usable].tolist(), strict=True)
    return replace(
        base, outcomes={start - 1: (start, end) for start, end in bounds}, period=period, notes=notes
    )
