"""Origins spread over the workers that joblib names, and their results brought back in order."""

from __future__ import annotations

from collections.abc import Generator, Hashable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from corrscore.backtest._dask import dask_results, is_dask
from corrscore.backtest._job import Abandoned, Job, Payload, serialized
from corrscore.backtest._origins import Chunk, origin_results
from corrscore.backtest._spec import BacktestSpec
from corrscore.backtest._transport import loads

#: Pieces of shared work for each worker, before the origins that need them are scored.
_SHARED_AT_ONCE = 8


def results_in_order(
    spec: BacktestSpec, singly: Sequence[int], origins: Sequence[int], n_jobs: int | None
) -> Generator[Chunk, None, None]:
    """The results of `origins`, in order. Those at their start that are in `singly` share no chunk.

    One job runs here, on this thread and without joblib.
    """
    if n_jobs == 1:
        return _serial(spec, singly, origins)
    import joblib

    workers = max(joblib.effective_n_jobs(n_jobs), 1)
    # A cluster with one worker may still be starting the others.
    if workers == 1 and not is_dask(_backend()):
        return _serial(spec, singly, origins)
    # A spec that cannot travel is refused now, and not as a failure of the workers.
    return _parallel(spec, _payload(spec), singly, origins, n_jobs, workers)


def _serial(
    spec: BacktestSpec, singly: Sequence[int], origins: Sequence[int]
) -> Generator[Chunk, None, None]:
    for origin in singly:
        yield from origin_results(spec, [origin])
    yield from origin_results(spec, origins[len(singly) :])


def _backend() -> Any:
    import joblib

    return joblib.parallel.get_active_backend()[0]


def _payload(spec: BacktestSpec) -> Payload:
    return spec if getattr(_backend(), "uses_threads", False) else serialized(spec)


def _parallel(
    spec: BacktestSpec,
    bare: Payload,
    singly: Sequence[int],
    origins: Sequence[int],
    n_jobs: int | None,
    workers: int,
) -> Generator[Chunk, None, None]:
    backend = _backend()
    for stretch, work in _stretches(spec, origins, _SHARED_AT_ONCE * workers):
        job = Job(origins[0], workers)
        with job.running():
            payload = bare
            if work:
                _share(spec, job, bare, work, n_jobs)
                payload = _payload(spec)
            if is_dask(backend):
                yield from dask_results(backend, job, payload, stretch, singly)
            elif backend.supports_return_generator:
                yield from _streamed(job, payload, stretch, n_jobs)
            else:
                yield from _in_waves(job, payload, stretch, n_jobs, 8 * workers)


def _stretches(
    spec: BacktestSpec, origins: Sequence[int], most: int
) -> Iterator[tuple[list[int], list[tuple[int, Hashable]]]]:
    """Runs of origins, each with the shared work that it needs: a model's position and the work's name."""
    stretch: list[int] = []
    work: dict[tuple[int, Hashable], None] = {}
    for origin in origins:
        named = ((at, model.shared_work(origin)) for at, (_, model) in enumerate(spec.models))
        needs = dict.fromkeys(each for each in named if each[1] is not None)
        if len(work) >= most and not needs.keys() <= work.keys():
            yield stretch, list(work)
            stretch = []
            work = {}
        stretch.append(origin)
        work |= needs
    yield stretch, list(work)


def _share(
    spec: BacktestSpec, job: Job, payload: Payload, work: Sequence[tuple[int, Hashable]], n_jobs: int | None
) -> None:
    """Have each piece of work done once, and leave the models with just these results."""
    import joblib

    results = {
        (at, name): each for at, (_, model) in enumerate(spec.models) for name, each in model.shared.items()
    }
    new = [each for each in work if each not in results]
    returned = joblib.Parallel(n_jobs)(joblib.delayed(Job.shared_work)(job, payload, *each) for each in new)
    results |= zip(new, returned if payload is spec else map(loads, returned), strict=True)
    for at, (_, model) in enumerate(spec.models):
        model.shared = {name: results[owner, name] for owner, name in work if owner == at}


def _tasks(job: Job, payload: Payload, origins: Sequence[int]) -> Iterator[Any]:
    import joblib

    work = joblib.delayed(Job.results)
    return (work(job, payload, [origin]) for origin in origins)


def _streamed(job: Job, payload: Payload, origins: Sequence[int], n_jobs: int | None) -> Iterator[Chunk]:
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
    job: Job, payload: Payload, origins: Sequence[int], n_jobs: int | None, size: int
) -> Iterator[Chunk]:
    """Ray's and multiprocessing's back ends cannot stream: waves keep progress and partial results."""
    import joblib

    with joblib.Parallel(n_jobs) as pool:
        for at in range(0, len(origins), size):
            yield from (result for (result,) in pool(_tasks(job, payload, origins[at : at + size])))
