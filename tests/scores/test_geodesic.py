import mpmath as mp
import numpy as np
import pytest
from scipy.stats import truncnorm

from corrscore import CorrscoreWarning, InputError
from corrscore import matrix_geodesic_variogram_score as geodesic
from tests.scores import naive
from tests.scores.naive import A, B, Y, correlations, ensemble, isotropic, matrix, mixture


@pytest.mark.parametrize("fair", [False, True])
def test_is_the_variogram_of_transformed_entries(rng, backend, fair):
    atoms, y, weights = correlations(rng, 6, 8), correlations(rng, 6), rng.random((15, 15))
    value = geodesic(ensemble(atoms), y, 1, weights, estimator="fair" if fair else "standard")
    expected = naive.variogram(atoms, y, 1, weights, fair=fair, transform=naive.phi)
    assert value == pytest.approx(expected, rel=1e-11)


@mp.workdps(40)
@pytest.mark.filterwarnings("ignore:y is not positive semi-definite")
def test_near_the_boundary():
    def phi(rho):
        return mp.sign(rho) * mp.sqrt((mp.log1p(rho) ** 2 + mp.log1p(-rho) ** 2) / 2)

    x, y = (0.999999, -0.999999, 0.9999989), (0.9999991, -0.9999, 0.999999)
    expected = sum(
        (mp.sqrt(abs(phi(y[i]) - phi(y[j]))) - mp.sqrt(abs(phi(x[i]) - phi(x[j])))) ** 2
        for i, j in np.ndindex(3, 3)
    )
    assert geodesic(matrix(*x), matrix(*y)) == pytest.approx(float(expected), rel=1e-11)


def test_isotropic_is_unbiased_for_the_truncated_normal(rng):
    free, picks = np.triu_indices(4, 1), rng.random(100_000) < 0.3
    means, sigmas = np.where(picks[:, None], B[free], A[free]), np.where(picks, 0.3, 0.1)[:, None]
    draws = np.zeros((len(picks), 4, 4))
    draws[:, free[0], free[1]] = truncnorm.rvs(
        (-1 - means) / sigmas, (1 - means) / sigmas, means, sigmas, random_state=rng
    )
    forecast = isotropic([0.7, 0.3], [A, B], [0.1, 0.3])
    with pytest.warns(CorrscoreWarning, match=r"36.9% of its mass.*component 1, entry \[2, 3\]"):
        values = geodesic([forecast] * 800, [Y] * 800, n_samples=10, random_state=rng)
    assert values.mean() == pytest.approx(naive.variogram(draws, Y, transform=naive.phi), abs=0.04)
    assert values.std() / 800**0.5 < 0.02


def test_a_seed_repeats_and_a_batch_equals_the_loop():
    forecast = isotropic([1], [A], [0.1])
    alone = geodesic(forecast, Y, random_state=3)
    assert list(geodesic([forecast] * 2, [Y] * 2, random_state=3.0)) == [alone, alone]
    assert geodesic(forecast, Y, random_state=4) != alone


def test_a_vast_sigma_tends_to_the_uniform_distribution():
    with pytest.warns(CorrscoreWarning):
        wide, vast = (geodesic(isotropic([1], [A], [sigma]), Y, random_state=0) for sigma in (1e5, 1e20))
    assert vast == pytest.approx(wide, rel=1e-6)


@pytest.mark.parametrize("sigma", [0, 1e-300, 1e-13])
def test_no_scatter_is_the_point(sigma):
    assert geodesic(isotropic([1], [A], [sigma]), Y) == pytest.approx(0.460054219184, rel=1e-10)


@pytest.mark.parametrize(
    ("forecast", "y", "message"),
    [
        (2 * A, Y, r"forecast has 2 at entry \[0, 0\].*cov_to_corr"),
        (A, 1e-4 * Y, "y has 0.0001.*covariance"),
        (A, np.ones((4, 4)), r"y has 1 at entry \[0, 1\].*infinite"),
        (ensemble([A, matrix(0, 0, 0, -1.2, 0, 0)]), Y, r"-1.2 at draw 1, entry \[1, 2\]"),
        ([A, mixture([1], [np.ones((4, 4))])], [Y, Y], "forecast at date 1 has 1 at component 0"),
        (A[:2, :2], Y[:2, :2], "0 whatever the forecast"),
    ],
)
def test_refusals(forecast, y, message):
    with pytest.raises(InputError, match=message):
        geodesic(forecast, y)


@pytest.mark.parametrize(("n_samples", "message"), [(1, "at least 2"), (10**13, "passes the limit")])
def test_sample_size_limits(n_samples, message):
    with pytest.raises(InputError, match=message):
        geodesic(isotropic([1], [A], [0.1]), Y, n_samples=n_samples)
