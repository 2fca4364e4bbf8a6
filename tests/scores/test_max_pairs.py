from functools import partial

import numpy as np
import pytest

import corrscore as cs
from corrscore.scores import _tiles
from tests.scores import naive
from tests.scores.naive import A, B, Y, correlations, covariances, ensemble, isotropic, mixture


def close(value):
    return pytest.approx(value, rel=1e-11, abs=0)


def kept(entries, count):
    """Weights that turn the whole sum into the estimate from `count` pairs."""
    order, weights = np.random.RandomState(0).permutation(entries), np.zeros((entries, entries))
    for at in range(count):
        lag, i = divmod(at, entries)
        weights[order[i], order[(i + lag + 1) % entries]] += 1
    weights += weights.T
    assert weights.max() == 1
    return weights * entries * (entries - 1) / 2 / count


@pytest.mark.usefixtures("backend")
@pytest.mark.parametrize(("size", "draws"), [(7, 1), (8, 3), (7, 70)])
@pytest.mark.parametrize("block", [8, 8192])
def test_it_is_the_sum_over_its_pairs(rng, monkeypatch, size, draws, block):
    monkeypatch.setattr(_tiles, "_MOST_ENTRIES", block)
    atoms, y, d = correlations(rng, size, 2, draws), correlations(rng, size, 2), size * (size - 1) // 2
    for count in (1, 9, d, d + 1, 7 * d, 7 * d + 10, 8 * d + 3, d * (d - 1) // 2 - 1):
        for weights in (None, rng.random((d, d))):
            whole = kept(d, count) * (1 if weights is None else weights)
            value = cs.matrix_variogram_score(ensemble(atoms), y, weights=weights, max_pairs=count)
            assert value == close([naive.variogram(atoms[at], y[at], weights=whole) for at in (0, 1)])


def test_other_kinds_and_options_score_the_same_pairs(rng):
    atoms, y = covariances(rng, 4, 5), covariances(rng, 4)
    for score, entries in (
        (partial(cs.matrix_variogram_score, ensemble(atoms), y, estimator="fair", diagonal=True), 10),
        (partial(cs.matrix_variogram_score, isotropic([1], atoms[:1], [0.3]), y, diagonal=True), 10),
        (partial(cs.matrix_geodesic_variogram_score, mixture([0.3, 0.7], [A, B]), Y), 6),
        (partial(cs.matrix_geodesic_variogram_score, isotropic([1], [A], [0.1]), Y, random_state=0), 6),
    ):
        assert score(max_pairs=13) == close(score(weights=kept(entries, 13)))
        assert score(max_pairs=entries * (entries - 1) // 2) == score(max_pairs=10**9) == score()


def test_it_estimates_the_whole_sum(rng):
    forecast, y = correlations(rng, 40, 2, 5)
    whole = cs.matrix_variogram_score(forecast, y)
    assert cs.matrix_variogram_score(forecast, y, max_pairs=20_000) == pytest.approx(whole, rel=0.03)


def test_it_lifts_the_limit_on_work(monkeypatch):
    monkeypatch.setattr("corrscore.scores._variogram.MAX_WORK", 10)
    with pytest.raises(cs.InputError, match=r"passes the limit.*max_pairs"):
        cs.matrix_variogram_score(A, Y)
    assert cs.matrix_variogram_score(A, Y, max_pairs=10) > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_pairs": 0}, "max_pairs is 0"),
        ({"max_pairs": 0.5}, "whole number"),
        ({"max_pairs": 3, "weights": kept(6, 3) == 0}, "3 pairs that max_pairs keeps"),
        ({"weights": np.ones((4, 4))}, "6×6"),
        ({"weights": np.ones(6)}, "6×6"),
        ({"weights": -np.ones((6, 6))}, "negative"),
        ({"weights": "equal"}, "weights"),
    ],
)
@pytest.mark.parametrize("score", [cs.matrix_variogram_score, cs.matrix_geodesic_variogram_score])
def test_bad_options_are_refused_before_any_fit(rng, score, options, message):
    returns, scores = rng.standard_normal((40, 4)), partial(score, **options)
    with pytest.raises(cs.InputError, match=message):
        cs.walk_forward(returns, pytest.fail, 10, window=20, scores=scores, on_error="skip")
