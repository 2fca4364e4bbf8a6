"""Whether two runs of a pipeline gave the same forecast, up to rounding and the order of the assets."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from corrscore.forecasts import FactorForecast, LowRankStack, as_forecast
from corrscore.inputs import (
    Assets,
    Floats,
    Ints,
    as_assets,
    as_floats,
    asset_permutation,
    has_nan,
    labels_of,
    reordered,
)

#: A change below this share of the forecast's size is rounding.
_ROUNDING = 1e-9


class Numbers(NamedTuple):
    """A forecast's matrices, which may hold NaN, and then its probabilities and sigmas."""

    matrices: Floats | LowRankStack
    assets: Assets | None
    rest: Floats

    def same_as(self, other: Numbers) -> bool:
        if set(self.assets or ()) != set(other.assets or ()) or self.rest.shape != other.rest.shape:
            return False
        a, b, order = self.matrices, other.matrices, asset_permutation(other.assets, self.assets, "", "")
        if isinstance(a, LowRankStack) or isinstance(b, LowRankStack):
            return isinstance(a, LowRankStack) and isinstance(b, LowRankStack) and _same_factors(a, b, order)
        return (
            a.shape == b.shape
            and _same_matrices(a, reordered(b, order))
            and np.allclose(self.rest, other.rest, _ROUNDING, 0)
        )


def numbers_of(item: Any, name: str) -> Numbers | None:
    """None where there is no forecast yet."""
    if item is None or (isinstance(item, Mapping) and has_nan(item)):
        return None
    if isinstance(item, Mapping):
        forecast = as_forecast(item, name)
        matrices = forecast.mean if isinstance(forecast, FactorForecast) else forecast.atoms
        sigmas = getattr(forecast, "sigmas", [])
        return Numbers(matrices, forecast.assets, np.append(forecast.probabilities, sigmas))
    labelled = labels_of(item, name)
    values = as_floats(item if labelled is None else labelled.values, name)
    if np.isnan(values).all():
        return None
    return Numbers(values, None if labelled is None else as_assets(labelled.columns, name), np.empty(0))


def _same_matrices(a: Floats, b: Floats) -> bool:
    if a.tobytes() == b.tobytes():
        return True
    # Each entry is held to its own assets' scale, or a volatile asset would hide a leak in a quiet one.
    scale = np.sqrt(np.abs(np.nan_to_num(a.diagonal(0, -2, -1), posinf=0, neginf=0)))
    with np.errstate(invalid="ignore"):
        close = np.abs(a - b) <= _ROUNDING * scale[..., None] * scale[..., None, :]
    return bool((close | (a == b) | (np.isnan(a) & np.isnan(b))).all())


def _same_factors(a: LowRankStack, b: LowRankStack, order: Ints | None) -> bool:
    """By the variances, and the covariances with one random portfolio.

    The whole matrices may not fit in memory, and the same matrix has many sets of loadings.
    """
    if a.diagonal.shape != b.diagonal.shape:
        return False
    positions = slice(None) if order is None else order
    variances = a.diagonal[0]
    if not np.allclose(b.diagonal[0, positions], variances, _ROUNDING, 0):
        return False
    scale = np.sqrt(np.where(variances > 0, variances, 1))
    weights = np.random.default_rng(0).standard_normal(len(scale)) / np.sqrt(len(scale))

    def off_diagonal_product(rows: Floats) -> Floats:
        rows = rows / scale
        return np.asarray(rows @ weights @ rows - (rows * rows).sum(axis=0) * weights)

    gaps = off_diagonal_product(a.rows[0]) - off_diagonal_product(b.rows[0][:, positions])
    return bool(np.abs(gaps).max() <= _ROUNDING)
