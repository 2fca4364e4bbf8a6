"""How a verdict opens when one of its notes is a warning."""

from __future__ import annotations

import re
from collections.abc import Iterable

from corrscore._notes import by_level
from corrscore._wording import counted

# A name in quotes may hold a full stop.
_FIRST_SENTENCE = re.compile(r"(?:(?<!\w)'.*?'(?!\w)|.)*?(?=\.(?:\s|$)|$)", re.DOTALL)


def doubt(notes: Iterable[str]) -> list[str]:
    """The sentence that puts a verdict in doubt, if any note is a warning. It quotes the note's opening."""
    warnings = [note for note in by_level(notes) if note.level == "warning"]
    if not warnings:
        return []
    cause = _FIRST_SENTENCE.findall(warnings[0])[0]
    if re.match(r"A |[A-Z][a-z]+\b", cause):
        cause = cause[0].lower() + cause[1:]
    others = f" (and {counted(len(warnings) - 1, 'more warning')})" if len(warnings) > 1 else ""
    return [f"This verdict is in doubt: {cause}{others}."]
