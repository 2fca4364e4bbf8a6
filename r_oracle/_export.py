"""The cases and R's answers as JSON, for suites in other languages."""

from __future__ import annotations

import json
import math
import os
from pathlib import Path
from typing import Any

from r_oracle import _answers, _compare
from r_oracle._case import PACKAGES
from r_oracle._table import cases

FORMAT_VERSION = 1


def export(path: str | os.PathLike[str]) -> None:
    """Write every case's inputs and R's recorded answer as strict JSON. It needs no R.

    The format is described in docs/validation.md.

    Parameters
    ----------
    path : path-like
        The file to write.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     export(Path(folder, "cases.json"))
    ...     json.loads(Path(folder, "cases.json").read_text())["format_version"]
    1
    """
    packages, entries = {}, []
    for package in PACKAGES:
        wanted = [case for case in cases() if case.oracle.package == package]
        answers = _answers.recorded(package, wanted)
        packages[package] = {"version": answers.package_version, "r_version": answers.r_version}
        for case in wanted:
            answer = answers.by_case[case.name]
            entries.append(
                {
                    "name": case.name,
                    "function": case.function,
                    "arguments": case.arguments,
                    "oracle": case.oracle.name,
                    "r_answer": answer,
                    "expected": {k: _strict(v) for k, v in _compare.expected(case, answer).items()},
                    "rule": case.rule,
                    "limit": _compare.LIMITS[case.rule],
                }
            )
    content = {"format_version": FORMAT_VERSION, "packages": packages, "cases": entries}
    text = json.dumps(content, default=lambda array: array.tolist(), allow_nan=False)
    Path(path).write_text(text + "\n", encoding="utf-8")


def _strict(value: Any) -> Any:
    """JSON has no infinity. Python, R and JavaScript all read these two spellings as numbers."""
    if isinstance(value, float) and math.isinf(value):
        return "Infinity" if value > 0 else "-Infinity"
    return value
