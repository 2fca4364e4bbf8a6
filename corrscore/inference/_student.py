"""P-values: Student's t distribution far into its tails, and Holm's adjustment."""

from __future__ import annotations

import numpy as np

from corrscore.inputs import Floats, Ints

# Stands for an infinite t where the arithmetic must stay finite.
_HUGE = 1e100


def upper_tail(t: Floats | float, df: Ints | int) -> Floats:
    """P(T > t)."""
    from scipy.special import stdtr

    return np.asarray(stdtr(df, np.negative(t)))


def margin(level: float, df: Ints | int) -> Floats:
    """The half-width, in standard errors, of an interval with coverage `level`."""
    from scipy.special import stdtrit

    return np.asarray(-stdtrit(df, (1 - level) / 2))


def holm(p_values: Floats) -> Floats:
    """Each p-value, adjusted for the number of tests. NaN is no test."""
    order = np.argsort(p_values)
    left = np.count_nonzero(~np.isnan(p_values)) - np.arange(len(order))
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(1, np.maximum.accumulate(p_values[order] * left))
    return adjusted


def normal_score(t: Floats, df: Ints | int) -> Floats:
    """Wallace's (1959) approximation to Φ⁻¹(F_ν(t)). It is finite and increasing however large t is."""
    size = np.minimum(np.abs(t), _HUGE)
    return np.asarray(np.sign(t) * _wallace_factor(df) * np.sqrt(df * np.log1p(size * size / df)))


def score_to_cosine(score: Floats, df: int) -> Floats:
    """t / √(ν + t²) for the t ≥ 0 that has this `normal_score`."""
    return np.asarray(np.sqrt(-np.expm1(-((score / _wallace_factor(df)) ** 2) / df)))


def _wallace_factor(df: Ints | int) -> Floats:
    return np.asarray((8 * df + 1) / (8 * df + 3))
