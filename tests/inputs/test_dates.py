"""Every spelling of dates, in every container that carries them."""

import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from corrscore import InputError, check_lookahead, evaluate_forecasts
from corrscore.inputs import as_loss_table, as_matrix_series, as_returns, from_vech

DAYS = pd.bdate_range("2021-03-01", periods=30)
MONTHS = pd.period_range("2019-11", periods=30, freq="M")
QUARTERS = pd.period_range("2015Q3", periods=30, freq="Q")
WEEKS = pd.period_range("2020-01-03", periods=30, freq="W-FRI")
VALUES = np.random.default_rng(0).uniform(1, 2, size=(30, 3))
STACK = VALUES[:, :, None] * np.eye(3)
NAMES = list("abc")


def in_zone(zone):
    dates = DAYS.tz_localize(zone)
    return dates.astype(str), dates


SPELLINGS = {
    "ISO": (DAYS.strftime("%Y-%m-%d"), DAYS),
    "ISO with a time": (DAYS.strftime("%Y-%m-%dT16:30:00.5"), DAYS + pd.Timedelta("16:30:00.5")),
    "padded, with slashes": (pd.Index([f" {day.year}/{day.month}/{day.day} " for day in DAYS]), DAYS),
    "Zulu": (DAYS.strftime("%Y-%m-%dT00:00:00Z"), DAYS.tz_localize("UTC")),
    "Tokyo": in_zone("Asia/Tokyo"),
    "New York": in_zone("America/New_York"),
    "Helsinki": in_zone("Europe/Helsinki"),
    "datetimes with offsets": (
        pd.Index(
            [datetime.datetime.fromisoformat(text) for text in in_zone("Europe/Paris")[0]], dtype=object
        ),
        DAYS.tz_localize("Europe/Paris"),
    ),
    "yyyymmdd": (DAYS.strftime("%Y%m%d").astype(int), DAYS),
    "yyyymmdd from R": (DAYS.strftime("%Y%m%d").astype(float), DAYS),
    "yyyymmdd as text": (DAYS.strftime("%Y%m%d"), DAYS),
    "31-Mar-2021": (DAYS.strftime("%d-%b-%Y"), DAYS),
    "March 31, 2021": (DAYS.strftime("%B %d, %Y"), DAYS),
    "yyyymm": (MONTHS.strftime("%Y%m").astype(int), MONTHS),
    "2019-11": (MONTHS.astype(str), MONTHS),
    "2019M11": (MONTHS.strftime("%YM%m"), MONTHS),
    "Nov 2019": (MONTHS.strftime("%b %Y"), MONTHS),
    "2019 Nov": (MONTHS.strftime("%Y %b"), MONTHS),
    "2015 Q3": (QUARTERS.strftime("%Y Q%q"), QUARTERS),
    "weeks": (WEEKS.astype(str), WEEKS),
    "periods": (MONTHS, MONTHS),
    "categories": (pd.CategoricalIndex(DAYS.astype(str)), DAYS),
    "Arrow timestamps": (DAYS.astype("timestamp[us][pyarrow]"), DAYS),
    "Arrow days": (pd.Index(DAYS.date, dtype="date32[pyarrow]"), DAYS),
    "Arrow text": (DAYS.astype(str).astype("string[pyarrow]"), DAYS),
}


def frame(labels):
    return pd.DataFrame(VALUES, labels, NAMES)


def on_the_side(values, labels, dims):
    return xr.DataArray(values, {"time": ("obs", np.array(labels.tolist(), dtype=object))}, dims)


