"""The geodesic variogram score."""

from __future__ import annotations

from typing import Any

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._wording import display_index
from corrscore.forecasts import Forecasts
from corrscore.inputs import (
    TOLERANCE,
    Floats,
    Ints,
    Matrices,
    Seed,
    as_count,
    as_pair_weights,
    as_positive,
    as_seed,
    first,
)
from corrscore.scores._common import CHUNK, applies_fair, spans, triangle, wants_fair
from corrscore.scores._pairs import as_pairs
from corrscore.scores._transforms import phi
from corrscore.scores._variogram import atoms_variogram, entries_of, size_guard

_NOTABLE_CUT = 0.01
_INSIDE = np.nextafter(1.0, 0.0)


def matrix_geodesic_variogram_score(
    forecast: Any,
    y: Any,
    p: float = 0.5,
    weights: Any = None,
    n_samples: int = 500,
    random_state: Seed = None,
    *,
    estimator: str = "standard",
) -> Any:
    """The variogram score on φ(ρ): Σ wᵢⱼ (|φ(yᵢ) − φ(yⱼ)|^p − E|φ(Xᵢ) − φ(Xⱼ)|^p)². Lower is better.

    φ is `geodesic_transform`. It stretches the scale near ρ = ±1, where the flat score sees little. Both
    arguments must be correlation matrices with every |ρ| below 1.

    Parameters
    ----------
    forecast, y, p, weights, estimator
        As in `matrix_variogram_score`.
    n_samples : int
        For an isotropic forecast only: the number of matrices drawn, with each entry's normal distribution
        truncated to (−1, 1). They are scored with the fair estimator.
    random_state : int or numpy.random.Generator, optional
        Seeds those draws. An integer gives each date of a batch the draws that it would get alone.

    Returns
    -------
    float, or ndarray of shape (T,)

    References
    ----------
    Nguyen, "corrscore: matrix-aware proper scoring rules and significance testing for correlation and
    covariance forecasts in Python".

    Examples
    --------
    >>> forecast = [[1, 0.90, 0.5], [0.90, 1, 0.5], [0.5, 0.5, 1]]
    >>> y = [[1, 0.99, 0.5], [0.99, 1, 0.5], [0.5, 0.5, 1]]
    >>> round(matrix_geodesic_variogram_score(forecast, y), 4)
    1.3981
    """
    p, fair, seed = as_positive(p, "p"), wants_fair(estimator), as_seed(random_state, "random_state")
    guard = size_guard(diagonal=False, flat=False)
    pairs = as_pairs(forecast, y, guard, warn_mixed=False)
    size = pairs.outcomes.shape[-1]
    sampled = [run for run in pairs.runs if run.sigmas is not None]
    n_samples = as_count(n_samples, "n_samples", 2 if sampled else 1)
    if sampled:
        guard((n_samples, size, size))
    entries = triangle(size)
    pair_weights = as_pair_weights(weights, len(entries), diagonal=False)
    for matrices in (pairs.y, *(run.as_given() for run in pairs.runs)):
        _require_correlations(matrices)
    _warn_if_truncated(sampled, entries)

    def kernel(run: Forecasts, outcomes: Floats) -> Floats:
        observed = entries_of(outcomes[:, None], entries, phi)
        if run.sigmas is None:
            shape = (len(outcomes), run.atoms.shape[1], len(entries))
            atoms = entries_of(run.atoms, entries, phi)
            return atoms_variogram(
                atoms, observed, shape, pair_weights, p, run.probs, applies_fair(fair, run)
            )
        draws = _transformed_draws(run, entries, n_samples, np.random.default_rng(seed))
        shape = (1, n_samples, len(entries))
        return atoms_variogram(
            lambda _, block: draws[None, :, block], observed, shape, pair_weights, p, None, True
        )

    return pairs.scored(kernel)


def _require_correlations(matrices: Matrices) -> None:
    values, size = matrices.values, matrices.values.shape[-1]
    stack = values.reshape(-1, size, size)
    for some in spans(len(stack), CHUNK // size**2):
        sizes = np.abs(stack[some])
        diagonal = sizes.reshape(len(sizes), -1)[:, :: size + 1]
        diagonal[...] = np.abs(stack[some].diagonal(0, 1, 2) - 1) > TOLERANCE
        if sizes.max() < 1:
            continue
        covariance = bool(diagonal.any())
        at, i, j = first((sizes >= 1) & (np.eye(size, dtype=bool) == covariance))
        index = (*(int(n) for n in np.unravel_index(some.start + at, values.shape[:-2])), i, j)
        found = f"{matrices.name} has {values[index]:.9g} {matrices.locate(index)}"
        if covariance:
            raise InputError(
                f"{found}, so it is a covariance matrix, and the geodesic score needs correlations. "
                "Convert it with cov_to_corr."
            )
        raise InputError(
            f"{found}, and the geodesic transform is infinite from |ρ| = 1. Drop a duplicated asset, use a "
            "longer window, or use matrix_variogram_score."
        )


def _bounds(means: Floats, sigmas: Floats) -> tuple[Floats, Floats]:
    """2Φ − 1 at −1 and at 1, for each entry. Unlike Φ, it keeps its digits however large sigma is."""
    from scipy.special import erf

    with np.errstate(divide="ignore", over="ignore"):
        return erf((-1 - means) / (2**0.5 * sigmas[:, None])), erf((1 - means) / (2**0.5 * sigmas[:, None]))


def _free_entries(run: Forecasts, entries: Ints) -> Floats:
    return np.asarray(entries_of(run.atoms, entries)(slice(1), slice(None))[0])


def _warn_if_truncated(runs: list[Forecasts], entries: Ints) -> None:
    for run in runs:
        assert run.sigmas is not None
        assert run.probs is not None
        low, high = _bounds(_free_entries(run, entries), run.sigmas)
        cut = (1 - (high - low) / 2) * (run.probs > 0)[:, None]
        if cut.max() > _NOTABLE_CUT:
            atom, entry = first(cut == cut.max())
            place = run.as_given().locate((atom, *divmod(int(entries[entry]), run.atoms.shape[-1])))
            warn(
                f"{run.name} puts {cut.max():.1%} of its mass outside (−1, 1) {place}, and the geodesic "
                f"score truncates that. Lower the sigma of component {display_index(atom)}, or pass an "
                "ensemble."
            )
            return


def _transformed_draws(run: Forecasts, entries: Ints, count: int, rng: np.random.Generator) -> Floats:
    """φ of `count` draws of the free entries, by inverting each truncated normal's distribution function."""
    from scipy.special import erfinv

    assert run.sigmas is not None
    means = _free_entries(run, entries)
    low, high = _bounds(means, run.sigmas)
    picks = rng.choice(len(means), size=count, p=run.probs)
    draws = np.empty((count, len(entries)))
    for some in spans(count, CHUNK // len(entries)):
        atom = picks[some]
        level = low[atom] + rng.random(draws[some].shape) * (high[atom] - low[atom])
        normal = 2**0.5 * erfinv(np.clip(level, -_INSIDE, _INSIDE))
        draws[some] = phi(np.clip(means[atom] + run.sigmas[atom, None] * normal, -_INSIDE, _INSIDE))
    return draws
