"""Functions, estimators, and online, stored and refitted models, behind one interface."""

from corrscore.models._choosing import (
    as_forecasters,
    by_horizon,
    checked_models,
    estimator_notes,
    model_identity,
)
from corrscore.models._model import Forecaster, HostModel, Whole, as_given
from corrscore.models._online import online
from corrscore.models._refitted import refitted
from corrscore.models._stored import StoredModel, as_series_or_constant, series_identity, stored

__all__ = [
    "Forecaster",
    "HostModel",
    "StoredModel",
    "Whole",
    "as_forecasters",
    "as_given",
    "as_series_or_constant",
    "by_horizon",
    "checked_models",
    "estimator_notes",
    "model_identity",
    "online",
    "refitted",
    "series_identity",
    "stored",
]
