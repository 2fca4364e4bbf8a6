"""What happens at each origin: the outcome, each model's forecast in turn, and then their scores.

Small forecasts wait and are scored together. A batch with anything to report is scored again origin by
origin, so that every failure and warning keeps its own date.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Generator, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from corrscore._errors import InputError, LimitError
from corrscore._wording import described, label
from corrscore.backtest._spec import BacktestSpec, Lane, Measured, Measurements, Model
from corrscore.backtest._warning_log import Caught, catching
from corrscore.inputs import Floats, Ints

_NO_OUTCOME = "The outcome could not be computed"
_NO_FORECAST = "Model {} failed"
_NO_SCORE = "The forecast of model {} could not be scored"


class StageError(Exception):
    """A source's own words for what failed. The error itself is its cause."""


class Failure(NamedTuple):
    """Why an origin has no scores."""

    model: Hashable
    reason: str
    cause: BaseException
    #: Whether the cause is an InputError, and whether it is a LimitError. It may not survive pickling.
    refused: bool
    fatal: bool = False


@dataclass(slots=True)
class Scored:
    """What some origins gave in one lane: measurements, a failure, or neither if they had too few assets."""

    origins: list[int]
    #: Those of forecasts have the axis "model" after the first.
    measured: Measurements = field(default_factory=dict)
    #: What is to be summed, for each model in turn.
    summands: dict[str, list[Measured]] = field(default_factory=dict)
    #: The positions of the assets that were scored, or None for all.
    assets: Ints | None = None
    failure: Failure | None = None
    warnings: list[tuple[int, Caught]] = field(default_factory=list)


#: The same origins in each lane.
Chunk: TypeAlias = list[Scored]


@dataclass(slots=True)
class _Pending:
    """One origin in one lane."""

    lane: Lane[Any, Any]
    origin: int
    scene: Any = None
    #: How many such origins a batch may hold. One that is left out takes no room.
    capacity: int = sys.maxsize
    #: By model, the forecasts that wait, and the measurements of those that could not.
    waiting: dict[Hashable, Floats] = field(default_factory=dict)
    measured: dict[Hashable, Measurements] = field(default_factory=dict)
    #: This origin as a batch of its own, once that was needed.
    alone: Any = None
    failure: Failure | None = None
    warnings: list[tuple[int, Caught]] = field(default_factory=list)

    def batch(self) -> Any:
        if self.alone is None:
            self.alone = self.lane.scorer.batch([self.scene])
        return self.alone

    def fail(self, models: tuple[Hashable, ...], stage: str, error: BaseException) -> None:
        source = self.lane.source
        hint = source.hint(self.origin, bool(models))
        reason = (
            f"{stage.format(*map(label, models))} at {source.place(self.origin)}: {described(error)} {hint}"
        )
        model = models[0] if models else None
        refused = isinstance(error, InputError)
        self.failure = Failure(model, reason.rstrip(), error, refused, isinstance(error, LimitError))


