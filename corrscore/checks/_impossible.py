"""Outcomes that no data could give."""

from __future__ import annotations

import numpy as np

from corrscore.inputs import Floats

_QUICK_DATES = 3
#: The assets whose eigenvalues are seen, and those whose correlations a thorough look sees.
_FEW_ASSETS, _MANY_ASSETS = 8, 32
#: Estimates made pair by pair, from returns with gaps, reach about this far.
_LARGEST_CORRELATION, _LOWEST_EIGENVALUE = 1.25, -0.5
#: Added to each variance, as a share of the largest: rounding spoils the correlations of a tiny one.
_RIDGE = 0.01
_CAUSE = "A half-vector unpacked in the wrong order does that, and so do entries in different units"


def impossible_matrix(stack: Floats, thorough: bool) -> tuple[int, str] | None:
    """The position of the first matrix that is far from positive semi-definite, and a clause on why.

    The clause reads on from the matrix's name, and has no final stop. Only a sub-matrix of a large matrix is
    seen, and without `thorough` only a few dates. Matrices that are not finite pass.
    """
    if not stack.size:
        return None
    every = 1 if thorough else -(-len(stack) // _QUICK_DATES)
    step = -(-stack.shape[-1] // (_MANY_ASSETS if thorough else _FEW_ASSETS))
    seen = stack[::every, ::step, ::step]
    variances = seen.diagonal(0, 1, 2)
    with np.errstate(all="ignore"):
        size = np.abs(variances)
        top = size.max(axis=1)
        usual = np.sort(top)[(np.count_nonzero(top == top) - 1) // 2]
        scale = (size + _RIDGE * np.maximum(top, usual)[:, None]) ** -0.5
        scaled = seen * scale[:, :, None]
        scaled *= scale[:, None, :]
    largest = np.abs(scaled).max(axis=(1, 2))
    finite = np.isfinite(largest)
    step = -(-seen.shape[-1] // _FEW_ASSETS)
    lowest = np.zeros(len(seen))
    lowest[finite] = np.linalg.eigvalsh(scaled[finite, ::step, ::step])[:, 0]
    # A correlation matrix has no excuse for an entry above 1, however it was estimated.
    limit = np.where(np.abs(variances - 1).max(axis=1) < 1e-6, 1.001 / (1 + _RIDGE), _LARGEST_CORRELATION)
    bad = finite & ((largest > limit) | (lowest < _LOWEST_EIGENVALUE))
    if not bad.any():
        return None
    at = int(bad.argmax())
    if variances[at].min() < 0:
        why = f"it has a negative variance ({variances[at].min():.3g})"
    elif largest[at] > limit[at]:
        i, j = np.unravel_index(np.abs(scaled[at]).argmax(), scaled[at].shape)
        with np.errstate(divide="ignore"):
            why = f"it implies a correlation of {seen[at, i, j] / np.sqrt(size[at, i]) / np.sqrt(size[at, j]):.4g}"
    else:
        why = f"its correlations contradict each other (they have an eigenvalue below {lowest[at]:.2g})"
    return at * every, f"is not positive semi-definite, so no data could give it: {why}. {_CAUSE}"
