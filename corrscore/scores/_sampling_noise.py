"""A forecast of the true matrix, turned into a forecast of the sample matrix that will be observed."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import singledispatch
from typing import Literal, TypedDict

import numpy as np
from numpy.typing import NDArray

from corrscore._chunks import CHUNK, spans
from corrscore._errors import InputError, warn
from corrscore._wording import argument, display_index
from corrscore.forecasts import Ensemble, Forecast, IsotropicMixture, as_forecast, require_dense_size
from corrscore.inputs import Floats, Ints, Seed, as_count, as_flag, as_option, as_real, as_seed
from corrscore.scores._common import allocate, require_room, triangle
from corrscore.scores._sample_rows import SampleRows
from corrscore.scores._transforms import require_variances, standardised

#: Up to this many entries in all, a backtest forms the draws whole.
_FEW_ENTRIES = 1 << 20
#: A negative eigenvalue up to this share of the largest is rounding, as in a singular matrix kept in float32.
_ROUNDING = 1e-7


class _Draws(TypedDict):
    kind: Literal["ensemble"]
    draws: Floats


class NoisyEnsemble(_Draws, total=False):
    assets: list[Hashable]


def with_sampling_noise(
    forecast: object,
    n_obs: int,
    *,
    target: str = "correlation",
    demean: bool = True,
    df: float | None = None,
    n_draws: int = 500,
    seed: Seed = None,
) -> NoisyEnsemble:
    """The ensemble of sample matrices that `n_obs` rows would give if the forecast were right.

    A realized matrix is a noisy estimate, and a proper score rewards the forecast of that estimate, noise and
    all. Each draw takes a matrix H from the forecast, simulates `n_obs` independent rows with covariance H,
    and returns their sample matrix. Score the result with the fair estimator.

    Parameters
    ----------
    forecast : matrix or dict
        One forecast of any kind, with positive semi-definite matrices. Where isotropic scatter makes a matrix
        indefinite, its negative eigenvalues are set to 0 and its variances kept, with a warning.
    n_obs : int
        The rows behind the realized matrix. It may be less than K.
    target : {"correlation", "covariance"}
        The kind of realized matrix.
    demean : bool
        Whether the realized matrix subtracts the sample mean (divisor n_obs − 1) or not (divisor n_obs).
    df : float, optional
        Degrees of freedom, above 2, for multivariate Student-t rows with the same covariance.
    n_draws : int
        The size of the ensemble.
    seed : int or numpy.random.Generator, optional
        The same seed gives every forecast the same noise, which sharpens a comparison.

    Returns
    -------
    dict
        ``{"kind": "ensemble", "draws": array of shape (n_draws, K, K)}``, and the names under ``"assets"`` if
        the forecast had any.

    See Also
    --------
    walk_forward : Does this at each origin, with ``sampling_noise=True``.

    Examples
    --------
    >>> draws = with_sampling_noise([[1, 0.5], [0.5, 1]], n_obs=21, n_draws=4000, seed=0)["draws"]
    >>> print(f"{draws[:, 0, 1].mean():.1f} ± {draws[:, 0, 1].std():.1f}")
    0.5 ± 0.2
    """
    correlation = as_option(target, "target", ("correlation", "covariance")) == "correlation"
    demean = as_flag(demean, "demean")
    n_obs = as_count(n_obs, "n_obs")
    n_draws = as_count(n_draws, "n_draws")
    if df is not None and (df := as_real(df, "df")) <= 2:
        raise InputError(f"df is {df:g}, but a Student-t has a covariance only above 2. Pass a larger df.")
    sample = _Sample(n_obs, correlation, demean, df)
    rng = np.random.default_rng(as_seed(seed))
    checked = as_forecast(forecast)
    result: NoisyEnsemble = {"kind": "ensemble", "draws": sample.matrices(checked, n_draws, rng)}
    if checked.assets is not None:
        result["assets"] = list(checked.assets)
    return result


@dataclass(frozen=True)
class SamplingNoise:
    """How a backtest turns each forecast into the sample matrices that it implies."""

    demean: bool
    n_draws: int
    #: The most rows behind an outcome, as far as that is known before the run.
    most_rows: int = 1

    def check_size(self, size: int) -> None:
        """Refuse a job that is too large, before any work is done."""
        require_dense_size(size, "sampling_noise")
        require_room((self.n_draws, self._height(self.most_rows, size), size), "n_draws")

    def _height(self, n_obs: int, size: int) -> int:
        """The rows that are kept of each draw. `size` means the whole matrix."""
        rank = max(1, n_obs - self.demean)
        return size if 2 * rank > size or self.n_draws * size**2 <= _FEW_ENTRIES else rank

    def applied(
        self, forecast: Forecast, n_obs: int, correlation: bool, order: Ints, rng: np.random.Generator
    ) -> Forecast:
        """One checked forecast with noise. Its assets get their random numbers in `order`."""
        names = None if forecast.assets is None else tuple(forecast.assets[at] for at in order)
        sample = _Sample(n_obs, correlation, self.demean)
        name = "the forecast with sampling noise"
        job = forecast.subset(order, names), self.n_draws, rng, np.argsort(order)
        if self._height(n_obs, len(order)) == len(order):
            return Ensemble(sample.matrices(*job)[None], assets=forecast.assets, name=name)
        return SampleRows(sample.rows(*job), correlation, assets=forecast.assets, name=name)


@dataclass(frozen=True)
class _Sample:
    """How a realized matrix is made. Its methods give draws of it, with the assets in `order`."""

    n_obs: int
    correlation: bool
    demean: bool
    df: float | None = None

    def __post_init__(self) -> None:
        if self.demean and self.n_obs == 1:
            raise InputError(
                "n_obs is 1, and one row less its mean is all zeros. Pass at least 2, or "
                f"{argument(demean=False)}."
            )

    @property
    def freedom(self) -> int:
        return self.n_obs - self.demean

    def matrices(
        self, forecast: Forecast, count: int, rng: np.random.Generator, order: Ints | None = None
    ) -> Floats:
        size = forecast.shape[2]
        draws = allocate((count, size, size), "n_draws")
        for some, rows in self._simulated(forecast, count, size, rng, order):
            products = rows.transpose(0, 2, 1) @ rows
            draws[some] = standardised(products) if self.correlation else products / self.freedom
        return draws

    def rows(self, forecast: Forecast, count: int, rng: np.random.Generator, order: Ints) -> Floats:
        """R with R′R the matrix, for Gaussian returns and fewer rows than assets."""
        draws = allocate((count, self.freedom, len(order)), "n_draws")
        for some, rows in self._simulated(forecast, count, self.freedom, rng, order):
            squares = np.einsum("mnk,mnk->mk", rows, rows)[:, None] if self.correlation else self.freedom
            np.divide(rows, np.sqrt(squares), out=draws[some])
        return draws

    def _simulated(
        self, forecast: Forecast, count: int, height: int, rng: np.random.Generator, order: Ints | None
    ) -> Iterator[tuple[slice, Floats]]:
        """Rows with the cross-products of the sample, for as many draws at a time as `height` allows."""
        size = forecast.shape[2]
        if self.df is not None:
            require_room((self.n_obs, size), "n_obs")
            height = max(height, self.n_obs)
        if self.correlation:
            require_variances(forecast.as_given())
        # A stream for each purpose, so that forecasts of different kinds still get the same rows.
        choosing, scattering, normals, scales = map(np.random.default_rng, rng.integers(2**63, size=(4, 2)))
        picks = forecast.pick_atoms(count, choosing)
        height = height if forecast.is_point else max(height, size)
        groups = list(spans(count, 8 * CHUNK // (size * height)))
        for at, roots in enumerate(_drawn_roots(forecast, [picks[some] for some in groups], scattering)):
            n = groups[at].stop - groups[at].start
            if self.df is None:
                rows = _gaussian_rows(n, self.freedom, size, normals, scales)
            else:
                rows = _student_rows((n, self.n_obs, size), self.df, self.demean, normals, scales)
            rows = (rows.reshape(len(roots), -1, size) @ roots).reshape(rows.shape)
            yield groups[at], rows if order is None else rows.take(order, axis=2)


def _gaussian_rows(
    count: int, freedom: int, size: int, normals: np.random.Generator, scales: np.random.Generator
) -> Floats:
    """At most K rows with the cross-products of `freedom` standard normal ones (Bartlett's decomposition)."""
    rank = np.arange(min(freedom, size))
    above = ~np.tri(len(rank), size, dtype=bool)
    rows = np.zeros((count, len(rank), size))
    rows[:, above] = normals.standard_normal((count, int(above.sum())))
    rows[:, rank, rank] = np.sqrt(scales.chisquare(freedom - rank, (count, len(rank))))
    return rows


def _student_rows(
    shape: tuple[int, int, int],
    df: float,
    demean: bool,
    normals: np.random.Generator,
    scales: np.random.Generator,
) -> Floats:
    rows = normals.standard_normal(shape) * np.sqrt((df - 2) / scales.chisquare(df, (*shape[:2], 1)))
    return rows - rows.mean(axis=1, keepdims=True) if demean else rows


@singledispatch
def _drawn_roots(forecast: Forecast, groups: list[Ints], rng: np.random.Generator) -> Iterator[Floats]:
    """For each group of picked atoms, the roots of the matrices drawn there, or one root for them all."""
    roots = _atom_roots(forecast)
    return (roots if len(roots) == 1 else roots[picks] for picks in groups)


@_drawn_roots.register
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


def _roots(stack: Floats) -> tuple[Floats, NDArray[np.bool_]]:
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
