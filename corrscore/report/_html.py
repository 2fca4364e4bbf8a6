"""The parts of an HTML page that needs no other file, no script and no network. All text is escaped."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from html import escape
from typing import NamedTuple, Protocol

import numpy as np

from corrscore._tables import Bold
from corrscore.report._drawing import draw, figure_size
from corrscore.report._picture import Cells, Picture

#: In letters of a table's print, across A4 or US letter.
_PAPER_WIDTH = 108
_LONGEST_WORD = 20
#: A table of so few rows is printed on one page.
_SHORT_TABLE = 15
_ZONE_STYLES = {"amber": "flagged", "red": "alarming"}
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
.shaded td { border: 1px solid #fff; white-space: nowrap; vertical-align: middle; }
.key span { display: inline-block; margin: 0 6px 4px 0; padding: 1px 8px; font-size: 13px; }
.kept { background: #eef4fc; }
.flagged { background: #fbe9dc; }
.alarming { background: #f3b9b9; }
.bold { font-weight: 700; }
.unseen { visibility: hidden; }
img { display: block; max-width: 100%; margin: 22px 0; }
.maps { display: flex; flex-wrap: wrap; gap: 0 20px; }
.maps img { width: 440px; margin: 12px 0; }
summary.section { font-size: 18px; font-weight: 600; margin-top: 18px; }
summary { cursor: pointer; color: #1f63b5; margin: 8px 0; }
@media screen { details:not([open]) + .fold { display: none; } }
@media (max-width: 500px) { table { font-size: 13px; } th, td { padding: 4px 6px; } img { width: 100%; } }
@page { margin: 15mm 14mm; }
@page { @bottom-right { content: counter(page) " / " counter(pages); font: 8pt sans-serif; } }
@media print {
  body { font-size: 9.5pt; print-color-adjust: exact; -webkit-print-color-adjust: exact; }
  main { max-width: none; padding: 0; }
  h2 { font-size: 14pt; margin-top: 24px; }
  h3, summary { font-size: 10.5pt; font-weight: 600; color: inherit; margin: 16px 0 4px; list-style: none; }
  summary.section { font-size: 12pt; }
  table, .muted, .key span { font-size: 8pt; }
  th, td { padding: 2px 5px; }
  img { max-height: 230mm; margin: 10px 0; }
  picture { display: block; }
  .maps { display: block; }
  .maps picture { display: inline-block; width: 49%; vertical-align: top; }
  .scroll { overflow: visible; }
  picture, tr, li, dd, .short { break-inside: avoid; }
  h2, h3, details, dt, .lead { break-after: avoid; }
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
    body = wrapped("div", filter(None, parts), "fold")
    return body and wrapped("details", [element("summary", summary, style)]) + body


def _column_blocks(widths: Sequence[int], labels: int) -> list[list[int]]:
    """The fewest even blocks of columns that fit across paper. Each repeats the first `labels` columns."""
    names = list(range(labels))
    others = np.arange(labels, len(widths))
    for count in range(1, len(others) + 1):
        blocks = [names + part.tolist() for part in np.array_split(others, count)]
        if all(sum(widths[at] + 2 for at in block) <= _PAPER_WIDTH for block in blocks):
            return blocks
    return [[*names, at] for at in others.tolist()] or [names]


def _width(column: Sequence[str], wraps: bool) -> int:
    """The letters that a column needs. Its header wraps between words."""
    head = max(map(len, column[0].split()), default=0)
    body = max(map(len, column[1:]), default=0)
    return max(min(head, _LONGEST_WORD), _LONGEST_WORD if wraps else body)


def _framed(head: str, rows: Sequence[str], style: str = "") -> str:
    grid = wrapped("table", [wrapped("thead", [head]), wrapped("tbody", rows)], style)
    return wrapped("div", [grid], "scroll short" if len(rows) <= _SHORT_TABLE else "scroll")


def table(
    cells: Sequence[Sequence[str]], words: Collection[int] = (), starred: str = "kept", labels: int = 1
) -> str:
    """A header and rows. The first `labels` columns and those in `words` are text, and the others numbers.

    A number that ends in a star has the style `starred`, and one that ends in two spaces leaves room for one.
    """

    def cell(text: str, at: int, tag: str) -> str:
        if at < labels or at in words:
            return element("th" if at < labels else tag, text)
        if tag == "th" and max(map(len, text.split()), default=0) > _LONGEST_WORD:
            return element(tag, text.rstrip(), "number long")
        marked = tag == "td" and (text.endswith("*") or text == "yes")
        style = _ZONE_STYLES.get(text.rpartition(" ")[2], starred if marked else "") if tag == "td" else ""
        style += " bold" * isinstance(text, Bold)
        spacer = element("span", " *", "unseen") * (tag == "td" and text.endswith("  "))
        return wrapped(tag, [escape(text.rstrip()), spacer], " ".join(["number", *style.split()]))

    def line(row: Sequence[str], block: Sequence[int], tag: str = "td") -> str:
        return wrapped("tr", (cell(row[at], at, tag) for at in block)) + "\n"

    widths = [
        _width(column, at < labels or at in words) for at, column in enumerate(zip(*cells, strict=True))
    ]
    return "".join(
        _framed(line(cells[0], block, "th"), [line(row, block) for row in cells[1:]])
        for block in _column_blocks(widths, labels)
    )


def shaded_table(picture: Cells) -> str:
    """A picture of classes as a table, which keeps its size on a phone and needs no matplotlib."""

    def shaded(tag: str, text: str, value: float) -> str:
        look = f"background:{picture.colours[int(value)]}" + ("" if value else ";color:#fff")
        return f'<{tag} style="{look}">{escape(text)}</{tag}>'

    texts = np.full(picture.values.shape, "") if picture.texts is None else picture.texts
    rows = [
        [element("th", name), *(shaded("td", *cell) for cell in zip(*cells, strict=True))]
        for name, *cells in zip(picture.labels, texts, picture.values, strict=True)
    ]
    head = [element("th", text) for text in ["model", *picture.columns]]
    widths = [_LONGEST_WORD, *(max(len(text), 4) for text in picture.columns)]
    grids = []
    for block in _column_blocks(widths, 1):
        first, *body = (wrapped("tr", (row[at] for at in block)) for row in [head, *rows])
        grids.append(_framed(first, body, "shaded"))
    key = wrapped("p", (shaded("span", text, at) for at, text in enumerate(picture.key)), "key")
    return lead(f"{picture.subtitle}.") + "".join(grids) + key


def image(picture: Picture, size: tuple[float, float] | None = None) -> str:
    """At `size` in inches, or else at its own, with a narrow version for phones."""
    text = escape(f"{picture.title}. {picture.subtitle}.")
    parts = [f'<img alt="{text}" src="{_svg(picture, size)}">']
    if size is None:
        parts.insert(0, f'<source media="(max-width: 500px)" srcset="{_svg(picture, narrow=True)}">')
    return wrapped("picture", parts)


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
