"""A stack of matrices factorised once, for every loss and check that needs its inverse."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property, lru_cache

import numpy as np

from corrscore._chunks import spans
from corrscore.forecasts._stacks import LowRankStack, MatrixStack, dots
from corrscore.inputs import Floats, Ints

#: The rows of a Cholesky factor that are solved at once, and of its inverse that are multiplied at once.
_BLOCK, _BAND = 32, 128
#: Four random probes understate the trace of an inverse this many times with probability 1e-8.
_PROBES, _PROBE_SLACK = 4, 1e4


class Inverse(ABC):
    """H⁻¹ for each date. Where there is none, `faults` says why, and that date's results mean nothing."""

    #: From a date's position to a clause such as "is not positive definite (smallest eigenvalue -0.8)".
    faults: dict[int, str]
    log_determinant: Floats
    _last_trace: tuple[MatrixStack, Floats] | None = None

    @abstractmethod
    def solve(self, vectors: Floats) -> Floats:
        """H⁻¹v for each of (T, P, K) vectors."""

    @abstractmethod
    def _trace_with(self, other: MatrixStack) -> Floats: ...

    def trace_with(self, other: MatrixStack) -> Floats:
        """tr(H⁻¹y) for each date. A loss and a check ask for the same one."""
        if self._last_trace is None or self._last_trace[0] is not other:
            self._last_trace = other, self._trace_with(other)
        return self._last_trace[1].copy()

    @abstractmethod
    def _shape(self) -> tuple[int, ...]:
        """(T, K)."""

    @cached_property
    def min_variance_weights(self) -> Floats:
        """(T, K) weights in proportion to H⁻¹1 that sum to 1."""
        weights = self.solve(np.ones(self._shape())[:, None])[:, 0]
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))


class CholeskyInverse(Inverse):
    """H = L L′. Whether H is singular is judged on its correlations, so that units do not matter.

    The triangular solves are NumPy's products, block by block. SciPy has a BLAS of its own, and when the two
    take turns each one's threads wait for the other's, which can cost more than all the arithmetic.
    """

    def __init__(self, stack: Floats) -> None:
        self._stack, self._variances, self.faults = stack, stack.diagonal(0, 1, 2), {}
        size = stack.shape[-1]
        self._floor = (size + 16) * np.finfo(float).eps
        try:
            self._factorise(stack)
            self._find_faults(self._doubtful(), sure=False)
        except np.linalg.LinAlgError:
            self._find_faults(np.arange(len(stack)), sure=True)
            faulty = np.isin(np.arange(len(stack)), list(self.faults))
            self._factorise(np.where(faulty[:, None, None], np.eye(size), stack))
        self.log_determinant = 2 * np.log(self.lower.diagonal(0, 1, 2)).sum(axis=1)

    def _factorise(self, stack: Floats) -> None:
        # NumPy copies its argument column by column, which a transpose makes contiguous.
        self.lower: Floats = np.asarray(np.linalg.cholesky(stack.transpose(0, 2, 1)))
        self._deviations = np.sqrt(stack.diagonal(0, 1, 2))
        #: The inverse of each block on the diagonal of L.
        self._blocks: list[tuple[slice, Floats]] = []
        for rows in spans(stack.shape[-1], _BLOCK):
            # Unit rows keep the pivots of a general inverse away from the assets' units.
            units = self._deviations[:, rows, None]
            inverse = np.linalg.inv(self.lower[:, rows, rows] / units)
            self._blocks.append((rows, inverse / units.transpose(0, 2, 1)))

    def _doubtful(self) -> Ints:
        """The dates that need eigenvalues. The trace of the inverse bounds 1 / λ_min, and K bounds λ_max."""
        size = self.lower.shape[-1]
        if size > _BLOCK:
            whitened = self.whiten(_probes(size) * self._deviations[:, None])
            if (dots(whitened, whitened) * (_PROBE_SLACK / _PROBES) * size * self._floor < 1).all():
                return np.empty(0, dtype=np.intp)
        scaled = self._whitener * self._deviations[:, None]
        return np.flatnonzero(~(dots(scaled, scaled) * size * self._floor < 1))

    def _find_faults(self, dates: Ints, sure: bool) -> None:
        if not dates.size:
            return
        variances = self._variances[dates]
        deviations = np.sqrt(np.where(variances > 0, variances, 1))
        scaled = self._stack[dates] / (deviations[:, :, None] * deviations[:, None, :])
        spectra = np.linalg.eigvalsh(np.nan_to_num(scaled, posinf=1e300, neginf=-1e300))
        ratios = spectra[:, 0] / np.maximum(np.abs(spectra).max(axis=1), 1)
        for at in np.flatnonzero(ratios <= (max(self._floor, ratios.min()) if sure else self._floor)):
            singular = ratios[at] >= -self._floor and variances[at].min() >= 0
            smallest = np.linalg.eigvalsh(self._stack[dates[at]])[0]
            self.faults[int(dates[at])] = (
                f"is {'singular to working precision, so ' * int(singular)}not positive definite "
                f"(smallest eigenvalue {smallest:.2g})"
            )

    def _shape(self) -> tuple[int, ...]:
        return self._variances.shape

    def whiten(self, vectors: Floats) -> Floats:
        """L⁻¹v for each of (T, P, K) vectors."""
        result = np.empty(vectors.shape)
        for rows, inverse in self._blocks:
            rest, done = vectors[:, :, rows], slice(rows.start)
            if rows.start:
                rest = rest - result[:, :, done] @ self.lower[:, rows, done].transpose(0, 2, 1)
            result[:, :, rows] = rest @ inverse.transpose(0, 2, 1)
        return result

    def solve(self, vectors: Floats) -> Floats:
        result = self.whiten(vectors)
        for rows, inverse in reversed(self._blocks):
            result[:, :, rows] = result[:, :, rows] @ inverse
            if rows.start:
                result[:, :, : rows.start] -= result[:, :, rows] @ self.lower[:, rows, : rows.start]
        return result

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
        for rows in spans(self.lower.shape[-1], _BAND):
            band = np.ascontiguousarray(self._whitener[:, rows, : rows.stop])
            traces += dots(band @ other.dense[:, : rows.stop, : rows.stop], band)
        return traces


