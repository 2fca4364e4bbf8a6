"""A run's progress on disk, from which a killed run goes on."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from typing import Any

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._wording import argument, label, listing
from corrscore.backtest._accumulator import ResultAccumulator
from corrscore.backtest._records import ForecastScores, OriginResult
from corrscore.backtest._stored_results import UnsavedResults, restored_results
from corrscore.inputs import as_output_path
from corrscore.storage import FileLock, Journal, packed

#: Seconds of work between two writes.
INTERVAL = 1.0
#: A write waits this many times as long as the last one kept the disk busy.
_REST = 25
#: Another number of BLAS threads, or another machine, changes the last digits.
_TOLERANCE = 1e-10
#: What the accumulator has again once it has been given the stored results. The rest is its running sums.
_REPLAYED = ("spec", "scored", "skipped", "left_out", "warnings")


def _journal(path: object) -> Journal:
    return Journal(as_output_path(path, "study.checkpoint", "checkpoint").resolve())


def stored_study(path: object) -> dict[str, str]:
    """The `study` of the checkpoint at `path`, if there is one."""
    with suppress(OSError), closing(_journal(path).read()) as entries:
        return dict(next(entries, [{}])[0])
    return {}


class Checkpoint:
    """`study` holds, as text, all that must be the same for a run to go on from it."""

    def __init__(self, path: object, study: Mapping[str, str]) -> None:
        self._journal, self._study = _journal(path), dict(study)
        self._name = f"checkpoint {label(str(self._journal.path))}"
        #: The results that were found in the file, and those of them that are computed again.
        self.stored: list[OriginResult] = []
        self.probes: list[OriginResult] = []
        self._sums: Any = None
        #: False while the sums, the unsaved results and the file disagree, where Ctrl-C may strike.
        self._in_step = True
        self._started = self._written = time.monotonic()
        self._count, self._interval, self._warned = 0, INTERVAL, False

    @contextmanager
    def opened(self, accumulator: ResultAccumulator, skip: bool) -> Iterator[None]:
        """Hold the path and read it. The file is removed only if the block ends without an exception."""
        self._accumulator, self._models = accumulator, list(accumulator.spec.models)
        self._unsaved = UnsavedResults(self._models)
        lock = FileLock(self._journal.path.with_name(f"{self._journal.path.name}.lock"))
        try:
            self._open(lock, skip)
            yield
        except BaseException:
            if self._unsaved.origins and self._in_step:
                with suppress(OSError):
                    self._write()
            raise
        else:
            with suppress(OSError):
                self._journal.remove()
        finally:
            lock.release()

    def _open(self, lock: FileLock, skip: bool) -> None:
        try:
            if not lock.acquire():
                raise InputError(
                    f"{self._name} is in use by another run. Wait for that to end, or pass another path."
                )
            entries = self._journal.read()
            with closing(entries):
                study: Any = next(entries, [{}])[0]
                for records, self._sums in entries:
                    self._require_same(study)
                    self.stored += restored_results(records, self._models)
            # Without sums, nothing was stored, or the file was cut off among entries whose sums it had shed.
            if self._sums is None:
                self.stored = []
                self._journal.start(packed(self._study), packed(None))
        except OSError as error:
            raise InputError(f"{self._name} cannot be used ({error}). Pass another path.") from error
        if not skip and any(result.failure for result in self.stored):
            raise self._refusal("a run that skipped origins", f"Pass {argument(on_error='skip')}")
        last_scored = [result for result in self.stored[:-1] if result.forecasts][-1:]
        self.probes = self.stored[-1:]
        if self.stored and not self.stored[-1].forecasts:
            self.probes = last_scored + self.probes

    def _require_same(self, study: Mapping[str, str]) -> None:
        for name in {**study, **self._study}:
            then, now = (each.get(name, "not given") for each in (study, self._study))
            if then != now:
                raise self._refusal(f"another study: {name} was {then}, and is now {now}", "Put that back")

    def _refusal(self, source: str, remedy: str) -> InputError:
        return InputError(
            f"{self._name} is from {source}. {remedy} to go on, or delete the file to start anew."
        )

    def verify(self, stored: OriginResult, fresh: OriginResult) -> None:
        """Refuse to go on unless one of `probes` has given the same again."""
        place = self._accumulator.spec.place(stored.origin)
        if fresh.failure and not stored.failure:
            change = f"{place} was done, and now fails ({fresh.failure.reason.rstrip('.')})"
        elif (stored.failure and not fresh.failure) or len(stored.forecasts) != len(fresh.forecasts):
            change = f"{place} was {'scored' if stored.forecasts else 'not scored'}, and now that has changed"
        elif changed := [
            name
            for name, *pair in zip(self._models, stored.forecasts, fresh.forecasts, strict=False)
            if not _agree(*pair)
        ]:
            change = (
                f"{listing(changed)} now gives other scores at {place}. A model that draws unseeded random "
                "numbers, or keeps state between calls, does so too"
            )
        else:
            return
        raise self._refusal(
            f"other models: {change}", "Put back the models, scores and portfolios of that run"
        )

    def replay(self, take: Callable[[OriginResult], None]) -> None:
        """Bring the accumulator, which `take` feeds, to where it was."""
        for result in self.stored:
            take(result)
        vars(self._accumulator).update(self._sums)
        self._started = self._written = time.monotonic()

    def record(self, result: OriginResult, take: Callable[[OriginResult], None]) -> None:
        """Feed the accumulator a new result, and write if that is due."""
        self._in_step = False
        take(result)
        self._unsaved.add(result)
        self._in_step, self._count, now = True, self._count + 1, time.monotonic()
        # Slow workers hand in their results in bursts, so the clock alone would leave much work unsaved.
        work = len(self._unsaved.origins) * (now - self._started) / self._count
        if now - self._written < self._interval and (work < self._interval or self._warned):
            return
        try:
            self._write()
        except OSError as error:
            self._in_step, self._written = True, time.monotonic()
            if not self._warned:
                self._warned = True
                warn(
                    f"{self._name} cannot be written ({error}). The run goes on and keeps trying, but until "
                    "that is mended a kill would lose the work from here on."
                )

    def _write(self) -> None:
        self._in_step = False
        records = packed(self._unsaved.plain())
        start = time.monotonic()
        sums = {name: value for name, value in vars(self._accumulator).items() if name not in _REPLAYED}
        self._journal.append(records, packed(sums))
        self._unsaved, self._written, self._in_step = UnsavedResults(self._models), time.monotonic(), True
        self._interval = INTERVAL * max(1.0, _REST * (self._written - start))


def _agree(one: ForecastScores, other: ForecastScores) -> bool:
    then, now = [
        np.concatenate([each.scores, () if each.diagnostics is None else np.ravel(each.diagnostics)])
        for each in (one, other)
    ]
    return then.shape == now.shape and np.allclose(then, now, _TOLERANCE, 0.0, equal_nan=True)
