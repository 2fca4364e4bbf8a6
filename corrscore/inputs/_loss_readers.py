"""Losses in any container, split into their numbers, the labels of their rows and their models."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import phrase
from corrscore.inputs._arrays import is_instance
from corrscore.inputs._calendar import as_calendar, is_positional, surely_dated
from corrscore.inputs._frames import as_pandas, split_frame
from corrscore.inputs._label_columns import is_calendar, label_columns, may_label
from corrscore.inputs._labels import axis_dates
from corrscore.inputs._misread import require_header

if TYPE_CHECKING:
    import pandas as pd

_PARTS_OF_A_DAY = ("hour", "minute", "second")


def split_labels(value: Any, name: str, noun: str = "model") -> tuple[Any, Any, list[Hashable] | None]:
    """The numbers in a container, its checked row labels and its column names; None for what it lacks."""
    if is_instance(value, "xarray", "Dataset"):
        value = value.to_array("model").T
    if is_instance(value, "xarray", "DataArray") and value.ndim in (1, 2):
        return _from_xarray(value, name)
    if is_instance(value, "pandas", "Series"):
        return value, _checked_index(value.index, name), None
    if (frame := as_pandas(value, name)) is not None:
        _require_dates_by_models(frame, name)
        if frame.index.nlevels > 1:
            # A title line makes pandas read the header as data, and all columns but one as row labels.
            require_header(frame, name)
            frame = frame.set_axis(_dated_level(frame.index, name))
        if any(dtype.kind == "M" for dtype in frame.dtypes):
            frame = frame.reset_index(drop=True)
        # A trend is a fair instrument.
        table = split_frame(frame, name, noun, keep_counters=noun == "instrument")
        unlabelled = frame is not value and is_positional(table.index)
        return table.values, None if unlabelled else table.index, table.columns.tolist()
    if isinstance(value, Mapping) and value:
        return list(value.values()), _checked_index(list(value), name), None
    return value, None, None


def _require_dates_by_models(frame: pd.DataFrame, name: str) -> None:
    """Refuse corrscore's own tables that hold something else than a loss for each date and model."""
    named = "model" in frame.columns and frame.columns.is_unique and frame.columns.nlevels == 1
    named = named and frame["model"].dtype.kind not in "iuf"
    if named and "value" in frame.columns:
        pivot = phrase("pivot(index=..., columns='model', values='value')")
        raise InputError(
            f"{name} is a long table, with a row for each date and model. Keep one score, and give each "
            f"model a column: {pivot}."
        )
    square = frame.index.inferred_type == "string" and frame.index.tolist() == frame.columns.tolist()
    if named or square or "model" in frame.index.names:
        raise InputError(
            f"{name} has a row for each model, like a summary, but a test needs a row for each date and a "
            f"column for each model. Pass one score's result: {phrase('evaluation[score]')}."
        )


def _from_xarray(array: Any, name: str) -> tuple[Any, Any, list[Hashable] | None]:
    def is_time(dim: Hashable) -> bool:
        return dim in ("time", "date", "origin") or surely_dated(axis_dates(array, dim, named=True))

    if array.ndim == 2 and (array.dims[0] == "model" or is_time(array.dims[1])):
        array = array.T
    rows = axis_dates(array, array.dims[0])
    columns = array.indexes.get(array.dims[-1])
    names = columns.tolist() if array.ndim == 2 and columns is not None else None
    return array.values, None if rows is None else _checked_index(rows, name), names


def _checked_index(labels: Any, name: str) -> pd.Index[Any]:
    """Row labels as a pandas index. Dates must increase; other labels say nothing about time."""
    import pandas as pd

    index = labels if isinstance(labels, pd.Index) else pd.Index(labels)
    if index.nlevels > 1:
        index = _dated_level(index, name)
    return as_calendar(index, name) if is_calendar(index) else index


def _dated_level(index: pd.Index[Any], name: str) -> pd.Index[Any]:
    """The dates among several levels of row labels, or tuples of them all if no one level is the dates.

    A level of assets beside the dates would pass for more dates, although they share their shocks.
    """
    levels = [index.get_level_values(at) for at in range(index.nlevels)]
    dated = [level for level in levels if is_calendar(level.unique())]
    for level in dated:
        if level.is_unique:
            return level
    # Years and months, or days and hours, tell the time between them.
    others = [level for level in levels if level.nunique() > 1 and level.name not in _PARTS_OF_A_DAY]
    if not dated or all(is_calendar(level.unique()) for level in others):
        return index.to_flat_index()
    raise InputError(
        f"{name} has {len(index):,} rows but only {dated[0].nunique():,} dates, as in a table by asset and "
        "date. Losses on one date are not independent, so a test needs one row for each date. Average them "
        "by date first."
    )


def as_frame_if_labelled(columns: Mapping[Any, Any]) -> Any:
    """A dict of columns as a frame, if one of them may be the dates or a row counter and not a model."""
    plain = [item for item in columns.values() if isinstance(item, list) or getattr(item, "ndim", 0) == 1]
    if len(plain) < len(columns) or len(set(map(len, plain))) != 1:
        return columns
    heads = (item[:3] if isinstance(item, list) else np.asarray(item)[:3].tolist() for item in plain)
    if not any(may_label(key, head) for key, head in zip(columns, heads, strict=True)):
        return columns
    indexes = [item.index for item in plain if is_instance(item, "pandas", "Series")]
    if not all(index.equals(indexes[0]) for index in indexes):
        return columns
    import pandas as pd

    frame = pd.DataFrame(dict(enumerate(plain)))
    frame.columns = pd.Index(list(columns), tupleize_cols=False)
    # Whoever gives a series a name in a dict means it as a model, whatever its values.
    return frame if set(label_columns(frame).values()) - {"guess"} else columns
