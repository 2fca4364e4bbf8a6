"""How results show themselves: numbers as text, and a table in a printout, a notebook, LaTeX or Markdown."""

from __future__ import annotations

import html
import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Literal

from corrscore._errors import InputError
from corrscore._notes import by_level
from corrscore._wording import argument, date_label, shown

if TYPE_CHECKING:
    import pandas as pd

#: A header, and then rows.
Cells = list[list[str]]

_SMALLEST_SHOWN = 1e-4
_MAX_ROWS = 40
_MAX_INFO_NOTES = 3
_MAX_DIGITS = 15


Mark = Literal["bold", "kept", "flagged", "alarming"]


class _Marked(str):
    mark: Mark


def marked(text: str, mark: Mark | None) -> str:
    """A cell that stands out. LaTeX and Markdown show "bold", and the report's page every mark."""
    if mark is None:
        return text
    cell = _Marked(text)
    cell.mark = mark
    return cell


def mark_of(cell: str) -> Mark | None:
    return cell.mark if isinstance(cell, _Marked) else None


class Tabular:
    """The printout, the notebook's view, LaTeX and Markdown of a result that has `table` and `notes`.

    A result supplies `_verdicts` and `_caption`. It may replace `_cells`, which shows all of `table`.
    """

    if TYPE_CHECKING:

        @property
        def table(self) -> pd.DataFrame: ...

        @property
        def notes(self) -> Sequence[str]: ...

    def _verdicts(self) -> list[str]:
        """The answer in plain words, a line each."""
        raise NotImplementedError

    def _caption(self) -> str:
        """How to read the table."""
        raise NotImplementedError

    def _cells(self, digits: int | None = None) -> Cells:
        return frame_cells(self.table, digits)

    def _label_columns(self) -> int:
        """How many of the first columns of `_cells` hold names."""
        return self.table.index.nlevels

    def _full_caption(self) -> str:
        """A table that travels alone takes its verdict and notes along."""
        before, after = around_table(self._verdicts(), self.notes)
        return " ".join([*before, self._caption(), *after])

    def _rounded(self, digits: int | None) -> Cells:
        digits = as_digits(digits)
        if digits is not None and self._cells(2) == self._cells(_MAX_DIGITS):
            raise InputError("This table has no decimals, so digits would change nothing. Leave it out.")
        return self._cells(digits)

    def to_latex(self, *, digits: int | None = None) -> str:
        """The table for a LaTeX document, which must load the package booktabs.

        Parameters
        ----------
        digits : int, optional
            Decimal places. By default, numbers are as in the printout.

        Returns
        -------
        str
            A ``tabular``, with the verdict and the notes in a comment above it.

        See Also
        --------
        to_markdown : The same table in Markdown.

        Examples
        --------
        >>> from corrscore import compare_scores
        >>> scores = {"a": [1, 2, 1, 3, 2, 1], "b": [2, 4, 3, 3, 5, 2]}
        >>> "toprule" in compare_scores(scores).to_latex()
        True
        """
        return latex_table(self._rounded(digits), self._full_caption(), self._label_columns())

    def to_markdown(self, *, digits: int | None = None) -> str:
        """The table for a Markdown document.

        Parameters
        ----------
        digits : int, optional
            Decimal places. By default, numbers are as in the printout.

        Returns
        -------
        str
            A pipe table, with the verdict and the notes under it.

        See Also
        --------
        to_latex : The same table in LaTeX.

        Examples
        --------
        >>> from corrscore import compare_scores
        >>> scores = {"a": [1, 2, 1, 3, 2, 1], "b": [2, 4, 3, 3, 5, 2]}
        >>> compare_scores(scores).to_markdown()[:16]
        '| model | mean |'
        """
        return markdown_table(self._rounded(digits), self._full_caption(), self._label_columns())

    def __repr__(self) -> str:
        table = text_table(self._cells(), words=range(self._label_columns()))
        before, after = around_table(self._verdicts(), self.notes)
        return "\n".join([*before, "", table, "", self._caption(), *after])

    def _repr_markdown_(self) -> str:
        before, after = around_table(self._verdicts(), self.notes)
        return markdown_page(before, self._cells(), self._caption(), after, self._label_columns())

    def _repr_html_(self) -> str:
        before, after = around_table(self._verdicts(), self.notes)
        above = "<br>".join(map(html_text, before))
        below = "".join(f"<p>{html_text(text)}</p>" for text in [self._caption(), *after])
        return f"<div><p><strong>{above}</strong></p>{html_table(self._cells())}{below}</div>"


