import mpmath as mp
import numpy as np
import pytest

import corrscore as cs
from tests.scores.naive import A, B, Y, covariances, ensemble, equicorrelated, isotropic, matrix, mixture

INVERTING = [cs.qlike_loss, cs.stein_loss, cs.min_variance_loss]
INDEFINITE = matrix(0.9, 0.9, 0, -0.9, 0, 0)


@mp.workdps(50)
def exact(forecast, y):
    h, y = mp.matrix(forecast.tolist()), mp.matrix(y.tolist())
    inverse, ones = h**-1, mp.ones(h.rows, 1)
    qlike = mp.log(mp.det(h)) + sum((inverse * y)[i, i] for i in range(h.rows))
    weights = inverse * ones / (ones.T * inverse * ones)[0]
    return {
        cs.squared_frobenius_loss: mp.mnorm(h - y, "f") ** 2,
        cs.qlike_loss: qlike,
        cs.stein_loss: qlike - mp.log(mp.det(y)) - h.rows,
        cs.min_variance_loss: (weights.T * y * weights)[0],
    }


@pytest.mark.parametrize("units", [[1] * 5, [1e-6] * 5, [1e6] * 5, [1e-6, 1e-3, 1, 1e3, 1e6]])
def test_match_mpmath_in_any_units(rng, units):
    forecast, y = covariances(rng, 5, 2) * np.outer(units, units)
    for loss, expected in exact(forecast, y).items():
        assert loss(forecast, y) == pytest.approx(float(expected), rel=1e-11, abs=0)


def test_near_singular_and_near_perfect_forecasts():
    for forecast in (equicorrelated(4, 0.999999), 0.9999 * Y + 0.0001 * A):
        for loss, expected in exact(forecast, Y).items():
            assert loss(forecast, Y) == pytest.approx(float(expected), rel=1e-9, abs=0)


@pytest.mark.parametrize("loss", [cs.squared_frobenius_loss, *INVERTING])
def test_every_kind_is_judged_by_its_mean(loss):
    kinds = [mixture([0.75, 0.25], [A, B]), isotropic([0.75, 0.25], [A, B], [1, 2]), ensemble([A, B, A, A])]
    assert loss(kinds, [Y] * 3) == pytest.approx([loss(0.75 * A + 0.25 * B, Y)] * 3, rel=1e-13)


@pytest.mark.parametrize("loss", INVERTING)
def test_every_indefinite_forecast_is_named(loss):
    stack = np.array([A] * 5000)
    stack[[3, 7, 4500]] = INDEFINITE
    message = rf"date 3 is not positive definite \(smallest eigenvalue -0.8\), and {loss.__name__}"
    with pytest.raises(cs.InputError, match=message + ".*3 fail.*date 7, date 4500"):
        loss(stack, [Y] * 5000)
    with pytest.raises(cs.InputError, match="the mean of forecast at date 1 is not"):
        loss([A, ensemble([INDEFINITE] * 2)], [Y, Y])


@pytest.mark.parametrize("loss", INVERTING)
@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_singular_forecasts_are_refused_even_when_cholesky_succeeds(rng, loss, scale):
    for _ in range(40):
        with pytest.raises(cs.InputError, match="singular to working precision"):
            loss(scale * np.cov(rng.standard_normal((4, 4))), scale * 2 * Y)


@pytest.mark.parametrize("variance", [0, -1e-20])
def test_a_variance_that_is_not_positive_is_refused(variance):
    with pytest.raises(cs.InputError, match="positive definite"):
        cs.qlike_loss(np.diag([2, 2, 2, variance]), 2 * Y)


def test_only_stein_needs_a_definite_outcome():
    row = np.array([1.0, -2, 0.5, 3])
    y = np.outer(row, row)
    expected = np.linalg.slogdet(2 * A)[1] + row @ np.linalg.solve(2 * A, row)
    assert cs.qlike_loss(2 * A, y) == pytest.approx(expected, rel=1e-12)
    with pytest.raises(cs.InputError, match=r"y at date 1 is singular.*qlike_loss"):
        cs.stein_loss([2 * A] * 2, [2 * Y, y])
