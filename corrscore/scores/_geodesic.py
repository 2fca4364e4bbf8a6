"""The geodesic variogram score."""

from __future__ import annotations

from typing import Any

import numpy as np

from corrscore._chunks import CHUNK, spans
from corrscore._errors import InputError, warn
from corrscore._wording import display_index
from corrscore.forecasts import Forecast, IsotropicMixture, Outcome
from corrscore.inputs import (
    TOLERANCE,
    Floats,
    Ints,
    Matrices,
    Seed,
    as_count,
    as_pair_weights,
    first,
)
from corrscore.scores._common import applies_fair, triangle
from corrscore.scores._pairs import Pairs
from corrscore.scores._transforms import phi
from corrscore.scores._variogram import Variogram, atoms_variogram, entries_of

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
    return GeodesicVariogram(p, weights, n_samples, random_state, estimator)(forecast, y)


class GeodesicVariogram(Variogram):
    def __init__(
        self,
        p: float = 0.5,
        weights: Any = None,
        n_samples: int = 500,
        random_state: Seed = None,
        estimator: str = "standard",
    ) -> None:
        super().__init__(p, weights, n_samples, random_state, estimator, diagonal=False)

    def check_units(self, pairs: Pairs) -> None:
        """No warning is needed: covariances are refused."""

    def compute(self, pairs: Pairs) -> Floats:
        entries = triangle(pairs.outcome.size)
        if sampled := [run for run in pairs.runs if isinstance(run, IsotropicMixture)]:
            self.check_size(as_count(self.n_samples, "n_samples", 2), pairs.outcome.size)
        weights = as_pair_weights(self.weights, len(entries), diagonal=False)
        for matrices in (pairs.outcome.as_given(), *(run.as_given() for run in pairs.runs)):
            _require_correlations(matrices)
        _warn_if_truncated(sampled, entries)

        def of_run(run: Forecast, outcome: Outcome) -> Floats:
            observed = entries_of(outcome.matrix.dense[:, None], entries, phi)
            if isinstance(run, IsotropicMixture):
                rng = pairs.stream() if self.seed is None else np.random.default_rng(self.seed)
                draws = _transformed_draws(run, entries, self.n_samples, rng)[None]
                probs = np.full(self.n_samples, 1 / self.n_samples)
                shape = (1, self.n_samples, len(entries))
                return atoms_variogram(
                    lambda _, at: draws[:, :, at], observed, shape, weights, self.p, probs, True
                )
            atoms, shape = entries_of(run.atoms, entries, phi), (*run.shape[:2], len(entries))
            fair = applies_fair(self.fair, run)
            return atoms_variogram(atoms, observed, shape, weights, self.p, run.probabilities, fair)

        return np.concatenate([of_run(run, outcome) for run, outcome in pairs])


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


def _free_entries(run: IsotropicMixture, entries: Ints) -> Floats:
    return np.asarray(entries_of(run.atoms, entries)(slice(1), slice(None))[0])


def _warn_if_truncated(runs: list[IsotropicMixture], entries: Ints) -> None:
    for run in runs:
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


def _transformed_draws(run: IsotropicMixture, entries: Ints, count: int, rng: np.random.Generator) -> Floats:
    """φ of `count` draws of the free entries, by inverting each truncated normal's distribution function."""
    from scipy.special import erfinv

    means = _free_entries(run, entries)
    low, high = _bounds(means, run.sigmas)
    picks = run.pick_atoms(count, rng)
    draws = np.empty((count, len(entries)))
    for some in spans(count, CHUNK // len(entries)):
        atom = picks[some]
        level = low[atom] + rng.random(draws[some].shape) * (high[atom] - low[atom])
        normal = 2**0.5 * erfinv(np.clip(level, -_INSIDE, _INSIDE))
        draws[some] = phi(np.clip(means[atom] + run.sigmas[atom, None] * normal, -_INSIDE, _INSIDE))
    return draws
