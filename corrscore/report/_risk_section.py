"""The report's answers on risk: calibration and timing, portfolios, ranks, VaR, performance and alarms."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from corrscore._errors import InputError
from corrscore._notes import Note, by_level
from corrscore._tables import Cells, marked, number_texts, percent
from corrscore._wording import date_label, label, listing
from corrscore.diagnostics import Calibration, Diagnostics, calibrate, portfolio_table, rank_histograms
from corrscore.inference import name_text
from corrscore.report import _risk_pictures
from corrscore.report._html import Draw, Section, bullets, element, folded, lead, muted, table
from corrscore.report._overview import Overview
from corrscore.report._ranking import Options
from corrscore.report._risk_pictures import MOST_CALIBRATED
from corrscore.risk import ZONE_MARKS, Monitor, Performance, ValueAtRisk, monitor, performance, value_at_risk

_Result = TypeVar("_Result")

RISK = "Is its risk right?"
_VAR_OPTIONS = ("level", "distribution")
_PERFORMANCE_OPTIONS = ("portfolio", "cost", "rows_per_year")
_MONITOR_OPTIONS = ("tolerance",)
RISK_OPTIONS = (*_VAR_OPTIONS, *_PERFORMANCE_OPTIONS, *_MONITOR_OPTIONS)
_MOST_RANK_PLOTS = 3
#: Each column's format and meaning.
_COLUMNS = {
    "volatility": ("#.4g", "Volatility is realized, and like the predicted one is per row, not annualised."),
    "predicted": ("#.4g", ""),
    "turnover": (".2f", "Turnover is the mean sum of absolute changes in the weights."),
    "leverage": (".2f", "Leverage is the mean sum of absolute weights."),
    "bias": (".2f", "Bias is the standard deviation of returns over predicted volatility: 1 is right."),
    "exceedances": (".1%", "Exceedances are the share of losses beyond the normal 5% quantile."),
}


class RiskSections:
    """For an evaluation with diagnostics. A question that its numbers cannot answer is left out, with why."""

    def __init__(self, overview: Overview, record: Diagnostics, options: Options, draw: Draw) -> None:
        self.overview = overview
        self.record = record
        self.options = options
        self.draw = draw
        self.looks = overview.data.looks
        self.models = overview.checked_models()
        self.said = set(overview.notes)
        #: The reasons for what is left out.
        self.lacking: list[str] = []
        self.var = self._asked(value_at_risk, _VAR_OPTIONS)
        self.performance = self._asked(performance, _PERFORMANCE_OPTIONS, overview.options.get("benchmark"))
        self.monitor = self._asked(monitor, _MONITOR_OPTIONS)
        # The verdicts must know the zones that this page shows, at whatever level it was asked for.
        self.red_zones = {} if self.var is None else self.var._red_zones
        self.calibration = calibrate(record, overview.first, objections=self.red_zones)

    def _asked(
        self, question: Callable[..., _Result], names: Sequence[str], benchmark: Hashable = None
    ) -> _Result | None:
        given = {name: self.options[name] for name in names if name in self.options}
        against = {} if benchmark is None else {"benchmark": benchmark}
        try:
            return question(self.overview.data.track, **given, **against)
        except InputError as error:
            if given:
                raise
            self.lacking.append(str(error))
            return None

    def headline(self) -> list[str]:
        """The verdicts on the best model."""
        best = self.models[0]
        verdicts = [self.calibration._sentences[best]]
        if self.var is not None and best in self.var._failed and best not in self.red_zones:
            verdicts.append(self.var._sentences[best])
        if self.monitor is not None and best in _alarmed(self.monitor):
            verdicts.append(self.monitor._verdict(best))
        return verdicts

    def others(self) -> list[str]:
        """What the headline must say of the other models."""
        red = [model for model in self.models[1:] if model in self.red_zones]
        return [f"Other models that were in Basel's red zone: {listing(red, 12)}."] if red else []

    def sections(self) -> Iterator[Section]:
        yield Section(RISK, [*self._checks(self.calibration), *self._portfolios(), *self._ranks()])
        if self.var is not None:
            yield Section("Does its value at risk hold?", list(self._value_at_risk(self.var)))
        if self.performance is not None:
            yield Section("What did the portfolios earn?", list(self._performance(self.performance)))
        if self.monitor is not None:
            yield Section("Was there an alarm?", list(self._alarms(self.monitor)))

    def _verdicts(self, sentence: Callable[[Hashable], str]) -> str:
        verdicts = list(map(sentence, self.models))
        others = bullets(verdicts[MOST_CALIBRATED:])
        return bullets(verdicts[:MOST_CALIBRATED]) + folded("The other models", [others])

    def _notes(self, notes: Iterable[Note]) -> str:
        """Those that the page does not have yet."""
        new = [note for note in by_level(notes) if note not in self.said]
        self.said.update(new)
        return bullets([note for note in new if note.level != "info"], "notes") + "".join(
            muted(note) for note in new if note.level == "info"
        )

    def _by_check(self, index: Iterable[tuple[Hashable, Hashable]], texts: Iterable[str]) -> Cells:
        """A row for each model and a column for each check."""
        known = dict(zip(index, texts, strict=True))
        checks = list(dict.fromkeys(check for _, check in known))
        rows = [[name_text(model), *(known[model, check] for check in checks)] for model in self.models]
        return [["model", *map(name_text, checks)], *rows]

    def _checks(self, checked: Calibration) -> Iterator[str]:
        yield self._verdicts(checked._sentences.__getitem__)
        yield self._notes(checked.notes)
        yield self.draw(_risk_pictures.calibration_of_best, checked, self.models, self.looks)
        yield element("h3", "Level")
        yield lead(
            "The mean of realized over forecast variance; above 1, risk is understated. The check 'assets' "
            "is that of the average asset, and 'mahalanobis' of the forecast's uncorrelated components. * "
            f"fails at the {percent(checked._alpha)} level, allowing for the model's number of checks."
        )
        ratios = _starred(number_texts(checked.table["ratio"], None, "#.3g"), checked._failed)
        yield table(self._by_check(checked.table.index, ratios))
        if checked.timing is not None:
            yield element("h3", "Timing")
            yield lead(
                "A mean of 1 can hide a model that is too low in storms and too high after them. Each cell "
                "has the least and the greatest ratio over any year. * marks a check whose past errors "
                "foretell the next: the model lags, or overreacts."
            )
            ends = (number_texts(checked.timing[end], None, ".2f") for end in ("low", "high"))
            spans = [low and f"{low} to {high}" for low, high in zip(*ends, strict=True)]
            yield table(self._by_check(checked.timing.index, _starred(spans, checked._mistimed)))
        cells = self._by_model(checked._cells(), checked.table.index.get_level_values(0))
        details = table(cells, grouped=True)
        yield folded("Intervals and p-values", [lead(checked._caption()), details])

    def _by_model(self, cells: Cells, models: Iterable[Hashable]) -> Cells:
        """A result's own cells, best model first. A model's name stands only in its first row."""
        rows: dict[Hashable, Cells] = {}
        for model, row in zip(models, cells[1:], strict=True):
            own = rows.setdefault(model, [])
            own.append(["" if own else row[0], *row[1:]])
        head = [name.replace("_", " ") for name in cells[0]]
        return [head, *(row for model in self.models for row in rows[model])]

    def _portfolios(self) -> Iterator[str]:
        try:
            figures = portfolio_table(self.record)
        except InputError:
            # Correlations have no volatility.
            return
        columns = [number_texts(figures[name], None, _COLUMNS[name][0]) for name in figures.columns]
        known = dict(zip(figures.index, zip(*columns, strict=True), strict=True))

        def of(portfolio: Hashable) -> str:
            rows = [[name_text(model), *known[model, portfolio]] for model in self.models]
            return table([["model", *figures.columns], *rows])

        yield element("h3", "Minimum-variance portfolios") + of("min_variance")
        yield muted(" ".join(filter(None, (_COLUMNS[name][1] for name in figures.columns))))
        if "bias" in figures:
            yield muted(self._on_bias(dict(figures["bias"].items())[self.models[0], "min_variance"]))
        others = [name for name in self.record.portfolios if name != "min_variance"]
        yield from (folded(f"Portfolio: {name}", [of(name)]) for name in others)

    def _on_bias(self, bias: float) -> str:
        best = self.models[0]
        ratio = dict(self.calibration.table["ratio"].items())[best, "min_variance"]
        text = (
            "Bias and the ratios can disagree. A ratio compares variances, so its root is what to set beside "
            "bias. And where an outcome has several rows, the ratio takes their variance, unless the run is "
            "summed, while bias takes one return, their sum, less its mean. So bias is noisier, and is lower "
            "where returns reverse within the outcome and higher where they trend."
        )
        if np.isnan(ratio) or np.isnan(bias):
            return text
        found = f"the ratio {ratio:.2f} has the root {ratio**0.5:.2f}, and bias is {bias:.2f}"
        return f"{text} For {label(best)}, {found}."

    def _ranks(self) -> Iterator[str]:
        models = _risk_pictures.with_ranks(self.record, self.models)
        if not models:
            return
        histograms = [rank_histograms(self.record, model) for model in models]
        summaries = list(dict.fromkeys(name for each in histograms for name in each))
        rows = [
            [name_text(model), *(f"{each[name].inside:.0%}" if name in each else "" for name in summaries)]
            for model, each in zip(models, histograms, strict=True)
        ]
        yield element("h3", "Where the outcomes fell") + table([["model", *summaries], *rows])
        yield muted(
            "The share of outcomes inside the central 80% of the forecast, for the mean and the spread of "
            "the entries off the diagonal."
        )
        first, *others = (
            self.draw(_risk_pictures.ranks, self.record, model) for model in models[:_MOST_RANK_PLOTS]
        )
        yield first + folded("The next best models", others)

    def _value_at_risk(self, var: ValueAtRisk) -> Iterator[str]:
        best = self.models[0]
        yield self._verdicts(var._sentences.__getitem__)
        yield self._notes(var.notes)
        shown = self.options.get("portfolio", _risk_pictures.most_breached(var, best))
        if len(var.history(best, shown)):
            yield self.draw(_risk_pictures.value_at_risk, var, best, shown, self.looks[best].colour)
        figures = var.table
        yield element("h3", "Breaches")
        yield lead(
            f"The losses beyond the {percent(var.level)} VaR, of {figures['expected'].max():,.1f} expected "
            "where every date has one. Amber or red is the worst of Basel's zones in any 250 dates; over "
            "many years a right model passes through amber too."
        )
        counts = [
            _breaches(count, zone) if dates else ""
            for count, zone, dates in zip(
                figures["breaches"], figures["worst_zone"], figures["n"], strict=True
            )
        ]
        yield table(self._by_check(figures.index, counts))
        details = table(self._by_model(var._cells(), figures.index.get_level_values(0)), grouped=True)
        yield folded("The tests of VaR and expected shortfall", [lead(var._caption()), details])

    def _performance(self, earned: Performance) -> Iterator[str]:
        yield from (element("p", verdict) for verdict in earned._verdicts())
        yield self._notes(earned.notes)
        yield table(self._by_model(earned._cells(), earned.table.index)) + muted(earned._caption())

    def _alarms(self, alarms: Monitor) -> Iterator[str]:
        yield self._verdicts(alarms._verdict)
        yield self._notes(alarms.notes)
        yield self.draw(_risk_pictures.evidence, alarms, self.models[0])
        if _alarmed(alarms):
            raised = alarms.table["alarm"]
            dates = [
                date_label(date) if known else "" for date, known in zip(raised, raised.notna(), strict=True)
            ]
            yield element("h3", "The first alarm") + table(self._by_check(alarms.table.index, dates))
        yield muted(
            f"Evidence grows while volatility is over {alarms.tolerance:g} times the forecast. However often "
            f"you look, each check of each model has at most a {percent(alarms.alpha)} chance of a false "
            "alarm."
        )


def _alarmed(alarms: Monitor) -> set[Hashable]:
    return {model for model, _ in alarms.table.index[alarms.table["alarm"].notna()]}


def _breaches(count: int, zone: str) -> str:
    return marked(f"{count:,} {zone}", ZONE_MARKS[zone]) if zone in ZONE_MARKS else f"{count:,}"


def _starred(texts: Iterable[str], failed: Iterable[bool]) -> list[str]:
    return [
        marked(f"{text} *", "flagged") if fails else text for text, fails in zip(texts, failed, strict=True)
    ]
