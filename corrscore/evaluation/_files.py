"""A study as plain data, and that as a file."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from corrscore._errors import InputError
from corrscore.evaluation._legacy import study_of_format_1
from corrscore.inputs import as_output_path
from corrscore.storage import packed, replacing
from corrscore.study import FORMAT, Study


def study_of_parts(parts: Mapping[str, Any]) -> Study:
    """From plain data of this format, or of an earlier one."""
    if parts.get("format") == 1:
        return study_of_format_1(parts)
    if parts.get("format") != FORMAT:
        raise InputError(
            f"This evaluation was stored in format {parts.get('format')}, but this version of corrscore "
            f"reads up to format {FORMAT}. Update corrscore, or run the evaluation again."
        )
    return Study.from_plain(parts)


def save_parts(parts: Mapping[str, Any], path: object) -> Path:
    file = as_output_path(path, "study.corrscore")
    data = packed(parts)
    try:
        with replacing(file) as new:
            new.write(data)
    except OSError as error:
        reason = f"{error.strerror}: nothing was saved, and any earlier file is as it was"
        raise OSError(error.errno, reason, str(file)) from error
    return file
