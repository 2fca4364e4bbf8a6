"""Work in pieces of bounded size."""

from __future__ import annotations

from collections.abc import Iterator

#: Values in one pass of an elementwise kernel, few enough to stay in a core's own cache.
CHUNK = 1 << 15


def spans(count: int, step: int) -> Iterator[slice]:
    """Consecutive slices of at most `step` items, and at least one, that cover `count` items."""
    step = max(1, step)
    return (slice(start, min(start + step, count)) for start in range(0, count, step))
