import numpy as np
import pandas as pd
import pytest

import corrscore as cs
from tests.scores.naive import A, B, Y, covariances, ensemble


def test_each_part_is_a_qlike_of_its_own(rng):
    for forecast, y in covariances(rng, 5, 4, 2) * np.outer(*[np.logspace(-3, 3, 5)] * 2):
        variances = np.diag(forecast)
        assert cs.qlike_volatility_loss(forecast, y) == pytest.approx(cs.qlike_loss(np.diag(variances), y))
        units = np.sqrt(np.outer(variances, variances))
        excess = np.linalg.inv(forecast / units) - np.eye(5)
        expected = np.linalg.slogdet(forecast / units)[1] + np.trace(excess @ (y / units))
        assert cs.qlike_correlation_loss(forecast, y) == pytest.approx(expected, rel=1e-10)


def test_the_parts_sum_to_qlike_for_every_kind(rng):
    factor = {
        "kind": "factor",
        "loadings": rng.normal(size=(4, 2)),
        "factor_covariance": np.eye(2),
        "specific_variance": np.arange(1.0, 5),
    }
    forecasts = [2 * A, ensemble([A, 3 * B]), factor]
    outcomes = [2 * Y] * 3
    parts = cs.qlike_volatility_loss(forecasts, outcomes) + cs.qlike_correlation_loss(forecasts, outcomes)
    assert parts == pytest.approx(cs.qlike_loss(forecasts, outcomes), rel=1e-13)


def test_the_volatility_part_needs_variances_but_no_inverse():
    assert cs.qlike_volatility_loss(np.full((4, 4), 2), 2 * Y) == pytest.approx(4 * np.log(2) + 4)
    names = ["a", "b", "cash", "d"]
    with pytest.raises(cs.InputError, match="It gives 'cash' a variance of 0"):
        cs.qlike_volatility_loss(pd.DataFrame(np.diag([2, 2, 0, 2]), names, names), 2 * Y)
    with pytest.raises(cs.InputError, match=r"forecast at date 1 has.*It gives asset 3 a variance of -1"):
        cs.qlike_volatility_loss([2 * A, np.diag([2, 2, 2, -1])], [2 * Y] * 2)
