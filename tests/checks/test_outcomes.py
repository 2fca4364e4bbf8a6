import numpy as np
import pytest

from corrscore.checks import drift_warnings, lead_lag_warnings
from corrscore.checks._outcomes import expected_correlation
from corrscore.inputs import as_returns
from tests.checks.samples import clustered_returns


@pytest.mark.parametrize("freedom", [1, 2, 4, 9])
def test_the_mean_of_a_sample_correlation_is_a_simulation_s(freedom):
    x, noise = np.random.default_rng(0).normal(size=(2, 100_000, freedom))
    y = -0.6 * x + 0.8 * noise
    sample = (x * y).sum(axis=1) / np.linalg.norm(x, axis=1) / np.linalg.norm(y, axis=1)
    assert expected_correlation(np.array(-0.6), freedom) == pytest.approx(sample.mean(), abs=0.007)


def leads(returns, rows=10):
    return lead_lag_warnings(as_returns(returns), rows, correlations=True)


def test_stocks_of_one_market_do_not_lead_each_other():
    datasets = pytest.importorskip("skfolio.datasets")
    returns = datasets.load_sp500_dataset().pct_change()[1:]
    assert leads(returns) == leads(returns["2008":"2009"]) == []
    (note,) = leads(returns.assign(KO=returns["PEP"].shift()))
    assert "'KO' follow those of 'PEP'" in note
    assert 'target="covariance", summed=True' in note


def test_a_lead_is_found_through_gaps_and_wrong_prices_and_with_either_sign():
    returns = clustered_returns()
    returns[3] = returns[3] - returns[0].shift()
    returns.iloc[::7, 0] = np.nan
    returns.iloc[100:102, 3] = [99, np.inf]
    returns[1] = 0.0
    assert "asset 3 follow those of asset 0 a row later (correlation -0." in leads(returns)[0]
    assert leads(returns, rows=1) == leads(returns[:50]) == []


def test_returns_that_all_carry_on_have_no_leader():
    assert leads(clustered_returns().rolling(3).mean()) == []


def test_a_mean_matters_more_in_a_sum():
    returns = clustered_returns(3000)
    table = as_returns(returns - returns.mean() + 0.2 * returns.std())
    assert drift_warnings(table, 21, summed=False) == drift_warnings(as_returns(returns), 252, True) == []
    assert "about 83%" in drift_warnings(table, 21, summed=True)[0]
