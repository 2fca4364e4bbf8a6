"""The calibrated confidence set: the range rule, with rotations in the place of resamples.

Stack each model's mean and its first ν cosine coefficients, each over the root of the spectrum's shape. If
the models are equally good, the ν + 1 rows are independent and alike, whatever the covariance between models.
So the cosine of the angle between a pair's difference and the mean's axis, which is monotone in the pair's t,
is jointly distributed as its cosine with a direction drawn at random.
"""

from __future__ import annotations

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from corrscore.inference._duplicates import DistinctLosses
from corrscore.inference._elimination import elimination, step_p_values
from corrscore.inference._long_run import ShapeFamily, cosine_coefficients, shape_family
from corrscore.inference._pair_distances import demean, pair_layers
from corrscore.inference._pairwise import Pairs, PairTests, all_pairs, capped_pairs, row_tests
from corrscore.inference._student import normal_score, score_to_cosine
from corrscore.inputs import Floats, Ints

# A pair's own fit is noisy, and among many pairs the luckiest would decide. The common fit is steady, but
# wrong for a pair that is unlike the rest. So a pair's normal score is a weighted mean of the two, and at
# most a little above its own.
_COMMON_WEIGHT = 2 / 3
_MOST_ABOVE_OWN = 0.3
# A model with this normal score against the best is out in any case, and must not cloud the common fit.
_PLAINLY_WORSE = 4.0
_MOST_POOLED = 24
# Hall's correction is an expansion for small skewness, and one freak date would make it erase any gap.
_LEAST_KEPT = 0.6
# A capped pair costs a pass over its dates. Among many models, only the pairs with the best few get one.
_MOST_CAPPED_PAIRS = 1024


class CommonShape(NamedTuple):
    """The shape of the spectrum that the differences among the leading models share."""

    #: One over the shape, at the ν cosines in use.
    inverse: Floats
    #: The number of independent dates that would give the mean the same variance.
    independent_dates: float


class RotationSet(NamedTuple):
    """The rows of the distinct losses in order of elimination, with the p-value of each one's step."""

    order: Ints
    steps: Floats
    #: None for a single series.
    shape: CommonShape | None
    #: Each row's largest normal score against another, without caps and with them.
    plain_scores: Floats
    capped_scores: Floats


def rotation_rule(
    losses: DistinctLosses,
    h: int,
    n_boot: int,
    seed: int | np.random.Generator | None,
    pairwise: Floats | None = None,
    *,
    caps: bool = True,
) -> RotationSet:
    """The calibrated set.

    It tests every pair on the way. Their p-values go into `pairwise`, a model × model array, if it is given.
    """
    m, n = losses.series.shape
    if m == 1:
        return RotationSet(np.zeros(1, dtype=np.intp), np.ones(1), None, np.zeros(1), np.zeros(1))
    family = shape_family(n, h)
    shape = _common_shape(losses, family)
    df = len(shape.inverse)
    scores = _pair_scores(losses, family, shape, pairwise)
    plain_scores = scores.max(axis=1)
    if caps:
        _raise_by_caps(scores, losses, h, shape, pairwise)
    capped_scores = scores.max(axis=1)
    order, observed = elimination(scores.__getitem__, m)
    del scores

    def stacked(demeaned: Floats, means: Floats) -> Floats:
        return np.column_stack([means, cosine_coefficients(demeaned, df).T * np.sqrt(shape.inverse / n)])

    directions = np.random.default_rng(seed).standard_normal((n_boot, df + 1))
    # A layer's distances are root mean squares, not norms.
    directions /= np.linalg.norm(directions, axis=1, keepdims=True) * math.sqrt(df + 1)
    layers = [
        dataclasses.replace(layer, features=layer.features @ directions.T)
        for layer in pair_layers(losses.series, stacked)
    ]
    steps = step_p_values(layers, order, score_to_cosine(observed, df))
    return RotationSet(order, steps, shape, plain_scores, capped_scores)


