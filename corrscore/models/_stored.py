"""Forecasts that were made elsewhere, as a model."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import counted, display_index, label, listing
from corrscore.backtest import catching
from corrscore.forecasts import FactorForecast, Forecast, Path, as_forecast
from corrscore.inputs import (
    Floats,
    Ints,
    Labelled,
    MatrixSeries,
    as_matrix_series,
    as_option,
    is_instance,
    nearest_name,
    reordered,
    span,
)
from corrscore.models._model import OwnAssetsModel
from corrscore.sources import AssetList, Scene, universe_advice
from corrscore.study import Identity, digest

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Stored:
    """What `stored` returns."""

    series: MatrixSeries | Forecast
    dated_by: str

    def __repr__(self) -> str:
        return f"stored({_described(self.series)}, {self.dated_by!r})"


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
        or before it. ``"target"`` if each carries the date of its outcome's first row. A date that
        names a whole day, week or month counts once that span is over.

    Returns
    -------
    object
        A model for `walk_forward`.

    See Also
    --------
    evaluate_forecasts : Judges such forecasts by realized matrices.
    from_long, from_vech : Make a series of the tables that files hold.
    check_lookahead : Tests the code that made the forecasts.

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


def _is_symmetric(frame: pd.DataFrame) -> bool:
    values = frame.to_numpy()
    return values.dtype.kind in "iuf" and bool(np.allclose(values, values.T, atol=0))


def _described(series: MatrixSeries | Forecast) -> str:
    """For the settings."""
    if isinstance(series, Forecast):
        return "a constant matrix"
    return f"{counted(len(series), 'matrix', 'matrices')} ({span(series.dates, 0, len(series) - 1)})"


def series_identity(
    series: MatrixSeries | Forecast, dated_by: str | None, text: str | None = None
) -> Identity:
    """With a hash of its values, dates and assets, for a report."""
    content: object = series
    if isinstance(series, MatrixSeries):
        content = [
            _checksums(series.items),
            series.assets,
            None if series.dates is None else _instants(series.dates),
        ]
    facts = {"dated_by": dated_by}
    return Identity(text or _described(series), "stored", "content", data=digest(content), facts=facts)


def _checksums(items: Floats | list[Any]) -> object:
    """A stack's bits, summed down each column. To hash all of them would take longer than to score them."""
    if not isinstance(items, np.ndarray):
        return [digest(item) for item in items]
    return np.einsum("ti...->t...", np.asarray(items, dtype="<f8").view("<u8")).tobytes()


def _instants(dates: pd.Index[Any]) -> object:
    return dates.to_numpy("M8[ns]").tobytes() if dates.dtype.kind == "M" else np.asarray(dates)


def _along(forecast: Forecast, weights: Floats) -> float:
    """w′Hw, with gaps as 0. Each step of a path counts differently, and factors stay factors."""
    if isinstance(forecast, FactorForecast):
        exposures = weights @ _finite(forecast.loadings)
        common = exposures @ _finite(forecast.factor_covariance.values) @ exposures
        return float(common + weights**2 @ _finite(forecast.specific_variance))
    steps = _finite(forecast.atoms) @ weights @ weights @ forecast.probabilities
    return float(steps @ np.arange(1, len(steps) + 1) ** -0.5)


def _finite(values: Floats) -> Floats:
    known = np.isfinite(values)
    return values if known.all() else np.where(known, values, 0)


