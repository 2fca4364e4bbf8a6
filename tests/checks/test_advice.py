"""Slips under which a wrong forecast wins: a warning says so, and with its advice the true one wins."""

import numpy as np
import pandas as pd
import pytest

import corrscore as cs

ASSETS = list("abcd")
TRUE = 1e-4 * (np.eye(4) + 1)


def gaussian(covariance=TRUE, rows=1200, seed=0):
    values = np.random.default_rng(seed).multivariate_normal(
        np.zeros(len(covariance)), covariance, rows, method="cholesky"
    )
    return pd.DataFrame(values, pd.bdate_range("2015-01-01", periods=rows), ASSETS[: len(covariance)])


def pair(correlation):
    return np.array([[1, correlation], [correlation, 1]])


def backtest(returns, true, wrong, horizon=21, **options):
    """A model is a function, or else the forecast that it always gives."""
    models = {"true": true, "wrong": wrong}
    models = {name: each if callable(each) else lambda _, each=each: each for name, each in models.items()}
    options = {"window": 126, "target": "covariance", "scores": "qlike"} | options
    return cs.walk_forward(returns, models, horizon, **options)


def misled(code, run, *arguments, **options):
    """The one warning of a run that the wrong model leads."""
    with pytest.warns(cs.CorrscoreWarning) as shown:
        result = run(*arguments, **options)
    (note,) = (note for note in result.notes if note.level == "warning")
    assert note.code == code
    assert [str(each.message) for each in shown] == [note]
    assert result.compare().best == "wrong"
    assert "in doubt" in str(result.compare())
    return note


def assert_true_wins(result):
    assert [note for note in result.notes if note.level == "warning"] == []
    assert list(result.compare().survivors) == ["true"]


def test_a_split():
    def true(history):
        return history.cov()

    returns = gaussian()
    raw = returns.copy()
    raw.iloc[[300, 700], 1] = (1 + raw.iloc[[300, 700], 1]) / 2 - 1
    note = misled("price_errors", backtest, raw, true, 3 * TRUE)
    assert "'b' -50% at 2016-02-25 and " in note
    assert_true_wins(backtest(returns, true, 3 * TRUE))


def test_a_rate_that_barely_moves():
    def model(rows):
        return lambda history: history.tail(rows).cov()

    returns = gaussian()
    wander = np.random.default_rng(1).normal(size=1200).cumsum().cumsum()
    note = misled("cash", backtest, returns.assign(rate=1e-4 + 1e-9 * wander), model(126), model(24))
    assert "asset 'rate'" in note
    assert_true_wins(backtest(returns, model(126), model(24)))


def test_weekends_of_one_asset():
    prices = (1 + gaussian(1e-4 * pair(0.8), 2000)).cumprod().set_axis(pd.date_range("2015", periods=2000))
    prices.loc[prices.index.day_of_week > 4, "b"] = np.nan
    options = {"true": pair(0.8), "wrong": pair(0.57), "horizon": "month", "target": "correlation"}
    with pytest.warns(cs.CorrscoreWarning, match="Saturday or Sunday .* for asset 'b'"):
        assert backtest(prices.ffill().pct_change(), **options).compare().best == "wrong"
    assert_true_wins(backtest(prices.dropna().pct_change(), **options))


@pytest.mark.parametrize("unit", [1, 0.01])
def test_specific_risk_as_a_volatility(unit):
    def factor(specific):
        parts = {"loadings": np.ones((4, 1)), "factor_covariance": [[unit**2]], "specific_variance": specific}
        return {"kind": "factor", **parts}

    volatility = unit * np.linspace(1.5, 2.5, 4)
    covariance = unit**2 + np.diag(volatility**2)
    returns = gaussian(covariance)
    assert "'true'" in misled("specific_volatility", backtest, returns, factor(volatility), 1.3 * covariance)
    assert_true_wins(backtest(returns, factor(volatility**2), 1.3 * covariance))


def test_units_do_not_matter_to_a_scale_free_score():
    assert_true_wins(backtest(gaussian(), 252 * TRUE, np.diag([1.0, 2, 3, 4]), scores="min_variance"))


def test_markets_that_close_at_different_hours():
    news = gaussian(np.eye(3), 3000) / 100
    returns = pd.DataFrame({"west": news["a"] + news["b"] / 2, "east": news["a"].shift() + news["c"] / 2})
    # Of ten days' news, nine days' reach both markets within the ten days.
    forecasts = {"true": 1.25e-4 * pair(0.9 / 1.25), "wrong": 1.25e-4 * pair(0), "demean": False}
    note = misled("lead_lag", backtest, returns[1:], horizon=10, **forecasts)
    assert "'east' follow those of 'west'" in note
    assert note.endswith("summed=True.")
    assert_true_wins(backtest(returns[1:], horizon=10, summed=True, **forecasts))
    assert backtest(returns[1:500], horizon=1, **forecasts).notes == []


def test_a_mean_that_is_not_subtracted():
    returns = gaussian(rows=2500)
    misled("drift", backtest, returns + 0.004, TRUE, 2 * TRUE, summed=True)
    assert_true_wins(backtest(returns, TRUE, 2 * TRUE, summed=True))


@pytest.mark.parametrize(("rows", "demean", "wrong"), [(1, False, 0.5), (2, True, 0.5), (4, True, 0.63)])
def test_too_few_rows_for_a_correlation(rows, demean, wrong):
    returns = gaussian(1e-4 * pair(0.7), 6000)
    options = {"true": pair(0.7), "wrong": pair(wrong), "demean": demean, "scores": "squared_frobenius"}
    misled("few_rows", backtest, returns, horizon=rows, target="correlation", **options)
    assert_true_wins(backtest(returns, horizon=21, target="correlation", **options))
    options |= {"true": 1e-4 * pair(0.7), "wrong": 1e-4 * pair(wrong), "scores": "qlike"}
    assert backtest(returns, horizon=rows, **options).compare().best == "true"


def test_few_rows_are_only_a_caution_if_they_hurt_the_leader():
    result = backtest(gaussian(pair(0.7)), pair(0.7), pair(0.2), 5, target="correlation")
    assert [note.level for note in result.notes if note.code == "few_rows"] == ["caution"]


def test_outcomes_that_leave_out_the_night():
    def evaluate(share):
        days = gaussian(rows=3000).to_numpy().reshape(300, 10, 4)
        realized = share * np.einsum("tri,trj->tij", days, days) / 10
        forecasts = {"true": np.tile(TRUE, (300, 1, 1)), "wrong": np.tile(0.8 * TRUE, (300, 1, 1))}
        return cs.evaluate_forecasts(forecasts, realized, scores="qlike")

    assert "Scale realized" in misled("biased_outcome", evaluate, 0.65)
    assert_true_wins(evaluate(1))


def test_draws_that_are_tighter_than_the_outcomes():
    rows = np.random.default_rng(1).multivariate_normal(np.zeros(4), TRUE, (20, 200), method="cholesky")
    posterior = np.einsum("dri,drj->dij", rows, rows) / 200
    true, wrong = ({"kind": "ensemble", "draws": factor * posterior} for factor in (1, 0.5))
    returns = gaussian(rows=300)
    options = {"horizon": 1, "window": 10, "demean": False, "scores": "energy"}
    assert "sampling_noise=True" in misled("tight_draws", backtest, returns, true, wrong, **options)
    assert_true_wins(backtest(returns, true, wrong, sampling_noise=True, n_draws=20, **options))
    assert_true_wins(backtest(returns, true, wrong, **options | {"scores": "qlike"}))
