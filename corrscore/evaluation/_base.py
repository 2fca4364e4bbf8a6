"""A study as a mapping from each score to its backtest. The questions that can be put to it build on this."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from corrscore._notes import Note, as_note
from corrscore._wording import label, listing
from corrscore.backtest import BacktestResult
from corrscore.diagnostics import Diagnostics
from corrscore.inputs import as_member
from corrscore.study import Study


class StudyView(Mapping[Any, BacktestResult]):
    """The base of `Evaluation` and of its mixins."""

    _study: Study

    def __getitem__(self, score: Hashable) -> BacktestResult:
        if score not in self._results:
            raise KeyError(f"{label(score)} is not among the scores: {listing(self._results, 12)}")
        return self._results[score]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._study.scores)

    def __len__(self) -> int:
        return len(self._study.scores)

    @cached_property
    def _results(self) -> dict[Hashable, BacktestResult]:
        study = self._study
        settings = study.settings
        results = {}
        for score, table in zip(study.scores, study.record["score"].transpose(2, 1, 0), strict=True):
            # A host's user may have added a model to one score alone.
            scored = ~np.isnan(table).all(axis=1) | (not len(study))
            by_model = {model: table[at].copy() for at, model in enumerate(study.models) if scored[at]}
            results[score] = BacktestResult(
                study.record.origins,
                by_model,
                None,
                settings.horizon,
                settings.purge_gap,
                list(study.skipped),
                study.dates,
            )
        return results

    @property
    def _first(self) -> BacktestResult:
        return next(iter(self._results.values()))

    @cached_property
    def _diagnostics(self) -> Diagnostics | None:
        return Diagnostics.of(self._study)

    @property
    def _warnings(self) -> list[Note]:
        """The notes that put any verdict in doubt."""
        return [note for note in map(as_note, self._study.notes) if note.level == "warning"]

    def _score(self, score: Hashable) -> Hashable:
        return next(iter(self)) if score is None else as_member(score, self._results, "score")
