"""A class for each kind of forecast, and for the outcome."""

from corrscore.forecasts._atoms import Ensemble, IsotropicMixture, PointForecast
from corrscore.forecasts._factor import FactorForecast
from corrscore.forecasts._forecast import Forecast, off_diagonal_summaries
from corrscore.forecasts._inverse import Inverse
from corrscore.forecasts._outcome import MatrixOutcome, Outcome, RowOutcome, stack_outcomes
from corrscore.forecasts._path import Path
from corrscore.forecasts._read import as_forecast, read_forecast, read_forecasts
from corrscore.forecasts._singular import Fault, are_flat, asset_words, flat_cause
from corrscore.forecasts._stacks import (
    CHEAP_SIZE,
    DenseStack,
    LowRankStack,
    MatrixStack,
    dots,
    logs,
)
from corrscore.inputs import require_dense_size

__all__ = [
    "CHEAP_SIZE",
    "DenseStack",
    "Ensemble",
    "FactorForecast",
    "Fault",
    "Forecast",
    "Inverse",
    "IsotropicMixture",
    "LowRankStack",
    "MatrixOutcome",
    "MatrixStack",
    "Outcome",
    "Path",
    "PointForecast",
    "RowOutcome",
    "are_flat",
    "as_forecast",
    "asset_words",
    "dots",
    "flat_cause",
    "logs",
    "off_diagonal_summaries",
    "read_forecast",
    "read_forecasts",
    "require_dense_size",
    "stack_outcomes",
]
