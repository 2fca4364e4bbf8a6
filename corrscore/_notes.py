"""What a result says beside its numbers."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, get_args

from corrscore._errors import InputError
from corrscore._pickling import picklable_result

Level = Literal["warning", "caution", "info"]
#: From the gravest to the mildest.
LEVELS: tuple[Level, ...] = get_args(Level)


@picklable_result
class Note(str):
    """A remark on a result: text for people, with a code and a level for programs.

    Parameters
    ----------
    text : str
        What the note says. Its wording may change between releases.
    code : str
        What kind of note it is, such as ``"skipped_origins"``. It does not change.
    level : {"warning", "caution", "info"}
        A warning may reverse the verdict, a caution limits what the verdict means, and info says what was
        left out, filled or counted.

    See Also
    --------
    Evaluation : Has a list of notes, as every result does.

    Examples
    --------
    >>> from corrscore import Note
    >>> note = Note("Two origins were skipped.", code="skipped_origins", level="info")
    >>> note.level, note.startswith("Two")
    ('info', True)
    """

    code: str
    level: Level

    def __new__(cls, text: str = "", code: str = "other", level: Level = "caution") -> Note:
        if level not in LEVELS:
            raise InputError(f"level must be one of {', '.join(LEVELS)}, not {level!r}.")
        note = super().__new__(cls, text)
        note.code = code
        note.level = level
        return note


def as_note(text: str) -> Note:
    """Plain text, as earlier releases stored their notes, is a caution."""
    return text if isinstance(text, Note) else Note(text)


def by_level(notes: Iterable[str]) -> list[Note]:
    """Each note once: warnings first, and otherwise in the order given."""
    return sorted(dict.fromkeys(map(as_note, notes)), key=lambda note: LEVELS.index(note.level))
