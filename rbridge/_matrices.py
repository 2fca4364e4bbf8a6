"""Matrices and forecasts between R, where time is the last axis, and the core, where it is the first."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from corrscore import InputError
from corrscore._embedding import Labelled
from rbridge._tables import by_name
from rbridge._values import Items, Named, as_named, scalar

_FORECAST_KEYS = ("kind", "Q", "draws", "components")


def is_tagged(value: Any) -> bool:
    """Whether a named list is meant as one forecast, and not as a series by date."""
    if not isinstance(value, dict):
        return False
    return any(key in value for key in _FORECAST_KEYS) or any(isinstance(x, str) for x in value.values())


def single(value: Any) -> Any:
    """A series of one date as its only item: R's forecasting packages wrap a matrix in such series."""
    if is_tagged(value):
        inner = {
            key: _last_axis_dropped(value[key], n) for key, n in (("Q", 3), ("draws", 4)) if key in value
        }
        return {**value, **inner}
    if isinstance(value, list | dict) and len(value) == 1:
        item = single(items_of(value)[0])
        if is_tagged(item) or _ndim(item) == 2:
            return item
    return _last_axis_dropped(value, 3)


def _ndim(value: Any) -> int | None:
    return getattr(value.values if isinstance(value, Named) else value, "ndim", None)


def _last_axis_dropped(value: Any, ndim: int) -> Any:
    if not isinstance(value, Named | np.ndarray):
        return value
    array = as_named(value)
    if array.values.shape[ndim - 1 :] != (1,):
        return value
    return Named(array.values[..., 0], array.labels[:-1])


def is_list(value: Any) -> bool:
    """Whether this was a list in R, with or without names."""
    return isinstance(value, list | dict | Items)


def items_of(value: Any) -> list[Any]:
    """The items of what was a list in R."""
    if isinstance(value, Items):
        return value.values
    return list(value.values()) if isinstance(value, dict) else list(value)


def date_names(value: Any) -> Sequence[str] | None:
    """The names along the time axis of a stack or list."""
    if isinstance(value, Named):
        return value.labels[-1] if value.values.ndim > 2 else None
    if isinstance(value, Items):
        return value.names
    return list(value) if isinstance(value, dict) else None


def dates(names: Sequence[str]) -> pd.Index[Any]:
    """R's names are always text: numbers among them become numbers again. The core parses ISO dates."""
    try:
        return pd.Index(pd.to_numeric(np.array(names, dtype=object)), name="date")
    except ValueError:
        return pd.Index(names, name="date")


def forecasts(value: Any, name: str) -> Any:
    """A matrix, a tagged forecast, or a series of either, as the core takes it."""
    if is_tagged(value):
        return _tagged(value, name)
    if isinstance(value, Named | np.ndarray):
        return _array(as_named(value), name, dated=3)
    if not is_list(value):
        return value
    if isinstance(value, Items) and "kind" in value.names:
        by_name(value, name)
    items = [forecasts(single(item), f"{name}[[{at}]]") for at, item in enumerate(items_of(value), 1)]
    names = date_names(value)
    if names is None:
        return items
    if not all(names):
        raise InputError(f"{name} has names for only some of its items. Give each its date, or use unname().")
    holder = np.empty(len(items), dtype=object)
    for at, item in enumerate(items):
        holder[at] = item
    return pd.Series(holder, index=dates(names), dtype=object)


def _tagged(forecast: dict[str, Any], name: str) -> dict[str, Any]:
    result = {key: scalar(value) if key in ("kind", "assets") else value for key, value in forecast.items()}
    if "Q" in forecast:
        result["Q"] = forecasts(forecast["Q"], f"{name}$Q")
    if "draws" in forecast:
        result["draws"] = _draws(forecast["draws"], f"{name}$draws")
    if is_list(components := forecast.get("components")):
        result["components"] = [_component(item, f"{name}$components") for item in items_of(components)]
    return result


def _draws(value: Any, name: str) -> Any:
    if is_list(value):
        return [_draws(_last_axis_dropped(item, 3), name) for item in items_of(value)]
    return _array(as_named(value), name, dated=4) if isinstance(value, Named | np.ndarray) else value


def _component(value: Any, name: str) -> Any:
    if not is_list(value):
        return value
    items = items_of(value)
    # Named parts may come in any order, and a probability taken for a sigma would go unnoticed.
    if (names := date_names(value)) is not None:
        rank = [
            2 if key.lower() in ("sigma", "sd") else _is_matrix(x)
            for key, x in zip(names, items, strict=True)
        ]
        if all(names) or 2 in rank:
            items = [items[at] for at in np.argsort(rank, kind="stable")]
    return [forecasts(single(item), name) if at == 1 else scalar(item) for at, item in enumerate(items)]


def _is_matrix(value: Any) -> bool:
    return isinstance(value, list) or (_ndim(value) or 0) >= 2


def _array(array: Named, name: str, dated: int) -> Any:
    """`dated` is the number of axes at which the last one is time."""
    values, labels = array.values, array.labels
    if values.ndim < 2:
        return values
    if values.ndim > 2 and values.shape[0] != values.shape[1]:
        remedy = "Put the two asset axes first, and time last"
        if values.ndim == 3 and values.shape[1] == values.shape[2]:
            remedy += ": aperm(x, c(2, 3, 1))"
        shape = " x ".join(map(str, values.shape))
        raise InputError(f"{name} has dimensions {shape}, but a stack of matrices is K x K x T. {remedy}.")
    when = labels[-1] if values.ndim == dated else None
    values = values.transpose(*range(values.ndim - 1, 1, -1), 0, 1)
    if labels[0] is None and labels[1] is None and when is None:
        return values
    return Labelled(values, labels[0], labels[1], None if when is None else dates(when))


def assets_of(value: Any) -> Sequence[Any] | None:
    """The first asset names in what `forecasts` returned, or in a table of returns."""
    if isinstance(value, Labelled):
        return value.rows or value.columns
    if isinstance(value, pd.DataFrame):
        return None if isinstance(value.columns, pd.RangeIndex) else list(value.columns)
    if isinstance(value, list | pd.Series):
        return next(filter(None, map(assets_of, value)), None)
    return None


def for_r(value: Any, assets: Sequence[Any] | None = None, when: Sequence[Any] | None = None) -> Any:
    """A matrix, stack or tagged forecast from the core, with time last and the assets as dimnames."""
    if isinstance(value, Mapping):
        assets = value.get("assets", assets)
        return {key: for_r(item, assets) for key, item in value.items() if key != "assets"}
    if isinstance(value, list | tuple):
        return [for_r(item, assets) for item in value]
    if np.ndim(value) < 2:
        return value
    values = np.asarray(value)
    last = values.ndim - 1
    leading: list[Any] = [None] * (last - 2) + [when] if last > 1 else []
    return Named(values.transpose(last - 1, last, *range(last - 2, -1, -1)), [assets, assets, *leading])
