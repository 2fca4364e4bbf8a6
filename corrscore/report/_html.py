"""The parts of an HTML page that needs no other file, no script and no network. All text is escaped."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from html import escape
from typing import NamedTuple, Protocol

import numpy as np

from corrscore._tables import mark_of
from corrscore.report._drawing import draw, figure_size
from corrscore.report._picture import Cells, Picture

#: In letters of a table's print, across A4 or US letter.
_PAPER_WIDTH = 116
_LONGEST_WORD = 20
_SHORT_TABLE = 16
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { margin: 0; background: #fff; color: #1c222b; font: 15px/1.5 system-ui, sans-serif; }
main { max-width: 920px; margin: 0 auto; padding: 32px 16px 64px; overflow-wrap: anywhere; }
h1 { font-size: 26px; margin: 0; }
h2 { font-size: 21px; margin: 48px 0 8px; padding-bottom: 4px; border-bottom: 1px solid #d9dde3; }
h3 { font-size: 16px; margin: 32px 0 4px; }
.muted { color: #5b6575; font-size: 13.5px; margin: 6px 0; }
.answers { margin: 20px 0; padding: 4px 16px 14px; background: #eef4fc; border-left: 4px solid #1f63b5; }
.answers dt { margin-top: 12px; font-weight: 600; }
.answers dd { margin: 0; }
.answers dd + dd { margin-top: 5px; }
.doubt { margin: 20px 0; padding: 2px 16px; background: #fdeeee; border-left: 4px solid #a50f15; }
.notes { margin: 20px 0; padding: 10px 16px 10px 32px; background: #fdf6ee; border-left: 4px solid #c9561b; }
li + li { margin-top: 4px; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; margin: 10px 0; font-size: 14px; }
th, td { padding: 4px 10px; border-bottom: 1px solid #eef0f3; text-align: left; vertical-align: top; }
th { font-weight: 400; min-width: 8em; max-width: 20em; white-space: pre-wrap; }
thead th { color: #5b6575; border-bottom: 1px solid #8a93a0; min-width: 0; overflow-wrap: normal; }
td { min-width: 9em; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
td.number { white-space: nowrap; min-width: 0; }
thead th.long { overflow-wrap: anywhere; min-width: 8em; }
.shaded td, .shaded thead th + th { min-width: 3em; padding: 4px; text-align: center; }
table.shaded { width: auto; }
.shaded th { vertical-align: middle; }
.shaded td { border: 1px solid #fff; white-space: nowrap; vertical-align: middle; }
.key span { display: inline-block; margin: 0 6px 4px 0; padding: 1px 8px; font-size: 13px; }
.kept { background: #eef4fc; }
.flagged { background: #fbe9dc; }
.alarming { background: #f3b9b9; }
.bold, th.group { font-weight: 700; }
th.group { padding-top: 12px; }
.unseen { visibility: hidden; }
figure { margin: 22px 0; }
img { max-width: 100%; vertical-align: top; }
.narrow { display: none; }
.maps { display: flex; flex-wrap: wrap; gap: 0 20px; }
.maps figure { max-width: 100%; margin: 12px 0; }
.maps img { width: 440px; }
summary.section { font-size: 18px; font-weight: 600; margin-top: 18px; }
summary { cursor: pointer; color: #1f63b5; margin: 8px 0; }
@media screen { details:not([open]) + .fold, .fold h4 { display: none; } }
@media screen and (max-width: 500px) {
  ul { padding-left: 20px; }
  table { font-size: 13px; }
  th, td { padding: 4px 6px; }
  .wide { display: none; }
  .narrow { display: inline; width: 100%; }
}
@page { margin: 15mm 14mm; }
@page { @bottom-right { content: counter(page) " / " counter(pages); font: 8pt sans-serif; } }
@media print {
  body { font-size: 9.5pt; print-color-adjust: exact; -webkit-print-color-adjust: exact; }
  main { max-width: none; padding: 0; }
  h2 { font-size: 14pt; margin-top: 24px; }
  h3, h4 { font-size: 10.5pt; margin: 16px 0 4px; }
  h4.section { font-size: 12pt; }
  details { display: none; }
  table, .muted, .key span { font-size: 8pt; }
  th, td { padding: 2px 5px; line-height: 1.3; }
  figure { margin: 10px 0; }
  img { max-height: 200mm; }
  .maps { display: block; orphans: 1; widows: 1; }
  .maps figure { display: inline-block; width: 49%; vertical-align: top; }
  .scroll { overflow: visible; }
  figure, tr, li, dd, .lead, .short { break-inside: avoid; }
  h2, h3, h4, dt, .lead { break-after: avoid; }
  .key { break-before: avoid; }
}
"""


