"""The models of `walk_forward`: R's functions, which R runs in batches, and what is made of them."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

import corrscore
from corrscore._embedding import History, HostModel
from rbridge import _foreign, _matrices, _tables
from rbridge._host import Host, Planned, Raised, Table
from rbridge._values import Named, Record, RFunction, scalar


class Models:
    """The argument `models`, as `converted`. What is not from R is left for the core to judge."""

    def __init__(self, value: Any, table: Table, host: Host) -> None:
        self._table = table
        self._batches = _Batches(table, host)
        self.step_counts: dict[tuple[Hashable, object], set[int]] = {}
        named = _tables.each_model(value, "models", lambda model: model)
        if isinstance(named, dict) and not isinstance(named, Record):
            self.converted: Any = {name: self._model(model, name) for name, model in named.items()}
        else:
            self.converted = self._model(named, "model")

    def _model(self, model: Any, name: Hashable, horizons: Sequence[object] = (None,)) -> Any:
        seen: set[int] = set()
        self.step_counts |= {(name, horizon): seen for horizon in horizons}
        if isinstance(model, RFunction):
            return _RModel(self._batches, seen, model)
        match model.kind if isinstance(model, Record) else None:
            case "stored":
                seen |= _foreign.step_counts(model["forecasts"])
                series = _foreign.stored_series(model["forecasts"], "the stored series", self._table.calendar)
                return corrscore.stored(series, scalar(model["dated_by"]))
            case "refitted":
                return self._refitted(model, seen)
            case "by_horizon":
                return self._by_horizon(model, name)
        return model

    def _refitted(self, parts: Record, seen: set[int]) -> Any:
        checked = corrscore.refitted(parts["fit"], parts["forecast"], scalar(parts["every"]))
        in_r = [isinstance(parts[key], RFunction) for key in ("fit", "forecast")]
        if all(in_r):
            return _RModel(self._batches, seen, parts["forecast"], parts["fit"], checked.every)
        if any(in_r):
            raise corrscore.InputError(
                "Of fit and forecast, one is an R function and the other Python's. Wrap that one in an R "
                "function, so that the state stays in one language."
            )
        return checked

    def _by_horizon(self, parts: Record, name: Hashable) -> Any:
        models = _tables.by_name(parts["models"], "the list of by_horizon")
        if not isinstance(models, dict) or isinstance(models, Record):
            raise corrscore.InputError(
                'by_horizon needs a list that is named by the horizons: list("1" = daily, "22" = monthly).'
            )
        horizons: list[Any] = [int(key) if key.lstrip("-").isdecimal() else key for key in map(str, models)]
        firsts = np.atleast_1d(parts.get("firsts", np.arange(len(models)))).tolist()
        converted: dict[Any, object] = {}
        for first, model in dict(zip(firsts, models.values(), strict=True)).items():
            served = [horizon for horizon, each in zip(horizons, firsts, strict=True) if each == first]
            converted |= dict.fromkeys(served, self._model(model, name, served))
        return corrscore.by_horizon({horizon: converted[horizon] for horizon in horizons})


class _Batches:
    """Asks R for forecasts ahead of need, in the order of origins and then models, and hands them out."""

    def __init__(self, table: Table, host: Host) -> None:
        self.table = table
        self._host = host
        #: The number of each model that the run uses. They come in the order in which they are asked.
        self._numbers: dict[_RModel, int] = {}
        self._histories: Sequence[History] = ()
        self._positions: dict[int, int] | None = None
        #: The values of the latest batch, and the number of its first in that order.
        self._values: list[Any] = []
        self._first = 0

    def expect(self, model: _RModel, histories: Sequence[History]) -> None:
        self._numbers.setdefault(model, len(self._numbers))
        self._histories = histories
        self._positions = None
        self._values = []

    def _plan(self) -> dict[int, int]:
        plans = [model.planned(self._histories) for model in self._numbers]
        self._host.plan(plans, [self.table.rows(*each[1:]) for each in self._histories])
        return {each.origin: at for at, each in enumerate(self._histories)}

    def value(self, origin: int, model: _RModel) -> Any:
        if self._positions is None:
            self._positions = self._plan()
        position = self._positions[origin]
        number = position * len(self._numbers) + self._numbers[model]
        if not 0 <= number - self._first < len(self._values):
            self._values = self._host.run(position, self._numbers[model])
            self._first = number
        value = self._values[number - self._first]
        if isinstance(value, Raised):
            raise value.error
        return value


class _RModel(HostModel):
    """The numbers of steps ahead that its forecasts are marked with are added to `seen`."""

    def __init__(
        self,
        batches: _Batches,
        seen: set[int],
        forecast: RFunction,
        fit: RFunction | None = None,
        every: int | None = None,
    ) -> None:
        self.__name__ = forecast.title
        if fit is not None:
            self.__name__ = f"refitted({fit.title}, {forecast.title}, every = {every})"
        self.every = every
        self._batches = batches
        self._seen = seen
        self._forecast = forecast
        self._fit = fit
        self._assets = [[str(asset) for asset in batches.table.columns]] * 2

    def expect(self, histories: Sequence[History]) -> None:
        self._batches.expect(self, histories)

    def planned(self, histories: Sequence[History]) -> Planned:
        if self._fit is None:
            return Planned(self._forecast)
        fits = (self.fitted_on(each.origin) for each in histories)
        return Planned(self._forecast, self._fit, [self._batches.table.rows(*each[1:]) for each in fits])

    def forecast(self, history: History) -> Any:
        value = self._batches.value(history.origin, self)
        # Names that are the history's own say nothing, and the core is much faster without them.
        if isinstance(value, Named) and history.columns is None and value.labels == self._assets:
            return value.values
        if (steps := _matrices.steps_ahead(value)) is not None:
            self._seen.add(steps.values.shape[-1])
        return _matrices.returned(value)
