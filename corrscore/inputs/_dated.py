"""A series of forecasts or outcomes in any container, as items with their dates."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, ValuesView
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import argument, counted, label, listing, phrase, shape_words, shown
from corrscore.inputs._arrays import Floats, as_floats, is_instance
from corrscore.inputs._calendar import as_calendar, as_dates, is_positional, looks_dated
from corrscore.inputs._frames import as_pandas, split_frame
from corrscore.inputs._labels import (
    Assets,
    Labelled,
    aligned,
    as_assets,
    is_arrow,
    is_dated_frame,
    labels_of,
    time_first,
)
from corrscore.inputs._misread import require_header

if TYPE_CHECKING:
    import pandas as pd

#: The name of a first level that counts the matrices of a series without dates.
_UNDATED = "position"
#: The most entries that a list of matrices is copied for. `[matrix] * T` takes no memory until then.
_MOST_STACKED = 1 << 25
_ARRAY_KEYS = ("Q", "draws", "components", "steps", "loadings", "factor_covariance", "specific_variance")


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
        if not isinstance(self.items, np.ndarray):
            return next((at for at in range(len(self)) if not self.is_blank(at)), len(self))
        step = 1 + (1 << 14) // max(1, self.items[:1].size)
        for start in range(0, len(self), step):
            blank = np.isnan(self.items[start : start + step]).any(axis=(1, 2))
            if not blank.all():
                return start + int(np.argmin(blank))
        return len(self)


def as_dated_frame(stack: Floats, series: MatrixSeries, like: pd.DataFrame) -> pd.DataFrame:
    """Matrices for the dates of `series`, which was read from `like`, as a (date, asset) frame."""
    return stacked_frame(stack, series.dates, like.columns)


def has_nan(item: Any) -> bool:
    """Whether a matrix or forecast in any form is absent or has a missing value."""
    if item is None:
        return True
    if type(item) is np.ndarray and item.dtype.kind == "f":
        return bool(np.isnan(item).any())
    if isinstance(item, Labelled):
        return has_nan(item.values)
    if isinstance(item, Mapping):
        return any(has_nan(item[key]) for key in _ARRAY_KEYS if key in item)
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
    if (
        is_instance(value, "pandas", "DataFrame")
        or is_instance(value, "polars", "DataFrame")
        or is_arrow(value)
    ):
        return MatrixSeries(name, *unstacked_frame(value, name))
    if is_instance(value, "polars", "LazyFrame"):
        raise InputError(f"{name} is a LazyFrame, which holds no data yet. Call collect() on it.")
    if is_instance(value, "pandas", "Series"):
        if value.index.nlevels == 3:
            raise long_series_error(name)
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
    example: Any = next((item for item in items if not has_nan(item)), None)
    if isinstance(example, list | tuple):
        flat = all(map(np.isscalar, example[:1]))
    else:
        flat = getattr(example, "ndim", 2) < 2 and example.dtype.kind != "O"
    if np.isscalar(example) or flat:
        raise InputError(
            f"{name} holds items such as {shown(example)}, but needs a whole matrix for each date. "
            + ((flat and vech_advice(np.size(example))) or f"Pass {series_forms()}.")
        )
    stack, assets = _stacked(items, name)
    if stack is None:
        return MatrixSeries(name, items, dates)
    return MatrixSeries(name, stack, dates, assets)


def _stacked(items: list[Any], name: str) -> tuple[Floats | None, Assets | None]:
    """Square matrices of one size and one set of names as a stack, which is scored many dates at a time.

    Anything else stays a list, in which a bad item fails at its own date.
    """
    start = next((at for at, item in enumerate(items) if item is not None), 0)
    matrices = items[start:]
    names = None
    kinds = set(map(type, matrices))
    if len(kinds) != 1:
        return None, None
    if kinds == {Labelled} or is_instance(matrices[0], "pandas", "DataFrame"):
        if len(items) * np.size(matrices[0].values) > _MOST_STACKED or any(map(is_dated_frame, matrices)):
            return None, None
        labelled: list[Any] = [labels_of(item, name) for item in matrices]
        matrices = [item.values for item in labelled]
        names = labelled[0].rows
        if not isinstance(names, list | tuple) or not all(
            isinstance(axis, type(names)) and axis == names for x in labelled for axis in (x.rows, x.columns)
        ):
            return None, None
    if not all(type(matrix) is np.ndarray and matrix.dtype.kind in "iuf" for matrix in matrices):
        return None, None
    size = len(np.atleast_1d(matrices[0]) if names is None else set(names))
    if {matrix.shape for matrix in matrices} != {(size, size)} or len(items) * size**2 > _MOST_STACKED:
        return None, None
    stack = np.array([np.full((size, size), np.nan)] * start + matrices, dtype=float)
    return stack, None if names is None else tuple(names)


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
        remedy = f"Pass {series_forms()}."
        if stack.ndim == 2 and stack.shape[0] == stack.shape[1]:
            remedy = f"To use it at all T dates, pass {phrase('[matrix] * T')}."
        elif stack.ndim == 2:
            remedy = vech_advice(stack.shape[1]) or remedy
        elif stack.ndim == 4:
            remedy = phrase("Tag draws as {'kind': 'ensemble', 'draws': ...}.")
        elif stack.ndim == 3 and stack.shape[0] == stack.shape[1]:
            remedy = phrase("Put time first: numpy.moveaxis(stack, -1, 0).")
        shape = shape_words(stack.shape)
        raise InputError(f"{name} has shape {shape}, but needs a square matrix for each date. {remedy}")
    stack, names = aligned(stack, rows, columns, name)
    require_both_triangles(stack, name)
    return MatrixSeries(name, stack, dates, names)


def _with_dates(array: Any, name: str) -> tuple[Any, pd.Index[Any] | None]:
    array, labels = time_first(array)
    return array, None if labels is None else as_calendar(labels, name)


def _from_xarray(array: Any, name: str) -> MatrixSeries:
    if array.ndim != 3:
        return _from_stack(array.values, name)
    array, dates = _with_dates(array, name)
    return _from_stack(array.values, name, dates, *(array.indexes.get(dim) for dim in array.dims[1:]))


def stacked_frame(stack: Floats, dates: pd.Index[Any] | None, assets: pd.Index[Any]) -> pd.DataFrame:
    """A frame with a row for each date and asset."""
    import pandas as pd

    n, size = stack.shape[:2]
    when = pd.RangeIndex(n, name=_UNDATED) if dates is None else dates
    who = [assets.get_level_values(level).factorize() for level in range(assets.nlevels)]
    levels: list[Any] = [when, *(names for _, names in who)]
    codes: list[Any] = [np.arange(n).repeat(size), *(np.tile(places, n) for places, _ in who)]
    index = pd.MultiIndex(levels, codes, names=[when.name, *assets.names])
    return pd.DataFrame(stack.reshape(n * size, size), index, assets, copy=False)


def unstacked_frame(value: Any, name: str) -> tuple[Floats, pd.Index[Any] | None, Assets | None]:
    """The matrices, dates and assets of such a frame. Rows that it lacks become NaN."""
    import pandas as pd

    frame = as_pandas(value, name)
    assert frame is not None
    columns = frame.columns
    index: Any = frame.index
    if index.nlevels != columns.nlevels + 1:
        raise table_error(frame, name)
    names = as_assets(columns.tolist(), name)
    level = 0
    rows = _positions(index.droplevel(0), columns)
    if (rows < 0).any():
        last = index.nlevels - 1
        others = _positions(index.droplevel(last), columns)
        if (rows < 0).all() and (others < 0).all() and not _is_numeric(frame):
            raise table_error(frame, name)
        if (others >= 0).all() or ((rows < 0).all() and (others >= 0).any()):
            level = last
            rows = others
    who = index.droplevel(level)
    absent = np.flatnonzero(np.bincount(rows[rows >= 0], minlength=len(columns)) == 0)
    if (rows < 0).any():
        strays = who[rows < 0].unique()
        # Without its diagonal, a triangle lacks one asset in its rows and another in its columns.
        triangle = len(strays) == len(absent) == 1 and np.asarray(frame.isna()).mean() > 0.2
        advice = f" {triangle_advice()}" if triangle else ""
        raise InputError(
            f"{name} has rows for {listing(strays)}, but its columns are {listing(columns)}. "
            f"Each date needs a row and a column for every asset.{advice}"
        )
    if absent.size and len(frame):
        raise InputError(f"{name} has no rows for {listing(columns[absent])}. Add them, or drop the column.")
    codes, dates = date_codes(index.get_level_values(level), name)
    dates = as_calendar(dates, name)
    for at in np.flatnonzero(pd.Index(codes * len(columns) + rows).duplicated())[:1]:
        raise InputError(
            f"{name} has the date {label(dates[codes[at]])} repeated for the asset {label(who[at])}. "
            "Drop or combine the duplicates."
        )
    stack = np.full((len(dates), len(columns), len(columns)), np.nan)
    stack[codes, rows] = (
        frame.to_numpy(float, na_value=np.nan) if _is_numeric(frame) else as_floats(frame, name)
    )
    require_both_triangles(stack, name)
    undated = dates.name == _UNDATED and dates.dtype.kind in "iu"
    return stack, None if undated else dates, names


def _is_numeric(frame: pd.DataFrame) -> bool:
    return all(dtype.kind in "biuf" for dtype in frame.dtypes)


def _positions(assets: pd.Index[Any], columns: pd.Index[Any]) -> Any:
    """Where each of `assets` is among `columns`, or -1. A file's header is text, even for numbered assets."""
    if assets.dtype.kind in "iu" and columns.inferred_type == "string":
        assets = assets.astype(str)
    return columns.get_indexer(assets)


