"""Cholesky factors of a series of matrices, or an error that names each one that has none."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from corrscore._errors import InputError
from corrscore.inputs import Floats

_MOST_NAMED = 20


@dataclass(frozen=True)
class Factors:
    """H = D L L′ D for each date, with D the standard deviations, so that units of measure do not matter."""

    deviations: Floats
    lower: Floats
    inverse: Floats

    def log_determinant(self) -> Floats:
        return np.asarray(2 * np.log(self.lower.diagonal(0, 1, 2) * self.deviations).sum(axis=1))

    def whitener(self) -> Floats:
        """W with W′W = H⁻¹."""
        return self.inverse / self.deviations[:, None, :]


@dataclass
class Factoriser:
    """Factors a series in parts, and remembers the dates that fail until `finish`."""

    remedy: str
    failures: list[tuple[int, float, bool]] = field(default_factory=list)

    def __call__(self, stack: Floats, offset: int) -> Factors | None:
        variances = stack.diagonal(0, 1, 2)
        deviations = np.sqrt(np.where(variances > 0, variances, 1))
        scaled = stack / (deviations[:, :, None] * deviations[:, None, :])
        size = stack.shape[-1]
        floor = (size + 16) * np.finfo(float).eps
        factors, doubtful = None, np.arange(len(stack))
        try:
            lower = np.linalg.cholesky(scaled)
            factors = Factors(deviations, lower, np.linalg.inv(lower))
            # The trace of the inverse bounds 1 / λ_min, and K bounds λ_max: few matrices need eigenvalues.
            traces = np.einsum("tij,tij->t", factors.inverse, factors.inverse)
            doubtful = np.flatnonzero(~(traces * size * floor < 1))
        except np.linalg.LinAlgError:
            pass
        if doubtful.size:
            spectra = np.linalg.eigvalsh(np.nan_to_num(scaled[doubtful], posinf=1e300, neginf=-1e300))
            ratios = spectra[:, 0] / np.maximum(np.abs(spectra).max(axis=1), 1)
            bad = ratios <= (max(floor, ratios.min()) if factors is None else floor)
            for at, ratio in zip(doubtful[bad], ratios[bad], strict=True):
                smallest = float(np.linalg.eigvalsh(stack[at])[0])
                singular = ratio >= -floor and variances[at].min() >= 0
                self.failures.append((offset + int(at), smallest, singular))
        return None if self.failures else factors

    def finish(self, title: Callable[[int], str], date: Callable[[int], str]) -> None:
        """Raise if any matrix failed. `title` names the first in full, and `date` the others."""
        if not self.failures:
            return
        (at, smallest, singular), *others = self.failures
        fault = "is singular to working precision, so not" if singular else "is not"
        message = f"{title(at)} {fault} positive definite (smallest eigenvalue {smallest:.2g}), {self.remedy}"
        if others:
            named = ", ".join(date(other[0]) for other in others[:_MOST_NAMED])
            more = f" and {len(others) - _MOST_NAMED:,} more" if len(others) > _MOST_NAMED else ""
            message += f" In all, {len(self.failures):,} fail; the others are at {named}{more}."
        raise InputError(message)
