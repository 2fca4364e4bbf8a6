"""A forecast of the true matrix, turned into a forecast of the sample matrix that will be observed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from corrscore._chunks import CHUNK, spans
from corrscore._errors import InputError, warn
from corrscore._wording import argument, display_index
from corrscore.forecasts import Ensemble, Forecast, IsotropicMixture, as_forecast, require_dense_size
from corrscore.inputs import Floats, Ints, Seed, as_count, as_flag, as_option, as_real, as_seed, reordered
from corrscore.scores._common import triangle
from corrscore.scores._transforms import require_variances, standardised

#: A negative eigenvalue up to this share of the largest is rounding, as in a singular matrix kept in float32.
_ROUNDING = 1e-7


def with_sampling_noise(
    forecast: Any,
    n_obs: int,
    *,
    target: str = "correlation",
    demean: bool = True,
    df: float | None = None,
    n_draws: int = 500,
    seed: Seed = None,
) -> dict[str, Any]:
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

    Examples
    --------
    >>> draws = with_sampling_noise([[1, 0.5], [0.5, 1]], n_obs=21, n_draws=4000, seed=0)["draws"]
    >>> print(f"{draws[:, 0, 1].mean():.1f} ± {draws[:, 0, 1].std():.1f}")
    0.5 ± 0.2
    """
    correlation = as_option(target, "target", ("correlation", "covariance")) == "correlation"
    demean, n_obs, n_draws = as_flag(demean, "demean"), as_count(n_obs, "n_obs"), as_count(n_draws, "n_draws")
    if demean and n_obs == 1:
        raise InputError(
            "n_obs is 1, and one row less its mean is all zeros. Pass at least 2, or "
            f"{argument(demean=False)}."
        )
    if df is not None and (df := as_real(df, "df")) <= 2:
        raise InputError(f"df is {df:g}, but a Student-t has a covariance only above 2. Pass a larger df.")
    # A stream for each purpose, so that forecasts of different kinds still get the same rows.
    streams = np.random.default_rng(as_seed(seed)).integers(2**63, size=(4, 2))
    choosing, scattering, normals, scales = (np.random.default_rng(stream) for stream in streams)
    checked = as_forecast(forecast)
    if correlation:
        require_variances(checked.as_given())
    atoms, size = checked.atoms[0], checked.atoms.shape[-1]
    roots = _atom_roots(checked)
    picks = checked.pick_atoms(n_draws, choosing)
    draws, repaired = np.empty((n_draws, size, size)), 0
    for some in spans(n_draws, 8 * CHUNK // (size * (size if df is None else max(size, n_obs)))):
        count = some.stop - some.start
        if not isinstance(checked, IsotropicMixture):
            root = roots if len(roots) == 1 else roots[picks[some]]
        else:
            root, indefinite = _roots(_scattered(atoms[picks[some]], checked.sigmas[picks[some]], scattering))
            repaired += int(indefinite.sum())
        if df is None:
            rows = _gaussian_rows(count, n_obs - demean, size, normals, scales) @ root
        else:
            rows = _student_rows((count, n_obs, size), df, demean, normals, scales) @ root
        sample = rows.transpose(0, 2, 1) @ rows
        draws[some] = standardised(sample) if correlation else sample / (n_obs - demean)
    if repaired:
        warn(
            f"the scatter of {checked.name} made {repaired:,} of {n_draws:,} matrices indefinite, so their "
            "negative eigenvalues were set to 0 before rows were simulated. Lower sigma to avoid this."
        )
    names = {} if checked.assets is None else {"assets": list(checked.assets)}
    return {"kind": "ensemble", "draws": draws, **names}


@dataclass(frozen=True)
class SamplingNoise:
    """How a backtest turns each forecast into the sample matrices that it implies."""

    demean: bool
    n_draws: int

    def check_size(self, size: int) -> None:
        """Refuse a job that is too large, before any work is done."""
        require_dense_size(size, "sampling_noise")

    def applied(
        self, forecast: Forecast, n_obs: int, correlation: bool, order: Ints, rng: np.random.Generator
    ) -> Forecast:
        """One checked forecast with noise. Its assets get their random numbers in `order`."""
        names = None if forecast.assets is None else tuple(forecast.assets[at] for at in order)
        draws = with_sampling_noise(
            forecast.subset(order, names),
            n_obs,
            target="correlation" if correlation else "covariance",
            demean=self.demean,
            n_draws=self.n_draws,
            seed=rng,
        )["draws"]
        atoms = reordered(draws, np.argsort(order))[None]
        return Ensemble(atoms, assets=forecast.assets, name="the forecast with sampling noise")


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
