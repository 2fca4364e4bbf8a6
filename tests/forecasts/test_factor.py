import tracemalloc
from functools import partial

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import corrscore as cs
from corrscore import InputError, walk_forward
from corrscore.forecasts import _stacks
from tests.evaluation.panels import assert_same_scores, full_panel, ragged_panel

LOSSES = [
    cs.squared_frobenius_loss,
    cs.matrix_energy_score,
    cs.qlike_loss,
    cs.stein_loss,
    cs.min_variance_loss,
]
NAMES = ["squared_frobenius", "energy", "qlike", "min_variance"]


def factor(loadings, covariance, specific):
    return {
        "kind": "factor",
        "loadings": loadings,
        "factor_covariance": covariance,
        "specific_variance": specific,
    }


def dense(forecast):
    b, f, d = (np.asarray(part) for part in list(forecast.values())[1:])
    return b @ f @ b.T + np.diag(d)


def random_factor(rng, size, count, rank):
    root = rng.normal(size=(rank, count))
    return factor(rng.normal(size=(size, count)), root.T @ root, rng.uniform(0.1, 2, size))


def components(history):
    values = np.asarray(history)
    _, singular, directions = np.linalg.svd(values, full_matrices=False)
    loadings, variances = directions[:2].T, singular[:2] ** 2 / len(values)
    return factor(loadings, np.diag(variances), values.var(axis=0) / 2)


@given(st.integers(0, 2**32), st.integers(2, 60), st.integers(1, 8), st.integers(0, 8))
def test_every_loss_is_that_of_the_dense_matrix(seed, size, count, rank):
    rng = np.random.default_rng(seed)
    forecast, y = random_factor(rng, size, count, rank), np.cov(rng.normal(size=(size, 2 * size + 3)))
    for loss in LOSSES:
        assert loss(forecast, y) == pytest.approx(loss(dense(forecast), y), rel=1e-9)
        assert loss([forecast, dense(forecast)], [y, y]) == pytest.approx([loss(forecast, y)] * 2, rel=1e-9)


def test_labels_line_up_by_asset_and_by_factor_and_one_factor_may_be_plain():
    rng, assets, factors = np.random.default_rng(0), list("abcde"), list("xyz")
    plain, y = random_factor(rng, 5, 3, 3), pd.DataFrame(np.cov(rng.normal(size=(5, 20))), assets, assets)
    b, f, d = list(plain.values())[1:]
    shuffled = factor(
        pd.DataFrame(b, assets, factors).loc[list("ceabd"), list("yzx")],
        pd.DataFrame(f, factors, factors).loc[list("zyx"), list("xzy")],
        pd.Series(d, assets)[::-1],
    )
    assert cs.qlike_loss(shuffled, y) == pytest.approx(cs.qlike_loss(dense(plain), y), rel=1e-12)
    market = factor(pd.Series(b[:, 0], assets)[::-1], 2.0, dict(zip(assets, d, strict=True)))
    expected = cs.qlike_loss(2 * np.outer(b[:, 0], b[:, 0]) + np.diag(d), y)
    assert cs.qlike_loss(market, y) == pytest.approx(expected, rel=1e-12)


@mp.workdps(50)
def test_a_tiny_specific_variance_keeps_its_digits():
    rng = np.random.default_rng(1)
    forecast, y = random_factor(rng, 6, 2, 2), np.cov(rng.normal(size=(6, 20)))
    forecast["specific_variance"][0] = 1e-9
    b, f, d = (mp.matrix(part.tolist()) for part in list(forecast.values())[1:])
    h, exact = b * f * b.T + mp.diag(d), mp.matrix(y.tolist())
    weights = h**-1 * mp.ones(6, 1)
    variance = (weights.T * exact * weights)[0] / sum(weights) ** 2
    assert cs.min_variance_loss(forecast, y) == pytest.approx(float(variance), rel=1e-9)
    likelihood = mp.log(mp.det(h)) + sum((h**-1 * exact)[i, i] for i in range(6))
    assert cs.qlike_loss(forecast, y) == pytest.approx(float(likelihood), rel=1e-9)


@pytest.mark.parametrize("cheap_size", [0, 1000])
def test_a_backtest_with_changing_assets_equals_the_dense_one(monkeypatch, cheap_size):
    options = {"window": 40, "target": "covariance", "scores": NAMES, "universe": "available", "step": 9}
    expected = walk_forward(ragged_panel(), lambda past: dense(components(past)), 3, **options)
    monkeypatch.setattr(_stacks, "CHEAP_SIZE", cheap_size)
    found = walk_forward(ragged_panel(), components, 3, **options)
    assert_same_scores(found, expected)
    np.testing.assert_allclose(
        found._study.error_maps()["model"], expected._study.error_maps()["model"], rtol=1e-9
    )


