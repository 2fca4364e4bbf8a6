"""Half-vector rows and long tables that were passed as they are: errors that name their converter."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import argument, phrase
from corrscore.inputs._arrays import Floats
from corrscore.inputs._calendar import looks_dated
from corrscore.inputs._frames import split_frame
from corrscore.inputs._misread import require_header

if TYPE_CHECKING:
    import pandas as pd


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
    size, side, advice = triangle_side(width), math.isqrt(width), []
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
