"""What a run keeps: a few numbers for each origin, and running sums in place of the forecasts."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from corrscore.backtest._records import ForecastScores, OriginResult
from corrscore.backtest._result import BacktestResult
from corrscore.backtest._spec import BacktestSpec
from corrscore.backtest._warning_log import WarningLog
from corrscore.inputs import Floats, Ints


class ResultAccumulator:
    """Takes the origins in order."""

    def __init__(self, spec: BacktestSpec) -> None:
        self.spec = spec
        self.scored: list[OriginResult] = []
        self.skipped: list[tuple[int, str]] = []
        #: The origins that had too few assets.
        self.left_out: list[int] = []
        self.warnings = WarningLog()
        #: For each model, how often each entry was scored, and the sum of its squared errors.
        #: It is None once there is a date without them.
        self.error_sums: list[tuple[Any, Any]] | None = [(0, 0.0)] * len(spec.models)
        #: For each model, its portfolios at the last origin, with a column for every asset.
        self.last_weights: list[Floats | None] = [None] * len(spec.models)

    def __len__(self) -> int:
        return len(self.scored)

    def add(self, result: OriginResult) -> None:
        """Take an origin that was scored."""
        assets = None if result.outcome is None else result.outcome.assets
        for at, forecast in enumerate(result.forecasts):
            if self.error_sums is not None:
                self._add_errors(self.error_sums, at, forecast.squared_errors, assets)
            if forecast.weights is not None:
                self._add_turnover(at, forecast, forecast.weights, assets)
            forecast.squared_errors = forecast.weights = None
        if result.outcome is not None:
            result.outcome.assets = None
        self.scored.append(result)

    def _add_errors(
        self, sums: list[tuple[Any, Any]], at: int, errors: Floats | None, assets: Ints | None
    ) -> None:
        count, total = sums[at]
        seen: Any = 1
        if errors is not None and assets is not None:
            where, (seen, spread) = np.ix_(assets, assets), np.zeros((2, *[self.spec.n_assets] * 2))
            seen[where], spread[where] = 1, errors
            errors = spread
        if errors is None or getattr(total, "shape", errors.shape) != errors.shape:
            self.error_sums = None
        else:
            # One assignment, so that Ctrl-C cannot part a sum from its count.
            sums[at] = count + seen, total + errors

    def _add_turnover(self, at: int, forecast: ForecastScores, weights: Floats, assets: Ints | None) -> None:
        held, before = weights, self.last_weights[at]
        if assets is not None:
            held = np.zeros((len(weights), self.spec.n_assets))
            held[:, assets] = weights
        if before is None or before.shape != held.shape:
            before = np.full(held.shape, np.nan)
        forecast.turnover = np.abs(held - before).sum(axis=1)
        self.last_weights[at] = held

    def error_maps(self) -> dict[Hashable, Floats]:
        """For each model, the root mean square error of every entry, over the dates that had it."""
        if self.error_sums is None or not self.scored:
            return {}
        with np.errstate(invalid="ignore"):
            maps = [np.sqrt(total / count) for count, total in self.error_sums]
        return dict(zip(self.spec.models, maps, strict=True))

    def origins(self) -> Ints:
        return np.array([result.origin for result in self.scored], dtype=np.intp)

    def of_forecasts(self, field: str) -> Any:
        """One field of `ForecastScores`, as an array by origin and model."""
        values = np.array([getattr(each, field) for result in self.scored for each in result.forecasts])
        return values.reshape(len(self), len(self.spec.models), *values.shape[1:])

    def of_outcomes(self, field: str) -> Any:
        """One field of `OutcomeFacts`, as an array by origin."""
        return np.array([getattr(result.outcome, field) for result in self.scored])

    def results(self) -> list[BacktestResult]:
        """One result for each score."""
        spec, origins = self.spec, self.origins()
        table = self.of_forecasts("scores").reshape(-1, len(spec.models), spec.scorer.n_scores)
        severity = [result.severity for result in self.scored]
        return [
            BacktestResult(
                origins.copy(),
                {name: scores[:, at].copy() for at, name in enumerate(spec.models)},
                None if spec.severity is None else np.array(severity, dtype=float),
                spec.horizon,
                spec.purge_gap,
                list(self.skipped),
                None if spec.dates is None else spec.dates[origins],
            )
            for scores in np.moveaxis(table, 2, 0)
        ]
