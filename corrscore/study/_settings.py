"""All that a study's numbers depend on, beside its data and its models."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from corrscore._wording import listing
from corrscore.study._identity import Identity, as_written

#: The groups of named things, and what messages call one of each.
_GROUPS = {"models": "model", "scores": "score", "portfolios": "portfolio", "functions": ""}


class Difference(NamedTuple):
    """A setting in which two studies differ, in words."""

    name: str
    ours: str
    theirs: str


def _option(default: object = None, *, compare: bool = True) -> Any:
    return field(default=default, compare=compare, metadata={"option": True})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """An option that does not apply, or that is off, is None."""

    function: str
    #: Of the kind "returns" or "realized". The record tells whether two runs met the same outcomes.
    data: Identity = field(compare=False)
    #: A calendar horizon counts as 1 for the tests, and has its name in `period`.
    horizon: int = 1
    period: str | None = None
    window: int | None = _option()
    min_history: int | None = _option()
    step: int | None = _option()
    purge_gap: int = 0
    dated_by: str | None = _option()
    target: str | None = _option()
    demean: bool | None = _option()
    summed: bool | None = _option()
    percent: bool | None = _option()
    sampling_noise: bool | None = _option()
    n_draws: int | None = _option()
    #: The mean number of rows behind a realized matrix.
    n_obs: float | None = _option(compare=False)
    on_error: str | None = _option(compare=False)
    seed: int | None = _option()
    #: Of the kind "available" or "table".
    universe: Identity | None = field(default=None, compare=False)
    min_coverage: float | None = _option()
    diagnostics: bool | None = _option()
    breakdown: bool | None = _option()
    models: Mapping[Hashable, Identity] = field(default_factory=dict, compare=False)
    scores: Mapping[Hashable, Identity] = field(default_factory=dict, compare=False)
    portfolios: Mapping[Hashable, Identity] = field(default_factory=dict, compare=False)
    #: The caller's functions that are none of those, by their argument's name.
    functions: Mapping[Hashable, Identity] = field(default_factory=dict, compare=False)
    versions: list[str] = field(default_factory=list, compare=False)
    #: The span of a part that `between` cut from a run.
    between: str | None = field(default=None, compare=False)
    #: Whether random numbers follow rows and columns even where there are dates and names, as before 0.3.0.
    noise_by_position: bool = field(default=False, compare=False)

    @property
    def reach(self) -> int:
        """The rows from an origin to the end of its outcome."""
        return self.horizon + self.purge_gap

    def differences(self, other: Settings, *, by_data: bool) -> Iterator[Difference]:
        """Scores and portfolios may come in any order. `by_data` compares what functions read, too."""
        if self.data.kind != other.data.kind:
            yield Difference("the data", self.data.kind, other.data.kind)
        ours = self._compared()
        theirs = other._compared()
        for name in ours:
            if ours[name] != theirs[name]:
                yield Difference(name, _words(ours[name]), _words(theirs[name]))
        for group in ("scores", "portfolios"):
            names = [list(getattr(each, group)) for each in (self, other)]
            if set(names[0]) != set(names[1]):
                yield Difference(f"the {group}", *(listing(each, 12) or "none" for each in names))
        for name, one, another in self.counterparts(other):
            if one.differs(another, by_data):
                unseen = " with other code or values" if one.text == another.text else ""
                yield Difference(name, one.text, another.text + unseen)

    def counterparts(self, other: Settings) -> Iterator[tuple[str, Identity, Identity]]:
        """The scores, portfolios and functions that both have, each after its title."""
        for group in ("scores", "portfolios", "functions"):
            theirs = getattr(other, group)
            for name, identity in getattr(self, group).items():
                if name in theirs:
                    yield _title(group, name), identity, theirs[name]

    def _compared(self) -> dict[str, object]:
        values = {each.name: getattr(self, each.name) for each in fields(self) if each.compare}
        values["horizon"] = values.pop("period") or self.horizon
        values["universe"] = self.universe and self.universe.kind
        return values

    def shown(self) -> dict[str, str]:
        """In words that let someone repeat the run."""
        words = {"function": self.function, self.data.kind: self.data.text}
        words["horizon"] = as_written(self.period or self.horizon)
        always = "dated_by" if self.function == "evaluate_forecasts" else "purge_gap" if self.step else None
        for each in fields(self):
            value = getattr(self, each.name)
            if each.name == always:
                words[each.name] = as_written(value)
            elif each.name == "universe" and value is not None:
                words[each.name] = value.text
            elif each.metadata and value is not None:
                words[each.name] = _words(value)
            elif each.name in _GROUPS:
                words |= {_title(each.name, name): identity.text for name, identity in value.items()}
        words["versions"] = "; ".join(self.versions)
        if self.between is not None:
            words["between"] = self.between
        return words

    def to_plain(self) -> dict[str, Any]:
        """As dicts, lists, text and numbers."""
        plain = dict(vars(self))
        plain["data"] = _plain(self.data)
        plain["universe"] = self.universe and _plain(self.universe)
        for group in _GROUPS:
            plain[group] = [[name, _plain(identity)] for name, identity in plain[group].items()]
        return plain

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> Settings:
        """The inverse of `to_plain`."""
        values = dict(plain)
        values["data"] = Identity(**plain["data"])
        values["universe"] = plain["universe"] and Identity(**plain["universe"])
        for group in _GROUPS:
            values[group] = {name: Identity(**identity) for name, identity in plain[group]}
        return cls(**values)


def _plain(identity: Identity) -> dict[str, object]:
    return dict(vars(identity))


def _title(group: str, name: Hashable) -> str:
    return f"{_GROUPS[group]} {name}".lstrip()


def _words(value: object) -> str:
    if value is None:
        return "not given"
    return f"{value:g}" if isinstance(value, float) else as_written(value)
