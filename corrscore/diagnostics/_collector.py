"""What is measured of each forecast while it is at hand."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import listing, literal, shown
from corrscore.backtest import ResultAccumulator
from corrscore.diagnostics._ranks import outcome_ranks
from corrscore.diagnostics._record import BUILT_IN, MATRIX_CHECKS, Diagnostics, widths
from corrscore.diagnostics._sample_bias import correlation_ratios, is_jackknifed
from corrscore.forecasts import Forecast, Outcome, RowOutcome
from corrscore.inputs import Floats, Ints, Portfolio, RunAxes, WeightsFunction, as_flag, as_portfolio


@dataclass(frozen=True)
class DiagnosticsCollector:
    """Measures forecasts during a run, and makes the record after it."""

    own: Mapping[Hashable, Portfolio]
    entropy: int

    @property
    def portfolios(self) -> list[Hashable]:
        return [*BUILT_IN, *self.own]

    @property
    def batches(self) -> bool:
        """Whether dates may be measured together. The caller's own functions must run once a date."""
        return not any(isinstance(each, WeightsFunction) for each in self.own.values())

    @property
    def settings(self) -> dict[str, str]:
        """For the evaluation's."""
        return {
            "diagnostics": literal(True),
            **{f"portfolio {name}": str(each) for name, each in self.own.items()},
        }

    def measure(
        self,
        forecast: Forecast,
        noisy: Forecast | None,
        outcome: Outcome,
        origins: Ints,
        n_obs: Ints,
        scored: Ints | None,
    ) -> tuple[Floats, Floats]:
        """For each date, the numbers of `widths` in a row, and the weights of each portfolio.

        `noisy` is the forecast under sampling noise, and `n_obs` is 0 where the outcome's rows are unknown.
        """
        own = [each.weights(forecast, origins, scored) for each in self.own.values()]
        correlation = outcome.is_correlation & (not isinstance(outcome, RowOutcome) or outcome.correlation)
        # A distribution forecasts the sample matrix itself, bias and all, unless noise is added to it.
        biased = correlation & (forecast.is_point or noisy is not None)
        with np.errstate(all="ignore"):
            weights = np.stack([*_built_in(forecast), *(held for held, _ in own)], axis=1)
            values = _measured(forecast, outcome, weights)
            if (allowed := biased & (n_obs > 0)).any():
                ratios = values["ratios"][:, 1:]
                wanted = allowed[:, None] & ~np.isnan(ratios)
                np.copyto(ratios, correlation_ratios(forecast, outcome, weights, n_obs), where=wanted)
        values["correlation"], values["uncorrected"] = correlation, biased & ~allowed
        values["gaussian"] = allowed & (not is_jackknifed(outcome))
        values["absent"] = np.zeros(weights.shape[:2])
        for at, (_, absent) in enumerate(own, len(BUILT_IN)):
            values["absent"][:, at] = absent
        values["ranks"] = np.full((len(origins), 2), np.nan)
        if not (spread := forecast if noisy is None else noisy).is_point:
            rng = np.random.default_rng([self.entropy, int(origins[0]), 1])
            values["ranks"][0] = outcome_ranks(spread, outcome, rng)
        return np.column_stack([values[name] for name in widths(0)]), weights

    def record(self, done: ResultAccumulator) -> Diagnostics:
        """Of whatever has been scored so far."""
        spec, count = done.spec, len(self.portfolios)
        shape, sizes = (len(done), len(spec.models)), widths(count)
        table = done.of_forecasts("diagnostics").reshape(*shape, sum(sizes.values()))
        columns = np.split(table, np.cumsum(list(sizes.values()))[:-1], axis=2)
        values = {name: part.copy() for name, part in zip(sizes, columns, strict=True)}
        values["turnover"] = done.of_forecasts("turnover").reshape(*shape, count)
        reach = spec.horizon + spec.purge_gap
        return Diagnostics(list(spec.models), self.portfolios, done.origins(), reach, values)


def as_collector(
    diagnostics: object, portfolios: Any, panel: RunAxes, entropy: int = 0
) -> DiagnosticsCollector | None:
    """From the two arguments, or None if neither asks for diagnostics."""
    if not as_flag(diagnostics, "diagnostics") and portfolios is None:
        return None
    portfolios = {} if portfolios is None else portfolios
    if not isinstance(portfolios, Mapping) or (portfolios and all(map(np.isscalar, portfolios.values()))):
        raise InputError(
            f"portfolios is {shown(portfolios)}. Give each portfolio a name, and under that name its "
            "weights, a table of weights by date, or a function of the forecast."
        )
    if taken := [name for name in portfolios if name in (*MATRIX_CHECKS, *BUILT_IN)]:
        raise InputError(f"portfolios has {listing(taken)}, which a built-in check is called. Rename yours.")
    own = {name: as_portfolio(value, name, panel) for name, value in portfolios.items()}
    return DiagnosticsCollector(own, entropy)


def _built_in(forecast: Forecast) -> list[Floats]:
    variances = forecast.mean.diagonal
    precision = 1 / np.sqrt(np.where(variances > 0, variances, np.nan))
    least = forecast.inverse.min_variance_weights.copy()
    least[list(forecast.inverse.faults)] = np.nan
    return [
        np.full(variances.shape, 1 / variances.shape[1]),
        precision / precision.sum(axis=1, keepdims=True),
        least,
    ]


def _measured(forecast: Forecast, outcome: Outcome, weights: Floats) -> dict[str, Any]:
    mean, y, size = forecast.mean, outcome.matrix, outcome.size
    realized, predicted = np.maximum(y.quadratic(weights), 0), mean.quadratic(weights)
    # Below this, a variance is only what rounding left of 0.
    floor = 4 * np.finfo(float).eps * size * (weights**2 * np.abs(mean.diagonal)[:, None]).sum(axis=2)
    positive = np.where(predicted > floor, predicted, np.nan)
    assets = (y.diagonal / np.where(mean.diagonal > 0, mean.diagonal, np.nan)).mean(axis=1)
    mahalanobis = forecast.inverse.trace_with(y) / size
    mahalanobis[list(forecast.inverse.faults)] = np.nan
    standardised = np.full(predicted.shape, np.nan)
    if (rows := outcome.returns) is not None:
        standardised = (weights * rows.sum(axis=1)[:, None]).sum(axis=2) / np.sqrt(rows.shape[1] * positive)
    return {
        "ratios": np.column_stack([assets, mahalanobis, realized / positive]),
        "realized": realized,
        "predicted": np.where(predicted >= -floor, np.maximum(predicted, 0), np.nan),
        "leverage": np.abs(weights).sum(axis=2),
        "standardised": standardised,
    }
