import numpy as np
import pandas as pd
import pytest

from corrscore.checks import run_warnings
from tests.checks.samples import clustered_returns, products, run_sample, watched

RETURNS = clustered_returns()
MODEL = watched(RETURNS.rolling(63).cov())


def said(forecasts, horizon=1, returns=RETURNS, **fields):
    outcomes = pd.DataFrame(products(returns)).rolling(horizon).mean().to_numpy()
    return run_warnings(run_sample(forecasts, outcomes, horizon, horizon, **fields))


@pytest.mark.parametrize(
    ("factor", "horizon", "cause"),
    [
        (252, 1, "forecasts are annualised (a factor of 252)"),
        (10_000, 21, "forecasts are made from percent returns (a factor of 10,000)"),
        (1e-4, 1, "outcomes are made from percent returns (a factor of 10,000)"),
        (252e4, 5, "annualised and in percent"),
        (21, 21, "summed over the horizon (a factor of 21)"),
        (5, 5, "summed over the horizon (a factor of 5)"),
        (1 / 252, 1, "each change the units"),
    ],
)
def test_the_factor_and_its_cause_are_named(factor, horizon, cause):
    (sentence,) = said({"honest": MODEL, "slip": MODEL * factor}, horizon)
    assert "of 'slip' are" in sentence
    assert cause in sentence
    assert ("divide" if factor > 1 else "multiply") in sentence
    size = float(sentence.split("about ")[1].split()[0].removeprefix("1/").replace(",", ""))
    assert size == pytest.approx(max(factor, 1 / factor), rel=0.3)


def test_the_causes_follow_the_frequency():
    months = pd.period_range("1950-01", periods=len(RETURNS), freq="M")
    assert "annualised (a factor of 12)" in said({"m": 12 * MODEL}, dates=months)[0]
    summed = said({"m": MODEL / 21}, dates=months, from_returns=False)[0]
    assert "outcomes are summed over the days of a month" in summed


def test_a_purge_gap_is_no_part_of_the_sum():
    assert "horizon (a factor of 21)" in said({"m": 21 * MODEL}, 26, purge_gap=5)[0]


def test_models_with_one_slip_share_a_sentence():
    first, second = said({"a": 252 * MODEL, "b": 1e4 * MODEL, "c": 240 * MODEL})
    assert "of 'a', 'c' are" in first
    assert "of 'b' are" in second


@pytest.mark.parametrize("end", [130, 160, 400, 800])
def test_a_crisis_is_no_slip(end):
    returns = RETURNS.copy()
    returns.iloc[105:150] *= 5
    models = {window: watched(returns.rolling(window, 50).cov())[:end] for window in (63, 252)}
    assert said(models, returns=returns[:end]) == []


def test_one_bad_price_is_no_slip():
    returns = RETURNS.copy()
    returns.iloc[400] = 4
    assert said({"m": watched(returns.rolling(63).cov())}, returns=returns) == []


def test_nothing_is_said_of_an_identity_of_correlations_or_of_a_few_dates():
    assert said({"identity": np.tile([1.0] * 4 + [0] * 4, (len(RETURNS), 1))}) == []
    assert said({"m": 252 * MODEL}, correlations=True) == []
    assert said({"m": 252 * MODEL}, returns=RETURNS[:110]) == []


def test_assets_may_come_and_go():
    returns = RETURNS.copy()
    returns.iloc[:500, 0] = returns.iloc[300:, 1] = returns.iloc[:, 2] = np.nan
    assert said({"m": MODEL}, returns=returns) == []
    assert "252" in said({"m": 252 * MODEL}, returns=returns)[0]
    assert said({"m": MODEL}, returns=returns * np.nan) == said({"m": 0 * MODEL}) == []
