import numpy as np
import pandas as pd
import pytest

from corrscore.checks import realized_warnings, watched_entries
from tests.checks.samples import clustered_returns, products, watched

RETURNS = clustered_returns()
DAILY = products(RETURNS)


def said(entries, horizon=1, dates=None, dated_by="origin"):
    return " ".join(realized_warnings(entries, dates, horizon, dated_by))


@pytest.mark.parametrize("statistic", ["cov", "corr"])
@pytest.mark.parametrize("window", [5, 10, 63])
def test_a_rolling_window_needs_its_horizon(window, statistic):
    entries = watched(getattr(RETURNS.rolling(window), statistic)())[window:]
    assert f"rolling window of {window} rows, but horizon is 1" in said(entries)
    assert said(entries, window) == said(entries, window + 3) == said(entries[::window]) == ""


@pytest.mark.parametrize("statistic", ["cov", "corr"])
@pytest.mark.parametrize("horizon", [1, 21])
def test_exponential_weights_share_rows_at_any_horizon(statistic, horizon):
    assert "smoothed" in said(watched(getattr(RETURNS.ewm(span=30), statistic)())[30:], horizon)


@pytest.mark.parametrize("size", [1, 2, 3])
def test_quiet_weekends_are_no_window(size):
    rng = np.random.default_rng(size)
    level = np.exp(np.cumsum(0.05 * rng.normal(size=700))) * np.where(np.arange(700) % 7 < 5, 1, 0.6)
    ticks = (rng.normal(size=(700, 100, size)) + rng.normal(size=(700, 100, 1))) * level[:, None, None]
    rows, columns = watched_entries(size)
    assert said((ticks.transpose(0, 2, 1) @ ticks)[:, rows, columns]) == ""


def test_gaps_hide_no_window():
    entries = watched(RETURNS.rolling(10).cov()).copy()
    entries[:300, 0] = entries[500:, 5] = entries[400] = np.nan
    assert "window of 10 rows" in said(entries)


def test_nothing_is_said_without_evidence():
    trend = np.linspace([1, 1, 0.1], [2, 2, 0.9], 300)
    for entries in (DAILY, DAILY[:0], DAILY * np.nan, DAILY * 0, DAILY * np.inf, trend, trend[:, :1] ** 0):
        assert said(entries) == ""


@pytest.mark.parametrize(
    ("step", "horizon", "meant"), [("MS", 21, 1), ("MS", 30, 1), ("MS", 63, 3), ("W", 5, 1), ("QS", 63, 1)]
)
def test_a_horizon_in_days_is_questioned(step, horizon, meant):
    dates = pd.date_range("1980-01-01", periods=150, freq=step, tz="Europe/Paris")
    assert said(DAILY[:150], horizon, dates).endswith(f"pass horizon={meant}.")
    assert "lose power" in said(DAILY[:150], horizon, dates, "target")
    assert said(DAILY[:150], meant, dates) == ""


@pytest.mark.parametrize(("step", "horizon"), [("MS", 12), ("MS", 24), ("W", 4), ("W", 52), ("B", 21)])
def test_ordinary_horizons_are_not(step, horizon):
    assert said(DAILY, horizon, pd.date_range("1950-01-01", periods=len(DAILY), freq=step)) == ""
