"""The step at each origin of `walk_forward` that settles the assets, the history and the outcome."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import counted, described
from corrscore.evaluation._assets import AssetList, as_outcome, universe_advice
from corrscore.evaluation._forecasters import Forecaster, HostModel
from corrscore.evaluation._origin_data import History, OriginData
from corrscore.evaluation._schedule import Schedule
from corrscore.evaluation._universe import Universe
from corrscore.evaluation._windows import ReturnWindows
from corrscore.forecasts import Outcome, RowOutcome
from corrscore.inputs import Ints, as_matrices, span


@dataclass(frozen=True)
class FromReturns:
    """The engine's `prepare`, `hint` and `announce` for a table of returns."""

    windows: ReturnWindows
    assets: AssetList
    schedule: Schedule
    target: str | Callable[[Any], Any]
    universe: Universe | None
    forecasters: Sequence[Forecaster]
    #: Refuses a number of assets that the scores or the models cannot take.
    check_size: Callable[[int], None]

    def history(self, origin: int) -> History:
        """Nothing after the origin is read here."""
        end, columns = origin + 1, None
        if self.universe is not None:
            columns = self.universe.shown(
                self.windows.returns.values[end - self.schedule.history : end], origin
            )
        return History(origin, self.schedule.history_start(origin), end, columns)

    def prepare(self, origin: int) -> OriginData | None:
        history, (start, end) = self.history(origin), self.schedule.outcomes[origin]
        if self.universe is None or history.columns is None:
            return OriginData(origin, self._outcome(start, end, None), end - start, history)
        shown = history.columns
        present = shown[self.universe.present(self.windows.returns.values[start:end])[shown]]
        scored = self.universe.covered(present, self.forecasters, origin)
        if len(scored) < self.universe.min_assets:
            return None
        self.check_size(len(scored))
        return OriginData(
            origin,
            self._outcome(start, end, scored),
            end - start,
            history,
            scored,
            n_vanished=len(shown) - len(present),
            n_uncovered=len(present) - len(scored),
            history_gaps=self._gaps(history.start, history.end, shown),
            outcome_gaps=self._gaps(start, end, scored),
        )

    def _gaps(self, start: int, end: int, assets: Ints) -> int:
        if not self.windows.has_gaps(start, end):
            return 0
        return int(np.isnan(self.windows.returns.values[start:end]).sum(axis=0)[assets].sum())

    def _outcome(self, start: int, end: int, scored: Ints | None) -> Outcome:
        if callable(self.target):
            return self._own_outcome(self.target, start, end, scored)
        windows, returns, correlation = self.windows, self.windows.returns, self.target == "correlation"
        if scored is None:
            if missing := windows.missing(start, end):
                raise InputError(f"{missing}. {universe_advice()} Or fill or drop those rows.")
            if correlation and (flat := windows.flat(start, end)):
                raise InputError(
                    f"{flat}, so the window has no correlation. {universe_advice()} Or drop the asset."
                )
            rows = returns.values[start:end]
        else:
            rows = returns.filled(start, end, scored)
            if windows.has_gaps(start, end) and (infinite := np.isinf(rows).any(axis=0)).any():
                raise InputError(
                    f"returns has infinite values for {returns.named(scored[infinite])} "
                    f"({span(returns.dates, start, end - 1)}), as a price of 0 gives. Mend them, or make "
                    "them NaN."
                )
            if correlation and len(rows) == 1 and not rows.all():
                raise InputError(
                    f"returns is 0 for {returns.named(scored[rows[0] == 0])}, so that row has no "
                    "correlation. Lengthen horizon, or score covariances."
                )
        labels = self.assets.labels_at(scored)
        return RowOutcome(rows[None], labels, "the outcome", correlation=correlation, demean=windows.demean)

    def _own_outcome(
        self, target: Callable[[Any], Any], start: int, end: int, scored: Ints | None
    ) -> Outcome:
        value = target(self.windows.returns.rows(start, end, scored))
        try:
            y = as_matrices(value, "the result of target")
            if scored is not None and y.values.shape[-1] != len(scored):
                raise InputError(
                    f"{y.name} has {y.values.shape[-1]} assets, but was given {len(scored)}. Keep them all."
                )
            # A copy, since a model may write to the buffer that the outcome came in.
            return as_outcome(replace(y, values=y.values.copy()), self.assets.labels_at(scored), "returns")
        except InputError as error:
            if scored is None and (clauses := self.windows.oddities(start, end)):
                raise InputError(
                    f"{described(error)} In that window, {clauses}. {universe_advice()}"
                ) from error
            raise

    @cached_property
    def _history_windows(self) -> ReturnWindows:
        """A model may subtract the mean whatever the outcome does."""
        return self.windows if self.windows.demean else ReturnWindows(self.windows.returns, demean=True)

    def hint(self, origin: int, of_model: bool) -> str:
        """What in a history may have made a model fail."""
        if not of_model or self.universe is not None:
            return ""
        clauses = self._history_windows.oddities(self.schedule.history_start(origin), origin + 1)
        return f"In the model's history, {clauses}. {universe_advice()}" if clauses else ""

    def announce(self, origins: Sequence[int]) -> None:
        """Let the models of a host language compute ahead."""
        if hosted := [model for model in self.forecasters if isinstance(model, HostModel)]:
            fewest = 0 if self.universe is None else self.universe.min_assets
            histories = map(self.history, origins)
            usable = [each for each in histories if each.columns is None or len(each.columns) >= fewest]
            for model in hosted:
                model.expect(usable)

    def stale_price_warnings(self) -> list[str]:
        """A sentence on covariance outcomes in which an asset's returns are all zero."""
        if self.target != "covariance" or self.universe is not None:
            return []
        bounds = [(start, end) for start, end in self.schedule.outcomes.values() if end - start > 1]
        # A stale price gives returns of 0. A constant rate of interest is as it should be.
        zeros = ReturnWindows(self.windows.returns, demean=False)
        found = list(filter(None, (zeros.flat(start, end, rates=False) for start, end in bounds)))
        return [
            f"In {counted(len(found), 'outcome')} a variance is zero, which may come from stale prices. "
            f"The first: {clause}. {universe_advice()}"
            for clause in found[:1]
        ]

    def gap_notes(self) -> list[str]:
        """A sentence on gaps that no universe deals with, or that cost it many assets."""
        if self.universe is not None:
            return self._on_holidays() if self.universe.min_coverage == 1 else []
        missing = self.windows.missing(self.schedule.first_row, len(self.windows.returns.values))
        return [f"{missing}. Models were given them as they are."] if missing else []

    def _on_holidays(self) -> list[str]:
        gaps = np.isnan(self.windows.returns.values)
        short = np.count_nonzero(~gaps[:-3] & gaps[1:-2] & ~(gaps[2:-1] & gaps[3:]))
        note = (
            f"returns has {counted(short, 'gap')} of a row or two, and each keeps its asset out until the "
            "history has passed it. If they are holidays, lower min_coverage, say to 0.8."
        )
        return [note] if short else []
