import numpy as np
import pandas as pd
import pytest

from corrscore import CorrscoreWarning, evaluate_forecasts
from corrscore.inputs import Labelled, as_matrix_series, has_nan

NAMES = list("cab")
RETURNS = pd.DataFrame(
    np.random.default_rng(0).normal(size=(30, 3)), pd.bdate_range("2020", periods=30), NAMES
)
STACK = RETURNS.rolling(5).cov().to_numpy().reshape(30, 3, 3)


@pytest.mark.parametrize(
    ("form", "assets"),
    [
        (np.array, None),
        (lambda matrix: pd.DataFrame(matrix, NAMES, NAMES), tuple(NAMES)),
        (lambda matrix: Labelled(matrix, NAMES, NAMES), tuple(NAMES)),
    ],
)
def test_like_matrices_become_a_stack(form, assets):
    series = as_matrix_series([None] * 2 + [form(matrix) for matrix in STACK[2:]], "x")
    assert (type(series.items), series.assets, series.warm_up()) == (np.ndarray, assets, 4)
    np.testing.assert_array_equal(series.items, STACK)


def test_a_repeated_large_matrix_is_not_copied():
    matrix = np.eye(300)
    assert as_matrix_series([matrix] * 1000, "x").at(999) is matrix


def test_frames_in_different_orders_keep_their_own_names():
    frames = [pd.DataFrame(matrix, NAMES, NAMES) for matrix in STACK[4:]]
    frames[7] = frames[7].iloc[::-1, ::-1]
    assert list(as_matrix_series(frames, "x").at(7).columns) == NAMES[::-1]


@pytest.mark.parametrize(
    "bad", [None, np.eye(2), np.triu(STACK[9]), STACK[0], STACK[9].astype(str), ValueError()]
)
def test_a_bad_item_costs_only_its_own_date(bad):
    forecasts = dict(zip(RETURNS.index, [*STACK[:9], bad, *STACK[10:]], strict=True))
    with pytest.warns(CorrscoreWarning, match="Skipped 1 of"):
        result = evaluate_forecasts(
            {"m": forecasts}, RETURNS.rolling(5).cov(), horizon=5, dated_by="origin", on_error="skip"
        )
    assert list(result["energy"].origins) == [*range(4, 9), *range(10, 25)]


@pytest.mark.parametrize("blank", [0, 1, 1821, 1822, 2000])
def test_warm_up_of_a_long_stack(blank):
    stack = np.ones((2000, 3, 3))
    stack[:blank, 1, 1] = stack[1900, 0, 0] = np.nan
    assert as_matrix_series(stack, "x").warm_up() == blank


@pytest.mark.parametrize("key", ["loadings", "factor_covariance", "specific_variance"])
def test_a_factor_forecast_can_be_warm_up(key):
    forecast = {"kind": "factor", "loadings": np.ones((3, 1)), "factor_covariance": np.eye(1)}
    forecast["specific_variance"] = np.ones(3)
    blank = {**forecast, key: forecast[key] * np.nan}
    assert (has_nan(forecast), as_matrix_series([blank, forecast], "x").warm_up()) == (False, 1)


def test_two_levels_of_columns_and_numbered_assets_from_a_file():
    wide = pd.concat({"Close": RETURNS}, axis=1)
    series = as_matrix_series(wide.rolling(5).cov(), "x")
    assert series.assets == tuple(wide.columns)
    np.testing.assert_array_equal(series.items, STACK)
    numbered = RETURNS.set_axis([7, 3, 5], axis=1).rolling(5).cov().rename(columns=str).swaplevel()
    np.testing.assert_array_equal(as_matrix_series(numbered, "x").items, STACK)
