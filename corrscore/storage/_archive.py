"""Plain data as the bytes of a ZIP archive: one JSON document, and its arrays as .npy files."""

from __future__ import annotations

import io
import json
import math
import zipfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corrscore._errors import InputError
from corrscore.storage._values import Encoder, decoded

VERSION = 1
_DOCUMENT = "corrscore.json"


class DamagedError(InputError):
    """Bytes that were cut off or changed after they were written."""


def packed(content: Any) -> bytes:
    """The same content always gives the same bytes."""
    encoder = Encoder()
    buffer = io.BytesIO()
    document = json.dumps({"version": VERSION, "content": encoder.encoded(content)}, allow_nan=False)
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_DOCUMENT), document)
        for number, array in enumerate(encoder.arrays):
            with archive.open(
                zipfile.ZipInfo(f"{number}.npy"), "w", force_zip64=array.nbytes > 2**30
            ) as file:
                # np.save would first copy the array, which a checkpoint can ill afford.
                whole = np.require(array, requirements="C")
                np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(whole))
                file.write(whole.reshape(-1).view(np.uint8).data)
    return buffer.getvalue()


def unpacked(data: bytes, name: str) -> Any:
    """The inverse of `packed`. Messages call the data `name`."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _require_plain(archive, len(data))
            # Members are read whole, since only then is their checksum compared.
            document = json.loads(archive.read(_DOCUMENT))
            if document["version"] > VERSION:
                raise InputError(
                    f"{name} was written by a later version of corrscore, in format {document['version']}, "
                    f"and this one reads up to format {VERSION}. Update corrscore."
                )
            unread = set(archive.namelist())

            def array(number: int) -> NDArray[Any]:
                # Each is read once, so that no small file can fill the memory with copies.
                unread.remove(f"{number}.npy")
                return _array(archive.read(f"{number}.npy"))

            return decoded(document["content"], array)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        if data and _DOCUMENT.encode() not in data and not b"PK\x03\x04".startswith(data[:4]):
            raise DamagedError(f"{name} was not saved by corrscore. Check the file's name.") from error
        raise DamagedError(
            f"{name} is damaged, perhaps by a copy that was cut off, or was not saved by corrscore. Copy or "
            "save it again."
        ) from error


def _require_plain(archive: zipfile.ZipFile, size: int) -> None:
    """`packed` never compresses, so all the members together fit in the file."""
    if sum(member.file_size for member in archive.infolist()) > size:
        raise ValueError("the members are larger than the archive")


def _array(data: bytes) -> NDArray[Any]:
    """NumPy would first set aside whatever memory the header declares."""
    file = io.BytesIO(data)
    np.lib.format.read_magic(file)
    shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    if math.prod(shape) * dtype.itemsize != len(data) - file.tell() or max(shape, default=0) > 2**24 + len(
        data
    ):
        raise ValueError("an array is not as large as its header says")
    return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))
