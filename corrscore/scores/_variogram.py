"""The variogram score."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from corrscore._errors import InputError, LimitError, warn
from corrscore._fast import numba_wanted
from corrscore._wording import argument, counted
from corrscore.forecasts import Forecast, IsotropicMixture, Outcome
from corrscore.inputs import (
    Floats,
    Ints,
    Seed,
    as_count,
    as_flag,
    as_pair_weights,
    as_positive,
    as_seed,
)
from corrscore.scores import _variogram_numpy
from corrscore.scores._common import applies_fair, triangle, wants_fair
from corrscore.scores._kernel import Kernel
from corrscore.scores._pairs import Pairs
from corrscore.scores._tiles import Source, sum_over_pairs

MAX_WORK = 10**13


def matrix_variogram_score(
    forecast: Any,
    y: Any,
    p: float = 0.5,
    weights: Any = None,
    n_samples: int = 500,
    random_state: Seed = None,
    *,
    estimator: str = "standard",
    diagonal: bool | None = None,
) -> Any:
    """Variogram score of a matrix forecast: Σ wᵢⱼ (|yᵢ − yⱼ|^p − E|Xᵢ − Xⱼ|^p)². Lower is better.

    The sum runs over ordered pairs of the d = K(K − 1)/2 entries above the diagonal. The score judges the
    differences between entries, and is blind to a shift common to all. Against a noisy realized matrix it
    misranks point forecasts: pass them through `with_sampling_noise` first.

    Parameters
    ----------
    forecast : matrix, dict, or a series of them
        As in `matrix_energy_score`. Every kind is scored exactly, and an ensemble on all its draws.
    y : array_like, shape (K, K) or (T, K, K)
        The realized matrix, or one for each date.
    p : float
        The order of the variogram, above 0.
    weights : array_like, shape (d, d), optional
        Non-negative weights in the order of ``numpy.triu_indices(K, 1)``, with the assets ordered as in `y`.
        Upper-triangular ones give the sum over i < j.
    n_samples, random_state
        They change nothing, since nothing is sampled. The geodesic score has the same signature.
    estimator : {"standard", "fair"}
        "fair" subtracts var(|xᵢ − xⱼ|^p) / M from each term of an ensemble's score, which removes the bias
        that favours large ensembles. The other kinds ignore it.
    diagonal : bool, optional
        True adds the variances as entries, in the order of ``numpy.triu_indices(K)``. By default they are
        left out, with a warning if `y` is a covariance matrix.

    Returns
    -------
    float, or ndarray of shape (T,)

    References
    ----------
    Scheuerer and Hamill (2015), "Variogram-based proper scoring rules for probabilistic forecasts of
    multivariate quantities".

    Examples
    --------
    >>> forecast = [[1, 0.3, 0.3], [0.3, 1, 0.3], [0.3, 0.3, 1]]
    >>> y = [[1, 0.1, 0.2], [0.1, 1, 0.6], [0.2, 0.6, 1]]
    >>> round(matrix_variogram_score(forecast, y), 4)
    2.0
    """
    return Variogram(p, weights, n_samples, random_state, estimator, diagonal)(forecast, y)


class Variogram(Kernel):
    def __init__(
        self,
        p: float = 0.5,
        weights: Any = None,
        n_samples: int = 500,
        random_state: Seed = None,
        estimator: str = "standard",
        diagonal: bool | None = None,
    ) -> None:
        self.p, self.fair, self.weights = as_positive(p, "p"), wants_fair(estimator), weights
        self.n_samples, self.seed = as_count(n_samples, "n_samples"), as_seed(random_state, "random_state")
        self.diagonal = None if diagonal is None else as_flag(diagonal, "diagonal")
        self.min_assets = 2 if self.diagonal else 3

    def check_size(self, atoms: int, size: int) -> None:
        entries = size * (size + 1) // 2 if self.diagonal else size * (size - 1) // 2
        if entries < 2:
            variances = f", or {argument(diagonal=True)} for covariances"
            raise InputError(
                f"a {size}×{size} matrix has {counted(entries, 'entry', 'entries')} to score, and the "
                "variogram compares pairs of entries: it would be 0 whatever the forecast. "
                f"Use matrix_energy_score{variances if self.diagonal is None and size == 2 else ''}."
            )
        if (pairs := entries * (entries - 1) // 2) * atoms > MAX_WORK:
            raise LimitError(
                f"a variogram score of {size:,} assets has {pairs:.3g} pairs of entries, which with "
                f"{counted(atoms, 'draw')} passes the limit of {MAX_WORK:.0e} pairs × draws. Use fewer "
                "assets or draws, or matrix_energy_score."
            )

    def compute(self, pairs: Pairs) -> Floats:
        entries = triangle(pairs.outcome.size, bool(self.diagonal))
        weights = as_pair_weights(self.weights, len(entries), bool(self.diagonal))
        if self.diagonal is None and not pairs.outcome.is_correlation.all():
            warn(
                f"{pairs.outcome.name} is a covariance matrix, and the variogram score leaves out its "
                f"diagonal, so the variances are not judged. Pass {argument(diagonal=True)} to include them, "
                f"or {argument(diagonal=False)} to leave them out without this warning."
            )
        return np.concatenate([self._of_run(run, outcome, entries, weights) for run, outcome in pairs])

    def _of_run(self, run: Forecast, outcome: Outcome, entries: Ints, weights: Floats | None) -> Floats:
        sources = entries_of(run.atoms, entries), entries_of(outcome.matrix.dense[:, None], entries)
        shape = (*run.shape[:2], len(entries))
        if isinstance(run, IsotropicMixture):
            scattered = entries % (outcome.size + 1) != 0 if self.diagonal else None
            exact = _variogram_numpy.isotropic_kernel(self.p, run.probs, run.sigmas, scattered)
            return sum_over_pairs(*sources, shape, weights, exact)
        return atoms_variogram(
            *sources, shape, weights, self.p, run.probabilities, applies_fair(self.fair, run)
        )


def entries_of(atoms: Floats, entries: Ints, transform: Callable[[Floats], Floats] | None = None) -> Source:
    """Reads `entries` out of (T, M, K, K) matrices."""
    size = atoms.shape[-1]
    flat = atoms.reshape(*atoms.shape[:2], -1)

    def source(dates: slice, block: slice) -> Floats:
        # A root magnifies rounding between near-equal entries. The mean of the two triangles keeps the score
        # the same whichever of them an order of assets puts on top.
        rows, columns = np.divmod(entries[block], size)
        values = flat[dates].take(entries[block], axis=2)
        values += flat[dates].take(columns * size + rows, axis=2)
        values *= 0.5
        return values if transform is None else transform(values)

    return source


def atoms_variogram(
    forecast: Source,
    outcome: Source,
    shape: tuple[int, int, int],
    weights: Floats | None,
    p: float,
    probs: Floats,
    fair: bool,
) -> Floats:
    """The score of finitely many atoms, by NumPy or numba. `shape` is (dates, draws, entries)."""
    dates, draws, entries = shape
    make_kernel = _variogram_numpy.atoms_kernel
    if numba_wanted(dates * (draws + 1) * entries**2 / 2 * (2e-9 if p in (0.5, 1, 2) else 2e-8)):
        from corrscore.scores._variogram_numba import atoms_kernel as make_kernel
    kernel = make_kernel(p, probs, fair)
    return sum_over_pairs(forecast, outcome, shape, weights, kernel)
