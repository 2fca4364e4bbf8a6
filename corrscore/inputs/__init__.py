"""User data in, checked arrays out. Only this folder knows pandas', polars' and xarray's containers."""

from corrscore.inputs._arrays import Floats, Ints, as_floats, by_position, first, is_instance, require_finite
from corrscore.inputs._as_of import AssetTable, as_asset_table, dated_at, latest_known
from corrscore.inputs._calendar import (
    is_positional,
    locate_dates,
    looks_dated,
    most_overlapping,
    rows_known_at,
    span,
    within,
)
from corrscore.inputs._callables import as_function, as_models
from corrscore.inputs._dated import MatrixSeries, as_dated_frame, as_matrix_series, has_nan
from corrscore.inputs._labels import (
    Assets,
    Labelled,
    as_assets,
    asset_permutation,
    has_default_labels,
    is_dated_frame,
    labels_of,
    relabelled,
    relabelled_matrices,
    reordered,
)
from corrscore.inputs._long import from_long
from corrscore.inputs._matrices import (
    MAX_ASSETS,
    Matrices,
    as_items,
    as_matrices,
    date_words,
    dates_of,
    read_matrices,
)
from corrscore.inputs._options import (
    Seed,
    as_count,
    as_flag,
    as_fraction,
    as_member,
    as_option,
    as_output_path,
    as_positive,
    as_real,
    as_seed,
)
from corrscore.inputs._periods import as_period, calendar_periods
from corrscore.inputs._return_readers import as_returns
from corrscore.inputs._returns import Returns, refilled
from corrscore.inputs._series import (
    Series,
    as_instruments,
    as_loss_pair,
    as_loss_table,
    describe_rows,
    require_resamples_fit,
)
from corrscore.inputs._symmetry import TOLERANCE
from corrscore.inputs._vech import from_vech
from corrscore.inputs._weights import as_pair_weights

__all__ = [
    "MAX_ASSETS",
    "TOLERANCE",
    "AssetTable",
    "Assets",
    "Floats",
    "Ints",
    "Labelled",
    "Matrices",
    "MatrixSeries",
    "Returns",
    "Seed",
    "Series",
    "as_asset_table",
    "as_assets",
    "as_count",
    "as_dated_frame",
    "as_flag",
    "as_floats",
    "as_fraction",
    "as_function",
    "as_instruments",
    "as_items",
    "as_loss_pair",
    "as_loss_table",
    "as_matrices",
    "as_matrix_series",
    "as_member",
    "as_models",
    "as_option",
    "as_output_path",
    "as_pair_weights",
    "as_period",
    "as_positive",
    "as_real",
    "as_returns",
    "as_seed",
    "asset_permutation",
    "by_position",
    "calendar_periods",
    "date_words",
    "dated_at",
    "dates_of",
    "describe_rows",
    "first",
    "from_long",
    "from_vech",
    "has_default_labels",
    "has_nan",
    "is_dated_frame",
    "is_instance",
    "is_positional",
    "labels_of",
    "latest_known",
    "locate_dates",
    "looks_dated",
    "most_overlapping",
    "read_matrices",
    "refilled",
    "relabelled",
    "relabelled_matrices",
    "reordered",
    "require_finite",
    "require_resamples_fit",
    "rows_known_at",
    "span",
    "within",
]
