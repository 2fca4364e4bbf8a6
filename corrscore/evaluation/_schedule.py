"""The origins of `walk_forward`, and the rows of each one's history and outcome."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import argument, counted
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
    notes: list[str] = field(default_factory=list)

    def history_start(self, origin: int) -> int:
        return origin + 1 - self.history if self.rolling else self.first_row

    def longest_outcome(self) -> int:
        return max(end - start for start, end in self.outcomes.values())

    def only(self, kept: np.ndarray, note: str) -> Schedule:
        """The origins that a mask keeps."""
        outcomes = {
            origin: rows for (origin, rows), keep in zip(self.outcomes.items(), kept, strict=True) if keep
        }
        return replace(self, outcomes=outcomes, notes=[*self.notes, note])

    def settings(self) -> dict[str, object]:
        """As the caller would write them."""
        history = {"window" if self.rolling else "min_history": self.history}
        if self.period:
            return {"horizon": self.period, **history}
        return {"horizon": self.horizon, **history, "step": self.step, "purge_gap": self.purge_gap}


def as_schedule(
    returns: Returns,
    horizon: object,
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
    name, value = ("min_history", min_history) if window is None else ("window", window)
    first_row = next((at for at, row in enumerate(returns.values) if not np.isnan(row).all()), 0)
    notes = [
        f"Left out {counted(first_row, 'empty row')} at the start of returns "
        f"({span(returns.dates, 0, first_row - 1)})."
    ]
    gap = as_count(purge_gap, "purge_gap", minimum=0)
    base = Schedule(
        {}, first_row, as_count(value, name), window is not None, notes=notes if first_row else []
    )
    if isinstance(horizon, str):
        period = as_period(horizon, "horizon")
        if step is not None or gap:
            raise InputError(
                f"{'purge_gap' if gap else 'step'} counts rows, but {argument(horizon=period)} puts an "
                f"origin at the end of each {period} and scores the next. Leave it out, or pass horizon as a "
                "number of rows."
            )
        return _by_calendar(base, returns, period, min_rows)
    rows = as_count(horizon, "horizon")
    if rows < min_rows:
        raise InputError(
            f"horizon is 1, and one row has no variance about its own mean. Lengthen horizon, {_one_row()}"
        )
    stride = rows if step is None else as_count(step, "step")
    origins = range(first_row + base.history - 1, len(returns.values) - rows - gap, stride)
    if not origins:
        raise InputError(
            f"returns has {counted(len(returns.values) - first_row, 'row')}, but one origin needs "
            f"{base.history + gap + rows:,}: {name} ({base.history}), purge_gap ({gap}) and horizon "
            f"({rows}). Shorten them, or pass more rows; each row must be a date."
        )
    outcomes = {origin: (origin + 1 + gap, origin + 1 + gap + rows) for origin in origins}
    return replace(base, outcomes=outcomes, horizon=rows, step=stride, purge_gap=gap)


def _one_row() -> str:
    return f"or pass {argument(target='covariance', demean=False)}."


def _by_calendar(base: Schedule, returns: Returns, period: str, min_rows: int) -> Schedule:
    periods, dates, notes = calendar_periods(returns.dates, period), returns.dates, list(base.notes)
    starts, ends = periods.ends[:-1], periods.ends[1:]
    usable = starts >= base.first_row + base.history
    if not periods.last_is_finished and usable.any():
        usable[-1] = False
        notes.append(
            f"Left out the last {period} ({span(dates, starts[-1], -1)}), which the data do not finish."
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
        notes.append(
            f"Left out {counted(short.sum(), period)} with a single row, the first "
            f"{span(dates, first, first)}."
        )
    usable &= ~short
    if period != "day" and (late := usable & (periods.gaps > 0)).any():
        first = starts[late][0]
        notes.append(
            f"returns has no rows in {counted(periods.gaps[late].sum(), period)}, the first after "
            f"{span(dates, first - 1, first - 1)}. The outcome there is the next {period} that has rows."
        )
    bounds = zip(starts[usable].tolist(), ends[usable].tolist(), strict=True)
    return replace(
        base, outcomes={start - 1: (start, end) for start, end in bounds}, period=period, notes=notes
    )
