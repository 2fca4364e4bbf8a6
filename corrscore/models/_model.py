"""The kinds of model that are simply called."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from corrscore._errors import InputError
from corrscore.backtest import Model
from corrscore.forecasts import Forecast, read_forecast
from corrscore.inputs import Ints
from corrscore.models._estimators import fitted_covariance
from corrscore.sources import AssetList, History, Past, Scene


class Forecaster(Model[Scene]):
    """A model of `walk_forward` or `evaluate_forecasts`."""

    #: Whether it gives covariances, to be converted if the target is a correlation.
    is_estimator = False

    def covered(self, origin: int) -> NDArray[np.bool_] | None:
        """Which assets it can forecast, or None for any that it is given."""
        return None

    def shortfall(self, origin: int, wanted: Ints) -> str:
        """Words for those of some assets that it is known to lack at an origin, or "" if none."""
        return ""


def as_given(given: object) -> Forecast:
    """What a model gave, not yet checked."""
    if given is None:
        raise InputError("the forecast is missing: a matrix or a tagged forecast is needed.")
    if isinstance(given, Exception):
        raise InputError(f"the forecast is missing, and an error stands in its place: {given}")
    return read_forecast(given, "the forecast")


class FunctionModel(Forecaster):
    """Gets its own copy of each history."""

    def __init__(self, function: Callable[[Any], object], past: Past) -> None:
        self.original = self._function = function
        self._past = past

    def __call__(self, scene: Scene) -> object:
        assert scene.history is not None
        return self._function(self._past.rows(scene.history))


class EstimatorModel(Forecaster):
    """Is copied, unfitted, for each history."""

    is_estimator = True

    def __init__(self, estimator: object, past: Past, assets: AssetList) -> None:
        self.original = estimator
        self._past = past
        self._assets = assets

    def __call__(self, scene: Scene) -> object:
        assert scene.history is not None
        columns = scene.history.columns
        shown = self._assets.labels_at(columns) or range(
            self._assets.size if columns is None else len(columns)
        )
        return fitted_covariance(self.original, self._past.rows(scene.history), shown)


class HostModel(ABC):
    """A model in a host language, which cuts each history from its own copy of the data."""

    #: If it is refitted, the rows between its fits. `fitted_on` then gives the history of an origin's fit.
    every: int | None = None
    fitted_on: Callable[[int], History]

    @abstractmethod
    def expect(self, histories: Sequence[History]) -> None:
        """Learn of all that may be asked, in order, so as to compute ahead. Some may be passed over."""

    @abstractmethod
    def forecast(self, history: History) -> object:
        """The forecast for one of them. Its errors and warnings are raised now, at their own origin."""


class HostedModel(Forecaster):
    """A `HostModel` as the loop calls it."""

    def __init__(self, model: HostModel, past: Past) -> None:
        self._model = model
        self._past = past

    def expect(self, origins: Sequence[int]) -> None:
        self._model.expect(list(filter(self._past.is_usable, map(self._past.history, origins))))

    def __call__(self, scene: Scene) -> object:
        assert scene.history is not None
        return self._model.forecast(scene.history)


class Whole(NamedTuple):
    """A forecast of whatever assets its model has, and the position in it of each of the run's, or -1."""

    forecast: Forecast
    found: Ints


class OwnAssetsModel(Forecaster):
    """Forecasts whatever assets it has, and is cut down to those that are scored."""

    def __init__(self, assets: AssetList) -> None:
        self.assets = assets
        self._last: tuple[int, Whole] | None = None

    @abstractmethod
    def given(self, origin: int) -> object:
        """Its forecast, in any form."""

    def _read(self, origin: int) -> Whole:
        last = self._last
        if last is None or last[0] != origin:
            forecast = as_given(self.given(origin))
            found = self.assets.find(forecast.assets, forecast.shape[2], forecast.name)
            last = self._last = (origin, Whole(forecast, found))
        return last[1]

    def covered(self, origin: int) -> NDArray[np.bool_] | None:
        try:
            forecast, found = self._read(origin)
        except Exception:
            # It fails again in its turn, where the failure gets the model's name.
            return None
        return np.asarray((found >= 0) & forecast.covered()[found])

    def __call__(self, scene: Scene) -> object:
        whole = self._read(scene.origin)
        self._last = None
        return whole
