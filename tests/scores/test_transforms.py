import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from scipy.linalg import logm

from corrscore import InputError, cov_to_corr, geodesic_transform
from tests.scores.naive import A, matrix

SCALE = np.array([1e-6, 2, 30, 1e6])
COV = A * np.outer(SCALE, SCALE)


def test_cov_to_corr_matches_numpy(rng):
    rows = rng.standard_normal((3, 30, 4)) * SCALE
    result = cov_to_corr([np.cov(part.T) for part in rows])
    np.testing.assert_allclose(result, [np.corrcoef(part.T) for part in rows], rtol=1e-13)
    assert (result.diagonal(0, 1, 2) == 1).all()


def test_perfect_correlation_stays_within_one_and_a_faulty_one_is_not_hidden(rng):
    rows = rng.standard_normal((200, 3))
    assert np.abs(cov_to_corr(rows[:, :, None] * rows[:, None, :])).max() == 1
    assert cov_to_corr([[1, 3], [3, 4]])[0, 1] == 1.5


def test_cov_to_corr_keeps_labels():
    names = list("abcd")
    frame, expected = pd.DataFrame(COV, names, names), pd.DataFrame(A, names, names)
    pd.testing.assert_frame_equal(cov_to_corr(frame), expected)
    pd.testing.assert_frame_equal(cov_to_corr(frame[list("dacb")]), expected)
    array = xr.DataArray(frame[list("dacb")], dims=("i", "j"))
    xr.testing.assert_allclose(cov_to_corr(array), xr.DataArray(expected, dims=("i", "j")))
    assert cov_to_corr(pl.DataFrame(COV, schema=names)).columns == names


def test_a_list_of_frames_keeps_its_names():
    frame = pd.DataFrame(COV, list("abcd"), list("abcd"))
    shuffled = frame.loc[list("dacb"), list("dacb")]
    assert [list(item.columns) for item in cov_to_corr([shuffled, frame])] == [list("dacb"), list("abcd")]


def test_a_series_of_matrices_keeps_its_dates():
    result = cov_to_corr(pd.Series([COV, 2 * COV], [2020, 2021]))
    np.testing.assert_allclose(result[2021], A, rtol=1e-14)


def test_a_dated_frame_matches_pandas(rng):
    returns = pd.DataFrame(rng.standard_normal((12, 3)), pd.date_range("2020", periods=12), list("cab"))
    rolling = returns.rolling(5)
    pd.testing.assert_frame_equal(cov_to_corr(rolling.cov()), rolling.corr(), rtol=1e-10)
    returns.iloc[8, 0] = np.nan
    with pytest.raises(InputError, match=r"missing value.*2020-01-09"):
        cov_to_corr(returns.rolling(5).cov())


def test_assets_that_come_and_go_stay_missing(rng):
    returns = pd.DataFrame(rng.standard_normal((16, 3)), pd.date_range("2020", periods=16), list("cab"))
    returns.iloc[:4, 0] = np.nan
    pd.testing.assert_frame_equal(
        cov_to_corr(returns.rolling(5).cov()), returns.rolling(5).corr(), rtol=1e-10
    )
    returns.iloc[12:, 1] = np.nan
    cov, expected = (
        x.to_numpy().reshape(16, 3, 3) for x in (returns.rolling(5).cov(), returns.rolling(5).corr())
    )
    array = xr.DataArray(cov, {"time": returns.index}, ("time", "i", "j"))
    np.testing.assert_allclose(cov_to_corr(array), expected, rtol=1e-10)
    np.testing.assert_allclose(list(cov_to_corr(pd.Series(list(cov), returns.index))), expected, rtol=1e-10)
    array = array.copy()
    array[9, 0, 1] = np.nan
    with pytest.raises(InputError, match=r"missing value.*2020-01-10"):
        cov_to_corr(array)


def test_a_series_of_frames_may_change_its_assets():
    frame = pd.DataFrame(COV, list("abcd"), list("abcd"))
    result = cov_to_corr(pd.Series({2020: frame, 2021: frame.iloc[1:, 1:]}, dtype=object))
    pd.testing.assert_frame_equal(result[2021], pd.DataFrame(A[1:, 1:], list("bcd"), list("bcd")))
    with pytest.raises(InputError, match="cov at 2021 has the variance 0"):
        cov_to_corr(pd.Series({2020: frame, 2021: 0 * frame}, dtype=object))


def test_a_flat_asset_is_named():
    with pytest.raises(InputError, match=r"variance 0 at entry \['b', 'b'\]"):
        cov_to_corr(pd.DataFrame(np.diag([1, 0]), list("ab"), list("ab")))


@pytest.mark.parametrize("rho", [-0.999, -0.4, 0.01, 0.7])
def test_transform_is_the_affine_invariant_distance(rho):
    expected = np.sign(rho) * np.linalg.norm(logm(matrix(rho))) / 2**0.5
    assert geodesic_transform(rho) == pytest.approx(expected, rel=1e-11)


def test_transform_near_zero_and_with_labels():
    assert list(geodesic_transform([0, 1e-200, -1e-20])) == [0, 1e-200, -1e-20]
    assert list(geodesic_transform(pd.Series([0.1, 0.2], ["x", "y"])).index) == ["x", "y"]


@pytest.mark.parametrize("rho", [1, -1.5, [0, np.nan], A, []])
def test_transform_refuses(rho):
    with pytest.raises(InputError, match="rho"):
        geodesic_transform(rho)


@pytest.mark.parametrize("n", [4, 6])
@pytest.mark.parametrize("coords", [{}, {"i": list("abcd"), "j": list("abcd")}])
def test_an_xarray_may_have_time_last(rng, n, coords):
    rows = rng.standard_normal((n, 4, 30))
    array = xr.DataArray(np.dstack([np.cov(part) for part in rows]), coords, ("i", "j", "time"))
    result = cov_to_corr(array).transpose("time", "i", "j")
    np.testing.assert_allclose(result, [np.corrcoef(part) for part in rows], rtol=1e-12)


def test_a_dated_frame_may_have_two_levels_of_columns(rng):
    columns = pd.MultiIndex.from_product([["US", "EU"], ["b", "a"]], names=["region", "ticker"])
    rolling = pd.DataFrame(rng.standard_normal((9, 4)), pd.date_range("2020", periods=9), columns).rolling(5)
    pd.testing.assert_frame_equal(cov_to_corr(rolling.cov()).sort_index(), rolling.corr(), rtol=1e-10)
