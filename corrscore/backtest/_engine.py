"""The one walk-forward loop, behind every backtest."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._wording import argument, counted, described, phrase
from corrscore.backtest._design import Design, Failure, Step
from corrscore.backtest._progress import Progress
from corrscore.backtest._result import BacktestError, BacktestInputError, BacktestResult
from corrscore.backtest._warning_log import WarningLog
from corrscore.backtest._workers import steps
from corrscore.inputs import Floats, as_count, as_flag, as_option

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Policy:
    """How a run is carried out. Nothing here changes a score."""

    skip: bool
    n_jobs: int | None
    progress: bool | None

    @classmethod
    def checked(cls, on_error: object, n_jobs: object = 1, progress: object = "auto") -> Policy:
        jobs = None if n_jobs is None else as_count(n_jobs, "n_jobs", minimum=None)
        if jobs == 0:
            raise InputError("n_jobs is 0. Pass the number of workers, or -1 for one on every core.")
        if isinstance(progress, str) and progress.lower() != "auto":
            raise InputError(
                f"progress is {progress!r}, which is unknown. Use 'auto', {phrase('True or False')}."
            )
        show = None if isinstance(progress, str) else as_flag(progress, "progress")
        return cls(as_option(on_error, "on_error", ("raise", "skip")) == "skip", jobs, show)


class Tally:
    """What a run keeps: the scores, and running sums in place of the forecasts."""

    def __init__(self, design: Design, n_scores: int) -> None:
        self.design, self._n_scores = design, n_scores
        self.skipped: list[tuple[int, str]] = []
        self.warnings = WarningLog()
        self.traits: dict[Hashable, set[str]] = {name: set() for name in design.models}
        self._rows: list[tuple[int, Floats, float | None]] = []
        self._errors: dict[Hashable, tuple[int, Floats]] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, step: Step) -> None:
        for name, mark in zip(self.design.models, step.marks, strict=True):
            self.traits[name] |= mark.traits
            if mark.error is not None:
                # One assignment, so that Ctrl-C cannot part a sum from its count.
                count, total = self._errors.get(name, (0, 0.0))
                self._errors[name] = count + 1, total + mark.error**2
        self._rows.append((step.origin, np.array([mark.scores for mark in step.marks]), step.severity))

    def error_maps(self) -> dict[Hashable, Floats]:
        """For each model, the root mean square error of every entry."""
        return {name: np.sqrt(total / count) for name, (count, total) in self._errors.items()}

    def results(self) -> list[BacktestResult]:
        """One result for each score."""
        design = self.design
        origins = np.array([row[0] for row in self._rows], dtype=np.intp)
        table = np.array([row[1] for row in self._rows]).reshape(-1, len(design.models), self._n_scores)
        return [
            BacktestResult(
                origins.copy(),
                {name: table[:, m, s].copy() for m, name in enumerate(design.models)},
                None if design.severity is None else np.array([row[2] for row in self._rows], dtype=float),
                design.horizon,
                design.purge_gap,
                list(self.skipped),
                None if design.dates is None else design.dates[origins],
            )
            for s in range(self._n_scores)
        ]


def run(
    tally: Tally,
    origins: Sequence[int],
    policy: Policy,
    finish: Callable[[Tally], _Result],
    source: Iterator[Step] | None = None,
) -> _Result:
    """Score every origin, and return `finish(tally)`; a failure or Ctrl-C carries it as `partial`.

    `source` replaces the design's own steps, for a caller that can compute many at once.
    """
    try:
        if source is None:
            with closing(steps(tally.design, origins, policy.n_jobs)) as stream:
                stop = _consume(stream, tally, origins, policy)
        else:
            stop = _consume(source, tally, origins, policy)
    except KeyboardInterrupt as interrupt:
        interrupt.partial = _salvage(tally, finish)  # type: ignore[attr-defined]
        raise
    if stop is not None:
        origin, failure, message = stop
        kind = BacktestInputError if failure.refused else BacktestError
        raise kind(message, failure.model, origin, _salvage(tally, finish)) from failure.cause
    result = finish(tally)
    tally.warnings.show()
    if tally.skipped:
        warn(
            f"Skipped {len(tally.skipped):,} of {counted(len(origins), 'origin')} for all models; "
            f"`skipped` lists each with its reason. The first: {tally.skipped[0][1]}"
        )
    return result


def _consume(
    stream: Iterator[Step], tally: Tally, origins: Sequence[int], policy: Policy
) -> tuple[int, Failure, str] | None:
    """Add the steps to the tally in order. Returns the origin, failure and message that end the run."""
    first_skip = None
    with closing(Progress(len(origins), policy.progress)) as progress:
        for origin in origins:
            try:
                step = next(stream)
            except Exception as error:
                # A step returns its failures, so this is a worker that died or a cluster that went away.
                reason = f"The workers failed at or after {tally.design.place(origin)}: {described(error)}"
                return origin, Failure(None, reason, error, False), reason
            for caught in step.warnings:
                tally.warnings.add(caught, origin)
            if step.failure is None:
                tally.add(step)
            elif policy.skip:
                tally.skipped.append((origin, step.failure.reason))
                first_skip = first_skip or (origin, step.failure)
            else:
                kept = f" The error's `partial` holds the {counted(len(tally), 'origin')} scored so far."
                advice = f"Pass {argument(on_error='skip')} to drop such origins for all models."
                return origin, step.failure, f"{step.failure.reason} {advice}{kept if len(tally) else ''}"
            progress.advance()
    if first_skip and not len(tally):
        return *first_skip, f"Every origin failed, so nothing was scored. The first: {first_skip[1].reason}"
    return None


def _salvage(tally: Tally, finish: Callable[[Tally], _Result]) -> _Result:
    # A filter that turns warnings into errors must not replace the failure and lose the result.
    with suppress(Warning):
        tally.warnings.show()
    return finish(tally)
