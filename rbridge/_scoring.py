"""The functions of matrices: the scores, the transforms, and the converters of stored forecasts."""

from __future__ import annotations

import inspect
from typing import Any

import numpy as np
import pandas as pd

import corrscore
from rbridge import _matrices, _tables
from rbridge._dates import date_names
from rbridge._host import Host
from rbridge._values import Arguments, Named, as_named, scalar

__all__ = [
    "cov_to_corr",
    "from_long",
    "from_vech",
    "geodesic_transform",
    "long_only_min_variance",
    "with_sampling_noise",
]


def score(name: str, given: Arguments, host: Host) -> Any:
    """Any score of the core's registry."""
    forecast, y = (_matrices.single(given.pop(key)) for key in ("forecast", "y"))
    options = score_options(given)
    # Only one kind is sampled, and not by the variogram. The others must leave R's generator where it is.
    samples = (
        name != "matrix_variogram_score" and options.get("random_state") is None and _is_sampled(forecast)
    )
    if samples and "random_state" in inspect.signature(getattr(corrscore, name)).parameters:
        options["random_state"] = host.seed()
    arguments = _matrices.forecasts(forecast, "forecast"), _matrices.forecasts(y, "y")
    values = getattr(corrscore, name)(*arguments, **options)
    return Named(values, [_matrices.date_names(y)]) if np.ndim(values) else values


def score_options(given: Arguments) -> Arguments:
    """Each is a matrix of weights, or else one number, switch or word."""
    return {
        key: as_named(value).values
        if key == "weights" and isinstance(value, Named | np.ndarray)
        else scalar(value)
        for key, value in given.items()
    }


def _is_sampled(forecast: Any) -> bool:
    if _matrices.is_tagged(forecast):
        return str(scalar(forecast.get("kind"))).lower() == "isotropic_gaussian_mixture"
    return _matrices.is_list(forecast) and any(map(_is_sampled, _matrices.items_of(forecast)))


def with_sampling_noise(given: Arguments, _: Host) -> Any:
    given["forecast"] = _matrices.forecasts(_matrices.single(given["forecast"]), "forecast")
    return _matrices.for_r(corrscore.with_sampling_noise(**given))


def cov_to_corr(given: Arguments, _: Host) -> Any:
    cov = _matrices.forecasts(given["cov"], "cov")
    result = corrscore.cov_to_corr(cov.tolist() if isinstance(cov, pd.Series) else cov)
    assets = _matrices.assets_of(result if isinstance(result, pd.DataFrame) else cov)
    return _matrices.for_r(np.asarray(result), assets, _matrices.date_names(given["cov"]))


def geodesic_transform(given: Arguments, _: Host) -> Any:
    rho = given["rho"]
    if not isinstance(rho, Named | np.ndarray):
        result = corrscore.geodesic_transform(rho)
        return result.to_numpy() if isinstance(result, pd.Series) else result
    return Named(np.asarray(corrscore.geodesic_transform(as_named(rho).values)), as_named(rho).labels)


def long_only_min_variance(given: Arguments, _: Host) -> Any:
    forecast = _matrices.forecasts(_matrices.single(given["H"]), "H")
    weights = corrscore.long_only_min_variance(forecast)
    names = list(weights.index) if isinstance(weights, pd.Series) else _matrices.assets_of(forecast)
    return Named(np.asarray(weights), [names])


def from_vech(given: Arguments, _: Host) -> Any:
    given["rows"] = _tables.table(given["rows"], "rows")
    if given.get("assets") is not None:
        given["assets"] = _tables.names(given["assets"])
    return _stack(corrscore.from_vech(**given))


def from_long(given: Arguments, _: Host) -> Any:
    series = corrscore.from_long(**given)
    if isinstance(series, pd.Series):
        return dict(zip(date_names(series.index), map(_matrices.for_r, series), strict=True))
    return _stack(series)


def _stack(series: Any) -> Any:
    """A stack, or a frame with a row for each date and asset, as a K×K×T array."""
    if not isinstance(series, pd.DataFrame):
        return _matrices.for_r(series)
    size, dates = series.shape[1], series.index.unique(0)
    when = None if dates.name == "position" else date_names(dates)
    return _matrices.for_r(series.to_numpy().reshape(-1, size, size), _matrices.assets_of(series), when)
