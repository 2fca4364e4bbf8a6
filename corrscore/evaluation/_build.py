"""A run, finished or not, as an `Evaluation` with its notes."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import counted, listing
from corrscore.backtest import BacktestSpec, ResultAccumulator, RunOptions, run
from corrscore.checks import RunSample, run_warnings, watched_entries
from corrscore.diagnostics import lost_notes
from corrscore.evaluation._evaluation import Evaluation
from corrscore.evaluation._scorer import ForecastScorer
from corrscore.evaluation._settings import as_written, versions
from corrscore.evaluation._suitability import suitability_notes, target_warnings
from corrscore.evaluation._universe import Universe, gap_warnings, universe_notes
from corrscore.inputs import has_default_labels


@dataclass(frozen=True)
class EvaluationBuilder:
    """What is known before the run."""

    scorer: ForecastScorer
    notes: Sequence[str]
    settings: Mapping[str, str]
    universe: Universe | None
    from_returns: bool
    #: The models whose forecasts were made elsewhere, each with its `dated_by`.
    stored: Mapping[Hashable, str | None] = field(default_factory=dict)
    period: str | None = None

    def run(self, spec: BacktestSpec, origins: Sequence[int], options: RunOptions) -> Evaluation:
        """Score the origins."""
        evaluation = run(spec, origins, options, self.build)
        if self.universe is not None and not len(evaluation.n_assets):
            raise InputError(
                f"No {spec.noun} has the {self.universe.min_assets} assets that the scores need. Check the "
                "universe's dates and names. If the gaps are holidays, lower min_coverage, say to 0.8."
            )
        return evaluation

    def all_settings(self) -> dict[str, str]:
        """With those of the scores and the diagnostics."""
        return {
            **self.settings,
            **{f"score {score.name}": as_written(score.function) for score in self.scorer.scores},
            **({} if self.scorer.collector is None else self.scorer.collector.settings),
            "versions": versions(),
        }

    def build(self, done: ResultAccumulator) -> Evaluation:
        """The evaluation of whatever has been scored so far."""
        scores, assets, maps = self.scorer.scores, self.scorer.assets, done.error_maps()
        named = assets.labels is not None and not has_default_labels(assets.labels)
        named = named and all(len(each) == assets.size for each in maps.values())
        record = None if self.scorer.collector is None else self.scorer.collector.record(done)
        return Evaluation(
            {score.name: result for score, result in zip(scores, done.results(), strict=True)},
            self._notes(done) + ([] if record is None else lost_notes(record)),
            self.all_settings(),
            maps,
            list(assets.labels or ()) if named else None,
            done.of_outcomes("n_assets").astype(np.intp),
            done.of_outcomes("fingerprint").reshape(-1, 2),
            self.period,
            record,
            self._draws(done),
        )

    def _draws(self, done: ResultAccumulator) -> dict[Hashable, int]:
        if self.scorer.noise is not None or not len(done):
            return dict.fromkeys(done.spec.models, 0)
        draws = done.of_forecasts("n_draws")
        return dict(zip(done.spec.models, np.median(draws, axis=0).astype(int).tolist(), strict=True))

    def _notes(self, done: ResultAccumulator) -> list[str]:
        notes = [*self.notes, *done.warnings.own()]
        if done.skipped:
            notes.append(
                f"Skipped {counted(len(done.skipped), done.spec.noun)} for all models; each result's "
                f"`skipped` lists them. The first: {done.skipped[0][1]}"
            )
        if self.universe is not None:
            notes += universe_notes(self.universe, done, self.scorer.assets.owner)
        if not len(done):
            return notes
        if (counts := done.of_outcomes("n_assets")).max() > 2 * counts.min():
            notes.append(
                f"The number of assets more than doubles, from {counts.min():,} to {counts.max():,}, and "
                "scores are not rescaled by it. The dates with many assets weigh more in the means."
            )
        if self.scorer.noise is None:
            notes += suitability_notes(done, self.scorer.scores)
        sample = self._sample(done)
        doubts = [*target_warnings(done, self.scorer.scores), *run_warnings(sample)]
        # Every model meets the same outcomes, so only the verdict on risk is misled.
        (notes if self.scorer.collector is None else doubts).extend(gap_warnings(done))
        if perfect := _perfect_models(sample):
            leak = (
                f"The forecasts of {listing(perfect)} equal the outcome at every date. Unless that is meant "
                "as an oracle, they are being scored against the very data that they were made from."
            )
            (notes if self.stored.keys().isdisjoint(perfect) else doubts).append(leak)
        done.warnings.conclusions += doubts
        return notes + doubts

    def _sample(self, done: ResultAccumulator) -> RunSample:
        spec, origins, forecasts = done.spec, done.origins(), done.of_forecasts("watched")
        return RunSample(
            watched_entries(self.scorer.assets.size),
            done.of_outcomes("watched"),
            {name: forecasts[:, at] for at, name in enumerate(spec.models)},
            origins,
            None if spec.dates is None else spec.dates[origins],
            int(np.median(np.diff(origins)))
            if self.period and len(origins) > 1
            else spec.horizon + spec.purge_gap,
            bool(done.of_outcomes("is_correlation").all()),
            self.from_returns,
            self.stored,
            spec.purge_gap,
        )


def _perfect_models(sample: RunSample) -> list[Hashable]:
    """Those that never err, which is what a leak looks like."""
    seen = ~np.isnan(sample.outcomes)
    # The diagonal of a correlation matrix is no forecast.
    if not seen[:, (sample.entries[0] != sample.entries[1]) | (not sample.correlations)].any():
        return []
    slack = 1e-9 * np.fmax.reduce(np.abs(sample.outcomes), axis=1, keepdims=True)
    return [
        name
        for name, entries in sample.forecasts.items()
        if (np.abs(entries - sample.outcomes) <= slack)[seen].all()
    ]
