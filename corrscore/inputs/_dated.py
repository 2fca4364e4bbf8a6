"""A series of forecasts or outcomes in any container, as items with their dates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, ValuesView
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import counted, label, listing, phrase, shape_words, shown
from corrscore.inputs._arrays import Floats, as_floats, is_instance
from corrscore.inputs._calendar import as_calendar, as_dates, is_positional
from corrscore.inputs._labels import Assets, Labelled, aligned, as_assets, time_first

if TYPE_CHECKING:
    import pandas as pd


def _forms() -> str:
    return phrase(
        "a (T, K, K) stack, a list of forecasts, a dict by date, an xarray, or the (date, asset) frame of "
        "rolling().corr()"
    )


@dataclass(frozen=True)
class MatrixSeries:
    """One item per date, not yet checked: warm-up is NaN, and a bad item must fail at its own date only."""

    name: str
    #: A (T, K, K) stack whose rows and columns follow `assets`, or a list of forecasts in any form.
    items: Floats | list[Any]
    dates: pd.Index[Any] | None = None
    assets: Assets | None = None

    def __len__(self) -> int:
        return len(self.items)

    def at(self, position: Any) -> Any:
        """The item at a position, with its asset names. A stack also takes an array of positions."""
        item = self.items[position]
        return item if self.assets is None else Labelled(item, self.assets, self.assets)

    def is_blank(self, position: int) -> bool:
        """Whether an item is absent or has a missing value."""
        return has_nan(self.items[position])

    def warm_up(self) -> int:
        """The number of blank items at the start."""
        return next((at for at in range(len(self)) if not self.is_blank(at)), len(self))


def as_dated_frame(stack: Floats, series: MatrixSeries, like: pd.DataFrame) -> pd.DataFrame:
    """Matrices for the dates of `series`, which was read from `like`, as a (date, asset) frame."""
    import pandas as pd

    assert series.dates is not None
    index = pd.MultiIndex.from_product([series.dates, like.columns])
    return pd.DataFrame(stack.reshape(len(index), -1), index, like.columns)


def has_nan(item: Any) -> bool:
    """Whether a matrix or forecast in any form is absent or has a missing value."""
    if item is None:
        return True
    if isinstance(item, Labelled):
        return has_nan(item.values)
    if isinstance(item, Mapping):
        return any(has_nan(item[key]) for key in ("Q", "draws", "components") if key in item)
    try:
        return bool(np.isnan(as_floats(item, "item")).any())
    except InputError:
        return isinstance(item, list | tuple) and any(map(has_nan, item))


def as_matrix_series(value: Any, name: str) -> MatrixSeries:
    """Any of the containers that hold one matrix or forecast per date."""
    series = _read(value, name)
    if not len(series):
        raise InputError(f"{name} is empty. Pass one item for each date.")
    if series.dates is not None and len(series.dates) != len(series):
        raise InputError(
            f"{name} has {counted(len(series), 'item')} but {counted(len(series.dates), 'date')}. "
            "Give each item one date."
        )
    return series


def _read(value: Any, name: str) -> MatrixSeries:
    if isinstance(value, Labelled):
        dates = None if value.dates is None else as_calendar(value.dates, name)
        if isinstance(value.values, list) and value.rows is None and value.columns is None:
            return _from_list(value.values, name, dates)
        return _from_stack(value.values, name, dates, value.rows, value.columns)
    if is_instance(value, "pandas", "DataFrame") or is_instance(value, "polars", "DataFrame"):
        return _from_frame(value, name)
    if is_instance(value, "pandas", "Series"):
        dates = None if is_positional(value.index) else as_calendar(value.index, name)
        return _from_list(value.tolist(), name, dates)
    if is_instance(value, "xarray", "DataArray"):
        return _from_xarray(value, name)
    if isinstance(value, Mapping):
        if "kind" in value:
            return _with_assets(_from_tagged(value, name), value.get("assets"))
        return _from_list(list(value.values()), name, as_calendar(list(value), name) if value else None)
    objects = isinstance(value, np.ndarray) and value.dtype == object and value.ndim == 1
    if objects or isinstance(value, list | tuple | Iterator | ValuesView):
        return _from_list(list(value), name, None)
    return _from_stack(value, name)


def _from_list(items: list[Any], name: str, dates: pd.Index[Any] | None) -> MatrixSeries:
    example = next((item for item in items if not has_nan(item)), None)
    flat = isinstance(example, list | tuple | np.ndarray) and all(
        map(np.isscalar, np.atleast_1d(example[:1]))
    )
    if np.isscalar(example) or flat:
        raise InputError(
            f"{name} holds items such as {shown(example)}, but needs a whole matrix for each date. "
            f"Pass {_forms()}."
        )
    return MatrixSeries(name, items, dates)


def _from_tagged(forecast: Mapping[str, Any], name: str) -> MatrixSeries:
    kind = str(forecast["kind"]).lower()
    if kind == "point" and "Q" in forecast:
        return _read(forecast["Q"], name)
    draws = forecast.get("draws") if kind == "ensemble" else None
    if is_instance(draws, "xarray", "DataArray") and draws.ndim == 4:  # type: ignore[union-attr]
        array, dates = _with_dates(draws, name)
        return MatrixSeries(name, [{"kind": kind, "draws": item} for item in array], dates)
    if isinstance(draws, Labelled) and np.ndim(draws.values) == 4:
        items = [{"kind": kind, "draws": Labelled(item, draws.rows, draws.columns)} for item in draws.values]
        return MatrixSeries(name, items, None if draws.dates is None else as_calendar(draws.dates, name))
    if isinstance(draws, list | tuple | np.ndarray) and len(draws) and np.ndim(draws[0]) == 3:
        return MatrixSeries(name, [{"kind": kind, "draws": item} for item in draws])
    raise InputError(f"{name} is one forecast, not a series of them. Pass a list with one for each date.")


def _with_assets(series: MatrixSeries, assets: Any) -> MatrixSeries:
    """Hand the key "assets" of a batch on to each of its forecasts."""
    if assets is None:
        return series
    items = (series.at(at) for at in range(len(series)))
    tagged = (item if isinstance(item, Mapping) else {"kind": "point", "Q": item} for item in items)
    return MatrixSeries(series.name, [{**item, "assets": assets} for item in tagged], series.dates)


def _from_stack(
    values: Any, name: str, dates: pd.Index[Any] | None = None, rows: Any = None, columns: Any = None
) -> MatrixSeries:
    stack = as_floats(values, name)
    if stack.ndim != 3 or stack.shape[1] != stack.shape[2]:
        remedy = f"Pass {_forms()}."
        if stack.ndim == 2 and stack.shape[0] == stack.shape[1]:
            remedy = f"To use it at all T dates, pass {phrase('[matrix] * T')}."
        elif stack.ndim == 4:
            remedy = phrase("Tag draws as {'kind': 'ensemble', 'draws': ...}.")
        elif stack.ndim == 3 and stack.shape[0] == stack.shape[1]:
            remedy = phrase("Put time first: numpy.moveaxis(stack, -1, 0).")
        shape = shape_words(stack.shape)
        raise InputError(f"{name} has shape {shape}, but needs a square matrix for each date. {remedy}")
    stack, names = aligned(stack, rows, columns, name)
    return MatrixSeries(name, stack, dates, names)


def _from_frame(frame: Any, name: str) -> MatrixSeries:
    """A frame with a row for each date and asset. Rows that it lacks become NaN."""
    import pandas as pd

    if getattr(getattr(frame, "index", None), "nlevels", 1) != 2:
        raise InputError(
            f"{name} is a table of shape {frame.shape} without (date, asset) row labels, so it is not a "
            f"series of matrices. Pass {_forms()}"
            + phrase("; if dates and assets are columns, call set_index on them.")
        )
    columns, names = frame.columns, as_assets(frame.columns, name)
    when, who = frame.index.get_level_values(0), frame.index.get_level_values(1)
    if not who.isin(columns).any() or (when.isin(columns).all() and not who.isin(columns).all()):
        when, who = who, when
    rows = columns.get_indexer(who)
    if (rows < 0).any():
        raise InputError(
            f"{name} has rows for {listing(who[rows < 0].unique())}, but its columns are {listing(columns)}. "
            "Each date needs a row and a column for every asset."
        )
    absent = np.setdiff1d(np.arange(len(columns)), rows)
    if absent.size and len(frame):
        raise InputError(f"{name} has no rows for {listing(columns[absent])}. Add them, or drop the column.")
    codes, days = pd.factorize(as_dates(when, name))
    dates = as_calendar(pd.Index(days, name=when.name), name)
    for at in np.flatnonzero(pd.Index(codes * len(columns) + rows).duplicated())[:1]:
        raise InputError(
            f"{name} has the date {label(dates[codes[at]])} repeated for the asset {label(who[at])}. "
            "Drop or combine the duplicates."
        )
    stack = np.full((len(dates), len(columns), len(columns)), np.nan)
    stack[codes, rows] = as_floats(frame, name)
    return MatrixSeries(name, stack, dates, names)


def _with_dates(array: Any, name: str) -> tuple[Any, pd.Index[Any] | None]:
    array, labels = time_first(array)
    return array, None if labels is None else as_calendar(labels, name)


def _from_xarray(array: Any, name: str) -> MatrixSeries:
    if array.ndim != 3:
        return _from_stack(array.values, name)
    array, dates = _with_dates(array, name)
    return _from_stack(array.values, name, dates, *(array.indexes.get(dim) for dim in array.dims[1:]))
