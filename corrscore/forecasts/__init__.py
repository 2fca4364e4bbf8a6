"""A class for each kind of forecast, and for the outcome."""

from corrscore.forecasts._atoms import Ensemble, IsotropicMixture, Mixture, PointForecast
from corrscore.forecasts._factor import MAX_FACTOR_ASSETS, FactorForecast
from corrscore.forecasts._forecast import Forecast
from corrscore.forecasts._inverse import Inverse
from corrscore.forecasts._outcome import MatrixOutcome, Outcome, RowOutcome, stack_outcomes
from corrscore.forecasts._read import as_forecast, read_forecast, read_forecasts
from corrscore.forecasts._stacks import CHEAP_SIZE, MatrixStack, dots, require_dense_size

__all__ = [
    "CHEAP_SIZE",
    "MAX_FACTOR_ASSETS",
    "Ensemble",
    "FactorForecast",
    "Forecast",
    "Inverse",
    "IsotropicMixture",
    "MatrixOutcome",
    "MatrixStack",
    "Mixture",
    "Outcome",
    "PointForecast",
    "RowOutcome",
    "as_forecast",
    "dots",
    "read_forecast",
    "read_forecasts",
    "require_dense_size",
    "stack_outcomes",
]
