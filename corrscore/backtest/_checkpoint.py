"""A run's progress on disk, from which a killed run goes on."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from corrscore._errors import InputError, warn
from corrscore._wording import label
from corrscore.backtest._accumulator import Done, ResultAccumulator, joined
from corrscore.backtest._warning_classes import class_of, lineage
from corrscore.backtest._warning_log import Caught
from corrscore.inputs import as_output_path
from corrscore.storage import Journal, locked, packed
from corrscore.study import Record

#: Seconds of work between two writes.
INTERVAL = 1.0
#: A write waits this many times as long as the last one kept the disk busy.
_REST = 25


@dataclass(frozen=True)
class Earlier:
    """Work that a run goes on from."""

    #: For each lane.
    done: Sequence[Done]
    #: The error for work that is not this run's, from what it is and from the remedy.
    refusal: Callable[[str, str], InputError]
    #: Whether its first origin is computed again, as well as its last.
    check_first: bool = False


class Checkpoint:
    """A journal whose first entry says which study it belongs to."""

    def __init__(self, path: object) -> None:
        self._journal = Journal(as_output_path(path, "study.checkpoint", "checkpoint").resolve())
        self._name = f"checkpoint {label(str(self._journal.path))}"
        self._size = self._file_size()
        try:
            entries = list(self._journal.read())
        except OSError as error:
            raise self._unusable(error) from error
        #: The records and the state of each whole entry, if any work is among them. Without a state, nothing
        #: was stored, or the file was cut off among entries that had shed theirs.
        self.entries = entries if entries and entries[-1][1] is not None else []
        #: What says which study it belongs to. Set it once that has been compared with the first entry.
        self.header: Mapping[str, object] = {}
        self.interval = INTERVAL
        self._accumulators: Sequence[ResultAccumulator] = ()
        #: For each lane, how many of its parts are in the file; or None if the file is to be begun anew.
        self._saved: list[int] | None = None
        self._unsaved = self._count = 0
        #: False while the lanes and the file disagree, where Ctrl-C may strike.
        self._in_step = True
        self._warned = False
        self._started = self._written = time.monotonic()

    def _file_size(self) -> int:
        with suppress(OSError):
            return self._journal.path.stat().st_size
        return 0

    def done(self) -> list[Done]:
        """The work in the file, for each lane."""
        by_lane = zip(*(records for records, _ in self.entries[1:]), strict=True)
        return [
            joined(
                list(map(_restored, parts)), dict(Record.from_plain(sums).arrays), Record.from_plain(recent)
            )
            for parts, (sums, recent) in zip(by_lane, self.entries[-1][1], strict=True)
        ]

    def refusal(self, source: str, remedy: str) -> InputError:
        return InputError(
            f"{self._name} is from {source}. {remedy} to go on, or delete the file to start anew."
        )

    def _unusable(self, error: OSError) -> InputError:
        return InputError(f"{self._name} cannot be used ({error}). Pass another path.")

    @contextmanager
    def opened(self, accumulators: Sequence[ResultAccumulator]) -> Iterator[None]:
        """Hold the path. The file is removed only if the block ends without an exception."""
        busy = InputError(
            f"{self._name} is in use by another run. Wait for that to end, or pass another path."
        )
        with locked(self._journal.path, busy, self._unusable):
            if self._file_size() != self._size:
                raise busy
            self._begin(accumulators)
            try:
                yield
            except BaseException:
                if self._unsaved and self._in_step:
                    with suppress(OSError):
                        self._write()
                raise
            with suppress(OSError):
                self._journal.remove()

    def _begin(self, accumulators: Sequence[ResultAccumulator]) -> None:
        self._accumulators = accumulators
        if not self.entries:
            try:
                self._journal.start(packed(self.header), packed(None))
            except OSError as error:
                raise self._unusable(error) from error
            self._saved = [0] * len(accumulators)
        elif packed(self.entries[0][0]) == packed(self.header):
            self._saved = [len(each.parts) for each in accumulators]
        self.entries = []
        self._started = self._written = time.monotonic()

    @contextmanager
    def adding(self, count: int) -> Iterator[None]:
        """The block gives the accumulators so many new origins. They are written after it, if that is due."""
        self._in_step = False
        yield
        self._in_step = True
        self._unsaved += count
        self._count += count
        now = time.monotonic()
        # Slow workers hand in their results in bursts, so the clock alone would leave much work unsaved.
        work = self._unsaved * (now - self._started) / self._count
        if now - self._written < self.interval and (work < self.interval or self._warned):
            return
        try:
            self._write()
        except OSError as error:
            self._in_step = True
            self._written = time.monotonic()
            if not self._warned:
                self._warned = True
                warn(
                    f"{self._name} cannot be written ({error}). The run goes on and keeps trying, but until "
                    "that is mended a kill would lose the work from here on."
                )

    def _write(self) -> None:
        self._in_step = False
        saved = self._saved or [0] * len(self._accumulators)
        done = [each.done(first) for each, first in zip(self._accumulators, saved, strict=True)]
        records = packed(list(map(_plain, done)))
        start = time.monotonic()
        state = packed([[_only(each.record, sums=True).to_plain(), each.recent.to_plain()] for each in done])
        if self._saved is None:
            self._journal.start(packed(self.header), packed(None), (records, state))
        else:
            self._journal.append(records, state)
        self._saved = [len(each.parts) for each in self._accumulators]
        self._unsaved = 0
        self._written = time.monotonic()
        self._in_step = True
        self.interval = INTERVAL * max(1.0, _REST * (self._written - start))


def _only(record: Record, sums: bool) -> Record:
    arrays = {name: array for name, array in record.arrays.items() if array.is_sum == sums}
    axes = {"origin"}.union(*(array.axes for array in arrays.values()))
    labels = {axis: each for axis, each in record.labels.items() if axis in axes and not sums}
    return Record(labels, arrays)


def _plain(done: Done) -> dict[str, object]:
    return {
        "record": _only(done.record, sums=False).to_plain(),
        "skipped": done.skipped,
        "left_out": done.left_out,
        "warnings": [[origin, lineage(caught.category), *caught[1:]] for origin, caught in done.warnings],
    }


def _restored(plain: Mapping[str, Any]) -> Done:
    category = cache(class_of)
    warnings = [(origin, Caught(category(tuple(names)), *rest)) for origin, names, *rest in plain["warnings"]]
    return Done(Record.from_plain(plain["record"]), plain["skipped"], plain["left_out"], warnings)
