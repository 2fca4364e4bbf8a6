import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from corrscore.diagnostics._timing import rows_in_a_year, timing_tests
from tests.diagnostics.naive import TRUTH, panel, run


def by_loop(ratios, origins, reach, h, span):
    averages = pd.Series(ratios).ewm(span=span).mean().to_numpy()
    known = [
        (averages[origins + reach <= origin], ratio) for origin, ratio in zip(origins, ratios, strict=True)
    ]
    past, now = np.array([(ended[-1], ratio) for ended, ratio in known if len(ended)]).T
    x = (stats.rankdata(past) - (len(past) + 1) / 2) * (now / ratios.mean() - 1)
    apart = np.abs(np.subtract.outer(*[np.arange(len(x))] * 2))
    variance = max(x @ (apart < h) @ x, x @ np.maximum(1 - apart / h, 0) @ x)
    return x.sum() / np.sqrt(variance) + np.sqrt((span + h - 1) / len(ratios))


@pytest.mark.parametrize(
    ("horizon", "step", "gap", "h", "span", "year"),
    [(1, 1, 0, 1, 20, 261), (21, 21, 0, 1, 3, 12), (10, 2, 14, 12, 12, 131)],
)
def test_the_table_is_that_of_a_plain_loop(horizon, step, gap, h, span, year):
    returns = panel(700)
    result = run(returns, lambda _: TRUTH, horizon, step=step, purge_gap=gap, demean=False)
    origins = result["squared_frobenius"].origins
    squares = returns.mean(axis=1).to_numpy() ** 2 / TRUTH.mean()
    ratios = np.array([squares[at + gap + 1 :][:horizon].mean() for at in origins])
    statistic = by_loop(ratios, origins, horizon + gap, h, span)
    yearly = pd.Series(ratios).rolling(year).mean()
    expected = [statistic, 2 * stats.t.sf(abs(statistic), len(ratios) // h - 1), yearly.min(), yearly.max()]
    timing = result.calibration().timing
    assert list(timing) == ["statistic", "p_value", "low", "high"]
    np.testing.assert_allclose(timing.loc[("m", "equal_weight")], expected, rtol=1e-9)


@pytest.mark.parametrize("kind", ["Gaussian", "t(5)", "GARCH"])
@pytest.mark.parametrize(("n", "horizon", "step"), [(250, 1, 1), (120, 21, 21), (350, 21, 7)])
def test_level_and_power(kind, n, horizon, step):
    rng = np.random.default_rng(0)
    origins = 300 + step * np.arange(n)
    shape = (origins[-1] + horizon, 600)
    squares = 0.6 * rng.standard_t(5, shape) ** 2 if kind == "t(5)" else rng.standard_normal(shape) ** 2
    variances = np.ones(shape)
    for row in range(1, len(squares) if kind == "GARCH" else 0):
        variances[row] = 0.02 + (0.9 + 0.08 * squares[row - 1]) * variances[row - 1]
    totals = np.cumsum(variances * squares, axis=0)
    realized = (totals[origins + horizon - 1] - totals[origins - 1]) / horizon

    def tests(forecasts):
        return timing_tests((realized / forecasts).T, origins, horizon, horizon // step, 252).T

    right = 1 + np.mean(0.98 ** np.arange(horizon)) * (variances[origins] - 1)
    assert 0.02 <= np.mean(tests(right)[1] < 0.05) <= 0.08
    if kind == "GARCH" and horizon > 1:
        statistics, p_values, *_ = tests((totals[origins - 1] - totals[origins - 253]) / 252)
        assert np.mean((p_values < 0.05) & (statistics > 0)) >= 0.85


def test_a_years_window_lags_on_real_markets_and_a_months_overreacts():
    from arch.data import nasdaq, sp500

    prices = pd.DataFrame({"sp500": sp500.load()["Adj Close"], "nasdaq": nasdaq.load()["Adj Close"]})
    models = {"year": lambda x: x.cov(), "month": lambda x: x.tail(21).cov()}
    checked = run(prices.pct_change().dropna(), models, "month", window=252).calibration()
    assert "lags: from year to year" in checked._warning("year")
    assert "overreacts" in checked._warning("month")
    assert not checked._clear("year")


@pytest.mark.parametrize(
    ("dates", "rows"),
    [
        (None, 252),
        (pd.date_range("2001-01-01", periods=400), 365.25),
        (pd.period_range("2001-01", periods=400, freq="M"), 12),
        (pd.Index(2001 + np.arange(400) / 52), 52),
        (pd.Index(7 + np.arange(400)), 252),
    ],
)
def test_a_year_is_read_from_the_dates(dates, rows):
    assert rows_in_a_year(np.arange(400), dates) == pytest.approx(rows, rel=1e-3)


def test_too_few_dates_have_no_test_and_steady_ratios_no_timing():
    few = timing_tests(np.arange(1.0, 9)[None], np.arange(8), 1, 1, 252)[0]
    np.testing.assert_array_equal(few, [np.nan, np.nan, 4.5, 4.5])
    steady = np.array([np.zeros(50), 1 + 1e-15 * np.arange(50)])
    assert timing_tests(steady, np.arange(50), 1, 1, 252)[:, 1].tolist() == [1, 1]


def test_a_calibration_without_timing_prints():
    checked = run(panel()).calibration()
    assert "timing" in repr(checked)
    assert "timing" not in repr(dataclasses.replace(checked, timing=None, _mistimed=())).lower()
