"""The kinds of forecast that are made of whole matrices."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from corrscore.forecasts._forecast import Forecast
from corrscore.forecasts._stacks import DenseStack, MatrixStack, are_ones
from corrscore.inputs import Assets, Floats, Ints, reordered


@dataclass(frozen=True, eq=False)
class _Atoms(Forecast):
    #: (T, M, K, K). They may be the caller's own memory.
    values: Floats

    @property
    def shape(self) -> tuple[int, int, int]:
        dates, atoms, size, _ = self.values.shape
        return dates, atoms, size

    @property
    def atoms(self) -> Floats:
        return self.values

    @cached_property
    def mean(self) -> MatrixStack:
        return DenseStack(self.values[:, 0] if self.shape[1] == 1 else self._average())

    def _average(self) -> Floats:
        return np.asarray(self.values.mean(axis=1))

    def checked(self) -> Forecast:
        given = self.as_given()
        values = given.checked().values
        return self if values is given.values else replace(self, values=values.reshape(self.values.shape))

    def subset(self, positions: Ints | None, assets: Assets | None) -> Forecast:
        return replace(self, values=reordered(self.values, positions), assets=assets)

    def part(self, dates: slice) -> Forecast:
        values = self.values[dates]
        return self if len(values) == len(self) else replace(self, values=values)

    def covered(self) -> NDArray[np.bool_]:
        return np.asarray(~np.isnan(self.values.diagonal(0, 2, 3)).any(axis=(0, 1)))

    def has_unit_diagonal(self) -> NDArray[np.bool_]:
        return are_ones(self.values.diagonal(0, 2, 3))


@dataclass(frozen=True, eq=False)
class PointForecast(_Atoms):
    """One matrix."""

    kind: ClassVar[str] = "point"
    #: Whether it came in a dict, or bare.
    tagged: bool = False

    def as_plain(self) -> Any:
        matrix = self.values[0, 0].copy()
        return {"kind": self.kind, "Q": matrix} if self.tagged else matrix


@dataclass(frozen=True, eq=False)
class Ensemble(_Atoms):
    """Draws from a distribution."""

    kind: ClassVar[str] = "ensemble"
    member: ClassVar[str | None] = "draw"

    @property
    def n_draws(self) -> int:
        return self.shape[1]

    def as_plain(self) -> Any:
        return {"kind": self.kind, "draws": self.values[0].copy()}


@dataclass(frozen=True, eq=False)
class Mixture(_Atoms):
    """Matrices with probabilities."""

    kind: ClassVar[str] = "mixture"
    member: ClassVar[str | None] = "component"
    probs: Floats

    @property
    def probabilities(self) -> Floats:
        return self.probs

    def _average(self) -> Floats:
        return np.asarray(np.einsum("tmij,m->tij", self.values, self.probs))

    def pick_atoms(self, count: int, rng: np.random.Generator) -> Ints:
        return rng.choice(len(self.probs), size=count, p=self.probs)

    def as_plain(self) -> Any:
        components = zip(self.probs.tolist(), self.values[0].copy(), strict=True)
        return {"kind": self.kind, "components": list(components)}


@dataclass(frozen=True, eq=False)
class IsotropicMixture(Mixture):
    """A mixture whose entries off the diagonal are scattered about each matrix, as independent normals."""

    kind: ClassVar[str] = "isotropic_gaussian_mixture"
    sigmas: Floats

    @property
    def is_point(self) -> bool:
        return False

    def as_plain(self) -> Any:
        components = zip(self.probs.tolist(), self.values[0].copy(), self.sigmas.tolist(), strict=True)
        return {"kind": self.kind, "components": list(components)}
