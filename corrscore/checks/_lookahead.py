"""Whether a forecasting pipeline reads the future."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from corrscore._errors import InputError
from corrscore._pickling import picklable_result
from corrscore._wording import counted, display_index, label
from corrscore.forecasts import FactorForecast, LowRankStack, as_forecast
from corrscore.inputs import (
    Assets,
    Floats,
    Ints,
    MatrixSeries,
    Seed,
    as_assets,
    as_count,
    as_floats,
    as_function,
    as_matrix_series,
    as_returns,
    as_seed,
    asset_permutation,
    has_nan,
    labels_of,
    refilled,
    reordered,
    rows_known_at,
    span,
)

if TYPE_CHECKING:
    import pandas as pd

_Table = TypeVar("_Table")
_NAME = "the result of pipeline"
#: A change below this share of the forecast's size is rounding.
_ROUNDING = 1e-9


@picklable_result
@dataclass(frozen=True, repr=False)
class Lookahead:
    """What `check_lookahead` found. It is true if the check passed.

    Attributes
    ----------
    passed : bool
        No forecast that was checked depends on later rows.
    first_leak : date, int or None
        The earliest date found whose forecast does; a row position if there are no dates.
    """

    passed: bool
    first_leak: Hashable
    _verdict: str = ""

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return self._verdict


def check_lookahead(
    pipeline: Callable[[_Table], object], returns: _Table, *, n_checks: int = 8, seed: Seed = 0
) -> Lookahead:
    """Rerun a pipeline on truncated data, and report the first date whose forecast changed.

    A forecast dated t must be the same whether or not the rows after t exist. Full-sample scaling,
    centred windows and backfill all break that. A pass is evidence, not proof.

    Parameters
    ----------
    pipeline : callable
        From `returns` to a series of forecasts dated by origin, in any form that `evaluate_forecasts`
        takes. Without dates it must give one forecast for each row. It must not be random.
    returns : array, pandas or polars DataFrame
    n_checks : int, default 8
        Dates at which to cut, drawn across the sample. The first and last forecasts and some rows with
        missing returns are checked as well.
    seed : int, Generator or None, default 0

    Returns
    -------
    Lookahead
        With `passed` and `first_leak`. It is true if the check passed.

    See Also
    --------
    evaluate_forecasts : Scores the forecasts that such a pipeline makes.

    See Also
    --------
    stored : Makes a model of a pipeline that has passed.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from corrscore import check_lookahead
    >>> returns = pd.DataFrame(np.random.default_rng(0).normal(size=(100, 3)), columns=list("abc"))
    >>> check_lookahead(lambda r: r.rolling(21).corr(), returns).passed
    True
    >>> check_lookahead(lambda r: r.rolling(21, center=True).corr(), returns).first_leak
    10
    """
    as_function(pipeline, "pipeline", "from returns to a series of forecasts")
    n_checks = as_count(n_checks, "n_checks")
    rng = np.random.default_rng(as_seed(seed))
    probe = _Probe(pipeline, returns, rng)
    cuts = probe.cuts(n_checks)
    if probe.needs_no_data(cuts[0]):
        raise InputError(
            "pipeline gave all its forecasts even without the rows that they come from, so it reads its data "
            "from somewhere else and cannot be checked. Make it use only its argument."
        )
    clean = -1
    leak = None
    for cut in cuts:
        leak = probe.first_change(cut)
        if leak is not None:
            break
        clean = cut
    if leak is None:
        checked = counted(len(cuts), "date")
        return Lookahead(True, None, f"No look-ahead found: cutting the data at {checked} changed nothing.")
    # A cut shows only the leaks that reach across it, so earlier ones may lie since the last clean cut.
    while leak - clean > 1:
        cut = (clean + leak) // 2
        found = probe.first_change(cut)
        if found is None:
            clean = cut
        else:
            leak = found
    date = probe.dates[leak]
    date = date.item() if isinstance(date, np.generic) else date
    place = f"row {display_index(date)}" if probe.by_row else label(date)
    return Lookahead(
        False,
        date,
        f"Look-ahead found: the forecast dated {place} changes when later rows are removed or altered. "
        "Look for full-sample statistics, centred windows, negative shifts and backfill.",
    )


class _Probe:
    """A pipeline's forecasts from all the data, to hold other runs against. Cuts count those forecasts."""

    def __init__(
        self, pipeline: Callable[[_Table], object], returns: _Table, rng: np.random.Generator
    ) -> None:
        import pandas as pd

        self._pipeline: Callable[..., object] = pipeline
        self._returns = returns
        self._rng = rng
        self._table = as_returns(returns)
        calendar = self._table.dates
        series = self._run(self._table.values)
        self.dates = self._dates_of(series)
        # A copy, since a pipeline may fill the same buffer at each call.
        self._full = copy.deepcopy([_numbers_of(series.at(at), _NAME) for at in range(len(series))])
        self.by_row = calendar is None or (self.dates.dtype.kind in "iu" and calendar.dtype.kind not in "iuf")
        if calendar is None or self.by_row:
            calendar = pd.RangeIndex(len(self._table.values))
        #: For each forecast, the number of rows that it may use.
        self._known = rows_known_at(self.dates, _NAME, calendar, "returns")
        if self._differences(self._table.values, len(self.dates) - 1) != (None, None):
            raise InputError(
                "pipeline gave different forecasts in two runs on the same data, so a leak cannot be told "
                "from chance. Seed its random numbers inside the function, and keep no state between calls."
            )

    def _run(self, values: Floats) -> MatrixSeries:
        series = as_matrix_series(self._pipeline(refilled(self._returns, self._table, values)), _NAME)
        if series.dates is None and len(series) not in (len(values), len(self._table.values)):
            raise InputError(
                f"{_NAME} has {counted(len(series), 'forecast')} without dates for "
                f"{counted(len(values), 'row')}, so their origins are unknown. Date each by its origin, or "
                "give one for every row, with NaN during warm-up."
            )
        return series

    def _dates_of(self, series: MatrixSeries) -> pd.Index[Any]:
        import pandas as pd

        if series.dates is not None:
            return series.dates
        return pd.RangeIndex(len(series)) if self._table.dates is None else self._table.dates[: len(series)]

    def cuts(self, n_checks: int) -> list[int]:
        values = self._table.values
        present = np.array([forecast is not None for forecast in self._full])
        usable = np.flatnonzero(present & (self._known > 0) & (self._known < len(values)))
        if not usable.size:
            raise InputError(
                f"{_NAME} has no forecast dated before the last row of returns "
                f"({span(self._table.dates, len(values) - 1, len(values) - 1)}), so nothing can be checked. "
                "Return a forecast for each origin, dated by it."
            )
        drawn = [self._rng.choice(part) for part in np.array_split(usable, min(n_checks, len(usable)))]
        # Backfill shows only where something is missing: in warm-up, and at gaps in the returns.
        gaps = usable[np.isnan(values[self._known[usable] - 1]).any(axis=1)]
        gaps = gaps[:: max(1, -(-len(gaps) // n_checks))]
        return sorted({int(cut) for cut in (usable[0], *drawn, *gaps, usable[-1])})

    def needs_no_data(self, cut: int) -> bool:
        """Whether forecasts dated after the end of the data come out unchanged."""
        known = int(self._known[cut])
        if any(self._full[at] is not None for at in np.flatnonzero(self._known > known)):
            with suppress(Exception):
                return self._differences(self._table.values[:known], len(self.dates) - 1) == (None, None)
        return False

    def first_change(self, cut: int) -> int | None:
        """The first forecast up to `cut` that depends on the rows after the date of forecast `cut`."""
        values = self._table.values
        known = int(self._known[cut])
        with suppress(Exception):
            changed, absent = self._differences(values[:known], cut)
            if absent is None:
                return changed
        # An honest pipeline may also stop short of the end, or need more rows: give it another future.
        altered = values.copy()
        for column, source in zip(altered[known:].T, values.T, strict=True):
            if (real := np.isfinite(column)).any():
                draws = self._rng.choice(source[np.isfinite(source)], real.sum())
                column[real] = draws * self._rng.uniform(0.5, 1.5, real.sum())
        return min((at for at in self._differences(altered, cut) if at is not None), default=None)

    def _differences(self, values: Floats, cut: int) -> tuple[int | None, int | None]:
        """Up to `cut`, the first forecast that other data change, and the first before it that they lose."""
        # The first run has shown the pipeline's warnings, and those about a few rows would only confuse.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            series = self._run(values)
        absent = None
        for at, position in enumerate(self._dates_of(series).get_indexer(self.dates[: cut + 1])):
            before = self._full[at]
            after = None if position < 0 else _numbers_of(series.at(position), _NAME)
            if after is None:
                absent = at if absent is None and before is not None else absent
            elif before is None or not before.same_as(after):
                return at, absent
        return None, absent


class _Numbers(NamedTuple):
    """A forecast's matrices, which may hold NaN, and then its probabilities and sigmas."""

    matrices: Floats | LowRankStack
    assets: Assets | None
    rest: Floats

    def same_as(self, other: _Numbers) -> bool:
        if set(self.assets or ()) != set(other.assets or ()) or self.rest.shape != other.rest.shape:
            return False
        a = self.matrices
        b = other.matrices
        order = asset_permutation(other.assets, self.assets, "", "")
        if isinstance(a, LowRankStack) or isinstance(b, LowRankStack):
            return isinstance(a, LowRankStack) and isinstance(b, LowRankStack) and _same_factors(a, b, order)
        return (
            a.shape == b.shape
            and _same_matrices(a, reordered(b, order))
            and np.allclose(self.rest, other.rest, _ROUNDING, 0)
        )


def _numbers_of(item: object, name: str) -> _Numbers | None:
    """None where there is no forecast yet."""
    if item is None or (isinstance(item, Mapping) and has_nan(item)):
        return None
    if isinstance(item, Mapping):
        forecast = as_forecast(item, name)
        matrices = forecast.mean if isinstance(forecast, FactorForecast) else forecast.atoms
        sigmas = getattr(forecast, "sigmas", [])
        return _Numbers(matrices, forecast.assets, np.append(forecast.probabilities, sigmas))
    labelled = labels_of(item, name)
    values = as_floats(item if labelled is None else labelled.values, name)
    if np.isnan(values).all():
        return None
    return _Numbers(values, None if labelled is None else as_assets(labelled.columns, name), np.empty(0))


def _same_matrices(a: Floats, b: Floats) -> bool:
    if a.tobytes() == b.tobytes():
        return True
    # Each entry is held to its own assets' scale, or a volatile asset would hide a leak in a quiet one.
    scale = np.sqrt(np.abs(np.nan_to_num(a.diagonal(0, -2, -1), posinf=0, neginf=0)))
    with np.errstate(invalid="ignore"):
        close = np.abs(a - b) <= _ROUNDING * scale[..., None] * scale[..., None, :]
    return bool((close | (a == b) | (np.isnan(a) & np.isnan(b))).all())


def _same_factors(a: LowRankStack, b: LowRankStack, order: Ints | None) -> bool:
    """By the variances, and the covariances with one random portfolio.

    The whole matrices may not fit in memory, and the same matrix has many sets of loadings.
    """
    if a.diagonal.shape != b.diagonal.shape:
        return False
    positions = slice(None) if order is None else order
    variances = a.diagonal[0]
    if not np.allclose(b.diagonal[0, positions], variances, _ROUNDING, 0):
        return False
    scale = np.sqrt(np.where(variances > 0, variances, 1))
    weights = np.random.default_rng(0).standard_normal(len(scale)) / np.sqrt(len(scale))

    def off_diagonal_product(rows: Floats) -> Floats:
        rows = rows / scale
        return np.asarray(rows @ weights @ rows - (rows * rows).sum(axis=0) * weights)

    gaps = off_diagonal_product(a.rows[0]) - off_diagonal_product(b.rows[0][:, positions])
    return bool(np.abs(gaps).max() <= _ROUNDING)
