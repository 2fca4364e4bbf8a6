"""The verdicts of all scores side by side, for the printout, the tables and the report."""

from __future__ import annotations

import textwrap
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from corrscore._notes import Note, by_level
from corrscore._tables import Cells, around_table, markdown_page, marked, number_texts, percent, text_table
from corrscore._wording import counted, date_label, described, display_index
from corrscore.diagnostics import Calibration, calibrate
from corrscore.inference import compare_scores
from corrscore.report._data import ReportData
from corrscore.report._ranking import Options, Ranking, mean_scores
from corrscore.risk import red_zones

_Key = TypeVar("_Key", bound=Hashable)

#: So that a printout fits a screen.
MOST_ROWS = 20
_WIDTH = 100
_TOO_FEW = "No verdict: a test needs at least two outcomes that do not overlap."


def paragraphs(lines: Iterable[str]) -> str:
    """Each line wrapped for a console."""
    wrapper = textwrap.TextWrapper(
        _WIDTH, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
    )
    return "\n".join(map(wrapper.fill, lines))


def printed(scope: str, key: str, table: str, verdicts: Iterable[str], notes: Sequence[Note]) -> str:
    """A printout: the doubts, what was scored, the table, the verdicts, and the milder notes."""
    doubts, _ = around_table([], [note for note in notes if note.level == "warning"])
    cautions, info = around_table([], [note for note in notes if note.level != "warning"])
    parts = [paragraphs(doubts), f"{scope}\n{key}".strip(), table, paragraphs(verdicts)]
    return "\n\n".join(filter(None, [*parts, paragraphs([*cautions, *info])]))


def more_models(count: int) -> str:
    """The line under a table that was cut short."""
    return f"\n  and {count:,} more: summary() has them all" if count > 0 else ""


def said_once(notes: Mapping[_Key, Iterable[str]], noun: str = "") -> list[Note]:
    """The notes of several parts, each once, after the names of its parts unless all have it."""
    holders: dict[Note, list[str]] = {}
    for part, own in notes.items():
        for note in by_level(own):
            holders.setdefault(note, []).append(str(part))
    return [
        note if len(parts) == len(notes) else Note(f"{noun}{', '.join(parts)}: {note}", note.code, note.level)
        for note, parts in holders.items()
    ]


class Overview:
    """Each score's verdict, the `lead` first, and its ranking where a test was possible."""

    #: The columns of `cells` that hold names.
    labels = 1

    def __init__(self, data: ReportData, options: Options | None = None, lead: Hashable = None) -> None:
        self.data = data
        self.options = dict(options or {})
        scores = sorted(data.results, key=lambda score: score != lead)
        self.lead = scores[0]
        self.first = data.results[self.lead]
        self.rankings: dict[Hashable, Ranking] = {}
        self.verdicts = {score: self._judge(score) for score in scores}
        self.test_notes = said_once({score: each.comparison.notes for score, each in self.rankings.items()})
        self.notes = by_level([*data.notes, *self.test_notes])

    def _judge(self, score: Hashable) -> str:
        result = self.data.results[score]
        if len(result.origins) <= result.dm_horizon:
            return _TOO_FEW
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                comparison = compare_scores(result, **self.options)
        except Exception as error:
            # The caller's options may be at fault. Without any, the scores must still be shown.
            if self.options:
                raise
            return f"No verdict: {described(error)}"
        self.rankings[score] = Ranking(score, result, comparison)
        return comparison._verdict()

    @cached_property
    def calibration(self) -> Calibration | None:
        record = self.data.diagnostics
        if self.data.study is None or record is None or not len(self.first.origins):
            return None
        return calibrate(record, self.first, objections=red_zones(self.data.study))

    def scope(self, ahead: str | None = None) -> str:
        """What was scored, in one sentence."""
        result = self.first
        reach = ""
        if len(result.origins):
            dates = [display_index(at) for at in result.origins] if result._dates is None else result._dates
            unit = "row " if result._dates is None else ""
            reach = f" from {unit}{date_label(dates[0])} to {date_label(dates[-1])}"
        if ahead is None:
            ahead = f"one {self.data.period}" if self.data.period else counted(result.horizon, "row")
        counts = self.data.n_assets
        assets = ""
        if counts is not None and self.assets_vary:
            assets = f", on {min(counts):,} to {max(counts):,} assets"
        return (
            f"{counted(len(result.scores), 'model')} scored at {counted(len(result.origins), 'date')}"
            f"{reach}, {ahead} ahead{assets}."
        )

    @property
    def assets_vary(self) -> bool:
        return self.data.n_assets is not None and len(set(self.data.n_assets)) > 1

    def key(self) -> str:
        """How to read `cells`."""
        if not self.rankings or len(self.first.scores) == 1:
            return "Mean scores; lower is better."
        level = percent(next(iter(self.rankings.values())).set_level)
        return (
            f"Mean scores; lower is better. * marks the {level} confidence set: the models that could be "
            "the best."
        )

    def models(self) -> list[Hashable]:
        """Best first, under the first score."""
        ranking = self.rankings.get(self.lead)
        return list(mean_scores(self.first)) if ranking is None else ranking.models

    def checked_models(self) -> list[Hashable]:
        """Those with diagnostics, best first. A host's user may have added others to a result."""
        record = self.data.diagnostics
        return [model for model in self.models() if record is not None and model in record.models]

    def risk_warnings(self) -> list[str]:
        """The verdict on each score's winner that is miscalibrated."""
        if self.calibration is None:
            return []
        winners = dict.fromkeys(next(iter(mean_scores(result))) for result in self.data.results.values())
        return list(filter(None, map(self.calibration._warning, winners)))

    def column(self, score: Hashable, models: list[Hashable], digits: int | None = None) -> list[str]:
        """The mean scores of `models`, starred in the set. Two spaces stand in for a missing star."""
        means = mean_scores(self.data.results[score])
        tested = score in self.rankings and len(means) > 1
        kept = set(self.rankings[score].comparison.survivors if tested else ())
        numbers = number_texts([means.get(model, np.nan) for model in models], digits, "#.5g")
        return [
            marked(f"{text} *", "kept") if model in kept else f"{text}  "
            for model, text in zip(models, numbers, strict=True)
        ]

    def cells(self, digits: int | None = None, most: int | None = None) -> Cells:
        """A header, then a row of mean scores for each of the best `most` models."""
        models = self.models()[:most] if len(self.first.origins) else []
        columns = [[f"{score}  ", *self.column(score, models, digits)] for score in self.verdicts]
        return [list(row) for row in zip(["model", *map(str, models)], *columns, strict=True)]

    def _lines(self) -> list[str]:
        verdicts = [f"{score}: {verdict}" for score, verdict in self.verdicts.items()]
        if set(self.verdicts.values()) == {_TOO_FEW}:
            verdicts = [_TOO_FEW]
        return [*verdicts, *(f"Risk: {line}" for line in self.risk_warnings())]

    def text(self) -> str:
        if not len(self.first.origins):
            return printed(self.scope(), "", "", self._lines(), self.notes)
        table = text_table(self.cells(most=MOST_ROWS)) + more_models(len(self.first.scores) - MOST_ROWS)
        return printed(self.scope(), self.key(), table, self._lines(), self.notes)

    def page(self) -> str:
        """The printout in Markdown."""
        before, after = around_table(self._lines(), self.notes)
        return markdown_page(before, self.cells(), f"{self.scope()} {self.key()}", after)
