"""The "ewc" Diebold–Mariano test of many pairs of models at once."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from corrscore.inference._caps import capped
from corrscore.inference._differential import studentize
from corrscore.inference._duplicates import DistinctLosses
from corrscore.inference._long_run import ShapeFamily, cosine_coefficients, ewc_variance
from corrscore.inference._pair_distances import Layer, demean, pair_layers, row_blocks
from corrscore.inference._student import margin, upper_tail
from corrscore.inputs import Floats, Ints

# Pairs in one Gram product, which keeps BLAS busy, and in one fit, which stays in the cache.
_GRAM_PAIRS = 2**16
_FIT_PAIRS = 2**11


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

    def half_widths(self, level: float) -> Floats:
        return margin(level, self.df) * self.std_error


class Gaps(NamedTuple):
    """Mean differences, with their intervals and two-sided p-values."""

    mean: Floats
    low: Floats
    high: Floats
    p_value: Floats


class Pairs(NamedTuple):
    """Some pairs of models, with what is known of each one's difference, `first` minus `second`."""

    first: Ints
    second: Ints
    tests: PairTests
    #: The standard error under the shape that all pairs share.
    common_error: Floats
    skewness: Floats


def row_tests(differences: Floats, h: int) -> PairTests:
    """The test of each row, which is demeaned in place."""
    means, rounding = demean(differences)
    variance, df = ewc_variance(differences, h)
    return PairTests(means, np.sqrt(variance / differences.shape[1]), df, rounding)


def against_reference(losses: DistinctLosses, reference: int, h: int, level: float) -> Gaps:
    """Every model minus one, in the losses' own units.

    The p-value, and the end of the interval that favours the worse of the two, are the strongest that
    any cap on that model's worst dates gives.
    """
    differences = losses.series[losses.row]
    differences -= losses.series[losses.row[reference]]
    shift = losses.excess - losses.excess[reference]
    sign = np.where(differences.mean(axis=1) + shift < 0, -1.0, 1.0)
    differences *= sign[:, None]

    def tested(rows: Ints | slice, series: Floats) -> PairTests:
        tests = row_tests(series, h)
        return tests._replace(gap=tests.gap + (sign * shift)[rows])

    plain = tested(slice(None), differences.copy())
    p_value = plain.p_values()
    near = plain.gap - plain.half_widths(level)
    far = plain.gap + plain.half_widths(level)
    for rows, series in capped(differences):
        tests = tested(rows, series)
        np.minimum.at(p_value, rows, np.where(tests.gap > 0, tests.p_values(), 1))
        np.maximum.at(near, rows, tests.gap - tests.half_widths(level))
    ends = np.sort(sign * [near, far], axis=0) * losses.unit
    return Gaps(sign * plain.gap * losses.unit, ends[0], ends[1], p_value)


def capped_pairs(series: Floats, worse: Ints, better: Ints, h: int, common: Floats) -> Iterator[Pairs]:
    """The rows `worse` of `series` minus the rows `better`, once for each cap that leaves a positive mean."""
    n = series.shape[1]
    for block in row_blocks(len(worse), n):
        for rows, differences in capped(series[worse[block]] - series[better[block]]):
            positive = differences.sum(axis=1) > 0
            if not positive.any():
                continue
            pairs = block.start + rows[positive]
            centred = differences[positive]
            tests = row_tests(centred, h)
            shared = common @ cosine_coefficients(centred, len(common)) ** 2 / len(common)
            yield Pairs(worse[pairs], better[pairs], tests, np.sqrt(shared / n), skewness(centred))


def skewness(centred: Floats) -> Floats:
    """Of each demeaned row; 0 where it does not vary."""
    largest = np.abs(centred).max(axis=1)
    units = centred / np.where(largest, largest, 1)[:, None]
    squares = units * units
    variance = np.where(largest, squares.mean(axis=1), 1)
    return np.asarray((squares * units).mean(axis=1) / variance**1.5)


