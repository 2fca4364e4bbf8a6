"""The caller's own portfolios, as weights on the assets that are scored at an origin."""

from __future__ import annotations

import datetime
import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import counted, described, display_index, label, listing, shown
from corrscore.inputs._arrays import Floats, Ints, as_floats, is_instance, require_finite
from corrscore.inputs._as_of import as_asset_table
from corrscore.inputs._calendar import looks_dated
from corrscore.inputs._labels import Assets, Labelled, from_arrow, has_default_labels
from corrscore.inputs._matrices import require_dense_size

if TYPE_CHECKING:
    import pandas as pd

_BY_DATE = "Weights that change need a table with a row for each date and a column for each asset."


class RunAxes(NamedTuple):
    """The rows and assets of a run."""

    dates: pd.Index[Any] | None
    n_rows: int
    assets: Assets | None
    size: int
    #: What messages call it.
    owner: str
    #: How many rows before an origin its forecast was made.
    lead: int = 0


class _Stack(Protocol):
    @property
    def dense(self) -> Floats: ...


class _Forecast(Protocol):
    """What a portfolio reads of a forecast."""

    @property
    def shape(self) -> tuple[int, int, int]: ...

    @property
    def assets(self) -> Assets | None: ...

    @property
    def mean(self) -> _Stack: ...


class Portfolio(ABC):
    """A rule that gives weights."""

    @abstractmethod
    def identity(self) -> object:
        """Plain content to hash, which does not depend on how many rows the run has."""

    @abstractmethod
    def weights(
        self, forecast: _Forecast, origins: Ints, scored: Ints | None
    ) -> tuple[Floats, Floats | float]:
        """(T, K) weights, NaN where it has none; and the sum of |w| over the assets that are not scored."""


@dataclass(frozen=True)
class HeldWeights(Portfolio):
    """Weights that are known before the run."""

    #: With a column for every asset of the run, and a last row of NaN.
    table: Floats
    #: For each origin, its row.
    rows: Ints
    assets: Assets | None = None
    #: Of the rows of `table`, or None if the weights are fixed or are matched by position.
    dates: pd.Index[Any] | None = None

    def identity(self) -> dict[str, object]:
        dates = None if self.dates is None else tuple(str(date) for date in self.dates)
        return {"weights": self.table[:-1], "assets": self.assets, "dates": dates}

    def __str__(self) -> str:
        starts = np.flatnonzero(np.diff(self.rows))
        digest = hashlib.sha256(np.append(self.table[:-1], starts).astype("<f8").tobytes()).hexdigest()[:16]
        return f"{counted(len(self.table) - 1, 'row')} of weights; SHA-256 {digest}"

    def weights(
        self, forecast: _Forecast, origins: Ints, scored: Ints | None
    ) -> tuple[Floats, Floats | float]:
        held = self.table[self.rows[origins]]
        if scored is None:
            return held, 0.0
        return held.take(scored, axis=1), np.abs(np.delete(held, scored, axis=1)).sum(axis=1)


@dataclass(frozen=True)
class WeightsFunction(Portfolio):
    """A function of the forecast's mean. The caller's own is called for one date at a time."""

    function: Callable[[Any], Any]
    name: str
    axes: RunAxes

    @property
    def rule(self) -> Callable[[_Forecast], Floats] | None:
        """The package's own functions read a batch of forecasts, and keep factor models in factor form."""
        return getattr(self.function, "_of_forecast", None)

    def identity(self) -> Callable[[Any], Any]:
        return self.function

    def __str__(self) -> str:
        return str(getattr(self.function, "__name__", "a function"))

    def weights(
        self, forecast: _Forecast, origins: Ints, scored: Ints | None
    ) -> tuple[Floats, Floats | float]:
        if self.rule is not None:
            return self.rule(forecast), 0.0
        size = forecast.shape[2]
        assets = forecast.assets
        require_dense_size(size, f"{self.name}, which is a function,")
        matrix: Any = forecast.mean.dense[0].copy()
        if assets is not None and not (self.axes.assets and has_default_labels(self.axes.assets)):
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
        values, names = _vector(_by_asset(from_arrow(given)), name)
        if scored is None or assets is None or names is None or has_default_labels(names):
            return _lined_up(values, names, name, assets, size, "the forecast")[None], 0.0
        held = _lined_up(values, names, name, self.axes.assets, self.axes.size, self.axes.owner)
        return held[scored][None], np.abs(np.delete(held, scored)).sum()


def as_portfolio(value: Any, key: Hashable, axes: RunAxes) -> Portfolio:
    """From a vector, a Series, a date × asset table or a function."""
    name = f"portfolio {label(key)}"
    if callable(value):
        return WeightsFunction(value, name, axes)
    value = _by_asset(from_arrow(value))
    if _is_table(value):
        _require_assets_across(value, name, axes)
        table, rows, dates = _table(value, name, axes)
    else:
        dates = None
        table = _lined_up(*_vector(value, name), name, axes.assets, axes.size, axes.owner)[None]
        rows = np.zeros(axes.n_rows, dtype=np.intp)
    if not np.nan_to_num(table).any():
        raise InputError(f"{name} has no weight on any asset, so it has no risk to check. Give it some.")
    return HeldWeights(np.vstack([table, np.full(axes.size, np.nan)]), rows, axes.assets, dates)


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


def _require_assets_across(value: Any, name: str, axes: RunAxes) -> None:
    if not is_instance(value, "pandas", "DataFrame") or looks_dated(value.index):
        return
    assets = set(axes.assets or ())
    if assets.isdisjoint(value.columns) and not assets.isdisjoint(value.index):
        raise InputError(
            f"{name} has a row for each asset. If its columns are dates, transpose it; if they are "
            "portfolios, give each its own name in portfolios."
        )


def _table(value: Any, name: str, axes: RunAxes) -> tuple[Floats, Ints, pd.Index[Any] | None]:
    """A gap is an asset that is not held, and a row of gaps is a date without a portfolio."""
    shape = axes.n_rows, axes.size
    found = as_asset_table(value, name, axes.dates, axes.assets, shape, axes.owner, axes.lead)
    _require_known(found.unknown, name, axes.owner)
    if np.isinf(found.values).any():
        raise InputError(f"{name} has infinite weights. Mend them, or make them 0.")
    blank = np.isnan(found.values).all(axis=1, keepdims=True)
    return np.where(blank, np.nan, np.nan_to_num(found.values)), found.latest, found.dates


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
        names = tuple(value)
        value = list(value.values())
    elif isinstance(value, Labelled):
        names = tuple(value.rows or value.columns or ()) or None
        value = value.values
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
