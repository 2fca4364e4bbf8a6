"""The parts of a run put together, and what it has done as a study with its notes."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from corrscore._errors import CorrscoreWarning, InputError, warn
from corrscore._notes import Note
from corrscore._wording import counted, label
from corrscore.backtest import BacktestSpec, Done, Lane, RunOptions, Source, run
from corrscore.diagnostics import turnover_notes
from corrscore.evaluation._guards import audited, on_data, on_models
from corrscore.inputs import HeldWeights, Portfolio, Returns, span
from corrscore.measures import ForecastScorer
from corrscore.models import Forecaster, estimator_notes
from corrscore.sources import FromRealized, FromReturns, Scene, Universe, universe_notes
from corrscore.study import Array, Identity, Record, Rows, Settings, Study, Warned, identity_of

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Plan:
    """What is known of one horizon before the run."""

    source: Source[Scene]
    models: Mapping[Hashable, Forecaster]
    scorer: ForecastScorer
    universe: Universe | None
    #: The notes that are raised as warnings before the run, and the others.
    warnings: Sequence[Note]
    notes: Sequence[Note]
    returns: Returns | None = None
    #: What recognises the data, and the other inputs at each origin, if the study can be extended.
    rows: Rows | None = None
    prints: Record | None = None

    @property
    def settings(self) -> Settings:
        return self.scorer.setup.settings

    def study(self, done: Done) -> tuple[Study, list[Note]]:
        """Of whatever has been scored so far; and those of its notes that are to be raised as warnings."""
        dates = self.source.dates
        own = [(origin, each) for origin, each in done.warnings if each.category is CorrscoreWarning]
        study = Study(
            self._record(done.record),
            self.settings,
            dates=None if dates is None else dates[done.record.origins],
            skipped=done.skipped,
            left_out=done.left_out,
            warnings=[Warned(origin, each.text, each.models) for origin, each in own],
            recent=done.recent,
            rows=self.rows,
        )
        study = audited(study, self.returns, self.universe)
        notes = [*self.warnings, *self.notes]
        if done.skipped:
            text = (
                f"Skipped {counted(len(done.skipped), self.source.noun)} for all models; each result's "
                f"`skipped` lists them. The first: {done.skipped[0][1]}"
            )
            notes.append(Note(text, "skipped", "caution"))
        if self.universe is not None:
            owner = self.scorer.setup.assets.owner
            notes += universe_notes(self.universe, study, dates, self.source.noun, owner, self.lacking(study))
        notes += turnover_notes(study)
        findings = [on_data(study), on_models(study)] if len(study) else [on_models(study)]
        notes += [note for each in findings for note in each.notes]
        return replace(study, notes=notes), [note for each in findings for note in each.raised]

    def lacking(self, study: Study) -> str:
        """A sentence on the first assets that a stored model lacks, if it lacks any."""
        short = study.record.origins[study.record["n_uncovered"] > 0] if len(study) else study.left_out[-1:]
        if not len(short) or not isinstance(self.source, FromReturns | FromRealized):
            return ""
        origin = int(short[0])
        wanted = self.source.present(origin)
        for name, model in self.models.items():
            if words := model.shortfall(origin, wanted):
                return f"At {span(self.source.dates, origin, origin)} model {label(name)} lacks {words}."
        return ""

    def _record(self, record: Record) -> Record:
        if "score" not in record:
            shape = 0, len(self.models), len(record.labels["score"])
            nothing = {"score": Array(("origin", "model", "score"), np.empty(shape))}
            record = record.updated(nothing | {"n_assets": Array(("origin",), np.empty(0, dtype=np.intp))})
        # A target that is a function may give matrices of another size than the data.
        if "squared_errors" in record:
            size = record["squared_errors"].shape[1]
            if size != len(record.labels["asset"]):
                record = record.relabelled("asset", range(size))
        if self.prints is not None:
            scored = np.searchsorted(self.prints.origins, record.origins)
            record = record.updated(self.prints.take("origin", scored).arrays)
        return record


def run_plans(
    plans: Sequence[Plan],
    origins: Sequence[int],
    options: RunOptions,
    result: Callable[[list[Study]], _Result],
    patience: float = 0.05,
) -> _Result:
    """Score the origins at every horizon."""
    early = (note for plan in plans for note in [*plan.warnings, *estimator_notes(plan.settings)])
    for warning in dict.fromkeys(early):
        warn(warning)
    studies: list[Study] = []

    def finish(done: list[Done]) -> tuple[_Result, list[Note]]:
        made = [plan.study(each) for plan, each in zip(plans, done, strict=True)]
        studies[:] = [study for study, _ in made]
        return result(studies), [note for _, raised in made for note in raised]

    spec = BacktestSpec([Lane(plan.source, plan.models, plan.scorer) for plan in plans], patience)
    finished = run(spec, origins, options, finish)
    for plan, study in zip(plans, studies, strict=True):
        if plan.universe is not None and not len(study):
            sentences = [
                f"No {plan.source.noun} has the {plan.universe.min_assets} assets that the scores need.",
                plan.lacking(study),
                "" if plan.universe.members is None else "Check the universe's dates and names.",
                "" if plan.returns is None else plan.universe.coverage_advice(plan.returns),
            ]
            remedy = "" if any(sentences[1:]) else "Check that the assets have values, and move."
            raise InputError(" ".join(filter(None, [*sentences, remedy])))
    return finished


def portfolio_identities(portfolios: Mapping[Hashable, Portfolio]) -> dict[Hashable, Identity]:
    """Weights that are given are compared by what they are at each origin."""
    return {
        name: Identity(str(own), "weights") if isinstance(own, HeldWeights) else identity_of(own.identity())
        for name, own in portfolios.items()
    }
