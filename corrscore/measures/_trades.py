"""How far portfolios move from one origin to a later one.

Weights are too many to keep. So the record has each origin's distance from the last few, and a study that has
lost some origins still finds its turnover from the one that is now before.
"""

from __future__ import annotations

import numpy as np

from corrscore.inputs import Floats, Ints
from corrscore.study import Array, Record, concat

#: Turnover outlives the loss of one fewer origins in a row than this.
LAGS = 6
_BY_PORTFOLIO = ("origin", "model", "portfolio")


def follow_trades(recent: Record, new: Record, step: int) -> tuple[Record, Record]:
    """The moves and trades at new origins, and the weights to recall for the next."""
    if "weights" in recent and recent["weights"].shape[1:] != new["weights"].shape[1:]:
        recent = Record()
    both = concat([recent, new], "origin")
    origins = both.origins
    first = len(origins) - len(new.origins)
    held = _new_as_zero(both["weights"])
    moves = np.full((*new["weights"].shape[:3], LAGS), np.nan)
    since = np.full((*moves.shape[:2], LAGS), np.nan)
    for lag in range(1, min(LAGS, len(origins) - 1) + 1):
        start = max(first, lag)
        moves[start - first :, ..., lag - 1] = np.abs(held[start:] - held[start - lag : -lag]).sum(axis=3)
        since[start - first :, :, lag - 1] = (origins[start:] - origins[start - lag : -lag])[:, None]
    arrays = {
        "moves": Array((*_BY_PORTFOLIO, "lag"), moves),
        "moved_since": Array(("origin", "model", "lag"), since),
    }
    needed = np.arange(len(origins)) >= len(origins) - LAGS
    if "drifted" in both:
        ends = origins + both["held_for"]
        arrays |= _traded(both, held, ends, first, step)
        needed |= ends + step > origins[-1]
    recalled = both.take("origin", np.flatnonzero(needed))
    if held.shape[-1] != len(both.labels["asset"]):
        recalled = recalled.relabelled("asset", range(held.shape[-1]))
    return Record(new.labels, arrays), recalled


def _new_as_zero(weights: Floats) -> Floats:
    """For the assets that an extended study has gained. A portfolio that does not exist stays NaN."""
    gaps = np.isnan(weights)
    return np.where(gaps & ~gaps.all(axis=-1, keepdims=True), 0, weights) if gaps.any() else weights


def _traded(both: Record, held: Floats, ends: Ints, first: int, step: int) -> dict[str, Array]:
    """Against what has become of the portfolio that was bought a whole outcome before."""
    origins = both.origins[first:]
    earlier = np.searchsorted(ends, origins, side="right") - 1
    exists = (earlier >= 0) & (origins - ends[earlier] < step)
    traded = np.abs(held[first:] - _new_as_zero(both["drifted"][earlier])).sum(axis=3)
    traded[~exists] = np.nan
    since = np.where(exists, origins - both.origins[earlier], np.nan)
    return {
        "traded": Array(_BY_PORTFOLIO, traded),
        "traded_since": Array(("origin", "model"), np.repeat(since[:, None], held.shape[1], axis=1)),
    }


def trades_within(record: Record) -> dict[str, Floats]:
    """Turnover and trades, by origin, model and portfolio. None reaches an origin that the record lacks.

    A portfolio has none at an origin where it was not measured.
    """
    origins = record.origins
    is_previous = record["moved_since"] == np.diff(origins, prepend=-np.inf)[:, None, None]
    lag = is_previous.argmax(axis=2)[:, :, None, None]
    turnover = np.take_along_axis(record["moves"], lag, axis=3)[..., 0]
    trades = {"turnover": np.where(is_previous.any(axis=2)[..., None], turnover, np.nan)}
    if "traded" in record:
        is_kept = np.isin(origins[:, None] - record["traded_since"], origins)
        trades["traded"] = np.where(is_kept[..., None], record["traded"], np.nan)
    return {name: np.where(np.isnan(record["leverage"]), np.nan, each) for name, each in trades.items()}
