"""Returns that are something else: prices, or gross returns."""

from __future__ import annotations

import numpy as np

from corrscore._wording import argument, phrase
from corrscore.inputs import Returns

#: Movement below this share of an asset's own size is rounding.
_FLAT = 1e-10
#: With fewer rows, chance alone can make returns look like a random walk.
_ENOUGH = 20


def return_warnings(returns: Returns, demean: bool) -> list[str]:
    """Sentences on columns that look like prices, or like gross returns where their level matters."""
    levels, gross = [], []
    for at, column in enumerate(returns.values.T):
        values = column[np.isfinite(column)]
        if len(values) < _ENOUGH or np.ptp(values) <= _FLAT * np.abs(values).max():
            continue
        values = values / np.abs(values).max()
        # Von Neumann's ratio is about 2 for returns of any unit or sign, and near 0 for a level.
        ratio = np.mean(np.diff(values) ** 2) / np.var(values)
        positive = bool(values.min() > 0)
        if ratio < (0.9 if positive else 0.4):
            levels.append(at)
        elif positive and not demean:
            gross.append(at)
    found = []
    if levels:
        convert = phrase("prices.pct_change().dropna()")
        found.append(
            f"returns looks like prices, not returns, for {returns.named(levels)}: each value stays close "
            f"to the one before. Correlations of levels mean little; pass {convert}."
        )
    if gross:
        found.append(
            f"returns is always positive for {returns.named(gross)}, like gross returns, and "
            f"{argument(demean=False)} takes the mean to be zero. Pass net returns."
        )
    return found
