"""The energy score."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import singledispatch
from typing import TypeAlias

import numpy as np

from corrscore.forecasts import Forecast, IsotropicMixture, Outcome, dots
from corrscore.inputs import Floats
from corrscore.scores._common import applies_fair, triangle, wants_fair
from corrscore.scores._distances import (
    Panel,
    Strip,
    block_pairs,
    matrix_strips,
    mean_distances,
    row_strips,
    rows_are_cheaper,
    squared_distances,
)
from corrscore.scores._gaussian import mean_distance
from corrscore.scores._kernel import Kernel
from corrscore.scores._pairs import Pairs
from corrscore.scores._sample_rows import SampleRows
from corrscore.scores._typing import score

#: For some dates, rows and columns of atoms: the expected distances among them, and to the outcome.
_Distances: TypeAlias = Callable[[slice, slice, slice], tuple[list[Panel], Floats]]


@score
def matrix_energy_score(forecast: object, y: object, *, estimator: str = "standard") -> float | Floats:
    """Energy score of a matrix forecast: E‖X − y‖ − ½ E‖X − X′‖. Lower is better.

    X and X′ are independent draws from the forecast, and the Frobenius norm runs over the whole matrix,
    diagonal included. Every kind of forecast is scored exactly, without sampling.

    Parameters
    ----------
    forecast : matrix, dict, or a series of them
        A K×K matrix, or a dict of kind "point", "mixture", "isotropic_gaussian_mixture" or "ensemble".
        With a stack of outcomes, one forecast for each.
    y : array_like, shape (K, K) or (T, K, K)
        The realized matrix, or one for each date.
    estimator : {"standard", "fair"}
        "fair" averages over the M(M − 1) pairs of different draws, which removes the bias that favours large
        ensembles. The other kinds ignore it.

    Returns
    -------
    float, or ndarray of shape (T,)

    See Also
    --------
    with_sampling_noise : Makes a forecast of the true matrix fit for this score.
    squared_frobenius_loss : Ranks point forecasts rightly as they are.

    References
    ----------
    Gneiting and Raftery (2007), "Strictly proper scoring rules, prediction, and estimation".

    Examples
    --------
    >>> calm, crisis, y = ([[1, rho], [rho, 1]] for rho in (0.2, 0.8, 0.7))
    >>> round(matrix_energy_score(calm, y), 4)
    0.7071
    >>> round(matrix_energy_score({"kind": "mixture", "components": [(0.5, calm), (0.5, crisis)]}, y), 4)
    0.2121
    """
    return Energy(estimator)(forecast, y)


class Energy(Kernel):
    def __init__(self, estimator: str = "standard") -> None:
        self.fair = wants_fair(estimator)

    def compute(self, pairs: Pairs) -> Floats:
        return np.concatenate([energy(run, outcome, applies_fair(self.fair, run)) for run, outcome in pairs])


def energy(forecasts: Forecast, outcome: Outcome, fair: bool, floor: float | None = None) -> Floats:
    """The score at each date, after entries below `floor` are raised to it. Scatter takes no floor."""
    if not forecasts.is_point:
        error, spread = _expected_distances(forecasts, outcome, floor)
        count = forecasts.shape[1]
        return error - spread / 2 * (count / (count - 1) if fair else 1)
    if floor is None:
        return np.sqrt(forecasts.mean.squared_distance(outcome.matrix))
    gaps = np.maximum(forecasts.mean.dense, floor)
    gaps -= np.maximum(outcome.matrix.dense, floor)
    return np.sqrt(dots(gaps, gaps))


@singledispatch
def _expected_distances(forecasts: Forecast, outcome: Outcome, floor: float | None) -> tuple[Floats, Floats]:
    """E‖X − y‖ and E‖X − X′‖."""
    size = outcome.size
    atoms, centre = _flat(forecasts, outcome)
    half = np.concatenate([triangle(size), np.arange(size) * (size + 1)])
    return _of_triangles(forecasts, lambda when: matrix_strips(atoms[when], centre[when], half, size, floor))


@_expected_distances.register
def _(forecasts: SampleRows, outcome: Outcome, floor: float | None) -> tuple[Floats, Floats]:
    rows = forecasts.rows
    y = outcome.matrix
    if floor is None and rows_are_cheaper(*rows.shape[1:]) and (found := mean_distances(rows, y)):
        return np.array(found[:1]), np.array(found[1:])
    return _of_triangles(forecasts, lambda _: row_strips(rows, y, floor))


@_expected_distances.register
def _(forecasts: IsotropicMixture, outcome: Outcome, floor: None) -> tuple[Floats, Floats]:
    size = outcome.size
    atoms, centre = _flat(forecasts, outcome)
    free = triangle(size)
    diagonal = np.arange(size) * (size + 1)
    variances = forecasts.sigmas**2

    def distances(_: slice, rows: slice, columns: slice) -> tuple[list[Panel], Floats]:
        fixed, fixed_to_y = squared_distances(matrix_strips(atoms, centre, diagonal), 1, rows, columns)
        panels, to_y = squared_distances(matrix_strips(atoms, centre, free), 1, rows, columns)
        for panel, other in zip(panels, fixed, strict=True):
            variance = variances[panel.rows, None] + variances[panel.columns]
            panel.values[...] = mean_distance(other.values, panel.values, variance, len(free))
        return panels, mean_distance(fixed_to_y, to_y, variances[rows], len(free))

    return _averaged(forecasts, distances)


def _flat(forecasts: Forecast, outcome: Outcome) -> tuple[Floats, Floats]:
    return forecasts.atoms.reshape(*forecasts.shape[:2], -1), outcome.matrix.dense.reshape(len(outcome), -1)


def _of_triangles(forecasts: Forecast, strips: Callable[[slice], Iterable[Strip]]) -> tuple[Floats, Floats]:
    """A matrix's norm is √2 times that of a triangle whose diagonal counts half."""

    def distances(when: slice, rows: slice, columns: slice) -> tuple[list[Panel], Floats]:
        panels, to_y = squared_distances(strips(when), when.stop - when.start, rows, columns)
        for panel in panels:
            np.sqrt(panel.values, out=panel.values)
        return panels, np.sqrt(to_y)

    error, spread = _averaged(forecasts, distances)
    return math.sqrt(2) * error, math.sqrt(2) * spread


def _averaged(forecasts: Forecast, distances: _Distances) -> tuple[Floats, Floats]:
    dates, count, size = forecasts.shape
    probs = forecasts.probabilities
    error = np.zeros(dates)
    spread = np.zeros(dates)
    for when, rows, columns in block_pairs(dates, count, size * (size + 1) // 2):
        panels, to_y = distances(when, rows, columns)
        if rows == columns:
            error[when] += np.einsum("ti,i->t", to_y, probs[rows])
        for some, others, between in panels:
            # A pair stands for its mirror image too, unless that is in the same panel.
            weights = 2 * probs[others]
            weights[: max(0, some.stop - others.start)] /= 2
            spread[when] += np.einsum("ti,i->t", np.einsum("tij,j->ti", between, weights), probs[some])
    return error, spread
