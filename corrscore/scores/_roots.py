"""Square roots of the matrices that a forecast draws, which turn independent normals into its returns."""

from __future__ import annotations

from collections.abc import Iterator
from functools import singledispatch
from typing import Any

import numpy as np

from corrscore._chunks import CHUNK, spans
from corrscore._errors import InputError, warn
from corrscore._wording import display_index
from corrscore.forecasts import Forecast, IsotropicMixture
from corrscore.inputs import Floats, Ints
from corrscore.scores._common import triangle

#: A negative eigenvalue up to this share of the largest is rounding, as in a singular matrix kept in float32.
_ROUNDING = 1e-7


@singledispatch
def drawn_roots(forecast: Forecast, groups: list[Ints], rng: np.random.Generator) -> Iterator[Floats]:
    """For each group of picked atoms, the roots of the matrices drawn there, or one root for them all."""
    roots = _atom_roots(forecast)
    return (roots if len(roots) == 1 else roots[picks] for picks in groups)


@drawn_roots.register
def _(forecast: IsotropicMixture, groups: list[Ints], rng: np.random.Generator) -> Iterator[Floats]:
    _atom_roots(forecast)
    repaired = 0
    for picks in groups:
        roots, indefinite = _roots(_scattered(forecast.atoms[0, picks], forecast.sigmas[picks], rng))
        repaired += int(indefinite.sum())
        yield roots
    if repaired:
        warn(
            f"the scatter of {forecast.name} made {repaired:,} of {sum(map(len, groups)):,} matrices "
            "indefinite, so their negative eigenvalues were set to 0 before rows were simulated. Lower sigma "
            "to avoid this."
        )


def _roots(stack: Floats) -> tuple[Floats, Any]:
    """R with R′R = H for each matrix, and which ones had negative eigenvalues to drop.

    The symmetric root of the correlations is unique, so the draws do not depend on the LAPACK build.
    """
    variances = stack.diagonal(0, 1, 2)
    deviations = np.sqrt(np.maximum(variances, 0))
    units = np.where(deviations > 0, deviations, deviations.max(axis=1, keepdims=True))
    units[units == 0] = 1
    values, vectors = np.linalg.eigh(stack / (units[:, :, None] * units[:, None, :]))
    indefinite = (values[:, 0] < -_ROUNDING * values[:, -1]) | (variances.min(axis=1) < 0)
    values[values < stack.shape[-1] * np.finfo(float).eps * values[:, -1:]] = 0
    roots = (vectors * np.sqrt(values)[:, None, :]) @ vectors.transpose(0, 2, 1)
    lengths = np.sqrt(np.einsum("tij,tij->tj", roots, roots))
    return roots * (deviations / np.where(lengths > 0, lengths, 1))[:, None, :], indefinite


def _atom_roots(forecast: Forecast) -> Floats:
    atoms = forecast.atoms[0]
    roots: Floats = np.empty_like(atoms)
    for some in spans(len(atoms), 8 * CHUNK // atoms[0].size):
        roots[some], indefinite = _roots(atoms[some])
        if indefinite.any():
            at = some.start + int(np.argmax(indefinite))
            member = forecast.as_given().member
            which = f"{member} {display_index(at)} of {forecast.name}" if member else forecast.name
            raise InputError(
                f"{which} is not positive semi-definite (smallest eigenvalue "
                f"{np.linalg.eigvalsh(atoms[at])[0]:.2g}), so no rows have it as their covariance. Shrink "
                "the forecast, or score it without sampling noise."
            )
    return roots


def _scattered(atoms: Floats, sigmas: Floats, rng: np.random.Generator) -> Floats:
    free = triangle(atoms.shape[-1])
    noise = np.zeros_like(atoms)
    noise.reshape(len(atoms), -1)[:, free] = sigmas[:, None] * rng.standard_normal((len(atoms), len(free)))
    return np.asarray(atoms + noise + noise.transpose(0, 2, 1))
