"""The models of `walk_forward`: R's functions, which R runs in batches, and stored series."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import corrscore
from corrscore._embedding import History, HostModel
from rbridge import _matrices, _tables
from rbridge._dates import on_calendar
from rbridge._host import Host, Raised, ReturnsTable
from rbridge._values import Named, Record, RFunction, scalar


def models(value: Any, table: ReturnsTable, host: Host) -> Any:
    """The argument `models`. What is not from R is left for the core to judge."""
    batches = _Batches(table, host)

    def converted(model: Any) -> Any:
        if isinstance(model, Record) and model.kind == "stored":
            series = _matrices.forecasts(model["forecasts"], "the stored series")
            dated = _matrices.redated(series, lambda labels: on_calendar(labels, table.calendar))
            return corrscore.stored(dated, scalar(model["dated_by"]))
        return _RModel(model, batches) if isinstance(model, RFunction) else model

    return _tables.each_model(value, "models", converted)


class _Batches:
    """Asks R for forecasts ahead of need, in the order of origins and then models, and hands them out."""

    def __init__(self, table: ReturnsTable, host: Host) -> None:
        self.table, self._host = table, host
        self.functions: list[RFunction] = []
        self._positions: dict[int, int] = {}
        #: The values of the latest batch, and the number of its first in that order.
        self._values: list[Any] = []
        self._first = 0

    def expect(self, histories: Sequence[History]) -> None:
        self._positions = {each.origin: at for at, each in enumerate(histories)}
        self._values = []
        if histories:
            self._host.plan(self.functions, [self.table.rows(*each[1:]) for each in histories])

    def value(self, origin: int, model: int) -> Any:
        position = self._positions[origin]
        number = position * len(self.functions) + model
        if not 0 <= number - self._first < len(self._values):
            self._first, self._values = number, self._host.run(position, model)
        value = self._values[number - self._first]
        if isinstance(value, Raised):
            raise value.error
        return value


class _RModel(HostModel):
    def __init__(self, function: RFunction, batches: _Batches) -> None:
        self.__name__, self._batches, self._number = function.title, batches, len(batches.functions)
        self._assets = [[str(asset) for asset in batches.table.columns]] * 2
        batches.functions.append(function)

    def expect(self, histories: Sequence[History]) -> None:
        if self._number == 0:
            self._batches.expect(histories)

    def forecast(self, history: History) -> Any:
        value = self._batches.value(history.origin, self._number)
        # Names that are the history's own say nothing, and the core is much faster without them.
        if isinstance(value, Named) and history.columns is None and value.labels == self._assets:
            return value.values
        return _matrices.returned(value)
