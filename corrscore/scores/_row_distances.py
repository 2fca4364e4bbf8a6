"""Distances between matrices R′R from their rows alone, since tr(A′A B′B) = ‖AB′‖²."""

from __future__ import annotations

import numpy as np

from corrscore._chunks import spans
from corrscore.forecasts import MatrixStack
from corrscore.inputs import Floats

#: Rows on each side of one product.
_SIDE = 512
#: The most that rounding may move a sum of distances, as a share of it.
_TOLERANCE = 1e-12
_ROUNDING = 4 * np.finfo(float).eps


def rows_are_cheaper(n_rows: int, size: int) -> bool:
    """A pair costs 2n²K operations by its rows, and about 4K²/3 by its entries, forming them included."""
    return 3 * n_rows**2 <= 2 * size


def mean_distances(rows: Floats, outcome: MatrixStack) -> tuple[float, float] | None:
    """From (M, n, K) rows to the outcome, and over all M² pairs. None if too many digits cancel."""
    count, n_rows, size = rows.shape
    blocks = list(spans(count, _SIDE // n_rows))
    norms, to_y = np.empty(count), np.empty(count)
    for some in blocks:
        norms[some] = ((rows[some] @ rows[some].transpose(0, 2, 1)) ** 2).sum(axis=(1, 2))
        to_y[some] = outcome.quadratic(rows[some].reshape(1, -1, size)).reshape(-1, n_rows).sum(axis=1)
    error, spread = _summed(norms + outcome.squared_norm, to_y), np.zeros(2)
    for at, some in enumerate(blocks):
        for others in blocks[at:]:
            scales, products = norms[some, None] + norms[others], _products(rows[some], rows[others])
            pairs = ~np.tri(len(scales), dtype=bool) if some == others else ...
            spread += 2 * _summed(scales[pairs], products[pairs])
    if not all(doubt <= _TOLERANCE * total < np.inf for total, doubt in (error, spread)):
        return None
    return error[0] / count, spread[0] / count**2


def _products(a: Floats, b: Floats) -> Floats:
    n_rows, size = a.shape[1:]
    gram = a.reshape(-1, size) @ b.reshape(-1, size).T
    gram = gram.reshape(len(a), n_rows, -1)
    return np.asarray(np.einsum("inj,inj->ij", gram, gram).reshape(len(a), len(b), n_rows).sum(axis=2))


def _summed(scales: Floats, products: Floats) -> Floats:
    """The sum of √(scale − 2 product), and how far rounding may have moved it."""
    distances, slack = np.sqrt(np.maximum(scales - 2 * products, 0)), _ROUNDING * scales
    doubts = slack / np.maximum(np.maximum(distances, np.sqrt(slack)), np.finfo(float).tiny)
    return np.array([distances.sum(), doubts.sum()])
