"""Why a matrix has no inverse, and which assets are behind that."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from corrscore._wording import display_index, listing
from corrscore.inputs import Assets, Floats, Ints, has_default_labels

#: A variance up to this share of the largest is what rounding leaves of a constant return.
FLAT = 1e-26
#: An asset with a smaller share of the largest weight in a riskless portfolio is only there by rounding.
_SLIGHT = 1e-4
#: In a portfolio of negative variance every asset has some weight, so only the heavy ones are named.
_HEAVY = 0.3


def asset_words(assets: Assets | None, positions: Ints) -> str:
    """Some assets as messages name them: "'oil', 'gas'", or "assets 0, 3" where they have no names."""
    if assets is not None and not has_default_labels(assets):
        return listing(assets[at] for at in positions)
    return f"{'asset' if len(positions) == 1 else 'assets'} {listing(map(display_index, positions))}"


@dataclass(frozen=True)
class Fault:
    """Why one matrix has no inverse."""

    #: Such as "is not positive definite (smallest eigenvalue -0.8)".
    clause: str
    #: From the assets' names to sentences on the cause and the remedy. Only an error needs it, so it waits.
    cause: Callable[[Assets | None], str]


def singular_ratio(size: int) -> float:
    """Up to this share of the largest, an eigenvalue of a correlation matrix may be rounding."""
    return (size + 16) * sys.float_info.epsilon


def are_flat(variances: Floats) -> NDArray[np.bool_]:
    """Which of (..., K) variances are negative, or 0 but for rounding."""
    return np.asarray(variances <= FLAT * variances.max(axis=-1, keepdims=True))


def flat_cause(variances: Floats, assets: Assets | None) -> str:
    """On one matrix's variances, of which some `are_flat`."""
    positions = np.flatnonzero(are_flat(variances))
    least = variances.min()
    rounding = ", which is 0 but for rounding" if least > 0 else ""
    return (
        f"It gives {asset_words(assets, positions)} a variance of {least:.2g}{rounding}. Leave out any asset "
        "that does not move, such as cash, or put a floor under the variances."
    )


def find_faults(stack: Floats, dates: Ints, at_least_one: bool = False) -> dict[int, Fault]:
    """Of the matrices at `dates`. They are judged on their correlations, so that units do not matter."""
    if not dates.size:
        return {}
    floor = singular_ratio(stack.shape[-1])
    variances = stack.diagonal(0, 1, 2)[dates]
    spectra = np.linalg.eigvalsh(_correlations(stack[dates]))
    ratios = spectra[:, 0] / np.maximum(np.abs(spectra).max(axis=1), 1)
    limit = max(floor, ratios.min()) if at_least_one else floor
    faults = {}
    for at in np.flatnonzero((ratios <= limit) | are_flat(variances).any(axis=1)):
        matrix = stack[dates[at]]
        singular = ratios[at] >= -floor and variances[at].min() >= 0
        clause = (
            f"is {'singular to working precision, so ' if singular else ''}not positive definite "
            f"(smallest eigenvalue {np.linalg.eigvalsh(matrix)[0]:.2g})"
        )
        faults[int(dates[at])] = Fault(clause, partial(_dense_cause, matrix))
    return faults


def _correlations(stack: Floats) -> Floats:
    variances = stack.diagonal(0, -2, -1)
    deviations = np.sqrt(np.where(variances > 0, variances, 1))
    scaled = stack / (deviations[..., :, None] * deviations[..., None, :])
    return np.asarray(np.nan_to_num(scaled, posinf=1e300, neginf=-1e300))


def _dense_cause(matrix: Floats, assets: Assets | None) -> str:
    if are_flat(matrix.diagonal()).any():
        return flat_cause(matrix.diagonal(), assets)
    size = len(matrix)
    values, vectors = np.linalg.eigh(_correlations(matrix))
    rounding = singular_ratio(size) * np.abs(values).max()
    if values[0] < -rounding:
        heavy = asset_words(assets, _heaviest(np.abs(vectors[:, 0]), _HEAVY))
        return f"A portfolio mostly of {heavy} has a negative variance. Shrink it towards its diagonal."
    riskless = vectors[:, values <= max(rounding, values[0])]
    involved = np.sort(_heaviest(np.linalg.norm(riskless, axis=1), _SLIGHT))
    if len(involved) == size > 2:
        return (
            f"Its rank is {size - riskless.shape[1]:,}, and all {size:,} assets are involved: either it was "
            "estimated from too few rows, or one asset is a portfolio of the others. Use more rows, leave "
            "that asset out, or shrink it towards its diagonal."
        )
    return (
        f"A portfolio of {asset_words(assets, involved)} has no variance, as when one repeats another or is "
        "a sum of others. Leave one out, or shrink it towards its diagonal."
    )


def _heaviest(weights: Floats, share: float) -> Ints:
    """The positions of the weights that reach this share of the largest, which comes first."""
    order = np.argsort(-weights.round(12), kind="stable")
    return np.asarray(order[weights[order] >= share * weights.max()])


def specific_faults(lacking: NDArray[np.bool_]) -> dict[int, Fault]:
    """Of factor forecasts, from the (T, K) assets that lack a specific variance."""
    clause = "has a specific variance of 0, so it may be singular"
    dates = np.flatnonzero(lacking.any(axis=1))
    return {int(date): Fault(clause, partial(_specific_cause, lacking[date])) for date in dates}


def _specific_cause(lacking: NDArray[np.bool_], assets: Assets | None) -> str:
    named = asset_words(assets, np.flatnonzero(lacking))
    return f"That is so for {named}. Put a floor under the specific variances."
