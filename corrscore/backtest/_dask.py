"""Origins on a Dask cluster.

The tasks go to the client itself. joblib's back end scatters large arguments, which are lost with their
worker, and waits for ever when a task fails outside its function.
"""

from __future__ import annotations

import pickle
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from corrscore.backtest._job import Job
from corrscore.backtest._records import OriginResult

#: Long enough to repay the scheduler's time, and short enough for progress and checkpoints.
_TASK_SECONDS = 0.25


def dask_results(
    backend: Any, job: Job, payload: Any, origins: Sequence[int], workers: int
) -> Iterator[OriginResult]:
    """Each origin's result, in order. `backend` is joblib's."""
    import dask
    import distributed

    client, options = backend.client, {**backend.submit_kwargs, "pure": False}
    priority = options.pop("priority", 0)
    # As a task's result, the spec goes to each worker once, and the scheduler can make it again.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": 2**62}):
        shared = client.submit(bytes, payload.tobytes(), **options)
    submit = partial(client.submit, _task(), pickle.dumps(job), shared, **options)
    ordered: deque[Any] = deque()
    finished: Any = distributed.as_completed(loop=client.loop)  # type: ignore[no-untyped-call]
    arrived: dict[Any, tuple[bytes, float]] = {}
    sent, size = 0, 1
    try:
        while ordered or sent < len(origins):
            while sent < len(origins) and len(ordered) - len(arrived) < 2 * workers:
                # Earlier origins go first, so that a worker seldom has to go back and start its models anew.
                ordered.append(
                    submit(list(origins[sent : sent + size]), priority=priority - sent / len(origins))
                )
                finished.add(ordered[-1])
                sent += size
            future = next(finished)
            arrived[future] = _, seconds = _result(future)
            size = max(1, int(min(2 * size, _TASK_SECONDS / seconds, (len(origins) - sent) / (2 * workers))))
            while ordered and ordered[0] in arrived:
                yield from pickle.loads(arrived.pop(ordered.popleft())[0])
    finally:
        with suppress(Exception):
            client.cancel([*ordered, shared])


def _task() -> Callable[[bytes, bytes, list[int]], tuple[bytes, float]]:
    # A local function travels whole, so Dask can read the task even where this package is missing.
    def score_origins(job: bytes, payload: bytes, origins: list[int]) -> tuple[bytes, float]:
        import joblib

        start = time.perf_counter()
        # A model's own n_jobs then goes to the cluster too.
        with joblib.parallel_config(backend="dask"):
            results = pickle.loads(job).results(payload, origins)
        return pickle.dumps(results), (time.perf_counter() - start) / len(origins)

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
