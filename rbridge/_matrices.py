"""Matrices and forecasts between R, where time is the last axis, and the core, where it is the first."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from corrscore import InputError
from corrscore._embedding import Labelled, looks_dated
from rbridge._dates import as_index
from rbridge._tables import by_name
from rbridge._values import FailedFit, Items, Named, Prediction, as_named, scalar

_FORECAST_KEYS = ("kind", "Q", "draws", "components", "loadings")
#: How rmgarch names the steps ahead along the last axis.
_STEP = re.compile(r"T\+\d+")


def is_tagged(value: Any) -> bool:
    """Whether a named list is meant as one forecast, and not as a series by date."""
    if not isinstance(value, dict):
        return False
    if any(key in value for key in _FORECAST_KEYS):
        return True
    return any(isinstance(x, str) and not key[0].isdigit() for key, x in value.items())


def is_one_series(value: dict[str, Any]) -> bool:
    """Whether a named list holds one model's forecasts, as rmgarch's do by date, and not several models."""
    if isinstance(scalar(value.get("kind")), str):
        return True
    items = [single(item) for item in value.values()]
    each_single = all(_ndim(x) != 3 and (is_tagged(x) or not is_list(x)) for x in items)
    return (
        bool(value)
        and looks_dated(list(value))
        and (each_single or any(_steps(x) or steps_ahead(x) for x in items))
    )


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


def shape_of(value: Any) -> tuple[int, ...]:
    """The dimensions of an array or table, and none for anything else."""
    return getattr(value.values if isinstance(value, Named) else value, "shape", ())


def _ndim(value: Any) -> int:
    return len(shape_of(value))


def _steps(value: Any) -> int:
    """How many steps ahead an array of rmgarch holds."""
    names = date_names(value) if isinstance(value, Named) else None
    return len(names) if names and _STEP.fullmatch(names[0]) else 0


def steps_ahead(value: Any) -> Named | None:
    """The array in one date's forecast whose last axis rmgarch or tsmarch has marked as steps ahead."""
    if is_tagged(value):
        draws = value.get("draws")
        return draws if isinstance(draws, Prediction) and _ndim(draws) == 4 else None
    if isinstance(value, list | dict) and len(value) == 1:
        value = items_of(value)[0]
    if isinstance(value, Prediction):
        return value
    n = _steps(value)
    return value if n and date_names(value) == [f"T+{step + 1}" for step in range(n)] else None


def _one_date(value: Any) -> Any:
    """The forecast for one origin, with several steps ahead tagged as a path, and one as what it is."""
    steps = steps_ahead(value)
    if steps is None:
        return single(value)
    if steps.values.shape[-1] > 1:
        return {"kind": "path", "steps": steps}
    return single({"kind": "ensemble", "draws": steps} if steps.values.ndim == 4 else steps)


def unwrapped(value: Any) -> Any:
    """What a model returned, unless that is a failure or several matrices."""
    value = _one_date(value)
    if isinstance(value, FailedFit):
        raise value
    wrapped = isinstance(value, list | dict) and len(value) == 1
    inner = items_of(value)[0] if wrapped else value
    if len(shape := shape_of(inner)) == 3 and shape[0] == shape[1]:
        x = "x[[1]]" if wrapped else "x"
        raise InputError(
            f"the value returned holds {shape[2]:,} matrices, where one forecast is expected. If they are "
            f"steps ahead, pass path_forecast({x}), or their mean, rowMeans({x}, dims = 2). If they are "
            f"draws, pass ensemble_forecast({x})."
        )
    return value


def returned(value: Any) -> Any:
    """The one forecast or matrix that an R function returned, as the core takes it."""
    if isinstance(value, Named) and value.values.ndim == 2:
        return Labelled(value.values, *value.labels) if any(value.labels) else value.values
    return forecasts(unwrapped(value), "the value returned")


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


def forecasts(value: Any, name: str) -> Any:
    """A matrix, a tagged forecast, or a series of either, as the core takes it."""
    if is_tagged(value):
        return _tagged(value, name)
    if isinstance(value, Named | np.ndarray):
        if (steps := _steps(value)) > 1:
            raise InputError(
                f"{name} holds {steps} steps ahead (T+1 to T+{steps}), where one matrix is expected. Of each "
                f"such array a, pick the step that the outcome is for, a[, , {steps}], or average them for "
                "an outcome that spans them all: rowMeans(a, dims = 2)."
            )
        return _array(as_named(value), name, dated=3)
    if not is_list(value):
        return value
    if isinstance(value, Items) and "kind" in value.names:
        by_name(value, name)
    if isinstance(value, dict):
        _require_no_fit(value, name)
    items = [forecasts(_one_date(item), f"{name}[[{at}]]") for at, item in enumerate(items_of(value), 1)]
    names = date_names(value)
    if names is None:
        return items
    if not all(names):
        raise InputError(f"{name} has names for only some of its items. Give each its date, or use unname().")
    holder = np.empty(len(items), dtype=object)
    for at, item in enumerate(items):
        holder[at] = item
    return pd.Series(holder, index=as_index(names), dtype=object)


