"""What a call needs from R's side: seeds, rows of the caller's returns, and runs of its models."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from corrscore._embedding import as_returns
from rbridge._values import RFunction, Rows


class ReturnsTable:
    """The caller's returns as the core reads them, and where that finds the assets and the dates."""

    def __init__(self, frame: Any, filled: bool = False) -> None:
        # The function that gets the frame reads it again, and gives the warnings.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = as_returns(frame)
        assert table.columns is not None
        self.values, self.dates, self.columns = table.values, table.dates, table.columns
        self.calendar = pd.RangeIndex(len(self.values)) if self.dates is None else self.dates
        #: Whether gaps count as zero returns.
        self.filled = filled
        #: The assets among the columns of the caller's table, from 0.
        self.positions = frame.columns.get_indexer(self.columns)
        from_column = len(self.positions) < frame.shape[1] and isinstance(frame.index, pd.RangeIndex)
        self.column_dates = self.dates if from_column else None

    def rows(self, start: int, end: int, columns: Any = None) -> Rows:
        """The rows [start, end) of some assets, given by position."""
        every = columns is None or len(columns) == len(self.columns)
        return Rows(start + 1, end, None if every else tuple((np.asarray(columns) + 1).tolist()), self.filled)

    def rows_of(self, part: pd.DataFrame) -> Rows:
        """The rows and assets that the core has copied into `part`."""
        start = part.index[0] if self.dates is None else self.dates.get_loc(part.index[0])
        assert isinstance(start, int | np.integer)
        return self.rows(int(start), int(start) + len(part), self.columns.get_indexer(part.columns))


@dataclass(frozen=True)
class Raised:
    """The error or interrupt that ended a batch, in the place of the value that was to come."""

    error: BaseException


class Host:
    """R through bare reticulate, which has no seed to give and runs one model at a time."""

    table: ReturnsTable

    def seed(self) -> int | None:
        return None

    def set_layout(self, table: ReturnsTable) -> None:
        self.table = table

    def plan(self, functions: Sequence[RFunction], histories: Sequence[Rows]) -> None:
        """Each function is about to be run on each history."""
        self._functions, self._histories = functions, histories

    def run(self, position: int, model: int) -> list[Any]:
        """One or more values of the plan, history by history, from this model on this history."""
        return [self._functions[model](self._histories[position]).value]