@lru_cache(maxsize=8)
def _probes(size: int) -> Floats:
    return np.random.default_rng(size).standard_normal((_PROBES, size))


class WoodburyInverse(Inverse):
    """The inverse of R′R + diag(d), through the n×n matrix I + G G′ with G = R / √d."""

    def __init__(self, stack: LowRankStack) -> None:
        assert stack.extra is not None
        # A specific variance that vanishes beside the asset's whole variance is as good as none.
        usable = stack.extra > 16 * np.finfo(float).eps * stack.diagonal
        self.faults = {
            int(date): "has a specific variance of 0, so it may be singular"
            for date in np.flatnonzero(~usable.all(axis=1))
        }
        self._stack, self._extra = stack, np.where(usable, stack.extra, np.maximum(stack.diagonal, 1))
        self._deviations = np.sqrt(self._extra)[:, None]
        self._scaled = stack.rows / self._deviations
        core = self._scaled @ self._scaled.transpose(0, 2, 1) + np.eye(stack.rows.shape[1])
        self._core = CholeskyInverse(core)
        self.log_determinant = np.log(self._extra).sum(axis=1) + self._core.log_determinant

    def _shape(self) -> tuple[int, ...]:
        return self._extra.shape

    def _split(self, vectors: Floats) -> tuple[Floats, Floats]:
        """v / √d as G′z + e, with the z and e of least ‖z‖² + ‖e‖². That sum is v′H⁻¹v."""
        scaled = vectors / self._deviations
        common = self._core.solve(scaled @ self._scaled.transpose(0, 2, 1))
        return common, scaled - common @ self._scaled

    def solve(self, vectors: Floats) -> Floats:
        # One refinement wins back the digits that a tiny specific variance costs.
        first, rows = self._split(vectors)[1] / self._deviations, self._stack.rows
        residual = vectors - first * self._extra[:, None] - first @ rows.transpose(0, 2, 1) @ rows
        return first + self._split(residual)[1] / self._deviations

    def _trace_with(self, other: MatrixStack) -> Floats:
        if not isinstance(other, LowRankStack) or other.extra is not None:
            return np.asarray(self.solve(other.dense).diagonal(0, 1, 2).sum(axis=1))
        common, specific = self._split(other.rows)
        return dots(common, common) + dots(specific, specific)
