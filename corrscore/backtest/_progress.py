"""A progress bar for long runs that someone is watching."""

from __future__ import annotations

import sys
import time
import warnings
from typing import Any

#: Seconds before a run counts as long.
PATIENCE = 2.0


def _watched() -> bool:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel") or bool(getattr(sys.stderr, "isatty", bool)())


class Progress:
    """Counts origins. `show` is True, False, or None for "if it is long and watched"."""

    def __init__(self, total: int, show: bool | None, done: int = 0) -> None:
        self._total = total
        self._done = done
        self._bar: Any = None
        self._transient = show is None
        self._due = time.monotonic() + PATIENCE if show is None and _watched() else None
        if show:
            self._open()

    def _open(self) -> None:
        with warnings.catch_warnings():
            # In a notebook without widgets tqdm warns, and then draws a text bar that serves as well.
            warnings.simplefilter("ignore")
            from tqdm.auto import tqdm
        self._due = None
        self._bar = tqdm(
            total=self._total, initial=self._done, desc="Scoring", unit="origin", leave=not self._transient
        )

    def advance(self, count: int) -> None:
        self._done += count
        if self._bar is not None:
            self._bar.update(count)
        elif self._due is not None and time.monotonic() >= self._due and self._done < self._total:
            self._open()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
