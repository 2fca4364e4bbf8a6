"""The overlap of losses that no longer say it, as after a pivot or a CSV file.

If d is a mean over h rows that move on by one at each date, a row enters d at one date and leaves h dates
later. So the changes of d have the correlation −½ at lag h and none beside it, which persistence does not do.
"""

from __future__ import annotations

import math

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._notes import Note
from corrscore._wording import argument, counted
from corrscore.inputs import Floats, Series, as_count

#: The correlation of neighbouring differences: below the first nothing overlaps, and above the second
#: something probably does. An overlap of 2 alone gives 0.5, and real losses without any seldom pass 0.4.
_SMOOTH = 0.25
_VERY_SMOOTH = 0.55
#: How deep the dip at lag h must be: at all, and in standard errors.
_LEAST_DIP = 0.2
_STANDARD_ERRORS = 4.0
_FEWEST_DATES = 30


def as_horizon(h: object, n: int) -> int:
    """The overlap `h`, which must leave at least two dates that do not overlap."""
    horizon = as_count(h, "h")
    if horizon >= n:
        raise InputError(
            f"h is {horizon}, but the losses have only {counted(n, 'date')}, so they all overlap. h counts "
            "forecast origins, not rows of returns (a backtest gives it as dm_horizon). Use a smaller h, or "
            "score more dates."
        )
    return horizon


def pair_overlap(h: object, pair: tuple[Series, Series], *, of_persistence: bool = False) -> int:
    """The `h` of a test of two series. In the place of 1 it is the overlap that they carry, if any.

    It warns if they seem to overlap, and on request `of_persistence`, which may be overlap too.
    """
    losses = np.array([series.values for series in pair])
    differences = losses[:1] - losses[1:]
    n = losses.shape[1]
    given = as_horizon(h, n)
    if given > 1:
        return given
    carried = [series.dm_horizon for series in pair if series.dm_horizon is not None]
    if not carried:
        for note in lost_overlap_note(differences, losses[0]):
            if note.level == "warning" or of_persistence:
                warn(note)
        return 1
    # A series that was thinned to be rid of its overlap still carries it.
    smooth = _rank_autocorrelations(differences)[1] > _SMOOTH
    return as_horizon(max(carried), n) if smooth else 1


def lost_overlap_note(differences: Floats, losses: Floats) -> list[Note]:
    """A note if the `differences`, in rows, or one model's `losses` bear the marks of overlap."""
    if len(losses) < _FEWEST_DATES:
        return []
    smoothness = _rank_autocorrelations(differences)[1]
    if smoothness <= _SMOOTH:
        return []
    # Forecasts that move fast blur the dip in the differences, but less so in the losses.
    if h := _lag_of_dip(differences) or _lag_of_dip(losses[None]):
        text = (
            f"The losses look as if the outcomes of about {h} consecutive dates overlap, but h is 1, so the "
            f"p-values may be far too small. Pass {argument(h=h)}, or the backtest's dm_horizon."
        )
        return [Note(text, "overlap_suspected", "warning")]
    if smoothness <= _VERY_SMOOTH:
        return []
    text = (
        f"The differences at neighbouring dates correlate at {smoothness:.2f}, but h is 1. If their outcomes "
        "overlap, pass the backtest's dm_horizon as h. If not, they persist, which only compare_scores and "
        'the "ewc" and calibrated tests allow for.'
    )
    return [Note(text, "overlap_or_persistence", "caution")]


def _lag_of_dip(series: Floats) -> int | None:
    n = series.shape[1]
    changes = _rank_autocorrelations(np.diff(series))
    lag = 1 + int(np.argmin(changes[1 : n // 3]))
    # A cycle has a broad trough. The next lag may share a dip, if the step does not divide the horizon.
    dip = min(0.0, changes[lag + 2]) - changes[lag]
    return lag if lag > 1 and dip > max(_LEAST_DIP, _STANDARD_ERRORS / math.sqrt(n)) else None


def _rank_autocorrelations(series: Floats) -> Floats:
    """At every lag, pooled over the rows. Ranks keep a few large dates from deciding them."""
    n = series.shape[1]
    power = np.sum(np.abs(np.fft.rfft(centred_ranks(series), 2 * n)) ** 2, axis=0)
    covariances = np.fft.irfft(power)[:n]
    return np.asarray(covariances / (covariances[0] or 1))


def centred_ranks(series: Floats) -> Floats:
    """Within each row, the share of the values below each one less the share above it."""
    counts = np.empty(series.shape)
    for row, order, out in zip(series, np.argsort(series), counts, strict=True):
        # A search is several times faster for keys that are in order.
        ordered = row[order]
        out[order] = np.searchsorted(ordered, ordered, "left") + np.searchsorted(ordered, ordered, "right")
    return np.asarray(counts / series.shape[1] - 1)
