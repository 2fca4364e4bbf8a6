"""The verdicts of all scores side by side, for the printout and the report."""

from __future__ import annotations

import textwrap
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from corrscore._tables import percent, text_table
from corrscore._wording import counted, date_label, display_index
from corrscore.backtest import BacktestResult
from corrscore.inference import compare_scores
from corrscore.report._plots import Ranking

_WIDTH = 100


class Overview:
    """Each score's ranking, in the order given; none where the origins are too few for any test."""

    def __init__(
        self,
        results: Mapping[Hashable, BacktestResult],
        notes: Sequence[str],
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self.results, self.options = results, dict(options or {})
        self.first = next(iter(results.values()))
        testable = len(self.first.origins) > self.first.dm_horizon
        self.rankings = [
            Ranking(score, result, compare_scores(result, **self.options))
            for score, result in results.items()
            if testable
        ]
        self.notes = list(dict.fromkeys([*notes, *self._test_notes()]))

    def _test_notes(self) -> list[str]:
        """The comparisons' notes, each with its score's name unless all have it."""
        lists = [ranking.comparison.notes for ranking in self.rankings]
        return [
            note if all(note in other for other in lists) else f"{ranking.score}: {note}"
            for ranking in self.rankings
            for note in ranking.comparison.notes
        ]

    def scope(self) -> str:
        """What was scored, in one sentence."""
        result, reach = self.first, ""
        if len(result.origins):
            dates = [display_index(at) for at in result.origins] if result._dates is None else result._dates
            reach = (
                f" from {'row ' * (result._dates is None)}{date_label(dates[0])} to {date_label(dates[-1])}"
            )
        return (
            f"{counted(len(result.scores), 'model')} scored at {counted(len(result.origins), 'date')}"
            f"{reach}, {counted(result.horizon, 'row')} ahead."
        )

    def no_verdict(self) -> str:
        return "No verdict: a test needs at least two outcomes that do not overlap."

    def key(self) -> str:
        """How to read `cells`."""
        if not self.rankings or len(self.first.scores) == 1:
            return "Mean scores; lower is better."
        return (
            f"Mean scores; lower is better. * marks the {percent(self.rankings[0].set_level)} confidence "
            "set: the models that could be the best."
        )

    def cells(self) -> list[list[str]]:
        """A header, then the mean scores of each model, best first under the first score."""
        if not len(self.first.origins):
            return []
        models = self.rankings[0].models if self.rankings else list(self.first.scores)
        kept = {ranking.score: set(ranking.comparison.survivors) for ranking in self.rankings}
        rows = [["model", *(f"{score}  " for score in self.results)]]
        rows += [[str(model)] for model in models]
        for score, result in self.results.items():
            for row, model in zip(rows[1:], models, strict=True):
                star = len(models) > 1 and model in kept.get(score, ())
                row.append(f"{result.scores[model].mean():#.5g}".rstrip(".") + (" *" if star else "  "))
        return rows

    def text(self) -> str:
        def wrapped(paragraph: str) -> str:
            return textwrap.fill(
                paragraph, _WIDTH, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
            )

        verdicts = [f"{ranking.score}: {ranking.comparison._verdict()}" for ranking in self.rankings]
        cells = self.cells()
        parts = [
            f"{self.scope()}\n{self.key()}" if cells else self.scope(),
            text_table(cells) if cells else "",
            "\n".join(map(wrapped, verdicts or [self.no_verdict()])),
            "\n".join(wrapped(f"Note: {note}") for note in self.notes),
        ]
        return "\n\n".join(filter(None, parts))
