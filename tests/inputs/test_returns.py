import datetime
import gc
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

from corrscore import CorrscoreWarning, InputError
from corrscore.inputs import as_returns
from corrscore.inputs._returns import read_table
from corrscore.sources import ReturnWindows

VALUES = np.random.default_rng(0).normal(0.0003, 0.01, size=(120, 3))
DATES = pd.bdate_range("2020-01-01", periods=120)
FRAME = pd.DataFrame(VALUES, DATES, list("abc"))


def in_polars(dates):
    return pl.DataFrame({"a": VALUES[:, 0], "date": dates, "b": VALUES[:, 1], "c": VALUES[:, 2]})


@pytest.mark.parametrize(
    "form",
    [
        FRAME.astype("Float64"),
        FRAME.astype(object),
        FRAME.reset_index(),
        FRAME.set_axis(DATES.date),
        FRAME.set_axis(DATES.strftime("%Y-%m-%d")),
        FRAME.set_axis(pd.CategoricalIndex(DATES)),
        in_polars(list(DATES.date)),
        in_polars(list(DATES.strftime("%Y-%m-%d"))),
        xr.DataArray(FRAME),
    ],
)
def test_ordinary_forms_keep_values_dates_and_names(form):
    table = as_returns(form)
    np.testing.assert_array_equal(table.values, VALUES)
    assert (list(table.dates), table.assets) == (list(DATES), ("a", "b", "c"))
    assert type(table.rows(5, 9)) is type(form)
    np.testing.assert_array_equal(np.asarray(table.rows(5, 9)), VALUES[5:9])


def test_polars_keeps_its_time_zone_and_nulls():
    frame = in_polars(DATES.to_numpy().astype("M8[us]"))
    frame = frame.with_columns(pl.col("date").dt.replace_time_zone("Asia/Tokyo"), pl.col("a").shift(1))
    table = as_returns(frame)
    assert list(table.dates) == list(DATES.tz_localize("Asia/Tokyo"))
    assert np.isnan(table.values[0, 0])


def test_default_labels_are_no_labels():
    table = as_returns(pd.DataFrame(VALUES))
    assert (table.dates, table.assets, list(table.rows(5, 7).index)) == (None, None, [5, 6])


@pytest.mark.parametrize("form", [VALUES, FRAME, FRAME.tz_localize("UTC"), FRAME.to_period("D")])
def test_nothing_reachable_from_a_copy_holds_other_rows(form):
    table = as_returns(form)
    waiting, seen, sizes = [table.rows(10, 20)], set(), []
    while waiting:
        item = waiting.pop()
        if id(item) in seen or isinstance(item, type) or callable(item):
            continue
        seen.add(id(item))
        if isinstance(item, np.ndarray):
            sizes.append(item.size)
            assert not np.shares_memory(item, table.values)
            waiting.append(item.base)
        elif isinstance(item, dict | list | tuple) or type(item).__module__.startswith("pandas"):
            waiting += gc.get_referents(item)
    assert max(sizes) == 30


@pytest.mark.parametrize(
    ("returns", "message"),
    [
        (FRAME[::-1], "not sorted by date: 2020-06-15 follows 2020-06-16"),
        (FRAME.iloc[[0, 1, 1, 2]], "2020-01-02 repeated"),
        (FRAME.set_axis(DATES.where(DATES != "2020-01-03")), "missing date at position 2"),
        (FRAME.set_axis(DATES.strftime("%d/%m/%Y")), "dates as text"),
        (FRAME.assign(Date=DATES.strftime("%m/%d/%Y")), "column 'Date'.*dates left as strings"),
        (FRAME.astype({"b": str}), "column 'b'.*numbers left as strings"),
        (FRAME.assign(ticker="IBM"), "pivot"),
        (FRAME.assign(paid=datetime.date(2020, 1, 1)), "more than one set of dates"),
        (FRAME[["a", "b", "a"]], "'a' more than once"),
        (FRAME.T, "Transpose"),
        (FRAME["a"], "at least two"),
        (FRAME.rolling(5).corr(), "several levels"),
        (in_polars(list(DATES.date)).lazy(), "collect"),
    ],
)
def test_refusals_name_the_cause(returns, message):
    with pytest.raises(InputError, match=message):
        as_returns(returns)


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_flat_is_relative_to_each_asset(scale):
    frame = FRAME * [1e-11, 1, 1]
    frame.iloc[10:20, 1] = np.resize([0, 2e-16, -1e-16], 10)
    frame.iloc[30:40, 2] = 0.1
    windows = ReturnWindows(as_returns(frame * scale), demean=True)
    assert windows.flat(10, 20) == "asset 'b' does not move (2020-01-15 to 2020-01-28)"
    assert "'c'" in windows.flat(30, 40)
    assert windows.flat(9, 20) == ReturnWindows(as_returns(frame * scale), demean=False).flat(30, 40) == ""


def test_a_row_counter_is_no_asset():
    undated = FRAME.reset_index(drop=True)
    for form in (
        undated.reset_index(),
        undated.assign(X=range(1, 121)),
        pl.from_pandas(undated).with_row_index(),
    ):
        table = as_returns(form)
        assert (table.assets, table.dates) == (("a", "b", "c"), None)
        np.testing.assert_array_equal(table.values, VALUES)
    with pytest.warns(CorrscoreWarning, match="'line'.*row counter"):
        assert as_returns(FRAME.assign(line=range(120))).assets == ("a", "b", "c")
    with pytest.raises(InputError, match="first column"):
        as_returns(undated.reset_index().to_numpy())


def test_stocks_may_be_called_like_counters_and_dates():
    names = ["X", "T", "DAY", "DATE", "Index", "ID"]
    weights = pd.DataFrame(np.tile(VALUES > 0, 2) * [1, 1, 1, 1, 1, 0.5], DATES, names)
    for table in (pd.DataFrame(np.tile(VALUES, 2), DATES, names), weights, weights > 0):
        assert read_table(table, "x").assets == read_table(table[:3], "x").assets == tuple(names)


@pytest.mark.parametrize("form", [lambda frame: frame, pd.DataFrame.reset_index, pd.DataFrame.to_numpy])
def test_a_wide_table_is_copied_once(form):
    values = np.random.default_rng(0).normal(size=(2000, 2000))
    dates = pd.bdate_range("2000", periods=2000)
    halves = [pd.DataFrame(values[:, at : at + 1000], dates, range(at, at + 1000)) for at in (0, 1000)]
    given = form(pd.concat(halves, axis=1))
    tracemalloc.start()
    table = as_returns(given)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.5 * values.nbytes
    assert np.array_equal(table.values, values)
