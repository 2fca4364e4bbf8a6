"""What happens at each origin: the outcome, each model's forecast in turn, and then their scores.

Small forecasts wait and are scored together. A batch with anything to report is scored again origin by
origin, so that every failure and warning keeps its own date.
"""

from __future__ import annotations

import time
from collections.abc import Generator, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from corrscore._errors import InputError, LimitError
from corrscore._wording import described, label
from corrscore.backtest._records import Failure, ForecastScores, OriginResult
from corrscore.backtest._spec import BacktestSpec
from corrscore.backtest._warning_log import Caught, catching

_NO_OUTCOME = "The outcome could not be computed"
_NO_FORECAST = "Model {} failed"
_NO_SCORE = "The forecast of model {} could not be scored"


@dataclass(slots=True)
class _Pending:
    result: OriginResult
    data: Any = None
    #: For each model so far, its scores or the forecast that waits for them.
    forecasts: list[Any] = field(default_factory=list)
    #: This origin as a batch of its own, once that was needed.
    alone: Any = None


def origin_results(spec: BacktestSpec, origins: Sequence[int]) -> Generator[OriginResult, None, None]:
    """The result of each origin, in order. Failures and warnings are returned, not raised."""
    remaining = iter(origins)
    while True:
        batch = _Batch(spec)
        try:
            batch.gather(remaining)
        except KeyboardInterrupt:
            yield from batch.scored()
            raise
        if not batch.pending:
            return
        yield from batch.scored()


class _Batch:
    def __init__(self, spec: BacktestSpec) -> None:
        self.spec, self.scorer = spec, spec.scorer
        self.pending: list[_Pending] = []
        self._caught: list[Caught] = []

    def gather(self, origins: Iterator[int]) -> None:
        """Make forecasts until the batch is full, its time is up, or a forecast cannot wait."""
        deadline = time.monotonic() + self.spec.patience
        with catching() as self._caught:
            for origin in origins:
                self.pending.append(entry := self._forecast(origin))
                if entry.result.failure or entry.alone is not None or time.monotonic() > deadline:
                    return
                if entry.data is not None and len(self.pending) >= self.scorer.room(entry.data):
                    return

    def _forecast(self, origin: int) -> _Pending:
        spec, entry, stage = self.spec, _Pending(OriginResult(origin)), _NO_OUTCOME
        at_work: tuple[Hashable, ...] = ()
        try:
            entry.data = data = spec.prepare(origin)
            if data is not None and spec.severity is not None:
                stage = "severity_fn failed"
                entry.result.severity = spec.severity(data)
            for name, model in spec.models.items() if data is not None else ():
                if self._caught:
                    self._attribute(entry, at_work)
                at_work, stage = (name,), _NO_FORECAST
                given = model(data)
                stage = _NO_SCORE
                forecast, waits = self.scorer.take(name, given, data)
                entry.forecasts.append(forecast if waits else self._score_alone(name, forecast, entry))
                # The next model should not have to share the memory with this forecast.
                del given, forecast
        except Exception as error:
            self._fail(entry, at_work, stage, error)
        if self._caught:
            self._attribute(entry, at_work)
        return entry

    def _score_alone(self, model: Hashable, forecast: Any, entry: _Pending) -> ForecastScores:
        if entry.alone is None:
            entry.alone = self.scorer.join([entry.data])
        return self.scorer.score(model, [forecast], entry.alone)[0]

    def scored(self) -> list[OriginResult]:
        """Score all that waits."""
        prepared = (entry for entry in self.pending if entry.data is not None)
        with catching() as self._caught:
            for (_, alone), group in groupby(prepared, self._key):
                entries = list(group)
                if alone or len(entries) == 1 or not self._finish_together(entries):
                    for entry in entries:
                        self._finish_alone(entry)
        results, self.pending = [entry.result for entry in self.pending], []
        return results

    def _key(self, entry: _Pending) -> tuple[Hashable, bool]:
        return self.scorer.batch_key(entry.data), entry.alone is not None or entry.result.failure is not None

    def _finish_together(self, entries: list[_Pending]) -> bool:
        """Whether they could be scored without a word."""
        try:
            batch = self.scorer.join([entry.data for entry in entries])
            by_model = [
                self.scorer.score(name, [entry.forecasts[at] for entry in entries], batch)
                for at, name in enumerate(self.spec.models)
            ]
        except (InputError, Warning):
            by_model = []
        if self._caught or not by_model:
            self._caught.clear()
            return False
        for entry, facts, *forecasts in zip(entries, self.scorer.facts(batch), *by_model, strict=True):
            entry.result.outcome, entry.result.forecasts = facts, forecasts
        return True

    def _finish_alone(self, entry: _Pending) -> None:
        """A failure found here comes before any that the origin already has, and so replaces it."""
        at_work: tuple[Hashable, ...] = ()
        try:
            if entry.alone is None:
                entry.alone = self.scorer.join([entry.data])
            for at, (name, forecast) in enumerate(zip(self.spec.models, entry.forecasts, strict=False)):
                self._attribute(entry, at_work)
                at_work = (name,)
                if not isinstance(forecast, ForecastScores):
                    entry.forecasts[at] = self._score_alone(name, forecast, entry)
        except Exception as error:
            self._fail(entry, at_work, _NO_SCORE if at_work else _NO_OUTCOME, error)
        self._attribute(entry, at_work)
        if entry.result.failure is None:
            entry.result.outcome, entry.result.forecasts = self.scorer.facts(entry.alone)[0], entry.forecasts

    def _attribute(self, entry: _Pending, models: tuple[Hashable, ...]) -> None:
        entry.result.warnings.extend(caught._replace(models=models) for caught in self._caught)
        self._caught.clear()

    def _fail(self, entry: _Pending, models: tuple[Hashable, ...], stage: str, error: Exception) -> None:
        spec, origin = self.spec, entry.result.origin
        hint = spec.hint(origin, bool(models)) if spec.hint else ""
        reason = f"{stage.format(*map(label, models))} at {spec.place(origin)}: {described(error)} {hint}"
        kinds = isinstance(error, InputError), isinstance(error, LimitError)
        entry.result.failure = Failure(models[0] if models else None, reason.rstrip(), error, *kinds)
