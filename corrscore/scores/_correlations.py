"""What the scores of transformed correlations share: a check of the input, and draws for scatter."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import singledispatch

import numpy as np

from corrscore._chunks import CHUNK, spans
from corrscore._errors import InputError, warn
from corrscore._wording import display_index
from corrscore.forecasts import Ensemble, Forecast, IsotropicMixture, Outcome
from corrscore.inputs import TOLERANCE, Floats, Matrices, as_count, first
from corrscore.scores._common import allocate, applies_fair, triangle
from corrscore.scores._kernel import Kernel
from corrscore.scores._pairs import Pairs
from corrscore.scores._sample_rows import SampleRows

_NOTABLE_CUT = 0.01
_INSIDE = np.nextafter(1.0, 0.0)


@dataclass(frozen=True)
class Domain:
    """The correlations that a score takes."""

    score: str
    #: Every |ρ| must be below it, for the reason and with the remedy in `beyond`.
    bound: float
    beyond: str

    def _require_all(self, pairs: Pairs) -> None:
        self._require(pairs.outcome.as_given())
        for run in pairs.runs:
            for matrices in _matrices(run):
                self._require(matrices)

    def _require(self, matrices: Matrices) -> None:
        values = matrices.values
        size = matrices.values.shape[-1]
        stack = values.reshape(-1, size, size)
        for some in spans(len(stack), CHUNK // size**2):
            sizes = np.abs(stack[some])
            diagonal = sizes.reshape(len(sizes), -1)[:, :: size + 1]
            diagonal[...] = self.bound * (np.abs(stack[some].diagonal(0, 1, 2) - 1) > TOLERANCE)
            if sizes.max() < self.bound:
                continue
            covariance = bool(diagonal.any())
            at, i, j = first((sizes >= self.bound) & (np.eye(size, dtype=bool) == covariance))
            index = (*(int(n) for n in np.unravel_index(some.start + at, values.shape[:-2])), i, j)
            found = f"{matrices.name} has {values[index]:.9g} {matrices.locate(index)}"
            if covariance:
                raise InputError(
                    f"{found}, so it is a covariance matrix, and {self.score} needs correlations. "
                    "Convert it with cov_to_corr."
                )
            raise InputError(f"{found}, {self.beyond}")

    def without_scatter(
        self, pairs: Pairs, kernel: Kernel, fair: bool, n_samples: int, seed: int | np.random.Generator | None
    ) -> Iterator[tuple[Forecast, Outcome, bool]]:
        """Each checked run as finitely many atoms, its outcome, and whether the fair estimator applies."""
        self._require_all(pairs)
        scattered = [run for run in pairs.runs if isinstance(run, IsotropicMixture)]
        if scattered:
            kernel.check_size(as_count(n_samples, "n_samples", 2), pairs.outcome.size)
            self._warn_if_truncated(scattered)
        for run, outcome in pairs:
            if isinstance(run, IsotropicMixture):
                rng = pairs.stream() if seed is None else np.random.default_rng(seed)
                yield _truncated_draws(run, n_samples, rng), outcome, True
            else:
                yield run, outcome, applies_fair(fair, run)

    def _warn_if_truncated(self, runs: list[IsotropicMixture]) -> None:
        for run in runs:
            _, low, high = _bounds(run)
            cut = (1 - (high - low) / 2) * (run.probs > 0)[:, None]
            if cut.max() > _NOTABLE_CUT:
                atom, entry = first(cut == cut.max())
                size = run.shape[2]
                place = run.as_given().locate((atom, *divmod(int(triangle(size)[entry]), size)))
                warn(
                    f"{run.name} puts {cut.max():.1%} of its mass outside (−1, 1) {place}, and {self.score} "
                    f"truncates that. Lower the sigma of component {display_index(atom)}, or pass an "
                    "ensemble."
                )
                return


@singledispatch
def _matrices(run: Forecast) -> Iterator[Matrices]:
    yield run.as_given()


@_matrices.register
def _(run: SampleRows) -> Iterator[Matrices]:
    for group in run.in_groups():
        yield from (Matrices(draw, run.assets, name=f"a draw of {run.name}") for draw in group.atoms[0])


def _bounds(run: IsotropicMixture) -> tuple[Floats, Floats, Floats]:
    """Each free entry's mean, and 2Φ − 1 at −1 and at 1. Unlike Φ, that keeps its digits for any sigma."""
    from scipy.special import erf

    rows, columns = np.divmod(triangle(run.shape[2]), run.shape[2])
    atoms = run.atoms[0]
    scales = 2**0.5 * run.sigmas[:, None]
    means = np.clip((atoms[:, rows, columns] + atoms[:, columns, rows]) / 2, -_INSIDE, _INSIDE)
    with np.errstate(divide="ignore", over="ignore"):
        return means, erf((-1 - means) / scales), erf((1 - means) / scales)


def _truncated_draws(run: IsotropicMixture, count: int, rng: np.random.Generator) -> Ensemble:
    """By inverting the distribution function of each entry's normal, truncated to (−1, 1)."""
    from scipy.special import erfinv

    size = run.shape[2]
    draws = allocate((count, size, size), "n_samples")
    rows, columns = np.divmod(triangle(size), size)
    means, low, high = _bounds(run)
    picks = run.pick_atoms(count, rng)
    for some in spans(count, CHUNK // len(rows)):
        atom = picks[some]
        level = low[atom] + rng.random((len(atom), len(rows))) * (high[atom] - low[atom])
        normal = 2**0.5 * erfinv(np.clip(level, -_INSIDE, _INSIDE))
        free = np.clip(means[atom] + run.sigmas[atom, None] * normal, -_INSIDE, _INSIDE)
        draws[some, rows, columns] = draws[some, columns, rows] = free
    np.einsum("mii->mi", draws)[...] = 1
    return Ensemble(draws[None], name=run.name, assets=run.assets)
