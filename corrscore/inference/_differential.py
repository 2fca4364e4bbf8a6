"""The difference between two loss series, and when it is nothing but rounding."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from corrscore._errors import warn
from corrscore.inputs import Floats, Series

EPS = float(np.finfo(np.float64).eps)
#: Two losses count as equal within this share of their size: a few roundings on each side.
ROUNDING = 4 * EPS
#: A gap that does not vary is real once it is this many times its rounding error.
CERTAIN = 16
_TIE = 1e-11


@dataclass(frozen=True)
class Differential:
    """First loss minus second, as `values` times `unit`, so that squares neither overflow nor vanish."""

    values: Floats
    unit: float
    #: The error that rounding of the losses can put into the mean of `values`.
    rounding: float
    #: The difference in the losses' own units, if it is the same at every date.
    constant: float | None

    def warn_if_constant(self, consequence: str) -> None:
        """Say that there is no variation to test against."""
        if self.constant == 0:
            warn("The two loss series are identical, so the p-value is 1. Check that the models differ.")
        elif self.constant is not None:
            warn(
                f"The two loss series differ by a constant, {self.constant:.6g}, so the difference has no "
                f"variance and {consequence}. Check that one is not a shifted copy of the other."
            )


def differential(pair: tuple[Series, Series]) -> Differential:
    """The differential of two checked series."""
    a, b = (series.values for series in pair)
    unit = unit_of(a, b)
    a = a / unit
    b = b / unit
    gap = constant_gap(a, b)
    if gap is not None:
        return Differential(np.full(len(a), gap), unit, 0.0, gap * unit)
    d = a - b
    # Each date's rounding is its own, so it averages out as the noise does.
    inherited = EPS * math.sqrt(float(np.mean(((np.abs(a) + np.abs(b)) * (d != 0)) ** 2)) / len(d)) / 4
    return Differential(d, unit, inherited + 2 * EPS * float(np.mean(np.abs(d))), None)


def unit_of(*arrays: Floats) -> float:
    """A power of two, so that dividing by it is exact.

    It puts the largest magnitude near 2⁴⁰⁰, so that neither its square overflows nor those of far smaller
    losses vanish.
    """
    largest = max(max(float(array.max()), -float(array.min())) for array in arrays)
    return math.ldexp(0.5, max(math.frexp(largest)[1] - 400, -1000))


def constant_gap(a: Floats, b: Floats) -> float | None:
    """``a - b`` if that is one number at every date up to rounding, exactly 0 for equal series, else None."""
    d = a - b
    size = np.abs(a) + np.abs(b)
    if np.ptp(d) > 4 * ROUNDING * size.max():
        return None
    # Each date has its own tolerance, or one huge loss that both share would hide all other dates.
    # A loss near zero was usually computed from numbers of the typical size.
    slack = ROUNDING * (size + np.median(size))
    low = float((d - slack).max())
    high = float((d + slack).min())
    if low > high:
        return None
    return 0.0 if low <= 0 <= high else min(max(float(d.mean()), low), high)


def studentize(gap: Floats, std_error: Floats, rounding: Floats | float) -> tuple[Floats, Floats]:
    """``gap / std_error`` and ``1 / std_error``, without dividing one rounding error by another.

    Where the standard error is rounding, its inverse is 0, and the ratio is 0 or infinite.
    """
    varies = std_error > rounding
    if varies.all():
        return gap / std_error, 1 / std_error
    inverse = np.divide(1, std_error, out=np.zeros(np.shape(std_error)), where=varies)
    certain = ~varies & (np.abs(gap) > CERTAIN * rounding)
    return np.where(certain, np.copysign(np.inf, gap), gap * inverse), inverse


def tie_margin(t: Floats | float) -> Floats:
    """Just above `t`. Discrete losses give statistics that tie, and rounding must not break the tie."""
    return np.asarray(np.maximum(t * (1 + _TIE), t * (1 - _TIE)) + _TIE)
