"""Matrices of several blocks, which the small ones in the tests of the losses do not reach."""

import numpy as np
import pytest

import corrscore as cs
from tests.evaluation.panels import qlike

RNG, SIZE = np.random.default_rng(0), 140
H, Y = (np.cov(RNG.normal(size=(SIZE, 300))) for _ in range(2))


def min_variance(forecast, y):
    weights = np.linalg.solve(forecast, np.ones(len(y)))
    return weights @ y @ weights / weights.sum() ** 2


def test_losses_equal_plain_algebra_in_any_units():
    assert cs.min_variance_loss([H, Y], [Y, H]) == pytest.approx(
        [min_variance(H, Y), min_variance(Y, H)], rel=1e-11
    )
    units = np.logspace(-6, 6, SIZE)
    scale = np.outer(units, units)
    assert cs.qlike_loss(H * scale, Y * scale) == pytest.approx(qlike(H, Y), rel=1e-11)
    stein = qlike(H, Y) - np.linalg.slogdet(Y)[1] - SIZE
    assert cs.stein_loss(H * scale, Y * scale) == pytest.approx(stein, rel=1e-11)


@pytest.mark.parametrize("horizon", [5, 200])
def test_an_outcome_that_is_kept_as_rows_gives_the_same(horizon):
    returns = RNG.normal(size=(1 + horizon, SIZE))
    options = {"window": 1, "target": "covariance", "scores": ["qlike", "min_variance"]}
    found, y = cs.walk_forward(returns, lambda past: H, horizon, **options).summary(), np.cov(returns[1:].T)
    assert found.iloc[0].tolist() == pytest.approx([qlike(H, y), min_variance(H, y)], rel=1e-11)


def test_singular_forecasts_are_refused_even_when_cholesky_succeeds():
    singular = [np.cov(RNG.normal(size=(SIZE, SIZE))) for _ in range(12)]
    with pytest.raises(cs.InputError, match=r"date 1 is singular to working precision.*In all, 12 fail"):
        cs.qlike_loss([H, *singular], [Y] * 13)


def test_an_ill_conditioned_forecast_is_not_refused():
    forecast = 2 * (np.full((SIZE, SIZE), 1 - 1e-9) + 1e-9 * np.eye(SIZE))
    assert cs.qlike_loss(forecast, Y) == pytest.approx(qlike(forecast, Y), rel=1e-5)
