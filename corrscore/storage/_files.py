"""A file replaced in one step, and a file kept for one process."""

from __future__ import annotations

import errno
import os
import secrets
import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, ClassVar


@contextmanager
def replacing(path: Path, draft: Path | None = None) -> Iterator[BinaryIO]:
    """A new file, which takes the place of `path` only once all of it is on the disk."""
    path = path.resolve()
    draft = draft or path.with_name(f".corrscore-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


class FileLock:
    """A lock that ends with its process, however that ends, and that forked children do not inherit.

    It has a file of its own, since closing any handle on a file ends the process's locks on it.
    """

    #: The system's locks do not keep a process from itself.
    _held: ClassVar[set[tuple[int, Path]]] = set()
    _guard = threading.Lock()

    def __init__(self, path: Path) -> None:
        self._path, self._key = path, (os.getpid(), path)
        self._file: BinaryIO | None = None

    def acquire(self) -> bool:
        """Whether it was free."""
        with self._guard:
            while self._key not in self._held:
                file = self._path.open("ab")
                if not _locked(file.fileno()):
                    file.close()
                    return False
                # Its last holder may have removed the file since it was opened.
                with suppress(FileNotFoundError):
                    if os.path.samestat(os.fstat(file.fileno()), self._path.stat()):
                        self._file = file
                        self._held.add(self._key)
                        return True
                file.close()
        return False

    def release(self) -> None:
        if self._file is None:
            return
        with self._guard:
            if sys.platform == "win32":
                # Windows removes no file that is open.
                self._file.close()
            with suppress(OSError):
                if not self._path.stat().st_size:
                    self._path.unlink()
            self._file.close()
            self._file = None
            self._held.discard(self._key)


def _locked(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Any other error means a file system without locks, as some clusters have. A run goes on there.
        return error.errno not in (errno.EACCES, errno.EAGAIN)
    return True
