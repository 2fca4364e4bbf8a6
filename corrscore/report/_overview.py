"""The verdicts of all scores side by side, for the printout, the tables and the report."""

from __future__ import annotations

import textwrap
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from corrscore._tables import around_table, latex_table, markdown_page, markdown_table, percent, text_table
from corrscore._wording import counted, date_label, described, display_index
from corrscore.diagnostics import calibrate
from corrscore.inference import compare_scores
from corrscore.report._ranking import Ranking, mean_scores
from corrscore.report._subject import Subject

_WIDTH = 100
_TOO_FEW = "No verdict: a test needs at least two outcomes that do not overlap."


class Overview:
    """Each score's verdict, in the order given, and its ranking where a test was possible."""

    def __init__(self, subject: Subject, options: Mapping[str, Any] | None = None) -> None:
        self.subject, self.options = subject, dict(options or {})
        self.first = next(iter(subject.results.values()))
        self.rankings: dict[Hashable, Ranking] = {}
        self.verdicts = {score: self._judge(score) for score in subject.results}
        self.notes = list(dict.fromkeys([*subject.notes, *self._test_notes()]))
        record = subject.diagnostics
        scored = len(self.first.origins) > 0
        self.calibration = calibrate(record, self.first) if record is not None and scored else None

    def _judge(self, score: Hashable) -> str:
        result = self.subject.results[score]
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

    def _test_notes(self) -> list[str]:
        """The comparisons' notes, each said once, after the names of its scores unless all have it."""
        scores: dict[str, list[str]] = {}
        for score, ranking in self.rankings.items():
            for note in ranking.comparison.notes:
                scores.setdefault(note, []).append(str(score))
        everyone = len(self.rankings)
        return [note if len(of) == everyone else f"{', '.join(of)}: {note}" for note, of in scores.items()]

    def scope(self) -> str:
        """What was scored, in one sentence."""
        result, period, reach = self.first, self.subject.period, ""
        if len(result.origins):
            dates = [display_index(at) for at in result.origins] if result._dates is None else result._dates
            reach = (
                f" from {'row ' * (result._dates is None)}{date_label(dates[0])} to {date_label(dates[-1])}"
            )
        ahead = f"one {period}" if period else counted(result.horizon, "row")
        counts = self.subject.n_assets
        assets = (
            f", on {min(counts):,} to {max(counts):,} assets"
            if counts is not None and self.assets_vary
            else ""
        )
        return (
            f"{counted(len(result.scores), 'model')} scored at {counted(len(result.origins), 'date')}"
            f"{reach}, {ahead} ahead{assets}."
        )

    @property
    def assets_vary(self) -> bool:
        return self.subject.n_assets is not None and len(set(self.subject.n_assets)) > 1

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
        ranking = self.rankings.get(next(iter(self.subject.results)))
        return list(mean_scores(self.first)) if ranking is None else ranking.models

    def checked_models(self) -> list[Hashable]:
        """Those with diagnostics, best first. A host's user may have added others to a result."""
        record = self.subject.diagnostics
        return [model for model in self.models() if record is not None and model in record.models]

    def _risk_warnings(self) -> list[str]:
        """A line for each score's winner that is miscalibrated."""
        if self.calibration is None:
            return []
        winners = dict.fromkeys(next(iter(mean_scores(result))) for result in self.subject.results.values())
        return [f"Risk: {line}" for line in map(self.calibration._warning, winners) if line]

    def cells(self) -> list[list[str]]:
        """A header, then the mean scores of each model. Two spaces stand in for a missing star."""
        results = self.subject.results
        models = self.models() if len(self.first.origins) else []
        rows = [["model", *(f"{score}  " for score in results)], *([str(model)] for model in models)]
        for score, result in results.items():
            means = mean_scores(result)
            tested = score in self.rankings and len(means) > 1
            kept = set(self.rankings[score].comparison.survivors if tested else ())
            for row, model in zip(rows[1:], models, strict=True):
                number = f"{means[model]:#.5g}".rstrip(".") if model in means else ""
                row.append(number + (" *" if model in kept else "  "))
        return rows

    def text(self) -> str:
        def wrapped(paragraph: str) -> str:
            return textwrap.fill(
                paragraph, _WIDTH, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
            )

        verdicts = [f"{score}: {verdict}" for score, verdict in self.verdicts.items()]
        if set(self.verdicts.values()) == {_TOO_FEW}:
            verdicts = [_TOO_FEW]
        scored = len(self.first.origins) > 0
        parts = [
            f"{self.scope()}\n{self.key()}" if scored else self.scope(),
            text_table(self.cells()) if scored else "",
            "\n".join(map(wrapped, verdicts + self._risk_warnings())),
            "\n".join(wrapped(f"Note: {note}") for note in self.notes),
        ]
        return "\n\n".join(filter(None, parts))

    def page(self) -> str:
        """The printout in Markdown."""
        verdicts = [f"{score}: {verdict}" for score, verdict in self.verdicts.items()]
        before, after = around_table([*verdicts, *self._risk_warnings()], self.notes)
        return markdown_page(before, self.cells(), f"{self.scope()} {self.key()}", after)

    def latex(self) -> str:
        return latex_table(self.cells(), self._caption())

    def markdown(self) -> str:
        return markdown_table(self.cells(), self._caption())

    def _caption(self) -> str:
        """A table that travels alone takes the doubts about its stars along."""
        return " ".join([self.scope(), self.key(), *self._test_notes()])