READERS = {
    "returns": lambda labels: as_returns(frame(labels)),
    "a column of returns": lambda labels: as_returns(frame(labels).reset_index().reset_index()),
    "an xarray of returns": lambda labels: as_returns(on_the_side(VALUES, labels, ["obs", "asset"])),
    "losses": lambda labels: as_loss_table(frame(labels), 2),
    "a column of losses": lambda labels: as_loss_table(frame(labels).rename_axis("when").reset_index(), 2),
    "a dict of losses": lambda labels: as_loss_table(frame(labels).to_dict(), 2),
    "a dict of columns": lambda labels: as_loss_table(frame(labels).reset_index().to_dict("list"), 2),
    "an xarray of losses": lambda labels: as_loss_table(on_the_side(VALUES, labels, ["obs", "model"]), 2),
    "a dict of matrices": lambda labels: as_matrix_series(dict(zip(labels, STACK, strict=True)), "x"),
    "a rolling frame": lambda labels: as_matrix_series(frame(labels).rolling(3).cov(), "x"),
    "an xarray of matrices": lambda labels: as_matrix_series(
        on_the_side(STACK.T, labels, ["i", "j", "obs"]), "x"
    ),
    "half-vectors": lambda labels: as_matrix_series(from_vech(frame(labels) * [1, 0, 1], "by_row"), "x"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_reader_finds_the_same_dates_and_refuses_newest_first(spelling):
    labels, dates = SPELLINGS[spelling]
    for reader, read in READERS.items():
        found = read(labels)
        assert list(found.dates) == list(dates), reader
        assert list(found.dates.day) == list(dates.day), reader
        if hasattr(found, "values"):
            np.testing.assert_array_equal(found.values, VALUES, reader)
        with pytest.raises(InputError, match=r"not sorted by date.*Reverse it"):
            read(labels[::-1])


@pytest.mark.parametrize("reader", READERS)
def test_day_and_month_are_never_guessed(reader):
    with pytest.raises(InputError, match=r'could be swapped.*"%d/%m/%Y"\) if the day is first.*"%m/%d/%Y"'):
        READERS[reader](MONTHS.strftime("01/%m/%Y"))


def test_the_hour_that_summer_time_repeats():
    hours = pd.date_range("2021-10-30 12:00", periods=30, freq="h", tz="Europe/Paris")
    assert list(as_returns(frame(hours.astype(str))).dates) == list(hours)


def test_offsets_of_no_zone_leave_the_local_times():
    text = [f"{day:%Y-%m-%d} 00:00{'+09:00' if at % 2 else '-05:00'}" for at, day in enumerate(DAYS)]
    assert list(as_returns(frame(text)).dates) == list(DAYS)
    hours = [f"2021-03-01 00:{at:02}{'+09:00' if at % 2 else '-05:00'}" for at in range(30)]
    with pytest.raises(InputError, match="utc=True"):
        as_returns(frame(hours))


def test_text_with_offsets_meets_its_own_parts_and_the_zone_it_came_from():
    text, dates = in_zone("Europe/Paris")
    assert check_lookahead(lambda returns: returns.rolling(3).cov(), frame(text)).first_leak is None
    realized = dict(zip(dates.delete(5), np.delete(STACK, 5, 0), strict=True))
    result = evaluate_forecasts(
        {"m": dict(zip(text, 1.1 * STACK[::-1], strict=True))}, realized, dated_by="target"
    )
    assert list(result["energy"].to_frame().index) == list(realized)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["2021-02-30", *DAYS[1:].astype(str)], "'2021-02-30' among its dates, at position 0"),
        ([*DAYS[:-1].astype(str), "Total"], "'Total' among its dates, at position 29"),
        ([*MONTHS[:-1].astype(str), "2022-13"], "'2022-13' among its dates"),
        ([*in_zone("UTC")[0][:-1], "2021-04-09"], "none on '2021-04-09'"),
        ([*DAYS[:-1], DAYS[-1].tz_localize("UTC")], "not dates of one kind"),
        (pd.interval_range(0, 30), "not dates of one kind"),
        ([f"week {at}" for at in range(30)], "order is unknown"),
        (pd.to_datetime(DAYS.strftime("%d/%m/%Y"), format="mixed"), "day and month exchanged.*do not sort"),
    ],
)
def test_bad_dates_are_named(labels, message):
    with pytest.raises(InputError, match=message):
        as_returns(frame(labels))


def test_other_numbers_stay_numbers():
    for labels in (np.arange(1990, 2020), np.arange(200_001, 200_031), 1991.5 + np.arange(30) / 260):
        assert list(as_returns(frame(labels)).dates) == list(labels)
    assert as_returns(frame(np.arange(1990, 2020)).rename_axis("year").reset_index()).dates[0] == 1990


def test_stock_codes_and_listing_dates_are_not_a_time_axis():
    codes = [200011, 200012, 200101]
    assert as_returns(pd.DataFrame(VALUES, columns=codes)).assets == tuple(codes)
    array = xr.DataArray(STACK, {"i": codes, "j": codes, "listed": ("j", DAYS[:3])}, ["obs", "i", "j"])
    np.testing.assert_array_equal(as_matrix_series(array, "x").items, STACK)
