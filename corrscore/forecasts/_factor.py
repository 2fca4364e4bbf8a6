"""A point forecast held as loadings, a factor covariance and specific variances."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from corrscore._errors import InputError, LimitError
from corrscore._wording import counted, display_index, label
from corrscore.forecasts._forecast import Forecast
from corrscore.forecasts._inverse import Inverse, WoodburyInverse
from corrscore.forecasts._stacks import LowRankStack, are_ones
from corrscore.inputs import (
    Assets,
    Floats,
    Ints,
    Labelled,
    Matrices,
    as_assets,
    as_floats,
    asset_permutation,
    has_default_labels,
    is_instance,
    labels_of,
    read_matrices,
    reordered,
    require_finite,
)

MAX_FACTOR_ASSETS = 50_000
#: A negative eigenvalue up to this share of the largest is rounding, as in a singular matrix kept in float32.
_ROUNDING = 1e-7


@dataclass(frozen=True, eq=False)
class FactorForecast(Forecast):
    """H = B F B′ + diag(d), for one date."""

    kind: ClassVar[str] = "factor"
    loadings: Floats
    factor_covariance: Matrices
    specific_variance: Floats

    @property
    def shape(self) -> tuple[int, int, int]:
        return 1, 1, len(self.loadings)

    @property
    def atoms(self) -> Floats:
        return self.mean.dense[:, None]

    @cached_property
    def mean(self) -> LowRankStack:
        return LowRankStack((self._factor_root @ self.loadings.T)[None], self.specific_variance[None])

    @cached_property
    def inverse(self) -> Inverse:
        return WoodburyInverse(self.mean)

    @cached_property
    def _factor_root(self) -> Floats:
        """R with R′R = F. Factors may have any units, so the eigenvalues are those of their correlations."""
        covariance = self.factor_covariance.checked()
        variances = covariance.values.diagonal()
        units = np.sqrt(np.where(variances > 0, variances, max(variances.max(), 0) or 1))
        values, vectors = np.linalg.eigh(covariance.values / np.outer(units, units))
        if values[0] < -_ROUNDING * max(values[-1], 0) or variances.min() < 0:
            raise InputError(
                f"{covariance.name} is not positive semi-definite (smallest eigenvalue "
                f"{np.linalg.eigvalsh(covariance.values)[0]:.2g}), so some portfolio of factors has a "
                "negative variance. Set its negative eigenvalues to 0, or shrink it."
            )
        return np.asarray(np.sqrt(np.maximum(values, 0))[:, None] * vectors.T * units)

    def checked(self) -> Forecast:
        def locate(at: tuple[int, ...]) -> str:
            return f"for asset {display_index(at[0]) if self.assets is None else label(self.assets[at[0]])}"

        remedy = "Fill it in, or leave the asset out with universe."
        require_finite(self.loadings, f"'loadings' of {self.name}", locate, remedy)
        require_finite(self.specific_variance, f"'specific_variance' of {self.name}", locate, remedy)
        if self.specific_variance[at := int(np.argmin(self.specific_variance))] < 0:
            raise InputError(
                f"'specific_variance' of {self.name} is negative ({self.specific_variance[at]:g}) "
                f"{locate((at,))}. Pass variances of 0 or more; a small floor is usual."
            )
        _ = self._factor_root
        return self

    def subset(self, positions: Ints | None, assets: Assets | None) -> Forecast:
        chosen = slice(None) if positions is None else positions
        return replace(
            self,
            loadings=self.loadings[chosen],
            specific_variance=self.specific_variance[chosen],
            assets=assets,
        )

    def covered(self) -> NDArray[np.bool_]:
        return np.asarray(~np.isnan(self.specific_variance) & ~np.isnan(self.loadings).any(axis=1))

    def has_unit_diagonal(self) -> NDArray[np.bool_]:
        return are_ones(self.mean.diagonal)

    def as_plain(self) -> Any:
        return {
            "kind": self.kind,
            "loadings": self.loadings.copy(),
            "factor_covariance": self.factor_covariance.values.copy(),
            "specific_variance": self.specific_variance.copy(),
        }


def read_factor(parts: Mapping[str, Any], name: str) -> FactorForecast:
    """The three parts, lined up by asset and by factor."""
    b, f, d = (f"'{key}' of {name}" for key in ("loadings", "factor_covariance", "specific_variance"))
    loadings, assets, factors = _table(parts["loadings"], b)
    variances, owners, _ = _table(parts["specific_variance"], d)
    given = parts["factor_covariance"]
    # numpy.cov of one factor has no axes.
    if np.isscalar(given) or getattr(given, "shape", None) in ((), (1,)):
        given = np.reshape(np.asarray(given), (1, 1))
    covariance = read_matrices(given, f)
    size, count = loadings.shape
    if size > MAX_FACTOR_ASSETS:
        raise LimitError(
            f"{name} has {size:,} assets, past the limit of {MAX_FACTOR_ASSETS:,}. Score a subset of them."
        )
    if variances.shape[1] > 1:
        raise InputError(f"{d} has shape {variances.shape}. Pass one variance for each asset, not a matrix.")
    if covariance.values.shape != (count, count):
        turned = len(covariance.values) == size
        raise InputError(
            f"{b} has {counted(count, 'column')}, but 'factor_covariance' has shape "
            f"{covariance.values.shape}. {'Transpose the loadings: they' if turned else 'The loadings'} need "
            "a row for each asset and a column for each factor."
        )
    order = asset_permutation(owners, assets, d, "its 'loadings'")
    if len(variances) != size:
        raise InputError(
            f"{b} has {counted(size, 'row')}, but 'specific_variance' has "
            f"{counted(len(variances), 'value')}. Give both the same assets."
        )
    if assets is None or (order is None and owners is not None and has_default_labels(assets)):
        assets = owners
    by_factor = asset_permutation(covariance.assets, factors, f, "the columns of its 'loadings'")
    covariance = replace(covariance, values=reordered(covariance.values, by_factor), assets=factors)
    return FactorForecast(
        loadings, covariance, variances[slice(None) if order is None else order, 0], name=name, assets=assets
    )


def _table(value: Any, name: str) -> tuple[Floats, Assets | None, Assets | None]:
    """A table or one column, with the names of its rows and of its columns."""
    if is_instance(value, "xarray", "DataArray") and value.ndim == 1:
        value = value.to_series()
    if is_instance(value, "pandas", "Series"):
        value = Labelled(value.to_numpy(), value.index.tolist(), None)
    elif isinstance(value, Mapping):
        value = Labelled(list(value.values()), list(value), None)
    labelled = labels_of(value, name) or Labelled(value, None, None)
    values = as_floats(labelled.values, name)
    if values.ndim not in (1, 2) or not values.size:
        raise InputError(
            f"{name} has shape {values.shape}, but needs a row for each asset. For several dates, pass a "
            "forecast for each."
        )
    return values.reshape(len(values), -1), as_assets(labelled.rows, name), as_assets(labelled.columns, name)
