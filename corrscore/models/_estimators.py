"""Objects with `fit`, in the manner of scikit-learn, which need not be installed."""

from __future__ import annotations

import copy
import inspect
from contextlib import suppress
from typing import Any

from corrscore._errors import InputError


def is_estimator(model: object) -> bool:
    """Whether a model is fitted, not called."""
    return callable(getattr(model, "fit", None)) and (hasattr(model, "get_params") or not callable(model))


def fresh_copy(value: Any) -> Any:
    """A copy that has forgotten any earlier fit, which may have seen the whole sample."""
    if isinstance(value, type):
        return value
    if hasattr(value, "__sklearn_clone__"):
        return value.__sklearn_clone__()
    if type(value) in (list, tuple):
        return type(value)(map(fresh_copy, value))
    if type(value) is dict:
        return {key: fresh_copy(item) for key, item in value.items()}
    # One that cannot be built again from its parameters is copied, and `keeps_its_fit` tells if that matters.
    with suppress(TypeError, AttributeError):
        if hasattr(value, "get_params"):
            shallow = {"deep": False} if inspect.signature(value.get_params).parameters else {}
            return type(value)(**fresh_copy(dict(value.get_params(**shallow))))
        if is_estimator(value) and _covariance(value) is not None:
            names = inspect.signature(type(value)).parameters
            return type(value)(**{name: fresh_copy(getattr(value, name)) for name in names})
    return copy.deepcopy(value)


def keeps_its_fit(estimator: Any) -> bool:
    """Whether even a fresh copy holds a covariance."""
    return _covariance(estimator) is not None and _covariance(fresh_copy(estimator)) is not None


def _covariance(holder: Any) -> Any:
    """Of a covariance estimator, one of skfolio's priors, a search or a pipeline."""
    if (found := getattr(holder, "covariance_", None)) is not None:
        return found
    for name in ("return_distribution_", "prior_model_"):
        if (found := getattr(getattr(holder, name, None), "covariance", None)) is not None:
            return found
    if hasattr(holder, "best_estimator_"):
        return _covariance(holder.best_estimator_)
    return _covariance(holder.steps[-1][1]) if hasattr(holder, "named_steps") else None


def covariance_of(estimator: Any, returned: Any) -> Any:
    """The covariance that a fit left in the object that it returned, or else in the estimator."""
    for holder in (returned, estimator):
        if (found := _covariance(holder)) is not None:
            return found
    remedy = "Wrap it in a function that fits it to the history and returns the matrix."
    if getattr(estimator, "refit", True) is False:
        remedy = "Let the search refit its best estimator."
    raise InputError(f"{type(estimator).__name__} has no covariance_ after fit. {remedy}")
