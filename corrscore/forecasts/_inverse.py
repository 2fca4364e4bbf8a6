"""A stack of matrices factorised once, for every loss and check that needs its inverse."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property, lru_cache

import numpy as np

from corrscore._chunks import spans
from corrscore.forecasts._singular import FLAT, Fault, are_flat, find_faults, singular_ratio, specific_faults
from corrscore.forecasts._stacks import LowRankStack, MatrixStack, dots, logs
from corrscore.inputs import Floats, Ints

#: The rows of a Cholesky factor that are inverted at once.
_BLOCK = 128
#: Up to this many rows are inverted one by one.
_LEAF = 8
#: Four random probes understate the trace of an inverse this many times with probability 1e-8.
_PROBES = 4
_PROBE_SLACK = 1e4


class Inverse(ABC):
    """H⁻¹ for each date. Where there is none, `faults` says why, and that date's results mean nothing."""

    #: By the date's position.
    faults: dict[int, Fault]
    log_determinant: Floats
    #: (T, K): the diagonal of H itself.
    _variances: Floats
    _last_trace: tuple[MatrixStack, Floats] | None = None

    @abstractmethod
    def solve(self, vectors: Floats) -> Floats:
        """H⁻¹v for each of (T, P, K) vectors."""

    @property
    @abstractmethod
    def diagonal(self) -> Floats:
        """(T, K): the diagonal of H⁻¹."""

    @abstractmethod
    def _trace_with(self, other: MatrixStack) -> Floats: ...

    def trace_with(self, other: MatrixStack) -> Floats:
        """tr(H⁻¹y) for each date. A loss and a check ask for the same one."""
        if self._last_trace is None or self._last_trace[0] is not other:
            self._last_trace = other, self._trace_with(other)
        return self._last_trace[1].copy()

    @cached_property
    def min_variance_weights(self) -> Floats:
        """(T, K) weights in proportion to H⁻¹1 that sum to 1."""
        weights = self.solve(np.ones(self._variances.shape)[:, None])[:, 0]
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))


class CholeskyInverse(Inverse):
    """H = L L′.

    The triangular solves are NumPy's products, block by block. SciPy has a BLAS of its own, and when the two
    take turns each one's threads wait for the other's, which can cost more than all the arithmetic.
    """

    def __init__(self, stack: Floats) -> None:
        self._variances = stack.diagonal(0, 1, 2)
        try:
            self._factorise(stack)
        except np.linalg.LinAlgError:
            self.faults = find_faults(stack, np.arange(len(stack)), at_least_one=True)
            self._factorise(_without(stack, self.faults))
        else:
            self.faults = find_faults(stack, self._doubtful())

    def _factorise(self, stack: Floats) -> None:
        # NumPy copies its argument column by column, which a transpose makes contiguous.
        self.lower: Floats = np.asarray(np.linalg.cholesky(stack.transpose(0, 2, 1)))
        self.log_determinant = 2 * logs(self.lower.diagonal(0, 1, 2)).sum(axis=1)
        #: The inverse of each block on the diagonal of L.
        self._blocks = [(rows, _invert_lower(self.lower[:, rows, rows])) for rows in _bands(stack.shape[-1])]

    def _doubtful(self) -> Ints:
        """The dates that need eigenvalues.

        Of the correlations, the trace of the inverse bounds 1 / λ_min, and K bounds λ_max.
        """
        variances = self._variances
        size = variances.shape[1]
        limit = 1 / (size * singular_ratio(size))
        if variances.min() <= FLAT * variances.max():
            return np.arange(len(variances))
        if size > _BLOCK:
            whitened = self.whiten(_probes(size) * np.sqrt(variances)[:, None])
            if dots(whitened, whitened).max() * (_PROBE_SLACK / _PROBES) < limit:
                return np.empty(0, dtype=np.intp)
        scaled = self._whitener * np.sqrt(variances)[:, None]
        return np.flatnonzero(~(dots(scaled, scaled) < limit))

    def whiten(self, vectors: Floats) -> Floats:
        """L⁻¹v for each of (T, P, K) vectors."""
        result = np.empty(vectors.shape)
        for rows, inverse in self._blocks:
            rest = vectors[:, :, rows]
            if rows.start:
                done = slice(rows.start)
                rest = rest - result[:, :, done] @ self.lower[:, rows, done].transpose(0, 2, 1)
            np.matmul(rest, inverse.transpose(0, 2, 1), out=result[:, :, rows])
        return result

    def solve(self, vectors: Floats) -> Floats:
        result = self.whiten(vectors)
        for rows, inverse in reversed(self._blocks):
            result[:, :, rows] = result[:, :, rows] @ inverse
            if rows.start:
                result[:, :, : rows.start] -= result[:, :, rows] @ self.lower[:, rows, : rows.start]
        return result

    @cached_property
    def diagonal(self) -> Floats:
        return np.asarray(np.square(self._whitener).sum(axis=1))

    @cached_property
    def _whitener(self) -> Floats:
        """L⁻¹."""
        if len(self._blocks) == 1:
            return self._blocks[0][1]
        result = np.zeros(self.lower.shape)
        for rows, inverse in self._blocks:
            done = slice(rows.start)
            result[:, rows, done] = -inverse @ self.lower[:, rows, done] @ result[:, done, done]
            result[:, rows, rows] = inverse
        return result

    def _trace_with(self, other: MatrixStack) -> Floats:
        if (root := other.root) is not None:
            whitened = self.whiten(root)
            return dots(whitened, whitened)
        traces = np.zeros(len(self.lower))
        for rows, _ in self._blocks:
            band = np.ascontiguousarray(self._whitener[:, rows, : rows.stop])
            traces += dots(band @ other.dense[:, : rows.stop, : rows.stop], band)
        return traces


