"""The report: which forecast is best, is its risk right, why are others worse, and when does that change?"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from corrscore._notes import Note
from corrscore._wording import argument, counted
from corrscore.diagnostics import collected
from corrscore.inference import Comparison, GroupComparisons
from corrscore.report import _risk_pictures, _score_pictures
from corrscore.report._horizons import HorizonOverview
from corrscore.report._html import (
    Section,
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
from corrscore.report._overview import Overview, said_once
from corrscore.report._paper import against_benchmark
from corrscore.report._picture import Picture
from corrscore.report._ranking import Options, Ranking, by_group, yearly
from corrscore.report._risk_section import RISK, RISK_OPTIONS, RiskSections
from corrscore.report._why_section import why_section

#: Those that are not for the tests.
PAGE_OPTIONS = ("groups", "asset_groups", *RISK_OPTIONS)
_BEST = "Which forecast is best?"
_WHEN = "When does that change?"
_MOST_SKIPPED = 200


@dataclass(frozen=True)
class Layout:
    """What the caller asked of a page."""

    title: str
    #: Why there are no pictures, if there are none.
    lacking: Sequence[str]
    options: Options

    def draw(
        self, make: Callable[..., Picture], *arguments: object, size: tuple[float, float] | None = None
    ) -> str:
        """What `make` makes of the arguments, if pictures can be drawn."""
        return "" if self.lacking else image(make(*arguments), size)


def page(overview: Overview, layout: Layout) -> str:
    """The report on one horizon."""
    part = _Part(overview, layout)
    sections = [*part.sections(), _left_out(overview, part.lacking()), _settings(overview, layout)]
    return _document(overview, overview.data.provenance(), part.answers(), sections, layout)


def horizons_page(overview: HorizonOverview, layout: Layout) -> str:
    """The horizons side by side, and then each one's own sections."""
    parts = {horizon: _Part(each, layout) for horizon, each in overview.parts.items()}
    score, verdict = next(iter(overview.verdicts.items()))
    answers = [
        _answer(_BEST, [verdict], [f"By the mean of the score {score} over the horizons."], overview.notes)
    ]
    leads = [f"h = {horizon}: {each.verdicts[score]}" for horizon, each in overview.parts.items()]
    answers.append(_answer("And at each horizon?", leads))
    risks = {horizon: part.risk for horizon, part in parts.items() if part.risk}
    verdicts = [f"h = {horizon}: {line}" for horizon, risk in risks.items() for line in risk.headline()]
    others = [f"h = {horizon}: {line}" for horizon, risk in risks.items() for line in risk.others()]
    answers.append(_answer(RISK, verdicts, others) if risks else _unchecked())
    sections = [Section("Which forecast is best, by horizon?", list(_across_horizons(overview, layout)))]
    for horizon, part in parts.items():
        own = [*part.sections(), _left_out(part.overview, part.lacking())]
        body = [folded(each.title, each.parts, "section") for each in own]
        sections.append(Section(f"At {counted(horizon, 'row')} ahead", body))
    settings = _settings(overview.longest, layout, ", ".join(map(str, overview.parts)))
    return _document(overview, overview.longest.data.provenance(), answers, [*sections, settings], layout)


def _document(
    overview: Overview | HorizonOverview,
    provenance: Mapping[str, str],
    answers: Iterable[str],
    sections: list[Section],
    layout: Layout,
) -> str:
    warnings = [element("p", note) for note in overview.notes if note.level == "warning"]
    doubt = [wrapped("p", [element("strong", "The verdicts below are in doubt.")]), *warnings]
    opening = [
        muted(overview.scope()),
        wrapped("div", doubt if warnings else [], "doubt"),
        wrapped("dl", answers, "answers"),
        bullets([*(note for note in overview.notes if note.level == "caution"), *layout.lacking], "notes"),
        table([["made from", ""], *map(list, provenance.items())], words=[1]) if provenance else "",
    ]
    return document(layout.title, opening, sections)


def _answer(
    question: str, verdicts: list[str], remarks: Sequence[str] = (), notes: Sequence[Note] = ()
) -> str:
    doubt = "In doubt: " if any(note.level == "warning" for note in notes) else ""
    lines = [element("dd", doubt + verdict) for verdict in verdicts]
    return "".join([element("dt", question), *lines, *(element("dd", each, "muted") for each in remarks)])


def _unchecked() -> str:
    return _answer(RISK, [], [f"Not checked. Run the evaluation with {argument(diagnostics=True)}."])


def _across_horizons(overview: HorizonOverview, layout: Layout) -> Iterator[str]:
    yield table(overview.cells(), grouped=True) + muted(overview.key())
    if len(overview.longest.first.scores) < 2:
        return
    yield _relative_table(overview, len(overview.comparisons) == len(overview.verdicts))
    for score, comparison in overview.comparisons.items():
        yield element("h3", f"Score: {score}") + element(
            "p", f"Over all horizons: {comparison._verdict()}", "lead"
        )
        yield layout.draw(overview.gaps, score)
        yield folded("The tests in detail", _test_details(comparison))


def _relative_table(overview: Overview | HorizonOverview, tested: bool) -> str:
    if overview.options.get("benchmark") is None or not tested:
        return ""
    relative = against_benchmark(overview)
    cells = table(relative.cells, grouped=relative.labels > 1)
    return element("h3", "Against the benchmark") + cells + muted(relative.footnote)


def _test_details(comparison: Comparison) -> list[str]:
    key = (
        f"{comparison._caption()} p tests that one difference, Holm p allows for the number of comparisons, "
        f"and a model is in the set if its MCS p is at least {comparison._alpha:g}."
    )
    return [table(comparison._cells()), muted(key)]