def test_a_forecast_close_to_its_outcome_loses_nothing_to_cancellation(monkeypatch):
    monkeypatch.setattr(_stacks, "CHEAP_SIZE", 0)
    returns = full_panel(n=8, k=30).to_numpy()
    near = factor(returns[4:].T, np.eye(4) / 4, np.full(30, 1e-11))
    options = {"window": 4, "target": "covariance", "demean": False, "scores": "squared_frobenius"}
    assert walk_forward(returns, lambda past: near, 4, **options).summary().iloc[0, 0] == pytest.approx(
        30e-22, rel=1e-7
    )


def test_stored_factor_forecasts_may_have_other_assets():
    returns = ragged_panel()

    def vendor(date):
        past = returns.loc[:date].tail(40).dropna(axis=1).iloc[:, ::-1]
        parts = components(past)
        return parts | {"loadings": pd.DataFrame(parts["loadings"], past.columns)}

    series = {date: vendor(date) for date in returns.index[39::20]}
    options = {"window": 40, "target": "covariance", "scores": NAMES, "universe": "available"}
    found = walk_forward(returns, cs.stored(series, "origin"), 20, **options)
    assert_same_scores(found, walk_forward(returns, components, 20, **options))


def test_no_square_array_is_formed_for_many_assets():
    rng, size = np.random.default_rng(0), 6000
    returns, forecast = rng.normal(size=(12, size)) * 2, random_factor(rng, size, 3, 3)
    tracemalloc.start()
    try:
        result = walk_forward(
            returns, lambda past: forecast, 4, window=4, target="covariance", scores=NAMES, diagnostics=True
        )
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < size * size * 8 / 10
    assert (list(result.n_assets), result._study.error_maps()) == ([size] * 2, {})


def test_whole_matrices_keep_their_error_maps_however_many_the_assets():
    returns, forecast = np.random.default_rng(0).normal(size=(12, 1001)), np.eye(1001)
    run = partial(walk_forward, returns, lambda past: forecast, 4, window=4, scores="squared_frobenius")
    squares = [(np.corrcoef(rows.T) - forecast) ** 2 for rows in (returns[4:8], returns[8:])]
    np.testing.assert_allclose(
        run()._study.error_maps()["model"], np.sqrt(np.mean(squares, axis=0)), atol=1e-12
    )
    assert not run(universe="available")._study.error_maps()


B, F, D = pd.DataFrame(np.ones((3, 2)), list("abc"), list("xy")), np.eye(2), pd.Series(1.0, list("abc"))


@pytest.mark.parametrize(
    ("forecast", "message"),
    [
        (factor(B, F, D.rename({"c": "z"})), "different assets: 'c' missing"),
        (factor(B, F, np.ones(4)), "3 rows.*4 values"),
        (factor(B, F, D * [1, -1, 1]), r"negative \(-1\) for asset 'b'"),
        (factor(B, F, D * [1, np.nan, 1]), "missing value.*asset 'b'"),
        (factor(B, F, D * [1, 0, 1]), "specific variance of 0.*must invert"),
        (factor(B, F, np.eye(3)), "not a matrix"),
        (factor(B, [[1, 2], [2, 1]], D), "not positive semi-definite"),
        (factor(B, [[1, 0.5], [0.1, 1]], D), "not symmetric"),
        (factor(B, pd.DataFrame(F, list("xq"), list("xq")), D), "'y' missing"),
        (factor(B.T, F, D), "Transpose"),
        (factor(np.ones((50_001, 1)), 1, np.ones(50_001)), "limit of 50,000"),
        ({"kind": "factor", "loadings": B}, "no 'factor_covariance', 'specific_variance'"),
    ],
)
def test_refusals(forecast, message):
    with pytest.raises(InputError, match=message):
        cs.qlike_loss(forecast, 2 * np.eye(3))


def test_the_callers_score_may_read_the_parts_or_be_a_function_of_the_matrix():
    def broken(forecast, y):
        raise RuntimeError(type(forecast).__name__)

    b, f, d = map(np.asarray, (B, F, D))
    returns = np.random.default_rng(0).normal(size=(40, 3))
    options = {"window": 10, "target": "covariance"}
    scores = {
        "matrix": lambda h, y: np.trace(h) / len(h),
        "parts": lambda parts, y: parts["specific_variance"].sum(),
    }
    means = cs.walk_forward(returns, lambda past: factor(b, f, d), 10, scores=scores, **options).summary()
    assert means.iloc[0].tolist() == pytest.approx([np.trace(b @ f @ b.T + np.diag(d)) / 3, d.sum()])
    with pytest.raises(cs.BacktestError, match="RuntimeError: dict"):
        cs.walk_forward(returns, lambda past: factor(b, f, d), 10, scores=broken, **options)


@pytest.mark.parametrize("variance", [2, np.array(2.0), np.array([2.0]), pd.Series({"market": 2.0})])
def test_one_factors_variance_needs_no_axes(variance):
    y = 3 * np.eye(3)
    expected = cs.qlike_loss(2 + np.eye(3), y)
    assert cs.qlike_loss(factor(np.ones(3), variance, np.ones(3)), y) == pytest.approx(expected)