def all_pairs(series: Floats, row: Ints, family: ShapeFamily, common: Floats) -> Iterator[Pairs]:
    """Once for each pair of models with distinct rows of `series`, a batch at a time.

    `common` is one over the shared shape, at the cosines that it uses.
    """
    for layer in pair_layers(series, lambda demeaned, _: demeaned):
        moments = _Moments(layer, family)
        models = np.flatnonzero(np.isin(row, layer.members))
        place = np.searchsorted(layer.members, row[models])
        step = max(1, _GRAM_PAIRS // len(models))
        for first in range(0, len(models), step):
            rows = place[first : first + step]
            columns = place[: first + step]
            a, b = np.nonzero(np.tril(layer.inverse[np.ix_(rows, columns)] > 0, first - 1))
            if len(a):
                yield Pairs(models[first + a], models[b], *moments.of_pairs(rows, a, place[b], common))


class _Moments:
    """The second and third moments of a layer's members, from which those of their differences follow."""

    def __init__(self, layer: Layer, family: ShapeFamily) -> None:
        self.layer = layer
        self.family = family
        self.cosines = family.cosines(layer.features)
        self.energies = family.band_energies(self.cosines)
        self.low = self.cosines[: family.most].T.copy()
        # Cubes of the losses themselves would overflow.
        self.scale = np.sqrt(np.einsum("ij,ij->i", layer.features, layer.features) / family.n)
        self.units = np.divide(
            layer.features, np.where(self.scale, self.scale, 1)[:, None], out=layer.features
        )
        self.squares = self.units * self.units
        self.cubes = np.einsum("ij,ij->i", self.squares, self.units)

    def of_pairs(self, rows: Ints, a: Ints, j: Ints, common: Floats) -> tuple[PairTests, Floats, Floats]:
        """The last three fields of `Pairs`, for the members ``rows[a]`` minus the members `j`."""
        layer = self.layer
        family = self.family
        i = rows[a]
        energies = self._band_energies(rows, a, j)
        variance = np.empty(len(i))
        shared = np.empty(len(i))
        df = np.empty(len(i), dtype=np.intp)
        for first in range(0, len(i), _FIT_PAIRS):
            at = slice(first, first + _FIT_PAIRS)
            shape = family.fit(energies[:, at])
            squares = np.square(self.low[i[at]] - self.low[j[at]]).T
            variance[at] = shape.variance(squares)
            df[at] = shape.df
            shared[at] = common @ squares[: len(common)] / len(common)
        gap = layer.means[i] - layer.means[j]
        rounding = layer.rounding[i] + layer.rounding[j]
        tests = PairTests(gap, np.sqrt(variance / family.n), df, rounding)
        return tests, np.sqrt(shared / family.n), self._skewness(rows, a, j)

    def _band_energies(self, rows: Ints, a: Ints, j: Ints) -> Floats:
        end = int(j.max()) + 1
        result = np.empty((len(self.energies), len(j)))
        entries = a * end + j
        left = self.cosines[:, rows]
        right = self.cosines[:, :end]
        for band, (first, stop) in enumerate(pairwise(self.family.edges)):
            own = self.energies[band]
            square = (-2 * left[first:stop].T) @ right[first:stop]
            square += own[:end]
            square += own[rows, None]
            square.take(entries, out=result[band], mode="clip")
        return np.maximum(result, 0, out=result)

    def _skewness(self, rows: Ints, a: Ints, j: Ints) -> Floats:
        end = int(j.max()) + 1
        i = rows[a]
        inverse = self.layer.inverse[i, j]
        p = self.scale[i] * inverse
        q = self.scale[j] * inverse
        ppq = (self.squares[rows] @ self.units[:end].T)[a, j]
        pqq = (self.units[rows] @ self.squares[:end].T)[a, j]
        total = p * p * (p * self.cubes[i] - 3 * q * ppq) + q * q * (3 * p * pqq - q * self.cubes[j])
        return np.asarray(total / self.family.n)
