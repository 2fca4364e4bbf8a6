"""The caller's own portfolios, as weights on the assets that are scored at an origin."""

from __future__ import annotations

import datetime
import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import counted, described, display_index, label, listing, shown
from corrscore.forecasts import Forecast, require_dense_size
from corrscore.inputs import (
    Assets,
    Floats,
    Ints,
    Labelled,
    as_asset_table,
    as_floats,
    has_default_labels,
    is_instance,
    looks_dated,
    require_finite,
)

_BY_DATE = "Weights that change need a table with a row for each date and a column for each asset."


class Panel(NamedTuple):
    """The rows and assets of a run."""

    dates: Any
    n_rows: int
    assets: Assets | None
    size: int
    #: What messages call it.
    owner: str
    #: How many rows before an origin its forecast was made.
    lead: int = 0


class Portfolio(ABC):
    """A rule that gives weights."""

    @abstractmethod
    def weights(self, forecast: Forecast, origins: Ints, scored: Ints | None) -> tuple[Floats, Any]:
        """(T, K) weights, NaN where it has none; and the sum of |w| over the assets that are not scored."""


@dataclass(frozen=True)
class HeldWeights(Portfolio):
    """Weights that are known before the run."""

    #: With a column for every asset of the run, and a last row of NaN.
    table: Floats
    #: For each origin, its row.
    rows: Ints

    def __str__(self) -> str:
        starts = np.flatnonzero(np.diff(self.rows))
        digest = hashlib.sha256(np.append(self.table[:-1], starts).astype("<f8").tobytes()).hexdigest()[:16]
        return f"{counted(len(self.table) - 1, 'row')} of weights; SHA-256 {digest}"

    def weights(self, forecast: Forecast, origins: Ints, scored: Ints | None) -> tuple[Floats, Any]:
        held = self.table[self.rows[origins]]
        if scored is None:
            return held, 0.0
        return held.take(scored, axis=1), np.abs(np.delete(held, scored, axis=1)).sum(axis=1)


@dataclass(frozen=True)
class WeightsFunction(Portfolio):
    """A function of the forecast's mean, called for one date at a time."""

    function: Callable[[Any], Any]
    name: str
    panel: Panel

    def __str__(self) -> str:
        return str(getattr(self.function, "__name__", "a function"))

    def weights(self, forecast: Forecast, origins: Ints, scored: Ints | None) -> tuple[Floats, Any]:
        size, assets = forecast.shape[2], forecast.assets
        require_dense_size(size, f"{self.name}, which is a function,")
        matrix: Any = forecast.mean.dense[0].copy()
        if assets is not None and not (self.panel.assets and has_default_labels(self.panel.assets)):
            import pandas as pd

            axis = pd.Index(assets, tupleize_cols=False)
            matrix = pd.DataFrame(matrix, axis, axis, copy=False)
        else:
            assets = None
        try:
            given = self.function(matrix)
        except Exception as error:
            raise InputError(f"{self.name} failed on the forecast: {described(error)}") from error
        name = f"the result of {self.name}"
        values, names = _vector(_by_asset(given), name)
        if scored is None or assets is None or names is None or has_default_labels(names):
            return _lined_up(values, names, name, assets, size, "the forecast")[None], 0.0
        held = _lined_up(values, names, name, self.panel.assets, self.panel.size, self.panel.owner)
        return held[scored][None], np.abs(np.delete(held, scored)).sum()


def as_portfolio(value: Any, key: Hashable, panel: Panel) -> Portfolio:
    """From a vector, a Series, a date × asset table or a function."""
    name = f"portfolio {label(key)}"
    if callable(value):
        return WeightsFunction(value, name, panel)
    value = _by_asset(value)
    if _is_table(value):
        _require_assets_across(value, name, panel)
        table, rows = _table(value, name, panel)
    else:
        table = _lined_up(*_vector(value, name), name, panel.assets, panel.size, panel.owner)[None]
        rows = np.zeros(panel.n_rows, dtype=np.intp)
    if not np.nan_to_num(table).any():
        raise InputError(f"{name} has no weight on any asset, so it has no risk to check. Give it some.")
    return HeldWeights(np.vstack([table, np.full(panel.size, np.nan)]), rows)


def _is_frame(value: Any) -> bool:
    return is_instance(value, "pandas", "DataFrame") or is_instance(value, "polars", "DataFrame")


def _by_asset(value: Any) -> Any:
    """A frame with a column of assets and one of weights, as named weights."""
    if _is_frame(value) and value.shape[1] == 2:
        names, weights = (value[column].to_list() for column in value.columns)
        if all(isinstance(name, str) for name in names) and not looks_dated(names):
            return Labelled(weights, names, None)
    return value


