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
from corrscore.backtest._origins import origin_results
from corrscore.backtest._records import OriginResult
from corrscore.backtest._spec import BacktestSpec
from corrscore.backtest._warning_log import Caught


class RemoteError(Exception):
    """Stands in for an exception, or a traceback, that stayed in a worker process."""


class _Abandoned(Exception):
    pass


class _Gate:
    """Lets origins run until it closes, and then waits for those that are running.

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


def results_in_order(
    spec: BacktestSpec, origins: Sequence[int], n_jobs: int | None
) -> Generator[OriginResult, None, None]:
    """Each origin's result, in order. One job runs here, on this thread and without joblib."""
    if n_jobs != 1:
        import joblib

        workers = joblib.effective_n_jobs(n_jobs)
        if workers > 1:
            backend, _ = joblib.parallel.get_active_backend()
            parcel = SerializedSpec(spec, origins[0], workers, shared=getattr(backend, "uses_threads", False))
            return _spread(parcel, origins, n_jobs, 0 if backend.supports_return_generator else 8 * workers)
    return origin_results(spec, origins)


def _spread(
    parcel: SerializedSpec, origins: Sequence[int], n_jobs: int | None, wave: int
) -> Generator[OriginResult, None, None]:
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
        for result in stream:  # noqa: UP028
            yield result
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


class SerializedSpec:
    """A spec, pickled once. Dask sends a large argument to each worker once; loky maps it from disk."""

    def __init__(self, spec: BacktestSpec, first: int, workers: int, shared: bool) -> None:
        self.first = first
        self.threads = max(1, thread_count() // workers)
        self.spec = spec if shared else None
        self.dialect = current_dialect()
        self.float_errors = np.geterr()
        try:
            self.payload = np.frombuffer(b"" if shared else _dumps(spec), dtype=np.uint8)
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

    def open(self, origin: int) -> BacktestSpec:
        # A cluster may run origins in any order, and a model must not recall a later one's history.
        if origin <= getattr(self.opened, "origin", origin):
            self.opened.spec = self.spec or _loads(self.payload.data)
        self.opened.origin = origin
        spec: BacktestSpec = self.opened.spec
        return spec


def _work(parcel: SerializedSpec, origin: int) -> OriginResult:
    wording = speaking(parcel.dialect)
    with parcel.gate, wording, np.errstate(**parcel.float_errors), limited_threads(parcel.threads):
        spec = parcel.open(origin)
        result = (
            _watched_result(spec, origin) if origin == parcel.first else next(origin_results(spec, [origin]))
        )
    return (
        result
        if parcel.spec
        else PicklableResult(*(getattr(result, name) for name in OriginResult.__slots__))
    )


def _watched_result(spec: BacktestSpec, origin: int) -> OriginResult:
    """A result, with a warning for each model that it changed: its scores depend on the workers."""
    models = spec.originals or spec.models
    before = {name: _state(model) for name, model in models.items()}
    result = next(origin_results(spec, [origin]))
    text = (
        "A model keeps state between calls (a random generator, a cache or a running estimate), and each "
        "worker advances it separately, so its scores may depend on n_jobs. Create and seed generators "
        "inside the function, or pass n_jobs=1."
    )
    result.warnings += [
        Caught(CorrscoreWarning, text, __file__, 0, __name__, (name,))
        for name, model in models.items()
        if _state(model) != before[name]
    ]
    return result


def _state(model: Any) -> bytes | None:
    with suppress(Exception):
        return _dumps(model)
    return None


class PicklableResult(OriginResult):
    """A result that can be pickled, whatever exception or warning it holds."""

    def __reduce__(self) -> tuple[Any, ...]:
        cause = None if self.failure is None else _pack(self.failure.cause)
        # The model's name goes by value, and a warning class may be local to the user's code.
        failure = None if self.failure is None else self.failure._replace(cause=RemoteError())
        extras = _dumps((failure, self.warnings)) if failure or self.warnings else None
        return _arrive, (
            OriginResult(self.origin, self.forecasts, self.outcome, self.severity),
            extras,
            cause,
        )


def _arrive(
    result: OriginResult, extras: bytes | None, cause: tuple[list[bytes], str, str] | None
) -> OriginResult:
    if extras is not None:
        result.failure, result.warnings = _loads(extras)
    if result.failure is not None and cause is not None:
        result.failure = result.failure._replace(cause=_unpack(*cause))
    return result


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
