"""The caller's side of the process in which R runs. It starts at first use."""

from __future__ import annotations

import atexit
import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import IO, Any, cast

import numpy as np

from r_oracle._errors import RError, RUnavailableError
from r_oracle._toolchain import find_r, no_r_advice, rpy2_advice

# Set in a Python that reticulate started; they would tell rpy2 that R is running already.
_OF_A_PARENT_R = ("R_SESSION_INITIALIZED", "R_SESSION_TMPDIR")
_SECONDS_TO_START = 120.0


def _packed(value: Any) -> Any:
    """Built-in types only, with each array as a tuple of its shape and its numbers in R's order."""
    if isinstance(value, np.ndarray):
        return value.shape, value.ravel(order="F").tolist()
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, list | tuple):
        return [_packed(item) for item in value]
    if isinstance(value, dict):
        return {name: _packed(item) for name, item in value.items()}
    return value


class _Worker:
    """A process that embeds R."""

    def __init__(self) -> None:
        r = find_r()
        if r is None:
            raise RUnavailableError(no_r_advice())
        self.versions: dict[str, dict[str, str]] = {}
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        environment = {name: value for name, value in os.environ.items() if name not in _OF_A_PARENT_R}
        try:
            self.process = subprocess.Popen(
                [sys.executable, str(Path(__file__).with_name("_worker.py"))],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                # R's messages are recorded, so they must not follow the user's language.
                env=environment | {"LANGUAGE": "en"},
                # Ctrl-C is for the caller, who then decides what becomes of the worker.
                start_new_session=True,
            )
        except OSError as error:
            self._log.close()
            raise RUnavailableError(f"A Python process for R cannot be started ({error}).") from error
        self._requests = cast("IO[bytes]", self.process.stdin)
        self._replies = cast("IO[bytes]", self.process.stdout)
        deadline = threading.Timer(_SECONDS_TO_START, self.process.kill)
        deadline.start()
        try:
            started = self.exchange(None)
        finally:
            deadline.cancel()
        if "error" in started:
            self.close()
            raise RUnavailableError(f"rpy2 cannot start R ({started['error']}). {rpy2_advice(r)}")

    def exchange(self, request: object) -> dict[str, Any]:
        """Send a request, if there is one, and wait for the reply."""
        try:
            if request is not None:
                self._send(request)
            return cast("dict[str, Any]", pickle.load(self._replies))
        except (EOFError, OSError, pickle.UnpicklingError):
            self._log.seek(0)
            last_words = " ".join(self._log.read().decode(errors="replace").split())[-500:]
            self.close()
            ended = f"R's process ended with status {self.process.returncode}"
            return {"error": f"{ended}: {last_words}" if last_words else ended, "warnings": []}
        except BaseException:
            # The reply to an interrupted call would be taken for the answer to the next one.
            self.process.kill()
            self.close()
            raise

    def _send(self, request: object) -> None:
        self._requests.write(pickle.dumps(request))
        self._requests.flush()

    def close(self) -> None:
        # Closing the pipe is not enough: a forked child of the caller may hold it open.
        with contextlib.suppress(OSError, ValueError), self._requests:
            self._send(None)
        try:
            self.process.wait(timeout=5)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self._replies.close()
        self._log.close()


_current: _Worker | None = None
_inherited: list[_Worker | None] = []
_lock = threading.RLock()


def _worker_with(package: str) -> _Worker:
    global _current
    if _current is not None and _current.process.poll() is not None:
        close()
    if _current is None:
        _current = _Worker()
    if package not in _current.versions:
        loaded = _current.exchange(("load_oracle", {"package": package}))
        if "error" in loaded:
            raise RUnavailableError(f"The R package {package} cannot be used: {loaded['error']}")
        _current.versions[package] = loaded["value"]
    return _current


def versions(package: str) -> dict[str, str]:
    """The versions of R and of the package. Raises `RUnavailableError` unless it can run live."""
    with _lock:
        return dict(_worker_with(package).versions[package])


def call(package: str, function: str, arguments: dict[str, Any]) -> tuple[Any, list[str]]:
    """The value and the warnings of a function in the folder r/. Raises `RError` if it stops."""
    request = function, _packed(arguments)
    with _lock:
        reply = _worker_with(package).exchange(request)
    if "error" in reply:
        raise RError(reply["error"])
    return reply["value"], reply["warnings"]


@atexit.register
def close() -> None:
    """Stop R. The next call starts it again."""
    global _current
    worker, _current = _current, None
    if worker is not None:
        worker.close()


def _disown_after_fork() -> None:
    """A forked child starts an R of its own, and must neither talk to nor stop its parent's."""
    global _current, _lock
    _inherited.append(_current)
    _current, _lock = None, threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_after_fork)
