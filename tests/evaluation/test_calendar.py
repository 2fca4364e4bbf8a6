from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import corrscore as cs
from corrscore import InputError, walk_forward
from corrscore.measures import Streams
from corrscore.study import asset_keys
from tests.evaluation.panels import full_panel, qlike

DAILY = full_panel(n=800, k=3)


def run(returns, horizon, **options):
    defaults = {"window": 30, "target": "covariance", "scores": "qlike"}
    return walk_forward(returns, lambda past: past.cov(), horizon, **{**defaults, **options})


def by_groupby(returns, keys, last_is_finished):
    groups = [group for _, group in returns.groupby(keys)]
    pairs = pairwise(groups if last_is_finished else groups[:-1])
    histories = ((returns.loc[: now.index[-1]].tail(30), after) for now, after in pairs)
    return {past.index[-1]: qlike(past.cov(), after.cov()) for past, after in histories if len(past) == 30}


def assert_scores(result, expected):
    found = result["qlike"].to_frame()["model"]
    assert (list(found.index), result["qlike"].dm_horizon) == (list(expected), 1)
    np.testing.assert_allclose(found, list(expected.values()), rtol=1e-10)


@pytest.mark.parametrize(
    ("horizon", "freq", "end", "finished"),
    [
        ("month", "M", "2022-12-30", True),  # A Friday, and the 31st is a Saturday.
        ("ME", "M", "2022-11-29", False),
        ("Week", "W", "2020-12-18", True),
        ("W", "W", "2020-12-17", False),
        ("quarter", "Q", "2022-09-30", True),
        ("QE", "Q", "2022-08-31", False),
        ("year", "Y", "2022-12-30", True),
        ("YE", "Y", "2023-01-20", False),
    ],
)
def test_periods_equal_a_groupby_loop(horizon, freq, end, finished):
    returns = DAILY.loc[:end]
    result = run(returns, horizon)
    assert_scores(result, by_groupby(returns, returns.index.to_period(freq), finished))
    assert ["do not finish" in note for note in result.notes] == [True] * (not finished)


def test_a_missing_month_is_passed_over_with_a_note():
    returns = DAILY.drop(DAILY.loc["2021-02"].index).loc[:"2021-06"]
    result = run(returns, "month")
    assert_scores(result, by_groupby(returns, returns.index.to_period("M"), True))
    assert "no rows in 1 month, the first after 2021-01-29" in result.notes[0]
    assert "one month ahead" in str(result)


def test_a_month_with_one_row_is_left_out():
    returns = DAILY.drop(DAILY.loc["2021-02"].index[1:]).loc[:"2021-06"]
    result = run(returns, "month")
    assert pd.Timestamp("2021-01-29") not in result.n_assets.index
    assert "1 month with a single row" in result.notes[0]


@pytest.mark.parametrize(("rows", "finished"), [(240, True), (235, False)])
def test_days_of_intraday_returns_follow_their_own_time_zone(rows, finished):
    # Sydney's session straddles midnight in UTC, and its clocks change on 2021-04-04.
    days = pd.bdate_range("2021-03-22", periods=20)
    stamps = [day + pd.Timedelta(minutes=600 + 30 * at) for day in days for at in range(12)]
    returns = full_panel(n=240, k=3).set_axis(pd.DatetimeIndex(stamps).tz_localize("Australia/Sydney"))[:rows]
    assert_scores(run(returns, "day"), by_groupby(returns, returns.index.date, finished))


@pytest.mark.parametrize(
    "index", [pd.date_range("2000", periods=120, freq="MS"), pd.period_range("2000", periods=120, freq="M")]
)
def test_monthly_returns_finish_their_last_year_in_december(index):
    returns = full_panel(n=120, k=3).set_axis(index)
    assert [len(run(returns[:rows], "year").n_assets) for rows in (120, 119)] == [7, 6]


def test_sampling_noise_has_the_rows_of_each_period():
    returns = DAILY.loc[:"2020-07"]
    returns = returns.iloc[:, np.argsort(asset_keys(returns))]
    result = run(returns, "month", scores="energy", sampling_noise=True, n_draws=30, seed=4)["energy"]
    expected, lengths = [], set()
    for t, date in zip(result.origins, result.to_frame().index, strict=True):
        rows = returns[returns.index.to_period("M") == date.to_period("M") + 1]
        options = {"target": "covariance", "n_draws": 30, "seed": Streams(4, returns.index, None).at(t)}
        draws = cs.with_sampling_noise(returns[t - 29 : t + 1].cov(), len(rows), **options)
        expected.append(cs.matrix_energy_score(draws, rows.cov(), estimator="fair"))
        lengths.add(len(rows))
    assert len(lengths) > 1
    np.testing.assert_allclose(result.scores["model"], expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("returns", "horizon", "options", "message"),
    [
        (DAILY.reset_index(drop=True), "month", {}, "has no dates"),
        (DAILY, "fortnight", {}, "'week', 'month'"),
        (DAILY, "month", {"step": 5}, "step counts rows"),
        (DAILY, "month", {"purge_gap": 1}, "purge_gap counts rows"),
        (DAILY, "day", {}, "one row in each day.*demean=False"),
        (DAILY[:200], "year", {}, "no whole year"),
    ],
)
def test_refusals(returns, horizon, options, message):
    with pytest.raises(InputError, match=message):
        run(returns, horizon, **options)
