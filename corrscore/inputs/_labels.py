"""Asset names: taken off a labelled container, compared, and put back."""

from __future__ import annotations

import difflib
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import listing
from corrscore.inputs._arrays import Floats, Ints, is_instance
from corrscore.inputs._calendar import is_positional, looks_dated, surely_dated

if TYPE_CHECKING:
    import pandas as pd

Assets: TypeAlias = tuple[Hashable, ...]


@dataclass(frozen=True)
class Labelled:
    """A matrix, or a stack with the matrix axes last, and the names along each axis that has them."""

    values: Any
    rows: Sequence[Hashable] | None
    columns: Sequence[Hashable] | None
    dates: Any = None


class _LastNames:
    """Reads an axis' labels. Pandas' text is slow to read, and a model's matrices share one array of it."""

    def __init__(self) -> None:
        self._last: tuple[object, Assets] = (None, ())

    def of(self, axis: pd.Index[Any]) -> Assets:
        if isinstance(axis.dtype, np.dtype):
            return tuple(axis.tolist())
        values = axis.array
        last = self._last
        if last[0] is not values:
            last = self._last = values, tuple(axis.tolist())
        return last[1]


_NAMES = _LastNames()


def without_labels(value: Any, assets: Assets | None) -> Any:
    """The values of a pandas frame whose rows and columns are just `assets`. Anything else stays as it is."""
    if not is_instance(value, "pandas", "DataFrame"):
        return value
    return value.to_numpy() if _NAMES.of(value.index) == assets == _NAMES.of(value.columns) else value


def is_dated_frame(value: Any) -> bool:
    """Whether this is a frame with a row for each date and asset."""
    return is_instance(value, "pandas", "DataFrame") and value.index.nlevels > value.columns.nlevels


def is_arrow(value: object) -> bool:
    """Whether this is one of pyarrow's tables."""
    return is_instance(value, "pyarrow", "Table", "RecordBatch")


def from_arrow(value: Any) -> Any:
    """A pyarrow table as a pandas frame, and anything else as it is."""
    return value.to_pandas() if is_arrow(value) else value


def labels_of(value: Any, name: str) -> Labelled | None:
    """The values and labels of a container that has labels."""
    if isinstance(value, Labelled):
        return value
    if is_instance(value, "pandas", "DataFrame"):
        if is_dated_frame(value):
            raise InputError(
                f"{name} has several levels of row labels, like the (date, asset) frame of rolling().corr(). "
                "Select one date's matrix with .loc[date], or score the series with evaluate_forecasts."
            )
        return Labelled(value.to_numpy(), _NAMES.of(value.index), _NAMES.of(value.columns))
    if is_instance(value, "polars", "DataFrame"):
        text = [column for column in value.get_columns() if not column.dtype.is_numeric()]
        if len(text) == 1 and value.width == value.height + 1:
            numbers = value.drop(text[0].name)
            return Labelled(numbers.to_numpy(), text[0].to_list(), numbers.columns)
        return Labelled(value.to_numpy(), None, value.columns)
    if is_arrow(value):
        frame = from_arrow(value)
        text = [key for key, dtype in frame.dtypes.items() if dtype.kind == "O"]
        if len(text) == 1 and frame.shape[1] == len(frame) + 1:
            frame = frame.set_index(text[0])
        rows = None if is_positional(frame.index) else frame.index.tolist()
        return Labelled(frame.to_numpy(), rows, frame.columns.tolist())
    if is_instance(value, "xarray", "DataArray") and value.ndim >= 2:
        value, dates = time_first(value) if value.ndim > 2 else (value, None)
        rows, columns = (value.indexes.get(dim) for dim in value.dims[-2:])
        rows, columns = (None if axis is None else axis.tolist() for axis in (rows, columns))
        return Labelled(value.to_numpy(), rows, columns, dates)
    return None


def axis_dates(array: Any, dim: Hashable, *, named: bool = False) -> Any:
    """The labels along an axis of an xarray: its index, unless only a side coordinate holds dates.

    If `named`, a side coordinate counts only under a name for time: assets have dates of their own.
    """
    index = array.indexes.get(dim)
    if index is not None and looks_dated(index):
        return index
    sides = [coord for key, coord in array.coords.items() if coord.dims == (dim,) and key != dim]
    sides.sort(key=lambda coord: not _is_time_name(coord.name))
    labels = (
        coord.to_index().rename(coord.name) for coord in sides if _is_time_name(coord.name) or not named
    )
    return next(filter(looks_dated, labels), index)


def _is_time_name(key: Hashable) -> bool:
    return str(key).lower() in ("time", "date", "origin", "target")


