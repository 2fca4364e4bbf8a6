"""A stack of matrices factorised once, for every loss and check that needs its inverse."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property, lru_cache

import numpy as np

from corrscore.forecasts._stacks import LowRankStack, MatrixStack, dots
from corrscore.inputs import Floats

#: From this size on, LAPACK's triangular routines, date by date, beat NumPy's loops over whole inverses.
_LARGE = 48
#: Four random probes understate the trace of an inverse this many times with probability 1e-8.
_PROBES, _PROBE_SLACK = 4, 1e4


class Inverse(ABC):
    """H⁻¹ for each date. Where there is none, `faults` says why, and that date's results mean nothing."""

    #: From a date's position to a clause such as "is not positive definite (smallest eigenvalue -0.8)".
    faults: dict[int, str]
    log_determinant: Floats

    @abstractmethod
    def solve(self, vectors: Floats) -> Floats:
        """H⁻¹v for each of (T, P, K) vectors."""

    @abstractmethod
    def trace_with(self, other: MatrixStack) -> Floats:
        """tr(H⁻¹y) for each date."""

    @abstractmethod
    def _shape(self) -> tuple[int, ...]:
        """(T, K)."""

    @cached_property
    def min_variance_weights(self) -> Floats:
        """(T, K) weights in proportion to H⁻¹1 that sum to 1."""
        weights = self.solve(np.ones(self._shape())[:, None])[:, 0]
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))


class CholeskyInverse(Inverse):
    """H = L L′. Whether H is singular is judged on its correlations, so that units do not matter."""

    lower: Floats

    def __init__(self, stack: Floats) -> None:
        self._stack, self._variances, self.faults = stack, stack.diagonal(0, 1, 2), {}
        size = stack.shape[-1]
        self._floor = (size + 16) * np.finfo(float).eps
        try:
            self._factorise(stack)
            # The trace of the inverse bounds 1 / λ_min, and K bounds λ_max: few matrices need eigenvalues.
            self._find_faults(np.flatnonzero(~(self._scaled_traces() * size * self._floor < 1)), sure=False)
        except np.linalg.LinAlgError:
            self._find_faults(np.arange(len(stack)), sure=True)
            faulty = np.isin(np.arange(len(stack)), list(self.faults))
            self._factorise(np.where(faulty[:, None, None], np.eye(size), stack))
        self.log_determinant = 2 * np.log(self.lower.diagonal(0, 1, 2)).sum(axis=1)

    @abstractmethod
    def _factorise(self, stack: Floats) -> None:
        """Set `lower`, or raise LinAlgError."""

    @abstractmethod
    def _scaled_traces(self) -> Floats:
        """For each date, the trace of the inverse of the correlation matrix, or a bound on it."""

    @abstractmethod
    def whiten(self, vectors: Floats) -> Floats:
        """L⁻¹v for each of (T, P, K) vectors."""

    def _shape(self) -> tuple[int, ...]:
        return self._variances.shape

    def _find_faults(self, dates: np.ndarray, sure: bool) -> None:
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


class _SmallInverse(CholeskyInverse):
    def _factorise(self, stack: Floats) -> None:
        self.lower = np.asarray(np.linalg.cholesky(stack))
        # Unit rows keep the pivots of a general inverse away from the assets' units.
        deviations = np.sqrt(stack.diagonal(0, 1, 2))
        self._scaled: Floats = np.asarray(np.linalg.inv(self.lower / deviations[:, :, None]))
        self._whitener: Floats = self._scaled / deviations[:, None, :]

    def _scaled_traces(self) -> Floats:
        return dots(self._scaled, self._scaled)

    def whiten(self, vectors: Floats) -> Floats:
        return vectors @ self._whitener.transpose(0, 2, 1)

    def solve(self, vectors: Floats) -> Floats:
        return self.whiten(vectors) @ self._whitener

    def trace_with(self, other: MatrixStack) -> Floats:
        return dots(self._whitener @ other.dense, self._whitener)


@lru_cache(maxsize=8)
def _probes(size: int) -> Floats:
    return np.random.default_rng(size).standard_normal((_PROBES, size))


class _LargeInverse(CholeskyInverse):
    """LAPACK reads by column, so it sees each transpose: L′ is its upper factor, and vectors are columns."""

    def _factorise(self, stack: Floats) -> None:
        from scipy.linalg.lapack import dpotrf

        self.lower = np.array(stack, order="C")
        for matrix in self.lower:
            if dpotrf(matrix.T, overwrite_a=True)[1]:
                raise np.linalg.LinAlgError

    def _scaled_traces(self) -> Floats:
        from scipy.linalg.lapack import dtrtri

        size, deviations = self.lower.shape[-1], np.sqrt(self._variances)
        whitened = self.whiten(_probes(size) * deviations[:, None])
        traces = dots(whitened, whitened) * (_PROBE_SLACK / _PROBES)
        for date in np.flatnonzero(~(traces * size * self._floor < 1)):
            traces[date] = np.sum((dtrtri(self.lower[date].T)[0] * deviations[date, :, None]) ** 2)
        return traces

    def _substituted(self, vectors: Floats, forward: bool) -> Floats:
        from scipy.linalg.blas import dtrsm

        pairs = zip(self.lower, vectors, strict=True)
        return np.array([dtrsm(1.0, lower.T, some.T, trans_a=forward).T for lower, some in pairs])

    def whiten(self, vectors: Floats) -> Floats:
        return self._substituted(vectors, forward=True)

    def solve(self, vectors: Floats) -> Floats:
        return self._substituted(self.whiten(vectors), forward=False)

    @cached_property
    def _half(self) -> Floats:
        """One triangle of the inverse, with half of its diagonal."""
        from scipy.linalg.lapack import dpotri

        half = np.array([dpotri(lower.T)[0].T for lower in self.lower])
        np.einsum("tii->ti", half)[...] /= 2
        return half

    def trace_with(self, other: MatrixStack) -> Floats:
        if (root := other.root) is None:
            return 2 * dots(self._half, other.dense)
        whitened = self.whiten(root)
        return dots(whitened, whitened)


def cholesky_inverse(stack: Floats) -> CholeskyInverse:
    """Factorise whole matrices."""
    return (_SmallInverse if stack.shape[-1] < _LARGE else _LargeInverse)(stack)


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
        self._core = cholesky_inverse(core)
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

    def trace_with(self, other: MatrixStack) -> Floats:
        if not isinstance(other, LowRankStack) or other.extra is not None:
            return np.asarray(self.solve(other.dense).diagonal(0, 1, 2).sum(axis=1))
        common, specific = self._split(other.rows)
        return dots(common, common) + dots(specific, specific)