def date_codes(labels: pd.Index[Any], name: str) -> tuple[Any, pd.Index[Any]]:
    """Each row's position among the distinct dates, and those dates in order of appearance."""
    if labels.hasnans:
        as_dates(labels, name)
    # Each spelling is parsed once, and two spellings may turn out to be one date.
    codes, spellings = labels.factorize()
    try:
        parsed = as_dates(spellings, name).rename(labels.name)
    except InputError:
        # Fail again with the row's position in the table, not among the spellings.
        as_dates(labels, name)
        raise
    dates = parsed.unique()
    return dates.get_indexer(parsed)[codes], dates


def series_forms() -> str:
    """The containers that hold a series of matrices."""
    return phrase(
        "a (T, K, K) stack, a list of forecasts, a dict by date, an xarray, or the (date, asset) frame of "
        "rolling().corr()"
    )


def triangle_side(entries: int) -> int | None:
    """The K for which K (K + 1) / 2 is `entries`."""
    size = math.isqrt(2 * entries)
    return size if size * (size + 1) == 2 * entries else None


def vech_advice(width: int) -> str:
    """How to unpack rows of `width` values, or "" if no matrix has so many."""
    size = triangle_side(width)
    side = math.isqrt(width)
    advice = []
    if size and size > 1:
        advice.append(
            f"Rows of {width} = {size} × {size + 1} / 2 values may be half-vectors, one triangle of a "
            f"{size}×{size} matrix each: unpack them with from_vech(rows, {argument(order='by_column')}) or "
            f"{argument(order='by_row')}, whichever their source uses."
        )
    if side > 1 and side * side == width:
        advice.append(
            f"Rows of {width} values may be whole {side}×{side} matrices: unpack them with "
            f"from_vech(rows, {argument(order='full')})."
        )
    return " ".join(advice)


