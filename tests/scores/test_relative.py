import numpy as np
import pytest

import corrscore as cs
from corrscore.forecasts import MatrixOutcome, RowOutcome, as_forecast, stack_outcomes
from corrscore.scores import SCORES, Pairs

NAMES = ("relative_frobenius", "relative_min_variance")


def scored(name, forecasts, outcome):
    return SCORES[name].kernel().values(Pairs([as_forecast(each) for each in forecasts], outcome))


def factor(rng, size):
    loadings = rng.normal(size=(size, 2))
    specific = rng.uniform(1, 2, size)
    parts = {"loadings": loadings, "factor_covariance": np.eye(2), "specific_variance": specific}
    return {"kind": "factor", **parts}, loadings @ loadings.T + np.diag(specific)


def naive(forecast, y, scale):
    weights = np.linalg.solve(forecast, np.ones(len(y)))
    weights /= weights.sum()
    return ((forecast - y) ** 2 / np.outer(scale, scale)).sum(), weights @ y @ weights * np.mean(1 / scale)


@pytest.mark.parametrize("size", [5, 1001])
def test_they_equal_their_formulas_for_dense_and_factor_forecasts(rng, size):
    parts, dense = factor(rng, size)
    rows = rng.normal(size=(2, 4, size))
    scale = rng.uniform(0.1, 10, (2, size))
    outcome = stack_outcomes([RowOutcome(rows[[t]], demean=False, scale=scale[[t]]) for t in range(2)])
    expected = np.transpose([naive(dense, rows[t].T @ rows[t] / 4, scale[t]) for t in range(2)])
    for name, values in zip(NAMES, expected, strict=True):
        assert scored(name, [parts, dense], outcome) == pytest.approx(values, rel=1e-9)


@pytest.mark.parametrize("name", NAMES)
def test_they_take_more_assets_than_a_whole_matrix_may_have(rng, name):
    size = 6000
    parts = {"loadings": np.zeros((size, 1)), "factor_covariance": 1, "specific_variance": np.full(size, 2)}
    outcome = RowOutcome(np.ones((1, 1, size)), demean=False, scale=np.full((1, size), 2.0))
    expected = size**2 / 4 if name == "relative_frobenius" else 1 / 2
    assert scored(name, [{"kind": "factor", **parts}], outcome) == pytest.approx([expected])


@pytest.mark.parametrize("name", NAMES)
def test_they_refuse_an_outcome_without_a_usable_scale(name):
    y = 2 * np.eye(2)[None]
    with pytest.raises(cs.InputError, match="only a history gives"):
        scored(name, y, MatrixOutcome(y))
    flat = MatrixOutcome(y, ("stock", "cash"), scale=np.array([[1.0, 0]])).checked()
    with pytest.raises(cs.InputError, match="the history of 'cash' has no return but 0"):
        scored(name, y, flat)
