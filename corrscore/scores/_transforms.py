"""From covariances to correlations, and from correlations to the geodesic scale."""

from __future__ import annotations

from typing import Any

import numpy as np

from corrscore._errors import InputError
from corrscore.inputs import (
    Floats,
    Matrices,
    as_dated_frame,
    as_floats,
    as_items,
    as_matrices,
    as_matrix_series,
    by_position,
    first,
    is_dated_frame,
    is_instance,
    relabelled,
    relabelled_matrices,
    require_finite,
)


def cov_to_corr(cov: Any) -> Any:
    """The correlation matrix of a covariance matrix: ρᵢⱼ = σᵢⱼ / √(σᵢᵢ σⱼⱼ).

    Parameters
    ----------
    cov : array_like, shape (..., K, K)
        A symmetric matrix with positive variances, or a stack of them. In the (date, asset) frame of
        ``ewm().cov()``, the NaN of the warm-up stays.

    Returns
    -------
    ndarray, or the labelled container that was given
        With a diagonal of exactly 1.

    Examples
    --------
    >>> cov_to_corr([[4, 3], [3, 9]])
    array([[1. , 0.5],
           [0.5, 1. ]])
    """
    if is_dated_frame(cov):
        series = as_matrix_series(cov, "cov")
        stack, ready = np.full(np.shape(series.items), np.nan), slice(series.warm_up(), None)
        dates = None if series.dates is None else series.dates[ready]
        stack[ready] = cov_to_corr(as_matrices(series.at(ready), "cov", dates=dates))
        return as_dated_frame(stack, series, cov)
    items = as_items(cov)
    matrices = as_matrices(cov if items is None else items, "cov")
    require_variances(matrices)
    if items is not None and is_instance(cov, "pandas", "Series"):
        return cov.map(cov_to_corr)
    if items is not None and matrices.assets is not None:
        # One array could not keep each frame's names.
        return [cov_to_corr(item) for item in items]
    return relabelled_matrices(standardised(matrices.values), cov, matrices.assets)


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
    up, down = np.log1p(rho), np.log1p(-rho)
    # Where the squares would underflow, φ(ρ) is ρ.
    return np.asarray(np.copysign(np.maximum(np.sqrt((up * up + down * down) / 2), np.abs(rho)), rho))
