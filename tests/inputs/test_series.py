import io
from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

from corrscore import (
    CorrscoreWarning,
    InputError,
    compare_scores,
    diebold_mariano,
    model_confidence_set,
    walk_forward,
)
from corrscore.inputs._series import as_instruments, as_loss_pair, as_loss_table
from rbridge._wording import messages_for_r

VALUES = np.random.default_rng(0).integers(50, size=(12, 3)).astype(float)
VALUES.flags.writeable = False
A, B = VALUES[:, 0], VALUES[:, 1]
DATES = pd.date_range("2020-01-01", periods=12)
FRAME = pd.DataFrame(VALUES, DATES, ["a", "b", "c"])
HOLED = FRAME.mask((np.arange(36) == 13).reshape(12, 3))


@pytest.mark.parametrize(
    "form",
    [
        A.tolist(),
        A.astype(np.int8),
        A.astype(np.float32),
        A[:, None],
        np.ma.array(A),
        FRAME["a"],
        FRAME[["a"]],
        FRAME["a"].astype("Int64"),
        FRAME["a"].astype(object),
        FRAME["a"].to_dict(),
        FRAME["a"].set_axis(DATES.strftime("%Y-%m-%d")),
        FRAME["a"].to_xarray(),
        pl.Series(A),
    ],
)
def test_forms_of_a_series(form):
    assert diebold_mariano(form, FRAME["b"]) == diebold_mariano(A, B)


def test_unsigned_losses_do_not_wrap():
    assert diebold_mariano(A.astype(np.uint8), B.astype(np.uint8)) == diebold_mariano(A, B)


@pytest.mark.parametrize(
    "form",
    [
        FRAME,
        FRAME.convert_dtypes(),
        FRAME.set_axis(pd.MultiIndex.from_product([range(6), list("xy")])),
        FRAME.reset_index(),
        dict(FRAME),
        FRAME.to_dict("list"),
        FRAME.to_dict(),
        FRAME.to_xarray(),
        xr.DataArray(VALUES.T, {"name": list("abc"), "when": DATES}),
        pl.DataFrame({"day": DATES.to_numpy(), **FRAME.to_dict("list")}),
        SimpleNamespace(scores=FRAME.to_dict("list"), dm_horizon=1),
    ],
)
def test_forms_of_a_table(form):
    table = as_loss_table(form, 100)
    assert table.names == ["a", "b", "c"]
    np.testing.assert_array_equal(table.values, VALUES)


@pytest.mark.parametrize("form", [VALUES, np.asfortranarray(VALUES), VALUES.tolist()])
def test_bare_columns_are_named_by_position_and_left_alone(form):
    assert model_confidence_set(form, seed=0) == model_confidence_set(dict(enumerate(VALUES.T)), seed=0)
    assert sorted(compare_scores(form).table.index) == [0, 1, 2]
    np.testing.assert_array_equal(form, VALUES)
    with messages_for_r():
        assert as_loss_table(form, 100).names == [1, 2, 3]


@pytest.mark.parametrize(
    ("a", "b", "message"),
    [
        (A, B[1:], "x has length 12 but y has length 11"),
        (A, HOLED["b"], r"y has a missing value .* at 2020-01-05 \(position 4\)"),
        (np.ma.masked_equal(A, A[0]), B, "x has a missing value .* at position 0"),
        (A + np.inf, B, "infinite"),
        (np.nan_to_num(A + np.inf), B, "as good as infinite"),
        (A + 1j, B, "complex"),
        (VALUES, B, "must be a series"),
        ([], [], "0 rows"),
        ([1], [2], "1 row"),
        (FRAME["a"], FRAME["b"].shift(1, freq="D"), "same index: position 0 is 2020-01-01"),
        (FRAME["a"][::-1], FRAME["b"][::-1], "not sorted by date"),
        (SimpleNamespace(scores={}, dm_horizon=1), B, "whole backtest"),
    ],
)
def test_bad_pairs_are_refused(a, b, message):
    with pytest.raises(InputError, match=message):
        as_loss_pair(a, b, ("x", "y"))


