"""The "ewc" Diebold–Mariano test of many pairs of models at once."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from corrscore.inference._differential import studentize
from corrscore.inference._duplicates import DistinctLosses
from corrscore.inference._long_run import cosine_coefficients, ewc_df, ewc_variance, mean_square_of_first
from corrscore.inference._pair_distances import demean, pair_layers, row_blocks
from corrscore.inference._student import normal_equivalent, upper_tail
from corrscore.inputs import Floats, Ints

# Stands for an infinite t where the arithmetic must stay finite.
_HUGE = 1e100
_GRAM_ROWS = 256


class PairTests(NamedTuple):
    """One test for each entry: the mean difference, its standard error and the degrees of freedom."""

    gap: Floats
    std_error: Floats
    df: Ints
    rounding: Floats

    def statistics(self) -> Floats:
        return studentize(self.gap, self.std_error, self.rounding)[0]

    def p_values(self) -> Floats:
        return 2 * upper_tail(np.abs(self.statistics()), self.df)


def against_reference(losses: DistinctLosses, reference: int, h: int) -> PairTests:
    """Every model minus one, in units of ``losses.unit``."""
    differences = losses.series - losses.series[losses.row[reference]]
    means, rounding = demean(differences)
    variance, df = ewc_variance(differences, h)
    gap = means[losses.row] + (losses.excess - losses.excess[reference])
    std_error = np.sqrt(variance / differences.shape[1])
    return PairTests(gap, std_error[losses.row], df[losses.row], rounding[losses.row])


def calibrated_statistics(series: Floats, h: int) -> Floats:
    """Φ⁻¹(F_ν(t)) of row i minus row j, for all i and j. No two rows may differ by a constant."""
    result = np.zeros((len(series), len(series)))
    for i, j, tests in _all_pairs(series, np.arange(len(series)), h):
        z = normal_equivalent(np.clip(tests.statistics(), -_HUGE, _HUGE), tests.df)
        result[i, j], result[j, i] = z, -z
    return result


def pairwise_p_values(losses: DistinctLosses, h: int) -> Floats:
    """The two-sided p-value of every pair of models: 1 for copies, 0 for a constant gap."""
    excess = losses.excess
    result: Floats = (excess[:, None] == excess).astype(np.float64)
    for i, j, tests in _all_pairs(losses.series, losses.row, h):
        result[i, j] = result[j, i] = tests._replace(gap=tests.gap + (excess[i] - excess[j])).p_values()
    return result


def _all_pairs(series: Floats, row: Ints, h: int) -> Iterator[tuple[Ints, Ints, PairTests]]:
    """Models i and j and the tests of their rows of `series`, a batch at a time, for each pair once."""
    n = series.shape[1]
    for layer in pair_layers(series, lambda demeaned: demeaned):
        x, cosines = layer.features, cosine_coefficients(layer.features, h)
        own = np.einsum("ij,ij->i", x[:, h:], x[:, :-h])
        models = np.flatnonzero(np.isin(row, layer.members))
        place = np.searchsorted(layer.members, row[models])
        for first in range(0, len(models), _GRAM_ROWS):
            rows, end = place[first : first + _GRAM_ROWS], first + _GRAM_ROWS
            padded = np.pad(x[rows], ((0, 0), (h, h)))
            cross = (padded[:, 2 * h :] + padded[:, :n]) @ x[: place[:end].max() + 1].T
            inverse = layer.inverse[np.ix_(rows, place[:end])]
            pairs = np.argwhere(np.tril(inverse > 0, first - 1))
            for batch in row_blocks(len(pairs), cosines.shape[1]):
                a, b = pairs[batch].T
                i, j = rows[a], place[b]
                df = ewc_df(n, h, (own[i] + own[j] - cross[a, j]) * inverse[a, b] * inverse[a, b] / n)
                std_error = np.sqrt(mean_square_of_first(cosines[i] - cosines[j], df) / n)
                gap, rounding = layer.means[i] - layer.means[j], layer.rounding[i] + layer.rounding[j]
                yield models[first + a], models[b], PairTests(gap, std_error, df, rounding)