class Section(NamedTuple):
    """A heading, and pieces of HTML. It is left out if all are empty."""

    title: str
    parts: Sequence[str]


class Draw(Protocol):
    """The HTML of the picture that `make` makes of the arguments, or nothing on a page without pictures."""

    def __call__(
        self, make: Callable[..., Picture], *arguments: object, size: tuple[float, float] | None = None
    ) -> str: ...


def document(title: str, opening: Iterable[str], sections: Iterable[Section]) -> str:
    parts = list(opening)
    for section in sections:
        if any(section.parts):
            parts += [element("h2", section.title), *section.parts]
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            '<link rel="icon" href="data:,">',
            f"{element('title', title)}\n<style>{_STYLE}</style>\n</head>\n<body>\n<main>",
            element("h1", title),
            *filter(None, parts),
            "</main>\n</body>\n</html>\n",
        ]
    )


def element(tag: str, text: str, style: str = "") -> str:
    return wrapped(tag, [escape(text)], style)


def wrapped(tag: str, parts: Iterable[str], style: str = "") -> str:
    """An element around parts that are HTML already; nothing, if there are none."""
    parts = list(parts)
    opening = f'{tag} class="{style}"' if style else tag
    return f"<{opening}>{''.join(parts)}</{tag}>" if parts else ""


def muted(text: str) -> str:
    return element("p", text, "muted")


def lead(text: str) -> str:
    """How to read what follows. On paper the two stay together."""
    return element("p", text, "muted lead")


def bullets(items: Iterable[str], style: str = "") -> str:
    return wrapped("ul", (element("li", item) for item in items), style)


def folded(summary: str, parts: Iterable[str], style: str = "") -> str:
    """Parts that a screen shows on a click, and paper always: browsers do not print a closed element."""
    body = list(filter(None, parts))
    if not body:
        return ""
    switch = wrapped("details", [element("summary", summary, style)])
    return switch + wrapped("div", [element("h4", summary, style), *body], "fold")


def _column_blocks(widths: Sequence[int]) -> list[list[int]]:
    """The fewest even blocks of columns that fit across paper. Each repeats the first."""
    others = np.arange(1, len(widths))
    for count in range(1, len(others) + 1):
        blocks = [[0, *part.tolist()] for part in np.array_split(others, count)]
        if all(sum(widths[at] + 2 for at in block) <= _PAPER_WIDTH for block in blocks):
            return blocks
    return [[0, at] for at in others.tolist()] or [[0]]


def _width(column: Sequence[str], wraps: bool) -> int:
    """The letters that a column needs. Its header wraps between words."""
    head = max(map(len, column[0].split()), default=0)
    body = max(map(len, column[1:]), default=0)
    return max(min(head, _LONGEST_WORD), _LONGEST_WORD if wraps else body)


def _framed(head: str, groups: Sequence[Sequence[str]], style: str = "") -> str:
    """A table from its rows. A short group of them is printed on one page."""
    bodies = [wrapped("tbody", rows, "short" * (len(rows) <= _SHORT_TABLE)) for rows in groups]
    grid = wrapped("table", [wrapped("thead", [head]), *bodies], style)
    return wrapped("div", [grid], "scroll")


def _number_cells(column: Sequence[str]) -> list[str]:
    """A header and numbers. Unseen stars keep the digits in line with those that have some."""
    head, *numbers = column
    stars = [text.rstrip()[len(text.rstrip(" *")) :] for text in numbers]
    longest = max(stars, key=len, default="")
    wraps = max(map(len, head.split()), default=0) > _LONGEST_WORD
    cells = [element("th", head.rstrip(), "number long" if wraps else "number")]
    for text, own in zip(numbers, stars, strict=True):
        styles = ["number", mark_of(text)]
        spacer = element("span", longest[len(own) :], "unseen") if own != longest else ""
        cells.append(wrapped("td", [escape(text.rstrip()), spacer], " ".join(filter(None, styles))))
    return cells


