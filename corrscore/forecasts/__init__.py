"""A class for each kind of forecast, and one for the outcome."""

from corrscore.forecasts._read import Forecasts, as_forecast, as_forecasts

__all__ = ["Forecasts", "as_forecast", "as_forecasts"]
