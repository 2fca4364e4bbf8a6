"""Threads for kernels that release the GIL.

Threads live for one call, so there is no pool for a fork to break. Callers cut their work into tasks without
regard to the thread count and combine the results in order, so the numbers never depend on it.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from typing import TypeVar

import numpy as np

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_LIMIT: ContextVar[int | None] = ContextVar("corrscore_thread_limit", default=None)


@contextmanager
def limited_threads(most: int) -> Iterator[None]:
    """Within this block, kernels use at most `most` threads."""
    token = _LIMIT.set(max(1, min(most, _LIMIT.get() or most)))
    try:
        yield
    finally:
        _LIMIT.reset(token)


@cache
def _usable_cores(affinity: int) -> int:
    """joblib also knows a container's CPU quota. Asking is slow, so the answer is kept per affinity."""
    import joblib

    return min(affinity, int(joblib.cpu_count()))


def thread_count() -> int:
    """The threads a kernel may use, given CPU affinity, quota, OMP_NUM_THREADS and `limited_threads`."""
    affinity = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    most = min(affinity, _LIMIT.get() or affinity)
    for variable in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
        # OpenMP allows a list, with one count for each level of nesting.
        value = os.environ.get(variable, "").split(",")[0].strip()
        if value.isdecimal() and int(value) > 0:
            most = min(most, int(value))
    return 1 if most == 1 else min(most, _usable_cores(affinity))


def run_tasks(function: Callable[[_Task], _Result], tasks: Iterable[_Task]) -> list[_Result]:
    """`[function(task) for task in tasks]` on several threads.

    The calling thread works too, and sees Ctrl-C between its tasks, so each should take well under a second.
    """
    queue = list(tasks)
    helpers = min(thread_count(), len(queue)) - 1 if len(queue) > 1 else 0
    if not helpers:
        return [function(task) for task in queue]
    results: dict[int, _Result] = {}
    failures: list[BaseException] = []
    waiting = iter(range(len(queue)))
    lock = threading.Lock()
    floating_point = np.geterr()

    def work() -> None:
        try:
            with limited_threads(1), np.errstate(**floating_point):
                while not failures:
                    with lock:
                        at = next(waiting, None)
                    if at is None:
                        return
                    results[at] = function(queue[at])
        except BaseException as failure:
            failures.append(failure)

    threads = [threading.Thread(target=copy_context().run, args=(work,), daemon=True) for _ in range(helpers)]
    try:
        for thread in threads:
            thread.start()
        work()
        for thread in threads:
            thread.join()
    except BaseException as failure:
        failures.append(failure)
        raise
    if failures:
        raise failures[0]
    return [results[at] for at in range(len(queue))]
