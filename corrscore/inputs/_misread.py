"""The true cause, when a table was read from its file with the wrong options."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

from corrscore._errors import InputError
from corrscore._wording import argument, counted, label, phrase, shown
from corrscore.inputs._date_formats import spells_dates
from corrscore.inputs._label_columns import is_unnamed, names_time

if TYPE_CHECKING:
    import pandas as pd

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PLAIN = re.compile(rf"[-+]?(?:{_NUMBER}|inf|nan)|", re.I)
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[,. '’\xa0\u202f]\d{3})+(?:[.,]\d+)?")
_SPELLINGS = {
    rf"\({_NUMBER}%?\)": "a negative number in brackets. Write it with a minus sign",
    rf"[−–]{_NUMBER}": "whose minus is a typographic dash. Replace it with '-'",
    rf"{_NUMBER}-": "with its minus sign last. Put the sign first",
    r"[-+]?[\d.,]+\s?%": "a percentage. Remove the sign from every cell, and divide by 100",
    r"[-+]?[$€£¥]\s?-?[\d.,]+|[-+]?[\d.,]+\s?[$€£¥]": "with a currency sign. Save the cells as plain numbers",
}


def require_header(frame: pd.DataFrame, name: str) -> None:
    """Refuse a frame whose file was split at the wrong character, or whose header is not its first line."""
    if frame.columns.nlevels > 1 or not len(frame):
        return
    keys = [key for key in (*frame.index.names, *frame.columns[:50]) if key is not None]
    if len(keys) <= 2 and str(keys[:1]).startswith("['sep="):
        raise InputError(
            f"{name} has Excel's line 'sep=' for its header. Read the file again with "
            f"{phrase('skiprows={count}', count=1)}, and the separator that this line names."
        )
    if len(keys) <= 1:
        _require_separator(frame, keys, name)
    if frame.shape[1] + frame.index.nlevels < 3 or not (lines := _lines_of_words(frame.iloc[:30, -1])):
        return
    if all(map(is_unnamed, keys[1:])):
        header = "an empty row" if not keys or is_unnamed(keys[0]) else shown(keys[0])
        # A spreadsheet's cells keep their types, and its reader keeps the empty rows.
        is_sheet = not isinstance(frame.iloc[lines:30, -1].dropna().iloc[0], str)
        raise InputError(
            f"{name} has {header} for its header, and the names of its columns further down. Read the file "
            f"again with {phrase('skiprows={count}', count=lines)}"
            + ("." if is_sheet else ", plus one for each empty line above them.")
        )
    cells = [str(cell) for cell in frame.iloc[:lines].to_numpy().ravel() if str(cell) not in ("nan", "")]
    labels = [str(cell) for cell in frame.index[:lines]]
    if not any(map(_is_number, cells)) and not any(spells_dates([cell]) for cell in cells + labels):
        raise InputError(
            f"{name} has words such as {shown(cells[-1])} in {counted(lines, 'row')} above its numbers: the "
            "header of its file has several lines. Read it again, skipping all but the one with the names."
        )


def _require_separator(frame: pd.DataFrame, keys: list[Any], name: str) -> None:
    """A wrong split leaves one name. R turns its separators into dots, so the first cell is asked too."""
    cell = frame.iloc[0, 0] if frame.shape[1] else frame.index[0]
    for mark, what in ((";", "semicolons"), ("\t", "tabs"), ("|", "bars"), (",", "commas")):
        if any(isinstance(text, str) and text.count(mark) >= 2 for text in (*keys, cell)):
            options = argument(sep=mark.replace("\t", r"\t"))
            if mark != "," and frame.index.nlevels > 1:
                options += ", " + phrase('decimal=","')
            raise InputError(
                f"{name} has a single column, {shown([*keys, cell][0])}: its file is separated by {what}. "
                f"Read it again with {options}."
            )


def _lines_of_words(column: pd.Series[Any]) -> int:
    """The number of rows down to the last word, in a column that has words at its top and then numbers."""
    if column.dtype.kind != "O":
        return 0
    cells = column.tolist()
    data = next((at for at, cell in enumerate(cells) if _holds_number(cell)), 0)
    return max((at + 1 for at in range(data) if _holds_word(cells[at])), default=0)


def require_one_table(frame: pd.DataFrame, name: str) -> None:
    """Refuse a frame with a second header among its rows, as from a file that holds several tables."""
    if frame.shape[1] < 2 or frame.index.nlevels > 1:
        return
    pair = frame.iloc[:, 1:3] if frame.shape[1] > 2 else frame
    if any(dtype.kind != "O" for dtype in pair.dtypes):
        return
    end = 0
    for at, (one, other) in enumerate(pair.to_numpy().tolist()):
        if _holds_number(other):
            end = at + 1
        elif end and _is_name(one) and _is_name(other) and one != other:
            if spells_dates([str(frame.index[at])]) or spells_dates([str(frame.iloc[at, 0])]):
                continue
            raise InputError(
                f"{name} holds several tables: a second header, with {shown(other)}, follows its first "
                f"{counted(end, 'row')}. Read the file again with {argument(nrows=end)}. If the later "
                "tables go on where the first ends, delete their headers instead."
            )


def _holds_number(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(cell.strip()) and _is_number(cell)
    return isinstance(cell, float | int) and cell == cell


def _is_name(cell: object) -> bool:
    return _holds_word(cell) and any(map(str.isalpha, str(cell)))


def _holds_word(cell: object) -> bool:
    return isinstance(cell, str) and not _is_number(cell)


def require_named_columns(frame: pd.DataFrame, date_key: Hashable, name: str) -> None:
    """Refuse dated values whose header is their first row, or has slipped by one column."""
    keys = [str(key) for key in frame.columns]
    numbered = all(re.fullmatch(rf"X?\.?-?{_NUMBER}(\.\d+)*", key) or is_unnamed(key) for key in keys)
    if numbered and isinstance(date_key, str) and spells_dates([date_key.removeprefix("X")]):
        raise headerless(date_key, name)
    if len(keys) > 1 and keys[0].lower() == "date" and frame.iloc[:, -1].isna().all():
        raise InputError(
            f"{name} has numbers under {label(keys[0])} and nothing under {label(keys[-1])}: the rows of its "
            "file end in a separator that the header lacks, so each name has slipped by one column. "
            + phrase("Read it again with index_col=False.")
        )


def headerless(first: object, name: str) -> InputError:
    """The error for a first row of data that was taken for the names of the columns."""
    return InputError(
        f"{name} has a row of data, starting {label(first)}, for the names of its columns: its file has no "
        f"header. Read it again with {phrase('header=None')}."
    )


def _is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell.strip()))


def text_error(column: pd.Series[Any], name: str, noun: str, place: Callable[[int], str]) -> InputError:
    """Why a column holds text, going by the first cell that is no number. `place` words a row."""
    cells = {at: cell for at, cell in enumerate(column) if isinstance(cell, str)}
    bad = {at: cell.strip() for at, cell in cells.items() if not _is_number(cell)}
    found = f"{name} has text in the column {label(column.name)}"
    if not bad:
        return InputError(
            f"{found}, such as {label(next(iter(cells.values())))}: numbers left as strings. "
            "Convert the column to numbers."
        )
    at, cell = next(iter(bad.items()))
    found = f"{name} has {shown(cell)} for {noun} {label(column.name)} {place(at)}"
    for pattern, words in _SPELLINGS.items():
        if re.fullmatch(pattern, cell):
            return InputError(f"{found}, {words}.")
    commas = [each for each in bad.values() if _DECIMAL_COMMA.fullmatch(each)]
    if cell in commas and not all(map(_GROUPED.fullmatch, commas)):
        option = phrase('decimal=","')
        return InputError(f"{found}, with a decimal comma. Read the file again with {option}.")
    if _GROUPED.fullmatch(cell):
        return InputError(f"{found}, with a separator between its digits. Save the cells as plain numbers.")
    if len(bad) == column.count() > 1 and cell[0].isalnum():
        hint = "dates belong in one column" if names_time(column.name) else "drop or pivot the rest"
        return InputError(f"{found}. Keep one column of numbers for each {noun}: {hint}.")
    option = phrase("na_values=[{cell!r}]", cell=cells[at])
    return InputError(
        f"{found}, which is not a number. Correct it or, if it marks a missing value, read the file again "
        f"with {option}."
    )
