"""The part of a record that a run with diagnostics measures for each origin and model."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from corrscore._errors import InputError
from corrscore._pickling import picklable_result
from corrscore._wording import argument
from corrscore.inputs import Floats, Ints, most_overlapping
from corrscore.measures import MATRIX_CHECKS, SUMMARIES, trades_within
from corrscore.study import Study

if TYPE_CHECKING:
    import pandas as pd


@picklable_result
@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics:
    """The record's arrays that go by origin and model, each with a third axis, and its trades."""

    models: list[Any]
    portfolios: list[Any]
    origins: Ints
    #: The rows from an origin to the end of its outcome.
    reach: int
    values: dict[str, Floats]
    #: Of the origins.
    dates: pd.Index[Any] | None = None

    @classmethod
    def of(cls, study: Study) -> Diagnostics | None:
        """None if it was run without diagnostics. A model that a host's user has added has none."""
        record = study.record
        if "portfolio" not in record.labels:
            return None
        portfolios = list(record.labels["portfolio"])
        reach = study.settings.reach
        if not len(study):
            # Nothing has been measured, so there are no arrays to take.
            shape = 0, len(study.models)
            values: dict[str, Floats] = defaultdict(partial(np.empty, (*shape, len(portfolios))))
            values["ratios"] = np.empty((*shape, len(record.labels["check"])))
            values["ranks"] = np.empty((*shape, len(SUMMARIES)))
            return cls(study.models, portfolios, record.origins, reach, values)
        record = record.take("model", np.flatnonzero(~np.isnan(record["correlation"]).all(axis=0)))
        values = {
            name: np.atleast_3d(array.values)
            for name, array in record.arrays.items()
            if array.axes[:2] == ("origin", "model")
            and len(array.axes) <= 3
            and {"score", "entry"}.isdisjoint(array.axes)
        }
        values |= trades_within(record)
        return cls(list(record.labels["model"]), portfolios, record.origins, reach, values, study.dates)

    @property
    def of_correlations(self) -> bool:
        """Whether the outcomes are correlation matrices."""
        return bool(len(self.origins) and self.values["correlation"].all())

    @property
    def _first_check(self) -> int:
        """Correlations have no variances, and so no check of the assets."""
        return 1 if self.of_correlations else 0

    @property
    def checks(self) -> list[Any]:
        """The names of those that apply."""
        return [*MATRIX_CHECKS, *self.portfolios][self._first_check :]

    def ratios(self, model: Hashable) -> Floats:
        """By check and origin. A right forecast's have the mean 1, and a lost one is NaN."""
        return self.values["ratios"][:, self.models.index(model), self._first_check :].T

    def overlap(self, kept: slice | Ints | NDArray[np.bool_] = slice(None)) -> int:
        """The `h` of the tests, for some of the origins."""
        return most_overlapping(self.origins[kept], self.reach)

    def index(self, items: Sequence[Hashable], name: str) -> pd.MultiIndex:
        """Every pair of a model and an item, in their own order."""
        import pandas as pd

        levels: Any = [pd.Index(each, tupleize_cols=False) for each in (self.models, items)]
        codes: Any = np.divmod(np.arange(len(self.models) * len(items)), len(items))
        return pd.MultiIndex(levels, codes, names=["model", name])


def collected(record: Diagnostics | None) -> Diagnostics:
    """Refuse an evaluation that was run without diagnostics."""
    if record is None:
        raise InputError(
            "This evaluation has no diagnostics: they are measured while the forecasts are at hand. Run it "
            f"again with {argument(diagnostics=True)}."
        )
    return record