class _Part:
    """The answers and the sections of one horizon."""

    def __init__(self, overview: Overview, layout: Layout) -> None:
        self.overview = overview
        self.data = overview.data
        self.layout = layout
        self.lead = overview.lead
        self.rivals = [ranking for ranking in overview.rankings.values() if len(ranking.models) > 1]
        self.scored = len(overview.first.origins) > 0
        self.risk = None
        if any(name in layout.options for name in RISK_OPTIONS):
            collected(self.data.diagnostics)
        if self.data.diagnostics is not None and self.scored and overview.checked_models():
            self.risk = RiskSections(overview, self.data.diagnostics, layout.options, layout.draw)
        self.groups = self._groups(layout.options.get("groups"))

    def _groups(self, groups: object) -> GroupComparisons | None:
        if groups is not None:
            return by_group(self.overview.first, groups, self.overview.options)
        return (
            yearly(self.overview.first, self.overview.options)
            if self.lead in self.overview.rankings
            else None
        )

    def lacking(self) -> list[str]:
        return [] if self.risk is None else self.risk.lacking

    def answers(self) -> Iterator[str]:
        rankings = self.overview.rankings
        remarks = []
        if self.lead in rankings:
            best = rankings[self.lead].comparison.best
            others = ", ".join(str(score) for score, each in rankings.items() if each.comparison.best != best)
            dissent = f" Another model has the lowest mean under {others}." if others else ""
            remarks = [f"By the score {self.lead}.{dissent}"]
        yield _answer(_BEST, [self.overview.verdicts[self.lead]], remarks, self.overview.notes)
        if self.risk:
            yield _answer(RISK, self.risk.headline(), self.risk.others())
        elif self.data.diagnostics is None:
            yield _unchecked()
        if self.groups:
            yield _answer(_WHEN, [self.groups._verdict()], [self.groups._caption()])

    def sections(self) -> Iterator[Section]:
        if not self.scored:
            return
        yield Section(_BEST, list(self._best()))
        if self.risk:
            yield from self.risk.sections()
        yield Section(_WHEN, list(self._when()))
        yield why_section(self.overview, self.layout.options.get("asset_groups"), self.layout.draw)

    def _best(self) -> Iterator[str]:
        yield table(self.overview.cells()) + muted(self.overview.key())
        if len(self.overview.first.scores) < 2:
            return
        yield _relative_table(self.overview, len(self.rivals) == len(self.overview.verdicts))
        for score, verdict in self.overview.verdicts.items():
            yield element("h3", f"Score: {score}") + element("p", verdict, "lead")
            yield from (self._tests(ranking) for ranking in self.rivals if ranking.score == score)

    def _tests(self, ranking: Ranking) -> str:
        draw = self.layout.draw
        comparison = ranking.comparison
        details = [*_test_details(comparison), draw(_score_pictures.pairwise, comparison, ranking.score)]
        pictures = draw(_score_pictures.leaderboard, comparison, ranking.score)
        if _score_pictures.grid_places(list(ranking.result.scores)) is not None:
            pictures = draw(_score_pictures.grid, comparison, ranking.score) + pictures
        if ranking.score == self.lead:
            return pictures + folded("The tests in detail", details)
        return folded("Leaderboard and tests", [pictures, *details])

    def _when(self) -> Iterator[str]:
        draw = self.layout.draw
        if self.groups:
            cells = self.groups._cells()
            notes = said_once({name: each.notes for name, each in self.groups.items()})
            yield element("p", f"By the score {self.lead}. {self.groups._verdict()}", "lead")
            yield shaded_table(_score_pictures.periods(self.lead, self.groups, self.overview.models()))
            yield from map(muted, [self.groups._caption(), *self.groups.notes])
            details = [table(cells, range(2, len(cells[0]))), bullets(notes, "muted")]
            yield folded("Each period in detail", details)
        if self.rivals:
            first, *others = (draw(_score_pictures.cumulative, each, self.data.looks) for each in self.rivals)
            yield first + folded("The same for the other scores", others)
        if self.risk:
            yield draw(
                _risk_pictures.rolling_calibration, self.risk.record, self.overview.first, self.risk.models[0]
            )
        if self.overview.assets_vary:
            yield draw(_score_pictures.asset_counts, self.overview.first, self.data.n_assets)


def _left_out(overview: Overview, lacking: list[str]) -> Section:
    parts = [bullets([*(note for note in overview.notes if note.level == "info"), *dict.fromkeys(lacking)])]
    reasons = [reason for _, reason in overview.first.skipped]
    if len(reasons) > _MOST_SKIPPED:
        reasons[_MOST_SKIPPED:] = [f"and {len(reasons) - _MOST_SKIPPED:,} more"]
    summary = f"Skipped: {counted(len(overview.first.skipped), 'date')}, dropped for all models"
    return Section("What was left out, filled or counted", [*parts, folded(summary, [bullets(reasons)])])


def _settings(overview: Overview, layout: Layout, horizons: str | None = None) -> Section:
    settings = overview.data.settings | overview.data.provenance()
    if horizons:
        settings["horizon"] = horizons
    for score, ranking in overview.rankings.items():
        comparison = ranking.comparison
        used = {
            "alpha": comparison._alpha,
            "h": None if horizons else comparison._h,
            "benchmark": comparison._benchmark,
            "n_boot": comparison._n_boot,
            "seed": overview.options.get("seed", 0),
        }
        settings[f"tests of {score}"] = argument(
            **{name: value for name, value in used.items() if value is not None}
        )
    if asked := {name: layout.options[name] for name in RISK_OPTIONS if name in layout.options}:
        settings["risk sections"] = argument(**asked)
    rows = table([["setting", "value"], *map(list, settings.items())], words=[1])
    return Section("Settings", [folded("Arguments, models and versions", [rows])])
