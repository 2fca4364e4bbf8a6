"""The step at each origin of `walk_forward` that settles the assets, the history and the outcome."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import described
from corrscore.backtest import Source
from corrscore.forecasts import MatrixOutcome, Outcome, RowOutcome
from corrscore.inputs import Ints, Matrices, as_matrices, span
from corrscore.scores import require_variances, standardised
from corrscore.sources._assets import AssetList, as_outcome, universe_advice
from corrscore.sources._past import Past
from corrscore.sources._scene import Coverage, Losses, Scene
from corrscore.sources._schedule import Schedule
from corrscore.sources._series import RealizedSeries
from corrscore.sources._windows import ReturnWindows


class Target(NamedTuple):
    """How an outcome is made of its rows."""

    #: "correlation", "covariance", or "function" for the caller's own.
    kind: str
    function: Callable[[Any], object] | None
    demean: bool
    summed: bool
    #: Whether a score needs the assets' recent mean squares with it.
    scaled: bool


@dataclass
class _Windowed(Source[Scene]):
    """Data whose outcomes are windows of their own later rows."""

    past: Past
    assets: AssetList
    schedule: Schedule
    target: Target

    def __post_init__(self) -> None:
        self.dates = self.past.data.dates

    def _scene(self, origin: int, outcome: Outcome, n_obs: int, scored: Ints | None = None) -> Scene:
        start, end = self.schedule.outcomes[origin]
        history = self.past.history(origin)
        if self.target.scaled:
            outcome.scale = self.past.scale(history, scored)
        return Scene(origin, outcome, range(start - origin - 1, end - origin - 1), n_obs, history, scored)

    def _own_outcome(self, value: object, scored: Ints | None) -> Outcome:
        y = as_matrices(value, "the result of target")
        if scored is not None and y.values.shape[-1] != len(scored):
            raise InputError(
                f"{y.name} has {y.values.shape[-1]} assets, but was given {len(scored)}. Keep them all."
            )
        # A copy, since a model may write to the buffer that the outcome came in.
        return as_outcome(
            replace(y, values=y.values.copy()), self.assets.labels_at(scored), self.assets.owner
        )


@dataclass
class FromSeries(_Windowed):
    """A series of realized matrices. An outcome is the mean of some."""

    series: RealizedSeries

    def scene(self, origin: int) -> Scene:
        start, end = self.schedule.outcomes[origin]
        n_obs = int(self.series.n_obs[start:end].sum())
        if self.target.function is not None:
            return self._scene(
                origin, self._own_outcome(self.target.function(self.series.rows(start, end)), None), n_obs
            )
        mean = self.series.values[start:end].mean(axis=0)
        if self.target.kind == "correlation":
            require_variances(Matrices(mean, self.assets.labels, None, "the outcome"))
            mean = standardised(mean)
        return self._scene(origin, MatrixOutcome(mean[None], self.assets.labels, "the outcome"), n_obs)


@dataclass
class FromReturns(_Windowed):
    """A table of returns."""

    windows: ReturnWindows
    coverage: Sequence[Coverage]

    def scene(self, origin: int) -> Scene | None:
        start, end = self.schedule.outcomes[origin]
        n_obs = 1 if self.target.summed else end - start
        universe = self.past.universe
        history = self.past.history(origin)
        if universe is None or history.columns is None:
            return self._scene(origin, self._outcome(start, end, None), n_obs)
        shown = history.columns
        present = self.present(origin)
        scored = universe.covered(present, self.coverage, origin)
        if len(scored) < universe.min_assets:
            return None
        scene = self._scene(origin, self._outcome(start, end, scored), n_obs, scored)
        scene.losses = Losses(
            n_vanished=len(shown) - len(present),
            n_uncovered=len(present) - len(scored),
            history_gaps=self._gaps(history.start, history.end, shown),
            outcome_gaps=self._gaps(start, end, scored),
        )
        if len(present) < len(shown):
            values = self.windows.returns.values
            resting = universe.on_holiday(
                values[start:end], values[end - self.schedule.history : end], end - 1
            )
            closed = np.intersect1d(shown, resting)
            held = universe.covered(np.union1d(scored, closed), self.coverage, origin)
            scene.held = held if len(held) > len(scored) else None
        return scene

    def present(self, origin: int) -> Ints:
        """The assets that would be scored if every model had them."""
        start, end = self.schedule.outcomes[origin]
        shown = self.past.history(origin).columns
        assert self.past.universe is not None
        assert shown is not None
        return shown[self.past.universe.present(self.windows.returns.values[start:end])[shown]]

    def _gaps(self, start: int, end: int, assets: Ints) -> int:
        if not self.windows.has_gaps(start, end):
            return 0
        return int(np.isnan(self.windows.returns.values[start:end]).sum(axis=0)[assets].sum())

    def _outcome(self, start: int, end: int, scored: Ints | None) -> Outcome:
        target = self.target
        if target.function is not None:
            return self._by_function(target.function, start, end, scored)
        windows = self.windows
        returns = windows.returns
        correlation = target.kind == "correlation"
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
        return RowOutcome(
            rows[None],
            labels,
            "the outcome",
            correlation=correlation,
            demean=target.demean,
            summed=target.summed,
        )

    def _by_function(
        self, target: Callable[[Any], object], start: int, end: int, scored: Ints | None
    ) -> Outcome:
        value = target(self.windows.returns.rows(start, end, scored))
        try:
            return self._own_outcome(value, scored)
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
        if not of_model or self.past.universe is not None:
            return ""
        clauses = self._history_windows.oddities(self.schedule.history_start(origin), origin + 1)
        return f"In the model's history, {clauses}. {universe_advice()}" if clauses else ""
