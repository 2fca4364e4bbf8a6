"""Warnings raised at each origin, held back and shown once, whichever thread or process raised them."""

from __future__ import annotations

import functools
import re
import sys
import threading
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import Any, NamedTuple

from corrscore._errors import CorrscoreWarning, warn
from corrscore._wording import counted, listing


class Caught(NamedTuple):
    """One warning, and the model that was at work (none, or one name)."""

    category: type[Warning]
    text: str
    filename: str = ""
    lineno: int = 0
    module: str = ""
    models: tuple[Hashable, ...] = ()


_SINK: ContextVar[list[Caught] | None] = ContextVar("corrscore_warning_sink", default=None)


class _Hook:
    """One `catch_warnings` shared by all threads: it swaps global state, so two must never interleave."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._undo = ExitStack()

    def enter(self, filters: Sequence[Any] | None) -> None:
        with self._lock:
            if not self._users:
                fallback = warnings.showwarning
                self._undo.enter_context(warnings.catch_warnings())
                _show_every_repeat(warnings.filters if filters is None else filters)
                warnings.showwarning = functools.partial(_route, fallback)
            self._users += 1

    def leave(self) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._undo.close()


_HOOK = _Hook()


def _show_every_repeat(given: Sequence[Any]) -> None:
    """A model still meets the filters that raise or ignore. The package's own warnings wait for the end."""
    filters: Any = warnings.filters
    filters[:] = [(action if action in ("error", "ignore") else "always", *rest) for action, *rest in given]
    warnings.simplefilter("always", append=True)
    warnings.simplefilter("always", CorrscoreWarning)


def _route(
    fallback: Callable[..., None],
    message: Warning | str,
    category: type[Warning],
    filename: str,
    lineno: int,
    *rest: Any,
) -> None:
    sink = _SINK.get()
    if sink is None:
        fallback(message, category, filename, lineno, *rest)
        return
    # Filters match on the module's name, which `showwarning` is not told.
    frame: Any = sys._getframe()
    while frame is not None and frame.f_code.co_filename != filename:
        frame = frame.f_back
    module = filename if frame is None else frame.f_globals.get("__name__", filename)
    sink.append(Caught(category, str(message), filename, lineno, module))


@contextmanager
def catching(filters: Sequence[Any] | None = None) -> Iterator[list[Caught]]:
    """Collect this thread's warnings instead of showing them. `filters` replace the process's own."""
    sink: list[Caught] = []
    _HOOK.enter(filters)
    token = _SINK.set(sink)
    try:
        yield sink
    finally:
        _SINK.reset(token)
        _HOOK.leave()


def worded_warnings(warned: Iterable[tuple[int, Caught]]) -> Iterator[tuple[Caught, str]]:
    """Each distinct warning, with its models and its count. Two that differ only in numbers count as one."""
    entries: dict[tuple[str, str], tuple[Caught, dict[Hashable, None], set[int]]] = {}
    for origin, caught in warned:
        key = caught.category.__name__, re.sub(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", "", caught.text)
        _, models, origins = entries.setdefault(key, (caught, {}, set()))
        models.update(dict.fromkeys(caught.models))
        origins.add(origin)
    for caught, models, origins in entries.values():
        who = f"{'model' if len(models) == 1 else 'models'} {listing(models)}, " if models else ""
        yield caught, f"{caught.text} ({who}at {counted(len(origins), 'origin')})"


def show_warnings(warned: Iterable[tuple[int, Caught]]) -> None:
    """Raise each distinct warning once, under the caller's filters."""
    for caught, text in worded_warnings(warned):
        if caught.category is CorrscoreWarning:
            warn(text)
        else:
            raise_again(caught._replace(text=text))


def raise_again(caught: Caught) -> None:
    """As if from where it was first raised."""
    message = _reworded(caught.category, caught.text)
    warnings.warn_explicit(message, type(message), caught.filename, caught.lineno, caught.module)


def _reworded(category: type[Warning], text: str) -> Warning:
    """A warning of that class with this text, whatever its constructor takes."""
    with suppress(Exception):
        message = category.__new__(category, text)
        if str(message) == text:
            return message
    return UserWarning(f"{category.__name__}: {text}")