def _common_shape(losses: DistinctLosses, family: ShapeFamily) -> CommonShape:
    """One fit to the mean log-likelihood of the pairs among the models that may be the best."""
    ranked = losses.row_ranking()
    tests = row_tests(losses.series - losses.series[ranked[0]], family.h)
    close = normal_score(tests.statistics(), tests.df)[ranked] < _PLAINLY_WORSE
    pool = ranked[close] if close.sum() > 1 else ranked[:2]
    sample = losses.series[pool[:: -(-len(pool) // _MOST_POOLED)]]
    energies = []
    for j in range(1, len(sample)):
        differences = sample[:j] - sample[j]
        demean(differences)
        energies.append(family.band_energies(family.cosines(differences)))
    posterior = family.posterior(family.log_likelihoods(np.hstack(energies)).mean(axis=1, keepdims=True))
    inverse, df = family.shape(posterior)
    return CommonShape(inverse[: df[0], 0], float(1 / (posterior[:, 0] @ (1 / family.independent_dates))))


def _pair_scores(
    losses: DistinctLosses, family: ShapeFamily, shape: CommonShape, pairwise: Floats | None
) -> Floats:
    """The normal score of row i minus row j of the distinct losses, for all i and j."""
    m = len(losses.series)
    row = np.arange(m) if pairwise is None else losses.row
    scores = np.zeros((m, m))
    for pairs in all_pairs(losses.series, row, family, shape.inverse):
        i, j, tests = pairs[:3]
        score = _score(pairs, len(shape.inverse), family.n / family.h)
        scores[row[i], row[j]] = score
        scores[row[j], row[i]] = -score
        if pairwise is not None:
            shifted = tests._replace(gap=tests.gap + (losses.excess[i] - losses.excess[j]))
            pairwise[i, j] = pairwise[j, i] = shifted.p_values()
    return scores


def _raise_by_caps(
    scores: Floats, losses: DistinctLosses, h: int, shape: CommonShape, pairwise: Floats | None
) -> None:
    """Give each pair the strongest of its results with the worse model's worst dates capped, and without."""
    m, n = losses.series.shape
    ranked = losses.row_ranking()
    leaders = ranked[: max(1, _MOST_CAPPED_PAIRS // m)]
    lower, higher = np.nonzero(np.tri(m, len(leaders), -1, dtype=bool))
    p_values = np.ones((m, len(leaders)))
    place = np.argsort(ranked)
    for pairs in capped_pairs(losses.series, ranked[lower], leaders[higher], h, shape.inverse):
        np.maximum.at(scores, (pairs.first, pairs.second), _score(pairs, len(shape.inverse), n / h))
        np.minimum.at(p_values, (pairs.first, place[pairs.second]), pairs.tests.p_values())
    if pairwise is not None:
        for model in np.flatnonzero(np.isin(losses.row, leaders) & (losses.excess == 0)):
            smallest = np.minimum(pairwise[model], p_values[losses.row, place[losses.row[model]]])
            pairwise[model] = pairwise[:, model] = smallest


def _score(pairs: Pairs, df: int, outcomes: float) -> Floats:
    sign = np.sign(pairs.tests.gap)
    skewness = sign * pairs.skewness / math.sqrt(outcomes)

    def score(tests: PairTests) -> Floats:
        return normal_score(_allow_for_skewness(np.abs(tests.statistics()), skewness), tests.df)

    own = score(pairs.tests)
    common = score(pairs.tests._replace(std_error=pairs.common_error, df=np.array(df)))
    return np.asarray(sign * (own + np.minimum(_COMMON_WEIGHT * (common - own), _MOST_ABOVE_OWN)))


def _allow_for_skewness(t: Floats, skewness: Floats) -> Floats:
    """Hall's (1992) transformation of t ≥ 0 for the skewness of a mean, wherever that lowers it.

    A model that loses a little on most dates and wins much on a few looks worse than it is, in a sample that
    lacks its share of the few.
    """
    against = np.minimum(skewness, 0)
    # By −3 the factor is far below the least that is kept, and t may be infinite.
    s = np.maximum(against * np.minimum(t, 1e50), -3)
    return np.asarray(np.maximum(t * (1 + s / 3 + s * s / 27) + against / 6, _LEAST_KEPT * t))
