"""Whether there is enough independent data for the tests to hold their level."""

from __future__ import annotations

from corrscore.inference._distinct import DistinctLosses


def scarcity(losses: DistinctLosses, best: int, h: int) -> str | None:
    """Why the data are too few, or None if they are enough."""
    n = losses.series.shape[1]
    if len(losses.series) == 1 or n >= 10 * h:
        return None
    return f"The data are too few: {n} dates hold under 10 periods that do not overlap. Score more dates."
