"""Which columns of a table label its rows, as dates or as a count, and so are no asset and no model."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from corrscore._errors import InputError
from corrscore.inputs._arrays import Floats
from corrscore.inputs._calendar import looks_dated

if TYPE_CHECKING:
    import pandas as pd

#: "clock" is time as plain numbers, such as years: the dates, unless the table has better ones.
#: "guess" is a counter that is known by its values alone.
Role = Literal["dates", "clock", "counter", "guess"]

# What pandas, polars, readr and read.csv call a column that has no header, or that was an index.
_UNNAMED = re.compile(r"|unnamed: \d+(_level_\d+)?(\.\d+)*|level_\d+|\.\.\.\d+|_duplicated_\d+")
_ORIGIN = re.compile(r"origin(\.\d+)?")
_DATE = re.compile(r"(dates?|datum|fecha|datetime|timestamp|yyyymm(dd)?)(\.\d+)?")
# These are also the names of stocks and of models, so their values must bear them out.
_MAYBE_COUNTER = re.compile(r"X(\.\d+)?|V1|(?i:index|row|row_?nr|rn|id|obs)")
_MAYBE_DATE = re.compile(r"time|year|quarter|month|week|day|period")
_TIME = re.compile("|".join(each.pattern for each in (_DATE, _MAYBE_DATE, _ORIGIN)))


def _plain(key: Hashable) -> str:
    return key.strip().lower() if isinstance(key, str) else "?"


def is_unnamed(key: Hashable) -> bool:
    """Whether a reader made up this name for a column with an empty header."""
    return bool(_UNNAMED.fullmatch(_plain(key)) or re.fullmatch(r"X(\.\d+)?", str(key)))


def names_time(key: Hashable) -> bool:
    """Whether this is a usual name for dates or origins."""
    return bool(_TIME.fullmatch(_plain(key)))


def is_calendar(index: pd.Index[Any]) -> bool:
    """Whether row labels tell the time, by their values or as numbers under a name such as "year"."""
    if index.dtype.kind == "f" and _is_steady(np.asarray(index)):
        return True
    return looks_dated(index) or (index.dtype.kind in "iuf" and names_time(index.name))


def may_label(key: Hashable, head: list[Any]) -> bool:
    """A quick look at a column's name and first three values, which rules out nearly all of the data."""
    if not all(isinstance(value, float | int) for value in head):
        return True
    if head and all(value % 1 == 0 for value in head) and (len(set(head)) == len(head) or head[0] > 1e5):
        return True
    return names_time(key) or is_unnamed(key) or bool(_MAYBE_COUNTER.fullmatch(str(key)))


def label_columns(frame: pd.DataFrame) -> dict[int, Role]:
    """The position and role of each column that is not data."""
    if not frame.size:
        return {}
    heads = frame.iloc[:3].to_numpy().T.tolist()
    suspects = [at for at, key in enumerate(frame.columns) if may_label(key, heads[at])]
    if not suspects:
        return {}
    sample = frame.iloc[:: len(frame) // 16 + 1, :: -(frame.shape[1] // 16 + 1)]
    numbers = (column.dropna() for _, column in sample.items() if column.dtype.kind == "f")
    measured = any(_is_measured(column.to_numpy(dtype=float)) for column in numbers)
    roles = {at: _role(frame.columns[at], frame.iloc[:, at], measured) for at in suspects}
    return {at: role for at, role in roles.items() if role}


def _role(key: Hashable, column: pd.Series[Any], measured: bool) -> Role | None:
    """`measured` says whether the table has real data, beside which whole numbers stand out."""
    import pandas as pd

    cells = pd.Index(column).dropna()
    word = _plain(key)
    if cells.empty:
        return None
    if looks_dated(cells) or (_DATE.fullmatch(word) and isinstance(cells[0], str) and cells.is_unique):
        return "dates"
    if cells.dtype.kind not in "iuf":
        return None
    values = cells.to_numpy(dtype=float)
    if len(values) < 2 or not np.isfinite(values).all():
        return None
    # Zeros and ones are members of an index, or weights.
    whole = not (values % 1).any() and np.ptp(values) > 0 and values.max() > 1
    steady = _is_steady(values)
    # R's time series count in years with fractions, or from 1.
    years = steady and 1600 < values.min() < values.max() < 2300
    runs = years or (steady and len(values) >= 8 and values.min() >= 1)
    if _DATE.fullmatch(word):
        return "clock" if whole or runs else None
    if _ORIGIN.fullmatch(word) or _UNNAMED.fullmatch(word):
        return "counter" if whole or values.tolist() == [0, 1] else "clock" if runs else None
    if _MAYBE_DATE.fullmatch(word):
        return "clock" if (whole and measured and values.min() >= 1) or (years and len(values) >= 8) else None
    if _MAYBE_COUNTER.fullmatch(str(key)):
        return (
            "counter" if whole and (steady or (measured and cells.is_unique)) else "clock" if years else None
        )
    return "guess" if measured and _counts(values) else None


def _is_measured(values: Floats) -> bool:
    """Whether these have fractions, and go up and down."""
    return bool(np.modf(values)[0].any()) and not _is_steady(values)


def _is_steady(values: Floats) -> bool:
    return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())


def _counts(values: Floats) -> bool:
    """Whether these are whole numbers in an order that data do not have by chance."""
    if len(values) < 8 or not np.isfinite(values).all() or (values % 1).any() or not _is_steady(values):
        return False
    return len(values) >= 16 or not np.ptp(np.diff(values))


def require_no_counter(values: Floats, name: str) -> None:
    """Refuse a table without names whose first column is a row counter, or dates written as numbers."""
    if values.ndim == 2 and values.size and _counts(values[:, 0]) and _is_measured(values[:, -1]):
        raise InputError(
            f"The first column of {name} runs {run_of(values[:, 0])}, like a row counter or dates. "
            "Drop it, or pass a data frame in which it has a name such as 'date'."
        )


def run_of(values: Floats) -> str:
    """'0, 1, … 299'."""
    return f"{values[0]:.0f}, {values[1]:.0f}, … {values[-1]:.0f}"
