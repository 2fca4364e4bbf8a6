"""Levels, p-values and tables as results print them."""

from __future__ import annotations

import html
import re
from collections.abc import Collection, Iterable

_SMALLEST_SHOWN = 1e-4
_MAX_ROWS = 40


def percent(fraction: float) -> str:
    """'90%', '97.5%'."""
    return f"{100 * fraction:.6g}%"


def p_text(p_value: float, resolution: float = 0.0) -> str:
    """'0.0312', or '<0.001' where a bootstrap of that `resolution` cannot tell the p-value from zero."""
    smallest = min(max(resolution, _SMALLEST_SHOWN), 1.0)
    if p_value == 0 or p_value < _SMALLEST_SHOWN:
        return f"<{smallest:.2g}"
    return f"{p_value:.4f}"


def p_clause(p_value: float, resolution: float = 0.0) -> str:
    """'p = 0.0312' or 'p < 0.0001'."""
    text = p_text(p_value, resolution)
    return f"p < {text[1:]}" if text.startswith("<") else f"p = {text}"


def text_table(cells: list[list[str]], words: Collection[int] = ()) -> str:
    """A header and rows in columns: names and the columns in `words` to the left, numbers to the right."""
    shown = [[" ".join(cell.splitlines()) for cell in row] for row in cells[: _MAX_ROWS + 1]]
    widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
    pads = [str.ljust if at == 0 or at in words else str.rjust for at in range(len(widths))]
    lines = ["  ".join(["", *(pads[at](cell, widths[at]) for at, cell in enumerate(row))]) for row in shown]
    if len(cells) > len(shown):
        lines.append(f"  and {len(cells) - len(shown):,} more")
    return "\n".join(line.rstrip() for line in lines)


def html_text(text: str) -> str:
    """Text that stays text in a notebook, which would typeset what lies between two dollar signs."""
    return html.escape(text).replace("$", "<span>$</span>")


def html_table(cells: list[list[str]]) -> str:
    """The same table as `text_table`, escaped."""

    def line(row: list[str], tag: str) -> str:
        rest = "".join(f'<{tag} style="text-align:right">{html_text(cell)}</{tag}>' for cell in row[1:])
        return f'<tr><th style="text-align:left">{html_text(row[0])}</th>{rest}</tr>'

    body = "".join(line(row, "td") for row in cells[1 : _MAX_ROWS + 1])
    if len(cells) > _MAX_ROWS + 1:
        body += f'<tr><td colspan="{len(cells[0])}">and {len(cells) - _MAX_ROWS - 1:,} more</td></tr>'
    return f"<table><thead>{line(cells[0], 'th')}</thead><tbody>{body}</tbody></table>"


def verdict_text(verdicts: Iterable[str], table: str, caption: str, notes: Iterable[str]) -> str:
    """How a result prints: its verdicts, a `text_table`, and what to know of it."""
    return "\n".join([*verdicts, "", table, "", caption, *(f"Note: {note}" for note in notes)])


def verdict_html(verdicts: Iterable[str], cells: list[list[str]], caption: str, notes: Iterable[str]) -> str:
    """The same for a notebook."""
    above = "<br>".join(map(html_text, verdicts))
    below = "".join(f"<p>{html_text(text)}</p>" for text in [caption, *(f"Note: {note}" for note in notes)])
    return f"<div><p><strong>{above}</strong></p>{html_table(cells)}{below}</div>"


_NUMBER = r"[-+<]?\d[\d,]*(\.\d+)?(e[-+]\d+)?%?"
_NUMBERS = re.compile(rf"{_NUMBER}\*?|\({_NUMBER}, {_NUMBER}\)")
_LATEX = {char: f"\\{char}" for char in "&%$#_{}"} | {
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


def latex_table(cells: list[list[str]], caption: str) -> str:
    """A header and all rows as a booktabs tabular, with the caption in a comment above it.

    The header and the first column are text. Elsewhere numbers are set as mathematics, for the minus sign.
    """
    rows = [[_latex_text(name), *map(_latex_value, values)] for name, *values in cells[1:]]
    head, *body = (" & ".join(row) + r" \\" for row in [list(map(_latex_text, cells[0])), *rows])
    opening = [f"% {_one_line(caption)}", rf"\begin{{tabular}}{{l{'r' * (len(cells[0]) - 1)}}}", r"\toprule"]
    return "\n".join([*opening, head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", ""])


def _latex_text(text: str) -> str:
    # Two hyphens, or a quote after ! or ?, would join into another character.
    return re.sub(r"([-!?'`])(?=[-'`])", r"\1{}", "".join(_LATEX.get(char, char) for char in _one_line(text)))


def _latex_value(text: str) -> str:
    if not _NUMBERS.fullmatch(text):
        return _latex_text(text)
    text = re.sub(r"e([-+]\d+)", lambda power: rf" \times 10^{{{int(power[1])}}}", text)
    text = re.sub(r",(?=\d)", "{,}", text.replace("%", r"\%").replace("<", "{<}").replace("*", "^{*}"))
    return f"${text}$"


def markdown_table(cells: list[list[str]], caption: str) -> str:
    """A header and all rows as a pipe table, with the caption under it."""

    def escaped(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|$&~^@])", r"\\\1", _one_line(text))

    head, *rows = (f"| {' | '.join(map(escaped, row))} |" for row in cells)
    return "\n".join([head, "|:--|" + "--:|" * (len(cells[0]) - 1), *rows, "", escaped(caption), ""])


def _one_line(text: str) -> str:
    return " ".join(text.split())