def around_table(verdicts: Iterable[str], notes: Iterable[str]) -> tuple[list[str], list[str]]:
    """The lines above a printed table (warnings, verdicts, cautions), and those under it (info)."""
    notes = by_level(notes)
    warnings = [f"Warning: {note}" for note in notes if note.level == "warning"]
    cautions = [f"Note: {note}" for note in notes if note.level == "caution"]
    info = [f"Note: {note}" for note in notes if note.level == "info"]
    if len(info) > _MAX_INFO_NOTES:
        info = [f"{len(info)} more notes say what was left out, filled or counted: see this result's notes."]
    if warnings:
        reasons = "reasons" if len(warnings) > 1 else "reason"
        warnings.append(f"The verdict below is in doubt, for the {reasons} above.")
    return [*warnings, *verdicts, *cautions], info


def as_digits(digits: object) -> int | None:
    """The caller's number of decimal places."""
    if digits is None:
        return None
    if isinstance(digits, float) and digits.is_integer():
        digits = int(digits)
    if isinstance(digits, bool) or not isinstance(digits, Integral) or not 0 <= int(digits) <= _MAX_DIGITS:
        raise InputError(
            f"digits is the number of decimal places, from 0 to {_MAX_DIGITS}, not {shown(digits)}. "
            f"Pass {argument(digits=3)}, for example."
        )
    return int(digits)


def number_texts(values: Iterable[float], digits: int | None = None, default: str = "#.4g") -> list[str]:
    """A column of numbers with `digits` decimals, or else in the `default` format. NaN is left blank.

    A column that fixed decimals would turn into zeros, or into very long numbers, gets exponents.
    """
    values = list(values)
    form = default
    if digits is not None:
        largest = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
        vanishes = 0 < largest < min(0.01, 10.0**-digits)
        sign = "+" if default.startswith("+") else ""
        form = f"{sign}.{digits}{'e' if vanishes or largest >= 1e9 else 'f'}"
    return ["" if math.isnan(value) else format(value, form).rstrip(".") for value in values]


def frame_cells(frame: pd.DataFrame, digits: int | None = None) -> Cells:
    """A column for each level of the index, and then the frame's own.

    Columns named ``p_value``, ``p_...``, ``..._p`` or ``..._p_value`` are shown as p-values.
    """
    index = frame.index
    labels = [list(map(_value_text, index.get_level_values(level))) for level in range(index.nlevels)]
    values = [_column_texts(str(name), column, digits) for name, column in frame.items()]
    header = ["" if name is None else str(name) for name in [*index.names, *frame.columns]]
    return [header, *map(list, zip(*labels, *values, strict=True))]


def _column_texts(name: str, column: pd.Series[float], digits: int | None) -> list[str]:
    import pandas as pd

    if column.dtype.kind == "f":
        numbers = column.to_numpy(dtype=float, na_value=math.nan).tolist()
        if name.startswith("p_") or name.endswith(("_p", "_p_value")):
            return [p_text(number, digits=digits) for number in numbers]
        return number_texts(numbers, digits)
    if column.dtype.kind == "b":
        return ["" if pd.isna(value) else "yes" if value else "no" for value in column]
    return ["" if pd.isna(value) else _value_text(value) for value in column]


def _value_text(value: object) -> str:
    return value if isinstance(value, str) else str(value) if isinstance(value, float) else date_label(value)


def percent(fraction: float) -> str:
    """'90%', '97.5%'."""
    return f"{100 * fraction:.6g}%"


