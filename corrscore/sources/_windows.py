"""The gaps in a window of returns, and the assets that do not move in it."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from corrscore.inputs import Floats, Returns, span

#: Movement below this share of an asset's own size is rounding.
FLAT = 1e-10


class ReturnWindows:
    """Says which assets are missing or flat in the rows [start, end)."""

    def __init__(self, returns: Returns, demean: bool) -> None:
        self.returns = returns
        self.demean = demean
        broken = ~np.isfinite(returns.values).all(axis=1)
        self._broken_before: list[int] = np.concatenate([[0], np.cumsum(broken)]).tolist()

    @cached_property
    def _largest(self) -> Floats:
        values = self.returns.values
        return np.asarray(np.maximum(np.fmax.reduce(values), -np.fmin.reduce(values)))

    @cached_property
    def _may_be_flat(self) -> list[bool]:
        """For each row, whether any asset may have no variance in a window that starts with it."""
        values = self.returns.values
        with np.errstate(invalid="ignore"):
            glimpse = np.diff(values, axis=0, append=values[-1:]) if self.demean else values
            return list(~np.all(np.abs(glimpse) > FLAT * self._largest, axis=1))

    def has_gaps(self, start: int, end: int) -> bool:
        """Whether any value is not finite."""
        return self._broken_before[end] > self._broken_before[start]

    def missing(self, start: int, end: int) -> str:
        """A clause that names the values that are not finite, or nothing."""
        if not self.has_gaps(start, end):
            return ""
        window = self.returns.values[start:end]
        rows, columns = np.nonzero(~np.isfinite(window))
        what = "missing" if np.isnan(window[rows, columns]).all() else "missing or infinite"
        when = span(self.returns.dates, start + rows[0], start + rows[-1])
        return f"returns has {what} values for {self.returns.named(np.unique(columns))} ({when})"

    def flat(self, start: int, end: int) -> str:
        """A clause that names the assets without variance, or nothing."""
        if end - start > self.demean and not self._may_be_flat[start]:
            return ""
        window = self.returns.values[start:end]
        with np.errstate(invalid="ignore"):
            # Two rows clear most assets, at a small part of the cost.
            glimpse = np.abs(window[0] - window[-1] if self.demean else window[0])
            doubtful = np.flatnonzero(~(glimpse > FLAT * self._largest))
            if not doubtful.size:
                return ""
            size = np.abs(window[:, doubtful]).max(axis=0)
            movement = np.ptp(window[:, doubtful], axis=0) if self.demean else size
        flat = [
            asset
            for asset, moved, reach in zip(doubtful.tolist(), movement, size, strict=True)
            if np.isfinite(reach)
            and moved <= FLAT * self._largest[asset]
            and moved <= FLAT * max(reach, self._usual(asset))
        ]
        if not flat:
            return ""
        verb = "does" if len(flat) == 1 else "do"
        return f"{self.returns.named(flat)} {verb} not move ({span(self.returns.dates, start, end - 1)})"

    def _usual(self, asset: int) -> float:
        column = self.returns.values[:, asset]
        sizes = np.abs(column[np.isfinite(column) & (column != 0)])
        return float(np.median(sizes)) if sizes.size else 0.0

    def oddities(self, start: int, end: int) -> str:
        """Both clauses."""
        return " and ".join(filter(None, [self.missing(start, end), self.flat(start, end)]))
