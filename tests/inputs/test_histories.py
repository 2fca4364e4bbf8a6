"""A history is the container that the user passed."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import corrscore
from corrscore.inputs import as_returns, refilled

VALUES = np.random.default_rng(0).normal(size=(120, 3))
DATES = pd.bdate_range("2020-01-01", periods=120, name="date")
FRAME = pd.DataFrame(VALUES, DATES, list("abc"))
GAPS = {
    "a": [None, *VALUES[1:, 0]],
    "b": [*VALUES[:7, 1], np.nan, None, *VALUES[9:, 1]],
    "c": list(VALUES[:, 2]),
}
ARRAY = xr.DataArray(
    VALUES,
    {
        "time": ("obs", DATES),
        "asset": list("abc"),
        "sector": ("asset", list("xxy")),
        "volume": (("obs", "asset"), VALUES**2),
        "currency": "EUR",
    },
    ("obs", "asset"),
    "returns",
    {"units": ["fraction"]},
)


def test_polars_keeps_nulls_and_nans_apart():
    frame = pl.DataFrame({"date": list(DATES.date), **GAPS})
    table = pickle.loads(pickle.dumps(as_returns(frame)))
    for start in (0, 5, 20):
        assert table.rows(start, 30).equals(frame.drop("date")[start:30])
    assert table.rows(5, 30)["b"].null_count() == table.rows(5, 30)["b"].is_nan().sum() == 1
    assert table.rows(0, 9, np.array([1])).to_dict(as_series=False) == {"b": [*VALUES[:7, 1], 0, 0]}
    assert refilled(frame, table, table.values[:50]).equals(frame[:50])


@pytest.mark.parametrize("kind", [pa.Table, pa.RecordBatch])
def test_pyarrow_keeps_its_nulls(kind):
    given = kind.from_pydict({"date": list(DATES.date), **GAPS})
    table = as_returns(given)
    history = table.rows(5, 30)
    assert (type(history), history.schema.names, list(table.dates)) == (kind, list("abc"), list(DATES))
    assert [column.null_count for column in history.columns] == [0, 1, 0]
    np.testing.assert_array_equal(history.to_pandas(), table.values[5:30])
    assert refilled(given, table, table.values[:50]).to_pandas().equals(given[:50].to_pandas())


@pytest.mark.parametrize("array", [ARRAY, xr.DataArray(FRAME), xr.DataArray(VALUES)])
def test_xarray_keeps_its_dimensions_and_coordinates(array):
    table = as_returns(array)
    xr.testing.assert_identical(table.rows(5, 30), array[5:30])
    xr.testing.assert_identical(table.rows(5, 30, np.array([0, 2])), array[5:30, [0, 2]])
    xr.testing.assert_identical(refilled(array, table, VALUES[:50]), array[:50])


def test_an_xarray_history_leads_to_no_other_row_and_no_other_history():
    table = as_returns(ARRAY)
    history = table.rows(5, 30)
    for name in ("time", "volume", "sector"):
        assert not np.shares_memory(history[name].values, ARRAY[name].values)
    history.attrs["units"].append("changed")
    history["volume"].values[:] = 0
    xr.testing.assert_identical(table.rows(5, 30), ARRAY[5:30])
    assert ARRAY.attrs == {"units": ["fraction"]}


@pytest.mark.parametrize(
    ("returns", "model"),
    [
        (pl.from_pandas(FRAME.reset_index()), lambda past: past.corr()),
        (pa.table(FRAME), lambda past: pa.table(past.to_pandas().corr().iloc[::-1, ::-1])),
        (pa.table(FRAME.set_axis([7, 5, 6], axis=1)), lambda past: past.to_pandas().corr()),
        (
            ARRAY.drop_vars("volume"),
            lambda past: xr.corr(past, past.rename(asset="b", sector="s"), dim="obs"),
        ),
    ],
)
def test_a_backtest_is_the_same_in_every_container(returns, model):
    expected = corrscore.walk_forward(FRAME, lambda past: past.corr(), 10, window=40, scores="qlike")
    found = corrscore.walk_forward(returns, model, 10, window=40, scores="qlike")
    np.testing.assert_allclose(found["qlike"].to_frame(), expected["qlike"].to_frame(), rtol=1e-10)
    assert list(found["qlike"].to_frame().index) == list(expected["qlike"].to_frame().index)


def test_pyarrow_tables_of_losses_forecasts_and_weights():
    losses = FRAME + np.array([1, 0, 1])
    for table in (pa.table(losses), pa.table(losses.reset_index()), pa.table(losses.to_dict("list"))):
        assert corrscore.compare_scores(table).best == "b"
    rolling = FRAME.rolling(30).cov().dropna().rename_axis(["date", "i"]).rename_axis(columns="j")
    long = pa.table(rolling.stack().rename("v").reset_index())
    np.testing.assert_array_equal(
        corrscore.from_long(long, date="date", row="i", column="j", value="v"), rolling
    )

    def run(form):
        model = corrscore.stored(form(rolling), "origin")
        portfolios = {"mine": form(FRAME.abs())}
        options = {"window": 40, "target": "covariance", "scores": "qlike", "portfolios": portfolios}
        return corrscore.walk_forward(FRAME, model, 10, **options).calibration().table

    pd.testing.assert_frame_equal(run(pa.table), run(pd.DataFrame))


def test_each_labelled_forecast_is_read_with_its_own_names():
    matrix = FRAME.cov()
    for order in ("abc", "cab", "abc"):
        shuffled = matrix.loc[list(order), list(order)]
        assert corrscore.squared_frobenius_loss(shuffled, matrix) == 0


@pytest.mark.parametrize(
    ("rows", "columns"), [("abc", "abc"), ("cab", "abc"), ("abc", "cab"), ("bca", "bca")]
)
def test_a_models_frame_is_read_by_name_and_copied(rows, columns):
    buffer = pd.DataFrame(0.0, list(rows), list(columns))

    def model(past):
        buffer.loc[:, :] = past.cov()
        return buffer

    models = {"frame": model, "array": lambda past: past.cov().to_numpy()}
    found = corrscore.walk_forward(FRAME, models, 10, window=40, target="covariance", scores="qlike")["qlike"]
    np.testing.assert_array_equal(found.scores["frame"], found.scores["array"])
