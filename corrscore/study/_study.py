"""A run's record with its settings and notes, which can be cut, joined, extended and stored."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from corrscore._notes import Note, as_note
from corrscore._pickling import picklable_result
from corrscore.inputs import Floats, Ints, most_overlapping, span
from corrscore.study._record import Array, Record
from corrscore.study._settings import Settings

if TYPE_CHECKING:
    import pandas as pd

#: Of saved files, pickles and checkpoints.
FORMAT = 2


class Warned(NamedTuple):
    """One of the package's warnings at an origin, and the model that was at work, if any."""

    origin: int
    text: str
    models: tuple[Hashable, ...]


class Rows(NamedTuple):
    """What recognises each row of the data, so that a later run can tell where they were revised."""

    dates: pd.Index[Any] | None
    #: For each row, weighted sums of its values, of their sizes and of its gaps.
    prints: Floats


@picklable_result
@dataclass(frozen=True, eq=False)
class Study:
    """All row positions count rows of the data."""

    record: Record
    settings: Settings
    notes: list[Note] = field(default_factory=list)
    #: Of the origins that were scored.
    dates: pd.Index[Any] | None = None
    #: The origins that failed, each with its reason, and those that had too few assets.
    skipped: list[tuple[int, str]] = field(default_factory=list)
    left_out: list[int] = field(default_factory=list)
    warnings: list[Warned] = field(default_factory=list)
    #: What the next origins need of the last few, such as their portfolios.
    recent: Record = field(default_factory=Record)
    #: None if the study cannot be extended.
    rows: Rows | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.to_plain()

    def __setstate__(self, plain: Mapping[str, Any]) -> None:
        vars(self).update(vars(self.from_plain(plain)))

    def __len__(self) -> int:
        return len(self.record.labels["origin"])

    @property
    def models(self) -> list[Hashable]:
        return list(self.record.labels["model"])

    @property
    def scores(self) -> list[Hashable]:
        return list(self.record.labels["score"])

    @property
    def assets(self) -> list[Hashable] | None:
        """Their names, unless they are only counted."""
        labels = list(self.record.labels.get("asset", ()))
        return None if labels == list(range(len(labels))) else labels

    @property
    def index(self) -> pd.Index[Any]:
        """The origins' dates, or else their row positions."""
        import pandas as pd

        return pd.Index(self.record.origins, name="origin") if self.dates is None else self.dates.copy()

    @property
    def overlap(self) -> int:
        """The `h` of the tests."""
        return most_overlapping(self.record.origins, self.settings.reach)

    @property
    def outcome_ends(self) -> Ints:
        """The last row of each outcome. Earlier releases kept none, so a period then ends at its first."""
        ends = self.record.origins + self.settings.reach
        if "outcome_end" in self.record:
            ends = np.where(np.isnan(self.record["outcome_end"]), ends, self.record["outcome_end"])
        return ends.astype(np.intp)

    def span(self, first: int = 0, last: int = -1) -> str:
        """The origins from one position among them to another, as messages name them."""
        if self.dates is None:
            return span(None, self.record.origins[first], self.record.origins[last])
        return span(self.dates, first, last % len(self))

    def error_maps(self) -> dict[Hashable, Floats]:
        """For each model, the root mean square error of every entry, over the dates that had it."""
        if "squared_errors" not in self.record:
            return {}
        counts = self.record["shared_dates"] if "shared_dates" in self.record else len(self)
        with np.errstate(invalid="ignore"):
            maps = np.sqrt(self.record["squared_errors"] / counts)
        return {
            model: each for model, each in zip(self.models, maps, strict=True) if not np.isnan(each).all()
        }

    def at(self, positions: Ints) -> Study:
        """The origins at some rising positions."""
        if len(positions) == len(self):
            return self
        record = self.record.take("origin", positions)
        recent = self.recent.take("origin", np.flatnonzero(np.isin(self.recent.origins, record.origins)))
        dates = None if self.dates is None else self.dates[positions]
        return replace(self, record=record, recent=recent, dates=dates)

    def select(self, axis: str, names: Mapping[Hashable, Hashable]) -> Study:
        """The models or the scores that are keys of `names`, each under its value."""
        known = getattr(self.settings, f"{axis}s")
        changes: dict[str, Any] = {
            f"{axis}s": {new: known[old] for old, new in names.items() if old in known}
        }
        warnings = self.warnings
        if axis == "model":
            kept = (each for each in warnings if all(model in names for model in each.models))
            warnings = [each._replace(models=tuple(names[model] for model in each.models)) for each in kept]
        return replace(
            self,
            record=self.record.select(axis, names),
            recent=self.recent.select(axis, names),
            settings=replace(self.settings, **changes),
            warnings=warnings,
        )

    def shifted(self, rows: int) -> Study:
        """As if its data had so many more rows at their start."""
        if not rows:
            return self
        ends = {"outcome_end": Array(("origin",), self.outcome_ends + rows)}
        record = self.record.updated(ends) if "outcome_end" in self.record else self.record
        return replace(
            self,
            record=record.relabelled("origin", (self.record.origins + rows).tolist()),
            recent=Record(),
            skipped=[(origin + rows, reason) for origin, reason in self.skipped],
            left_out=[origin + rows for origin in self.left_out],
            warnings=[each._replace(origin=each.origin + rows) for each in self.warnings],
            rows=None,
        )

    def to_plain(self) -> dict[str, Any]:
        """As dicts, lists, text, numbers and arrays. Dates are a pandas index."""
        return {
            "format": FORMAT,
            "record": self.record.to_plain(),
            "settings": self.settings.to_plain(),
            "notes": [[str(note), note.code, note.level] for note in map(as_note, self.notes)],
            "dates": self.dates,
            "skipped": [list(each) for each in self.skipped],
            "left_out": list(self.left_out),
            "warnings": [list(each) for each in self.warnings],
            "recent": self.recent.to_plain(),
            "rows": None if self.rows is None else list(self.rows),
        }

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> Study:
        """The inverse of `to_plain`."""
        return cls(
            Record.from_plain(plain["record"]),
            Settings.from_plain(plain["settings"]),
            [Note(*each) for each in plain["notes"]],
            plain["dates"],
            [(origin, reason) for origin, reason in plain["skipped"]],
            list(plain["left_out"]),
            [Warned(*each) for each in plain["warnings"]],
            Record.from_plain(plain["recent"]),
            None if plain["rows"] is None else Rows(*plain["rows"]),
        )
