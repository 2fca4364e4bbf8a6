"""A series of realized matrices in the place of returns."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import counted, described, listing
from corrscore.checks import impossible_matrix
from corrscore.forecasts import read_forecast
from corrscore.inputs import (
    Assets,
    Floats,
    Ints,
    Matrices,
    MatrixSeries,
    Returns,
    as_count,
    as_matrix_series,
    span,
)
from corrscore.sources._assets import as_outcome, one_matrix

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

#: Below this, an eigenvalue of a matrix's correlations is more than the rounding of a file.
_INDEFINITE = -1e-3


@dataclass(frozen=True, eq=False, repr=False)
class RealizedSeries:
    """What `realized_series` returns: checked matrices, which are NaN only during a warm-up."""

    values: Floats
    dates: pd.Index[Any] | None
    labels: Assets | None
    #: The returns behind each matrix, or 0.
    n_obs: Ints

    def __repr__(self) -> str:
        reach = span(self.dates, 0, len(self.values) - 1)
        size = counted(self.values.shape[1], "asset")
        return f"{counted(len(self.values), 'realized matrix', 'realized matrices')} ({reach}) of {size}"

    def rows(self, start: int, end: int, assets: Ints | None = None) -> Floats:
        """A copy of the matrices [start, end)."""
        return self.values[start:end].copy()

    @cached_property
    def variances(self) -> Returns:
        """A table with the same dates and assets."""
        import pandas as pd

        columns = None if self.labels is None else pd.Index(self.labels, tupleize_cols=False)
        return Returns(self.values.diagonal(0, 1, 2), columns=columns, dates=self.dates)


def realized_series(matrices: object, *, n_obs: int | ArrayLike | None = None) -> RealizedSeries:
    """Make data for `walk_forward` of a series of realized covariance matrices, in the place of returns.

    A model's history is then a (rows, K, K) array. The outcome is the mean of the next `horizon` matrices,
    made a correlation matrix if that is the target.

    Parameters
    ----------
    matrices : series of matrices
        One for each date, oldest first, in any form that `evaluate_forecasts` takes.
    n_obs : int, or one for each matrix, optional
        The returns behind each matrix. Sampling noise needs them, and with them diagnostics allow for the
        bias of a sample correlation.

    Returns
    -------
    object
        For the first argument of `walk_forward`.

    See Also
    --------
    refitted : For models such as HAR, which are estimated seldom.
    evaluate_forecasts : For forecasts that are already made.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import realized_series, walk_forward
    >>> intraday = np.random.default_rng(0).normal(size=(300, 78, 3))
    >>> series = realized_series(intraday.transpose(0, 2, 1) @ intraday)
    >>> models = {"last": lambda past: past[-1], "month": lambda past: past[-22:].mean(axis=0)}
    >>> walk_forward(series, models, 5, window=100, target="covariance", scores="qlike").compare().best
    'month'
    """
    series = as_matrix_series(matrices, "matrices")
    first = series.warm_up()
    if first == len(series):
        raise InputError("Every one of matrices has missing values. Pass whole matrices, or drop an asset.")
    stack, labels = _as_stack(series, first)
    values = np.full((len(series), *stack.shape[1:]), np.nan)
    dates = None if series.dates is None else series.dates[first:]
    if dates is None and first:
        import pandas as pd

        dates = pd.RangeIndex(first, len(series))
    values[first:] = Matrices(stack, labels, dates, "matrices").checked().values
    _require_semi_definite(values, first, series)
    return RealizedSeries(values, series.dates, labels, as_n_obs(n_obs, len(series)))


def _as_stack(series: MatrixSeries, first: int) -> tuple[Floats, Assets | None]:
    if isinstance(series.items, np.ndarray):
        return series.items[first:], series.assets
    labels = read_forecast(series.at(first), series.name).assets
    stack = []
    for row in range(first, len(series)):
        name = f"matrices at {span(series.dates, row, row)}"
        try:
            y = one_matrix(replace(read_forecast(series.at(row), name).as_given(), member=None))
            stack.append(as_outcome(y, labels, "its first matrix").values[0])
        except InputError as error:
            raise InputError(f"{described(error)} Give every date a matrix of the same assets.") from None
    if len(sizes := dict.fromkeys(map(len, stack))) > 1:
        raise InputError(
            f"matrices have {listing(sizes)} assets. Give every date a matrix of the same assets."
        )
    return np.array(stack), labels


def _require_semi_definite(values: Floats, first: int, series: MatrixSeries) -> None:
    stack = values[first:]
    variances = np.abs(stack.diagonal(0, 1, 2))
    deviations = np.sqrt(np.where(variances > 0, variances, 1))
    smallest = np.linalg.eigvalsh(stack / deviations[:, :, None] / deviations[:, None])[:, 0]
    if (faulty := np.flatnonzero(smallest < _INDEFINITE)).size:
        row = first + faulty[0]
        found = impossible_matrix(values[row][None], thorough=True)
        fault = "is not positive semi-definite, so no data could give it" if found is None else found[1]
        raise InputError(
            f"matrices at {span(series.dates, row, row)} {fault}. That holds for {len(faulty):,} of the "
            f"{len(stack):,} matrices. Mend them, or set their negative eigenvalues to 0."
        )


def as_n_obs(value: int | ArrayLike | None, length: int) -> Ints:
    """The returns behind each realized matrix, or 0 where they are not given."""
    if value is None:
        return np.zeros(length, dtype=np.intp)
    if np.ndim(value) == 0:
        return np.full(length, as_count(value, "n_obs"), dtype=np.intp)
    counts = [as_count(each, "n_obs") for each in np.asarray(value, dtype=object)]
    if len(counts) != length:
        raise InputError(
            f"n_obs has {counted(len(counts), 'value')}. Pass one, or one for each of the {length:,} "
            "realized matrices."
        )
    return np.array(counts, dtype=np.intp)
