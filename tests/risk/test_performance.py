from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from corrscore import CorrscoreWarning, InputError, compare_scores
from corrscore.risk import performance, portfolio_history
from tests.risk.tracks import track


def daily(n=500, scales=(1, 1.5), seed=0):
    return np.random.default_rng(seed).normal(0.0005, 0.01, size=(n, len(scales))) * scales


def run(record, **options):
    return performance(record, "equal_weight", **options)


def test_each_column_is_its_definition():
    returns = daily()
    traded = np.random.default_rng(1).random(returns.shape)
    traded[0] = np.nan
    table = run(track(returns, traded=traded), cost=0.001, rows_per_year=250).table
    net = returns - 0.001 * np.nan_to_num(traded)
    volatility = np.sqrt(250 * np.mean(returns**2, axis=0))

    def utility(gross):
        return np.sum(gross - 10 / 22 * gross**2)

    fee = optimize.brentq(lambda fee: utility(1 + net[:, 1] - fee) - utility(1 + net[:, 0]), -0.01, 0.01)
    ratio = volatility[1] / volatility[0]
    test = compare_scores(returns**2, h=1, benchmark=0).table.loc[1]
    low, high = ratio ** (test[["ci_lo", "ci_hi"]].to_numpy(float) / test["diff"])
    expected = {
        "volatility": volatility[1],
        "volatility_ratio": ratio,
        "ci_lo": low,
        "ci_hi": high,
        "p_value": test.p_value,
        "return": 250 * returns[:, 1].mean(),
        "net_return": 250 * net[:, 1].mean(),
        "sharpe": 250 * net[:, 1].mean() / volatility[1],
        "traded": 250 * traded[1:, 1].mean(),
        "fee": 250 * fee,
    }
    assert table.loc["b"].to_dict() == pytest.approx(expected, abs=1e-8)
    assert list(table) == list(expected)
    assert table.loc["a", ["volatility_ratio", "fee"]].tolist() == [1, 0]


def test_the_verdict_sorts_the_models():
    record = track(daily(scales=(1, 1.02, 1.5, 0.6)))
    assert "'d' is the least volatile" in str(run(record))
    sorted_out = "Clearly less volatile: 'd'. Clearly more volatile: 'c'. Not clearly different: 'b'."
    assert sorted_out in str(run(record, benchmark="a"))


@pytest.mark.parametrize("benchmark", ["a", "b"])
@pytest.mark.parametrize("freak", [1, 100, 1e4])
def test_a_terrible_date_does_not_clear_the_more_volatile(benchmark, freak):
    returns = daily()
    returns[200, 1] = 0.03 * freak
    row = run(track(returns), benchmark=benchmark).table.drop(benchmark).iloc[0]
    assert row["p_value"] < 1e-4
    assert row["ci_lo"] < row["volatility_ratio"] < row["ci_hi"]
    assert not row["ci_lo"] <= 1 <= row["ci_hi"]


def test_weights_that_differ_by_rounding_rank_no_model():
    result = run(track(daily(scales=[1]) * [1, 1 + 1e-15]), benchmark="a")
    assert result.table.loc["b", "p_value"] == 1
    assert "ranks none" in str(result)


def test_picking_the_least_volatile_of_many_equals_seldom_finds_a_difference():
    verdicts = [run(track(daily(120, [1] * 8, seed)))._verdicts()[0] for seed in range(100)]
    assert sum("Clearly" in verdict for verdict in verdicts) <= 8


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        (pd.bdate_range("2001", periods=500), 261),
        (pd.date_range("2001", periods=500, tz="Asia/Tokyo"), 365),
        (pd.date_range("2001", periods=500, freq="W"), 52),
        (pd.period_range("1950-01", periods=500, freq="M"), 12),
    ],
)
def test_the_year_is_read_from_the_dates(dates, expected):
    assert run(replace(track(daily()), index=dates)).rows_per_year == expected


def test_percent_is_refused_until_it_is_declared():
    returns = daily()
    with pytest.raises(InputError, match="percent=True"):
        run(track(100 * returns))
    with pytest.warns(CorrscoreWarning, match="percent=True"):
        portfolio_history(track(100 * returns))
    declared = run(track(100 * returns, percent=True, compounded=returns))
    pd.testing.assert_frame_equal(declared.table, run(track(returns)).table)
    assert declared.notes == []
    assert [note.code for note in run(track(returns, percent=True)).notes] == ["return_units"]


def test_models_are_compared_on_the_same_dates_and_one_without_any_is_left_out():
    returns = daily(scales=(1, 1.5, 1))
    returns[:50, 1] = np.nan
    returns[:, 2] = np.nan
    result = run(track(returns), rows_per_year=252)
    pd.testing.assert_frame_equal(result.table[:2], run(track(returns[50:, :2]), rows_per_year=252).table)
    assert result.table.loc["c"].isna().all()
    assert [note.code for note in result.notes] == ["models_without_portfolio", "dates_without_portfolio"]
    with pytest.raises(InputError, match="too few dates"):
        run(track(returns), benchmark="c")


@pytest.mark.parametrize(
    ("record", "options", "remedy"),
    [
        (track(daily()), {"cost": -0.001}, "cost=0.001"),
        (track(daily()), {"cost": 10}, "cost=0.001"),
        (track(daily()), {"benchmark": "z"}, "Use one of 'a', 'b'"),
        (track(daily()), {"portfolio": "desk"}, "Use one of 'equal_weight'"),
        (track(daily()), {"rows_per_year": 0}, "above 0"),
        (track(daily(), dated=False), {}, "rows_per_year=252"),
        (track(daily(90), horizon=10), {}, "has 9 dates"),
    ],
)
def test_bad_input_names_the_remedy(record, options, remedy):
    with pytest.raises(InputError, match=remedy):
        performance(record, **{"portfolio": "equal_weight", **options})
