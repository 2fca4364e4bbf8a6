"""The variogram's kernels in NumPy.

With e = |xᵢ − xⱼ|^p − |yᵢ − yⱼ|^p for each draw, a pair's term is the square of e's mean. The fair term,
which subtracts var(e) / M, is ((Σe)² − Σe²) / M(M − 1).
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from corrscore._chunks import spans
from corrscore.inputs import Floats
from corrscore.scores._gaussian import absolute_moment, powered
from corrscore.scores._tiles import TILE, Piece, PieceKernel


def _summed(
    piece: Piece, weights: Floats | None, p: float, terms: Callable[[slice, Floats], Floats]
) -> Floats:
    """Add up `terms(lags, observed)`, a tile of lags at a time."""
    left = piece.left.y[piece.rows]
    right = piece.partners(piece.right.y)
    total = np.zeros(left.shape[1])
    step = max(1, TILE // left.size)
    space = np.empty((min(step, len(right)), *left.shape))
    for lags in spans(len(right), step):
        observed = powered(np.subtract(right[lags], left, out=space[: lags.stop - lags.start]), p)
        values = terms(lags, observed)
        if weights is not None:
            values *= weights[lags, :, None]
        total += np.einsum("kit->t", values)
    return total


def _squared_error(expected: Floats, observed: Floats) -> Floats:
    observed -= expected
    return np.multiply(observed, observed, out=observed)


def atoms_kernel(p: float, probs: Floats, fair: bool) -> PieceKernel:
    """For points, mixtures and ensembles."""

    def kernel(piece: Piece, weights: Floats | None) -> Floats:
        left = piece.left.x[:, piece.rows]
        right = piece.partners(piece.right.x, axis=1)
        draws = len(left)
        step = min(len(right), max(1, TILE // left.size))
        if piece.left.draws_last:
            space = np.empty((step, *left.shape[1:], draws)).transpose(0, 3, 1, 2)
        else:
            space = np.empty((step, *left.shape))

        def terms(lags: slice, observed: Floats) -> Floats:
            partners = right[lags]
            if draws == 1:
                expected = powered(np.subtract(partners, left, out=space[: len(partners)]), p)
                return _squared_error(expected[:, 0], observed)
            mean = np.empty_like(observed)
            squares = np.empty_like(observed)
            for some in spans(len(partners), step):
                gaps = powered(np.subtract(partners[some], left, out=space[: some.stop - some.start]), p)
                if fair:
                    gaps -= observed[some, None]
                    np.einsum("kmit,kmit->kit", gaps, gaps, out=squares[some])
                np.einsum("kmit,m->kit", gaps, probs, out=mean[some])
            if fair:
                return np.asarray((draws * mean * mean - squares / draws) / (draws - 1))
            return _squared_error(mean, observed)

        return _summed(piece, weights, p, terms)

    return kernel


def isotropic_kernel(
    p: float, probs: Floats, sigmas: Floats, scattered: NDArray[np.bool_] | None
) -> PieceKernel:
    """For Gaussian scatter about each atom. `scattered` marks the entries that have it, unless all do."""

    def kernel(piece: Piece, weights: Floats | None) -> Floats:
        left = piece.left.x[:, piece.rows]
        right = piece.partners(piece.right.x, axis=1)

        def terms(lags: slice, observed: Floats) -> Floats:
            spread: Floats | float = 2.0
            if scattered is not None:
                mine = scattered[piece.left.entries[piece.rows]]
                theirs = scattered[piece.right.entries]
                spread = np.sqrt(2.0 * mine + 2.0 * piece.partners(theirs)[lags])[None, :, :, None]
            expected = np.zeros_like(observed)
            for some in spans(len(left), TILE // observed.size):
                means = right[lags, some].swapaxes(0, 1) - left[some, None]
                moments = absolute_moment(means, spread * sigmas[some, None, None, None], p)
                expected += np.einsum("mkit,m->kit", moments, probs[some])
            return _squared_error(expected, observed)

        return _summed(piece, weights, p, terms)

    return kernel