def time_first(array: Any) -> tuple[Any, Any]:
    """An xarray with its time axis first, and that axis' labels."""

    def is_time(dim: Hashable) -> bool:
        return _is_time_name(dim) or surely_dated(axis_dates(array, dim, named=True))

    def is_odd(dim: Hashable) -> bool:
        """Whether the other two axes name the same assets, or have the same size, and this one does not."""
        own, one, other = (
            frozenset(array.indexes.get(each, range(array.sizes[each])))
            for each in (dim, *(rest for rest in array.dims if rest != dim))
        )
        return one == other != own

    found = [dim for dim in array.dims if is_time(dim)]
    if not found and array.ndim == 3:
        found = [dim for dim in array.dims if is_odd(dim)]
    array = array.transpose(*found[:1], ...)
    return array, axis_dates(array, array.dims[0])


def relabelled(values: Floats, like: Any, assets: Assets | None = None) -> Any:
    """`values` in the container that `like` has; `assets` replaces the labels of a frame's matrix."""
    if is_instance(like, "pandas", "DataFrame", "Series"):
        import pandas as pd

        if like.ndim == 1:
            return pd.Series(values, index=like.index, name=like.name)
        if assets is None:
            return pd.DataFrame(values, index=like.index, columns=like.columns)
        axis = like.columns if tuple(like.columns) == assets else like.index
        return pd.DataFrame(values, index=axis, columns=axis)
    if is_instance(like, "xarray", "DataArray"):
        return like.copy(data=values)
    if is_instance(like, "polars", "DataFrame"):
        import polars as pl

        return pl.DataFrame(values, schema=[str(name) for name in assets or like.columns], orient="row")
    return values


def relabelled_matrices(values: Floats, like: Any, assets: Assets | None) -> Any:
    """Matrices as `read_matrices` read them from `like`, back in that container."""
    if not is_instance(like, "xarray", "DataArray"):
        return relabelled(values, like, assets)
    result = (time_first(like)[0] if like.ndim > 2 else like).copy(data=values)
    if assets is None:
        return result.transpose(*like.dims)
    return result.assign_coords({dim: list(assets) for dim in result.dims[-2:]})


def as_assets(labels: Sequence[Hashable] | None, name: str) -> Assets | None:
    """Names that are all different."""
    if labels is None:
        return None
    assets = tuple(labels)
    if len(set(assets)) < len(assets):
        repeated = [asset for asset, count in Counter(assets).items() if count > 1]
        raise InputError(f"{name} has the asset name {listing(repeated)} repeated. Give each its own name.")
    return assets


def has_default_labels(assets: Assets) -> bool:
    """Whether these are the labels that pandas or polars make up for a frame without any."""
    if assets[:1] == ("column_0",):
        return assets == tuple(f"column_{i}" for i in range(len(assets)))
    return assets == tuple(range(len(assets)))


def plain_name(asset: Hashable) -> str:
    """A name without its case and spaces, in which spellings most often differ."""
    return "".join(unicodedata.normalize("NFKC", str(asset)).split()).casefold()


def nearest_name(asset: Hashable, others: Iterable[Hashable]) -> Hashable | None:
    """The one of `others` that `asset` may be a misspelling of."""
    by_text = {plain_name(other): other for other in others}
    close = difflib.get_close_matches(plain_name(asset), by_text, n=1, cutoff=0.7)
    return by_text[close[0]] if close else None


def asset_permutation(have: Assets | None, want: Assets | None, name: str, owner: str) -> Ints | None:
    """The positions that put `have` in the order of `want`, or None where nothing needs to move."""
    if have is None or want is None or have == want:
        return None
    position = {asset: at for at, asset in enumerate(have)}
    if position.keys() == set(want):
        return np.array([position[asset] for asset in want], dtype=np.intp)
    if position.keys().isdisjoint(want) and (has_default_labels(have) or has_default_labels(want)):
        return None
    lacking = [asset for asset in want if asset not in position]
    extra = [asset for asset in have if asset not in set(want)]
    faults = [f"{listing(lacking)} missing from {name}"] if lacking else []
    faults += [f"{listing(extra)} missing from {owner}"] if extra else []
    raise InputError(
        f"{name} and {owner} name different assets: {'; '.join(faults)}. "
        "Give both the same assets, in any order."
    )


def aligned(values: Floats, rows: Any, columns: Any, name: str) -> tuple[Floats, Assets | None]:
    """Square matrices with their columns in the order of their rows, and the names of both."""
    rows = as_assets(rows, name)
    if rows is not None and columns is not None and len(rows) == values.shape[-1] and rows == tuple(columns):
        return values, rows
    columns = as_assets(columns, name)
    if any(axis is not None and len(axis) != values.shape[-1] for axis in (rows, columns)):
        raise InputError(f"{name} has {values.shape[-1]} assets, but not as many names. Name each once.")
    order = asset_permutation(columns, rows, f"the columns of {name}", "its rows")
    assets = columns if rows is None or (order is None and columns and has_default_labels(rows)) else rows
    return (values if order is None else values[..., order]), assets


def reordered(values: Floats, order: Ints | None) -> Floats:
    """Matrices with their rows and columns in `order`."""
    return values if order is None else np.ascontiguousarray(values[..., order[:, None], order])
