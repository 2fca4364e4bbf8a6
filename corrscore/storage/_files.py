"""A file replaced in one step, and a file kept for one process."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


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
    _sync_folder(path.parent)


def _sync_folder(folder: Path) -> None:
    """So that the new name outlives a power cut. Windows and some network drives cannot, and need not."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def locked(path: Path, busy: Exception, unusable: Callable[[OSError], Exception]) -> Iterator[None]:
    """Keep other runs from a file, by a lock beside it that ends with its process, however that ends."""
    import filelock

    lock_path = path.with_name(f"{path.name}.lock")
    lock = filelock.FileLock(lock_path, timeout=0)
    try:
        lock_path.touch()
    except OSError as error:
        raise unusable(error) from error
    try:
        lock.acquire()
    except filelock.Timeout:
        raise busy from None
    except (NotImplementedError, OSError):
        # A file system without locks, as some clusters have. A run goes on there.
        pass
    try:
        yield
    finally:
        # Windows removes no file that is open, and there filelock removes it.
        with suppress(OSError):
            lock_path.unlink()
        lock.release()
