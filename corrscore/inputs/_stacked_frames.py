"""The (date, asset) frame of ``rolling().corr()``, to and from a stack of matrices."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import label, listing
from corrscore.inputs._arrays import Floats, as_floats
from corrscore.inputs._calendar import as_calendar, as_dates
from corrscore.inputs._frames import as_pandas
from corrscore.inputs._labels import Assets, as_assets
from corrscore.inputs._unconverted import require_both_triangles, table_error, triangle_advice

if TYPE_CHECKING:
    import pandas as pd

#: The name of a first level that counts the matrices of a series without dates.
_UNDATED = "position"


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
    level, rows = 0, _positions(index.droplevel(0), columns)
    if (rows < 0).any():
        last = index.nlevels - 1
        others = _positions(index.droplevel(last), columns)
        if (rows < 0).all() and (others < 0).all() and not _is_numeric(frame):
            raise table_error(frame, name)
        if (others >= 0).all() or ((rows < 0).all() and (others >= 0).any()):
            level, rows = last, others
    who = index.droplevel(level)
    absent = np.flatnonzero(np.bincount(rows[rows >= 0], minlength=len(columns)) == 0)
    if (rows < 0).any():
        strays = who[rows < 0].unique()
        # Without its diagonal, a triangle lacks one asset in its rows and another in its columns.
        triangle = len(strays) == len(absent) == 1 and np.asarray(frame.isna()).mean() > 0.2
        raise InputError(
            f"{name} has rows for {listing(strays)}, but its columns are {listing(columns)}. "
            f"Each date needs a row and a column for every asset.{f' {triangle_advice()}' * bool(triangle)}"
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
    parsed = as_dates(spellings, name).rename(labels.name)
    dates = parsed.unique()
    return dates.get_indexer(parsed)[codes], dates
