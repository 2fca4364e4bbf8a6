"""Student's t distribution, far into its tails."""

from __future__ import annotations

import numpy as np

from corrscore.inputs import Floats, Ints

_UNDERFLOW = 1e-290


def upper_tail(t: Floats | float, df: Ints | int) -> Floats:
    """P(T > t)."""
    from scipy.special import stdtr

    return np.asarray(stdtr(df, np.negative(t)))


def margin(level: float, df: Ints | int) -> Floats:
    """The half-width, in standard errors, of an interval with coverage `level`."""
    from scipy.special import stdtrit

    return np.asarray(-stdtrit(df, (1 - level) / 2))


def normal_equivalent(t: Floats, df: Ints) -> Floats:
    """Φ⁻¹(F_ν(t)) for finite t. It keeps increasing where the tail probability underflows."""
    from scipy.special import betaln, ndtri_exp

    size = np.abs(t)
    tail = upper_tail(size, df)
    log_tail = np.log(np.maximum(tail, _UNDERFLOW))
    far = tail < _UNDERFLOW
    if far.any():
        # The tail is I_x(a, 1/2) / 2 with a = ν/2 and x = ν / (ν + t²). Out here its series is
        # geometric to a relative 1/t², and t > 36.
        a, ratio = df[far] / 2, size[far] / np.sqrt(df[far])
        log_x = -2 * np.log(np.hypot(1, ratio))
        log_tail[far] = a * log_x - np.log(2 * a) - betaln(a, 0.5) - np.log1p(-np.exp(log_x)) / 2
    return np.asarray(np.sign(t) * np.abs(ndtri_exp(log_tail)))
