"""Plain data as the bytes of a ZIP archive: one JSON document, and its arrays as .npy files."""

from __future__ import annotations

import io
import json
import zipfile
from typing import Any

import numpy as np

from corrscore._errors import InputError
from corrscore.storage._values import Encoder, decoded

VERSION = 1
_DOCUMENT = "corrscore.json"


class DamagedError(InputError):
    """Bytes that were cut off or changed after they were written."""


def packed(content: Any) -> bytes:
    """The same content always gives the same bytes."""
    encoder, buffer = Encoder(), io.BytesIO()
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
            # Members are read whole, since only then is their checksum compared.
            document = json.loads(archive.read(_DOCUMENT))
            if document["version"] > VERSION:
                raise InputError(
                    f"{name} was written by a later version of corrscore, in format {document['version']}, "
                    f"and this one reads up to format {VERSION}. Update corrscore."
                )
            return decoded(
                document["content"],
                lambda number: np.load(io.BytesIO(archive.read(f"{number}.npy")), allow_pickle=False),
            )
    except (InputError, MemoryError):
        raise
    except Exception as error:
        if data and _DOCUMENT.encode() not in data and not b"PK\x03\x04".startswith(data[:4]):
            raise DamagedError(f"{name} was not saved by corrscore. Check the file's name.") from error
        raise DamagedError(
            f"{name} is damaged, perhaps by a copy that was cut off, or was not saved by corrscore. Copy or "
            "save it again."
        ) from error
