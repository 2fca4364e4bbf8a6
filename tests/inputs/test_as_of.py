"""Nothing dated after an origin reaches it.

The oracle is a market that trades on the hour. Each row, and each dated item, holds some of its ticks.
"""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from corrscore import stored, walk_forward
from corrscore.inputs import RunAxes, aimed_at, as_asset_table, as_portfolio, latest_known

ZONES = ["UTC", "America/New_York", "Asia/Tokyo", "Australia/Sydney", "Europe/London"]
SPANS = ["60min", "D", "W-SUN", "W-FRI", "W-WED", "W-MON", "M", "Q"]
#: Spans that no row of these frequencies straddles, so that nothing need be late.
NESTED = {
    "60min": SPANS[1:],
    "D": SPANS[1:],
    "W-SUN": ["D", "W-SUN", "W-FRI"],
    "W-FRI": ["D", "W-SUN", "W-FRI"],
    "M": ["D", "M", "Q"],
    "Q": ["D", "M", "Q"],
}


def market(first_day, days, holidays=()):
    hours = pd.date_range(
        pd.Timestamp("2019") + pd.Timedelta(days=first_day), periods=24 * days, freq="60min"
    )
    is_open = (hours.day_of_week < 5) & np.isin(hours.hour, [10, 13, 16])
    return hours[is_open & ~np.isin(np.arange(len(hours)) // 24, holidays)]


def last_ticks(ticks, span):
    """By period. The last may be unfinished, and is left out."""
    return pd.Series(ticks, ticks).groupby(ticks.to_period(span)).max().iloc[:-1]


def written(ends, form, zone):
    """The labels that people give to periods whose last ticks are `ends`."""
    if form == "periods":
        return ends.index
    stamps = pd.DatetimeIndex(ends)
    return (stamps if form == "instants" else stamps.normalize()).tz_localize(zone)


@st.composite
def studies(draw):
    rows = draw(st.sampled_from(SPANS))
    spans = draw(st.sampled_from(SPANS))
    holidays = draw(st.sets(st.integers(4, 60).map(lambda n: 9 * n), max_size=3))
    is_coarse = rows in ("M", "Q") or spans == "Q"
    ticks = market(draw(st.integers(0, 400)), 560 if is_coarse else 130, list(holidays))
    zone = draw(st.sampled_from([None, *ZONES]))
    row_form = draw(st.sampled_from(["instants", "periods"] + ["days"] * (rows != "60min")))
    forms = ["periods"] + ["days"] * (spans != "60min") + ["instants"] * (row_form != "periods")
    form = draw(st.sampled_from(forms))
    known, used = last_ticks(ticks, rows), last_ticks(ticks, spans)
    calendar, dates = written(known, row_form, zone), written(used, form, zone)
    if zone and row_form == "instants" and form != "periods":
        calendar = calendar.tz_convert(draw(st.sampled_from(ZONES)))
    if zone and form == "instants":
        dates = dates.tz_convert(draw(st.sampled_from(ZONES)))
    return calendar, known.to_numpy(), dates, used.to_numpy()


@settings(max_examples=150, deadline=None)
@given(studies())
def test_nothing_dated_after_a_row_reaches_it(study):
    calendar, known, dates, used = study
    table = pd.DataFrame({"a": np.arange(len(dates)) + 0.5, "b": 0.25}, dates)
    axes = RunAxes(calendar, len(calendar), ("a", "b"), 2, "returns")
    latest = latest_known(dates, "forecasts", calendar, "returns", whole=True)
    members = as_asset_table(table, "universe", calendar, axes.assets, (len(calendar), 2), "returns")
    assert np.array_equal(members.latest, latest)
    assert np.array_equal(as_portfolio(table, "mine", axes).rows, latest)
    # The last row is no origin.
    got = latest[:-1] >= 0
    assert (used[latest[:-1]][got] <= known[:-1][got]).all()
    # Nor is anything kept back for long: what was over three days before the row before has arrived.
    due = np.searchsorted(used, known[:-2] - np.timedelta64(4, "D"), side="right") - 1
    assert (latest[1:-1] >= due).all()


@pytest.mark.parametrize(("rows", "spans"), [(rows, spans) for rows in NESTED for spans in NESTED[rows]])
def test_a_span_counts_from_its_last_row_if_no_row_straddles_it(rows, spans):
    good_friday_2024 = 150
    ticks = market((pd.Timestamp("2024-03-29") - pd.Timestamp("2019")).days - 150, 700, [good_friday_2024])
    known, used = last_ticks(ticks, rows), last_ticks(ticks, spans)
    if (rows[0], spans[0]) == ("W", "W"):
        known = known[known.dt.day_of_week == 4]
    calendar = written(known, "instants" if rows == "60min" else "days", None)
    latest = latest_known(used.index, "forecasts", calendar, "returns", whole=True)
    assert np.array_equal(latest[:-1], used.searchsorted(known, side="right")[:-1] - 1)


@pytest.mark.parametrize("stamps", ["MS", "BMS"])
def test_monthly_rows_may_be_dated_by_their_first_day(stamps):
    calendar = pd.date_range("2020-01", periods=30, freq=stamps)
    assert latest_known(calendar.to_period("M"), "f", calendar, "r", whole=True).tolist() == list(range(30))
    middles = calendar + pd.Timedelta(days=14)
    assert latest_known(calendar.to_period("M"), "f", middles, "r", whole=True).tolist() == list(
        range(-1, 29)
    )


def test_a_gap_in_daily_rows_is_no_holiday():
    days = pd.bdate_range("2019-01-01", "2019-03-15")
    calendar = days[(days < "2019-01-19") | (days > "2019-01-31")]
    months = pd.period_range("2018-12", periods=4, freq="M")
    latest = pd.Series(latest_known(months, "f", calendar, "r", whole=True), calendar)
    assert latest[["2019-01-18", "2019-02-01", "2019-02-28"]].tolist() == [0, 1, 2]


@pytest.mark.parametrize("rows", SPANS[1:])
@pytest.mark.parametrize("spans", SPANS[2:])
def test_a_forecast_dated_by_its_target_was_made_by_the_origin(rows, spans):
    ticks = market(0, 700)
    known, used = last_ticks(ticks, rows), last_ticks(ticks, spans)
    own = aimed_at(used.index, "forecasts", written(known, "days", None), "returns")[1:]
    got = own > 0
    assert (used.to_numpy()[own[got] - 1] <= known.to_numpy()[:-1][got]).all()
    if rows == "D":
        assert (own[: -70 if spans == "Q" else -25] >= 0).all()


@pytest.mark.parametrize(
    "calendar",
    [
        pd.bdate_range("2020-01-01", periods=60),
        pd.bdate_range("2020-03-02", periods=60, tz="Europe/London"),
        pd.date_range("2020-01-01", periods=60, freq="MS") - pd.Timedelta(days=1),
        pd.period_range("2020-01", periods=60, freq="M"),
        pd.Index(np.arange(1900, 1960), name="year"),
    ],
)
@pytest.mark.parametrize("lead", [1, 3, 21])
def test_the_first_origins_lie_before_the_calendar(calendar, lead):
    table = pd.DataFrame({"a": np.arange(60) + 0.5, "b": 0.25}, calendar)
    found = as_asset_table(table, "universe", calendar[25:], ("a", "b"), (35, 2), "realized", lead)
    assert found.latest[:35].tolist() == list(range(25 - lead, 60 - lead))


def test_before_an_uneven_calendar_the_origins_are_taken_early():
    days = pd.bdate_range("2020-01-01", periods=60)
    table = pd.DataFrame({"a": np.arange(60) + 0.5, "b": 0.25}, days)
    found = as_asset_table(table, "universe", days[25:].delete(4), ("a", "b"), (34, 2), "realized", 2)
    assert found.latest[:4].tolist() == [22, 22, 25, 26]


def scores(returns, models):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = walk_forward(
            returns, models, 1, window=20, target="covariance", demean=False, scores="qlike"
        )
    return result["qlike"].to_frame()


@pytest.mark.parametrize("zone", ["America/New_York", "Asia/Tokyo"])
def test_the_same_instants_in_another_zone_give_the_live_model(zone):
    days = pd.date_range("2018-02-01", periods=80, tz="UTC")
    returns = pd.DataFrame(np.random.default_rng(0).normal(size=(80, 3)), days)
    for shown, source in [(returns.tz_convert(zone), returns), (returns, returns.tz_convert(zone))]:
        found = scores(
            shown, {"live": lambda past: past.cov(), "old": stored(source.rolling(20).cov(), "origin")}
        )
        np.testing.assert_allclose(found["old"], found["live"], rtol=1e-9)


def test_a_month_among_weekly_rows_counts_from_the_week_after_it():
    fridays = pd.date_range("2018-06-01", periods=45, freq="W-FRI")
    returns = pd.DataFrame(np.random.default_rng(0).normal(size=(45, 2)), fridays)
    months = {
        str(month): np.eye(2) * month.month for month in pd.period_range("2018-06", "2019-05", freq="M")
    }
    found = scores(returns, {"monthly": stored(months, "origin"), "twelve": lambda past: np.eye(2) * 12})
    december = found.index[found["monthly"] == found["twelve"]]
    assert december.strftime("%m-%d").tolist() == ["01-04", "01-11", "01-18", "01-25"]
