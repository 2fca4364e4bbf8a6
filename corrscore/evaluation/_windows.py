"""The gaps in a window of returns, and the assets that do not move in it."""

from __future__ import annotations

import numpy as np

from corrscore.inputs import Floats, Returns, span

#: Movement below this share of an asset's own size is rounding.
_FLAT = 1e-10


def leading_gap(returns: Returns) -> int:
    """The rows at the start with no value at all, such as the one that differencing prices leaves."""
    return int(np.argmax(~np.isnan(returns.values).all(axis=1)))


class ReturnWindows:
    """Says which assets are missing or flat in the rows [start, end)."""

    def __init__(self, returns: Returns, demean: bool) -> None:
        self.returns, self._demean = returns, demean
        broken = ~np.isfinite(returns.values)
        self._broken_before = np.concatenate([[0], np.cumsum(broken.any(axis=1))])
        sizes = [np.abs(column[np.isfinite(column) & (column != 0)]) for column in returns.values.T]
        self._usual: Floats = np.array([np.median(size) if size.size else 0.0 for size in sizes])

    def missing(self, start: int, end: int) -> str:
        """A clause that names the values that are not finite, or nothing."""
        if self._broken_before[end] == self._broken_before[start]:
            return ""
        window = self.returns.values[start:end]
        rows, columns = np.nonzero(~np.isfinite(window))
        what = "missing" if np.isnan(window[rows, columns]).all() else "missing or infinite"
        when = span(self.returns.dates, start + rows[0], start + rows[-1])
        return f"returns has {what} values for {self.returns.named(np.unique(columns))} ({when})"

    def flat(self, start: int, end: int) -> str:
        """A clause that names the assets without variance, or nothing."""
        window = self.returns.values[start:end]
        size = np.abs(window).max(axis=0)
        with np.errstate(invalid="ignore"):
            movement = np.ptp(window, axis=0) if self._demean else size
        flat = np.flatnonzero(np.isfinite(size) & (movement <= _FLAT * np.maximum(size, self._usual)))
        if not flat.size:
            return ""
        verb = "does" if flat.size == 1 else "do"
        return f"{self.returns.named(flat)} {verb} not move ({span(self.returns.dates, start, end - 1)})"
