"""Every score of a forecast, from one check of it."""

from __future__ import annotations

import math
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from corrscore._chunks import CHUNK
from corrscore._wording import label
from corrscore.backtest import ForecastScores, OutcomeFacts, Scorer, one_number
from corrscore.checks import watched_entries
from corrscore.diagnostics import DiagnosticsCollector
from corrscore.evaluation._assets import AssetList
from corrscore.evaluation._forecasters import as_given
from corrscore.evaluation._origin_data import OriginData
from corrscore.evaluation._score_list import Score
from corrscore.forecasts import (
    CHEAP_SIZE,
    DenseStack,
    Forecast,
    MatrixStack,
    Outcome,
    PointForecast,
    require_dense_size,
    stack_outcomes,
)
from corrscore.inputs import Floats, Ints
from corrscore.scores import Pairs, SamplingNoise, require_variances, standardised

#: A batch's matrices stay in the cache, and none is larger than `_SMALL`.
_MOST_ORIGINS, _BATCH_ENTRIES = 256, CHUNK // 2
_SMALL = math.isqrt(_BATCH_ENTRIES // 2)


class _Batch(NamedTuple):
    data: Sequence[OriginData]
    outcome: Outcome


@dataclass(frozen=True)
class ForecastScorer(Scorer):
    """The scorer of `walk_forward` and `evaluate_forecasts`."""

    scores: Sequence[Score]
    assets: AssetList
    #: Whether the same origins always make the same batches, so that a score may depend on its batch.
    fixed_batches: bool = False
    entropy: int = 0
    noise: SamplingNoise | None = None
    #: The place of each asset in the order in which they get random numbers. By default it is their own.
    noise_ranks: Ints | None = None
    #: The models whose covariances become correlations wherever the outcome is one.
    converted: Collection[Hashable] = ()
    collector: DiagnosticsCollector | None = None

    @property
    def n_scores(self) -> int:
        return len(self.scores)

    @property
    def uses_noise(self) -> bool:
        """Whether a score, or a rank histogram, would see sampling noise."""
        return self.collector is not None or any(score.takes_noise for score in self.scores)

    def check_size(self, size: int) -> None:
        """Refuse a number of assets that a score cannot take, whatever the forecasts."""
        for score in self.scores:
            noisy = self.noise is not None and score.takes_noise
            if self.noise is not None and noisy:
                self.noise.check_size(size)
            if score.definition is not None and score.definition.dense:
                require_dense_size(size, f"the score {label(score.name)}")
            if score.kernel is not None:
                score.kernel.check_size(self.noise.n_draws if self.noise is not None and noisy else 1, size)

    @cached_property
    def _batches(self) -> bool:
        """Whether scoring dates together changes nothing. The caller's own scores must run once a date."""
        if self.collector is not None and not self.collector.batches:
            return False
        definitions = [score.definition for score in self.scores]
        return self.noise is None and all(
            each and (self.fixed_batches or not each.pairwise) for each in definitions
        )

    def room(self, data: OriginData) -> int:
        size = data.outcome.values.shape[-1] or 1
        return min(_BATCH_ENTRIES // size**2, _MOST_ORIGINS) if self._batches else 1

    def batch_key(self, data: OriginData) -> Hashable:
        return data.outcome.values.shape, None if data.assets is None else data.assets.tobytes()

    def take(self, model: Hashable, given: Any, data: OriginData) -> tuple[Any, bool]:
        size = data.outcome.values.shape[-1]
        small = size <= _SMALL and self._batches
        shown = None if data.history is None else data.history.columns
        plain = type(given) is np.ndarray and given.shape == (size, size) and given.dtype == np.float64
        if plain and small and (shown is None or len(shown) == size):
            return given.copy(), True
        if getattr(given, "ndim", 0) == 2 and given.shape[0] == given.shape[1]:
            require_dense_size(len(given), "a forecast that is no factor forecast")
        forecast = as_given(given)
        if data.assets is None:
            forecast = self.assets.aligned(forecast, data.outcome.assets, size)
        elif forecast is not given:
            found = self.assets.find(forecast.assets, forecast.shape[2], forecast.name, shown)
            forecast = self.assets.cut(forecast, found, data.assets, "Forecast every asset in the history.")
        if small and isinstance(forecast, PointForecast):
            return forecast.values[0, 0].copy(), True
        return forecast, False

    def join(self, data: Sequence[OriginData]) -> _Batch:
        return _Batch(data, stack_outcomes([each.outcome for each in data]).checked())

    def score(self, model: Hashable, forecasts: Sequence[Any], batch: _Batch) -> list[ForecastScores]:
        outcome, forecast = batch.outcome, forecasts[0]
        if not isinstance(forecast, Forecast):
            atoms, several = np.array(forecasts)[:, None], len(forecasts) > 1
            forecast = PointForecast(atoms, name="the forecast", assets=outcome.assets, stacked=several)
        forecast = forecast.checked()
        if model in self.converted and outcome.is_correlation.any():
            forecast = _as_correlations(forecast, outcome)
        # The same random numbers for every model at an origin, in whichever process it runs.
        stream = partial(np.random.default_rng, [self.entropy, batch.data[0].origin])
        pairs, noisy = Pairs([forecast], outcome, stream), None
        if kernels := [score.kernel for score in self.scores if score.kernel is not None]:
            kernels[0].check_units(pairs)
        if self.noise is not None and self.uses_noise:
            noisy = self._with_noise(self.noise, forecast, batch, stream())
        table = np.column_stack(self._columns(forecast, noisy, pairs))
        measured: Any = (repeat(None), repeat(None))
        if self.collector is not None:
            origins, n_obs = np.array([(each.origin, each.n_obs) for each in batch.data]).T
            measured = self.collector.measure(forecast, noisy, outcome, origins, n_obs, batch.data[0].assets)
        with np.errstate(all="ignore"):
            errors, watched = self._squared_errors(forecast.mean, batch), self._watched(forecast.mean, batch)
        n_draws = repeat(1 if forecast.is_point else forecast.n_draws)
        return list(map(ForecastScores, table, n_draws, watched, errors, *measured))

    def _squared_errors(self, mean: MatrixStack, batch: _Batch) -> Iterable[Floats | None]:
        """For the error maps. A large one is kept only if the forecast itself is as large."""
        whole = isinstance(mean, DenseStack) and batch.data[0].assets is None
        if not whole and max(batch.outcome.size, self.assets.size) > CHEAP_SIZE:
            return repeat(None)
        errors: Floats = mean.dense - batch.outcome.matrix.dense
        return np.square(errors, out=errors)

    def _columns(self, forecast: Forecast, noisy: Forecast | None, pairs: Pairs) -> list[Any]:
        outcome, with_noise = pairs.outcome, None if noisy is None else replace(pairs, runs=[noisy])
        columns: list[Any] = []
        for score in self.scores:
            if score.kernel is None:
                value = score.of_plain(forecast.as_plain(), outcome.matrix.dense[0].copy(), outcome.assets)
                columns.append([one_number(value, f"the score {label(score.name)}")])
            elif with_noise is not None and score.takes_noise:
                columns.append(score.kernel.values(with_noise))
            else:
                score.kernel.check_size(*forecast.shape[1:])
                columns.append(score.kernel.values(pairs))
        return columns

    def _with_noise(
        self, noise: SamplingNoise, forecast: Forecast, batch: _Batch, rng: np.random.Generator
    ) -> Forecast:
        data, order = batch.data[0], np.arange(batch.outcome.size)
        if self.noise_ranks is not None:
            order = np.argsort(self.noise_ranks if data.assets is None else self.noise_ranks[data.assets])
        return noise.applied(forecast, data.n_obs, bool(batch.outcome.is_correlation[0]), order, rng)

    @cached_property
    def _entries(self) -> tuple[Ints, Ints]:
        return watched_entries(self.assets.size)

    def _watched(self, matrices: MatrixStack, batch: _Batch) -> Floats:
        (rows, columns), scored = self._entries, batch.data[0].assets
        if scored is None and batch.outcome.size == self.assets.size:
            return matrices.entries(rows, columns)
        position = np.full(self.assets.size, -1)
        if scored is not None:
            position[scored] = np.arange(len(scored))
        rows, columns = position[rows], position[columns]
        return np.where((rows >= 0) & (columns >= 0), matrices.entries(rows, columns), np.nan)

    def facts(self, batch: _Batch) -> list[OutcomeFacts]:
        outcome, matrices = batch.outcome, batch.outcome.matrix
        with np.errstate(all="ignore"):
            total = matrices.quadratic(np.ones((len(outcome), 1, outcome.size)))[:, 0]
            fingerprints = np.column_stack([total, matrices.squared_norm])
            rest = zip(
                outcome.is_correlation.tolist(), self._watched(matrices, batch), fingerprints, strict=True
            )
        return [
            OutcomeFacts(
                outcome.size,
                *each,
                d.assets,
                d.n_vanished,
                d.n_uncovered,
                d.history_gaps,
                d.outcome_gaps,
                d.n_obs,
            )
            for d, each in zip(batch.data, rest, strict=True)
        ]


def _as_correlations(forecast: Forecast, outcome: Outcome) -> Forecast:
    """An estimator's covariances, converted at the dates whose outcome is a correlation matrix."""
    require_variances(forecast.as_given())
    atoms = standardised(forecast.atoms)
    if not outcome.is_correlation.all():
        atoms = np.where(outcome.is_correlation[:, None, None, None], atoms, forecast.atoms)
    return PointForecast(atoms, name=forecast.name, assets=forecast.assets, stacked=forecast.stacked)
