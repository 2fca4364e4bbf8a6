"""The check that matrices are finite and symmetric, at little more than the cost of reading them."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from corrscore._errors import InputError
from corrscore.inputs._arrays import Floats, Locate, first, require_finite

#: Asymmetry up to this share of a matrix's largest entry is rounding, as from float32 or a text file.
TOLERANCE = 1e-6
#: Asymmetry below this share is too small to be worth a symmetric copy.
_NEGLIGIBLE = 1e-12
#: Entries per pass: they stay in cache, and BLAS does not wake its threads.
_CHUNK = 1 << 16
#: Up to this many entries, Python compares them sooner than NumPy gets ready to.
_FEW = 100


@lru_cache(maxsize=8)
def _probe(size: int) -> Floats:
    """A random antisymmetric matrix without small entries, flattened."""
    upper = np.triu(np.random.default_rng(size).uniform(1, 2, (size, size)), 1)
    # Not quite 0 on the diagonal: a BLAS may skip zeros, and a NaN there must spread.
    return np.asarray(upper - upper.T + 1e-30 * np.eye(size)).ravel()


@lru_cache(maxsize=8)
def _vector_probe(size: int) -> Floats:
    """A random vector without small entries. Its signs vary, which keeps rounding small."""
    rng = np.random.default_rng(size)
    return np.asarray(rng.uniform(1, 2, size) * rng.choice([1, -1], size))


def _plainly_symmetric(stack: Floats) -> bool:
    """Freivalds' test: a symmetric matrix is orthogonal to every antisymmetric one.

    Reading a transpose is many times slower. To pass, asymmetry at the tolerance would have to cancel to six
    digits against the probe, and larger asymmetry to more. NaN and infinity never pass. False only calls for
    the full check.
    """
    size = stack.shape[-1]
    if size * size > _CHUNK:
        return all(map(_acts_like_its_transpose, stack))
    flat = stack.reshape(len(stack), -1)
    probe = _probe(size)
    step = _CHUNK // (size * size)
    seen = np.empty(len(flat))
    for start in range(0, len(flat), step):
        np.matmul(flat[start : start + step], probe, out=seen[start : start + step])
    seen /= flat[:, 0]
    return bool(np.abs(seen, out=seen).max() < _NEGLIGIBLE)


def _acts_like_its_transpose(matrix: Floats) -> bool:
    """The same test for a matrix too large for a probe of its own size: Av = A′v, for a random v."""
    size = len(matrix)
    probe = _vector_probe(size)
    step = max(1, _CHUNK // size)
    gap = np.zeros(size)
    for top in range(0, size, step):
        rows = slice(top, top + step)
        gap[rows] += matrix[rows] @ probe
        gap -= probe[rows] @ matrix[rows]
    return bool(np.abs(gap).max() < _NEGLIGIBLE * np.abs(matrix.diagonal()).max())


def _is_exactly_symmetric(values: Floats) -> bool:
    """And finite. False only calls for the full check."""
    is_mirrored = values.tobytes() == values.swapaxes(-1, -2).tobytes()
    return is_mirrored and math.isfinite(sum(values.ravel().tolist()))


def symmetric(values: Floats, name: str, locate: Locate) -> Floats:
    """Contiguous matrices, with rounding in their symmetry averaged out. Anything more is refused."""
    if values.size <= _FEW and _is_exactly_symmetric(values):
        return values
    size = values.shape[-1]
    stack = values.reshape(-1, size, size)
    step = max(1, _CHUNK // (size * size))
    uneven = False
    with np.errstate(all="ignore"):
        if _plainly_symmetric(stack):
            return values
        for start in range(0, len(stack), step):
            part = stack[start : start + step]
            largest = np.maximum(part.max(axis=(1, 2)), -part.min(axis=(1, 2)))
            gap = _asymmetry(part)
            if (bad := ~(np.isfinite(largest) & (gap <= TOLERANCE * largest))).any():
                place = np.unravel_index(start + int(np.argmax(bad)), values.shape[:-2])
                _refuse(values, tuple(int(i) for i in place), name, locate)
            uneven = uneven or bool((gap > _NEGLIGIBLE * largest).any())
    if not uneven:
        return values
    mean: Floats = np.add(values, np.swapaxes(values, -1, -2), order="C")
    mean /= 2
    return mean


def _asymmetry(stack: Floats) -> Floats:
    size = stack.shape[-1]
    gap = np.zeros(len(stack))
    step = max(16, _CHUNK // size)
    for top in range(0, size, step):
        rows = slice(top, top + step)
        difference = stack[:, rows, top:] - stack[:, top:, rows].transpose(0, 2, 1)
        np.maximum(gap, np.abs(difference, out=difference).max(axis=(1, 2)), out=gap)
    return gap


def _refuse(values: Floats, place: tuple[int, ...], name: str, locate: Locate) -> None:
    matrix = values[place]
    missing = np.isnan(matrix)
    cause = " A correlation is undefined for an asset that does not move."
    if not missing.diagonal().any() and missing.sum(axis=1).max() < len(matrix) - 1:
        cause = " Every pair of assets needs a value." if missing.any() else ""
    remedy = f"Fix the matrix, or leave that date out.{cause}"
    require_finite(matrix, name, lambda entry: locate(place + entry), remedy)
    gap = np.abs(matrix - matrix.T)
    i, j = first(gap == gap.max())
    found = f"{name} is not symmetric {locate((*place, i, j))}: {matrix[i, j]:.9g} against {matrix[j, i]:.9g}"
    for side, triangle in (("lower", np.tril(matrix, -1)), ("upper", np.triu(matrix, 1))):
        if not triangle.any():
            raise InputError(
                f"{found}. Its {side} triangle is empty: mirror the other one into it, or, if this is a "
                "Cholesky factor, pass the matrix that it factors."
            )
    raise InputError(
        f"{found}. Check the order of the axes; if the difference is rounding, average the matrix with its "
        "transpose."
    )
