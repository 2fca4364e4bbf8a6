"""A data frame with a row per date, split into its numbers and the labels of its rows."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._wording import label, phrase
from corrscore.inputs._arrays import Floats, Ints, as_floats, is_instance
from corrscore.inputs._calendar import as_calendar, as_dates, is_positional, looks_dated, span, surely_dated
from corrscore.inputs._label_columns import Role, is_calendar, is_unnamed, label_columns, names_time, run_of
from corrscore.inputs._labels import axis_dates, from_arrow
from corrscore.inputs._misread import require_header, require_named_columns, require_one_table, text_error

if TYPE_CHECKING:
    import pandas as pd

#: Entries copied at a time: a frame of many blocks is gathered into a temporary array first.
_CHUNK = 1 << 19


@dataclass(frozen=True)
class Frame:
    """A private C-ordered copy of the numbers. `index` is checked dates, or else whatever the rows had."""

    values: Floats
    columns: pd.Index[Any]
    index: pd.Index[Any]

    def dates(self, name: str) -> pd.Index[Any] | None:
        """The labels of the rows, which must be dates or numbers in order unless they only count."""
        return None if is_positional(self.index) else as_calendar(self.index, name)


def as_pandas(value: Any, name: str) -> pd.DataFrame | None:
    """A pandas, polars or pyarrow table, or a DataArray with time first, as a pandas frame."""
    value = from_arrow(value)
    if is_instance(value, "pandas", "DataFrame"):
        return value  # type: ignore[no-any-return]
    if is_instance(value, "polars", "LazyFrame"):
        raise InputError(f"{name} is a LazyFrame, which holds no data yet. Pass {name}.collect().")
    if is_instance(value, "xarray", "DataArray") and value.ndim == 2:
        import pandas as pd

        rows, columns = value.dims
        across = axis_dates(value, columns, named=True) if columns not in value.indexes else None
        names = value.get_index(columns) if across is None else across
        dates = axis_dates(value, rows)
        return pd.DataFrame(
            value.values, value.get_index(rows) if dates is None else dates, names, copy=False
        )
    if not is_instance(value, "polars", "DataFrame"):
        return None
    import pandas as pd

    data = {}
    for column in value.get_columns():
        values = column.to_numpy()
        zone = getattr(column.dtype, "time_zone", None)
        data[column.name] = pd.DatetimeIndex(values, tz="UTC").tz_convert(zone) if zone else values
    return pd.DataFrame(data, copy=False)


def split_frame(frame: pd.DataFrame, name: str, noun: str, *, keep_counters: bool = False) -> Frame:
    """Take out dates, row counters and a spreadsheet's empty edges. `noun` says what a column is."""
    require_header(frame, name)
    require_one_table(frame, name)
    require_one_level(frame, name, noun)
    frame = _without_empty_columns(frame)
    trimmed = _without_empty_rows(frame)
    roles = {at: role for at, role in label_columns(trimmed).items() if role == "dates" or not keep_counters}
    # Without labels, an empty row cannot be told from a date whose values are missing.
    frame = trimmed if roles or not is_positional(frame.index) else frame
    index = _row_labels(frame, roles, name, noun)
    for at in (at for at, role in roles.items() if role == "guess"):
        run = run_of(frame.iloc[:, at].dropna().array)
        warn(
            f"The column {label(frame.columns[at])} of {name} runs {run}, like a row counter, and was left "
            "out. Drop it to silence this warning."
        )
    kept = np.delete(np.arange(frame.shape[1]), list(roles))
    if looks_dated(index):
        require_named_columns(frame.iloc[:50, kept[:: max(1, len(kept) - 1)]], index.name, name)
    return Frame(
        _numbers(frame, kept, index, name, noun), frame.columns[kept] if roles else frame.columns, index
    )


def require_one_level(table: pd.DataFrame | pd.Series[Any], name: str, noun: str) -> None:
    """Refuse values that are labelled by (date, asset), with the call that gives each asset a column."""
    index = table.index
    if index.nlevels != 2:
        return
    dated = [looks_dated(index.unique(level)) for level in range(2)]
    if sum(dated) != 1:
        dated = [surely_dated(index.unique(level)) for level in range(2)]
    if sum(dated) != 1:
        return
    level = dated.index(False)
    if table.ndim == 2 and set(index.unique(level)) == set(table.columns):
        raise InputError(
            f"{name} has several levels of row labels, like a series of matrices. Pass a table with one row "
            f"for each date, and a column for each {noun}. Realized covariances go in realized_series()."
        )
    column = ""
    if table.ndim == 2:
        column = f"[{table.columns[0]!r}]" if table.shape[1] == 1 else "[column]"
    raise InputError(
        f"{name} has several levels of row labels, with a row for each date and {noun}. Give each {noun} a "
        f"column: table{column}.unstack({level})."
    )


