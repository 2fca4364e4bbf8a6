"""A symmetric matrix or a stack of them, from any ordinary container."""

from __future__ import annotations

from collections.abc import Callable, Iterator, ValuesView
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from corrscore._errors import InputError, LimitError
from corrscore._wording import date_label, display_index, label, phrase, shape_words
from corrscore.inputs._arrays import Floats, as_floats, by_position, is_instance
from corrscore.inputs._calendar import is_positional
from corrscore.inputs._labels import (
    Assets,
    aligned,
    as_assets,
    asset_permutation,
    has_default_labels,
    labels_of,
    reordered,
)
from corrscore.inputs._symmetry import symmetric

MAX_ASSETS = 5_000
#: Sees the shape of the matrices before any work is done on them, and may refuse it.
Guard: TypeAlias = Callable[[tuple[int, ...]], None]


@dataclass(frozen=True)
class Matrices:
    """Square (..., K, K) values. They may be the caller's: never write to them.

    `member` names the last axis before the matrix, where that is not time: "draw" or "component".
    """

    values: Floats
    assets: Assets | None = None
    dates: Any = None
    name: str = "y"
    member: str | None = None

    def locate(self, index: tuple[int, ...]) -> str:
        """Words for the entry at `index`."""
        return _place(index, self.assets, self.dates, self.member)

    def checked(self) -> Matrices:
        """The same matrices, known to be finite, symmetric and C-contiguous."""
        values = symmetric(np.ascontiguousarray(self.values), self.name, self.locate)
        return self if values is self.values else replace(self, values=values)


def _place(index: tuple[int, ...], assets: Assets | None, dates: Any, member: str | None) -> str:
    if len(index) < 2:
        return by_position(index)
    *leading, i, j = index
    parts = [f"{member} {display_index(leading.pop())}"] if member and leading else []
    parts[:0] = [date_words(dates, at) for at in leading]
    named = assets is not None and not has_default_labels(assets) and max(i, j) < len(assets)
    row, column = (label(assets[at]) if assets and named else display_index(at) for at in (i, j))
    return "at " + ", ".join([*parts, f"entry [{row}, {column}]"])


def date_words(dates: Any, at: int) -> str:
    """One date of a batch: its label, or else its position."""
    return f"date {display_index(at)}" if dates is None or at >= len(dates) else date_label(dates[at])


def as_matrices(
    value: object, name: str, *, dates: Any = None, member: str | None = None, guard: Guard | None = None
) -> Matrices:
    """Checked matrices with any number of leading axes. `dates` labels the first, for messages."""
    if isinstance(value, Matrices):
        if guard:
            guard(value.values.shape)
        return value
    return read_matrices(value, name, dates=dates, member=member, guard=guard).checked()


def read_matrices(
    value: object, name: str, *, dates: Any = None, member: str | None = None, guard: Guard | None = None
) -> Matrices:
    """Square matrices with their labels, unchecked, so that assets can still be cut out of them."""
    values, assets, own_dates = _gathered(value, name, dates, member)
    if own_dates is not None and values.ndim > 2 + (member is not None):
        dates = own_dates
    _require_square(values.shape, name)
    if guard:
        guard(values.shape)
    return Matrices(values, assets, dates, name, member)


def _require_square(shape: tuple[int, ...], name: str) -> None:
    if 0 in shape:
        raise InputError(f"{name} is empty (shape {shape}). Pass at least one K×K matrix.")
    if len(shape) < 2 or shape[-1] != shape[-2]:
        remedy = "Pass a K×K correlation or covariance matrix, or a stack of them."
        if len(shape) == 3 and shape[0] == shape[1]:
            remedy = phrase("Put the matrix axes last: numpy.moveaxis(x, -1, 0).")
        raise InputError(f"{name} has shape {shape_words(shape)}, which is not square. {remedy}")
    if shape[-1] > MAX_ASSETS:
        raise InputError(
            f"{name} has {shape[-1]:,} assets, past the limit of {MAX_ASSETS:,}. Score a subset of them."
        )


def as_items(value: object) -> list[Any] | tuple[Any, ...] | None:
    """The items of a container that holds whole objects, such as frames or dicts, rather than numbers."""
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, Iterator | ValuesView):
        return list(value)
    holder: Any = value
    if isinstance(value, np.ndarray) or is_instance(value, "pandas", "Series"):
        return list(holder) if holder.dtype == object and holder.ndim == 1 else None
    return None


def dates_of(value: Any) -> Any:
    """The index of a pandas Series of matrices or forecasts, unless it only counts them."""
    return value.index if is_instance(value, "pandas", "Series") and not is_positional(value.index) else None


def _gathered(value: Any, name: str, dates: Any, member: str | None) -> tuple[Floats, Assets | None, Any]:
    """Values, with every labelled matrix in one order of assets, then that order and the dates."""
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value, None, None
    if isinstance(value, Matrices):
        return value.values, value.assets, value.dates
    if (labelled := labels_of(value, name)) is not None:
        columns = as_assets(labelled.columns, name)
        values = as_floats(labelled.values, name, lambda at: _place(at, columns, dates, member))
        _require_square(values.shape, name)
        return (*aligned(values, labelled.rows, columns, name), labelled.dates)
    items = as_items(value)
    if items is not None and _holds_labels(items):
        return (*_stacked(items, name, member), dates_of(value))
    plain = value if items is None else items
    return as_floats(plain, name, lambda at: _place(at, None, dates, member)), None, dates_of(value)


def _holds_labels(items: list[Any] | tuple[Any, ...]) -> bool:
    kinds = set(map(type, items)) - {float, int, np.ndarray}
    if kinds <= {list, tuple}:
        return bool(kinds) and any(_holds_labels(item) for item in items if isinstance(item, list | tuple))
    return any(getattr(item, "ndim", 2) >= 2 and not np.isscalar(item) and item is not None for item in items)


def _stacked(items: Any, name: str, member: str | None) -> tuple[Floats, Assets | None]:
    names = [f"{name} ({member or 'date'} {display_index(at)})" for at in range(len(items))]
    parts = [_gathered(item, names[at], None, member)[:2] for at, item in enumerate(items)]
    lead = next((at for at, (_, assets) in enumerate(parts) if assets is not None), 0)
    first_values, want = parts[lead]
    orders = [asset_permutation(assets, want, names[at], names[lead]) for at, (_, assets) in enumerate(parts)]
    for at, (values, _) in enumerate(parts):
        if values.shape != first_values.shape:
            raise InputError(
                f"{names[at]} has shape {values.shape}, but {names[lead]} has {first_values.shape}. "
                "Give every one the same shape."
            )
    if any(order is not None for order in orders) and any(assets is None for _, assets in parts):
        raise InputError(
            f"{name} lists its assets in several orders, and some of its matrices have no names, so their "
            "order is unknown. Name the assets in all of them."
        )
    stack = np.stack([reordered(values, order) for (values, _), order in zip(parts, orders, strict=True)])
    return stack, want


def require_dense_size(size: int, what: str) -> None:
    """Refuse to form a matrix that is too large."""
    if size > MAX_ASSETS:
        raise LimitError(
            f"{what} needs whole matrices, and {size:,} assets are past the limit of {MAX_ASSETS:,} for "
            "those. Score a subset of the assets, or score factor forecasts in walk_forward by "
            "'squared_frobenius', 'energy', 'qlike' or 'min_variance'."
        )