def _is_table(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return len(value) > 1 and np.ndim(value[0]) > 0 and len(value[0]) > 1
    shape = getattr(value, "shape", ())
    if is_instance(value, "pandas", "DataFrame") and looks_dated(value.index):
        return True
    if _is_frame(value) and any(str(dtype).lower().startswith("date") for dtype in value.dtypes):
        return True
    return len(shape) > 1 and min(shape) > 1


def _require_assets_across(value: Any, name: str, panel: Panel) -> None:
    if not is_instance(value, "pandas", "DataFrame") or looks_dated(value.index):
        return
    assets = set(panel.assets or ())
    if assets.isdisjoint(value.columns) and not assets.isdisjoint(value.index):
        raise InputError(
            f"{name} has a row for each asset. If its columns are dates, transpose it; if they are "
            "portfolios, give each its own name in portfolios."
        )


def _table(value: Any, name: str, panel: Panel) -> tuple[Floats, Ints]:
    """A gap is an asset that is not held, and a row of gaps is a date without a portfolio."""
    found = as_asset_table(value, name, panel.dates, panel.assets, (panel.n_rows, panel.size), panel.owner)
    _require_known(found.unknown, name, panel.owner)
    if np.isinf(found.values).any():
        raise InputError(f"{name} has infinite weights. Mend them, or make them 0.")
    blank = np.isnan(found.values).all(axis=1, keepdims=True)
    rows = np.concatenate([np.full(panel.lead, -1), found.latest])
    return np.where(blank, np.nan, np.nan_to_num(found.values)), rows


def _vector(value: Any, name: str) -> tuple[Floats, Assets | None]:
    """Finite weights, and their assets if they name them."""
    names = None
    if is_instance(value, "xarray", "DataArray") and value.ndim == 1:
        value = value.to_series()
    elif is_instance(value, "polars", "DataFrame") and value.height == 1:
        value = value.row(0, named=True)
    elif is_instance(value, "pandas", "DataFrame") and 1 in value.shape:
        value = value.iloc[:, 0] if value.shape[1] == 1 else value.iloc[0]
    if is_instance(value, "pandas", "Series"):
        names = tuple(value.index.tolist())
    elif isinstance(value, Mapping):
        value, names = list(value.values()), tuple(value)
    elif isinstance(value, Labelled):
        value, names = value.values, tuple(value.rows or value.columns or ()) or None
    if value is None or np.isscalar(value):
        raise InputError(f"{name} is {shown(value)}. It must hold a weight for each asset.")
    values = as_floats(value, name)
    if values.size not in values.shape or (names is not None and len(names) != values.size):
        raise InputError(
            f"{name} has shape {values.shape}. It must hold one weight for each asset. {_BY_DATE}"
        )

    def locate(at: tuple[int, ...]) -> str:
        return f"for asset {display_index(at[0]) if names is None else label(names[at[0]])}"

    require_finite(values.ravel(), name, locate, "Give an asset that is not held the weight 0.")
    return values.ravel(), names


def _is_dated(key: Hashable) -> bool:
    """Whether a name is a date, or a (date, asset) pair. Text and numbers may be the codes of stocks."""
    parts = key if isinstance(key, tuple) else (key,)
    return any(isinstance(part, datetime.date) or is_instance(part, "pandas", "Period") for part in parts)


def _lined_up(
    values: Floats, names: Assets | None, name: str, assets: Assets | None, size: int, owner: str
) -> Floats:
    """A weight for each of `size` assets: 0 for one that is not named."""
    position = {asset: at for at, asset in enumerate(assets or range(size))}
    if names is None or (has_default_labels(names) and not position.keys() >= set(names)):
        if len(values) != size:
            raise InputError(
                f"{name} has {counted(len(values), 'weight')}, but {owner} has {size:,} assets. Give one for "
                "each, or name the assets that are held."
            )
        return values.copy()
    if len(set(names)) < len(names):
        repeated = dict.fromkeys(asset for asset in names if names.count(asset) > 1)
        raise InputError(f"{name} has {listing(repeated)} more than once. Add up each asset's weights.")
    held = {asset: weight for asset, weight in zip(names, values, strict=True) if weight}
    if assets is None and not position.keys() >= held.keys():
        raise InputError(f"{name} names its assets, but {owner} does not. Name them in both, or in neither.")
    _require_known(tuple(asset for asset in held if asset not in position), name, owner)
    weights = np.zeros(size)
    weights[[position[asset] for asset in held]] = list(held.values())
    return weights


def _require_known(unknown: Assets, name: str, owner: str) -> None:
    if unknown and _is_dated(unknown[0]):
        raise InputError(f"{name} has dates where it should name assets. {_BY_DATE}")
    if unknown:
        raise InputError(
            f"{name} has weights for {listing(unknown)}, which {owner} lacks, so their risk is unknown. "
            "Check the names, or drop those weights."
        )
