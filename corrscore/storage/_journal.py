"""A file that grows by entries, and that can be read up to the last whole one after any accident."""

from __future__ import annotations

import os
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from corrscore._errors import InputError
from corrscore._wording import label
from corrscore.storage._archive import DamagedError, packed, unpacked
from corrscore.storage._files import replacing

_LENGTH_BYTES = 8
#: Bytes of outdated states that are worth no rewrite.
_SLACK = 2**24


class Journal:
    """Each entry has records, which add to the earlier ones, and a state, which outdates the earlier ones.

    Both are archives from `packed`, each after its length. An outdated state may be read as None.
    """

    MAGIC = b"corrscore checkpoint\n"

    def __init__(self, path: Path) -> None:
        self.path = path
        self._draft = path.with_name(f"{path.name}.corrscore-draft")
        #: Where the records and the state of each whole entry start, and where it ends.
        self._entries: list[tuple[int, int, int]] = []

    def read(self) -> Generator[tuple[Any, Any], None, None]:
        """The records and state of each whole entry. The next is appended after the last that was read."""
        self._entries = []
        name = f"checkpoint {label(str(self.path))}"
        if not self.path.exists():
            return
        with self.path.open("rb") as file:
            if not self.MAGIC.startswith(file.read(len(self.MAGIC))):
                raise InputError(f"{name} is some other file, and is left as it is. Pass another path.")
            while True:
                try:
                    start = file.tell()
                    records = unpacked(_next_block(file), name)
                    middle = file.tell()
                    state = unpacked(_next_block(file), name)
                except DamagedError:
                    return
                self._entries.append((start, middle, file.tell()))
                yield records, state

    def start(self, records: bytes, state: bytes, *more: tuple[bytes, bytes]) -> None:
        """Begin anew, with this entry and any more."""
        with replacing(self.path, self._draft) as file:
            file.write(self.MAGIC)
            entries = [_write_entry(file, *entry) for entry in [(records, state), *more]]
        self._entries = entries

    def append(self, records: bytes, state: bytes) -> None:
        """If this fails, the earlier entries stay whole, and it may be tried again."""
        outdated = sum(end - middle for _, middle, end in self._entries[:-1])
        if outdated > max(_SLACK, 4 * len(state), self._entries[-1][2] // 2):
            # The disk may have room for an entry, but not for a second file.
            with suppress(OSError):
                self._drop_outdated_states()
        with self.path.open("r+b") as file:
            file.truncate(file.seek(self._entries[-1][2]))
            entry = _write_entry(file, records, state)
            file.flush()
            os.fsync(file.fileno())
        self._entries.append(entry)

    def _drop_outdated_states(self) -> None:
        entries = []
        with replacing(self.path, self._draft) as new, self.path.open("rb") as old:
            new.write(self.MAGIC)
            for entry in self._entries:
                old.seek(entry[0])
                records = _next_block(old)
                state = _next_block(old) if entry == self._entries[-1] else packed(None)
                entries.append(_write_entry(new, records, state))
        self._entries = entries

    def remove(self) -> None:
        for file in (self.path, self._draft):
            file.unlink(missing_ok=True)


def _next_block(file: BinaryIO) -> bytes:
    """Empty, if the file ends before the block does."""
    length = int.from_bytes(file.read(_LENGTH_BYTES), "little")
    return file.read(length) if length <= os.fstat(file.fileno()).st_size - file.tell() else b""


def _write_entry(file: BinaryIO, records: bytes, state: bytes) -> tuple[int, int, int]:
    start = file.tell()
    for block in (records, state):
        file.write(len(block).to_bytes(_LENGTH_BYTES, "little"))
        file.write(block)
    return start, start + _LENGTH_BYTES + len(records), file.tell()