@lru_cache(maxsize=64)
def _bands(size: int) -> list[slice]:
    return list(spans(size, _BLOCK))


def _without(stack: Floats, faults: dict[int, Fault]) -> Floats:
    """With the identity in the place of each faulty matrix."""
    result = stack.copy()
    result[list(faults)] = np.eye(stack.shape[-1])
    return result


def _invert_lower(lower: Floats) -> Floats:
    """The inverses of lower triangular matrices, several times faster than NumPy's general inverse.

    The inverse of [[A, 0], [−B, C]] is [[A⁻¹, 0], [C⁻¹BA⁻¹, C⁻¹]]. Each product fills that corner in all the
    blocks of one size, at all dates. The diagonal is scaled to 1 first, so the assets' units do not enter.
    """
    dates, size, _ = lower.shape
    doublings = ((size - 1) // _LEAF).bit_length()
    width = -(-size >> doublings)
    padded = width << doublings
    pivots = lower.diagonal(0, 1, 2)
    work = np.zeros((dates, padded, padded))
    np.divide(lower, -pivots[:, :, None], out=work[:, :size, :size])
    work.reshape(dates, -1)[:, :: padded + 1] = 1
    blocks = _diagonal_blocks(work, width)
    for row in range(2, width):
        corner = blocks[:, :, row : row + 1, :row]
        corner[...] = corner @ blocks[:, :, :row, :row]
    while width < padded:
        blocks = _diagonal_blocks(work, 2 * width)
        corner = blocks[:, :, width:, :width]
        np.matmul(blocks[:, :, width:, width:] @ corner, blocks[:, :, :width, :width], out=corner)
        width *= 2
    return np.asarray(work[:, :size, :size] / pivots[:, None])


def _diagonal_blocks(stack: Floats, width: int) -> Floats:
    """A (T, blocks, width, width) view."""
    count = stack.shape[-1] // width
    if count == 1:
        return stack[:, None]
    return np.asarray(np.einsum("tbibj->tbij", stack.reshape(len(stack), count, width, count, width)))


@lru_cache(maxsize=8)
def _probes(size: int) -> Floats:
    return np.random.default_rng(size).standard_normal((_PROBES, size))


class WoodburyInverse(Inverse):
    """The inverse of R′R + diag(d), through the n×n matrix I + G G′ with G = R / √d."""

    def __init__(self, stack: LowRankStack) -> None:
        assert stack.extra is not None
        self._stack = stack
        self._variances = stack.diagonal
        # A specific variance that vanishes beside the asset's whole variance is as good as none.
        lacking = (stack.extra <= 16 * np.finfo(float).eps * stack.diagonal) | are_flat(stack.diagonal)
        self.faults = specific_faults(lacking)
        self._extra = np.where(lacking, np.maximum(stack.diagonal, 1), stack.extra)
        self._deviations = np.sqrt(self._extra)[:, None]
        self._scaled = stack.rows / self._deviations
        core = self._scaled @ self._scaled.transpose(0, 2, 1) + np.eye(stack.rows.shape[1])
        self._core = CholeskyInverse(core)
        self.log_determinant = np.log(self._extra).sum(axis=1) + self._core.log_determinant

    def _split(self, vectors: Floats) -> tuple[Floats, Floats]:
        """v / √d as G′z + e, with the z and e of least ‖z‖² + ‖e‖². That sum is v′H⁻¹v."""
        scaled = vectors / self._deviations
        common = self._core.solve(scaled @ self._scaled.transpose(0, 2, 1))
        return common, scaled - common @ self._scaled

    def solve(self, vectors: Floats) -> Floats:
        # One refinement wins back the digits that a tiny specific variance costs.
        rows = self._stack.rows
        first = self._split(vectors)[1] / self._deviations
        residual = vectors - first * self._extra[:, None] - first @ rows.transpose(0, 2, 1) @ rows
        return first + self._split(residual)[1] / self._deviations

    @cached_property
    def diagonal(self) -> Floats:
        explained = np.square(self._core.whiten(self._scaled.transpose(0, 2, 1))).sum(axis=2)
        return np.asarray((1 - explained) / self._extra)

    def _trace_with(self, other: MatrixStack) -> Floats:
        if not isinstance(other, LowRankStack) or other.extra is not None:
            return np.asarray(self.solve(other.dense).diagonal(0, 1, 2).sum(axis=1))
        common, specific = self._split(other.rows)
        return dots(common, common) + dots(specific, specific)