def table(cells: Sequence[Sequence[str]], words: Collection[int] = (), grouped: bool = False) -> str:
    """A header and rows. The first column and those in `words` are text, and the others numbers.

    If `grouped`, a column before all those gives each new group of rows its heading, and is blank elsewhere.
    """
    texts = list(zip(*cells, strict=True))
    headings = texts.pop(0) if grouped else [""] * len(cells)
    columns = [[element("th", name) for name in texts[0]]]
    for at, column in enumerate(texts[1:], 1):
        if at in words:
            columns.append([element("th", column[0]), *(element("td", text) for text in column[1:])])
        else:
            columns.append(_number_cells(column))
    tables = []
    for block in _column_blocks([_width(each, not at or at in words) for at, each in enumerate(texts)]):
        head, *rows = (wrapped("tr", row) + "\n" for row in zip(*(columns[at] for at in block), strict=True))
        groups: list[list[str]] = [[]]
        for heading, row in zip(headings[1:], rows, strict=True):
            if heading:
                groups.append([f'<tr><th class="group" colspan="{len(block)}">{escape(heading)}</th></tr>'])
            groups[-1].append(row)
        tables.append(_framed(head, groups))
    return "".join(tables)


def shaded_table(picture: Cells, corner: str = "model") -> str:
    """A picture of classes as a table, which keeps its size on a phone and needs no matplotlib."""

    def shaded(tag: str, text: str, value: float) -> str:
        if np.isnan(value):
            return element(tag, "")
        colour = picture.colours[int(value - picture.limits[0])]
        is_dark = sum(bytes.fromhex(colour[1:])) < 3 * 128
        return f'<{tag} style="background:{colour}{";color:#fff" * is_dark}">{escape(text)}</{tag}>'

    texts = np.full(picture.values.shape, "") if picture.texts is None else picture.texts
    rows = [
        [element("th", name), *(shaded("td", *cell) for cell in zip(*cells, strict=True))]
        for name, *cells in zip(picture.labels, texts, picture.values, strict=True)
    ]
    head = [element("th", text) for text in [corner, *picture.columns]]
    widths = [
        _LONGEST_WORD,
        *(_width([name, *cells], False) for name, cells in zip(picture.columns, texts.T, strict=True)),
    ]
    grids = []
    for block in _column_blocks(widths):
        first, *body = (wrapped("tr", (row[at] for at in block)) for row in [head, *rows])
        grids.append(_framed(first, [body], "shaded"))
    key = wrapped(
        "p", (shaded("span", text, at + picture.limits[0]) for at, text in enumerate(picture.key)), "key"
    )
    return lead(f"{picture.subtitle}.") + "".join(grids) + key


def image(picture: Picture, size: tuple[float, float] | None = None) -> str:
    """At `size` in inches, or else at its own, with a narrow version for phones."""
    text = escape(f"{picture.title}. {picture.subtitle}.")
    if size is not None:
        return wrapped("figure", [f'<img alt="{text}" src="{_svg(picture, size)}">'])
    # The style sheet chooses, since a browser may print whichever of two sources it loaded first.
    wide = f'<img class="wide" alt="{text}" src="{_svg(picture)}">'
    narrow = f'<img class="narrow" alt="{text}" srcset="{_svg(picture, narrow=True)}">'
    return wrapped("figure", [wide, narrow])


def _svg(picture: Picture, size: tuple[float, float] | None = None, narrow: bool = False) -> str:
    """A picture as a data address, drawn without pyplot and whatever style the caller has set."""
    import matplotlib.style
    from matplotlib.figure import Figure

    buffer = io.BytesIO()
    # The browser draws the text, so it also has the scripts that matplotlib's font lacks.
    look = {"svg.fonttype": "none", "svg.hashsalt": "corrscore"}
    with matplotlib.style.context(["default", look]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=size or figure_size(picture, narrow), layout="constrained")
        draw(picture, figure.add_subplot())
        figure.savefig(buffer, format="svg", metadata={"Date": None}, bbox_inches="tight")
    return f"data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}"
