"""What a type checker makes of each result. mypy checks this file, and nothing runs it."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from typing_extensions import assert_type

import corrscore as cs

Floats = NDArray[np.float64]


def results() -> None:
    rows, array, frame = [[1, 0.5], [0.5, 1]], np.eye(2), pd.DataFrame()
    assert_type(cs.qlike_loss(array, rows), float)
    assert_type(cs.matrix_energy_score(forecast={"kind": "point"}, y=frame, estimator="fair"), float)
    assert_type(cs.matrix_variogram_score([array], [array], 1, max_pairs=5), Floats)
    assert_type(cs.stein_loss([rows], [rows]), Floats)
    assert_type(cs.squared_frobenius_loss([frame], [frame]), Floats)
    assert_type(cs.threshold_weighted_energy_score(array, array, 0.5), float | Floats)
    assert_type(cs.min_variance_loss(array, np.corrcoef(array)), float | Floats)
    assert_type(cs.matrix_geodesic_variogram_score(array, pd.Series([array])), float | Floats)
    assert_type(cs.qlike_loss(array, xr.DataArray(array)), float | Floats)
    assert_type(cs.with_sampling_noise(array, 5)["draws"], Floats)
    assert_type(cs.cov_to_corr(array), Floats)
    assert_type(cs.cov_to_corr(rows), Floats)
    assert_type(cs.cov_to_corr([array]), Floats)
    assert_type(cs.cov_to_corr(frame), pd.DataFrame)
    assert_type(cs.cov_to_corr([frame]), list[pd.DataFrame])
    assert_type(cs.geodesic_transform(0.5), float)
    assert_type(cs.geodesic_transform(array), Floats)
    assert_type(cs.geodesic_transform(frame), pd.DataFrame)
    cs.matrix_energy_score(array, array, p=1)  # type: ignore[call-overload]
    cs.threshold_weighted_energy_score(array, array)  # type: ignore[call-overload]