def _from_long_call(table: str, keys: list[Any]) -> str:
    return (
        f"from_long({table}, {argument(**dict(zip(('date', 'row', 'column', 'value'), keys, strict=True)))})"
    )


def _long_series_call(series: str) -> str:
    table = phrase('{series}.rename_axis(["t", "i", "j"]).reset_index(name="v")', series=series)
    return _from_long_call(table, list("tijv"))


def long_series_error(name: str) -> InputError:
    """For a Series with three levels of labels."""
    return InputError(
        f"{name} is a long series, with a value for each date and pair of assets. "
        f"Convert it with {_long_series_call('series')}."
    )


def triangle_advice() -> str:
    """How to complete a (date, asset) frame that holds one triangle."""
    return f"Mirror the triangle with {_long_series_call(phrase('frame.stack()'))}."


def require_both_triangles(stack: Floats, name: str) -> None:
    """Refuse a series in which no date has both sides of the diagonal, which is not warm-up."""
    found = False
    for matrix in stack[::-1]:
        missing = np.isnan(matrix)
        if not missing.all():
            if (missing == missing.T).all() or 2 * (missing != missing.T).sum() < (~missing).sum():
                return
            found = True
    if found:
        raise InputError(f"{name} holds only one triangle of each matrix. {triangle_advice()}")


def table_error(frame: pd.DataFrame, name: str) -> InputError:
    """For a frame that does not have a row for each date and asset."""
    require_header(frame, name)
    found = f"{name} is a table of shape {frame.shape}"
    labelled = frame.index.nlevels > 1 or (frame.index.name is not None and not frame.index.is_unique)
    if keys := _long_keys(frame.reset_index(allow_duplicates=True) if labelled else frame):
        return InputError(
            f"{found} in long form, with a row for each date and pair of assets. "
            f"Convert it with {_from_long_call('table', keys)}."
        )
    advice = ""
    with suppress(InputError):
        advice = vech_advice(split_frame(frame, name, "entry").values.shape[1])
    if not advice:
        advice = f"Pass {series_forms()}" + phrase(
            "; if dates and assets are columns, call set_index on them (in polars, after to_pandas)."
        )
        advice += " from_vech converts a row for each date, and from_long a row for each date and pair."
    return InputError(
        f"{found} without (date, asset) row labels, so it is not a series of matrices. {advice}"
    )


def _long_keys(frame: pd.DataFrame) -> list[Any] | None:
    """The columns with the date, the two assets and the value, if the frame seems to have them."""
    if not 4 <= frame.shape[1] <= 12 or not frame.columns.is_unique:
        return None
    values = [key for key, column in frame.items() if column.dtype.kind == "f"]
    keys = [key for key, column in frame.items() if key not in values and 2 * column.nunique() <= len(frame)]
    if len(keys) != 3 or not values or frame.duplicated(keys).mean() > 0.5:
        return None
    date = next((key for key in keys if looks_dated(frame[key])), keys[0])
    return [date, *(key for key in keys if key != date), values[0]]
