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
_MAYBE_COUNTER = re.compile(r"x(\.\d+)?|v1|index|row|row_?nr|rn|id|obs|t|n")
_MAYBE_DATE = re.compile(r"time|year|quarter|month|week|day|period")


def _plain(key: Hashable) -> str:
    return key.strip().lower() if isinstance(key, str) else "?"


def is_unnamed(key: Hashable) -> bool:
    """Whether a reader made up this name for a column with an empty header."""
    return bool(_UNNAMED.fullmatch(_plain(key)) or re.fullmatch(r"X(\.\d+)?", str(key)))


def names_time(key: Hashable) -> bool:
    """Whether this is a usual name for dates or origins."""
    return any(pattern.fullmatch(_plain(key)) for pattern in (_DATE, _MAYBE_DATE, _ORIGIN))


def is_calendar(index: pd.Index[Any]) -> bool:
    """Whether row labels tell the time, by their values or as numbers under a name such as "year"."""
    return looks_dated(index) or (index.dtype.kind in "iuf" and names_time(index.name))


def may_label(key: Hashable, head: Any) -> bool:
    """A quick first look at a column's name and leading values, which rules out nearly all of the data."""
    if not all(isinstance(value, float) for value in head):
        return True
    if len(head) > 1 and head[0] != head[1] and head[0] % 1 == head[1] % 1 == 0:
        return True
    return names_time(key) or is_unnamed(key) or bool(_MAYBE_COUNTER.fullmatch(_plain(key)))


def label_columns(frame: pd.DataFrame) -> dict[int, Role]:
    """The position and role of each column that is not data."""
    if not frame.size:
        return {}
    heads = frame.iloc[:2].to_numpy().T.tolist()
    suspects = [at for at, key in enumerate(frame.columns) if may_label(key, heads[at])]
    if not suspects:
        return {}
    sample = frame.iloc[:: len(frame) // 8 + 1, :: frame.shape[1] // 64 + 1].to_numpy(dtype=object).ravel()
    fractions = any(isinstance(value, float) and value % 1 > 0 for value in sample)
    roles = {at: _role(frame.columns[at], frame.iloc[:, at], fractions) for at in suspects}
    return {at: role for at, role in roles.items() if role}


def _role(key: Hashable, column: pd.Series[Any], fractions: bool) -> Role | None:
    """`fractions` says whether any value of the table is not a whole number."""
    import pandas as pd

    cells, word = pd.Index(column).dropna(), _plain(key)
    if cells.dtype.kind == "m" or cells.empty:
        return None
    if looks_dated(cells) or (_DATE.fullmatch(word) and isinstance(cells[0], str) and cells.is_unique):
        return "dates"
    if cells.dtype.kind not in "iuf":
        return None
    values = cells.to_numpy(dtype=float)
    if len(values) < 2 or not np.isfinite(values).all():
        return None
    # Zeros and ones are members of an index, or weights.
    whole = not (values % 1).any() and np.ptp(values) > 0 and (values.max() > 1 or len(values) == 2)
    # Fewer than eight returns or losses may well be in order by chance.
    runs = _is_steady(values) and (len(values) >= 8 or values.min() >= 1000)
    if _DATE.fullmatch(word):
        return "clock" if whole or runs else None
    if _MAYBE_DATE.fullmatch(word):
        return "clock" if values.min() >= 1 and (runs or (whole and fractions)) else None
    certain = bool(_ORIGIN.fullmatch(word) or _UNNAMED.fullmatch(word))
    if not (certain or _MAYBE_COUNTER.fullmatch(word)):
        return "guess" if fractions and _counts(values) else None
    if whole:
        return "counter" if certain or runs or (fractions and cells.is_unique) else None
    return "clock" if runs and values.min() >= 1 and (certain or word == "index") else None


def _is_steady(values: Floats) -> bool:
    steps = np.diff(values)
    return bool((steps > 0).all() or (steps < 0).all())


def _counts(values: Floats) -> bool:
    """Whether these are whole numbers in an order that data do not have by chance."""
    if len(values) < 5 or not np.isfinite(values).all() or (values % 1).any() or not _is_steady(values):
        return False
    return len(values) >= 12 or not np.ptp(np.diff(values))


def require_no_counter(values: Floats, name: str) -> None:
    """Refuse a table without names whose first column is a row counter, or dates written as numbers."""
    if (
        values.ndim == 2
        and values.size
        and _counts(values[:, 0])
        and (np.abs(np.modf(values[-2:])[0]) > 0).any()
    ):
        raise InputError(
            f"The first column of {name} runs {run_of(values[:, 0])}, like a row counter or dates. "
            "Drop it, or pass a data frame in which it has a name such as 'date'."
        )


def run_of(values: Any) -> str:
    """'0, 1, … 299'."""
    return f"{values[0]:.0f}, {values[1]:.0f}, … {values[-1]:.0f}"
