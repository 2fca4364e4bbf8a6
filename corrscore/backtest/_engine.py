"""The one walk-forward loop, behind every backtest."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import TypeVar

from corrscore._errors import InputError
from corrscore._wording import argument, counted, described, phrase
from corrscore.backtest._accumulator import ResultAccumulator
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
    accumulator = ResultAccumulator(spec)
    try:
        if spec.announce is not None:
            spec.announce(origins)
        with closing(results_in_order(spec, origins, options.n_jobs)) as stream:
            stop = _consume(stream, accumulator, origins, options)
    except KeyboardInterrupt as interrupt:
        interrupt.partial = _salvage(accumulator, finish)  # type: ignore[attr-defined]
        raise
    if stop is not None:
        origin, failure = stop
        kind = BacktestInputError if failure.refused else BacktestError
        raise kind(failure.reason, failure.model, origin, _salvage(accumulator, finish)) from failure.cause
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


def _consume(
    stream: Iterator[OriginResult],
    accumulator: ResultAccumulator,
    origins: Sequence[int],
    options: RunOptions,
) -> tuple[int, Failure] | None:
    """Hand the results to the accumulator in order. Returns the origin and the failure that end the run."""
    first_skip = None
    with closing(Progress(len(origins), options.progress)) as progress:
        for origin in origins:
            try:
                result = next(stream)
            except Exception as error:
                # An origin returns its failures, so this is a worker that died or a cluster that went away.
                place = accumulator.spec.place(origin)
                reason = f"The workers failed at or after {place}: {described(error)}"
                return origin, Failure(None, reason, error, False)
            for caught in result.warnings:
                accumulator.warnings.add(caught, origin)
            if (failure := result.failure) is None:
                if result.forecasts:
                    accumulator.add(result)
                else:
                    accumulator.left_out.append(origin)
            elif options.skip and not failure.fatal:
                accumulator.skipped.append((origin, failure.reason))
                first_skip = first_skip or (origin, failure)
            else:
                return origin, _with_advice(failure, len(accumulator))
            progress.advance()
    if first_skip and not len(accumulator):
        origin, failure = first_skip
        reason = f"Every origin failed, so nothing was scored. The first: {failure.reason}"
        return origin, failure._replace(reason=reason)
    return None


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
