"""What the models of `walk_forward` may see at each origin."""

from __future__ import annotations

import numpy as np

from corrscore.inputs import Floats, Ints, Returns
from corrscore.sources._scene import History
from corrscore.sources._schedule import Schedule
from corrscore.sources._series import RealizedSeries
from corrscore.sources._universe import Universe

#: The rows behind the scale of a relative score.
_SCALE_ROWS = 63


class Past:
    """Nothing after an origin is read here. All horizons share it."""

    def __init__(self, data: Returns | RealizedSeries, schedule: Schedule, universe: Universe | None) -> None:
        self.data = data
        self.schedule = schedule
        self.universe = universe
        self._last = History(-1, 0, 0, None)

    def history(self, origin: int) -> History:
        if (last := self._last).origin == origin:
            return last
        end = origin + 1
        columns = None
        if self.universe is not None:
            columns = self.universe.shown(self.data.values[end - self.schedule.history : end], origin)
        self._last = history = History(origin, self.schedule.history_start(origin), end, columns)
        return history

    def is_usable(self, history: History) -> bool:
        """Whether it has enough assets for any model to be asked."""
        return (
            self.universe is None
            or history.columns is None
            or len(history.columns) >= self.universe.min_assets
        )

    def rows(self, history: History) -> object:
        """A copy for one model, in the caller's container."""
        return self.data.rows(history.start, history.end, history.columns)

    def scale(self, history: History, scored: Ints | None) -> Floats:
        """(1, K): each asset's mean square in the last rows of a history, or in all of it where that is 0."""
        recent = self._mean_squares(max(history.start, history.end - _SCALE_ROWS), history.end, scored)
        if not (recent > 0).all():
            recent = np.where(recent > 0, recent, self._mean_squares(history.start, history.end, scored))
        return recent[None]

    def _mean_squares(self, start: int, end: int, scored: Ints | None) -> Floats:
        if isinstance(self.data, RealizedSeries):
            return np.asarray(self.data.values[start:end].diagonal(0, 1, 2).mean(axis=0))
        rows = self.data.values[start:end] if scored is None else self.data.filled(start, end, scored)
        known = np.isfinite(rows)
        return np.asarray(np.square(np.where(known, rows, 0)).sum(axis=0) / np.maximum(known.sum(axis=0), 1))