class StoredModel(OwnAssetsModel):
    """`positions` says which item each row of the calendar gets.

    If `strict`, a forecast must have exactly the assets of its outcome, and is not cut down to them.
    """

    def __init__(
        self,
        series: MatrixSeries | Forecast,
        positions: Ints,
        assets: AssetList,
        assets_vary: bool,
        strict: bool = False,
    ) -> None:
        super().__init__(assets)
        self._series = series
        self._positions = positions
        self._assets_vary = assets_vary
        self._strict = strict
        #: Where each of the run's assets lies in the series, if that is a stack.
        self._found = None
        if isinstance(series, MatrixSeries) and isinstance(series.items, np.ndarray) and assets.size:
            found = self._found = assets.find(series.assets, series.items.shape[-1], series.name)
            if len(found) == series.items.shape[-1] and found.min() >= 0 and not assets_vary:
                self.stack = reordered(series.items, None if (np.diff(found) > 0).all() else found), positions

    def given(self, origin: int) -> object:
        if isinstance(self._series, Forecast):
            return self._series
        return self._series.at(int(self._positions[origin]))

    def __call__(self, scene: Scene) -> object:
        if self.stack is not None:
            return self.stack[0][self._positions[scene.origin]]
        return self.given(scene.origin) if self._strict else super().__call__(scene)

    def shortfall(self, origin: int, wanted: Ints) -> str:
        with catching():
            has = self.covered(origin)
            if has is None or has[wanted].all():
                return ""
            own = self._read(origin).forecast.assets or ()
        lacking = wanted[~has[wanted]]
        names = self.assets.labels_at(lacking) or tuple(map(display_index, lacking))
        unknown = set(own).difference(self.assets.labels or own)
        alike = [near for name in names[:6] if (near := nearest_name(name, unknown)) is not None]
        hint = f", but has {listing(alike)}: if that is another spelling, use one in both" if alike else ""
        return listing(names) + hint

    def prints(self, origins: Ints, keys: Floats) -> Floats:
        """k′Hk at some origins, given a k for each of the run's assets. NaN for a constant matrix."""
        if isinstance(self._series, Forecast) or not len(origins):
            return np.full(len(origins), np.nan)
        if self._found is None:
            with catching(), np.errstate(all="ignore"):
                return np.array([self._print(origin, keys) for origin in origins.tolist()])
        chosen = self._positions[origins]
        stack = np.asarray(self._series.items)[chosen.min() : chosen.max() + 1]
        weights = np.zeros(stack.shape[-1])
        weights[self._found[self._found >= 0]] = keys[self._found >= 0]
        with np.errstate(all="ignore"):
            prints: Floats = stack.reshape(len(stack), -1) @ np.outer(weights, weights).ravel()
            for at in np.flatnonzero(~np.isfinite(prints)):
                prints[at] = weights @ np.nan_to_num(stack[at], posinf=0, neginf=0) @ weights
        return np.asarray(prints[chosen - chosen.min()])

    def _print(self, origin: int, keys: Floats) -> float:
        try:
            forecast, found = self._read(origin)
        except Exception:
            # It fails again in its turn, where the failure gets the model's name.
            return 0
        self._last = None
        weights = np.zeros(forecast.shape[2])
        weights[found[found >= 0]] = keys[found >= 0]
        return _along(forecast, weights)

    def refuse_early(self, name: Hashable, origins: Sequence[int], skip: bool) -> None:
        """Before any model is fitted, refuse a series that fails at its first, middle and last origin.

        Factor forecasts cost little to check, so one that would end the run is refused now as well.
        """
        probes = [origins[0], origins[len(origins) // 2], origins[-1]]
        faults = list(takewhile(bool, map(self._fault, probes)))
        if len(faults) < len(probes):
            if self._found is not None:
                return
            factors = (origin for origin in origins if not skip and _is_factor(self.given(origin)))
            faults = [next(filter(None, (self._fault(origin) for origin in factors)), "")]
        if faults[0]:
            raise InputError(f"The stored forecasts of model {label(name)} cannot be used{faults[0]}")

    def _fault(self, origin: int) -> str:
        try:
            with catching():
                forecast, found = self._read(origin)
                if isinstance(forecast, Path):
                    forecast = forecast.over(range(1))
                has = np.flatnonzero((found >= 0) & forecast.covered()[found]) if self._assets_vary else None
                if has is None or has.size:
                    self.assets.cut(forecast, found, has, universe_advice()).checked()
        except InputError as error:
            at = self._positions[origin]
            return f" at {span(self._series.dates, at, at)}: {error}"
        return ""
