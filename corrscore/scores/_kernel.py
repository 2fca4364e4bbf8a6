"""What the kernel of every score has in common."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from corrscore._errors import InputError, warn
from corrscore.checks import impossible_matrix
from corrscore.inputs import Floats
from corrscore.scores._pairs import Pairs, as_pairs

#: Below this, the squares of entries start to vanish.
_TINY = 1e-140


class Kernel(ABC):
    """A score with its options. The constructor takes the options of the public function, and checks them."""

    #: With fewer assets there is nothing to score.
    min_assets = 1

    @abstractmethod
    def compute(self, pairs: Pairs) -> Floats:
        """The score at each date."""

    def check_size(self, atoms: int, size: int) -> None:  # noqa: B027
        """Refuse a forecast of so many atoms and assets, before any work is done."""

    def check_units(self, pairs: Pairs) -> None:
        """Warn of a forecast and an outcome that cannot be compared."""
        pairs.warn_if_mixed()

    def values(self, pairs: Pairs) -> Floats:
        """The score at each date, if floating point can hold it."""
        with np.errstate(all="ignore"):
            values = self.compute(pairs)
        if len(values) > 1 or not _TINY <= abs(values.item()) < np.inf:
            _require_representable(np.abs(values), pairs)
        return values

    def __call__(self, forecast: object, y: object) -> float | Floats:
        """From the caller's own data: a float for one date, and an array for a batch."""
        pairs = as_pairs(forecast, y, self.check_size)
        self.check_units(pairs)
        if found := impossible_matrix(pairs.outcome.values, thorough=False):
            warn(f"{pairs.outcome.title(found[0])} {found[1]}.")
        values = self.values(pairs)
        return values if pairs.outcome.stacked else float(values[0])


def _require_representable(sizes: Floats, pairs: Pairs) -> None:
    for date in np.flatnonzero(~(sizes >= _TINY) | np.isinf(sizes)):
        run, at = pairs.at(int(date))
        if not np.isfinite(sizes[date]):
            fault = "overflows"
            remedy = "Divide"
        elif 0 < np.abs(pairs.outcome.matrix.diagonal[date]).max() < _TINY:
            fault = "underflows"
            remedy = "Multiply"
        else:
            continue
        raise InputError(
            f"the score of {run.title(at)} {fault} floating point. {remedy} the forecast and the outcome by "
            "a common factor."
        )
