"""What there is to show of an evaluation."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from corrscore._errors import InputError
from corrscore._wording import argument
from corrscore.backtest import BacktestResult
from corrscore.diagnostics import Diagnostics
from corrscore.inputs import Floats, Ints
from corrscore.report._picture import LINES, Look, looks_of
from corrscore.report._ranking import mean_scores
from corrscore.risk import Track
from corrscore.scores import SCORES
from corrscore.study import Study


@dataclass(frozen=True)
class ReportData:
    """A study with its backtest for each score, or one backtest without a study under the score name None."""

    results: Mapping[Hashable, BacktestResult]
    study: Study | None = None

    @property
    def notes(self) -> Sequence[str]:
        return [] if self.study is None else self.study.notes

    @property
    def period(self) -> str | None:
        """Of a calendar horizon: "month" and so on."""
        return None if self.study is None else self.study.settings.period

    @property
    def assets(self) -> Sequence[Hashable] | None:
        return None if self.study is None else self.study.assets

    @property
    def n_assets(self) -> Ints | None:
        """The number of assets scored at each origin."""
        return (
            self.study.record["n_assets"]
            if self.study is not None and "n_assets" in self.study.record
            else None
        )

    @cached_property
    def errors(self) -> dict[Hashable, Floats]:
        """For each model, the root mean square error of every entry. Empty where the maps were not kept."""
        return {} if self.study is None else self.study.error_maps()

    @cached_property
    def diagnostics(self) -> Diagnostics | None:
        return None if self.study is None else Diagnostics.of(self.study)

    @cached_property
    def track(self) -> Track:
        """Refused without diagnostics and covariances."""
        if self.study is None:
            raise InputError(
                f"A backtest has no portfolios. Use walk_forward, with {argument(diagnostics=True)}."
            )
        return Track.of(self.study)

    @cached_property
    def looks(self) -> dict[Hashable, Look]:
        """Each model's look in every picture. Where colours run out, the best models have their own."""
        first = next(iter(self.results.values()))
        models = first.scores if len(first.scores) <= len(LINES) else mean_scores(first)
        # A host's user may have added a model to one score alone.
        everyone = [*models, *(model for result in self.results.values() for model in result.scores)]
        return looks_of(dict.fromkeys(everyone))

    @cached_property
    def never_negative(self) -> list[Hashable]:
        """The scores whose means have a ratio. The caller's own score counts if no value is negative."""
        known = {} if self.study is None else self.study.settings.scores
        scores = []
        for score, result in self.results.items():
            definition = SCORES.get(known[score].kind) if score in known else None
            if (
                definition.never_negative
                if definition
                else not any((each < 0).any() for each in result.scores.values())
            ):
                scores.append(score)
        return scores

    @property
    def settings(self) -> dict[str, str]:
        """In words that let someone repeat the run."""
        return {} if self.study is None else self.study.settings.shown()

    def provenance(self) -> dict[str, str]:
        """What was scored and by which versions, so that a report can be matched with its inputs."""
        if self.study is None:
            return {}
        settings = self.study.settings
        facts = {settings.data.kind: settings.data.text}
        for name, model in settings.models.items():
            if model.kind == "stored" and model.data:
                facts[f"model {name}"] = f"{model.text}; hash {model.data}"
        return facts | {"versions": "; ".join(settings.versions)}


#: One evaluation, or one for each horizon.
Shown = ReportData | Mapping[int, ReportData]
