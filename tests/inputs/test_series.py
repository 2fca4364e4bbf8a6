from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

from corrscore import InputError, compare_scores, diebold_mariano, model_confidence_set
from corrscore.inputs._series import as_loss_pair, as_loss_table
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
