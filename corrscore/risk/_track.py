"""The track record of a study: what its portfolios and checks did at each origin, and when."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._notes import Note, as_note
from corrscore._wording import argument, counted, date_label, display_index
from corrscore.diagnostics import Diagnostics, collected
from corrscore.inference import ENOUGH_DATES
from corrscore.inputs import Floats, Ints
from corrscore.study import Study

if TYPE_CHECKING:
    import pandas as pd

_DAYS_IN_YEAR = 365.25
_ARRAYS = ("ratios", "realized", "predicted", "standardised", "return", "compounded", "traded")


@dataclass(frozen=True, eq=False)
class Track:
    """Arrays by origin, model and item, under the record's names. NaN marks what was not measured."""

    #: The origins' dates, or their rows if there are no dates.
    index: pd.Index[Any]
    origins: Ints
    #: The last row of each outcome, and its number of rows.
    ends: Ints
    rows: Floats
    models: Sequence[Hashable]
    portfolios: Sequence[Hashable]
    checks: Sequence[Hashable]
    scores: Sequence[Hashable]
    arrays: Mapping[str, Floats]
    percent: bool = False
    #: Those of the study's notes that bear on its risk.
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, study: Study) -> Track:
        """Refuse a study without diagnostics or covariances. What an earlier release did not keep is NaN."""
        diagnostics = collected(Diagnostics.of(study))
        if not len(study):
            raise InputError("This evaluation has no scored origin. Use a longer sample.")
        if diagnostics.values["correlation"].any():
            raise InputError(
                "A portfolio's risk needs covariances, and these outcomes are correlations. Forecast "
                f"covariances: with {argument(target='covariance')}, or against realized covariances."
            )
        record = study.record
        settings = study.settings
        unknown = np.full(diagnostics.values["realized"].shape, np.nan)
        arrays = {name: diagnostics.values.get(name, unknown) for name in _ARRAYS}
        arrays["score"] = record["score"][:, [study.models.index(model) for model in diagnostics.models]]

        def by_origin(name: str, default: Floats | Ints | float) -> Floats:
            kept = record[name] if name in record else np.full(len(study), np.nan)
            return np.where(np.isnan(kept), default, kept).astype(float)

        notes = map(as_note, study.notes)
        return cls(
            study.index,
            record.origins,
            study.outcome_ends,
            by_origin("rows", np.nan if settings.period else settings.horizon),
            diagnostics.models,
            diagnostics.portfolios,
            diagnostics.checks,
            study.scores,
            arrays,
            bool(settings.percent),
            tuple(note for note in notes if note.level == "warning" or note.code == "many_gaps"),
        )

    def __len__(self) -> int:
        return len(self.origins)

    def __getitem__(self, name: str) -> Floats:
        return self.arrays[name]

    def volatility(self, name: str) -> Floats:
        """Over the whole outcome, from the variance per row that is "predicted" or "realized"."""
        return np.sqrt(self.rows[:, None, None] * self[name])

    def apart(self, *, known: bool = False) -> Track:
        """The origins whose outcomes do not overlap, chosen from the first so that later ones move none.

        With `known`, each outcome has also ended by the next origin. That differs only under a purge gap.
        """
        starts = self.origins if known else np.fmax(self.origins, self.ends - self.rows)
        following = np.maximum(np.searchsorted(starts, self.ends), np.arange(len(self)) + 1).tolist()
        kept = []
        at = 0
        while at < len(self):
            kept.append(at)
            at = following[at]
        if len(kept) == len(self):
            return self
        why = "Some outcomes end after the next origin" if known else "The outcomes overlap"
        note = Note(
            f"{why}, so this uses the {len(kept):,} of the {len(self):,} origins that are a "
            "whole outcome apart, starting with the first.",
            "origins_apart",
            "info",
        )
        return replace(
            self,
            index=self.index[kept],
            origins=self.origins[kept],
            ends=self.ends[kept],
            rows=self.rows[kept],
            arrays={name: values[kept] for name, values in self.arrays.items()},
            notes=(*self.notes, note),
        )

    def years(self, count: int) -> float | None:
        """The time that the first `count` origins span, if their dates tell it."""
        import pandas as pd

        dates = self.index[:count]
        if isinstance(dates, pd.PeriodIndex):
            dates = dates.to_timestamp()
        if len(dates) < 2 or not isinstance(dates, pd.DatetimeIndex):
            return None
        return float((dates[-1] - dates[0]) / pd.Timedelta(days=_DAYS_IN_YEAR))

    @property
    def has_returns(self) -> bool:
        return not (np.isnan(self["standardised"]).all() and np.isnan(self["return"]).all())

    def unknown_rows(self) -> list[Note]:
        """On a calendar horizon that an earlier release scored."""
        text = (
            "Release 0.2.0 did not keep the length of each period, so figures in the units of an outcome's "
            "return are missing, and so are the tests that need them. Run the study again to get them."
        )
        return [Note(text, "earlier_release", "caution")] if np.isnan(self.rows).any() else []

    def require_returns(self, what: str) -> None:
        """Refuse a study that never saw returns."""
        if not self.has_returns:
            raise InputError(
                f"{what} needs the returns of each outcome, and this evaluation has only realized matrices. "
                f"Run walk_forward on the returns, with {argument(target='covariance')}. Forecasts that you "
                "already have go in through stored."
            )


def require_dates(count: int, what: str) -> None:
    """Refuse a sample in which no test means anything."""
    if count < ENOUGH_DATES:
        raise InputError(
            f"{what} needs at least {ENOUGH_DATES} dates whose outcomes do not overlap, and has "
            f"{counted(count, 'date')}. Use a longer sample, a shorter window or a shorter horizon."
        )


def origin_words(index: pd.Index[Any], at: int) -> str:
    """One origin of a track, as messages name it: by its date, or by its row as the caller counts."""
    if index.name == "origin" and index.dtype.kind in "iu":
        return f"row {display_index(index[at])}"
    return date_label(index[at])


def names_index(names: Sequence[Hashable], name: str) -> pd.Index[Any]:
    """An index in which a tuple is one name."""
    import pandas as pd

    return pd.Index(list(names), name=name, tupleize_cols=False)


def product_index(*levels: pd.Index[Any]) -> pd.MultiIndex:
    """Every combination, with each level in its own order: names of mixed types cannot be sorted."""
    import pandas as pd

    codes = np.indices([len(level) for level in levels]).reshape(len(levels), -1)
    axes: Any = list(levels)
    return pd.MultiIndex(axes, list(codes), names=[level.name for level in levels])