def _without_empty_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """A separator at the start or end of each line reads as a column without a name or a value."""

    def is_empty(at: int) -> bool:
        return is_unnamed(frame.columns[at]) and bool(frame.iloc[:, at].isna().all())

    start = 0
    end = frame.shape[1]
    while end > start and is_empty(end - 1):
        end -= 1
    while start < end and is_empty(start):
        start += 1
    return frame if end - start == frame.shape[1] else frame.iloc[:, start:end]


def _without_empty_rows(frame: pd.DataFrame) -> pd.DataFrame:
    """Lines of separators alone, at the end of a file, read as rows without a label or a value."""
    index = frame.index
    end = len(frame)
    if not frame.size or index.nlevels > 1:
        return frame
    counted = is_positional(index)
    while end and (counted or _is_blank(index[end - 1])) and all(map(_is_blank, frame.iloc[end - 1])):
        end -= 1
    return frame if end == len(frame) else frame.iloc[:end]


def _is_blank(cell: Any) -> bool:
    """R leaves an empty cell among text as "", where pandas has NaN."""
    import pandas as pd

    return not cell.strip() if isinstance(cell, str) else pd.isna(cell) is True


def _row_labels(frame: pd.DataFrame, roles: dict[int, Role], name: str, noun: str) -> pd.Index[Any]:
    import pandas as pd

    def columns(wanted: Role) -> list[pd.Index[Any]]:
        return [pd.Index(frame.iloc[:, at]) for at, role in roles.items() if role == wanted]

    index = frame.index
    found = columns("dates")
    if looks_dated(index):
        found.insert(0, index)
    found = found or columns("clock")
    for other in found[1:]:
        if not _same_dates(found[0], other):
            text = ", which has dates left as strings" if other.inferred_type == "string" else ""
            raise InputError(
                f"{name} has more than one set of dates: see the column {label(other.name)}{text}. "
                "Make one column of them, or keep one and drop the rest."
            )
    holds_values = index.dtype.kind == "f" and not index.is_monotonic_increasing and index.notna().any()
    if found and found[0] is not index and holds_values:
        raise InputError(
            f"{name} has its dates in the column {label(found[0].name)}, and values such as {index[0]} as "
            "the labels of its rows. Make those a column again, or drop them."
        )
    if found and 2 * found[0].nunique() <= len(found[0].dropna()) > 3 and frame.shape[1] > 1:
        pivot = phrase("pivot(index=..., columns=..., values=...)")
        raise InputError(
            f"{name} has each date repeated, like a long table. Give it one row for each date, and a column "
            f"for each {noun}: {pivot}."
        )
    if found:
        return as_calendar(found[0], name)
    if is_calendar(index):
        return as_calendar(index, name)
    for counter in columns("counter") + columns("guess"):
        if names_time(counter.name):
            as_calendar(counter, name)
        elif counter.is_monotonic_decreasing:
            raise InputError(
                f"{name} has no dates, and its row counter {label(counter.name)} runs backwards. Reverse "
                "the rows, so that they run oldest first, or drop that column if they already do."
            )
    return index


def _same_dates(one: pd.Index[Any], other: pd.Index[Any]) -> bool:
    try:
        return as_dates(one, "").tolist() == as_dates(other, "").tolist()
    except InputError:
        return False


def _numbers(frame: pd.DataFrame, kept: Ints, index: pd.Index[Any], name: str, noun: str) -> Floats:
    labels = None if is_positional(index) else index
    values = np.empty((len(frame), len(kept)))
    numeric = np.array([dtype.kind in "biuf" for dtype in frame.dtypes], dtype=bool)[kept]
    step = max(1, _CHUNK // max(1, len(frame)))
    # Runs of neighbouring numeric columns are slices, which pandas does not copy.
    breaks = (np.diff(kept) > 1) | ~numeric[1:] | ~numeric[:-1] | (np.arange(1, len(kept)) % step == 0)
    edges = [0, *(np.flatnonzero(breaks) + 1), len(kept)] if len(kept) else []
    for start, end in pairwise(edges):
        if numeric[start]:
            part = frame.iloc[:, kept[start] : kept[end - 1] + 1]
            plain = all(isinstance(dtype, np.dtype) for dtype in part.dtypes)
            values[:, start:end] = part.to_numpy() if plain else part.to_numpy(float, na_value=np.nan)
        else:
            values[:, start] = column_numbers(frame.iloc[:, kept[start]], labels, name, noun)
    return values


def column_numbers(column: pd.Series[Any], dates: pd.Index[Any] | None, name: str, noun: str) -> Floats:
    """One column of any type as numbers, or an error that names the cell at fault."""
    if column.dtype.kind in "biuf":
        return column.to_numpy(float, na_value=np.nan)
    cells = column.to_numpy()
    if any(isinstance(cell, str) for cell in cells):
        raise text_error(column, name, noun, lambda at: f"at {span(dates, at, at)}")
    return as_floats(cells, name, lambda at: f"at {span(dates, at[0], at[0])}, {noun} {label(column.name)}")
