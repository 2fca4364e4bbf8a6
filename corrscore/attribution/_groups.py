"""The assets of a study, each alone or pooled into the user's groups."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from corrscore._errors import InputError
from corrscore._wording import counted, display_index, label, listing, shown
from corrscore.inputs import Floats, Ints, is_instance

#: From each asset to its group, or a group for each asset in their order.
AssetGroups: TypeAlias = Mapping[Hashable, Hashable] | Iterable[Hashable]


@dataclass(frozen=True)
class Grouping:
    """The assets that were ever scored. Each group has at least one."""

    names: list[Hashable]
    #: The assets' positions in the record, group after group, and where each group starts among them.
    members: Ints
    starts: Ints
    #: "asset" or "group".
    level: str
    #: Whether the names only count the assets, as the caller counts.
    positional: bool = False

    def __len__(self) -> int:
        return len(self.names)

    @property
    def sizes(self) -> Ints:
        return np.diff(self.starts, append=len(self.members))

    def total(self, values: Floats, axis: int = 0) -> Floats:
        """Sums over each group, along an axis of assets."""
        return np.add.reduceat(values.take(self.members, axis=axis), self.starts, axis=axis)

    def block_totals(self, matrix: Floats) -> Floats:
        """Sums over each pair of groups."""
        return self.total(self.total(matrix), axis=1)

    def most(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values[self.members], self.starts)

    def words(self, at: int) -> str:
        name = self.names[at]
        return f"asset {name}" if self.positional else label(name)


def each_asset(assets: Sequence[Hashable], scored: NDArray[np.bool_]) -> Grouping:
    members = np.flatnonzero(scored)
    positional = list(assets) == list(range(len(assets)))
    names = [display_index(at) if positional else assets[at] for at in members.tolist()]
    return Grouping(names, members, np.arange(len(members)), "asset", positional)


def as_grouping(groups: AssetGroups, assets: Sequence[Hashable], scored: NDArray[np.bool_]) -> Grouping:
    """The user's groups, in the order of their first assets."""
    group_of = _by_asset(groups, assets)
    members: dict[Hashable, list[int]] = {}
    lacking = []
    for at in np.flatnonzero(scored).tolist():
        group = group_of.get(assets[at])
        if not isinstance(group, Hashable) or _is_missing(group):
            lacking.append(assets[at])
        else:
            members.setdefault(group, []).append(at)
    if lacking:
        raise InputError(
            f"groups gives no group for {listing(lacking)}. Give each asset's name one group, such as its "
            "sector or 'other'."
        )
    sizes = [len(each) for each in members.values()]
    return Grouping(
        list(members), np.concatenate(list(members.values())), np.cumsum([0, *sizes[:-1]]), "group"
    )


def _by_asset(groups: AssetGroups, assets: Sequence[Hashable]) -> Mapping[Hashable, object]:
    if isinstance(groups, Mapping):
        return groups
    if isinstance(groups, str) or not isinstance(groups, Iterable) or getattr(groups, "ndim", 1) != 1:
        raise InputError(f"groups is {shown(groups)}. Pass a mapping from each asset to its group.")
    given = [each.item() if isinstance(each, np.generic) else each for each in groups]
    if is_instance(groups, "pandas", "Series"):
        return _of_series(list(groups.index), given)  # type: ignore[attr-defined]
    if len(given) != len(assets):
        raise InputError(
            f"groups has {counted(len(given), 'value')} for {counted(len(assets), 'asset')}. Pass one for "
            "each asset in their order, or a mapping from each asset to its group."
        )
    return dict(zip(assets, given, strict=True))


def _of_series(names: list[Hashable], given: list[Hashable]) -> Mapping[Hashable, object]:
    group_of: dict[Hashable, Hashable] = {}
    for name, group in zip(names, given, strict=True):
        if name in group_of and label(group_of[name]) != label(group):
            raise InputError(
                f"groups puts {label(name)} in both {label(group_of[name])} and {label(group)}. Keep one."
            )
        group_of[name] = group
    return group_of


def _is_missing(value: object) -> bool:
    import pandas as pd

    return value is None or value is pd.NA or value != value
