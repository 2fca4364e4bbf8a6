"""R's answers: asked live, written to the recording, and read back from it."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from r_oracle import _session
from r_oracle._case import Answer, Case
from r_oracle._errors import RecordingError, RError
from r_oracle._table import cases

FORMAT_VERSION = 1
FOLDER = Path(__file__).with_name("recorded")


@dataclass(frozen=True)
class Answers:
    """What one R package said, by the name of the case."""

    r_version: str
    package_version: str
    by_case: dict[str, Answer]


def ask(case: Case) -> Answer:
    """Put one case to a live R."""
    arguments = case.arguments | case.r_arguments
    try:
        answer: Answer = _session.call(case.oracle.package, case.oracle.asked_by, arguments)[0]
    except RError as error:
        raise RError(f"R could not answer {case.name}: {error}") from error
    if "stopped" in answer and case.instead_of_stopping is None:
        raise RError(f"R could not answer {case.name}: {answer['stopped']}")
    return answer


def live(package: str, wanted: Sequence[Case]) -> Answers:
    """Ask R now. Raises `RUnavailableError` if the package cannot run."""
    versions = _session.versions(package)
    return Answers(versions["r"], versions["package"], {case.name: ask(case) for case in wanted})


def _checksum(entries: object) -> str:
    """Shows an edit by hand, or a bad merge, on a machine that has no R to contradict it."""
    return hashlib.sha256(json.dumps(entries, sort_keys=True).encode()).hexdigest()


def record(package: str) -> None:
    """Rewrite one package's recording. This is its only writer, and it takes no answers but R's."""
    wanted = [case for case in cases() if case.oracle.package == package]
    answers = live(package, wanted)
    entries = {case.name: {"digest": case.digest, "answer": answers.by_case[case.name]} for case in wanted}
    head = {
        "format_version": FORMAT_VERSION,
        "r_version": answers.r_version,
        "package": package,
        "package_version": answers.package_version,
        "checksum": _checksum(entries),
    }
    # One line for each case keeps the differences between recordings readable.
    lines = ",\n".join(json.dumps({name: entry}, allow_nan=False)[1:-1] for name, entry in entries.items())
    text = f'{json.dumps(head)[:-1]}, "cases": {{\n{lines}\n}}}}\n'
    (FOLDER / f"{package}.json").write_text(text, encoding="utf-8", newline="\n")


def recorded(package: str, wanted: Sequence[Case]) -> Answers:
    """Read the recording. Raises `RecordingError` unless it was made for these very inputs."""
    path = FOLDER / f"{package}.json"
    remedy = f"Restore the file, or run `make record` where R has {package}."
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        if content["format_version"] != FORMAT_VERSION:
            raise RecordingError(
                f"{path} has format version {content['format_version']}, not {FORMAT_VERSION}. {remedy}"
            )
        entries = content["cases"]
        if content["checksum"] != _checksum(entries):
            raise RecordingError(f"{path} was changed after R wrote it. {remedy}")
        for case in wanted:
            if case.name not in entries or entries[case.name]["digest"] != case.digest:
                raise RecordingError(f"{path} has no answer for the present inputs of {case.name}. {remedy}")
        by_case = {case.name: entries[case.name]["answer"] for case in wanted}
        return Answers(content["r_version"], content["package_version"], by_case)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise RecordingError(f"{path} cannot be read ({type(error).__name__}: {error}). {remedy}") from error
