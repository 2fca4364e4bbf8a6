"""Origins spread over the workers that joblib names, and their results brought back in order."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from typing import Any

from corrscore.backtest._dask import dask_results
from corrscore.backtest._job import Abandoned, Job, serialized
from corrscore.backtest._origins import origin_results
from corrscore.backtest._records import OriginResult
from corrscore.backtest._spec import BacktestSpec


def results_in_order(
    spec: BacktestSpec, origins: Sequence[int], n_jobs: int | None
) -> Generator[OriginResult, None, None]:
    """Each origin's result, in order. One job runs here, on this thread and without joblib."""
    if n_jobs != 1:
        import joblib

        workers = joblib.effective_n_jobs(n_jobs)
        if workers > 1:
            backend, _ = joblib.parallel.get_active_backend()
            job = Job(origins[0], workers)
            payload = spec if getattr(backend, "uses_threads", False) else serialized(spec)
            if type(backend).__name__ == "DaskDistributedBackend":
                return _within(job, dask_results(backend, job, payload, origins, workers))
            if backend.supports_return_generator:
                return _within(job, _streamed(job, payload, origins, n_jobs))
            return _within(job, _in_waves(job, payload, origins, n_jobs, 8 * workers))
    return origin_results(spec, origins)


def _within(job: Job, results: Iterator[OriginResult]) -> Generator[OriginResult, None, None]:
    with job.running():
        yield from results


def _tasks(job: Job, payload: Any, origins: Sequence[int]) -> Iterator[Any]:
    import joblib

    work = joblib.delayed(Job.results)
    return (work(job, payload, [origin]) for origin in origins)


def _streamed(job: Job, payload: Any, origins: Sequence[int], n_jobs: int | None) -> Iterator[OriginResult]:
    import joblib

    stream = joblib.Parallel(n_jobs, return_as="generator")(_tasks(job, payload, origins))
    try:
        for (result,) in stream:
            yield result
    finally:
        # Closing the stream would cancel the rest too, but with a warning about wasted work.
        with suppress(Abandoned):
            stream.throw(Abandoned())


def _in_waves(
    job: Job, payload: Any, origins: Sequence[int], n_jobs: int | None, size: int
) -> Iterator[OriginResult]:
    """Ray's and multiprocessing's back ends cannot stream: waves keep progress and partial results."""
    import joblib

    with joblib.Parallel(n_jobs) as pool:
        for at in range(0, len(origins), size):
            yield from (result for (result,) in pool(_tasks(job, payload, origins[at : at + size])))
