"""Forecasts that were made elsewhere, as a model."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import counted, label
from corrscore.backtest import catching
from corrscore.evaluation._assets import AssetList, universe_advice
from corrscore.evaluation._forecasters import OwnAssetsModel
from corrscore.evaluation._origin_data import OriginData
from corrscore.forecasts import FactorForecast, Forecast, as_forecast, read_forecast
from corrscore.inputs import (
    Ints,
    Labelled,
    MatrixSeries,
    as_matrix_series,
    as_option,
    is_instance,
    reordered,
    span,
)


@dataclass(frozen=True, eq=False, repr=False)
class Stored:
    """What `stored` returns."""

    series: MatrixSeries | Forecast
    dated_by: str

    def __repr__(self) -> str:
        return f"stored({described_series(self.series)}, {self.dated_by!r})"


def stored(forecasts: Any, dated_by: Literal["origin", "target"]) -> Stored:
    """Make a model for `walk_forward` of forecasts from another tool, so that returns can judge them.

    Origins outside the series' span are left out for all models. With a `universe`, an asset that a forecast
    lacks is dropped for all models at that origin.

    Parameters
    ----------
    forecasts : dated series of forecasts
        Of any kind, in any form that `evaluate_forecasts` takes. Without dates, one for each row of returns.
    dated_by : {"origin", "target"}
        ``"origin"`` if each carries the last date that it used: an origin then gets the latest one dated on
        or before it. ``"target"`` if each carries the date of its outcome's first row.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from corrscore import stored, walk_forward
    >>> dates = pd.bdate_range("2020-01-01", periods=300)
    >>> returns = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 3)), dates)
    >>> models = {"stored": stored(returns.rolling(60).corr(), "origin"), "live": lambda past: past.corr()}
    >>> walk_forward(returns, models, horizon=20, window=60).summary().round(9).nunique().tolist()
    [1, 1]
    """
    meaning = as_option(dated_by, "dated_by", ("origin", "target"))
    return Stored(as_series_or_constant(forecasts, "forecasts"), meaning)


def as_series_or_constant(value: Any, name: str) -> MatrixSeries | Forecast:
    """A series of forecasts, or the one matrix that is a constant benchmark."""
    if isinstance(value, Stored):
        raise InputError(f"{name} is a model for walk_forward. Pass the series itself, without stored().")
    return as_forecast(value, name) if _is_one_matrix(value) else as_matrix_series(value, name)


def _is_factor(value: Any) -> bool:
    return isinstance(value, Mapping) and str(value.get("kind")).lower() == FactorForecast.kind


def _is_one_matrix(value: Any) -> bool:
    if isinstance(value, Mapping):
        return _is_factor(value) or (
            str(value.get("kind")).lower() == "point" and _is_one_matrix(value.get("Q"))
        )
    if is_instance(value, "pandas", "DataFrame") and value.index.nlevels == 1:
        # A table of half-vectors can be square too, but its rows are not named as its columns.
        return len(value) == value.shape[1] and (
            set(value.index) == set(value.columns) or _is_symmetric(value)
        )
    values = value.values if isinstance(value, Labelled) else value
    if isinstance(values, list | tuple):
        return bool(values) and all(
            isinstance(row, list | tuple) and len(row) == len(values) and np.isscalar(row[0])
            for row in values
        )
    shape: tuple[int, ...] = getattr(values, "shape", ())
    return len(shape) == 2 and shape[0] == shape[1] and not is_instance(value, "pandas", "DataFrame")


def _is_symmetric(frame: Any) -> bool:
    values = frame.to_numpy()
    return values.dtype.kind in "iuf" and bool(np.allclose(values, values.T, atol=0))


def described_series(series: MatrixSeries | Forecast) -> str:
    """For the settings."""
    if isinstance(series, Forecast):
        return "a constant matrix"
    return f"{counted(len(series), 'matrix', 'matrices')} ({span(series.dates, 0, len(series) - 1)})"


def first_ready(series: MatrixSeries, assets_vary: bool) -> int:
    """The end of the warm-up. Where assets come and go, one variance is enough."""
    if not assets_vary:
        return series.warm_up()
    return next((at for at in range(len(series)) if _has_a_variance(series, at)), len(series))


def _has_a_variance(series: MatrixSeries, at: int) -> bool:
    try:
        return not series.is_blank(at) or bool(read_forecast(series.at(at), series.name).covered().any())
    except InputError:
        return False


class StoredModel(OwnAssetsModel):
    """`positions` says which item each row of the calendar gets."""

    def __init__(self, series: MatrixSeries | Forecast, positions: Ints, assets: AssetList) -> None:
        super().__init__(assets)
        self._series, self._positions = series, positions.tolist()
        #: The matrices, if they are a stack of exactly the run's assets and so need no more reading.
        self._stack = None
        if isinstance(series, MatrixSeries) and isinstance(series.items, np.ndarray) and assets.size:
            found = assets.find(series.assets, series.items.shape[-1], series.name)
            if len(found) == series.items.shape[-1] and found.min() >= 0:
                self._stack = reordered(series.items, None if (np.diff(found) > 0).all() else found)

    def given(self, origin: int) -> Any:
        return (
            self._series if isinstance(self._series, Forecast) else self._series.at(self._positions[origin])
        )

    def __call__(self, data: OriginData) -> Any:
        if data.assets is None and self._stack is not None:
            return self._stack[self._positions[data.origin]]
        return super().__call__(data)

    def refuse_early(self, name: Hashable, origins: Sequence[int], assets_vary: bool, skip: bool) -> None:
        """Before any model is fitted, refuse a series that fails at its first, middle and last origin.

        Factor forecasts cost little to check, so one that would end the run is refused now as well.
        """
        probes = [origins[0], origins[len(origins) // 2], origins[-1]]
        faults = [self._fault(origin, assets_vary) for origin in probes]
        if not all(faults):
            factors = (origin for origin in origins if not skip and _is_factor(self.given(origin)))
            faults = [next(filter(None, (self._fault(origin, assets_vary) for origin in factors)), "")]
        if faults[0]:
            raise InputError(f"The stored forecasts of model {label(name)} cannot be used{faults[0]}")

    def _fault(self, origin: int, assets_vary: bool) -> str:
        try:
            with catching():
                forecast, found = self._read(origin)
                has = np.flatnonzero((found >= 0) & forecast.covered()[found]) if assets_vary else None
                if has is None or has.size:
                    self.assets.cut(forecast, found, has, universe_advice()).checked()
        except InputError as error:
            at = self._positions[origin]
            return f" at {span(self._series.dates, at, at)}: {error}"
        return ""


class StrictStoredModel(StoredModel):
    """Without a universe, `evaluate_forecasts` holds each forecast to exactly the assets of its outcome."""

    def __call__(self, data: OriginData) -> Any:
        return self.given(data.origin) if self._stack is None else self._stack[self._positions[data.origin]]
