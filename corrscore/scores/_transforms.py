"""From covariances to correlations, and from correlations to the geodesic scale."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Protocol, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from corrscore._errors import InputError
from corrscore.inputs import (
    Floats,
    Matrices,
    as_dated_frame,
    as_floats,
    as_items,
    as_matrix_series,
    by_position,
    date_words,
    dates_of,
    first,
    is_dated_frame,
    is_instance,
    read_matrices,
    relabelled,
    relabelled_matrices,
    require_finite,
)
from corrscore.scores._typing import Rows


class _HasLabels(Protocol):
    """A container of pandas, polars or xarray."""

    def to_numpy(self) -> Any: ...


_Labelled = TypeVar("_Labelled", bound=_HasLabels)


@overload
def cov_to_corr(cov: _Labelled) -> _Labelled: ...
@overload
def cov_to_corr(cov: NDArray[Any] | Sequence[Sequence[float] | Rows | NDArray[Any]]) -> Floats: ...
@overload
def cov_to_corr(cov: Sequence[_Labelled]) -> list[_Labelled]: ...
def cov_to_corr(cov: Any) -> Any:
    """The correlation matrix of a covariance matrix: ρᵢⱼ = σᵢⱼ / √(σᵢᵢ σⱼⱼ).

    Parameters
    ----------
    cov : array_like, shape (..., K, K)
        A symmetric matrix with positive variances, or a series of them. In a dated series, an asset whose
        variance is NaN is absent, and stays NaN. In the (date, asset) frame of ``ewm().cov()`` that holds
        until the asset's first variance.

    Returns
    -------
    ndarray, or the labelled container that was given
        With a diagonal of exactly 1.

    See Also
    --------
    from_vech, from_long : Read stored matrices from other layouts.

    Examples
    --------
    >>> cov_to_corr([[4, 3], [3, 9]])
    array([[1. , 0.5],
           [0.5, 1. ]])
    """
    if is_dated_frame(cov):
        return _of_dated_frame(cov)
    items = as_items(cov)
    dates = dates_of(cov)
    if items is not None and is_instance(cov, "pandas", "Series"):
        # One at a time, since their assets may differ.
        names = (f"cov at {date_words(dates, at)}" for at in range(len(items)))
        return cov.map(lambda item: _converted(item, read_matrices(item, next(names)), dated=True))
    matrices = read_matrices(cov if items is None else items, "cov")
    result = _converted(cov, matrices, dated=matrices.dates is not None)
    # One array could not keep each frame's names.
    return result if items is None or matrices.assets is None else [cov_to_corr(item) for item in items]


def _converted(given: object, matrices: Matrices, dated: bool) -> Any:
    absent = np.isnan(matrices.values.diagonal(0, -2, -1)) & dated
    return relabelled_matrices(_correlations(matrices, absent), given, matrices.assets)


def _of_dated_frame(cov: Any) -> Any:
    series = as_matrix_series(cov, "cov")
    matrices = Matrices(np.asarray(series.items), series.assets, series.dates, "cov")
    variances = matrices.values.diagonal(0, 1, 2)
    absent = np.logical_and.accumulate(np.isnan(variances))
    # In the warm-up, a matrix that is not yet whole for the assets that it has is left out.
    early = slice(series.warm_up())
    holes = np.isnan(matrices.values[early]) & ~(absent[early, :, None] | absent[early, None])
    absent[early][holes.any(axis=(1, 2)) | (variances[early] <= 0).any(axis=1)] = True
    return as_dated_frame(_correlations(matrices, absent), series, cov)


def _correlations(matrices: Matrices, absent: NDArray[np.bool_]) -> Floats:
    """Of unchecked matrices, with NaN in the rows and columns of the (..., K) `absent` assets."""
    if not absent.any():
        require_variances(checked := matrices.checked())
        return standardised(checked.values)
    holes = absent[..., :, None] | absent[..., None, :]
    filled = replace(matrices, values=np.where(holes, 0, matrices.values)).checked()
    np.einsum("...ii->...i", filled.values)[absent] = 1
    require_variances(filled)
    return np.where(holes, np.nan, standardised(filled.values))


def require_variances(matrices: Matrices) -> None:
    """Refuse a matrix that has no correlations."""
    variances = matrices.values.diagonal(0, -2, -1)
    if variances.min() <= 0:
        index = first(variances <= 0)
        raise InputError(
            f"{matrices.name} has the variance {variances[index]:g} {matrices.locate((*index, index[-1]))}, "
            "so that asset's correlations are undefined. Drop the asset, or use a window in which it moves."
        )


def standardised(covariances: Floats) -> Floats:
    """Correlations of clean matrices with positive variances."""
    deviations = np.sqrt(covariances.diagonal(0, -2, -1))
    result: Floats = covariances / (deviations[..., :, None] * deviations[..., None, :])
    # Rounding can carry a perfect correlation just past 1. More than that is the matrix's own fault.
    np.clip(result, -1, 1, out=result, where=np.abs(result) < 1 + 1e-14)
    np.einsum("...ii->...i", result)[...] = 1
    return result


@overload
def geodesic_transform(rho: float) -> float: ...
@overload
def geodesic_transform(rho: _Labelled) -> _Labelled: ...
@overload
def geodesic_transform(rho: NDArray[Any] | Sequence[object]) -> Floats: ...
def geodesic_transform(rho: Any) -> Any:
    """φ(ρ) = sign(ρ) √(½ [log²(1 + |ρ|) + log²(1 − |ρ|)]), for each value.

    This is the signed affine-invariant distance from the 2×2 identity to the matrix with correlation ρ. It is
    close to ρ near 0, and grows without bound towards ±1.

    Parameters
    ----------
    rho : float or array_like
        Correlations strictly between −1 and 1. Of a matrix, pass the entries off the diagonal.

    Returns
    -------
    float, ndarray, or the labelled container that was given

    See Also
    --------
    matrix_geodesic_variogram_score : Scores correlations on this scale.

    Examples
    --------
    >>> geodesic_transform([-0.1, 0.5, 0.99]).round(4)
    array([-0.1005,  0.5678,  3.2925])
    """
    values = as_floats(rho, "rho")
    if not values.size:
        raise InputError("rho is empty. Pass at least one correlation.")
    require_finite(values, "rho")
    if (outside := np.abs(values) >= 1).any():
        index = first(outside)
        raise InputError(
            f"rho is {values[index]:.9g} {by_position(index)}, and the geodesic transform is infinite from "
            "|ρ| = 1. Pass correlations strictly between −1 and 1, without a matrix's diagonal."
        )
    result = phi(np.atleast_1d(values))
    return relabelled(result, rho) if values.ndim else float(result[0])


def phi(rho: Floats) -> Floats:
    """The geodesic transform of clean values."""
    up = np.log1p(rho)
    down = np.log1p(-rho)
    # Where the squares would underflow, φ(ρ) is ρ.
    return np.asarray(np.copysign(np.maximum(np.sqrt((up * up + down * down) / 2), np.abs(rho)), rho))
