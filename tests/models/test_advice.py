"""Each message blames the right thing, and its advice leads to the right result."""

import re

import numpy as np
import pandas as pd
import pytest

from corrscore import BacktestError, CorrscoreWarning, InputError, evaluate_forecasts, stored, walk_forward

RNG = np.random.default_rng(0)
DAYS = pd.bdate_range("2020-01-01", periods=300)
RETURNS = pd.DataFrame(
    0.01 * (RNG.normal(size=(300, 3)) + RNG.normal(size=(300, 1))), DAYS, ["oil", "gold", "tin"]
)
ROLLING = RETURNS.rolling(60).cov()


def run(model, returns=RETURNS, **options):
    return walk_forward(returns, {"m": model}, 20, window=60, target="covariance", scores="qlike", **options)


def losses(*arguments, **options):
    return run(*arguments, **options)["qlike"].scores["m"]


def note(result, code):
    return next(each for each in result.notes if each.code == code)


@pytest.mark.parametrize(
    "wrap",
    [lambda m: (m, 0.1), lambda m: ("done", m.to_numpy()), lambda m: [m, np.ones(3)], lambda m: (m, m)],
)
def test_a_model_that_returns_more_than_its_matrix(wrap):
    with pytest.raises(InputError, match=r"(tuple|list) of 2 items, not one matrix. Return the matrix alone"):
        run(lambda past: wrap(past.cov()))
    np.testing.assert_array_equal(losses(lambda past: tuple(past.cov().to_numpy())), losses(pd.DataFrame.cov))


def test_a_model_that_returns_the_parts_of_a_factor_model():
    parts = {"B": np.full((3, 1), 0.01), "F": np.eye(1), "d": np.full(3, 1e-4)}
    with pytest.raises(InputError, match="tuple of 3 items") as caught:
        run(lambda past: tuple(parts.values()))
    tagged = eval(re.search(r"\{.*\}", str(caught.value))[0], {}, parts)
    np.testing.assert_allclose(losses(lambda past: tagged), losses(lambda past: 1e-4 * (1 + np.eye(3))))


def test_skipping_is_advised_only_where_it_can_help():
    with pytest.raises(BacktestError) as caught:
        run(lambda past: 1 / 0)
    assert "on_error" not in str(caught.value)

    def fragile(past):
        return 1 / 0 if past.index[-1] == DAYS[99] else past.cov()

    with pytest.raises(BacktestError, match='on_error="skip"'):
        run(fragile)
    with pytest.warns(CorrscoreWarning, match="Skipped 1 of"):
        np.testing.assert_array_equal(
            losses(fragile, on_error="skip"), np.delete(losses(pd.DataFrame.cov), 2)
        )


def test_the_note_on_left_out_origins_shows_those_origins():
    said = note(run(stored(ROLLING.loc[DAYS[110] : DAYS[245]], "origin")), "left_out")
    first, last, later, end = (DAYS[at].date() for at in (59, 99, 259, 279))
    assert f"5 origins for all models ({first} to {last}, {later} to {end})" in said


@pytest.mark.parametrize("function", ["walk_forward", "evaluate_forecasts"])
def test_an_asset_that_a_vendor_spells_otherwise_is_named(function):
    def result(forecasts):
        if function == "walk_forward":
            return run(stored(forecasts, "origin"), universe="available")
        options = {"horizon": 60, "dated_by": "origin", "universe": "available", "scores": "qlike"}
        return evaluate_forecasts({"m": forecasts}, ROLLING, **options)

    vendor = RETURNS.rename(columns={"gold": "Gold "}).rolling(60).cov()
    said = note(result(vendor), "dropped_assets")
    right, wrong = re.search(r"At 2020-03-24 model 'm' lacks '(.*)', but has '(.*)':", said).groups()
    mended = result(vendor.rename(index={wrong: right}, columns={wrong: right}))
    assert mended.summary().equals(result(ROLLING).summary())
    assert note(result(ROLLING.drop(index="tin", level=1).drop(columns="tin")), "dropped_assets").endswith(
        "'tin'."
    )


@pytest.mark.filterwarnings("ignore:returns is 0 or missing on every Saturday")
@pytest.mark.parametrize("coverage", [1, 0.8])
def test_markets_with_different_calendars_are_not_told_to_lower_min_coverage(coverage):
    days = pd.date_range("2020-01-01", periods=300)
    prices = np.exp(RETURNS.cumsum()).set_axis(days)
    prices.loc[days.day_of_week > 4, ["gold", "tin"]] = np.nan
    returns = prices.ffill().pct_change().where(prices.notna())
    options = {"window": 60, "universe": "available", "min_coverage": coverage}
    with pytest.raises(
        InputError, match=r"only 71% of the rows of assets 'gold', 'tin'.*all trade"
    ) as caught:
        walk_forward(returns, pd.DataFrame.corr, 20, **options)
    assert "min_coverage" not in str(caught.value)
    assert set(walk_forward(prices.dropna().pct_change(), pd.DataFrame.corr, 20, **options).n_assets) == {3}


def test_holidays_are_told_to_lower_it():
    returns = RETURNS.copy()
    returns.iloc[7::55, 1:] = np.nan
    with pytest.raises(InputError, match=r"lower min_coverage, say to 0\.8"):
        walk_forward(returns, pd.DataFrame.corr, 20, window=60, universe="available")
    result = walk_forward(returns, pd.DataFrame.corr, 20, window=60, universe="available", min_coverage=0.8)
    assert set(result.n_assets) == {3}


@pytest.mark.parametrize("first", [0, 1])
def test_the_first_members_are_read_as_of_the_origin(first):
    ends = pd.date_range("2020-05-01", periods=4, freq="MS") - pd.Timedelta(days=1)
    realized = {date: RETURNS[:date].tail(21).cov() for date in ends[first:]}
    members = pd.DataFrame(
        [[1, 1, 1], [1, 1, 0]], pd.to_datetime(["2019-01-01", "2020-05-15"]), RETURNS.columns
    )
    forecasts = dict.fromkeys(ends[1:], RETURNS[:60].cov())
    result = evaluate_forecasts(
        {"m": forecasts}, realized, dated_by="target", universe=members, scores="qlike"
    )
    assert result.n_assets.tolist() == [3, 2, 2]


def test_a_week_that_starts_in_one_month_gets_no_forecast_for_the_next():
    weekly = RETURNS.resample("W-FRI").sum()
    months = {month: np.eye(3) * 1e-3 for month in pd.period_range("2020-01", "2021-03", freq="M")}
    options = {"window": 20, "target": "covariance", "demean": False, "scores": "qlike"}
    origins = walk_forward(weekly, stored(months, "target"), 1, **options).n_assets.index
    # September ends on a Wednesday, and July on a Friday.
    assert origins.isin(pd.to_datetime(["2020-09-25"])).sum() == 0
    assert origins.isin(pd.to_datetime(["2020-07-31", "2020-09-18", "2020-10-02"])).sum() == 3