def _require_no_fit(value: dict[str, Any], name: str) -> None:
    """Refuse what cov.wt() and nearPD() return, whose parts would be taken for dates."""
    square = [key for key, x in value.items() if _ndim(x) == 2 and len(set(shape_of(x))) == 1]
    if (
        square
        and len(square) < len(value)
        and not any(key[0].isdigit() or key[-1].isdigit() for key in value)
    ):
        raise InputError(
            f"{name} is a list with {', '.join(list(value)[:8])}, not a forecast. Give its matrix alone: "
            f"{' or '.join(f'${key}' for key in square)}."
        )


def redated(value: Any, convert: Callable[[pd.Index[Any]], pd.Index[Any]]) -> Any:
    """What `forecasts` returned, with other labels for its dates."""
    if isinstance(value, dict):
        return {key: redated(item, convert) for key, item in value.items()}
    if isinstance(value, Labelled) and value.dates is not None:
        return Labelled(value.values, value.rows, value.columns, convert(value.dates))
    return value.set_axis(convert(value.index)) if isinstance(value, pd.Series) else value


def _tagged(forecast: dict[str, Any], name: str) -> dict[str, Any]:
    result = {key: scalar(value) if key in ("kind", "assets") else value for key, value in forecast.items()}
    if "Q" in forecast:
        result["Q"] = forecasts(forecast["Q"], f"{name}$Q")
    for key in {"loadings", "factor_covariance", "specific_variance"} & forecast.keys():
        result[key] = _factor_part(forecast[key])
    if "draws" in forecast:
        result["draws"] = _draws(forecast["draws"], f"{name}$draws")
    if "steps" in forecast:
        result["steps"] = _path_steps(forecast["steps"], f"{name}$steps")
    if is_list(components := forecast.get("components")):
        result["components"] = [_component(item, f"{name}$components") for item in items_of(components)]
    return result


def _factor_part(value: Any) -> Any:
    return Labelled(value.values, *[*value.labels, None][:2]) if isinstance(value, Named) else value


def _draws(value: Any, name: str) -> Any:
    if is_list(value):
        return [_draws(_last_axis_dropped(item, 3), name) for item in items_of(value)]
    return _array(as_named(value), name, dated=4) if isinstance(value, Named | np.ndarray) else value


def _path_steps(value: Any, name: str) -> Any:
    """Steps count by position, and so their names are dropped."""
    value = steps_ahead(value) or value
    if is_list(value) and not is_tagged(value):
        return [forecasts(single(item), name) for item in items_of(value)]
    if _ndim(value) < 3:
        return value
    array = as_named(value)
    if array.values.ndim == 3:
        return _array(Named(array.values, [*array.labels[:2], None]), name, dated=3)
    draws = (Named(step, array.labels[:-1]) for step in np.moveaxis(array.values, -1, 0))
    return [{"kind": "ensemble", "draws": _draws(step, name)} for step in draws]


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
    return isinstance(value, list) or _ndim(value) >= 2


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
    return Labelled(values, labels[0], labels[1], None if when is None else as_index(when))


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
    if assets is not None and list(assets) == list(range(len(assets))):
        assets = None
    if isinstance(value, Mapping):
        assets = value.get("assets", assets)
        parts = {key: item for key, item in value.items() if key != "assets"}
        if "loadings" not in parts:
            return {key: for_r(item, assets) for key, item in parts.items()}
        return {
            **parts,
            "loadings": Named(np.asarray(parts["loadings"]), [assets, None]),
            "factor_covariance": np.asarray(parts["factor_covariance"]),
            "specific_variance": Named(np.asarray(parts["specific_variance"]), [assets]),
        }
    if isinstance(value, list | tuple):
        return [for_r(item, assets) for item in value]
    if np.ndim(value) < 2:
        return value
    values = np.asarray(value)
    if isinstance(value, pd.DataFrame):
        assets = assets_of(value)
    last = values.ndim - 1
    leading: list[Any] = [None] * (last - 2) + [when] if last > 1 else []
    return Named(values.transpose(last - 1, last, *range(last - 2, -1, -1)), [assets, assets, *leading])
