"""Symmetric matrices, one for each date: held whole, or as a few rows and a diagonal.

Every result for a date is the same to the last bit whichever other dates share its stack.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from corrscore._chunks import CHUNK, spans
from corrscore.inputs import TOLERANCE, Floats, Ints, require_dense_size

#: Up to this many assets a whole matrix is cheap. Above it, none is formed unless a score needs it.
CHEAP_SIZE = 1000
#: ‖a‖² + ‖b‖² − 2⟨a, b⟩ keeps eleven digits down to this share of ‖a‖² + ‖b‖².
_CANCELS = 1e-4
_STRIP = 4096


def dots(a: Floats, b: Floats) -> Floats:
    """For each date, the sum of the products of the entries."""
    return (a.reshape(len(a), 1, -1) @ b.reshape(len(b), -1, 1)).ravel()


def logs(diagonals: Floats) -> Floats:
    """Of a view with strides, the last bit of NumPy 1.26's logarithm depends on where the result is put."""
    return np.asarray(np.log(np.ascontiguousarray(diagonals)))


def are_ones(diagonals: Floats) -> NDArray[np.bool_]:
    """For each date, whether its diagonal is that of a correlation matrix."""
    # Covariance matrices are told by their first entries.
    if diagonals.size and abs(diagonals.item(0) - 1) > TOLERANCE:
        firsts = diagonals[:, 0, 0] if diagonals.ndim > 2 else diagonals[:, 0]
        if len(firsts) == 1 or np.abs(firsts - 1).min() > TOLERANCE:
            return np.zeros(len(firsts), dtype=bool)
    if not np.count_nonzero(diagonals != 1):
        return np.ones(len(diagonals), dtype=bool)
    return np.asarray((np.abs(diagonals - 1) <= TOLERANCE).all(axis=tuple(range(1, diagonals.ndim))))


class MatrixStack(ABC):
    """T symmetric K×K matrices."""

    #: (T, K)
    diagonal: Floats

    @property
    def root(self) -> Floats | None:
        """(T, n, K) rows R with n < K, if each matrix is R′R."""
        return None

    @property
    @abstractmethod
    def dense(self) -> Floats:
        """(T, K, K)."""

    @abstractmethod
    def band(self, rows: slice) -> Floats:
        """Some rows of each matrix."""

    @abstractmethod
    def entries(self, rows: Ints, columns: Ints) -> Floats:
        """(T, E): the entries at these pairs of positions."""

    @abstractmethod
    def quadratic(self, weights: Floats) -> Floats:
        """(T, P): w′Aw for each of (T, P, K) weights."""

    @abstractmethod
    def inner(self, other: MatrixStack) -> Floats:
        """tr(AB) for each date."""

    @cached_property
    def squared_norm(self) -> Floats:
        return self.inner(self)

    def squared_distance(self, other: MatrixStack) -> Floats:
        """‖A − B‖² for each date."""
        size = self.diagonal.shape[1]
        if size <= CHEAP_SIZE or (isinstance(self, DenseStack) and isinstance(other, DenseStack)):
            return _squared_gaps(self.dense, other.dense)
        scale = self.squared_norm + other.squared_norm
        distance: Floats = scale - 2 * self.inner(other)
        if (close := distance < _CANCELS * scale).any():
            bands = spans(size, 32 * CHUNK // size)
            exact = sum(_squared_gaps(self.band(rows), other.band(rows)) for rows in bands)
            return np.where(close, exact, distance)
        return distance


class DenseStack(MatrixStack):
    """Whole matrices."""

    def __init__(self, values: Floats) -> None:
        self._values = values
        self.diagonal = values.diagonal(0, 1, 2)

    @property
    def dense(self) -> Floats:
        return self._values

    def band(self, rows: slice) -> Floats:
        return self._values[:, rows]

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        return self._values[:, rows, columns]

    def quadratic(self, weights: Floats) -> Floats:
        return np.asarray(((weights @ self._values) * weights).sum(axis=2))

    def inner(self, other: MatrixStack) -> Floats:
        return dots(self._values, other.dense) if isinstance(other, DenseStack) else other.inner(self)


class LowRankStack(MatrixStack):
    """R′R + diag(d), from (T, n, K) rows R and an optional (T, K) diagonal d."""

    def __init__(self, rows: Floats, extra: Floats | None = None) -> None:
        self.rows = rows
        self.extra = extra
        squares = np.einsum("tnk,tnk->tk", rows, rows)
        self.diagonal = squares if extra is None else squares + extra

    @property
    def root(self) -> Floats | None:
        return self.rows if self.extra is None and self.rows.shape[1] < self.rows.shape[2] else None

    @cached_property
    def dense(self) -> Floats:
        require_dense_size(self.rows.shape[2], "this score")
        values: Floats = self.rows.transpose(0, 2, 1) @ self.rows
        np.einsum("tii->ti", values)[...] = self.diagonal
        return values

    def band(self, rows: slice) -> Floats:
        values: Floats = self.rows[:, :, rows].transpose(0, 2, 1) @ self.rows
        np.einsum("tii->ti", values[:, :, rows])[...] = self.diagonal[:, rows]
        return values

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        if self.rows.shape[1] > self.rows.shape[2]:
            return self.dense[:, rows, columns]
        products = np.einsum("tne,tne->te", self.rows.take(rows, axis=2), self.rows.take(columns, axis=2))
        return np.where(rows == columns, self.diagonal[:, rows], products)

    def quadratic(self, weights: Floats) -> Floats:
        returns = weights @ self.rows.transpose(0, 2, 1)
        values: Floats = np.einsum("tpn,tpn->tp", returns, returns)
        return values if self.extra is None else values + (weights**2 * self.extra[:, None]).sum(axis=2)

    def inner(self, other: MatrixStack) -> Floats:
        if self.rows.shape[1] > self.rows.shape[2]:
            return dots(self.dense, other.dense)
        values: Floats = other.quadratic(self.rows).sum(axis=1)
        return values if self.extra is None else values + (self.extra * other.diagonal).sum(axis=1)


def _squared_gaps(a: Floats, b: Floats) -> Floats:
    a = a.reshape(len(a), -1)
    b = b.reshape(len(b), -1)
    if a.shape[1] <= _STRIP and a.size <= CHUNK:
        gaps = a - b
        return dots(gaps, gaps)
    result = np.zeros(len(a))
    for strip in spans(a.shape[1], _STRIP):
        width = strip.stop - strip.start
        space = np.empty((min(len(a), 2 * CHUNK // width), width))
        for some in spans(len(a), len(space)):
            gaps = np.subtract(a[some, strip], b[some, strip], out=space[: some.stop - some.start])
            result[some] += (gaps[:, None] @ gaps[:, :, None]).ravel()
    return result
