"""What a run keeps: a few numbers for each origin, and running sums in place of the forecasts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from corrscore.backtest._origins import Scored
from corrscore.backtest._spec import Lane, Measured
from corrscore.backtest._warning_log import Caught
from corrscore.inputs import Floats, Ints
from corrscore.study import Array, Record, concat


@dataclass(frozen=True)
class Done:
    """What one lane has done at some origins."""

    record: Record = field(default_factory=Record)
    skipped: list[tuple[int, str]] = field(default_factory=list)
    #: The origins that had too few assets.
    left_out: list[int] = field(default_factory=list)
    warnings: list[tuple[int, Caught]] = field(default_factory=list)
    #: What the scorer recalls for the next origins.
    recent: Record = field(default_factory=Record)

    def origins(self) -> list[int]:
        """All that were tried, in order."""
        return sorted(
            [*self.record.origins.tolist(), *(origin for origin, _ in self.skipped), *self.left_out]
        )


def joined(parts: Sequence[Done], sums: dict[str, Array], recent: Record) -> Done:
    """Parts without sums, one after another."""
    return Done(
        concat([part.record for part in parts], "origin").updated(sums),
        [each for part in parts for each in part.skipped],
        [each for part in parts for each in part.left_out],
        [each for part in parts for each in part.warnings],
        recent,
    )


class ResultAccumulator:
    """Takes one lane's origins in order."""

    def __init__(self, lane: Lane[Any, Any], earlier: Done | None = None) -> None:
        self._scorer = lane.scorer
        self._labels = {"model": list(lane.models), **lane.scorer.labels}
        self.parts = [Done(Record({"origin": [], **self._labels}))]
        #: None until an origin is scored. A sum that any later origin lacks is dropped.
        self.sums: dict[str, Array] | None = None
        self.recent = Record()
        if earlier is not None:
            self._start_from(earlier)

    def _start_from(self, earlier: Done) -> None:
        record = earlier.record
        recent = earlier.recent
        for axis, labels in self._labels.items():
            record = record.widened(axis, labels)
            recent = recent.widened(axis, labels)
        each = Record(
            record.labels, {name: array for name, array in record.arrays.items() if not array.is_sum}
        )
        self.parts.append(Done(each, earlier.skipped, earlier.left_out, earlier.warnings))
        self.recent = recent
        if len(record.origins):
            self.sums = {name: array for name, array in record.arrays.items() if array.is_sum}

    def done(self, first_part: int = 0) -> Done:
        """Everything; or the origins from some part on, with the sums of all."""
        return joined([self.parts[0], *self.parts[max(first_part, 1) :]], self.sums or {}, self.recent)

    def add(self, result: Scored) -> None:
        if result.failure is not None:
            self.parts.append(
                Done(skipped=[(result.origins[0], result.failure.reason)], warnings=result.warnings)
            )
            return
        if not result.measured:
            self.parts.append(Done(left_out=result.origins, warnings=result.warnings))
            return
        followed, recent = self._scorer.follow(self.recent, self.record_of(result, "passing"))
        part = Done(self.record_of(result, "each").updated(followed.arrays), warnings=result.warnings)
        sums = self._summed(result)
        # Nothing is changed until here, so that Ctrl-C cannot part the sums from their origins.
        self.parts += [part]
        self.sums = sums
        self.recent = recent

    def record_of(self, result: Scored, kept: str) -> Record:
        """One sort of its measurements, along all the assets."""
        arrays = {
            name: Array(("origin", *each.axes), each.values)
            for name, each in result.measured.items()
            if each.kept == kept
        }
        if result.assets is not None:
            size = len(self._labels["asset"])
            for name, array in arrays.items():
                if "asset" in array.axes and array.values.shape[array.axes.index("asset")] < size:
                    arrays[name] = array.placed("asset", result.assets, size)
        return Record({"origin": result.origins, **self._labels}, arrays)

    def _summed(self, result: Scored) -> dict[str, Array]:
        sums = {}
        for name, by_model in result.summands.items():
            before = None if self.sums is None else self.sums.get(name)
            if before is None and self.sums is not None:
                continue
            if (total := self._total(before, by_model, result.assets)) is not None:
                sums[name] = total
        return sums

    def _total(self, before: Array | None, by_model: Sequence[Measured], assets: Ints | None) -> Array | None:
        """None if the shape has changed."""
        axes = by_model[0].axes
        sizes = list(zip(axes, by_model[0].values.shape[1:], strict=True))
        shape = [size for _, size in sizes]
        where: Any = ...
        if assets is not None:
            shape = [len(self._labels[axis]) if axis == "asset" else size for axis, size in sizes]
            where = np.ix_(*(assets if axis == "asset" else np.arange(size) for axis, size in sizes))
        earlier = np.zeros((len(by_model), *shape)) if before is None else before.values
        if list(earlier.shape[1:]) != shape:
            return None
        total = np.empty_like(earlier) if assets is None else earlier.copy()
        for at, new in enumerate(by_model):
            total[at, ...][where] = _added_in_order(earlier[at, ...][where], new.values)
        return Array(("model", *axes), total)


def _added_in_order(start: Floats, values: Floats) -> Floats:
    """Origin by origin, so that batches change no digit."""
    if len(values) == 1:
        return np.asarray(start + values[0])
    values = np.require(values, float, ["C_CONTIGUOUS", "WRITEABLE"])
    first = values[0].copy()
    values[0] += start
    # NumPy sums in pairs along the last axis, and in order along any other.
    total: Floats = np.add.reduce(values) if first.size > 1 else np.cumsum(values, axis=0)[-1]
    values[0] = first
    return total
