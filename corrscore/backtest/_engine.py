"""The one walk-forward loop, behind every backtest."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from contextlib import closing, nullcontext, suppress
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._wording import argument, counted, described, listing, phrase
from corrscore.backtest._accumulator import Done, ResultAccumulator
from corrscore.backtest._checkpoint import Checkpoint, Earlier
from corrscore.backtest._origins import Chunk, Failure, Scored
from corrscore.backtest._progress import Progress
from corrscore.backtest._result import BacktestError, BacktestInputError
from corrscore.backtest._spec import BacktestSpec
from corrscore.backtest._warning_log import Caught, show_warnings
from corrscore.backtest._workers import results_in_order
from corrscore.inputs import as_count, as_flag, as_option
from corrscore.study import Record

_Result = TypeVar("_Result")
#: Another number of BLAS threads, or another machine, changes the last digits.
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class RunOptions:
    """How a run is carried out. Nothing here changes a score."""

    skip: bool
    n_jobs: int | None
    progress: bool | None
    checkpoint: Checkpoint | None = None
    #: Work to go on from, of that checkpoint or of a finished study.
    earlier: Earlier | None = None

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
    finish: Callable[[list[Done]], tuple[_Result, Sequence[str]]],
) -> _Result:
    """Score every origin. `finish` makes the result, and gives the warnings about it as a whole.

    An exception carries the result so far as `partial`.
    """
    checkpoint = options.checkpoint
    loop = _Loop(spec, origins, options)
    with nullcontext() if checkpoint is None else checkpoint.opened(loop.accumulators):
        try:
            stop = loop.run()
        except (KeyboardInterrupt, Warning) as interrupt:
            interrupt.partial = _salvage(loop.done(), finish)  # type: ignore[union-attr]
            raise
        done = loop.done()
        if stop is not None:
            origin, failure = stop
            kind = BacktestInputError if failure.refused else BacktestError
            raise kind(failure.reason, failure.model, origin, _salvage(done, finish)) from failure.cause
        result, conclusions = finish(done)
        try:
            _show(done, [*conclusions, *_on_skipped(done, len(origins))])
        except Warning as error:
            error.partial = result  # type: ignore[attr-defined]
            raise
        return result


class _Loop:
    """Computes a few earlier origins again, to see that nothing has changed, and then the new ones."""

    def __init__(self, spec: BacktestSpec, origins: Sequence[int], options: RunOptions) -> None:
        self._spec = spec
        self._origins = origins
        self._options = options
        self._earlier = earlier = options.earlier
        starts = [None] * len(spec.lanes) if earlier is None else earlier.done
        self.accumulators = list(map(ResultAccumulator, spec.lanes, starts))
        #: Those of the origin that ended the run, which no checkpoint keeps.
        self._last_warnings: list[tuple[int, Caught]] = []
        self._before = self.done()
        self._first_skip: dict[int, tuple[int, Failure]] = {}
        if options.checkpoint is not None:
            self._spec = replace(spec, patience=min(spec.patience, options.checkpoint.interval))

    def done(self) -> list[Done]:
        done = [accumulator.done() for accumulator in self.accumulators]
        return [replace(each, warnings=each.warnings + self._last_warnings) for each in done]

    def run(self) -> tuple[int, Failure] | None:
        """Returns the origin and the failure that end the run, if any do."""
        tried = self._before[0].origins()
        probes = self._probes(tried)
        to_do = [*probes, *self._origins[len(tried) :]]
        for _, model in self._spec.models:
            model.expect(to_do)
        with (
            closing(results_in_order(self._spec, probes, to_do, self._options.n_jobs)) as stream,
            closing(Progress(len(self._origins), self._options.progress, len(tried))) as progress,
        ):
            at = 0
            while at < len(to_do):
                try:
                    chunk = next(stream)
                except Exception as error:
                    # An origin returns its failures, so this is a worker that died or a cluster that left.
                    reason = (
                        f"The workers failed at or after {self._spec.place(to_do[at])}: {described(error)}"
                    )
                    return to_do[at], Failure(None, reason, error, False)
                if at < len(probes):
                    self._verify(chunk)
                elif stop := self._take(chunk):
                    return stop
                else:
                    progress.advance(len(chunk[0].origins))
                at += len(chunk[0].origins)
        for lane, (origin, failure) in self._first_skip.items():
            if self.accumulators[lane].sums is None:
                reason = f"Every origin failed, so nothing was scored. The first: {failure.reason}"
                return origin, failure._replace(reason=reason)
        return None

    def _take(self, chunk: Chunk) -> tuple[int, Failure] | None:
        for lane, result in enumerate(chunk):
            if result.failure is None:
                continue
            if result.failure.fatal or not self._options.skip:
                self._last_warnings = result.warnings
                n_scored = len(self.accumulators[lane].done().record.origins)
                return result.origins[0], _with_advice(result.failure, n_scored)
            self._first_skip.setdefault(lane, (result.origins[0], result.failure))
        checkpoint = self._options.checkpoint
        with nullcontext() if checkpoint is None else checkpoint.adding(len(chunk[0].origins)):
            for accumulator, result in zip(self.accumulators, chunk, strict=True):
                accumulator.add(result)
        return None

    def _probes(self, tried: list[int]) -> list[int]:
        """The earlier origins that are computed again: the last that was tried, and the last with scores."""
        if self._earlier is None or not tried:
            return []
        if tried != list(self._origins[: len(tried)]):
            odd = min(set(tried).symmetric_difference(each for each in self._origins if each <= tried[-1]))
            change = "was one, and is none now" if odd in tried else "was none, and is one now"
            raise self._earlier.refusal(
                f"a run with other origins: {self._spec.place(odd)} {change}",
                "Put back the dates of the stored forecasts and the settings of that run",
            )
        if not self._options.skip and any(done.skipped for done in self._before):
            raise self._earlier.refusal("a run that skipped origins", f"Pass {argument(on_error='skip')}")
        scored = [done.record.origins.tolist() for done in self._before]
        first = scored[0][:1] if self._earlier.check_first else []
        return sorted({*first, *(each[-1] for each in scored if each), tried[-1]})

    def _verify(self, chunk: Chunk) -> None:
        assert self._earlier is not None
        for accumulator, before, fresh in zip(self.accumulators, self._before, chunk, strict=True):
            if change := _change(before, fresh, accumulator, self._spec.place(fresh.origins[0])):
                raise self._earlier.refusal(
                    f"other models: {change}", "Put back the models, scores and portfolios of that run"
                )


def _change(before: Done, fresh: Scored, accumulator: ResultAccumulator, place: str) -> str:
    """How one origin differs from what it was, if it does."""
    origin = fresh.origins[0]
    was_scored = origin in before.record.origins
    was_skipped = origin in dict(before.skipped)
    if fresh.failure and not was_skipped:
        return f"{place} was done, and now fails ({fresh.failure.reason.rstrip('.')})"
    if was_scored != bool(fresh.measured) or was_skipped != bool(fresh.failure):
        return f"{place} was {'scored' if was_scored else 'not scored'}, and now that has changed"
    if was_scored and (changed := _changed_models(before.record, accumulator.record_of(fresh, "each"))):
        return (
            f"{listing(changed)} now gives other scores at {place}. A model that draws unseeded random "
            "numbers, or keeps state between calls, does so too"
        )
    return ""


def _changed_models(before: Record, fresh: Record) -> list[Hashable]:
    at = int(np.searchsorted(before.origins, fresh.origins[0]))
    models = fresh.labels["model"]
    changed = np.zeros(len(models), dtype=bool)
    for name, array in fresh.arrays.items():
        # Only what goes by score, portfolio and the like. The rest may be rounding, or in a chance order.
        if name in before and array.axes[1:-1] == ("model",) and array.axes[-1] in fresh.labels:
            # A number near 0 is judged by the size of those before it.
            usual = np.fmax.reduce(np.abs(before[name][max(at - 3, 0) : at + 1]))
            differs = np.abs(array.values[0] - before[name][at]) > _TOLERANCE * usual
            changed |= differs.reshape(len(models), -1).any(axis=1)
    return [model for model, differs in zip(models, changed, strict=True) if differs]


def _with_advice(failure: Failure, n_scored: int) -> Failure:
    reason = failure.reason
    # What fails before anything has worked mostly fails at every origin, and skipping would leave nothing.
    if n_scored and not failure.fatal:
        reason += f" Pass {argument(on_error='skip')} to drop such origins for all models."
    if n_scored:
        reason += f" The error's `partial` holds the {counted(n_scored, 'origin')} scored so far."
    return failure._replace(reason=reason)


def _on_skipped(done: Sequence[Done], n_origins: int) -> list[str]:
    return [
        f"Skipped {len(each.skipped):,} of {counted(n_origins, 'origin')} for all models; `skipped` lists "
        f"each with its reason. The first: {each.skipped[0][1]}"
        for each in done
        if each.skipped
    ]


def _show(done: Sequence[Done], conclusions: Sequence[str]) -> None:
    show_warnings([warning for each in done for warning in each.warnings])
    for text in dict.fromkeys(conclusions):
        warn(text)


def _salvage(done: list[Done], finish: Callable[[list[Done]], tuple[_Result, Sequence[str]]]) -> _Result:
    result, conclusions = finish(done)
    # A filter that turns warnings into errors must not replace the failure and lose the result.
    with suppress(Warning):
        _show(done, conclusions)
    return result
