"""A bare matrix or a tagged dict, as the class of its kind."""

from __future__ import annotations

import re
import reprlib
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._wording import counted, display_index, listing, phrase
from corrscore.forecasts._atoms import Ensemble, IsotropicMixture, Mixture, PointForecast
from corrscore.forecasts._factor import FactorForecast, read_factor
from corrscore.forecasts._forecast import Forecast
from corrscore.forecasts._path import Path
from corrscore.inputs import (
    Floats,
    Labelled,
    as_assets,
    as_floats,
    as_items,
    as_option,
    as_real,
    read_matrices,
)

#: Keys that a user may expect to change the forecast. Any other extra key is taken for a note.
_MISLEADING = re.compile(
    r"(^|[_. ])(w|wts?|p|sd|std|df|scale|names?|labels?|asset|tickers?)$"
    r"|weight|prob|sigma|^(q|draws|components)$",
    re.IGNORECASE,
)
_PROBABILITY_SLACK = 0.005


def as_forecast(value: object, name: str = "forecast") -> Forecast:
    """One checked forecast."""
    return read_forecast(value, name).checked()


def read_forecast(value: object, name: str) -> Forecast:
    """One forecast, whose values are still to be checked."""
    if isinstance(value, list | tuple):
        _require_one_matrix(value, name)
    forecast = read_forecasts(value, name)
    if not forecast.stacked:
        return forecast
    if isinstance(forecast, PointForecast):
        tagged = phrase('{"kind": "ensemble", "draws": ...}')
        raise InputError(
            f"{name} is a stack of {len(forecast):,} matrices, where one forecast is expected. If they are "
            f"draws for one date, tag them as an ensemble: {tagged}. If they are dates, each needs its own "
            "outcome."
        )
    raise InputError(
        f"{name} holds ensembles for {len(forecast):,} dates, where one forecast is expected. Pass one "
        "date's draws, or an outcome for each date."
    )


def _require_one_matrix(items: list[Any] | tuple[Any, ...], name: str) -> None:
    """Refuse a matrix that comes with other things, as from a function that returns several."""
    shapes = [getattr(item.values if isinstance(item, Labelled) else item, "shape", ()) for item in items]
    has_matrix = any(len(shape) == 2 for shape in shapes)
    are_draws = len(set(shapes)) == 1 and (isinstance(items, list) or len(items) > 3)
    if not has_matrix or are_draws:
        return
    remedy = "Return the matrix alone."
    if len(items) == 3:
        tagged = phrase('{"kind": "factor", "loadings": B, "factor_covariance": F, "specific_variance": d}')
        remedy += f" If they are the parts of a factor model, return {tagged}."
    if len(set(shapes)) == 1 and len(items) > 1:
        remedy += " If they are draws, tag them as an ensemble."
    kind = "tuple" if isinstance(items, tuple) else "list"
    raise InputError(f"{name} is a {kind} of {counted(len(items), 'item')}, not one matrix. {remedy}")


def read_forecasts(value: object, name: str, dates: Any = None) -> Forecast:
    """One forecast, or several of one kind in a single array, whose values are still to be checked."""
    if isinstance(value, Forecast):
        return value
    if not isinstance(value, Mapping):
        items = as_items(value)
        if items is not None and any(isinstance(item, Mapping) for item in items):
            raise InputError(
                f"{name} is a list of forecasts, where one is expected. Pass one, or an outcome for each."
            )
        return _point({"Q": value if hasattr(value, "shape") else items or value}, name, dates, tagged=False)
    forecast = _kind_of(value, name).read(value, name, dates)
    return forecast if value.get("assets") is None else _named(forecast, value["assets"])


def _kind_of(forecast: Mapping[Any, Any], name: str) -> _Kind:
    has = f"it has {listing(forecast)}" if forecast else "it is empty"
    if "kind" not in forecast:
        raise InputError(
            f"{name} has no 'kind' ({has}). Add one of {listing(_KINDS)}, or pass a bare matrix."
        )
    kind = as_option(forecast["kind"], f"the kind of {name}", list(_KINDS))
    keys = _KINDS[kind].keys
    if lacking := [key for key in keys if key not in forecast]:
        raise InputError(f"{name} is of kind '{kind}', but has no {listing(lacking)} ({has}). Add that key.")
    if unused := [key for key in forecast if key not in keys and _is_misleading(key, forecast[key])]:
        warn(
            f"{name} has {listing(unused)}, which the kind '{kind}' ignores. Probabilities and sigmas belong "
            "in the components of a 'mixture' or an 'isotropic_gaussian_mixture', and names in 'assets'."
        )
    return _KINDS[kind]


def _is_misleading(key: object, value: object) -> bool:
    return key not in ("kind", "assets") and not isinstance(value, str) and bool(_MISLEADING.search(str(key)))


def _matrices(
    value: object, name: str, dates: Any, member: str | None, expected: str
) -> tuple[Floats, dict[str, Any]]:
    """(T, M, K, K) atoms, and the labels of a forecast."""
    matrices = read_matrices(value, name, dates=dates, member=member)
    axes = 3 if member else 2
    shape = matrices.values.shape
    if len(shape) not in (axes, axes + 1):
        raise InputError(f"{name} has {len(shape)} axes, but must be {expected}.")
    labels = {"name": name, "assets": matrices.assets, "dates": matrices.dates, "stacked": len(shape) > axes}
    return matrices.values.reshape(-1, shape[-3] if member else 1, *shape[-2:]), labels


