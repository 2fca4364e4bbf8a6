"""Reads each forecast of `walk_forward` and `evaluate_forecasts`, and hands it to the measures."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import label, listing
from corrscore.backtest import Measurements, Scorer
from corrscore.forecasts import Forecast, Outcome, Path, PointForecast, stack_outcomes
from corrscore.inputs import Floats, Ints, WeightsFunction, require_dense_size, without_labels
from corrscore.measures._breakdown import breakdown
from corrscore.measures._case import Batch, Case, Measure, Setup
from corrscore.measures._matrices import for_guards, outcome_facts, scores, squared_errors
from corrscore.measures._portfolios import BUILT_IN, MATRIX_CHECKS, portfolio_risks
from corrscore.measures._ranks import ranks
from corrscore.measures._trades import follow_trades
from corrscore.models import Forecaster, Whole, as_given
from corrscore.scores import PART_ENTRIES, require_variances, standardised
from corrscore.sources import Scene, universe_advice
from corrscore.study import Labels, Record

#: Every measure, under the setting that asks for it. Those under None are always taken.
MEASURES: dict[str | None, list[Measure]] = {
    None: [scores, squared_errors, for_guards],
    "diagnostics": [portfolio_risks, ranks],
    "breakdown": [breakdown],
}
_MOST_ORIGINS = 4096
#: The entries in a batch: of one model's forecasts, if they are copies that wait; and of all models'.
_WAITING_ENTRIES = 1 << 14
_MOST_ENTRIES = 1 << 23


class _OverHoliday(NamedTuple):
    """A forecast of the assets that are scored, and of all that portfolios hold."""

    scored: object
    whole: Forecast


class ForecastScorer(Scorer[Scene, Batch]):
    """For one horizon."""

    def __init__(self, setup: Setup, models: Mapping[Hashable, Forecaster]) -> None:
        self.setup = setup
        #: The models that give covariances whatever the target.
        self.estimators = [name for name, model in models.items() if model.is_estimator]
        settings = setup.settings
        asked = (each for name, each in MEASURES.items() if name is None or getattr(settings, name))
        self._measures = [measure for each in asked for measure in each]
        self._batches = self._batches_change_nothing()
        are_stacks = all(model.stack is not None for model in models.values())
        self._entries = min(PART_ENTRIES if are_stacks else _WAITING_ENTRIES, _MOST_ENTRIES // len(models))
        assets = list(setup.assets.labels or range(setup.assets.size))
        labels: dict[str, Labels] = {
            "score": [score.name for score in setup.scores],
            "asset": assets,
            "entry": [(assets[row], assets[column]) for row, column in zip(*setup.watched, strict=True)],
        }
        if settings.diagnostics:
            labels["portfolio"] = [*BUILT_IN, *setup.portfolios]
            labels["check"] = [*MATRIX_CHECKS, *labels["portfolio"]]
        self.labels = labels

    def _batches_change_nothing(self) -> bool:
        """The caller's own functions must run once a date.

        The last bits of a pairwise score depend on its batch, which only stored forecasts keep fixed.
        """
        setup = self.setup
        if setup.noise is not None or any(
            isinstance(each, WeightsFunction) and each.rule is None for each in setup.portfolios.values()
        ):
            return False
        fixed = setup.settings.function == "evaluate_forecasts"
        definitions = [score.definition for score in setup.scores]
        return all(each and (fixed or not each.pairwise) for each in definitions)

    def check_size(self, size: int) -> None:
        """Refuse a number of assets that a score or an estimator cannot take, whatever the forecasts."""
        for score in self.setup.scores:
            noise = self.setup.noise if score.takes_noise else None
            if noise is not None:
                noise.check_size(size)
            if score.definition is not None and score.definition.dense:
                require_dense_size(size, f"the score {label(score.name)}")
            if score.kernel is not None:
                score.kernel.check_size(1 if noise is None else noise.n_draws, size)
        if self.estimators:
            require_dense_size(size, f"the estimator {listing(self.estimators)}")

    def capacity(self, scene: Scene) -> int:
        size = scene.outcome.size
        if scene.assets is not None:
            self.check_size(size)
        elif size != self.setup.assets.size or not size:
            return 1
        if self._is_holiday(scene):
            return 1
        return max(1, min(self._entries // size**2, _MOST_ORIGINS)) if self._batches else 1

    def batch_key(self, scene: Scene) -> Hashable:
        return (
            scene.outcome.values.shape,
            scene.steps,
            None if scene.assets is None else scene.assets.tobytes(),
        )

    def _is_holiday(self, scene: Scene) -> bool:
        return scene.held is not None and bool(self.setup.settings.diagnostics)

    def read(self, given: object, scene: Scene, cache: dict[Hashable, Any]) -> object:
        forecast = self._read(given, scene, cache)
        if not self._is_holiday(scene):
            return forecast
        whole = cache["read"].over(scene.steps) if isinstance(cache["read"], Path) else cache["read"]
        try:
            return _OverHoliday(
                forecast, self._lined_up(whole, given, replace(scene, assets=scene.held)).checked()
            )
        except InputError:
            # A model that has nothing to say of the closed market can still be scored.
            return forecast

    def _read(self, given: object, scene: Scene, cache: dict[Hashable, Any]) -> Forecast | Floats:
        size = scene.outcome.size
        may_wait = self._batches and 2 * size**2 <= self._entries
        bare = given if type(given) is np.ndarray else without_labels(given, scene.outcome.assets)
        if may_wait and type(bare) is np.ndarray and _is_plain(bare, scene):
            if "plain" not in cache:
                cache["plain"] = bare.copy()
            return np.asarray(cache["plain"])
        if "read" not in cache:
            cache["read"] = _as_forecast(given)
        forecast = cache["read"]
        is_path = isinstance(forecast, Path)
        key = size, scene.steps if is_path else None, None if scene.assets is None else scene.assets.tobytes()
        if key not in cache:
            lined_up = self._lined_up(forecast.over(scene.steps) if is_path else forecast, given, scene)
            is_matrix = may_wait and isinstance(lined_up, PointForecast)
            cache[key] = lined_up.atoms[0, 0].copy() if is_matrix else lined_up
        return cache[key]  # type: ignore[no-any-return]

    def _lined_up(self, forecast: Forecast, given: object, scene: Scene) -> Forecast:
        """With the assets of the outcome, in their order."""
        assets = self.setup.assets
        if isinstance(given, Whole):
            forecast = assets.cut(forecast, given.found, scene.assets, universe_advice())
        elif scene.assets is not None:
            shown = None if scene.history is None else scene.history.columns
            found = assets.find(forecast.assets, forecast.shape[2], forecast.name, shown)
            forecast = assets.cut(forecast, found, scene.assets, "Forecast every asset in the history.")
        if scene.assets is None:
            return assets.aligned(forecast, scene.outcome.assets, scene.outcome.size)
        return forecast

    def batch(self, scenes: Sequence[Scene]) -> Batch:
        return Batch(scenes, stack_outcomes([scene.outcome for scene in scenes]).checked(), self.setup)

    def measure(
        self, model: Hashable, forecast: object, batch: Batch, cache: dict[Hashable, Any]
    ) -> Measurements:
        whole = None
        if isinstance(forecast, _OverHoliday):
            forecast, whole = forecast
        outcome = batch.outcome
        converted = model in self.estimators and self.setup.settings.target != "covariance"
        key = id(forecast), outcome.is_correlation.tobytes() if converted else None
        if key not in cache:
            # The original stays, so that nothing else gets its id.
            cache[key] = _checked(forecast, outcome, converted), forecast
        case = Case(cache[key][0], batch, whole)
        measured: Measurements = {}
        for measure in self._measures:
            measured |= measure(case)
        return measured

    def facts(self, batch: Batch) -> tuple[Measurements, Ints | None]:
        facts = outcome_facts(batch)
        if self.setup.settings.diagnostics:
            facts["held_for"] = facts["rows"]._replace(kept="passing")
        return facts, batch.scored

    def follow(self, recent: Record, new: Record) -> tuple[Record, Record]:
        if "weights" not in new:
            return super().follow(recent, new)
        return follow_trades(recent, new, self.setup.settings.step or 1)


def _is_plain(given: Floats, scene: Scene) -> bool:
    """Whether an array can only be a matrix of the scored assets, in their order."""
    size = scene.outcome.size
    shown = None if scene.history is None else scene.history.columns
    return given.shape == (size, size) and given.dtype == np.float64 and (shown is None or len(shown) == size)


def _as_forecast(given: object) -> Forecast:
    if isinstance(given, Whole):
        return given.forecast
    shape: Sequence[int] = getattr(given, "shape", ())
    if len(shape) == 2 and shape[0] == shape[1]:
        require_dense_size(shape[0], "a forecast that is no factor forecast")
    return as_given(given)


def _checked(given: object, outcome: Outcome, converted: bool) -> Forecast:
    """An estimator's covariances are `converted` at the dates whose outcome is a correlation matrix."""
    if isinstance(given, Forecast):
        forecast = given.checked()
    else:
        atoms = np.reshape(np.asarray(given), (-1, 1, outcome.size, outcome.size))
        forecast = PointForecast(
            atoms, name="the forecast", assets=outcome.assets, stacked=len(atoms) > 1
        ).checked()
    if not converted or not outcome.is_correlation.any():
        return forecast
    require_variances(forecast.as_given())
    atoms = standardised(forecast.atoms)
    if not outcome.is_correlation.all():
        atoms = np.where(outcome.is_correlation[:, None, None, None], atoms, forecast.atoms)
    return PointForecast(atoms, name=forecast.name, assets=forecast.assets, stacked=forecast.stacked)
