"""The few numbers that a run with diagnostics keeps for each origin and model."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._pickling import picklable_result
from corrscore._wording import argument, listing
from corrscore.inputs import Floats, Ints, most_overlapping

if TYPE_CHECKING:
    import pandas as pd

#: The checks that are no portfolio.
MATRIX_CHECKS = ("assets", "mahalanobis")
BUILT_IN = ("equal_weight", "inverse_volatility", "min_variance")
SUMMARIES = ("mean", "spread")


def widths(n_portfolios: int) -> dict[str, int]:
    """How many numbers of each sort are measured for one forecast. Each is NaN where it does not exist."""
    return {
        # Of `MATRIX_CHECKS`, and then of the portfolios.
        "ratios": len(MATRIX_CHECKS) + n_portfolios,
        # w′yw, w′Hw, ‖w‖₁ and w′R / √(rows · w′Hw).
        **dict.fromkeys(["realized", "predicted", "leverage", "standardised"], n_portfolios),
        # The sum of |w| over the assets that were not scored.
        "absent": n_portfolios,
        # Of `SUMMARIES`, between 0 and 1.
        "ranks": len(SUMMARIES),
        # 1 if the outcome is a correlation matrix; if its bias is left in; if it is taken to be Gaussian.
        **dict.fromkeys(["correlation", "uncorrected", "gaussian"], 1),
    }


@picklable_result
@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics:
    """Arrays by origin, model and item, under the names of `widths` and "turnover"."""

    models: list[Any]
    portfolios: list[Any]
    origins: Ints
    #: The rows from an origin to the end of its outcome.
    reach: int
    values: dict[str, Floats]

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

    def overlap(self, kept: Any = slice(None)) -> int:
        """The `h` of the tests, for some of the origins."""
        return most_overlapping(self.origins[kept], self.reach)

    def index(self, items: Sequence[Hashable], name: str) -> pd.MultiIndex:
        """Every pair of a model and an item, in their own order."""
        import pandas as pd

        levels: Any = [pd.Index(each, tupleize_cols=False) for each in (self.models, items)]
        codes: Any = np.divmod(np.arange(len(self.models) * len(items)), len(items))
        return pd.MultiIndex(levels, codes, names=["model", name])

    def take(self, positions: Ints) -> Diagnostics:
        """The origins at some rising positions. No turnover reaches back to one that is left out."""
        positions = np.asarray(positions, dtype=np.intp)
        values = {name: array[positions] for name, array in self.values.items()}
        values["turnover"][np.diff(positions, prepend=-2) != 1] = np.nan
        return replace(self, origins=self.origins[positions], values=values)

    def to_parts(self) -> dict[str, Any]:
        """As dicts, lists, names, numbers and arrays."""
        return {**vars(self), "values": dict(self.values)}

    @classmethod
    def from_parts(cls, parts: Mapping[str, Any]) -> Diagnostics:
        """The inverse of `to_parts`."""
        return cls(
            list(parts["models"]),
            list(parts["portfolios"]),
            np.array(parts["origins"], dtype=np.intp, ndmin=1),
            int(parts["reach"]),
            {name: np.array(array, dtype=float, order="C") for name, array in parts["values"].items()},
        )


def join_diagnostics(records: Sequence[Diagnostics]) -> Diagnostics:
    """The models of several records, which are already cut down to the same origins."""
    first, parts = records[0], []
    for record in records:
        if set(record.portfolios) != set(first.portfolios):
            raise InputError(
                f"One evaluation has the portfolios {listing(first.portfolios, 12)}, and another has "
                f"{listing(record.portfolios, 12)}. Run them with the same portfolios."
            )
        order = [record.portfolios.index(name) for name in first.portfolios]
        ahead = len(MATRIX_CHECKS)
        # Three portfolios are built in, so only what goes by portfolio is that wide.
        parts.append(
            {
                name: array[..., order] if array.shape[2] == len(order) else array
                for name, array in record.values.items()
            }
        )
        parts[-1]["ratios"] = record.values["ratios"][..., [*range(ahead), *(ahead + at for at in order)]]
    return replace(
        first,
        models=[model for record in records for model in record.models],
        values={name: np.concatenate([part[name] for part in parts], axis=1) for name in first.values},
    )


def collected(record: Diagnostics | None) -> Diagnostics:
    """Refuse an evaluation that was run without diagnostics."""
    if record is None:
        raise InputError(
            "This evaluation has no diagnostics: they are measured while the forecasts are at hand. Run it "
            f"again with {argument(diagnostics=True)}."
        )
    return record