def _point(parts: Mapping[str, Any], name: str, dates: Any, tagged: bool = True) -> Forecast:
    expected = "a K×K matrix, or one for each date. Tag draws as kind 'ensemble'"
    atoms, labels = _matrices(parts["Q"], name, dates, None, expected)
    return PointForecast(atoms, tagged, **labels)


def _ensemble(parts: Mapping[str, Any], name: str, dates: Any) -> Forecast:
    expected = "several K×K draws, or a set of them for each date. One matrix is a 'point'"
    atoms, labels = _matrices(parts["draws"], name, dates, Ensemble.member, expected)
    return Ensemble(atoms, **labels)


def _mixture(parts: Mapping[str, Any], name: str, dates: Any, isotropic: bool = False) -> Forecast:
    value = parts["components"]
    form = phrase("(probability, matrix, sigma)") if isotropic else phrase("(probability, matrix)")
    components = as_items(value.tolist() if isinstance(value, np.ndarray) else value)
    if not components:
        raise InputError(f"{name} has the components {reprlib.repr(value)}. Pass a list of {form}.")
    rows = []
    for at, component in enumerate(components):
        row = as_items(component)
        if row is None or len(row) != 2 + isotropic:
            other = "" if isotropic else ", or use the kind 'isotropic_gaussian_mixture' to add a sigma"
            raise InputError(
                f"component {display_index(at)} of {name} is not {form}. Give each that form{other}."
            )
        rows.append(row)
    probs = _non_negative([row[0] for row in rows], "probability", name)
    if abs(probs.sum() - 1) > _PROBABILITY_SLACK * (1 + 1e-9):
        raise InputError(f"the probabilities of {name} sum to {probs.sum():.6g}, not 1. Divide by their sum.")
    matrices = read_matrices([row[1] for row in rows], name, member=Mixture.member)
    if matrices.values.ndim != 3:
        raise InputError(
            f"each component of {name} must hold one K×K matrix. For several dates, pass a list with a "
            "forecast for each."
        )
    atoms = matrices.values[None]
    probs = probs / probs.sum()
    if not isotropic:
        return Mixture(atoms, probs, name=name, assets=matrices.assets)
    sigmas = _non_negative([row[2] for row in rows], "sigma", name)
    return IsotropicMixture(atoms, probs, sigmas, name=name, assets=matrices.assets)


def _path(parts: Mapping[str, Any], name: str, dates: Any) -> Forecast:
    steps = parts["steps"]
    items = as_items(steps)
    if items is not None and any(isinstance(item, Mapping) for item in items):
        names = (f"step {display_index(at)} of {name}" for at in range(len(items)))
        return Path.of(list(map(read_forecast, items, names)), name)
    if isinstance(steps, Mapping) or (items is not None and not items):
        raise InputError(f"{name} has the steps {reprlib.repr(steps)}. Pass a list with a forecast for each.")
    matrices = read_matrices(steps if hasattr(steps, "shape") else items or steps, name, member="step")
    if matrices.values.ndim != 3:
        raise InputError(
            f"the steps of {name} have {matrices.values.ndim} axes, but must be a K×K matrix for each step. "
            "For draws, make each step an ensemble."
        )
    return Path(matrices.values[:, None], name=name, assets=matrices.assets)


def _non_negative(values: list[Any], what: str, name: str) -> Floats:
    numbers = []
    for at, value in enumerate(values):
        place = f"the {what} of component {display_index(at)} of {name}"
        numbers.append(as_real(value, place))
        if numbers[-1] < 0:
            raise InputError(f"{place} is {numbers[-1]:g}, which is negative. Pass 0 or more.")
    return as_floats(numbers, name)


def _named(forecast: Forecast, names: Any) -> Forecast:
    """Apply the optional key "assets", which labels matrices that carry no names themselves."""
    size = forecast.shape[2]
    if isinstance(names, str) or not hasattr(names, "__len__") or len(names) != size:
        raise InputError(
            f"the 'assets' of {forecast.name} are {reprlib.repr(names)}. Pass a list of {size} names."
        )
    assets = as_assets(list(names), forecast.name)
    return forecast.ordered(assets, "its 'assets'").subset(None, assets)


class _Kind(NamedTuple):
    keys: tuple[str, ...]
    #: From the dict, its name and the dates of a batch.
    read: Callable[[Mapping[str, Any], str, Any], Forecast]


_KINDS = {
    PointForecast.kind: _Kind(("Q",), _point),
    Mixture.kind: _Kind(("components",), _mixture),
    IsotropicMixture.kind: _Kind(("components",), partial(_mixture, isotropic=True)),
    Ensemble.kind: _Kind(("draws",), _ensemble),
    Path.kind: _Kind(("steps",), _path),
    FactorForecast.kind: _Kind(
        ("loadings", "factor_covariance", "specific_variance"),
        lambda parts, name, _: read_factor(parts, name),
    ),
}
