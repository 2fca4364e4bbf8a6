"""The one walk-forward loop, behind every backtest."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing, nullcontext, suppress
from dataclasses import dataclass
from typing import TypeVar

from corrscore._errors import InputError
from corrscore._wording import argument, counted, described, phrase
from corrscore.backtest._accumulator import ResultAccumulator
from corrscore.backtest._checkpoint import Checkpoint
from corrscore.backtest._progress import Progress
from corrscore.backtest._records import Failure, OriginResult
from corrscore.backtest._result import BacktestError, BacktestInputError
from corrscore.backtest._spec import BacktestSpec
from corrscore.backtest._workers import results_in_order
from corrscore.inputs import as_count, as_flag, as_option

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class RunOptions:
    """How a run is carried out. Nothing here changes a score."""

    skip: bool
    n_jobs: int | None
    progress: bool | None
    checkpoint: Checkpoint | None = None

    @classmethod
    def checked(cls, on_error: object, n_jobs: object = 1, progress: object = "auto") -> RunOptions:
        jobs = None if n_jobs is None else as_count(n_jobs, "n_jobs", minimum=None)
        if jobs == 0:
            raise InputError("n_jobs is 0. Pass the number of workers, or -1 for one on every core.")
        if isinstance(progress, str) and progress.lower() != "auto":
            raise InputError(
                f"progress is {progress!r}, which is unknown. Use 'auto', {phrase('True or False')}."
            )
        show = None if isinstance(progress, str) else as_flag(progress, "progress")
        return cls(as_option(on_error, "on_error", ("raise", "skip")) == "skip", jobs, show)


def run(
    spec: BacktestSpec,
    origins: Sequence[int],
    options: RunOptions,
    finish: Callable[[ResultAccumulator], _Result],
) -> _Result:
    """Score every origin, and return what `finish` makes of them. An exception carries that as `partial`."""
    accumulator, checkpoint = ResultAccumulator(spec), options.checkpoint
    with nullcontext() if checkpoint is None else checkpoint.opened(accumulator, options.skip):
        try:
            stop = _Loop(accumulator, origins, options).run()
        except (KeyboardInterrupt, Warning) as interrupt:
            interrupt.partial = _salvage(accumulator, finish)  # type: ignore[union-attr]
            raise
        if stop is not None:
            origin, failure = stop
            kind = BacktestInputError if failure.refused else BacktestError
            partial = _salvage(accumulator, finish)
            raise kind(failure.reason, failure.model, origin, partial) from failure.cause
        result = finish(accumulator)
        if accumulator.skipped:
            accumulator.warnings.conclusions.append(
                f"Skipped {len(accumulator.skipped):,} of {counted(len(origins), 'origin')} for all models; "
                f"`skipped` lists each with its reason. The first: {accumulator.skipped[0][1]}"
            )
        try:
            accumulator.warnings.show()
        except Warning as error:
            error.partial = result  # type: ignore[attr-defined]
            raise
        return result


class _Loop:
    """Hands the results to the accumulator in order: those of a checkpoint, and then the new ones."""

    def __init__(self, accumulator: ResultAccumulator, origins: Sequence[int], options: RunOptions) -> None:
        self._accumulator, self._origins, self._options = accumulator, origins, options
        self._first_skip: tuple[int, Failure] | None = None

    def run(self) -> tuple[int, Failure] | None:
        """Returns the origin and the failure that end the run, if any do."""
        spec, options, checkpoint = self._accumulator.spec, self._options, self._options.checkpoint
        stored, probes = ([], []) if checkpoint is None else (checkpoint.stored, checkpoint.probes)
        to_do = [*(probe.origin for probe in probes), *self._origins[len(stored) :]]
        if spec.announce is not None:
            spec.announce(to_do)
        with (
            closing(results_in_order(spec, to_do, options.n_jobs)) as stream,
            closing(Progress(len(self._origins), options.progress, len(stored))) as progress,
        ):
            for at, origin in enumerate(to_do):
                try:
                    result = next(stream)
                except Exception as error:
                    # An origin returns its failures, so this is a worker that died or a cluster that left.
                    reason = f"The workers failed at or after {spec.place(origin)}: {described(error)}"
                    return origin, Failure(None, reason, error, False)
                if checkpoint is not None and at < len(probes):
                    checkpoint.verify(probes[at], result)
                    if at == len(probes) - 1:
                        checkpoint.replay(self._take)
                    continue
                if (failure := result.failure) is not None and (failure.fatal or not options.skip):
                    self._note_warnings(result)
                    return origin, _with_advice(failure, len(self._accumulator))
                if checkpoint is None:
                    self._take(result)
                else:
                    checkpoint.record(result, self._take)
                progress.advance()
        if self._first_skip and not len(self._accumulator):
            origin, failure = self._first_skip
            reason = f"Every origin failed, so nothing was scored. The first: {failure.reason}"
            return origin, failure._replace(reason=reason)
        return None

    def _note_warnings(self, result: OriginResult) -> None:
        for caught in result.warnings:
            self._accumulator.warnings.add(caught, result.origin)

    def _take(self, result: OriginResult) -> None:
        self._note_warnings(result)
        if result.failure is not None:
            self._accumulator.skipped.append((result.origin, result.failure.reason))
            self._first_skip = self._first_skip or (result.origin, result.failure)
        elif result.forecasts:
            self._accumulator.add(result)
        else:
            self._accumulator.left_out.append(result.origin)


def _with_advice(failure: Failure, n_scored: int) -> Failure:
    skip = f" Pass {argument(on_error='skip')} to drop such origins for all models."
    kept = f" The error's `partial` holds the {counted(n_scored, 'origin')} scored so far."
    return failure._replace(reason=failure.reason + skip * (not failure.fatal) + kept * (n_scored > 0))


def _salvage(accumulator: ResultAccumulator, finish: Callable[[ResultAccumulator], _Result]) -> _Result:
    result = finish(accumulator)
    # A filter that turns warnings into errors must not replace the failure and lose the result.
    with suppress(Warning):
        accumulator.warnings.show()
    return result
