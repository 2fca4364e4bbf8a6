import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import corrscore as cs
from corrscore import long_only_min_variance


def assert_optimal(weights, marginal):
    """Held assets add as much risk as the portfolio has, and the others no less."""
    variance = weights @ marginal
    excess = (marginal - variance) / variance
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1, abs=1e-12)
    assert excess.min() > -1e-9
    assert np.abs(excess[weights > 0]).max() < 1e-9


def factor_model(rng, size, factors, specific=1.0):
    root = rng.normal(size=(factors, factors))
    return {
        "kind": "factor",
        "loadings": rng.normal(0.8, 0.5, size=(size, factors)),
        "factor_covariance": 1e-4 * root @ root.T / factors,
        "specific_variance": 1e-4 * specific * rng.lognormal(size=size),
    }


def times(model, weights):
    loadings = model["loadings"]
    return (
        loadings @ (model["factor_covariance"] @ (weights @ loadings)) + model["specific_variance"] * weights
    )


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.integers(2, 80), st.sampled_from([1e-12, 1e-4, 1e6]))
def test_the_weights_meet_their_optimality_conditions(seed, size, unit):
    rng = np.random.default_rng(seed)
    returns = (rng.normal(size=(size + 5, size)) + rng.normal(size=(size + 5, 1))) * rng.lognormal(size=size)
    matrix = unit * np.cov(returns.T)
    weights = long_only_min_variance(matrix)
    assert_optimal(weights, matrix @ weights)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.integers(2, 200), st.integers(1, 12), st.sampled_from([1, 0.05, 1e-3]))
def test_so_do_those_of_a_factor_forecast(seed, size, factors, specific):
    model = factor_model(np.random.default_rng(seed), size, factors, specific)
    weights = long_only_min_variance(model)
    assert_optimal(weights, times(model, weights))


def test_a_factor_forecast_too_large_for_a_whole_matrix_and_one_without_specific_variance():
    rng = np.random.default_rng(0)
    model = factor_model(rng, 30_000, 5)
    weights = long_only_min_variance(model)
    assert_optimal(weights, times(model, weights))
    model = factor_model(rng, 30, 2)
    model["specific_variance"][:2] = 0
    weights = long_only_min_variance(model)
    assert_optimal(weights, times(model, weights))


def test_it_is_the_best_of_all_supports():
    rng = np.random.default_rng(1)
    matrix = np.cov((rng.normal(size=(12, 6)) + rng.normal(size=(12, 1)) * np.arange(6)).T)
    candidates = []
    for held in itertools.product([False, True], repeat=6):
        weights = np.zeros(6)
        weights[list(held)] = np.linalg.solve(matrix[np.ix_(held, held)], np.ones(sum(held)))
        if any(held) and weights.min() >= 0:
            candidates.append(weights / weights.sum())
    best = min(candidates, key=lambda weights: weights @ matrix @ weights)
    assert (best == 0).any()
    assert long_only_min_variance(matrix) == pytest.approx(best, abs=1e-12)


def test_a_singular_matrix_has_a_solution_and_names_are_kept():
    rng = np.random.default_rng(2)
    frame = pd.DataFrame(rng.normal(size=(30, 60)) + rng.normal(size=(30, 1))).add_prefix("S").cov()
    weights = long_only_min_variance(frame)
    assert weights.index.equals(frame.index)
    assert_optimal(weights.to_numpy(), frame.to_numpy() @ weights.to_numpy())
    assert long_only_min_variance([[1.0, -1.0], [-1.0, 1.0]]) == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize("matrix", [[[1.0, 2.0], [2.0, 1.0]], [[1.0, 0.0], [0.0, 0.0]]])
def test_an_impossible_matrix_is_refused_and_in_a_backtest_costs_only_its_dates(matrix):
    with pytest.raises(cs.InputError, match="shrink H"):
        long_only_min_variance(matrix)
    returns = np.random.default_rng(0).normal(size=(100, 2))
    models = {"bad": lambda history: 1.1 * np.array(matrix), "good": lambda history: 1.1 * np.eye(2)}
    options = {"window": 10, "target": "covariance", "scores": "squared_frobenius"}
    table = cs.walk_forward(
        returns, models, 5, portfolios={"long": long_only_min_variance}, **options
    ).portfolios()
    assert np.isnan(table.loc[("bad", "long"), "volatility"])
    assert table.loc[("good", "long"), "leverage"] == pytest.approx(1)


def test_a_backtest_keeps_a_large_factor_forecast_in_factor_form():
    rng = np.random.default_rng(0)
    model = factor_model(rng, 12_000, 3)
    returns = rng.normal(0, 0.01, size=(15, 12_000))
    options = {"window": 5, "target": "covariance", "scores": "min_variance"}
    result = cs.walk_forward(
        returns, {"m": lambda _: model}, 5, portfolios={"long": long_only_min_variance}, **options
    )
    weights = long_only_min_variance(model)
    assert result.portfolios().loc[("m", "long"), "predicted"] ** 2 == pytest.approx(
        weights @ times(model, weights)
    )


def test_a_batch_of_dates_gets_the_weights_that_each_gets_alone():
    rng = np.random.default_rng(3)
    returns = (rng.normal(size=(200, 5)) + rng.normal(size=(200, 1)) * [0.2, 1, 1.5, 2, 3]) / 100

    def sometimes_singular(history):
        return np.cov(history[-4 if history[-1, 0] > 0.01 else 0 :].T)

    options = {"window": 12, "target": "covariance", "scores": "squared_frobenius"}
    batched, alone = (
        cs.walk_forward(returns, sometimes_singular, 2, portfolios={"long": rule}, **options)
        for rule in (long_only_min_variance, lambda matrix: long_only_min_variance(matrix))
    )
    pd.testing.assert_frame_equal(batched.portfolio_history(), alone.portfolio_history(), rtol=1e-9)
