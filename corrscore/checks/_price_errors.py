"""Returns that come from unadjusted splits and wrong prices, and how much of a verdict rests on them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from corrscore._notes import Note
from corrscore._wording import counted, label
from corrscore.checks._returns import asset_name, is_code, typical_sizes
from corrscore.checks._sample import ScoreColumn
from corrscore.inputs import Floats, Ints, Returns, span

#: The changes in the log price that splits, reverse splits and slipped decimal points make.
_WHOLE = np.log([2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 100, 1000])
_THREE_FOR_TWO = -np.log(1.5)
_ROUND_MOVES = np.concatenate([-_WHOLE, _WHOLE, [_THREE_FOR_TWO]])
#: Returns below this are not looked at. A split of 3 for 2 gives -0.33.
_SMALLEST = 0.27
#: The rows on each side of a move that show how calm the asset was.
_AROUND = 10
#: The rows after a real crash in which the price is most shaken.
_AFTERSHOCK = 3
#: In units of the asset's moves around it: how large a split is, and how near to a round ratio.
_STANDS_OUT = 15.0
_NEAR = 3.0
#: Bad news also takes a third off a price, so 3 for 2 must stand out more unless other splits show.
_STANDS_ALONE = 24.0
#: The largest true return that a split is taken to hide.
_FURTHEST = 0.07
#: A price that changes by this factor without any aftershock is suspect, whatever the ratio.
_HUGE = np.log(2.3)
_NO_AFTERSHOCK = 30.0
#: A neighbour that is this large is taken for another error, such as the return from a wrong price.
_ANOTHER = 0.55
_MOST_NAMED = 6

#: The asset and the date, as messages name them, and the change in the log price.
NamedError: TypeAlias = tuple[str, str, float]


class PriceErrors(NamedTuple):
    """Where the suspect returns are, and the change in the log price that each implies."""

    rows: Ints
    assets: Ints
    moves: Floats

    def described(self, returns: Returns, chosen: NDArray[np.bool_]) -> list[NamedError]:
        """Some of them, as a study keeps them."""
        places = zip(self.assets[chosen].tolist(), self.rows[chosen].tolist(), strict=True)
        return [
            (asset_name(returns, asset), span(returns.dates, row, row), move)
            for (asset, row), move in zip(places, self.moves[chosen].tolist(), strict=True)
        ]


def find_price_errors(values: Floats, percent: bool = False) -> PriceErrors:
    """The returns by which a price changed by a round ratio, or hugely, between calm days.

    A real crash seldom hits a round ratio, and it shakes the price for days. Returns may be simple or
    logarithmic, and fractions, percent or basis points.
    """
    typical = typical_sizes(values)
    unit = 100.0 if percent else _unit(typical)
    limit = np.fmax(_SMALLEST * unit, _STANDS_OUT / 2 * typical)
    rows, assets = np.nonzero((values > limit) | (values < -limit))
    real = np.isfinite(values[rows, assets]) & ~is_code(values[rows, assets])
    rows = rows[real]
    assets = assets[real]
    given = values[rows, assets] / unit
    near = rows[:, None] + np.r_[-_AROUND:0, 1 : _AROUND + 1]
    around = values[np.clip(near, 0, len(values) - 1), assets[:, None]] / unit
    around[(near < 0) | (near >= len(values))] = np.nan
    with np.errstate(all="ignore"):
        readings = [_judged(np.log1p(given), np.log1p(around)), _judged(given, around)]
    # Returns are taken as logarithmic only if that explains more of them.
    reading = max(readings, key=lambda each: (each.round.sum(), each.huge.sum()))
    found = reading.round | reading.huge
    return PriceErrors(rows[found], assets[found], reading.moves[found])


def _unit(typical: Floats) -> float:
    """What a return of 100% is, as a number."""
    known = typical[np.isfinite(typical)]
    usual = np.median(known) if known.size else 0.0
    if usual < 0.12:
        return 1.0
    return 100.0 if usual < 12 else 10_000.0


class _Reading(NamedTuple):
    moves: Floats
    round: NDArray[np.bool_]
    huge: NDArray[np.bool_]


def _judged(moves: Floats, around: Floats) -> _Reading:
    """Of changes in the log price, each with the changes before and after it."""
    sizes = np.abs(around).reshape(-1, 2, _AROUND)
    usable = sizes < _ANOTHER
    means = sizes.sum(axis=2, where=usable) / usable.sum(axis=2)
    next_days = usable[:, 1, :_AFTERSHOCK]
    aftershock = sizes[:, 1, :_AFTERSHOCK].sum(axis=1, where=next_days) / next_days.sum(axis=1)
    unrest = np.fmax.reduce(means, axis=1, initial=0)
    # A price that is seldom quoted makes many days' move at once.
    quoted = (usable & (sizes > 0)).sum(axis=(1, 2)) >= np.maximum(usable.sum(axis=(1, 2)) / 2, 3)
    size = np.where(quoted & np.isfinite(moves), np.abs(moves), 0)
    distance = np.abs(moves[:, None] - _ROUND_MOVES).min(axis=1)
    stands_out = size / np.fmax(unrest, aftershock)
    is_round = (stands_out > _STANDS_OUT) & (distance < np.minimum(_NEAR * unrest, _FURTHEST))
    if np.count_nonzero(is_round & (size > _ANOTHER)) < 2:
        is_round &= (size > _ANOTHER) | (stands_out > _STANDS_ALONE)
    return _Reading(moves, is_round, (size > _HUGE) & (size > _NO_AFTERSHOCK * unrest))


def price_error_notes(
    errors: Sequence[NamedError], touched: NDArray[np.bool_], scores: Sequence[ScoreColumn]
) -> list[Note]:
    """A note on errors that lie in the history or the outcome of the `touched` origins."""
    if not errors or not touched.any():
        return []
    one = len(errors) == 1
    text = (
        f"returns has {counted(len(errors), 'move')} that {'looks' if one else 'look'} like an "
        f"unadjusted split or a wrong price, not like a crash: {_named(errors)}. "
        f"{'It touches' if one else 'They touch'} the history or the outcome of {touched.sum():,} of "
        f"{counted(len(touched), 'origin')}"
    )
    shares = {score.name: share for score in scores if (share := _share(score.losses, touched)) is not None}
    name = max(shares, key=shares.__getitem__, default=None)
    if name is not None:
        share = shares[name]
        amount = "all" if share > 0.995 else "none" if share < 0.005 else f"{share:.0%}"
        text += f", which give {amount} of the leader's margin on {label(name)}"
    text += ". Use prices that are adjusted for splits, and mend the wrong ones."
    return [Note(text, "price_errors", "warning" if name is not None and shares[name] > 0.5 else "caution")]


def _share(losses: Floats, touched: NDArray[np.bool_]) -> float | None:
    """The greatest share of the leader's margin over any other model that some origins give."""
    gaps = losses - losses[:, [losses.mean(axis=0).argmin()]]
    margins = gaps.sum(axis=0)
    behind = margins > 0
    return float((gaps[touched].sum(axis=0)[behind] / margins[behind]).max()) if behind.any() else None


def _named(errors: Sequence[NamedError]) -> str:
    """The assets with the largest errors, each with its largest two."""
    by_asset: dict[str, list[int]] = {}
    for at in sorted(range(len(errors)), key=lambda at: -abs(errors[at][2])):
        by_asset.setdefault(errors[at][0], []).append(at)
    shown = {asset: sorted(own[:2]) for asset, own in list(by_asset.items())[:_MOST_NAMED]}
    clauses = []
    for asset, own in shown.items():
        moves = " and ".join(f"{np.expm1(errors[at][2]):+,.0%} at {errors[at][1]}" for at in own)
        clauses.append(f"{asset} {moves}")
    if more := len(errors) - sum(map(len, shown.values())):
        clauses.append(f"and {more:,} more")
    return "; ".join(clauses)
