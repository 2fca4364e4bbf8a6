"""The energy score."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from corrscore.inputs._arrays import Floats
from corrscore.inputs._forecasts import Forecasts
from corrscore.inputs._pairs import as_pairs
from corrscore.scores._common import applies_fair, triangle, wants_fair
from corrscore.scores._distances import block_pairs, squared_distances, squared_frobenius
from corrscore.scores._gaussian import mean_distance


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
    fair = wants_fair(estimator)
    return as_pairs(forecast, y).scored(lambda run, outcomes: _energy(run, outcomes, applies_fair(fair, run)))


def _energy(forecasts: Forecasts, y: Floats, fair: bool) -> Floats:
    if forecasts.is_point:
        return np.sqrt(squared_frobenius(forecasts.mean(), y))
    dates, count, size, _ = forecasts.atoms.shape
    atoms, centre = forecasts.atoms.reshape(dates, count, -1), y.reshape(dates, -1)
    probs = np.full(count, 1 / count) if forecasts.probs is None else forecasts.probs
    free, diagonal = triangle(size), np.arange(size) * (size + 1)
    if forecasts.sigmas is None:
        # Half of a symmetric matrix gives its norm: √2 times that of the free entries and diagonal / √2.
        half = np.concatenate([free, diagonal])
        scale = np.where(np.arange(len(half)) < len(free), 1, math.sqrt(0.5))
    error, spread = np.zeros(dates), np.zeros(dates)
    for when, rows, columns in block_pairs(dates, count, len(free) + size):
        if forecasts.sigmas is None:
            between, to_y = squared_distances(atoms[when], centre[when], half, rows, columns, scale)
            between, to_y, unit = np.sqrt(between, out=between), np.sqrt(to_y), math.sqrt(2)
        else:
            own, other = forecasts.sigmas[rows] ** 2, forecasts.sigmas[columns] ** 2
            fixed = squared_distances(atoms[when], centre[when], diagonal, rows, columns)
            moving = squared_distances(atoms[when], centre[when], free, rows, columns)
            between = mean_distance(fixed[0], moving[0], own[:, None] + other, len(free))
            to_y, unit = mean_distance(fixed[1], moving[1], own, len(free)), 1.0
        total = unit * np.einsum("ti,i->t", np.einsum("tij,j->ti", between, probs[columns]), probs[rows])
        if rows == columns:
            error[when] += unit * np.einsum("ti,i->t", to_y, probs[rows])
        spread[when] += total if rows == columns else 2 * total
    return error - spread / 2 * (count / (count - 1) if fair else 1)
