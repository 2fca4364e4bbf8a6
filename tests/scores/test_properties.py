from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import corrscore as cs
from tests.scores.naive import correlations, covariances, ensemble, isotropic, mixture

GEODESIC = partial(cs.matrix_geodesic_variogram_score, random_state=0)
THRESHOLD = partial(cs.threshold_weighted_energy_score, threshold=0.1, random_state=0)
PROPER = [cs.matrix_energy_score, cs.matrix_variogram_score, GEODESIC, THRESHOLD]
SUBSET = partial(cs.matrix_variogram_score, max_pairs=12)
LOSSES = [cs.squared_frobenius_loss, cs.qlike_loss, cs.stein_loss, cs.min_variance_loss]
designs = given(st.integers(0, 2**32).map(np.random.default_rng), st.integers(3, 7), st.integers(2, 6))


def close(value, rel=1e-10):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize("score", [*PROPER, SUBSET, *LOSSES])
@designs
def test_the_true_distribution_has_the_lowest_expected_score(score, random, size, count):
    atoms, probs = correlations(random, size, count), random.dirichlet(np.ones(count))
    rivals = [
        mixture(0.9 * probs + 0.1 * random.dirichlet(np.ones(count)), atoms),
        mixture(probs, 0.95 * atoms + 0.05 * correlations(random, size, count)),
        ensemble(correlations(random, size, 4)),
        atoms[0],
    ]
    truth = probs @ score([mixture(probs, atoms)] * count, atoms)
    assert all(truth < probs @ score([rival] * count, atoms) for rival in rivals)


@pytest.mark.parametrize("score", PROPER + LOSSES)
@designs
def test_order_of_assets_and_of_draws_does_not_matter(score, random, size, count):
    atoms, y, order = correlations(random, size, count), correlations(random, size), random.permutation(size)
    moved = random.permutation(atoms)[:, order][:, :, order]
    assert score(ensemble(moved), y[order][:, order]) == close(score(ensemble(atoms), y))


@pytest.mark.parametrize("score", PROPER + LOSSES)
@designs
def test_one_atom_is_the_point(score, random, size, count):
    atom, y = correlations(random, size, 2)
    for forecast in (mixture([1], [atom]), ensemble([atom] * count), mixture([1, 0], [atom, y])):
        assert score(forecast, y) == close(score(atom, y))


@pytest.mark.parametrize("score", PROPER[:2])
@designs
def test_vanishing_sigma_is_the_mixture(score, random, size, count):
    atoms, y, probs = correlations(random, size, count), correlations(random, size), np.full(count, 1 / count)
    for sigma in (0, 1e-300, 1e-13):
        assert score(isotropic(probs, atoms, [sigma] * count), y) == close(score(mixture(probs, atoms), y))


@pytest.mark.parametrize("score", PROPER + LOSSES)
@designs
def test_a_batch_equals_the_loop(score, random, size, count):
    draws, y = correlations(random, size, 4, count), correlations(random, size, 4)
    points = [{"kind": "point", "Q": atom} for atom in draws[:, 0]]
    mixed = [points[0], ensemble(draws[1]), mixture([0.4, 0.6], draws[2, :2]), isotropic([1], y[:1], [1e-4])]
    for batch, loop in (
        (draws[:, 0], points),
        (points, points),
        ({"kind": "point", "Q": draws[:, 0]}, points),
        (ensemble(draws), map(ensemble, draws)),
        (mixed, mixed),
    ):
        assert score(batch, y) == close([score(*pair) for pair in zip(loop, y, strict=True)])


@pytest.mark.parametrize("scale", [1e-12, 1e12])
@designs
def test_scale_changes_only_the_units(scale, random, size, count):
    atoms, y, probs = covariances(random, size, count), covariances(random, size), np.full(count, 1 / count)
    for score, rescaled in (
        (cs.matrix_energy_score, lambda value: value * scale),
        (partial(cs.matrix_variogram_score, diagonal=True), lambda value: value * scale),
        (cs.squared_frobenius_loss, lambda value: value * scale**2),
        (cs.qlike_loss, lambda value: value + size * np.log(scale)),
        (cs.stein_loss, lambda value: value),
        (cs.min_variance_loss, lambda value: value * scale),
    ):
        for make in (lambda s: ensemble(s * atoms), lambda s: isotropic(probs, s * atoms, s * probs)):
            assert score(make(scale), scale * y) == close(rescaled(score(make(1), y)))