def p_text(p_value: float, resolution: float = 0.0, digits: int | None = None) -> str:
    """'0.0312', or '<0.001' where a bootstrap of that `resolution` cannot tell the p-value from zero."""
    if math.isnan(p_value):
        return ""
    if digits is not None:
        # With fewer decimals, a p-value could not be read against the usual levels.
        digits = max(digits, 2)
        if p_value < 10.0**-digits:
            return f"<{max(resolution if p_value == 0 else 0.0, 10.0**-digits):.{digits}f}"
        return f"{p_value:.{digits}f}"
    smallest = min(max(resolution, _SMALLEST_SHOWN), 1.0)
    if p_value == 0 or p_value < _SMALLEST_SHOWN:
        return f"<{smallest:.2g}"
    return f"{p_value:.4f}"


def p_clause(p_value: float, resolution: float = 0.0) -> str:
    """'p = 0.0312' or 'p < 0.0001'."""
    text = p_text(p_value, resolution)
    return f"p < {text[1:]}" if text.startswith("<") else f"p = {text}"


def text_table(cells: Cells, words: Collection[int] = ()) -> str:
    """A header and rows in columns: names and the columns in `words` to the left, numbers to the right."""
    rows = [[" ".join(cell.splitlines()) for cell in row] for row in cells[: _MAX_ROWS + 1]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.ljust if at == 0 or at in words else str.rjust for at in range(len(widths))]
    lines = ["  ".join(["", *(pads[at](cell, widths[at]) for at, cell in enumerate(row))]) for row in rows]
    if len(cells) > len(rows):
        lines.append(f"  and {len(cells) - len(rows):,} more")
    return "\n".join(line.rstrip() for line in lines)


def html_text(text: str) -> str:
    """Text that stays text in a notebook, which would typeset what lies between two dollar signs."""
    return html.escape(text).replace("$", "<span>$</span>")


def html_table(cells: Cells) -> str:
    """The same table as `text_table`, escaped."""

    def line(row: list[str], tag: str) -> str:
        rest = "".join(f'<{tag} style="text-align:right">{html_text(cell)}</{tag}>' for cell in row[1:])
        return f'<tr><th style="text-align:left">{html_text(row[0])}</th>{rest}</tr>'

    body = "".join(line(row, "td") for row in cells[1 : _MAX_ROWS + 1])
    if len(cells) > _MAX_ROWS + 1:
        body += f'<tr><td colspan="{len(cells[0])}">and {len(cells) - _MAX_ROWS - 1:,} more</td></tr>'
    return f"<table><thead>{line(cells[0], 'th')}</thead><tbody>{body}</tbody></table>"


_NUMBER = r"[-+<]?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?%?"
_NUMBERS = re.compile(rf"(?P<number>{_NUMBER}|\({_NUMBER}, {_NUMBER}\)) ?(?P<stars>\**) *")

_GREEK_NAMES = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau "
    "upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega "
    "epsilon vartheta phi varrho varpi mu"
)
_SYMBOL_CODES = r"- \leq \geq \neq \approx \infty \surd {}' \| \Delta \Sigma \ell"
# pdfLaTeX has these only as mathematics.
_LATEX_MATH = {
    **{
        letter: f"\\{name}"
        for letter, name in zip(
            "αβγδεζηθικλμνξπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩϵϑϕϱϖµ", _GREEK_NAMES.split(), strict=True
        )
    },
    **{
        greek: rf"\mathrm{{{latin}}}" for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)
    },
    **{small: f"_{{{plain}}}" for small, plain in zip("₀₁₂₃₄₅₆₇₈₉₊₋ᵢⱼₜ", "0123456789+-ijt", strict=True)},
    **{small: f"^{{{plain}}}" for small, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-", strict=True)},
    **dict(zip("−≤≥≠≈∞√′‖∆∑ℓ", _SYMBOL_CODES.split(), strict=True)),
}
_LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: rf"\ensuremath{{{code}}}" for char, code in _LATEX_MATH.items()},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r'\texttt{"}',
    # After the end of a row, LaTeX would read these as options of the line break.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


