"""The report: which forecast is best, is its risk right, and when does that change?"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from corrscore._wording import argument, counted
from corrscore.report import _risk_pictures, _score_pictures
from corrscore.report._html import (
    bullets,
    document,
    element,
    folded,
    image,
    muted,
    shaded_table,
    table,
    wrapped,
)
from corrscore.report._overview import Overview
from corrscore.report._picture import Picture
from corrscore.report._ranking import Ranking, by_group, yearly
from corrscore.report._risk_section import risk_section

_BEST, _RISK, _WHEN = "Which forecast is best?", "Is its risk right?", "When does that change?"
_MOST_ERROR_MAPS = 6
_MAP_SIZE = (4.6, 4.3)
_MOST_SKIPPED = 200


class Page:
    """The sections of the report, each as pieces of HTML. The overview's first score leads."""

    def __init__(self, overview: Overview, groups: Any, pictures: bool) -> None:
        self.overview, self.subject, self.pictures = overview, overview.subject, pictures
        self.lead = next(iter(overview.verdicts))
        self.rivals = [ranking for ranking in overview.rankings.values() if len(ranking.models) > 1]
        self.checked = overview.checked_models() if overview.calibration else []
        self.groups = None
        if groups is not None:
            self.groups = by_group(overview.first, groups, overview.options)
        elif self.lead in overview.rankings:
            self.groups = yearly(overview.first, overview.options)

    def html(self) -> str:
        sections = [self._best, self._risk, self._when, self._errors, self._skipped, self._settings]
        opening = [muted(self.overview.scope()), wrapped("dl", self._answers(), "answers")]
        opening.append(bullets(self.overview.notes, "notes"))
        return document("Forecast evaluation", [*opening, *(part for each in sections for part in each())])

    def _image(self, make: Callable[..., Picture], *arguments: Any) -> str:
        return image(make(*arguments)) if self.pictures else ""

    def _answers(self) -> Iterator[str]:
        rankings = self.overview.rankings
        yield element("dt", _BEST) + element("dd", self.overview.verdicts[self.lead])
        if self.lead in rankings:
            best = rankings[self.lead].comparison.best
            others = ", ".join(str(score) for score, each in rankings.items() if each.comparison.best != best)
            dissent = f" Another model has the lowest mean under {others}." if others else ""
            yield element("dd", f"By the score {self.lead}.{dissent}", "muted")
        if self.overview.calibration and self.checked:
            yield element("dt", _RISK) + element("dd", self.overview.calibration._sentences[self.checked[0]])
        elif self.subject.diagnostics is None:
            advice = f"Not checked. Run the evaluation with {argument(diagnostics=True)}."
            yield element("dt", _RISK) + element("dd", advice, "muted")
        if self.groups:
            yield element("dt", _WHEN) + element("dd", self.groups._verdict())
            yield element("dd", self.groups._caption(), "muted")

    def _best(self) -> Iterator[str]:
        if not len(self.overview.first.origins):
            return
        yield element("h2", _BEST) + table(self.overview.cells()) + muted(self.overview.key())
        for score, verdict in self.overview.verdicts.items():
            if len(self.overview.first.scores) > 1:
                yield element("h3", f"Score: {score}") + element("p", verdict)
            yield from (self._tests(ranking) for ranking in self.rivals if ranking.score == score)

    def _tests(self, ranking: Ranking) -> str:
        comparison = ranking.comparison
        details = [
            table(comparison._cells()),
            muted(
                f"{comparison._caption()} p tests that one difference, Holm p allows for the number of "
                f"comparisons, and a model is in the set if its MCS p is at least {1 - ranking.set_level:g}."
            ),
            self._image(_score_pictures.pairwise, ranking.comparison, ranking.score),
        ]
        leaderboard = self._image(_score_pictures.leaderboard, ranking.comparison, ranking.score)
        if ranking.score == self.lead:
            return leaderboard + folded("The tests in detail", details)
        return folded("Leaderboard and tests", [leaderboard, *details])

    def _risk(self) -> Iterator[str]:
        record, calibration = self.subject.diagnostics, self.overview.calibration
        if record and calibration and self.checked:
            yield element("h2", _RISK)
            yield from risk_section(
                record, calibration, self.checked, self._image, self.overview.notes, self.subject.looks
            )

    def _when(self) -> Iterator[str]:
        parts = []
        if self.groups:
            cells = self.groups._cells()
            notes = [f"{name}: {note}" for name, each in self.groups.items() for note in each.notes]
            parts += [
                element("p", f"By the score {self.lead}. {self.groups._verdict()}"),
                shaded_table(_score_pictures.periods(self.lead, self.groups, self.overview.models())),
                *map(muted, [self.groups._caption(), *self.groups.notes]),
                folded(
                    "Each period in detail", [table(cells, range(2, len(cells[0]))), bullets(notes, "muted")]
                ),
            ]
        if self.pictures and self.rivals:
            first, *others = (
                self._image(_score_pictures.cumulative, ranking, self.subject.looks)
                for ranking in self.rivals
            )
            parts += [first, folded("The same for the other scores", others) if others else ""]
        if self.checked:
            rolling = _risk_pictures.rolling_calibration
            parts.append(self._image(rolling, self.subject.diagnostics, self.overview.first, self.checked[0]))
        if self.overview.assets_vary:
            parts.append(
                self._image(_score_pictures.asset_counts, self.overview.first, self.subject.n_assets)
            )
        if any(parts):
            yield from [element("h2", _WHEN), *parts]

    def _errors(self) -> Iterator[str]:
        if not (self.pictures and len(self.overview.first.origins)):
            return
        errors = self.subject.errors
        shown = [model for model in self.overview.models() if model in errors][:_MOST_ERROR_MAPS]
        yield element("h2", "Where the errors lie")
        if not shown:
            yield muted(_score_pictures.NO_ERROR_MAPS)
            return
        scale = _score_pictures.error_range([errors[model] for model in shown])
        maps = [_score_pictures.errors(model, errors[model], self.subject.assets, scale) for model in shown]
        which = "each model" if len(shown) == len(errors) else f"the best {len(shown)} models"
        yield muted(f"The mean forecast of {which} against the outcome, on one colour scale.")
        yield wrapped("div", (image(each, _MAP_SIZE) for each in maps), "maps")

    def _skipped(self) -> Iterator[str]:
        reasons = [reason for _, reason in self.overview.first.skipped]
        if reasons:
            more = [f"and {len(reasons) - _MOST_SKIPPED:,} more"] * (len(reasons) > _MOST_SKIPPED)
            summary = f"{counted(len(reasons), 'date')}, dropped for all models"
            yield element("h2", "Skipped") + folded(summary, [bullets(reasons[:_MOST_SKIPPED] + more)])

    def _settings(self) -> Iterator[str]:
        rows = [[name, value] for name, value in self.subject.settings.items()]
        for score, ranking in self.overview.rankings.items():
            comparison = ranking.comparison
            used = {
                "alpha": comparison._alpha,
                "h": comparison._h,
                "benchmark": comparison._benchmark,
                "n_boot": comparison._n_boot,
                "seed": self.overview.options.get("seed", 0),
            }
            given = {name: value for name, value in used.items() if value is not None}
            rows.append([f"tests of {score}", argument(**given)])
        settings = table([["setting", "value"], *rows], words=[1])
        yield element("h2", "Settings") + folded("Arguments, models and versions", [settings])
