"""Outcomes that no data could give."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from corrscore.inputs import Floats

_QUICK_DATES = 3
#: The assets whose eigenvalues are seen, and those whose correlations a thorough look sees.
_FEW_ASSETS = 8
_MANY_ASSETS = 32
#: The largest correlation and lowest eigenvalue that estimates made pair by pair, from returns with gaps,
#: reach at some date, and at most dates.
_RARELY = (1.4, -0.5)
_USUALLY = (1.18, -0.25)
#: A correlation matrix has no excuse for more than rounding, however it was estimated.
_ROUNDED_ONE = 1.001
#: Added to each variance, as a share of the largest: rounding spoils the correlations of a tiny one.
_RIDGE = 0.01
_CAUSE = (
    "Look for a half-vector unpacked in the wrong order, entries in different units, or an estimate made "
    "pair by pair from returns with many gaps"
)


def impossible_matrix(stack: Floats, thorough: bool) -> tuple[int, str] | None:
    """The position of the first matrix that is far from positive semi-definite, and a clause on why.

    The clause reads on from the matrix's name, and has no final stop. Only a sub-matrix of a large matrix is
    seen, and without `thorough` only a few dates. A thorough look leaves out assets without a variance. A
    matrix with other gaps passes.
    """
    if not stack.size:
        return None
    every = 1 if thorough else -(-len(stack) // _QUICK_DATES)
    step = -(-stack.shape[-1] // (_MANY_ASSETS if thorough else _FEW_ASSETS))
    seen = stack[::every, ::step, ::step]
    # Only a series of stored outcomes has absent assets.
    if thorough and (absent := np.isnan(seen.diagonal(0, 1, 2))).any():
        seen = np.where(absent[:, :, None] | absent[:, None, :], 0, seen)
    with np.errstate(all="ignore"):
        if _is_semi_definite(seen):
            return None
        found = _first_impossible(seen)
    if found is None:
        return None
    return found[0] * every, f"is not positive semi-definite, so no data could give it: {found[1]}. {_CAUSE}"


@lru_cache(maxsize=_MANY_ASSETS)
def _inflation(size: int) -> Floats:
    return 1 + 1e-4 * np.eye(size)


def _is_semi_definite(stack: Floats) -> bool:
    """A quick test that nearly all real outcomes pass, singular ones too."""
    try:
        np.linalg.cholesky(stack * _inflation(stack.shape[-1]))
    except np.linalg.LinAlgError:
        return False
    return True


def _first_impossible(stack: Floats) -> tuple[int, str] | None:
    variances = stack.diagonal(0, 1, 2)
    sizes = np.abs(variances)
    top = sizes.max(axis=1)
    usual = np.median(top[top > 0]) if (top > 0).any() else 0.0
    scale = (sizes + _RIDGE * np.maximum(top, usual)[:, None]) ** -0.5
    scaled = stack * scale[:, :, None] * scale[:, None, :]
    scaled[~np.isfinite(scaled).all(axis=(1, 2))] = 0
    step = -(-stack.shape[-1] // _FEW_ASSETS)
    largest = np.abs(scaled).max(axis=(1, 2))
    lowest = np.linalg.eigvalsh(scaled[:, ::step, ::step])[:, 0]

    often = np.count_nonzero((largest > _USUALLY[0]) | (lowest < _USUALLY[1])) > np.count_nonzero(largest) / 2
    high, low = _USUALLY if often else _RARELY
    is_correlation = ((np.abs(variances - 1) < 1e-6) | (variances == 0)).all(axis=1)
    above_one = largest > np.where(is_correlation, _ROUNDED_ONE / (1 + _RIDGE), high)
    bad = above_one | (lowest < low)
    if not bad.any():
        return None
    at = int(bad.argmax())
    if variances[at].min() < 0:
        return at, f"it has a negative variance ({variances[at].min():.3g})"
    if not above_one[at]:
        return at, f"its correlations contradict each other (they have an eigenvalue below {lowest[at]:.2g})"
    i, j = np.unravel_index(np.abs(scaled[at]).argmax(), scaled[at].shape)
    correlation = stack[at, i, j] / np.sqrt(sizes[at, i]) / np.sqrt(sizes[at, j])
    return at, f"it implies a correlation of {correlation:.4g}"
