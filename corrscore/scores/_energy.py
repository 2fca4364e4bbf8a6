"""The energy score."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import singledispatch
from typing import Any, TypeAlias

import numpy as np

from corrscore.forecasts import Forecast, IsotropicMixture, Outcome
from corrscore.inputs import Floats
from corrscore.scores._common import applies_fair, triangle, wants_fair
from corrscore.scores._distances import Panel, block_pairs, squared_distances
from corrscore.scores._gaussian import mean_distance
from corrscore.scores._kernel import Kernel
from corrscore.scores._pairs import Pairs

#: For a block of atoms: the expected distances among them, and to the outcome.
_Distances: TypeAlias = Callable[[Floats, Floats, slice, slice], tuple[list[Panel], Floats]]


def matrix_energy_score(forecast: Any, y: Any, *, estimator: str = "standard") -> Any:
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
        return np.concatenate([_energy(run, outcome, applies_fair(self.fair, run)) for run, outcome in pairs])


def _energy(forecasts: Forecast, outcome: Outcome, fair: bool) -> Floats:
    if forecasts.is_point:
        return np.sqrt(forecasts.mean.squared_distance(outcome.matrix))
    dates, count, size, _ = forecasts.atoms.shape
    atoms, centre = forecasts.atoms.reshape(dates, count, -1), outcome.matrix.dense.reshape(dates, -1)
    probs, (distances, unit) = forecasts.probabilities, _distances(forecasts)
    error, spread = np.zeros(dates), np.zeros(dates)
    for when, rows, columns in block_pairs(dates, count, size * (size + 1) // 2):
        panels, to_y = distances(atoms[when], centre[when], rows, columns)
        if rows == columns:
            error[when] += np.einsum("ti,i->t", to_y, probs[rows])
        for some, others, between in panels:
            # A pair stands for its mirror image too, unless that is in the same panel.
            weights = 2 * probs[others]
            weights[: max(0, some.stop - others.start)] /= 2
            spread[when] += np.einsum("ti,i->t", np.einsum("tij,j->ti", between, weights), probs[some])
    return unit * (error - spread / 2 * (count / (count - 1) if fair else 1))


@singledispatch
def _distances(forecasts: Forecast) -> tuple[_Distances, float]:
    """The distances and their unit: a triangle gives a matrix's norm, if the diagonal counts half."""
    size = forecasts.shape[2]
    half = np.concatenate([triangle(size), np.arange(size) * (size + 1)])

    def distances(atoms: Floats, centre: Floats, rows: slice, columns: slice) -> tuple[list[Panel], Floats]:
        panels, to_y = squared_distances(atoms, centre, half, size, rows, columns)
        for panel in panels:
            np.sqrt(panel.values, out=panel.values)
        return panels, np.sqrt(to_y)

    return distances, math.sqrt(2)


@_distances.register
def _mean_distances(forecasts: IsotropicMixture) -> tuple[_Distances, float]:
    size, sigmas = forecasts.shape[2], forecasts.sigmas
    free, diagonal, variances = triangle(size), np.arange(size) * (size + 1), sigmas**2

    def distances(atoms: Floats, centre: Floats, rows: slice, columns: slice) -> tuple[list[Panel], Floats]:
        fixed, fixed_to_y = squared_distances(atoms, centre, diagonal, 0, rows, columns)
        panels, to_y = squared_distances(atoms, centre, free, 0, rows, columns)
        for panel, other in zip(panels, fixed, strict=True):
            variance = variances[panel.rows, None] + variances[panel.columns]
            panel.values[...] = mean_distance(other.values, panel.values, variance, len(free))
        return panels, mean_distance(fixed_to_y, to_y, variances[rows], len(free))

    return distances, 1
