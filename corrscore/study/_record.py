"""Arrays with named axes, and the one way to cut them and to join them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corrscore.inputs import Ints

Labels: TypeAlias = Sequence[Hashable]


class Array(NamedTuple):
    """Without the axis "origin", it is a sum over all the origins. An axis may come twice."""

    axes: tuple[str, ...]
    values: NDArray[Any]

    @property
    def is_sum(self) -> bool:
        return "origin" not in self.axes

    def take(self, axis: str, positions: Ints) -> Array:
        values = self.values
        for at, name in enumerate(self.axes):
            if name == axis:
                values = values.take(positions, axis=at)
        return Array(self.axes, values)

    def placed(self, axis: str, positions: Ints, length: int) -> Array:
        """The inverse of `take`. The other places hold NaN, or 0 in a sum."""
        if axis not in self.axes:
            return self
        sizes = list(zip(self.axes, self.values.shape, strict=True))
        shape = [length if name == axis else size for name, size in sizes]
        values = np.full(shape, 0.0 if self.is_sum else np.nan)
        values[np.ix_(*(positions if name == axis else np.arange(size) for name, size in sizes))] = (
            self.values
        )
        return Array(self.axes, values)


@dataclass(frozen=True, eq=False)
class Record:
    """The labels of "origin" are row positions. An axis without labels is matched by position."""

    labels: Mapping[str, Labels] = field(default_factory=lambda: {"origin": []})
    arrays: Mapping[str, Array] = field(default_factory=dict)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.arrays[name].values

    def __contains__(self, name: str) -> bool:
        return name in self.arrays

    def axes(self, name: str) -> tuple[str, ...]:
        return self.arrays[name].axes

    @property
    def origins(self) -> Ints:
        return np.array(self.labels["origin"], dtype=np.intp)

    def take(self, axis: str, positions: ArrayLike) -> Record:
        """Some places along an axis. A sum cannot be cut by origin, and is dropped."""
        if axis not in self.labels:
            return self
        chosen = np.asarray(positions, dtype=np.intp)
        labels = self.labels[axis]
        loses_sums = axis == "origin" and len(chosen) < len(labels)
        return Record(
            {**self.labels, axis: [labels[at] for at in chosen.tolist()]},
            {
                name: array.take(axis, chosen)
                for name, array in self.arrays.items()
                if not (loses_sums and array.is_sum)
            },
        )

    def select(self, axis: str, names: Mapping[Hashable, Hashable]) -> Record:
        """The labels that are keys of `names`, each under its value."""
        if axis not in self.labels:
            return self
        position = {label: at for at, label in enumerate(self.labels[axis])}
        return self.take(axis, [position[old] for old in names]).relabelled(axis, list(names.values()))

    def relabelled(self, axis: str, labels: Labels) -> Record:
        return Record({**self.labels, axis: list(labels)}, self.arrays)

    def widened(self, axis: str, labels: Labels) -> Record:
        """Along `labels`, which hold all of its own in any order."""
        own = self.labels.get(axis, labels)
        if own is labels or list(own) == list(labels):
            return self
        position = {label: at for at, label in enumerate(labels)}
        positions = np.array([position[label] for label in own], dtype=np.intp)
        arrays = {name: array.placed(axis, positions, len(labels)) for name, array in self.arrays.items()}
        return Record({**self.labels, axis: labels}, arrays)

    def without(self, *axes: str) -> Record:
        """The arrays that have none of these axes."""
        kept = {name: array for name, array in self.arrays.items() if set(axes).isdisjoint(array.axes)}
        return Record(self.labels, kept)

    def updated(self, arrays: Mapping[str, Array]) -> Record:
        return Record(self.labels, {**self.arrays, **arrays})

    def to_plain(self) -> dict[str, Any]:
        """As dicts, lists and arrays."""
        return {
            "labels": {axis: list(labels) for axis, labels in self.labels.items()},
            "axes": {name: list(self.arrays[name].axes) for name in sorted(self.arrays)},
            "arrays": {name: self[name] for name in sorted(self.arrays)},
        }

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> Record:
        """The inverse of `to_plain`."""
        labels = plain["labels"]
        arrays = {name: Array(tuple(plain["axes"][name]), values) for name, values in plain["arrays"].items()}
        for name, (axes, values) in arrays.items():
            for axis, size in zip(axes, values.shape, strict=True):
                if axis in labels and size != len(labels[axis]):
                    raise ValueError(f"{name} does not fit the labels of {axis}")
        return cls(labels, arrays)


def concat(records: Sequence[Record], axis: str) -> Record:
    """Join records along an axis. The other axes are lined up by label.

    What a record lacks is NaN there, and a sum that one lacks is dropped. An array without the axis comes
    from the first record that has it; but along "origin", sums are added.
    """
    others = dict.fromkeys(name for record in records for name in record.labels if name != axis)
    labels = {name: _union([each.labels[name] for each in records if name in each.labels]) for name in others}
    filled = [record for record in records if len(record.labels.get(axis, ()))] or records[:1]
    for name, along in labels.items():
        filled = [record.widened(name, along) for record in filled]
    names = dict.fromkeys(name for record in filled for name in record.arrays)
    joined = ((name, _joined(name, filled, axis)) for name in names)
    labels[axis] = list(chain.from_iterable(record.labels.get(axis, ()) for record in filled))
    return Record(
        {name: labels[name] for name in {**records[0].labels, **labels}},
        {name: array for name, array in joined if array is not None},
    )


def _union(lists: Iterable[Labels]) -> Labels:
    distinct = list({id(labels): labels for labels in lists}.values())
    return distinct[0] if len(distinct) == 1 else list(dict.fromkeys(chain.from_iterable(distinct)))


def _joined(name: str, records: Sequence[Record], axis: str) -> Array | None:
    found = [record.arrays[name] for record in records if name in record]
    first = found[0]
    if first.is_sum and len(found) < len(records):
        return None
    if axis not in first.axes:
        return (
            Array(first.axes, np.sum([each.values for each in found], axis=0)) if axis == "origin" else first
        )
    at = first.axes.index(axis)

    def missing(record: Record) -> NDArray[Any]:
        shape = list(first.values.shape)
        shape[at] = len(record.labels[axis])
        return np.full(shape, np.nan)

    parts = [record[name] if name in record else missing(record) for record in records]
    return Array(first.axes, np.concatenate(parts, axis=at))
