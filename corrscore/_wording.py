"""How messages spell positions, labels and code, for a caller in Python or in R."""

from __future__ import annotations

import datetime
import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

_FOR_R: ContextVar[bool] = ContextVar("corrscore_messages_for_r", default=False)


@contextmanager
def messages_for_r() -> Iterator[None]:
    """Within this block, messages count from 1 and quote R code."""
    token = _FOR_R.set(True)
    try:
        yield
    finally:
        _FOR_R.reset(token)


def nth(position: int | np.integer) -> int:
    """A zero-based position as the caller counts it. Every position in a message goes through here."""
    return int(position) + _FOR_R.get()


def code(python: str, r: str) -> str:
    """A piece of advice that is spelled differently in the two languages."""
    return r if _FOR_R.get() else python


def label(value: object) -> str:
    """A name or date as messages show it: text in quotes, a midnight timestamp as its day."""
    if isinstance(value, np.datetime64):
        return str(np.datetime_as_string(value, unit="auto"))
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        return f"'{value}'"
    if isinstance(value, float):
        return str(round(value, 4) if abs(value) >= 1 else value)
    if isinstance(value, datetime.datetime) and value == value and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)


def shown(value: object) -> str:
    """Any value, cut short."""
    return code("None", "NULL") if value is None else reprlib.repr(value)


def listing(values: Iterable[object], most: int = 6) -> str:
    """Labels separated by commas, cut short after `most`."""
    items = list(values)
    shown = ", ".join(label(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"


def counted(n: int, noun: str, plural: str | None = None) -> str:
    """'1 date', '2,500 dates'."""
    return f"{n:,} {noun if n == 1 else plural or noun + 's'}"
