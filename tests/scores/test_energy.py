import mpmath as mp
import numpy as np
import pytest

from corrscore import CorrscoreWarning, InputError, matrix_energy_score
from corrscore.scores import _distances
from tests.scores import naive
from tests.scores.naive import A, Y, correlations, covariances, ensemble, equicorrelated, isotropic, mixture


def close(value, rel=1e-11):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize(("size", "draws"), [(1, 5), (2, 1), (3, 2), (5, 64), (5, 65), (3, 1100), (95, 9)])
def test_ensembles_and_mixtures_match_the_definition(rng, size, draws):
    atoms, y, probs = covariances(rng, size, draws), covariances(rng, size), rng.dirichlet(np.ones(draws))
    assert matrix_energy_score(ensemble(atoms), y) == close(naive.energy(atoms, y))
    assert matrix_energy_score(mixture(probs, atoms), y) == close(naive.energy(atoms, y, probs))
    if draws > 1:
        fair = matrix_energy_score(ensemble(atoms), y, estimator="fair")
        assert fair == close(naive.energy(atoms, y, fair=True))


def hard_ensembles(rng):
    centres = covariances(rng, 5, 6)

    def around(picks, spread):
        return centres[picks] + spread * covariances(rng, 5, len(picks))

    return {
        "repeated draws": centres[rng.integers(6, size=400)],
        "each draw twice": np.tile(covariances(rng, 5, 150), (2, 1, 1)),
        "one draw throughout": centres[[0] * 300],
        "two tight clusters": around(rng.integers(2, size=400), 1e-9),
        "clusters at the threshold": around(rng.integers(2, size=400), 1e-3),
        "clusters within clusters": around([0, 1] * 150, 0) + np.tile(1e-5 * centres, (50, 1, 1)),
        "spread over every scale": around([0] * 300, np.geomspace(1e-15, 1, 300)[:, None, None]),
        "a far outlier": np.concatenate([around([0] * 99, 1e-7), 1e3 * centres[1:2]]),
    }


@pytest.mark.parametrize("case", hard_ensembles(np.random.default_rng(0)))
@pytest.mark.parametrize("scale", [1, 1e-8])
def test_gram_matrix_survives_cancellation(rng, monkeypatch, case, scale):
    monkeypatch.setattr(_distances, "_BLOCK", 256)
    atoms = scale * hard_ensembles(rng)[case]
    for y in (scale * covariances(rng, 5), atoms[0] * (1 + 1e-9)):
        assert matrix_energy_score(ensemble(atoms), y) == close(naive.energy(atoms, y))


def test_cancellation_is_repaired_in_a_batch_and_across_strips(rng, monkeypatch):
    monkeypatch.setattr(_distances, "_STRIP", 4)
    atoms = covariances(rng, 4, 7, 2)[:, [0, 1] * 20] + 1e-9 * covariances(rng, 4, 7, 40)
    y = covariances(rng, 4, 7)
    expected = [naive.energy(*pair) for pair in zip(atoms, y, strict=True)]
    assert matrix_energy_score(ensemble(atoms), y) == close(expected, 1e-13)


def test_a_perfect_forecast_scores_zero():
    for forecast in (Y, ensemble([Y] * 40), isotropic([1], [Y], [0])):
        assert matrix_energy_score(forecast, Y) == 0


@pytest.mark.parametrize("size", [2, 3, 16, 50, 500])
@pytest.mark.parametrize("sigma", [1e-12, 1e-6, 0.03, 0.3, 10])
def test_isotropic_matches_the_noncentral_chi_mean(size, sigma):
    atoms, y = [equicorrelated(size, 0.3), equicorrelated(size, 0.31)], equicorrelated(size, 0.305)
    parts = [0.6, 0.4], atoms, [sigma, 2 * sigma]
    assert matrix_energy_score(isotropic(*parts), y) == close(naive.isotropic_energy(*parts, y))
    alone = [1], [y], [sigma]
    assert matrix_energy_score(isotropic(*alone), y) == close(naive.isotropic_energy(*alone, y))


@pytest.mark.parametrize("sigma", [1e-3, 0.2, 10])
def test_isotropic_with_another_diagonal_matches_quadrature(sigma):
    forecast, y = np.array([[2, 0.5], [0.5, 3]]), np.array([[2.5, 0.2], [0.2, 3.1]])
    points = sorted({-12, 0, 12, max(-0.3 / sigma, -12)})
    error = mp.quad(lambda z: mp.sqrt(0.26 + 2 * (0.3 + sigma * z) ** 2) * mp.npdf(z), points)
    expected = error - sigma * mp.sqrt(2 / mp.pi)
    assert matrix_energy_score(isotropic([1], [forecast], [sigma]), y) == close(float(expected))


def test_isotropic_atoms_span_blocks(rng, monkeypatch):
    monkeypatch.setattr(_distances, "_BLOCK", 100)
    atoms, y = correlations(rng, 3, 2), correlations(rng, 3)
    split = isotropic(np.full(260, 1 / 260), atoms[[0, 1] * 130], [0.1, 0.2] * 130)
    assert matrix_energy_score(split, y) == close(naive.isotropic_energy([0.5, 0.5], atoms, [0.1, 0.2], y))


def test_one_asset_has_nothing_to_scatter():
    assert matrix_energy_score(isotropic([1], [[[2.0]]], [5]), [[3.5]]) == close(1.5)


def test_fair_estimator_does_not_favour_large_ensembles(rng):
    y = np.broadcast_to(Y, (4000, 4, 4))
    small, large = (ensemble(correlations(rng, 4, 4000, draws)) for draws in (2, 20))
    fair = matrix_energy_score(small, y, estimator="fair") - matrix_energy_score(large, y, estimator="fair")
    standard = matrix_energy_score(small, y) - matrix_energy_score(large, y)
    assert abs(fair.mean()) < 3 * fair.std() / 4000**0.5 < standard.mean() / 5


def test_fair_needs_two_draws():
    with pytest.raises(InputError, match="1 draw"):
        matrix_energy_score(ensemble([A]), Y, estimator="fair")


def test_indefinite_forecasts_are_scored():
    odd = naive.matrix(0.9, 0.9, 0, -0.9, 0, 0)
    assert matrix_energy_score(odd, Y) == close(np.linalg.norm(odd - Y))


def test_overflow_is_refused_not_returned():
    with pytest.raises(InputError, match="overflows"), pytest.warns(CorrscoreWarning):
        matrix_energy_score(ensemble([1e200 * A, A]), Y)


def test_underflow_is_refused_not_returned_as_zero():
    assert matrix_energy_score(1e-130 * A, 1e-130 * Y) == close(1e-130 * np.linalg.norm(A - Y))
    with pytest.raises(InputError, match="underflows"):
        matrix_energy_score(1e-170 * A, 1e-170 * Y)
