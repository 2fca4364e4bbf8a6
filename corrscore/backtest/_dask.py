"""Origins on a Dask cluster.

The tasks go to the client itself. joblib's back end scatters large arguments, which are lost with their
worker, and waits for ever when a task fails outside its function.
"""

from __future__ import annotations

import math
import pickle
import queue
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from typing import Any

from corrscore.backtest._job import Job
from corrscore.backtest._origins import Chunk

#: Long enough to repay the scheduler's time, and short enough for progress and checkpoints.
_TASK_SECONDS = 0.25
#: How often the workers are counted, since a queue or an adaptive cluster adds them during a run.
_COUNT_SECONDS = 0.5


def is_dask(backend: object) -> bool:
    """Whether one of joblib's back ends is Dask's."""
    return type(backend).__name__ == "DaskDistributedBackend"


def dask_results(
    backend: Any, job: Job, payload: Any, origins: Sequence[int], singly: Sequence[int]
) -> Iterator[Chunk]:
    """The origins' results, in order. `backend` is joblib's."""
    tasks = _Tasks(backend, job, payload, origins)
    arrived: dict[int, bytes] = {}
    sent = given = 0
    size = 1
    with closing(tasks):
        while given < len(origins):
            workers = tasks.workers()
            while sent < len(origins) and len(tasks.running) < 2 * workers:
                count = 1 if origins[sent] in singly else size
                tasks.submit(slice(sent, sent + count), with_spec=sent < 2 * workers)
                sent += count
            if (finished := tasks.next_finished()) is None:
                continue
            start, data, seconds = finished
            arrived[start] = data
            size = max(1, int(min(2 * size, _TASK_SECONDS / seconds, (len(origins) - sent) / (2 * workers))))
            while given in arrived:
                results = pickle.loads(arrived.pop(given))
                given += sum(len(chunk[0].origins) for chunk in results)
                yield from results


class _Tasks:
    """A worker keeps the spec itself, since Dask would drop its copy between tasks and fetch it again."""

    def __init__(self, backend: Any, job: Job, payload: Any, origins: Sequence[int]) -> None:
        import dask

        self._client = backend.client
        self._options = {"priority": 0, **backend.submit_kwargs, "pure": False}
        self._function = _task()
        self._job = pickle.dumps(job)
        self._origins = origins
        self._workers = 1
        self._counted_at = -math.inf
        # As the result of a task, it outlives its worker: the scheduler can make it again.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": 2**62}):
            self._spec = self._client.submit(bytes, payload.tobytes(), **self._options)
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.running: dict[Any, slice] = {}

    def workers(self) -> int:
        """The threads that the cluster has now."""
        if time.monotonic() - self._counted_at >= _COUNT_SECONDS:
            self._workers = max(sum(self._client.nthreads().values()), 1)
            self._counted_at = time.monotonic()
        return self._workers

    def submit(self, rows: slice, with_spec: bool, worker: str | None = None) -> None:
        options = dict(self._options)
        # Earlier origins go first, so that a worker seldom has to go back and start its models anew.
        options["priority"] -= rows.start / len(self._origins)
        if worker is not None and "workers" not in options:
            options |= {"workers": [worker], "allow_other_workers": True}
        arguments = self._job, self._spec if with_spec else None, list(self._origins[rows])
        future = self._client.submit(self._function, *arguments, **options)
        self.running[future] = rows
        future.add_done_callback(self._finished.put)

    def next_finished(self) -> tuple[int, bytes, float] | None:
        """Where its origins start, their pickled results, and the seconds that each took; or None as yet."""
        try:
            future = self._finished.get(timeout=_COUNT_SECONDS)
        except queue.Empty:
            return None
        rows = self.running.pop(future)
        answer = _result(future)
        if isinstance(answer, str):
            self.submit(rows, with_spec=True, worker=answer)
            return None
        return rows.start, *answer

    def close(self) -> None:
        with suppress(Exception):
            self._client.cancel([*self.running, self._spec])


def _task() -> Callable[[bytes, bytes | None, list[int]], tuple[bytes, float] | str]:
    # A local function travels whole, so Dask can read the task even where this package is missing.
    def score_origins(
        pickled_job: bytes, spec: bytes | None, origins: list[int]
    ) -> tuple[bytes, float] | str:
        """A worker that has yet to get the spec answers with its address."""
        import distributed
        import joblib

        job = pickle.loads(pickled_job)
        if (spec := job.kept(spec)) is None:
            return str(distributed.get_worker().address)
        # A model's own n_jobs then goes to the cluster too.
        with joblib.parallel_config(backend="dask"):
            start = time.perf_counter()
            results = pickle.dumps(job.results(spec, origins))
        return results, (time.perf_counter() - start) / len(origins)

    return score_origins


def _result(future: Any) -> Any:
    try:
        return future.result()
    except ModuleNotFoundError as error:
        package = (error.name or "").partition(".")[0]
        raise ModuleNotFoundError(
            f"A Dask worker cannot import {package or 'a module'} ({error}). Install it on every worker, in "
            "the version that runs here.",
            name=error.name,
        ) from error
