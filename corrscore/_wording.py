"""How messages spell positions, labels and code. A host language may put its own dialect in place."""

from __future__ import annotations

import datetime
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np

from corrscore._errors import InputError


@dataclass(frozen=True)
class Dialect:
    """The conventions of the caller's language. The defaults are Python's."""

    first_index: int = 0
    #: Whether a stack of matrices has its dates on the last axis.
    time_last: bool = False
    #: From each text that is given to `phrase`, to the host's own.
    phrases: Mapping[str, str] = field(default_factory=dict)


_PYTHON = Dialect()
_DIALECT: ContextVar[Dialect] = ContextVar("corrscore_dialect", default=_PYTHON)
current_dialect = _DIALECT.get


@contextmanager
def speaking(dialect: Dialect) -> Iterator[None]:
    """Within this block, messages follow `dialect`."""
    token = _DIALECT.set(dialect)
    try:
        yield
    finally:
        _DIALECT.reset(token)


def display_index(position: int | np.integer) -> int:
    """A zero-based position as the caller counts it. Every position in a message goes through here."""
    return int(position) + _DIALECT.get().first_index


def phrase(text: str, /, **values: object) -> str:
    """Advice that is particular to Python, or the host's version of it, with `values` in its {fields}."""
    text = _DIALECT.get().phrases.get(text, text)
    return text.format(**values) if values else text


def literal(value: object) -> str:
    """A switch, word or number as the caller would type it."""
    if value is None:
        return phrase("None")
    if isinstance(value, bool):
        return phrase("True") if value else phrase("False")
    return f'"{value}"' if isinstance(value, str) else str(value)


def argument(**arguments: object) -> str:
    """Arguments as the caller would type them: 'target="covariance", demean=False'."""
    return ", ".join(
        phrase("{name}={value}", name=name, value=literal(value)) for name, value in arguments.items()
    )


def shape_words(shape: tuple[int, ...]) -> str:
    """The shape of some matrices, with the axes in the caller's order."""
    return str(shape[-2:] + shape[-3::-1] if len(shape) > 2 and _DIALECT.get().time_last else shape)


def described(error: BaseException) -> str:
    """An exception as a sentence."""
    text = str(error).strip()
    kind = type(error).__name__
    if not isinstance(error, InputError):
        text = phrase("{kind}: {text}", kind=kind, text=text) if text else kind
    return text if text.endswith((".", "?", "!")) else f"{text}."


def date_label(value: object) -> str:
    """A date as messages show it. A time series counted in years has more decimals than anyone reads."""
    return label(round(float(value), 4) if isinstance(value, float) and abs(value) >= 1 else value)


def label(value: object) -> str:
    """A name or date as messages show it: text in quotes, a midnight timestamp as its day."""
    if isinstance(value, np.datetime64):
        return str(np.datetime_as_string(value, unit="auto"))
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        return f"'{value}'"
    if isinstance(value, float):
        return str(value)
    if isinstance(value, datetime.datetime) and value == value and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)


def shown(value: object) -> str:
    """Any value, cut short."""
    return literal(None) if value is None else reprlib.repr(value)


def listing(values: Iterable[object], most: int = 6) -> str:
    """Labels separated by commas, cut short after `most`."""
    items = list(values)
    shown = ", ".join(label(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"


def counted(n: int | np.integer, noun: str, plural: str | None = None) -> str:
    """'1 date', '2,500 dates'."""
    return f"{n:,} {noun if n == 1 else plural or noun + 's'}"
