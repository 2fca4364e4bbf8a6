"""How models and results pass between processes. None of this is ever stored."""

from __future__ import annotations

import pickle
import traceback
from contextlib import suppress
from dataclasses import replace
from typing import Any

from corrscore.backtest._origins import Scored


class RemoteError(Exception):
    """Stands in for an exception, or a traceback, that stayed in a worker process."""


def dumps(value: object) -> bytes:
    """Pickle by value where needed, so that lambdas, closures and local classes travel."""
    import joblib

    return pickle.dumps(joblib.wrap_non_picklable_objects([value], keep_wrapper=False))


def loads(data: Any) -> Any:
    return pickle.loads(data)[0]


class PicklableResult:
    """Arrives as the result itself, whatever exception or warning that holds."""

    def __init__(self, result: Scored) -> None:
        self._result = result

    def __reduce__(self) -> tuple[Any, ...]:
        failure = self._result.failure
        warnings = self._result.warnings
        cause = None if failure is None else _pack(failure.cause)
        # The model's name goes by value, and a warning class may be local to the user's code.
        failure = None if failure is None else failure._replace(cause=RemoteError())
        extras = dumps((failure, warnings)) if failure or warnings else None
        return _arrive, (replace(self._result, failure=None, warnings=[]), extras, cause)


def _arrive(result: Scored, extras: bytes | None, cause: tuple[list[bytes], str, str] | None) -> Scored:
    if extras is not None:
        result.failure, result.warnings = loads(extras)
    if result.failure is not None and cause is not None:
        result.failure = result.failure._replace(cause=_unpack(*cause))
    return result


def _pack(error: BaseException) -> tuple[list[bytes], str, str]:
    """The exception itself and its bare class, as far as they pickle, with its text and traceback."""
    forms = []
    for form in (error, type(error)):
        with suppress(Exception):
            forms.append(dumps(form))
    return forms, str(error), "".join(traceback.format_exception(error))


def _unpack(forms: list[bytes], text: str, trace: str) -> BaseException:
    error: BaseException = RemoteError(text)
    for form in forms:
        with suppress(Exception):
            value = loads(form)
            # `__new__` alone, since a constructor with other arguments is what most often breaks pickling.
            candidate: Any = value.__new__(value, text) if isinstance(value, type) else value
            if str(candidate) == text or isinstance(value, type):
                error = candidate
                break
    error.__cause__ = RemoteError(f"the traceback in the worker was:\n\n{trace}")
    return error
