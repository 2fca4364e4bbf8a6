"""What a call needs from R's side: seeds, rows of the caller's returns, and runs of its models."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from corrscore._embedding import RealizedSeries, as_returns
from rbridge import _matrices
from rbridge._dates import date_names
from rbridge._values import Named, RFunction, RHandle, Rows, as_named

Floats = NDArray[np.float64]


class Table:
    """The caller's data as the core reads them."""

    #: Whether gaps count as zero returns.
    filled = False

    def __init__(self, values: Floats, dates: pd.Index[Any] | None, columns: pd.Index[Any]) -> None:
        self.values = values
        self.dates = dates
        self.columns = columns
        self.calendar = pd.RangeIndex(len(values)) if dates is None else dates

    def rows(self, start: int, end: int, columns: Any = None) -> Rows:
        """The rows [start, end) of some assets, given by position."""
        every = columns is None or len(columns) == len(self.columns)
        return Rows(start + 1, end, None if every else tuple((np.asarray(columns) + 1).tolist()), self.filled)


class ReturnsTable(Table):
    """Returns, and where the core finds their assets and their dates."""

    def __init__(self, frame: Any, filled: bool = False) -> None:
        # The function that gets the frame reads it again, and gives the warnings.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = as_returns(frame)
        assert table.columns is not None
        super().__init__(table.values, table.dates, table.columns)
        self.filled = filled
        #: The assets among the columns of the caller's table, from 0.
        self.positions = frame.columns.get_indexer(self.columns)
        from_column = len(self.positions) < frame.shape[1] and isinstance(frame.index, pd.RangeIndex)
        self.column_dates = self.dates if from_column else None

    def rows_of(self, part: pd.DataFrame) -> Rows:
        """The rows and assets that the core has copied into `part`."""
        start = part.index[0] if self.dates is None else self.dates.get_loc(part.index[0])
        assert isinstance(start, int | np.integer)
        return self.rows(int(start), int(start) + len(part), self.columns.get_indexer(part.columns))

    def cut(self, rows: Rows) -> Named:
        """A matrix also for a data frame, which older reticulate does not convert for a callback."""
        values = self.values[rows.first - 1 : rows.last]
        values = values.copy() if rows.columns is None else values[:, np.array(rows.columns) - 1]
        return as_named(np.where(np.isnan(values), 0.0, values) if rows.filled else values)


class SeriesTable(Table):
    """Realized matrices in the place of returns."""

    def __init__(self, series: RealizedSeries) -> None:
        assets = range(series.values.shape[1]) if series.labels is None else series.labels
        super().__init__(series.values, series.dates, pd.Index(assets))

    def rows_of(self, part: Floats, when: Sequence[str] | None = None) -> Named:
        """Some of the matrices, with time last."""
        named: Named = _matrices.for_r(part, list(self.columns), when)
        return named

    def cut(self, rows: Rows) -> Named:
        return self.rows_of(self.values[rows.first - 1 : rows.last].copy())

    def whole(self) -> Named:
        return self.rows_of(self.values, None if self.dates is None else date_names(self.dates))


@dataclass(frozen=True)
class Planned:
    """A model that is about to be run. One that is refitted has the history of each origin's fit."""

    forecast: RFunction
    fit: RFunction | None = None
    fitted_on: Sequence[Rows] = ()


@dataclass(frozen=True)
class Raised:
    """The error or interrupt that ended a batch, in the place of the value that was to come."""

    error: BaseException


class Host:
    """R through bare reticulate, which has no seed to give and runs one model at a time."""

    table: ReturnsTable | SeriesTable

    def seed(self) -> int | None:
        return None

    def set_layout(self, table: ReturnsTable | SeriesTable) -> None:
        self.table = table

    def plan(self, models: Sequence[Planned], histories: Sequence[Rows]) -> None:
        """Each model is about to be run on each history."""
        self._models = models
        self._histories = histories
        self._fits: dict[int, tuple[Rows, RHandle | Exception]] = {}

    def run(self, position: int, model: int) -> list[Any]:
        """One or more values of the plan, history by history, from this model on this history."""
        planned = self._models[model]
        history = self.table.cut(self._histories[position])
        if planned.fit is None:
            return [planned.forecast(history).value]
        rows = planned.fitted_on[position]
        if model not in self._fits or self._fits[model][0] != rows:
            try:
                self._fits[model] = rows, planned.fit(self.table.cut(rows))
            except Exception as error:
                self._fits[model] = rows, error
        state = self._fits[model][1]
        return [Raised(state) if isinstance(state, Exception) else planned.forecast(state, history).value]
