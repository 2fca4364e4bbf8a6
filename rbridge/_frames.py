"""The core's tables as R's data frames and matrices."""

from __future__ import annotations

from typing import Any

import pandas as pd

from rbridge._values import Named

#: Fields and levels that hold the user's names, which in R are text.
NAMES = ("model", "best", "benchmark", "score", "portfolio", "check", "asset", "group")


def is_rows(index: pd.Index[Any]) -> bool:
    """Whether these are the row positions that the core puts in the place of dates."""
    return index.name == "origin" and index.dtype.kind in "iu"


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """A column for each named level of the index, and then the frame's own. Rows count from 1."""
    columns = {str(name): column.array for name, column in frame.items()}
    levels = {}
    for at, name in enumerate(frame.index.names):
        if name is None and isinstance(frame.index, pd.RangeIndex):
            continue
        level = frame.index.get_level_values(at)
        if is_rows(level):
            level = level + 1
        elif name in NAMES:
            level = pd.Index(list(map(str, level)), dtype=object)
        key = "date" if name is None else str(name)
        # A model may be called "origin" or "date", and then keeps that name.
        levels[f"{key}.1" if key in columns else key] = level
    table = pd.DataFrame(levels | columns)
    table.attrs = frame.attrs
    return table


def labelled(frame: pd.DataFrame) -> Named:
    """A matrix with the frame's labels as its dimnames."""
    axes = [None if isinstance(axis, pd.RangeIndex) else list(axis) for axis in frame.axes]
    return Named(frame.to_numpy(), axes)
