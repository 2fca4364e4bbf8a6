"""The table for a paper: mean scores, or each model against a benchmark, in LaTeX or Markdown."""

from __future__ import annotations

import textwrap
from collections.abc import Collection, Hashable
from dataclasses import dataclass
from itertools import chain

from corrscore._errors import InputError, warn
from corrscore._notes import Note, by_level
from corrscore._tables import (
    Cells,
    as_digits,
    latex_row,
    latex_table,
    latex_tabular,
    latex_text,
    markdown_table,
    marked,
    number_texts,
    percent,
)
from corrscore._wording import listing
from corrscore.inference import leaderboard, name_text
from corrscore.report._data import ReportData, Shown
from corrscore.report._horizons import HorizonOverview, score_blocks
from corrscore.report._overview import Overview
from corrscore.report._ranking import TEST_OPTIONS, Options, Ranking, refuse_unknown

_STAR_LEVELS = (0.10, 0.05, 0.01)
_DIGITS = 3
_OPTIONS = ("digits", *(name for name in TEST_OPTIONS if name != "block_len"))


@dataclass(frozen=True)
class PaperTable:
    """Cells, with the words that must travel with them."""

    cells: Cells
    #: How many of the first columns hold names.
    labels: int
    #: What is printed under the table, and what is only for its author.
    footnote: str
    remarks: str

    def latex(self) -> str:
        if not self.footnote:
            return latex_table(self.cells, self.remarks, self.labels)
        # Each score's block has a heading in place of a column, which keeps the table narrow.
        head, *rows = (row[self.labels - 1 :] for row in self.cells)
        headings = [row[0] if self.labels > 1 else "" for row in self.cells[1:]]
        across = rf"\multicolumn{{{len(head)}}}{{l}}"
        body = []
        for at, (heading, row) in enumerate(zip(headings, rows, strict=True)):
            if heading:
                body += [r"\midrule"] * (at > 0) + [rf"{across}{{\itshape {latex_text(heading)}}} \\"]
            body.append(latex_row(row))
        # A line longer than the table would stretch its last column.
        width = sum(max(map(len, column)) + 2 for column in zip(head, *rows, strict=True))
        lines = textwrap.wrap(self.footnote, max(36, int(1.2 * width)), break_long_words=False)
        foot = [rf"{across}{{\footnotesize {latex_text(line)}}} \\[-2pt]" for line in lines]
        # The stars hang into the space after each number.
        columns = "l" + r"r@{\qquad}" * (len(head) - 1)
        return latex_tabular(self.remarks, columns, [latex_row(head, len(head))], body, foot)

    def markdown(self) -> str:
        return markdown_table(self.cells, f"{self.footnote} {self.remarks}", self.labels)


def paper_table(data: Shown, options: Options) -> PaperTable:
    """Of one horizon or of several. Of the options, all but `digits` go to the tests."""
    refuse_unknown(
        {name: each for name, each in options.items() if name != "block_len"}, _OPTIONS, "The table"
    )
    # Earlier releases took it, so it cannot be refused.
    if "block_len" in options:
        warn("block_len changes nothing, since the confidence set draws no blocks. Leave it out.")
    digits = as_digits(options.get("digits"))
    tests = {name: value for name, value in options.items() if name != "digits"}
    overview = Overview(data, tests) if isinstance(data, ReportData) else HorizonOverview(data, tests)
    if tests.get("benchmark") is not None:
        return against_benchmark(overview, digits)
    # A table that travels alone takes the doubts about its stars along.
    remarks = " ".join([overview.scope(), overview.key(), *_doubts(overview)])
    return PaperTable(overview.cells(digits), overview.labels, "", remarks)


def against_benchmark(overview: Overview | HorizonOverview, digits: int | None = None) -> PaperTable:
    """The journal's table: ratios or differences, stars for significance, and the confidence set in bold."""
    parts = [overview] if isinstance(overview, Overview) else list(overview.parts.values())
    for part in parts:
        _require_tests(part)
    benchmark = next(iter(parts[0].rankings.values())).reference
    models = [benchmark, *(model for model in parts[0].first.scores if model != benchmark)]
    columns = {
        score: [_relative_cells(part, score, models, digits) for part in parts] for score in parts[0].rankings
    }
    if isinstance(overview, Overview):
        named = [[str(score), *column] for score, (column,) in columns.items()]
        cells = [list(row) for row in zip(["model", *map(name_text, models)], *named, strict=True)]
    else:
        cells = score_blocks(list(overview.parts), models, columns)
    rankings = list(chain.from_iterable(part.rankings.values() for part in parts))
    remarks = " ".join([overview.scope(), *_doubts(overview)])
    return PaperTable(
        cells, overview.labels, _footnote(rankings, parts[0].data.never_negative, overview.notes), remarks
    )


def _require_tests(overview: Overview) -> None:
    if untested := [score for score in overview.verdicts if score not in overview.rankings]:
        raise InputError(
            f"A table against a benchmark needs the tests of {listing(untested)}. "
            f"{overview.verdicts[untested[0]]} For the mean scores alone, leave benchmark out."
        )


def _relative_cells(part: Overview, score: Hashable, models: list[Hashable], digits: int | None) -> list[str]:
    table = leaderboard({score: part.rankings[score].comparison}, part.data.never_negative)
    rows = dict(zip(table.index.get_level_values(1), table.to_dict("records"), strict=True))
    numbers = number_texts(
        [rows[model]["relative"] for model in models], _DIGITS if digits is None else digits
    )
    cells = []
    for model, number in zip(models, numbers, strict=True):
        text = number + "*" * sum(rows[model]["p_value"] < level for level in _STAR_LEVELS)
        cells.append(marked(text, "bold" if rows[model]["in_mcs"] else None))
    return cells


def _footnote(rankings: list[Ranking], ratios: Collection[Hashable], notes: list[Note]) -> str:
    benchmark = name_text(rankings[0].reference)
    kinds: dict[str, dict[str, None]] = {}
    for ranking in rankings:
        kinds.setdefault("divided by" if ranking.score in ratios else "minus", {})[str(ranking.score)] = None
    if len(kinds) == 1:
        ways = [f"Mean score {next(iter(kinds))} that of {benchmark}."]
    else:
        ways = [f"{', '.join(scores)}: mean {way} that of {benchmark}." for way, scores in kinds.items()]
    sentences = [
        *ways,
        "Lower is better.",
        f"*, ** and *** mark a difference from {benchmark} at the 10%, 5% and 1% level (two-sided).",
        f"Bold marks the {percent(rankings[0].set_level)} model confidence set.",
    ]
    if any(ranking.comparison._too_few for ranking in rankings):
        sentences.append("The dates are too few for reliable tests.")
    sentences += [f"In doubt: {note}" for note in notes if note.level == "warning"]
    return " ".join(sentences)


def _doubts(overview: Overview | HorizonOverview) -> list[str]:
    warnings = [note for note in overview.notes if note.level == "warning"]
    notes = by_level([*warnings, *overview.test_notes])
    if isinstance(overview, HorizonOverview):
        notes = overview.brief(notes)
    return [f"In doubt: {note}" if note.level == "warning" else note for note in notes]