@pytest.mark.parametrize(
    ("scores", "message"),
    [
        (HOLED, "for model 'b' at 2020-01-05"),
        (dict(HOLED), "model 'b' in scores has a missing value .* at 2020-01-05"),
        (FRAME.assign(note="x"), "'x' for model 'note'"),
        (FRAME.set_axis(list("aab"), axis=1), "'a' repeated"),
        (FRAME[:1], "1 row"),
        ({"a": A, "b": B[1:]}, "model 'b' in scores has length 11"),
        ({}, "no models"),
        (A, "a row per date and a column per model"),
        ([FRAME["a"], FRAME["b"]], "could be dates or models"),
        (np.broadcast_to(0.0, (2, 20_001)), "limit of 20,000"),
    ],
)
def test_bad_tables_are_refused(scores, message):
    with pytest.raises(InputError, match=message):
        as_loss_table(scores, 100)


def evaluation(index):
    returns = pd.DataFrame(np.random.default_rng(0).normal(size=(80, 3)), index)
    models = {"month": lambda past: past.tail(10).corr(), "year": lambda past: past.corr()}
    return walk_forward(returns, models, 5, window=30)


def saved(frame, **options):
    return pd.read_csv(io.StringIO(frame.to_csv(**options)))


@pytest.mark.parametrize(
    "index",
    [
        None,
        pd.bdate_range("2020-02-20", periods=80, tz="America/New_York"),
        pd.period_range("2020-01", periods=80, freq="M", name="when"),
        pd.Index(1991.5 + np.arange(80) / 256),
    ],
)
def test_a_backtests_tables_come_back_as_its_losses(index):
    result = evaluation(index)["energy"]
    frame = result.to_frame()
    from_r = frame.reset_index(drop=index is None, names="date").assign(origin=result.origins + 1)
    forms = [result, frame, dict(frame), frame.reset_index(), saved(frame), saved(frame.reset_index())]
    for form in [*forms, from_r, saved(from_r), from_r.to_dict("list"), pl.read_csv(frame.to_csv().encode())]:
        table = as_loss_table(form, 100)
        assert table.names == ["month", "year"]
        np.testing.assert_allclose(table.values, frame, rtol=1e-13)
        assert table.dates is None if index is None else list(table.dates) == list(frame.index)
    for form in (frame[::-1], saved(frame[::-1]), from_r[::-1]):
        with pytest.raises(InputError, match="not sorted"):
            as_loss_table(form, 100)


def test_other_results_are_not_taken_for_losses():
    result = evaluation(None)
    comparison = result.compare()
    for table in (result.summary(), comparison.table, comparison.pairwise):
        for form in (table, table.reset_index(), saved(table)):
            with pytest.raises(InputError, match="a row for each model"):
                compare_scores(form)


def test_a_frame_hands_on_its_overlap():
    frame = FRAME.copy()
    frame.attrs["dm_horizon"] = 3
    assert as_loss_table(frame[2:].reset_index(), 100).dm_horizon == 3


def test_a_row_counter_is_no_model():
    losses = pd.DataFrame(VALUES + 0.5, columns=["origin", "X", "date"])
    for name in ("Unnamed: 0", "origin.1", "X.1", "...1", "index"):
        assert as_loss_table(losses.assign(**{name: np.arange(12) ** 2}), 100).names == list(losses)
    with pytest.warns(CorrscoreWarning, match="'step' of scores runs 1, 2, … 12, like a row counter"):
        assert as_loss_table(losses.assign(step=np.arange(1.0, 13)), 100).names == list(losses)
    with pytest.raises(InputError, match="runs backwards"):
        as_loss_table(saved(losses[::-1]), 100)
    with pytest.raises(InputError, match="like a row counter"):
        as_loss_table(losses.reset_index().to_numpy(), 100)


def test_models_that_only_resemble_labels_are_kept():
    steps = np.arange(1.0, 13)
    for losses in (
        {"a": steps, "b": A + 0.5},
        pd.DataFrame({"a": steps, "b": steps + 0.5}),
        pd.DataFrame({"month": 1000.5 + steps, "year": A + 0.5, "x": B + 0.5}),
        pd.DataFrame({"month": A + 1, "year": B + 1}),
    ):
        assert as_loss_table(losses, 100).names == list(losses)


def test_a_trend_stays_among_instruments():
    instruments = FRAME.assign(t=range(12), month=DATES.day) + np.array([0.5, 0, 0, 0, 0])
    np.testing.assert_array_equal(as_instruments(instruments.reset_index(), []), instruments)
