"""Matrices of several blocks, which the small ones in the tests of the losses do not reach."""

import numpy as np
import pandas as pd
import pytest

import corrscore as cs
from corrscore.forecasts import DenseStack, PointForecast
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


@pytest.mark.parametrize("size", [1, 2, 3, 8, 9, 17, 30, 65, 128, 129, 260])
def test_the_inverse_is_numpys_and_the_same_in_any_batch(size):
    rows = RNG.normal(size=(2, 3, size + 9, size))
    stack, y = rows.transpose(0, 1, 3, 2) @ rows

    def numbers(dates):
        inverse = PointForecast(stack[dates, None]).inverse
        trace = inverse.trace_with(DenseStack(y[dates]))
        return np.column_stack([inverse.diagonal, inverse.min_variance_weights, trace])

    precision = np.linalg.inv(stack)
    weights = precision.sum(axis=2) / precision.sum(axis=(1, 2))[:, None]
    expected = np.column_stack([precision.diagonal(0, 1, 2), weights, (precision * y).sum(axis=(1, 2))])
    assert numbers(slice(None)) == pytest.approx(expected, rel=1e-9, abs=1e-12)
    assert (numbers(slice(1, 2)) == numbers(slice(None))[1]).all()


RETURNS = pd.DataFrame(0.01 * RNG.normal(size=(60, 4)), columns=list("abcd"))
CONTRADICTORY = np.eye(4) + 0.9 * np.array([[0, 0, 0, 0], [0, 0, 1, 1], [0, 1, 0, -1], [0, 1, -1, 0]])


@pytest.mark.parametrize(
    ("forecast", "cause", "culprit"),
    [
        (RETURNS.assign(cash=0.0).cov(), "gives 'cash' a variance of 0", "cash"),
        (RETURNS.assign(cash=[1e-4, np.nextafter(1e-4, 1)] * 30).cov(), "'cash' .*but for rounding", "cash"),
        (RETURNS.assign(twin=2 * RETURNS["b"]).cov(), "A portfolio of 'b', 'twin' has no variance", "twin"),
        (RETURNS.assign(sum=RETURNS["a"] + RETURNS["d"]).cov(), "of 'a', 'd', 'sum' has no", "sum"),
        (RETURNS.head(4).cov(), "rank is 3, and all 4 assets are involved", "d"),
        (pd.DataFrame(2 * CONTRADICTORY, list("abcd"), list("abcd")), "mostly of 'b', 'c', 'd' has", "b"),
    ],
)
@pytest.mark.parametrize("loss", [cs.qlike_loss, cs.min_variance_loss])
def test_an_error_names_the_assets_and_leaving_one_out_mends_it(loss, forecast, cause, culprit):
    with pytest.raises(cs.InputError, match=cause):
        loss(forecast, 3 * np.eye(len(forecast)))
    rest = forecast.drop(index=culprit, columns=culprit)
    assert np.isfinite(loss(rest, 3 * np.eye(len(rest))))


def test_a_backtest_names_the_assets_too():
    options = {"window": 30, "target": "covariance", "demean": False, "scores": "qlike"}
    returns = RETURNS.assign(rate=np.r_[RNG.normal(size=30), np.zeros(30)])
    with pytest.raises(cs.BacktestError, match="gives 'rate' a variance of 0"):
        cs.walk_forward(returns, lambda past: past.tail(12).cov().to_numpy(), 1, **options)
    parts = {"loadings": np.ones((4, 1)), "factor_covariance": 1, "specific_variance": [1, 0, 1, 0]}
    with pytest.raises(cs.BacktestError, match="That is so for 'b', 'd'"):
        cs.walk_forward(RETURNS, lambda past: {"kind": "factor", **parts}, 1, **options)
