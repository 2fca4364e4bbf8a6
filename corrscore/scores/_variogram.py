"""The variogram score."""

from __future__ import annotations

from collections.abc import Callable
from functools import singledispatch

import numpy as np
from numpy.typing import ArrayLike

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
    as_floats,
    as_pair_weights,
    as_positive,
    as_seed,
)
from corrscore.scores import _variogram_numpy
from corrscore.scores._common import applies_fair, triangle, wants_fair
from corrscore.scores._kernel import Kernel
from corrscore.scores._pairs import Pairs
from corrscore.scores._sample_rows import SampleRows
from corrscore.scores._tiles import PieceKernel, Source, pair_subset, sum_over_pairs
from corrscore.scores._typing import score

MAX_WORK = 10**13


@score
def matrix_variogram_score(
    forecast: object,
    y: object,
    p: float = 0.5,
    weights: ArrayLike | None = None,
    n_samples: int = 500,
    random_state: Seed = None,
    *,
    estimator: str = "standard",
    diagonal: bool | None = None,
    max_pairs: int | None = None,
) -> float | Floats:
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
    max_pairs : int, optional
        Score only this many of the d(d − 1)/2 pairs, and scale their sum up to estimate the whole. Which ones
        depends on the size of the matrix alone, so the score stays proper.

    Returns
    -------
    float, or ndarray of shape (T,)

    See Also
    --------
    matrix_energy_score : Sees the common shift that this score misses.
    matrix_geodesic_variogram_score : The same, stretched near ±1.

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
    return Variogram(p, weights, n_samples, random_state, estimator, diagonal, max_pairs)(forecast, y)


class Variogram(Kernel):
    def __init__(
        self,
        p: float = 0.5,
        weights: ArrayLike | None = None,
        n_samples: int = 500,
        random_state: Seed = None,
        estimator: str = "standard",
        diagonal: bool | None = None,
        max_pairs: int | None = None,
    ) -> None:
        self.p = as_positive(p, "p")
        self.fair = wants_fair(estimator)
        self.n_samples = as_count(n_samples, "n_samples")
        self.seed = as_seed(random_state, "random_state")
        self.diagonal = None if diagonal is None else as_flag(diagonal, "diagonal")
        self.max_pairs = None if max_pairs is None else as_count(max_pairs, "max_pairs")
        self.min_assets = 2 if self.diagonal else 3
        self.weights = None if weights is None else as_floats(weights, "weights")
        # All but the shape can be checked before the size of the matrices is known.
        shape = () if self.weights is None else self.weights.shape
        if len(shape) == 2 and shape[0] == shape[1] > 1:
            as_pair_weights(self.weights, shape[0], bool(self.diagonal))

    def check_size(self, atoms: int, size: int) -> None:
        entries = size * (size + 1) // 2 if self.diagonal else size * (size - 1) // 2
        if entries < 2:
            variances = f", or {argument(diagonal=True)} for covariances"
            raise InputError(
                f"a {size}×{size} matrix has {counted(entries, 'entry', 'entries')} to score, and the "
                "variogram compares pairs of entries: it would be 0 whatever the forecast. "
                f"Use matrix_energy_score{variances if self.diagonal is None and size == 2 else ''}."
            )
        if (pairs := self._n_pairs(entries)) * atoms > MAX_WORK:
            raise LimitError(
                f"a variogram score of {size:,} assets has {pairs:.3g} pairs of entries, which with "
                f"{counted(atoms, 'draw')} passes the limit of {MAX_WORK:.0e} pairs × draws. Score fewer "
                "with max_pairs, or use fewer assets or draws, or matrix_energy_score."
            )
        if self.weights is None:
            return
        if self.weights.shape != (entries, entries):
            as_pair_weights(self.weights, entries, bool(self.diagonal))
        if (subset := pair_subset(entries, self.max_pairs)) and not subset.is_weighed_by(self.weights):
            raise InputError(
                f"weights is 0 for the {counted(pairs, 'pair')} that max_pairs keeps, so every forecast "
                "would score 0. Raise max_pairs, or leave it out."
            )

    def _n_pairs(self, entries: int) -> int:
        every = entries * (entries - 1) // 2
        return min(every, self.max_pairs or every)

    def compute(self, pairs: Pairs) -> Floats:
        if self.diagonal is None and not pairs.outcome.is_correlation.all():
            warn(
                f"{pairs.outcome.name} is a covariance matrix, and the variogram score leaves out its "
                f"diagonal, so the variances are not judged. Pass {argument(diagonal=True)} to include them, "
                f"or {argument(diagonal=False)} to leave them out without this warning."
            )
        return np.concatenate([self.of_run(run, y, applies_fair(self.fair, run)) for run, y in pairs])

    def of_run(
        self, run: Forecast, outcome: Outcome, fair: bool, transform: Callable[[Floats], Floats] = np.asarray
    ) -> Floats:
        """The score at each of a run's dates, of the entries after `transform`."""
        entries = triangle(outcome.size, bool(self.diagonal))
        forecast = _source(run, entries)
        observed = _matrix_source(outcome.matrix.dense[:, None], entries)
        return sum_over_pairs(
            lambda dates, some: transform(forecast(dates, some)),
            lambda dates, some: transform(observed(dates, some)),
            (*run.shape[:2], len(entries)),
            self.weights,
            _piece_kernel(run, self.p, fair, entries, self._n_pairs(len(entries))),
            pair_subset(len(entries), self.max_pairs),
        )


@singledispatch
def _source(run: Forecast, entries: Ints) -> Source:
    """Reads `entries`, which are positions in a flattened matrix."""
    return _matrix_source(run.atoms, entries)


@_source.register
def _(run: SampleRows, entries: Ints) -> Source:
    return lambda _, some: run.entries(*np.divmod(entries[some], run.shape[2]))[None]


def _matrix_source(atoms: Floats, entries: Ints) -> Source:
    size = atoms.shape[-1]
    flat = atoms.reshape(*atoms.shape[:2], -1)

    def source(dates: slice, some: Ints) -> Floats:
        # A root magnifies rounding between near-equal entries. The mean of the two triangles keeps the score
        # the same whichever of them an order of assets puts on top.
        rows, columns = np.divmod(above := entries[some], size)
        values = flat[dates].take(above, axis=2)
        values += flat[dates].take(columns * size + rows, axis=2)
        values *= 0.5
        return values

    return source


@singledispatch
def _piece_kernel(run: Forecast, p: float, fair: bool, entries: Ints, n_pairs: int) -> PieceKernel:
    """For finitely many atoms, in NumPy or numba."""
    dates, draws, _ = run.shape
    make_kernel = _variogram_numpy.atoms_kernel
    if numba_wanted(dates * (draws + 1) * n_pairs * (2e-9 if p in (0.5, 1, 2) else 2e-8)):
        from corrscore.scores._variogram_numba import atoms_kernel as make_kernel
    return make_kernel(p, run.probabilities, fair)


@_piece_kernel.register
def _(run: IsotropicMixture, p: float, fair: bool, entries: Ints, n_pairs: int) -> PieceKernel:
    scattered = entries % (run.shape[2] + 1) != 0
    return _variogram_numpy.isotropic_kernel(p, run.probs, run.sigmas, None if scattered.all() else scattered)
