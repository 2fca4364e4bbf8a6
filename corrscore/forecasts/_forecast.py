"""What every kind of forecast can do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from corrscore.forecasts._inverse import CholeskyInverse, Inverse
from corrscore.forecasts._stacks import DenseStack, MatrixStack
from corrscore.inputs import Assets, Floats, Ints, Matrices, asset_permutation, date_words


@dataclass(frozen=True, kw_only=True, eq=False)
class Forecast(ABC):
    """T forecasts of one kind. One forecast has T = 1.

    A forecast is read first, then cut down to the assets that are scored, and only then `checked`.
    """

    kind: ClassVar[str]
    #: What messages call one of its matrices, if it may have several.
    member: ClassVar[str | None] = None

    name: str = "forecast"
    assets: Assets | None = None
    dates: Any = None
    #: Whether the caller gave an axis of dates.
    stacked: bool = False

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int, int]:
        """The numbers of dates, of atoms and of assets."""

    @property
    @abstractmethod
    def atoms(self) -> Floats:
        """(T, M, K, K): the matrices on which its probability lies."""

    @property
    @abstractmethod
    def mean(self) -> MatrixStack:
        """The expected matrices."""

    @abstractmethod
    def checked(self) -> Forecast:
        """The same forecast, once its values are known to be fit for scoring."""

    @abstractmethod
    def subset(self, positions: Ints | None, assets: Assets | None) -> Forecast:
        """The assets at `positions` (by default all), under the names `assets`."""

    @abstractmethod
    def covered(self) -> NDArray[np.bool_]:
        """Which assets have a variance that is not NaN."""

    @abstractmethod
    def has_unit_diagonal(self) -> NDArray[np.bool_]:
        """For each date, whether it forecasts correlations."""

    @abstractmethod
    def as_plain(self) -> Any:
        """One forecast in the form that it came in, as fresh arrays, for the caller's own functions."""

    def __len__(self) -> int:
        return self.shape[0]

    @property
    def is_point(self) -> bool:
        """Whether all the probability lies on one matrix."""
        return self.shape[1] == 1

    @property
    def probabilities(self) -> Floats:
        """Of each atom."""
        return np.full(self.shape[1], 1 / self.shape[1])

    @property
    def n_draws(self) -> int:
        """The size of the sample that it is, or 0 if it is exact."""
        return 0

    @cached_property
    def factorised(self) -> CholeskyInverse:
        """The Cholesky factors of the mean."""
        return CholeskyInverse(self.mean.dense)

    @cached_property
    def inverse(self) -> Inverse:
        """Of the mean, by the cheapest way."""
        return self.factorised

    def off_diagonal_summaries(self) -> Floats:
        """(T, M, 2): the mean and the variance of each atom's entries off the diagonal."""
        dates, atoms, size = self.shape
        return off_diagonal_summaries(DenseStack(self.atoms.reshape(-1, size, size))).reshape(dates, atoms, 2)

    def part(self, dates: slice) -> Forecast:
        """Some of the dates. A kind that comes one date at a time has no other part."""
        return self

    def pick_atoms(self, count: int, rng: np.random.Generator) -> Ints:
        """Draw atoms by their probabilities."""
        return rng.choice(self.shape[1], size=count)

    def ordered(self, assets: Assets | None, owner: str) -> Forecast:
        """The same forecast, with its assets in the order that `owner` has."""
        order = asset_permutation(self.assets, assets, self.name, owner)
        return self if order is None else self.subset(order, assets)

    def title(self, date: int = 0) -> str:
        """One of the forecasts, as messages name it."""
        return f"{self.name} at {date_words(self.dates, date)}" if self.stacked else self.name

    def mean_title(self, date: int = 0) -> str:
        """Its mean, as messages name it."""
        return f"the mean of {self.title(date)}" if self.member else self.title(date)

    def as_given(self) -> Matrices:
        """The atoms without the axes that the user did not give, so that messages point into their data."""
        atoms = self.atoms if self.member else self.atoms[:, 0]
        return Matrices(atoms if self.stacked else atoms[0], self.assets, self.dates, self.name, self.member)


def off_diagonal_summaries(matrices: MatrixStack) -> Floats:
    """(T, 2): the mean and the variance of each matrix's entries off the diagonal."""
    diagonal = matrices.diagonal
    dates, size = diagonal.shape
    count = size * (size - 1)
    mean = (matrices.quadratic(np.ones((dates, 1, size)))[:, 0] - diagonal.sum(axis=1)) / count
    square = (matrices.squared_norm - (diagonal**2).sum(axis=1)) / count
    return np.column_stack([mean, np.maximum(square - mean**2, 0)])
