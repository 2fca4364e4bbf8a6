"""The realized matrix: given whole, or kept as its rows of returns until a score needs the matrix."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corrscore.forecasts._inverse import CholeskyInverse
from corrscore.forecasts._stacks import DenseStack, LowRankStack, MatrixStack, are_ones
from corrscore.inputs import Assets, Floats, Matrices, date_words


@dataclass(eq=False)
class Outcome(ABC):
    """T outcomes. One outcome has T = 1."""

    #: A block for each date, with the assets along the last axis. It may be the caller's own memory.
    values: Floats
    assets: Assets | None = None
    name: str = "y"
    dates: Any = None
    #: Whether the caller gave an axis of dates.
    stacked: bool = False
    #: (T, K): each asset's mean square before the origin, if a score divides by it.
    scale: Floats | None = field(default=None, kw_only=True)

    @property
    @abstractmethod
    def matrix(self) -> MatrixStack:
        """The realized matrices."""

    @property
    def returns(self) -> Floats | None:
        """(T, n, K): the rows behind them, if those are known."""
        return None

    def __len__(self) -> int:
        return len(self.values)

    @property
    def size(self) -> int:
        return int(self.values.shape[-1])

    @cached_property
    def is_correlation(self) -> NDArray[np.bool_]:
        """For each date."""
        return are_ones(self.matrix.diagonal)

    @cached_property
    def factorised(self) -> CholeskyInverse:
        """The Cholesky factors of the matrices."""
        return CholeskyInverse(self.matrix.dense)

    def checked(self) -> Outcome:
        """The same outcome, once its values are known to be fit for scoring."""
        return self

    def part(self, dates: slice) -> Outcome:
        """Some of the dates."""
        values = self.values[dates]
        if len(values) == len(self):
            return self
        return replace(self, values=values, scale=None if self.scale is None else self.scale[dates])

    def title(self, date: int = 0) -> str:
        """One of the outcomes, as messages name it."""
        return f"{self.name} at {date_words(self.dates, date)}" if self.stacked else self.name

    def as_given(self) -> Matrices:
        """The matrices with the axes that the user gave, so that messages point into their data."""
        values = self.matrix.dense
        return Matrices(values if self.stacked else values[0], self.assets, self.dates, self.name)


def stack_outcomes(outcomes: Sequence[Outcome]) -> Outcome:
    """Outcomes of one class, shape and set of assets, as one."""
    if len(outcomes) == 1:
        return outcomes[0]
    values = np.concatenate([each.values for each in outcomes])
    scales = [each.scale for each in outcomes if each.scale is not None]
    return replace(outcomes[0], values=values, scale=np.concatenate(scales) if scales else None, stacked=True)


@dataclass(eq=False)
class MatrixOutcome(Outcome):
    """`values` are the (T, K, K) matrices."""

    @classmethod
    def of(cls, matrices: Matrices) -> MatrixOutcome:
        values = matrices.values
        stack = values.reshape(-1, *values.shape[-2:])
        return cls(stack, matrices.assets, matrices.name, matrices.dates, values.ndim > 2)

    @cached_property
    def matrix(self) -> MatrixStack:
        return DenseStack(self.values)

    def checked(self) -> Outcome:
        checked = self.of(self.as_given().checked())
        checked.scale = self.scale
        return checked


@dataclass(eq=False)
class RowOutcome(Outcome):
    """`values` are (T, n, K) finite returns, and the outcome is their sample correlation or covariance."""

    correlation: bool = False
    demean: bool = True
    #: Whether it is R R′ / n instead, R being the sum of the returns.
    summed: bool = False

    @property
    def returns(self) -> Floats:
        return self.values

    @cached_property
    def matrix(self) -> MatrixStack:
        rows = self.values
        if self.summed:
            return LowRankStack(rows.sum(axis=1, keepdims=True) / np.sqrt(rows.shape[1]))
        if self.correlation:
            # So that no square overflows or vanishes.
            rows = rows / np.abs(rows).max(axis=1, keepdims=True)
        if self.demean:
            rows = rows - rows.mean(axis=1, keepdims=True)
        if self.correlation:
            return _Correlations(rows / np.sqrt(np.einsum("tnk,tnk->tk", rows, rows))[:, None])
        return LowRankStack(rows / np.sqrt(rows.shape[1] - self.demean))


class _Correlations(LowRankStack):
    """Exactly 1 on the diagonal, and nowhere past it through rounding."""

    def __init__(self, rows: Floats) -> None:
        super().__init__(rows)
        self.diagonal = np.ones_like(self.diagonal)

    @cached_property
    def dense(self) -> Floats:
        values = super().dense
        return np.clip(values, -1, 1, out=values)
