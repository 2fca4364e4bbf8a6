"""Means under the circular block bootstrap, and the choice of its block length."""

from __future__ import annotations

import copy
import math

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import counted
from corrscore.inputs._arrays import Floats, Ints
from corrscore.inputs._options import as_count, as_option

# Numbers per chunk of resamples: for gathers, what stays in cache; for products, what keeps BLAS busy.
_GATHER_CHUNK = 2**15
_PRODUCT_CHUNK = 2**17
_MIN_PRODUCT_ROWS = 64
_MAX_PRODUCT_CHUNK = 2**21
_MAX_SERIES_TO_GATHER = 8
# arch's rule reads autocorrelations up to lag √n + 5.
_MIN_DATES_FOR_RULE = 11


def as_block_length(value: object, name: str, n: int) -> int | None:
    """A block length that `n` dates can bear, or None for "auto"."""
    if isinstance(value, str):
        as_option(value, name, ["auto"])
        return None
    block = as_count(value, name)
    if 2 * block > n:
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
        self.block, self.n_boot = block, n_boot
        # The first use draws from the caller's generator, which so moves on as it would anywhere else.
        self._next = np.random.default_rng(seed)
        self._start = self._next.bit_generator.state

    def means(self, series: Floats) -> Floats:
        """The (m, n_boot) resampled means of the m demeaned rows of `series`."""
        rng, self._next = self._next, copy.deepcopy(self._next)
        self._next.bit_generator.state = self._start
        return _resampled_means(series, self.block, self.n_boot, rng)


def _resampled_means(series: Floats, block: int, n_boot: int, rng: np.random.Generator) -> Floats:
    """`Resamples.means`, with the generator at the start of the resamples.

    The block starts are ``rng.integers(n, size=(n_boot, ceil(n / block)))``, as in arch. NumPy gives
    the same stream when they are drawn some rows at a time.
    """
    m, n = series.shape
    n_blocks = -(-n // block)
    lengths = np.full(n_blocks, block)
    lengths[-1] = n - block * (n_blocks - 1)
    prefix = np.zeros((m, n + block))
    prefix[:, 1 : n + 1] = series
    prefix[:, n + 1 :] = series[:, : block - 1]
    np.cumsum(prefix, axis=1, out=prefix)

    gather = m <= _MAX_SERIES_TO_GATHER
    if gather:
        rows = _GATHER_CHUNK // n_blocks
        whole, last = (prefix[:, length : n + length] - prefix[:, :n] for length in (block, lengths[-1]))
    else:
        rows = min(max(_PRODUCT_CHUNK // n, _MIN_PRODUCT_ROWS), _MAX_PRODUCT_CHUNK // n)
    rows = max(rows, 1)
    sums = np.empty((m, n_boot))
    for first in range(0, n_boot, rows):
        out = sums[:, first : first + rows]
        starts = rng.integers(n, size=(out.shape[1], n_blocks))
        if gather:
            for j in range(m):
                # The starts are in range, and "wrap" spares the check.
                picked = whole[j].take(starts, mode="wrap")
                picked[:, -1] = last[j].take(starts[:, -1])
                np.einsum("ij->i", picked, out=out[j])
        else:
            np.matmul(prefix, _block_edges(starts, lengths, n + block).T, out=out)
    sums /= n
    return sums


def _block_edges(starts: Ints, lengths: Ints, width: int) -> Floats:
    """For each resample, how many blocks end at each position minus how many start there."""
    rows = len(starts)
    flat = starts + width * np.arange(rows)[:, None]
    edges = np.concatenate([(flat + lengths).ravel(), flat.ravel()])
    signs = np.repeat([1.0, -1.0], flat.size)
    return np.asarray(np.bincount(edges, signs, rows * width), dtype=np.float64).reshape(rows, width)
