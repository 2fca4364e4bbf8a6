import numpy as np
import pytest

from corrscore.checks import run_warnings
from tests.checks.samples import clustered_returns, products, run_sample, watched

RETURNS = clustered_returns()
DAILY, EWMA = products(RETURNS), watched(RETURNS.ewm(halflife=20).cov())


def said(forecasts, outcomes, horizon=1, lag=0, dated_by="target", **fields):
    fields = {"from_returns": False, "stored": {"m": dated_by}} | fields
    return " ".join(run_warnings(run_sample({"m": forecasts}, outcomes, horizon, lag=lag, **fields)))


def test_an_unshifted_estimate_is_told_its_dates_are_origins():
    assert said(EWMA, DAILY).endswith('pass dated_by="origin".')
    assert said(EWMA, DAILY, lag=1) == ""
    assert said(EWMA, DAILY, stored={}) == ""


def test_a_shift_the_wrong_way_is_measured():
    sentence = said(EWMA, DAILY, lag=-1, dated_by="origin")
    assert "2 rows sooner" in sentence
    assert "dated_by" not in sentence


@pytest.mark.parametrize("window", [5, 42, 63])
def test_overlapping_outcomes_need_the_whole_horizon(window):
    model, outcomes = (watched(RETURNS.rolling(each).corr()) for each in (window, 21))
    assert "21 rows sooner" in said(model, outcomes, 21, correlations=True)
    for lag in (21, 22, 30):
        assert said(model, outcomes, 21, lag, correlations=True) == ""


@pytest.mark.parametrize("end", range(175, 300, 10))
def test_a_short_window_in_a_short_run_is_honest(end):
    model, outcomes = (watched(RETURNS[:end].rolling(each).corr()) for each in (10, 30))
    assert said(model, outcomes, 30, 30, correlations=True) == ""


def test_part_of_the_horizon_is_not_enough():
    outcomes = watched(RETURNS.rolling(21).cov())
    assert "20 rows sooner" in said(EWMA, outcomes, 21, lag=1)
    assert said(EWMA, outcomes, 21, lag=20, from_returns=True).endswith('pass dated_by="origin".')


def test_foreseeing_the_weekend_is_no_leak():
    cycle = np.where(np.arange(len(DAILY)) % 7 < 5, 1, 0.2)[:, None]
    precise = EWMA * np.random.default_rng(0).gamma(30, 1 / 30, (len(DAILY), 1))
    assert said(np.roll(EWMA, 1, axis=0) * cycle, precise * cycle) == ""


def test_gaps_constants_and_short_runs():
    gapped = DAILY.copy()
    gapped[:600, :3] = gapped[::9] = np.nan
    assert "own outcomes" in said(EWMA, gapped)
    assert said(EWMA * 0 + EWMA[-1], DAILY) == said(EWMA, DAILY[:130]) == said(DAILY, DAILY) == ""


@pytest.mark.parametrize("seed", range(10))
def test_a_long_window_that_holds_its_whole_month(seed):
    returns = clustered_returns(1450, seed=seed)
    model = watched(returns.rolling(60).cov())
    outcomes = watched(returns.rolling(21).cov())
    assert "own outcomes" in said(model, outcomes, 21, step=21)
    assert said(model, outcomes, 21, lag=21, step=21) == said(model, outcomes, 21, lag=42, step=21) == ""
