"""Each slip, made as a user makes it: one warning, the same note, and a remedy that ends both."""

import numpy as np
import pandas as pd
import pytest

import corrscore as cs
from tests.checks.samples import clustered_returns

RETURNS = clustered_returns(500).set_axis(list("abcd"), axis=1)
DAILY = {date: np.outer(row, row) for date, row in zip(RETURNS.index, RETURNS.to_numpy(), strict=True)}
EWMA = RETURNS.ewm(halflife=10, min_periods=30).cov()
MONTHLY = {
    date: DAILY[day] for date, day in zip(pd.date_range("2000", periods=60, freq="MS"), DAILY, strict=False)
}


def backtest(model=lambda history: history.cov(), returns=RETURNS, horizon=21, **options):
    options = {"window": 63, "target": "covariance", "scores": "squared_frobenius"} | options
    return cs.walk_forward(returns, {"m": model}, horizon, **options)


def evaluate(forecast=EWMA, realized=DAILY, **options):
    options = {"dated_by": "origin", "scores": "squared_frobenius"} | options
    return cs.evaluate_forecasts({"m": forecast}, realized, **options)


def with_code(value):
    returns = 100 * RETURNS
    returns.iloc[200, 1] = value
    return backtest(returns=returns, universe="available", min_coverage=0.9)


def with_covariance(value):
    realized = {date: matrix.copy() for date, matrix in DAILY.items()}
    realized[RETURNS.index[99]][:2, :2] += [[0, value], [value, 0]]
    return evaluate(realized=realized)


@pytest.mark.parametrize(
    ("run", "slip", "remedy", "message"),
    [
        (lambda factor: backtest(lambda history: factor * history.cov()), 252, 1, "annualised"),
        (lambda factor: backtest(lambda history: factor * history.cov()), 21, 1, "summed over the horizon"),
        (lambda factor: evaluate(factor * EWMA), 1e4, 1, "percent returns"),
        (lambda meaning: evaluate(dated_by=meaning), "target", "origin", 'own outcomes.*dated_by="origin"'),
        (
            lambda meaning: backtest(cs.stored(EWMA.dropna(), meaning), horizon=1, demean=False),
            "target",
            "origin",
            'own outcomes.*dated_by="origin"',
        ),
        (lambda rows: evaluate(realized=RETURNS.rolling(5).cov(), horizon=rows), 1, 5, "Pass horizon=5"),
        (lambda realized: evaluate(realized=realized), RETURNS.ewm(span=40).cov(), DAILY, "smoothed"),
        (
            lambda rows: evaluate(dict.fromkeys(MONTHLY, RETURNS.cov()), MONTHLY, horizon=rows),
            21,
            1,
            "horizon=1",
        ),
        (with_code, -99.99, np.nan, "holds -99.99"),
        (with_covariance, 0.1, 0, "realized at 2015-05-20 is not positive semi-definite"),
    ],
)
def test_a_slip_is_warned_of_until_it_is_mended(run, slip, remedy, message):
    with pytest.warns(cs.CorrscoreWarning, match=message) as shown:
        notes = run(slip).notes
    (sentence,) = (str(each.message) for each in shown)
    assert sentence in notes
    assert sentence not in run(remedy).notes


def test_a_plain_score_warns_of_an_impossible_outcome():
    with pytest.warns(cs.CorrscoreWarning, match="y is not positive semi-definite.*correlation of 1.5"):
        cs.qlike_loss(2 * np.eye(2), [[2, 3], [3, 2]])


def test_a_realized_series_of_rolling_windows_is_warned_of():
    def run(matrices):
        last = {"last": lambda history: history[-1]}
        options = {"window": 5, "target": "covariance", "scores": "squared_frobenius"}
        return cs.walk_forward(cs.realized_series(matrices), last, 1, **options)

    with pytest.warns(cs.CorrscoreWarning, match="rolling window of 10 rows.*its own period"):
        run(RETURNS.rolling(10).cov().dropna())
    assert run(DAILY).notes == []


def test_a_target_function_may_be_given_levels():
    variances = (RETURNS**2).ewm(span=40).mean()

    def average(rows):
        return np.diag(rows.mean())

    assert backtest(average, variances, target=average).notes == []


@pytest.mark.parametrize("options", [{}, {"scores": "qlike", "universe": "available"}])
def test_cash_that_cannot_decide_gets_no_warning(options):
    assert "cash" not in [note.code for note in backtest(returns=RETURNS.assign(cash=1e-4), **options).notes]
