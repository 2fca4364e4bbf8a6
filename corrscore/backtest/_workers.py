"""Origins spread over joblib's workers, and their results brought back in order."""

from __future__ import annotations

import pickle
import threading
import traceback
from collections.abc import Generator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from corrscore._errors import CorrscoreWarning, InputError
from corrscore._threads import limited_threads, thread_count
from corrscore._wording import current_dialect, described, speaking
from corrscore.backtest._design import Design, Step
from corrscore.backtest._warning_log import Caught


class RemoteError(Exception):
    """Stands in for an exception, or a traceback, that stayed in a worker process."""


class _Abandoned(Exception):
    pass


class _Gate:
    """Lets steps run until it closes, and then waits for those that are running.

    joblib cannot stop a thread. One left running would change the warning filters under the caller.
    """

    def __init__(self) -> None:
        self._changed, self._inside, self._closed = threading.Condition(), 0, False

    def __enter__(self) -> None:
        with self._changed:
            if self._closed:
                raise _Abandoned
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._inside -= 1
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.wait_for(lambda: not self._inside)


def steps(design: Design, origins: Sequence[int], n_jobs: int | None) -> Generator[Step, None, None]:
    """Each origin's step, in order. One job runs here, on this thread and without joblib."""
    if n_jobs != 1:
        import joblib

        workers = joblib.effective_n_jobs(n_jobs)
        if workers > 1:
            backend, _ = joblib.parallel.get_active_backend()
            parcel = _Parcel(design, origins[0], workers, shared=getattr(backend, "uses_threads", False))
            return _spread(parcel, origins, n_jobs, 0 if backend.supports_return_generator else 8 * workers)
    return (design.step(origin) for origin in origins)


def _spread(
    parcel: _Parcel, origins: Sequence[int], n_jobs: int | None, wave: int
) -> Generator[Step, None, None]:
    import joblib

    work = joblib.delayed(_work)
    if wave:
        # Ray's and multiprocessing's back ends cannot stream: waves keep progress and partial results.
        with joblib.Parallel(n_jobs) as pool:
            for at in range(0, len(origins), wave):
                yield from pool(work(parcel, origin) for origin in origins[at : at + wave])
        return
    stream = joblib.Parallel(n_jobs, return_as="generator")(work(parcel, origin) for origin in origins)
    try:
        for step in stream:  # noqa: UP028
            yield step
    finally:
        # Closing the stream would cancel the rest too, but with a warning about wasted work.
        with suppress(_Abandoned):
            stream.throw(_Abandoned())
        parcel.gate.close()


def _dumps(value: object) -> bytes:
    """Pickle by value where needed, so that lambdas, closures and local classes travel."""
    import joblib

    return pickle.dumps(joblib.wrap_non_picklable_objects([value], keep_wrapper=False))


def _loads(data: Any) -> Any:
    return pickle.loads(data)[0]


class _Parcel:
    """A design, pickled once. Dask sends a large argument to each worker once; loky maps it from disk."""

    def __init__(self, design: Design, first: int, workers: int, shared: bool) -> None:
        self.first = first
        self.threads = max(1, thread_count() // workers)
        self.design = design if shared else None
        self.dialect = current_dialect()
        self.float_errors = np.geterr()
        try:
            self.payload = np.frombuffer(b"" if shared else _dumps(design), dtype=np.uint8)
        except Exception as error:
            raise InputError(
                f"n_jobs needs models and functions that can be sent to other processes: {described(error)} "
                "Open files, locks and connections inside the function, or pass n_jobs=1."
            ) from error
        self.opened, self.gate = threading.local(), _Gate()

    def __sizeof__(self) -> int:
        return self.payload.nbytes

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "opened": None, "gate": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, opened=threading.local(), gate=_Gate())

    def open(self, origin: int) -> Design:
        # A cluster may run origins in any order, and a model must not recall a later one's history.
        if origin <= getattr(self.opened, "origin", origin):
            self.opened.design = self.design or _loads(self.payload.data)
        self.opened.origin = origin
        design: Design = self.opened.design
        return design


def _work(parcel: _Parcel, origin: int) -> Step:
    wording = speaking(parcel.dialect)
    with parcel.gate, wording, np.errstate(**parcel.float_errors), limited_threads(parcel.threads):
        design = parcel.open(origin)
        step = _watched_step(design, origin) if origin == parcel.first else design.step(origin)
    return step if parcel.design else _Homeward(**vars(step))


def _watched_step(design: Design, origin: int) -> Step:
    """A step, with a warning for each model that it changed: such a model's scores depend on the workers."""
    models = design.originals or design.models
    before = {name: _state(model) for name, model in models.items()}
    step = design.step(origin)
    text = (
        "A model keeps state between calls (a random generator, a cache or a running estimate), and each "
        "worker advances it separately, so its scores may depend on n_jobs. Create and seed generators "
        "inside the function, or pass n_jobs=1."
    )
    step.warnings += [
        Caught(CorrscoreWarning, text, __file__, 0, __name__, (name,))
        for name, model in models.items()
        if _state(model) != before[name]
    ]
    return step


def _state(model: Any) -> bytes | None:
    with suppress(Exception):
        return _dumps(model)
    return None


class _Homeward(Step):
    """A step that can be pickled, whatever exception or warning it holds."""

    def __reduce__(self) -> tuple[Any, ...]:
        cause = None if self.failure is None else _pack(self.failure.cause)
        # The model's name goes by value, and a warning class may be local to the user's code.
        failure = None if self.failure is None else self.failure._replace(cause=RemoteError())
        extras = _dumps((failure, self.warnings)) if failure or self.warnings else None
        return _arrive, (Step(self.origin, self.marks, self.severity), extras, cause)


def _arrive(step: Step, extras: bytes | None, cause: tuple[list[bytes], str, str] | None) -> Step:
    if extras is not None:
        step.failure, step.warnings = _loads(extras)
    if step.failure is not None and cause is not None:
        step.failure = step.failure._replace(cause=_unpack(*cause))
    return step


def _pack(error: BaseException) -> tuple[list[bytes], str, str]:
    """The exception itself and its bare class, as far as they pickle, with its text and traceback."""
    forms = []
    for form in (error, type(error)):
        with suppress(Exception):
            forms.append(_dumps(form))
    return forms, str(error), "".join(traceback.format_exception(error))


def _unpack(forms: list[bytes], text: str, trace: str) -> BaseException:
    error: BaseException = RemoteError(text)
    for form in forms:
        with suppress(Exception):
            value = _loads(form)
            # `__new__` alone, since a constructor with other arguments is what most often breaks pickling.
            candidate: Any = value.__new__(value, text) if isinstance(value, type) else value
            if str(candidate) == text or isinstance(value, type):
                error = candidate
                break
    error.__cause__ = RemoteError(f"the traceback in the worker was:\n\n{trace}")
    return error
