"""Each kind of model as the engine calls it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corrscore._errors import InputError
from corrscore.evaluation._assets import AssetList, universe_advice
from corrscore.evaluation._estimators import covariance_of, fresh_copy
from corrscore.evaluation._origin_data import History, OriginData
from corrscore.forecasts import Forecast, read_forecast
from corrscore.inputs import Ints, Returns


class Forecaster(ABC):
    """A model that is ready to run."""

    #: Whether it gives covariances, to be converted if the target is a correlation.
    is_estimator = False

    @abstractmethod
    def __call__(self, data: OriginData) -> Any:
        """Its forecast, in any form."""

    def covered(self, origin: int) -> NDArray[np.bool_] | None:
        """Which assets it can forecast, or None for any that it is given."""
        return None


def as_given(given: Any) -> Forecast:
    """What a model gave, not yet checked."""
    if given is None:
        raise InputError("the forecast is missing: a matrix or a tagged forecast is needed.")
    if isinstance(given, Exception):
        raise InputError(f"the forecast is missing, and an error stands in its place: {given}")
    return read_forecast(given, "the forecast")


class FunctionModel(Forecaster):
    """Gets its own copy of each history."""

    def __init__(self, function: Callable[[Any], Any], returns: Returns) -> None:
        self._function, self._returns = function, returns

    def __call__(self, data: OriginData) -> Any:
        assert data.history is not None
        return self._function(self._returns.rows(*data.history[1:]))


class EstimatorModel(FunctionModel):
    """Is copied, unfitted, for each history."""

    is_estimator = True

    def __init__(self, estimator: Any, returns: Returns) -> None:
        super().__init__(self._fit, returns)
        self._estimator = estimator

    def _fit(self, history: Any) -> Any:
        fresh = fresh_copy(self._estimator)
        return covariance_of(fresh, fresh.fit(history))


class HostModel(Forecaster):
    """A model in a host language, which cuts each history from its own copy of the returns."""

    @abstractmethod
    def expect(self, histories: Sequence[History]) -> None:
        """Learn of all that may be asked, in order, so as to compute ahead. Some may be passed over."""

    @abstractmethod
    def forecast(self, history: History) -> Any:
        """The forecast for one of them. Its errors and warnings are raised now, at their own origin."""

    def __call__(self, data: OriginData) -> Any:
        assert data.history is not None
        return self.forecast(data.history)


class OwnAssetsModel(Forecaster):
    """Forecasts whatever assets it has, and is cut down to those that are scored."""

    def __init__(self, assets: AssetList) -> None:
        self.assets = assets
        self._last: tuple[int, Forecast, Ints] | None = None

    @abstractmethod
    def given(self, origin: int) -> Any:
        """Its forecast, in any form."""

    def _read(self, origin: int) -> tuple[Forecast, Ints]:
        last = self._last
        if last is None or last[0] != origin:
            forecast = as_given(self.given(origin))
            last = self._last = (
                origin,
                forecast,
                self.assets.find(forecast.assets, forecast.shape[2], forecast.name),
            )
        return last[1:]

    def covered(self, origin: int) -> NDArray[np.bool_] | None:
        try:
            forecast, found = self._read(origin)
        except Exception:
            # It fails again in its turn, where the failure gets the model's name.
            return None
        return np.asarray((found >= 0) & forecast.covered()[found])

    def __call__(self, data: OriginData) -> Any:
        forecast, found = self._read(data.origin)
        self._last = None
        return self.assets.cut(forecast, found, data.assets, universe_advice())
