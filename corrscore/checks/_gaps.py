"""Returns that are missing or stale, and assets that come and go."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from corrscore._notes import Note
from corrscore._wording import counted
from corrscore.checks._returns import typical_sizes
from corrscore.inputs import Floats, Ints, Returns, span

#: A return below this share of its asset's usual ones is rounding.
_ROUNDING = 1e-10
#: From this share of filled gaps on, a long run can tell the variance that they take away.
_MANY_GAPS = 0.02


def stale_price_notes(returns: Returns, outcomes: Iterable[tuple[int, int]], remedy: str) -> list[Note]:
    """On outcomes, each of the rows [start, end), in which an asset's returns are all zero."""
    bounds = np.array([(start, end) for start, end in outcomes if end - start > 1], dtype=np.intp)
    if not len(bounds):
        return []
    values = returns.values
    limit = _ROUNDING * np.nan_to_num(typical_sizes(values))
    still = (values <= limit) & (values >= -limit)
    starts, ends = bounds.T
    assets = np.flatnonzero((still[starts] & still[ends - 1]).any(axis=0))
    # A rate of interest may well stay at zero. Returns fall about as often as they rise.
    rises = np.count_nonzero(values[:, assets] > 0, axis=0)
    assets = assets[rises <= 20 * (1 + np.count_nonzero(values[:, assets] < 0, axis=0))]
    moves = np.zeros((len(values) + 1, len(assets)), dtype=np.int32)
    np.cumsum(~still[:, assets], axis=0, out=moves[1:])
    stale = moves[ends] == moves[starts]
    found = np.flatnonzero(stale.any(axis=1))
    if not found.size:
        return []
    first = assets[stale[found[0]]]
    start, end = bounds[found[0]].tolist()
    text = (
        f"In {counted(len(found), 'outcome')} a variance is zero, which may come from stale prices. The "
        f"first: {returns.named(first)} {'does' if len(first) == 1 else 'do'} not move "
        f"({span(returns.dates, start, end - 1)}). {remedy}"
    )
    return [Note(text, "stale_prices", "caution")]


def holiday_notes(values: Floats, remedy: Callable[[], str]) -> list[Note]:
    """On short gaps, under a universe that wants a value in every row."""
    gaps = np.isnan(values)
    short = np.count_nonzero(~gaps[:-3] & gaps[1:-2] & ~(gaps[2:-1] & gaps[3:]))
    if not short:
        return []
    text = (
        f"returns has {counted(short, 'gap')} of a row or two, and each keeps its asset out until the "
        f"history has passed it. {remedy()}"
    )
    return [Note(text, "holidays", "caution")]


def filled_gap_notes(share: float) -> list[Note]:
    """On the share of the outcomes' returns that were gaps."""
    text = (
        f"{share:.0%} of the outcomes' returns are gaps, taken as 0. That lowers realized variances and "
        "correlations, so a right model seems to overstate risk. Raise min_coverage."
    )
    return [Note(text, "many_gaps", "caution")] if share > _MANY_GAPS else []


def asset_count_notes(counts: Ints) -> list[Note]:
    """On the number of assets at each origin."""
    text = (
        f"The number of assets more than doubles, from {counts.min():,} to {counts.max():,}, and scores "
        "are not rescaled by it. The dates with many assets weigh more in the means."
    )
    return [Note(text, "assets_double", "caution")] if counts.max() > 2 * counts.min() else []
