import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from corrscore import InputError, cov_to_corr, matrix_energy_score
from corrscore.inputs._labels import Labelled
from corrscore.inputs._symmetry import _plainly_symmetric

NAMES, SHUFFLED = list("abc"), list("cab")
H = np.array([[4.0, 1, 2], [1, 5, 3], [2, 3, 9]])
Y = np.array([[3.0, 0, 1], [0, 7, 2], [1, 2, 8]])
DISTANCE = np.linalg.norm(H - Y)
DATES = pd.date_range("2020-01-01", periods=3)


def frame(values, rows=NAMES, columns=None):
    return pd.DataFrame(values, NAMES, NAMES).loc[rows, columns or rows]


def changed(index, value, base=H):
    values = base.copy()
    values[index] = value
    return values


def read_only(values):
    values = values.copy()
    values.flags.writeable = False
    return values


def stack(values, dates=DATES):
    return xr.DataArray([values] * 3, {"time": dates, "i": NAMES, "j": NAMES}, ("time", "i", "j"))


FORMS = {
    "nested lists": np.ndarray.tolist,
    "tuples": lambda x: tuple(map(tuple, x)),
    "rows as arrays": list,
    "rows as series": lambda x: [pd.Series(row) for row in x],
    "integers": lambda x: x.astype(np.uint8),
    "float32": lambda x: x.astype(np.float32),
    "big-endian": lambda x: x.astype(">f8"),
    "objects": lambda x: x.astype(object),
    "fortran": np.asfortranarray,
    "strided": lambda x: np.kron(x, np.ones((2, 2)))[::2, ::2],
    "read-only": read_only,
    "masked without a mask": np.ma.masked_invalid,
    "frame": frame,
    "frame without names": pd.DataFrame,
    "frame with column names only": lambda x: frame(x, SHUFFLED).reset_index(drop=True),
    "shuffled frame": lambda x: frame(x, SHUFFLED),
    "rows and columns in different orders": lambda x: frame(x, SHUFFLED, list("bca")),
    "nullable": lambda x: frame(x).astype("Int64"),
    "object columns": lambda x: frame(x).astype(object),
    "xarray": lambda x: xr.DataArray(frame(x, SHUFFLED)),
    "xarray without names": xr.DataArray,
    "polars": lambda x: pl.DataFrame(frame(x, SHUFFLED).to_numpy(), schema=SHUFFLED),
    "polars without names": pl.DataFrame,
    "polars with row names": lambda x: pl.DataFrame(
        {"asset": NAMES, **frame(x, NAMES, SHUFFLED).to_dict("list")}
    ),
    "labelled": lambda x: Labelled(frame(x, SHUFFLED).to_numpy(), SHUFFLED, None),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_ordinary_forms_give_the_clean_answer(form):
    assert matrix_energy_score(form(H), frame(Y)) == DISTANCE
    assert matrix_energy_score(frame(H), form(Y)) == DISTANCE
    assert list(matrix_energy_score([form(H)] * 2, [frame(Y), frame(Y, SHUFFLED)])) == [DISTANCE] * 2


def test_numbered_assets_are_aligned_too():
    assert matrix_energy_score(pd.DataFrame(H).loc[[2, 0, 1], [2, 0, 1]], pd.DataFrame(Y)) == DISTANCE


def test_dated_stacks():
    series = pd.Series([frame(H, SHUFFLED)] * 3, DATES)
    time_last, undated = stack(H).transpose("i", "j", "time"), pd.Series([H] * 3)
    for forecast in (stack(H), time_last, series, undated, (H for _ in range(3))):
        assert list(matrix_energy_score(forecast, stack(Y))) == [DISTANCE] * 3


@pytest.mark.parametrize("shift", [stack(H, DATES.shift(1)), pd.Series([H] * 3, DATES.shift(1))])
def test_stacks_with_other_dates_are_refused(shift):
    with pytest.raises(InputError, match="dated 2020-01-02 where y is dated 2020-01-01"):
        matrix_energy_score(shift, stack(Y))


def test_rounding_asymmetry_is_averaged_without_touching_the_input():
    uneven = read_only(changed((0, 1), 1 + 4e-6))
    assert matrix_energy_score(uneven, Y) == pytest.approx(np.linalg.norm((uneven + uneven.T) / 2 - Y), 1e-14)


@given(st.sampled_from([2, 3, 10, 300]), st.integers(0, 2**32), st.sampled_from([1e-12, 1, 1e12]))
def test_asymmetry_is_found_anywhere_at_any_scale(size, seed, scale):
    rng = np.random.default_rng(seed)
    values = np.array([scale * (np.eye(size) + 0.5)] * (1 + 70_000 // size**2))
    date, (i, j) = rng.integers(len(values)), sorted(rng.choice(size, 2, replace=False))
    values[date, i, j] += 1.4e-6 * scale
    assert cov_to_corr(values).shape == values.shape
    values[date, i, j] += 0.2e-6 * scale
    with pytest.raises(InputError, match=rf"not symmetric at date {date}, entry \[{i}, {j}\]"):
        cov_to_corr(values)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (changed((1, 2), np.nan), r"forecast has a missing value.*entry \[1, 2\]"),
        (changed((1, 1), np.inf), r"infinite value at entry \[1, 1\]"),
        (changed(([0, 1], [1, 0]), -np.inf), r"infinite value at entry \[0, 1\]"),
        (frame(changed((1, 2), np.nan)).astype("Float64"), r"missing value.*entry \['b', 'c'\]"),
        (np.ma.masked_equal(H, 9), r"masked\) at entry \[2, 2\]"),
        (H + 1j, "complex"),
        (changed((0, 2), "x", H.astype(object)), r"'x' at entry \[0, 2\]"),
        (np.triu(H), "lower triangle is empty"),
        (np.linalg.cholesky(H), "upper triangle is empty.*Cholesky"),
        (changed((0, 1), 1.5), r"not symmetric at entry \[0, 1\]: 1.5 against 1"),
        ([], "empty"),
        (np.empty((0, 0)), "empty"),
        (None, "must hold numbers"),
        (ValueError("no fit"), "is a failure, not a matrix: ValueError: no fit"),
        (3.0, "not square"),
        (H[0], "not square"),
        (H[:2], "not square"),
        (np.dstack([H] * 5), "moveaxis"),
        ([[1, 0], [0]], "ragged"),
        (2 * np.eye(4), "4×4, but y has 3×3"),
        (np.broadcast_to(1.0, (5001, 5001)), "limit of 5,000"),
        (
            frame(H).rename(index={"c": "z"}, columns={"c": "z"}),
            "'c' missing from forecast; 'z' missing from y",
        ),
        (frame(H, list("ab")), "'c' missing from forecast"),
        (frame(H).rename(columns={"c": "z"}), "columns of forecast and its rows"),
        (pd.DataFrame(H, list("aab"), list("aab")), "'a' repeated"),
        (pd.concat({1: frame(H), 2: frame(H)}), "evaluate_forecasts"),
        ({"kind": "ensemble", "draws": [frame(H), frame(H, SHUFFLED), H]}, "order is unknown"),
        ({"kind": "ensemble", "draws": [frame(H), H[:2, :2]]}, r"draw 1\) has shape"),
    ],
)
def test_refusals(value, message):
    with pytest.raises(InputError, match=message):
        matrix_energy_score(value, frame(Y))


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_large_matrices_take_the_quick_test_and_no_fault_slips_through_it(scale):
    rng = np.random.default_rng(0)
    values = np.cov(rng.normal(size=(700, 50)) + 5 * rng.normal(size=50)) * scale
    assert _plainly_symmetric(values[None])
    largest, (u, v) = values.max(), rng.normal(size=(2, 700))
    circle = ([3, 400, 699], [400, 699, 3])
    faults = [changed(circle, values[circle] + 1e-9 * largest, values)]
    faults += [values + 1e-9 * largest * (np.outer(u, v) - np.outer(v, u))]
    faults += [changed(at, x, values) for at in [(5, 5), ([1, 690], [690, 1])] for x in (np.nan, np.inf)]
    with np.errstate(all="ignore"):
        assert not any(_plainly_symmetric(fault[None]) for fault in faults)
