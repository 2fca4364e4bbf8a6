"""An ensemble of sample matrices, each kept as the few rows whose cross-products it is."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from corrscore._chunks import CHUNK, spans
from corrscore.forecasts import Ensemble, Forecast, LowRankStack, MatrixStack, off_diagonal_summaries
from corrscore.inputs import Assets, Floats, Ints


@dataclass(frozen=True, eq=False)
class SampleRows(Forecast):
    """Draws R′R for one date."""

    kind: ClassVar[str] = Ensemble.kind
    member: ClassVar[str | None] = Ensemble.member
    #: (M, n, K). For correlations, each column has length 1.
    rows: Floats
    correlation: bool

    @property
    def shape(self) -> tuple[int, int, int]:
        return 1, len(self.rows), self.rows.shape[2]

    @property
    def n_draws(self) -> int:
        return len(self.rows)

    @property
    def atoms(self) -> Floats:
        values: Floats = self.rows.transpose(0, 2, 1) @ self.rows
        if self.correlation:
            np.einsum("mii->mi", np.clip(values, -1, 1, out=values))[...] = 1
        return values[None]

    @cached_property
    def mean(self) -> MatrixStack:
        return LowRankStack(self.rows.reshape(1, -1, self.shape[2]) / self.n_draws**0.5)

    def off_diagonal_summaries(self) -> Floats:
        return off_diagonal_summaries(LowRankStack(self.rows))[None]

    def checked(self) -> Forecast:
        return self

    def subset(self, positions: Ints | None, assets: Assets | None) -> Forecast:
        rows = self.rows if positions is None else self.rows.take(positions, axis=2)
        return replace(self, rows=rows, assets=assets)

    def covered(self) -> NDArray[np.bool_]:
        return np.ones(self.shape[2], dtype=bool)

    def has_unit_diagonal(self) -> NDArray[np.bool_]:
        return np.array([self.correlation])

    def as_plain(self) -> Any:
        return {"kind": self.kind, "draws": self.atoms[0]}

    def in_groups(self) -> Iterator[SampleRows]:
        """The draws, in groups whose whole matrices take little room."""
        groups = spans(self.n_draws, 8 * CHUNK // self.shape[2] ** 2)
        return (replace(self, rows=self.rows[some]) for some in groups)

    @cached_property
    def _by_asset(self) -> Floats:
        return np.ascontiguousarray(self.rows.transpose(2, 1, 0))

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        """(M, E): each draw's entries at these pairs of positions."""
        assets = self._by_asset
        values = np.empty((len(rows), self.n_draws))
        # One at a time, since gathering the rows would cost more than the products. Sorted, for the cache.
        for at in np.argsort(rows).tolist():
            np.einsum("nm,nm->m", assets[rows[at]], assets[columns[at]], out=values[at])
        if self.correlation:
            np.clip(values, -1, 1, out=values)[rows == columns] = 1
        return values.T
