"""Origins' results as plain data. A field of many records becomes one array, which is quick to write."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import fields
from functools import cache
from itertools import chain, islice, repeat
from operator import attrgetter
from typing import Any

import numpy as np

from corrscore.backtest._records import Failure, ForecastScores, OriginResult, OutcomeFacts
from corrscore.backtest._warning_classes import class_of, lineage
from corrscore.backtest._warning_log import Caught

#: So many records are turned into arrays at a time, while they are still in the processor's cache.
_CHUNK = 256


class UnsavedResults:
    """Gathers results, and gives them as plain data."""

    def __init__(self, models: Sequence[Hashable]) -> None:
        self._places = {name: at for at, name in enumerate(models)}
        self._forecasts, self._outcomes = _Columns(ForecastScores), _Columns(OutcomeFacts)
        self.origins: list[int] = []
        self._unscored: list[tuple[int, str | None]] = []
        self._warnings: list[list[Any]] = []

    def add(self, result: OriginResult) -> None:
        """Of a failure only the reason is kept. A warning names models by their positions."""
        self.origins.append(result.origin)
        if result.forecasts:
            self._forecasts.extend(result.forecasts)
            self._outcomes.extend([result.outcome])
        else:
            self._unscored.append((result.origin, None if result.failure is None else result.failure.reason))
        for caught in result.warnings:
            places = [self._places[name] for name in caught.models if name in self._places]
            self._warnings.append([result.origin, lineage(caught.category), *caught[1:-1], places])

    def plain(self) -> dict[str, Any]:
        return {
            "origins": np.array(self.origins, dtype=np.int64),
            "unscored": self._unscored,
            "forecasts": self._forecasts.plain(),
            "outcomes": self._outcomes.plain(),
            "warnings": self._warnings,
        }


def restored_results(plain: dict[str, Any], models: Sequence[Hashable]) -> list[OriginResult]:
    """The inverse of `UnsavedResults.plain`."""
    results = {origin: OriginResult(origin) for origin in plain["origins"].tolist()}
    unscored, category = dict(plain["unscored"]), cache(class_of)
    forecasts, outcomes = (
        _records(ForecastScores, plain["forecasts"]),
        _records(OutcomeFacts, plain["outcomes"]),
    )
    for origin, result in results.items():
        if origin not in unscored:
            result.outcome, result.forecasts = next(outcomes), list(islice(forecasts, len(models)))
        elif (reason := unscored[origin]) is not None:
            result.failure = Failure(None, reason, RuntimeError(reason), False)
    for origin, names, *rest, places in plain["warnings"]:
        at_work = tuple(models[place] for place in places)
        results[origin].warnings.append(Caught._make([category(tuple(names)), *rest, at_work]))
    return list(results.values())


class _Columns:
    """Records of one dataclass, by field. A field is None if it is in all, and an array if all are alike."""

    def __init__(self, kind: Any) -> None:
        self._chunks: dict[str, list[Any]] = {field.name: [] for field in fields(kind)}
        self._waiting: list[Any] = []

    def extend(self, records: Sequence[Any]) -> None:
        self._waiting += records
        if len(self._waiting) >= _CHUNK:
            self._convert()

    def _convert(self) -> None:
        for name, chunks in self._chunks.items() if self._waiting else ():
            chunks.append(_stacked(list(map(attrgetter(name), self._waiting))))
        self._waiting = []

    def plain(self) -> dict[str, Any]:
        self._convert()
        return {name: _joined(chunks) for name, chunks in self._chunks.items()}


def _stacked(values: list[Any]) -> Any:
    if values[0] is not None:
        with suppress(ValueError):
            if not (array := np.array(values)).dtype.hasobject:
                return array
    return values


def _joined(chunks: list[Any]) -> Any:
    if all(isinstance(chunk, list) and set(map(type, chunk)) == {type(None)} for chunk in chunks):
        return None
    if all(isinstance(chunk, np.ndarray) and chunk.shape[1:] == chunks[0].shape[1:] for chunk in chunks):
        return np.concatenate(chunks)
    return list(chain.from_iterable(chunks))


def _records(kind: Any, columns: dict[str, Any]) -> Iterator[Any]:
    by_field = [
        repeat(None) if column is None else column.tolist() if getattr(column, "ndim", 0) == 1 else column
        for column in (columns[field.name] for field in fields(kind))
    ]
    return map(kind, *by_field)
