"""Means under the circular block bootstrap, and the choice of its block length."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import counted
from corrscore.inputs import Floats, Ints, as_count, as_option

# Numbers per chunk of resamples: for gathers, what stays in cache; for products, what keeps BLAS busy.
_GATHER_CHUNK = 2**15
_PRODUCT_CHUNK = 2**16
_MIN_PRODUCT_ROWS = 64
_MAX_PRODUCT_CHUNK = 2**21
_MAX_SERIES_TO_GATHER = 8
# arch's rule reads autocorrelations up to lag √n + 5.
_MIN_DATES_FOR_RULE = 11


def as_block_length(value: object, name: str, n: int | None) -> int | None:
    """A block length that `n` dates can bear, or any if `n` is None; None for "auto"."""
    if isinstance(value, str):
        as_option(value, name, ["auto"])
        return None
    block = as_count(value, name)
    if n is not None and 2 * block > n:
        raise InputError(
            f"{name} is {block}, more than half of the {counted(n, 'date')} (rows) of losses, so the "
            f"resamples would hardly vary and every difference would look significant. Pass {name}='auto' "
            f"or a length of at most {n // 2}, or score more dates."
        )
    return block


def automatic_block_length(series: Floats, h: int) -> int:
    """The median of Politis and White's length over the rows of `series`, kept between `h` and n / 4."""
    n = series.shape[1]
    longest = max(1, n // 4)
    varying = series[np.ptp(series, axis=1) > 0]
    if n < _MIN_DATES_FOR_RULE or h >= longest or not len(varying):
        return min(h, longest)
    from arch.bootstrap import optimal_block_length

    varying /= np.ptp(varying, axis=1, keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        lengths = np.nan_to_num(optimal_block_length(varying.T)["circular"].to_numpy())
    return min(max(math.ceil(np.median(lengths)), h), longest)


class Resamples:
    """One set of resampled dates, drawn afresh on each use rather than stored."""

    def __init__(self, block: int, n_boot: int, seed: int | np.random.Generator | None) -> None:
        self.block = block
        self.n_boot = n_boot
        # The first use draws from the caller's generator, which so moves on as it would anywhere else.
        self._next = np.random.default_rng(seed)
        self._start = self._next.bit_generator.state

    def means(self, series: Floats) -> Floats:
        """The (m, n_boot) resampled means of the m demeaned rows of `series`, which is overwritten."""
        rng = self._next
        self._next = copy.deepcopy(self._next)
        self._next.bit_generator.state = self._start
        m, n = series.shape
        totals = np.cumsum(series, axis=1, out=series)
        sums = np.empty((m, self.n_boot))
        (_gather if m <= _MAX_SERIES_TO_GATHER else _multiply)(totals, self.block, rng, sums)
        sums /= n
        return sums


def _starts(
    n: int, block: int, rng: np.random.Generator, sums: Floats, rows: int
) -> Iterator[tuple[Ints, Floats]]:
    """The block starts of `rows` resamples at a time, each with its columns of `sums`.

    Together they are ``rng.integers(n, size=(n_boot, ceil(n / block)))``, as in arch: NumPy's stream does
    not depend on how it is cut.
    """
    for first in range(0, sums.shape[1], rows):
        out = sums[:, first : first + rows]
        yield rng.integers(n, size=(out.shape[1], -(-n // block))), out


def _last_length(n: int, block: int) -> int:
    return n % block or block


def _gather(totals: Floats, block: int, rng: np.random.Generator, sums: Floats) -> None:
    """For a few series: look up the sum of each block."""
    m, n = totals.shape
    prefix = np.hstack([np.zeros((m, 1)), totals, totals[:, -1:] + totals[:, : block - 1]])
    whole, last = (
        prefix[:, length : n + length] - prefix[:, :n] for length in (block, _last_length(n, block))
    )
    for starts, out in _starts(n, block, rng, sums, max(1, _GATHER_CHUNK * block // n)):
        for j in range(m):
            # The starts are in range, and "wrap" spares the check.
            picked = whole[j].take(starts, mode="wrap")
            picked[:, -1] = last[j].take(starts[:, -1])
            np.einsum("ij->i", picked, out=out[j])


def _multiply(totals: Floats, block: int, rng: np.random.Generator, sums: Floats) -> None:
    """For many: weight each running total by the blocks that end there less those that start after it."""
    n = totals.shape[1]
    rows = max(1, min(max(_PRODUCT_CHUNK // n, _MIN_PRODUCT_ROWS), _MAX_PRODUCT_CHUNK // n))
    for starts, out in _starts(n, block, rng, sums, rows):
        width = n + block
        starts += width * np.arange(len(starts))[:, None]
        ends = starts + block
        ends[:, -1] -= block - _last_length(n, block)
        signs = np.repeat([1.0, -1.0], starts.size)
        edges = np.bincount(np.append(ends, starts), signs, len(starts) * width).reshape(-1, width)
        # A block that wraps runs to the end, and then again from the beginning.
        edges[:, 1:block] += edges[:, n + 1 :]
        edges[:, n] += edges[:, n + 1 :].sum(axis=1)
        np.matmul(totals, edges[:, 1 : n + 1].T, out=out)
