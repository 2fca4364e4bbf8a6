import mpmath as mp
import numpy as np
import pytest

from corrscore import CorrscoreWarning, InputError, _threads, matrix_variogram_score
from corrscore.scores import _tiles
from corrscore.scores._gaussian import absolute_moment
from tests.scores import naive
from tests.scores.naive import A, B, Y, correlations, covariances, ensemble, isotropic, mixture


def close(value):
    return pytest.approx(value, rel=1e-11, abs=0)


@pytest.mark.parametrize("p", [0.5, 1, 2, 0.7])
@pytest.mark.parametrize(("size", "draws"), [(3, 1), (3, 2), (4, 70), (6, 5), (9, 64), (16, 3), (27, 1)])
def test_matches_the_definition(rng, backend, p, size, draws):
    atoms, y, probs = correlations(rng, size, draws), correlations(rng, size), rng.dirichlet(np.ones(draws))
    weights = rng.random((size * (size - 1) // 2,) * 2)
    assert matrix_variogram_score(ensemble(atoms), y, p) == close(naive.variogram(atoms, y, p))
    weighted = matrix_variogram_score(mixture(probs, atoms), y, p, weights)
    assert weighted == close(naive.variogram(atoms, y, p, weights, probs))
    if draws > 1:
        fair = matrix_variogram_score(ensemble(atoms), y, p, weights, estimator="fair")
        assert fair == close(naive.variogram(atoms, y, p, weights, fair=True))


@pytest.mark.parametrize("draws", [1, 3, 64])
@pytest.mark.parametrize("size", [6, 7, 8])
@pytest.mark.parametrize(("tile", "task", "most"), [(40, 100, 9), (700, 3000, 10), (3000, 1 << 21, 99)])
def test_every_pair_is_counted_once_however_the_work_is_cut(
    rng, backend, monkeypatch, draws, size, tile, task, most
):
    for name, value in (("TILE", tile), ("_TASK", task), ("_MOST_ENTRIES", most)):
        monkeypatch.setattr(_tiles, name, value)
    monkeypatch.setattr("corrscore.scores._variogram_numpy.TILE", tile // 2)
    atoms, y = correlations(rng, size, 3, draws), correlations(rng, size, 3)
    weights, fair = rng.random((size * (size - 1) // 2,) * 2), draws > 1
    expected = [naive.variogram(*pair, 0.5, weights, fair=fair) for pair in zip(atoms, y, strict=True)]
    estimator = "fair" if fair else "standard"
    assert matrix_variogram_score(ensemble(atoms), y, 0.5, weights, estimator=estimator) == close(expected)


def test_long_batches(rng, backend):
    atoms, y = correlations(rng, 5, 12_000), correlations(rng, 5, 12_000)
    picks = [0, 1, 9999, 10_000, 11_999]
    expected = [naive.variogram(atoms[at, None], y[at]) for at in picks]
    assert matrix_variogram_score(atoms, y)[picks] == close(expected)


def test_bits_do_not_depend_on_the_thread_count(rng, backend, monkeypatch):
    forecast, y, results = ensemble(correlations(rng, 20, 300)), correlations(rng, 20), set()
    for count in (1, 2, 5):
        monkeypatch.setattr(_threads, "thread_count", lambda count=count: count)
        results.add(matrix_variogram_score(forecast, y))
    assert len(results) == 1


@pytest.mark.parametrize("p", [0.01, 0.3, 1.5, 7.3])
def test_compiled_power_matches_the_c_library(rng, p):
    pytest.importorskip("numba")
    from corrscore.scores._variogram_numba import _general_power

    values = [0.0, 1.0, 2**-0.5, 2**0.5, *10 ** rng.uniform(-40, 40, 500), *rng.random(500)]
    values += [5e-324, 1e-310, 1e308] if p < 0.5 else []
    assert [_general_power(x, p) for x in values] == pytest.approx([x**p for x in values], rel=2e-13, abs=0)
    assert (_general_power(1e-300, 7.3), _general_power(1e300, 7.3)) == (0, np.inf)


def test_upper_triangular_weights_give_half():
    assert 2 * matrix_variogram_score(A, Y, weights=np.triu(np.ones((6, 6)))) == close(0.5316630623973)


@pytest.mark.parametrize("scale", [1, 1e-8])
def test_diagonal_adds_the_variances(rng, backend, scale):
    for size in (2, 5):
        atoms, y = scale * covariances(rng, size, 9), scale * covariances(rng, size)
        weights = rng.random((size * (size + 1) // 2,) * 2)
        value = matrix_variogram_score(ensemble(atoms), y, 0.5, weights, diagonal=True)
        assert value == close(naive.variogram(atoms, y, 0.5, weights, diagonal=True))


def test_covariances_warn_unless_the_diagonal_is_chosen():
    with pytest.warns(CorrscoreWarning, match="variances are not judged"):
        value = matrix_variogram_score(2 * A, 2 * Y)
    assert value == matrix_variogram_score(2 * A, 2 * Y, diagonal=False)


def test_fair_estimator_keeps_its_digits_for_a_tight_ensemble(rng, backend):
    atoms = Y + 1e-5 * (correlations(rng, 4, 70) - np.eye(4))
    value = matrix_variogram_score(ensemble(atoms), Y, 1, estimator="fair")
    assert value == pytest.approx(naive.variogram(atoms, Y, 1, fair=True), rel=1e-9, abs=0)


@pytest.mark.parametrize("p", [0.05, 0.5, 1, 2, 3, 7.9, 12])
def test_absolute_moment_matches_mpmath(rng, p):
    means = np.concatenate(
        [[0], np.geomspace(1e-9, 1e14, 47), -rng.uniform(0, 8, 60), rng.uniform(8, 40, 20)]
    )
    expected = [float(naive.absolute_moment(mean, mp.sqrt(0.5), p)) for mean in means]
    assert absolute_moment(means, 1.0, p) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("sigma", [0, 1e-12, 1e-4, 0.1, 10])
@pytest.mark.parametrize("p", [0.5, 1.3])
def test_isotropic_is_exact(sigma, p):
    parts = [0.5, 0.3, 0.2], [A, B, naive.equicorrelated(4, 0.2)], [sigma, 2 * sigma, sigma]
    for diagonal in (False, True):
        value = matrix_variogram_score(isotropic(*parts), Y, p, diagonal=diagonal)
        assert value == close(naive.isotropic_variogram(*parts, Y, p, diagonal))


def test_isotropic_formula_describes_the_sampled_distribution(rng):
    noise = np.triu(0.2 * rng.standard_normal((200_000, 4, 4)), 1)
    sampled = naive.variogram(A + noise + noise.transpose(0, 2, 1), Y, diagonal=True)
    exact = matrix_variogram_score(isotropic([1], [A], [0.2]), Y, diagonal=True)
    assert exact == pytest.approx(sampled, rel=0.01)


def test_isotropic_across_blocks_and_with_weights(rng, monkeypatch):
    parts, y = ([0.5, 0.5], covariances(rng, 6, 2), [0.1, 0.3]), covariances(rng, 6)
    monkeypatch.setattr(_tiles, "_MOST_ENTRIES", 8)
    monkeypatch.setattr("corrscore.scores._variogram_numpy.TILE", 20)
    value = matrix_variogram_score(isotropic(*parts), y, weights=np.full((21, 21), 3), diagonal=True)
    assert value == close(3 * naive.isotropic_variogram(*parts, y, diagonal=True))


def test_sampling_arguments_change_nothing(rng):
    for forecast in (isotropic([1], [A], [0.1]), ensemble(correlations(rng, 4, 600))):
        assert matrix_variogram_score(forecast, Y, 0.5, None, 3, 1) == matrix_variogram_score(forecast, Y)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"p": 0}, "p is 0"),
        ({"p": np.nan}, "p is nan"),
        ({"n_samples": 2.5}, "whole number"),
        ({"estimator": "unbiased"}, "'standard', 'fair'"),
        ({"diagonal": "False"}, "switch"),
        ({"weights": np.ones((4, 4))}, "6×6"),
        ({"weights": np.ones((6, 6)), "diagonal": True}, "10×10"),
        ({"weights": np.ones((6, 6)) - 2 * np.eye(6, k=2)}, r"negative.*\[0, 2\]"),
        ({"weights": np.full((6, 6), np.nan)}, "missing"),
        ({"weights": np.eye(6)}, "every forecast would score 0"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        matrix_variogram_score(A, Y, **options)


def test_two_assets_are_refused():
    with pytest.raises(InputError, match="0 whatever the forecast"):
        matrix_variogram_score(A[:2, :2], Y[:2, :2])


def test_hopeless_work_is_refused_before_the_draws_are_read():
    draws = np.broadcast_to(np.nan, (10**7, 100, 100))
    with pytest.raises(InputError, match="passes the limit"):
        matrix_variogram_score(ensemble(draws), np.eye(100))
