"""A run as a worker gets it, and the copy of the spec that the worker keeps between its tasks."""

from __future__ import annotations

import os
import threading
import time
import uuid
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from corrscore._errors import InputError
from corrscore._wording import described
from corrscore.backtest._caller_settings import CallerSettings
from corrscore.backtest._model_state import StateWatch
from corrscore.backtest._origins import origin_results
from corrscore.backtest._spec import BacktestSpec
from corrscore.backtest._transport import PicklableResult, dumps, loads

#: Seconds without a task after which a worker lets go of a run. Nobody can tell it that the run is over.
IDLE_SECONDS = 10.0
#: The spec itself for threads, and its pickle for other processes.
Payload: TypeAlias = BacktestSpec | NDArray[np.uint8] | bytes


class Abandoned(Exception):
    """The caller wants no more results."""


def serialized(value: object) -> NDArray[np.uint8]:
    """A pickle as an array, since joblib maps a large array from disk rather than send it again."""
    try:
        return np.frombuffer(dumps(value), dtype=np.uint8)
    except Exception as error:
        raise InputError(
            f"n_jobs needs models and functions that can be sent to other processes: {described(error)} "
            "Open files, locks and connections inside the function, or pass n_jobs=1."
        ) from error


class Job:
    """The small things that go with every task of a run."""

    def __init__(self, first: int, workers: int) -> None:
        self._key = uuid.uuid4()
        self._first = first
        self._settings = CallerSettings(workers)
        self._home = _process()

    def results(self, payload: Payload, origins: Sequence[int]) -> list[Any]:
        """Score some rising origins."""
        with self._cache().working() as cache:
            spec = payload if isinstance(payload, BacktestSpec) else cache.spec(payload, origins)
            with self._settings.applied():
                originals = [(name, model.original) for name, model in spec.models]
                watch = StateWatch(dict(originals) if origins[0] == self._first else {})
                chunks = list(origin_results(spec, origins))
                for result in chunks[0]:
                    result.warnings += [(origins[0], caught) for caught in watch.warnings()]
        return chunks if spec is payload else [list(map(PicklableResult, chunk)) for chunk in chunks]

    def shared_work(self, payload: Payload, model: int, work: Hashable) -> object:
        """Do one piece of a model's shared work. From another process, its result comes back as a pickle."""
        with self._cache().working(), self._settings.applied():
            spec = payload if isinstance(payload, BacktestSpec) else loads(payload)
            result = spec.models[model][1].do_shared(work)
        return result if spec is payload else serialized(result)

    def kept(self, payload: bytes | None) -> bytes | None:
        """The payload, which this process now keeps for the run; or the one that it kept before."""
        with self._cache().working() as cache:
            cache.payload = cache.payload or payload
            return cache.payload

    @contextmanager
    def running(self) -> Iterator[None]:
        """At the end of this block, stop the workers that are threads of this process, and wait for them.

        A thread cannot be killed, and one left running would change the warning filters under the caller.
        """
        cache = _CACHES[self._key, self._home] = _WorkerCache()
        try:
            yield
        finally:
            cache.close()
            del _CACHES[self._key, self._home]

    def _cache(self) -> _WorkerCache:
        key = self._key, _process()
        if (cache := _CACHES.get(key)) is None:
            if key[1] == self._home:
                raise Abandoned
            if (cache := _CACHES.setdefault(key, new := _WorkerCache())) is new:
                threading.Thread(target=_expire, args=(key, new), daemon=True).start()
        return cache


class _WorkerCache:
    """What one process holds of one run."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._busy = 0
        self._closed = False
        self._last_seen = time.monotonic()
        self.payload: bytes | None = None
        #: Each thread has its own copy, with the last origin that it saw: a model need not be thread-safe.
        self._copies: dict[int, tuple[BacktestSpec, int]] = {}

    def spec(self, payload: Payload, origins: Sequence[int]) -> BacktestSpec:
        spec, seen = self._copies.pop(threading.get_ident(), (None, 0))
        # A cluster may run an origin late, and a model must not recall a later one's history.
        if spec is None or origins[0] <= seen:
            spec = loads(payload)
        self._copies[threading.get_ident()] = spec, origins[-1]
        return spec

    @contextmanager
    def working(self) -> Iterator[_WorkerCache]:
        with self._changed:
            if self._closed:
                raise Abandoned
            self._busy += 1
        try:
            yield self
        finally:
            with self._changed:
                self._busy -= 1
                self._last_seen = time.monotonic()
                self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.wait_for(lambda: not self._busy)
            self._copies.clear()

    def idle_seconds(self) -> float:
        return 0.0 if self._busy else time.monotonic() - self._last_seen


_CACHES: dict[Hashable, _WorkerCache] = {}
_IMPORT = uuid.uuid4()


def _process() -> Hashable:
    """Two machines may share a process id, and a forked child shares its parent's import."""
    return _IMPORT, os.getpid()


def _expire(key: Hashable, cache: _WorkerCache) -> None:
    while (idle := cache.idle_seconds()) < IDLE_SECONDS:
        time.sleep(IDLE_SECONDS - idle)
    del _CACHES[key]