def latex_table(cells: Cells, caption: str, labels: int = 1) -> str:
    """A header and all rows as a booktabs tabular, with the caption in a comment above it.

    The header and the first `labels` columns are text. Elsewhere numbers are set as mathematics.
    """
    columns = "l" * labels + "r" * (len(cells[0]) - labels)
    head = [latex_row(cells[0], len(cells[0]))]
    return latex_tabular(caption, columns, head, [latex_row(row, labels) for row in cells[1:]])


def latex_tabular(
    comment: str, columns: str, head: Iterable[str], body: Iterable[str], foot: Iterable[str] = ()
) -> str:
    """The booktabs frame round lines that are LaTeX already."""
    opening = [f"% {_one_line(comment)}", rf"\begin{{tabular}}{{{columns}}}", r"\toprule"]
    return "\n".join([*opening, *head, r"\midrule", *body, r"\bottomrule", *foot, r"\end{tabular}", ""])


def latex_row(row: Sequence[str], labels: int = 1) -> str:
    """One row of a tabular, whose first `labels` cells are text."""
    return " & ".join([*map(latex_text, row[:labels]), *map(_latex_value, row[labels:])]) + r" \\"


def latex_text(text: str) -> str:
    """Text that stays text under pdfLaTeX."""
    escaped = "".join(map(_latex_character, unicodedata.normalize("NFC", _one_line(text))))
    # Two hyphens, or a quote after ! or ?, would join into another character.
    return re.sub(r"([-!?'`])(?=[-'`])", r"\1{}", escaped)


def _latex_character(char: str) -> str:
    letter = unicodedata.normalize("NFD", char)[0]
    if char not in _LATEX and letter in _LATEX_MATH:
        return rf"\ensuremath{{\acute{{{_LATEX_MATH[letter]}}}}}"
    return _LATEX.get(char, char)


def _latex_value(cell: str) -> str:
    parts = _NUMBERS.fullmatch(cell)
    if parts is None:
        return latex_text(cell)
    number = re.sub(r"e([-+]\d+)", lambda power: rf" \times 10^{{{int(power[1])}}}", parts["number"])
    number = re.sub(r",(?=\d)", "{,}", number.replace("%", r"\%").replace("<", "{<}"))
    number = rf"{{\boldmath${number}$}}" if mark_of(cell) == "bold" else f"${number}$"
    # Stars without width keep the digits in line.
    return rf"{number}\rlap{{$^{{{parts['stars']}}}$}}" if parts["stars"] else number


def markdown_table(cells: Cells, caption: str, labels: int = 1) -> str:
    """A header and all rows as a pipe table, with the caption under it."""
    head, *rows = (f"| {' | '.join(map(_markdown_cell, row))} |" for row in cells)
    rule = "|" + ":--|" * labels + "--:|" * (len(cells[0]) - labels)
    return "\n".join([head, rule, *rows, "", _markdown_text(caption), ""])


def markdown_page(
    before: Iterable[str], cells: Cells, caption: str, after: Iterable[str], labels: int = 1
) -> str:
    """A printout for a Markdown document: a paragraph for each line above and under the table."""
    table = markdown_table(cells, caption, labels).rstrip()
    return "\n\n".join([*map(_markdown_text, before), table, *map(_markdown_text, after)]) + "\n"


def _markdown_cell(cell: str) -> str:
    if mark_of(cell) != "bold":
        return _markdown_text(cell)
    number = cell.rstrip("*")
    return f"**{_markdown_text(number)}**{_markdown_text(cell[len(number) :])}"


def _markdown_text(text: str) -> str:
    return re.sub(r"([`*_<>|$&~^@]|(?<=-)-|(?<=\.)\.|^#)|([\[\]\\])", _markdown_escape, _one_line(text))


def _markdown_escape(found: re.Match[str]) -> str:
    # R Markdown reads a backslash before a bracket as the start of mathematics.
    return f"\\{found[1]}" if found[1] else f"&#{ord(found[2])};"


def _one_line(text: str) -> str:
    return " ".join(text.split())