def origin_results(spec: BacktestSpec, origins: Sequence[int]) -> Generator[Chunk, None, None]:
    """The results of the origins, in order. Failures and warnings are returned, not raised."""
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
        self.spec = spec
        #: For each origin, its entry in each lane.
        self.pending: list[list[_Pending]] = []
        self._caught: list[Caught] = []
        self._names = list(spec.lanes[0].models)
        self._called = [
            name for name in self._names if any(lane.models[name].stack is None for lane in spec.lanes)
        ]

    def gather(self, origins: Iterator[int]) -> None:
        """Make forecasts until the batch is full, its time is up, or a forecast cannot wait."""
        deadline = time.monotonic() + self.spec.patience
        with catching() as self._caught:
            for origin in origins:
                entries = [self._set_up(lane, origin) for lane in self.spec.lanes]
                capacity = min([each.capacity for each in entries])
                # Forecasts that are ready as a stack are taken from it for a whole batch.
                for name in self._called if capacity > 1 else self._names:
                    self._forecast(name, entries)
                self.pending.append(entries)
                if len(self.pending) >= capacity or _must_be_alone(entries):
                    return
                if self._called and time.monotonic() >= deadline:
                    return

    def _set_up(self, lane: Lane[Any, Any], origin: int) -> _Pending:
        entry = _Pending(lane, origin)
        try:
            entry.scene = lane.source.scene(origin)
            if entry.scene is not None:
                entry.capacity = lane.scorer.capacity(entry.scene)
        except StageError as error:
            entry.fail((), str(error), error.__cause__ or error)
        except Exception as error:
            entry.fail((), _NO_OUTCOME, error)
        if self._caught:
            self._attribute([entry], ())
        return entry

    def _forecast(self, name: Hashable, entries: list[_Pending]) -> None:
        """Call the model of this name once for all the lanes that share it."""
        sharing: dict[Model[Any], list[_Pending]] = {}
        for entry in entries:
            if entry.scene is not None and entry.failure is None:
                sharing.setdefault(entry.lane.models[name], []).append(entry)
        for model, served in sharing.items():
            try:
                given = model(served[0].scene)
            except Exception as error:
                self._attribute(served, (name,))
                for entry in served:
                    entry.fail((name,), _NO_FORECAST, error)
                continue
            if self._caught:
                self._attribute(served, (name,))
            cache: dict[Hashable, Any] = {}
            for entry in served:
                self._read(name, given, entry, cache)

    def _read(self, name: Hashable, given: object, entry: _Pending, cache: dict[Hashable, Any]) -> None:
        scorer = entry.lane.scorer
        try:
            forecast = scorer.read(given, entry.scene, cache)
            if entry.capacity > 1 and type(forecast) is np.ndarray:
                entry.waiting[name] = forecast
            else:
                entry.measured[name] = scorer.measure(name, forecast, entry.batch(), cache)
        except Exception as error:
            entry.fail((name,), _NO_SCORE, error)
        if self._caught:
            self._attribute([entry], (name,))

    def scored(self) -> list[Chunk]:
        """Score all that waits."""
        chunks: list[Chunk] = []
        with catching() as self._caught:
            for key, group in groupby(self.pending, _key):
                rows = list(group)
                if key is not None and (chunk := self._together(rows)):
                    chunks.append(chunk)
                else:
                    chunks += [[self._alone(entry) for entry in entries] for entries in rows]
        self.pending = []
        return chunks

    def _together(self, rows: list[list[_Pending]]) -> Chunk | None:
        """None if they could not be scored without a word."""
        by_lane = list(zip(*rows, strict=True))
        lanes = self.spec.lanes
        origins = np.array([entries[0].origin for entries in rows])
        measured: list[list[Measurements]] = [[] for _ in lanes]
        try:
            batches = {
                at: lanes[at].scorer.batch([entry.scene for entry in entries])
                for at, entries in enumerate(by_lane)
                if entries[0].scene is not None
            }
            for name in self._names:
                cache: dict[Hashable, Any] = {}
                for at, batch in batches.items():
                    stack = _stack(name, by_lane[at], origins, cache)
                    measured[at].append(lanes[at].scorer.measure(name, stack, batch, cache))
        except (InputError, Warning):
            self._caught.clear()
            return None
        if self._caught:
            self._caught.clear()
            return None
        return [_scored(entries, batches.get(at), measured[at]) for at, entries in enumerate(by_lane)]

    def _alone(self, entry: _Pending) -> Scored:
        """A failure found here comes before any that the origin already has, and so replaces it."""
        at_work: tuple[Hashable, ...] = ()
        try:
            batch = None if entry.scene is None else entry.batch()
            for name in self._names if batch is not None else ():
                self._attribute([entry], at_work)
                at_work = (name,)
                if entry.failure is not None and entry.failure.model == name:
                    break
                if name not in entry.measured:
                    stack = _stack(name, [entry], np.array([entry.origin]), {})
                    entry.measured[name] = entry.lane.scorer.measure(name, stack, batch, {})
        except Exception as error:
            entry.fail(at_work, _NO_SCORE if at_work else _NO_OUTCOME, error)
        self._attribute([entry], at_work)
        if entry.failure is not None:
            return Scored([entry.origin], failure=entry.failure, warnings=entry.warnings)
        return _scored([entry], entry.alone, [entry.measured[name] for name in self._names if entry.measured])

    def _attribute(self, entries: Sequence[_Pending], models: tuple[Hashable, ...]) -> None:
        for entry in entries:
            entry.warnings += [(entry.origin, caught._replace(models=models)) for caught in self._caught]
        self._caught.clear()


def _must_be_alone(entries: list[_Pending]) -> bool:
    return any([each.failure is not None or each.alone is not None for each in entries])  # noqa: C419


def _key(entries: list[_Pending]) -> Hashable:
    """Equal for origins that can be scored together, or None."""
    if _must_be_alone(entries):
        return None
    return tuple([None if each.scene is None else each.lane.scorer.batch_key(each.scene) for each in entries])


def _stack(name: Hashable, entries: Sequence[_Pending], origins: Ints, cache: dict[Hashable, Any]) -> Floats:
    """A model's forecasts at some origins. Lanes that have the same ones get the same array."""
    first = entries[0]
    model = first.lane.models[name]
    if model.stack is not None:
        if model not in cache:
            matrices, positions = model.stack
            chosen = positions[origins]
            in_a_row = (np.diff(chosen) == 1).all()
            cache[model] = matrices[chosen[0] : chosen[-1] + 1] if in_a_row else matrices[chosen]
        return cache[model]  # type: ignore[no-any-return]
    forecasts = [entry.waiting[name] for entry in entries]
    key = tuple(map(id, forecasts))
    if key not in cache:
        cache[key] = np.array(forecasts)
    return cache[key]  # type: ignore[no-any-return]


def _scored(entries: Sequence[_Pending], batch: object, by_model: Sequence[Measurements]) -> Scored:
    warnings = [each for entry in entries for each in entry.warnings]
    result = Scored([entry.origin for entry in entries], warnings=warnings)
    if batch is None:
        return result
    result.measured, result.assets = entries[0].lane.scorer.facts(batch)
    for name, first in {name: each for measured in by_model for name, each in measured.items()}.items():
        found = [measured[name] for measured in by_model if name in measured]
        if first.kept == "sum":
            if len(found) == len(by_model):
                result.summands[name] = found
            continue
        stacked = np.empty((len(entries), len(by_model), *first.values.shape[1:]))
        for at, measured in enumerate(by_model):
            stacked[:, at] = measured[name].values if name in measured else np.nan
        result.measured[name] = Measured(stacked, ("model", *first.axes), first.kept)
    return result
