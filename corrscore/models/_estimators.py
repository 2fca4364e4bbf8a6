"""Objects with `fit`, in the manner of scikit-learn, which need not be installed."""

from __future__ import annotations

import copy
import inspect
import operator
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import listing
from corrscore.inputs import is_instance, reordered

#: Arguments of skfolio's `fit` that it needs although they have a default.
_SIDE_DATA = ("implied_vol", "factors")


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
        if is_estimator(value) and _is_fitted(value):
            names = inspect.signature(type(value)).parameters
            return type(value)(**{name: fresh_copy(getattr(value, name)) for name in names})
    return copy.deepcopy(value)


def keeps_its_fit(estimator: object) -> bool:
    """Whether even a fresh copy holds a covariance."""
    return _is_fitted(estimator) and _is_fitted(fresh_copy(estimator))


def investment_horizon(estimator: Any) -> float | None:
    """The rows that one of skfolio's priors, alone or inside this estimator, projects its covariance to."""
    try:
        parameters = estimator.get_params(deep=True)
    except (AttributeError, TypeError):
        return None
    horizons = (value for key, value in parameters.items() if key.split("__")[-1] == "investment_horizon")
    return next(filter(None, horizons), None)


def fitted_covariance(estimator: object, history: object, assets: Sequence[Hashable]) -> object:
    """What a fresh copy makes of a history of `assets`."""
    fresh = fresh_copy(estimator)
    try:
        returned = fresh.fit(history)
    except Exception as error:
        if lacking := _side_data(fresh):
            raise InputError(
                f"{type(fresh).__name__} needs {listing(lacking)} as well as the returns. Pass a function "
                "of the history instead, which fits it to the side data of the history's own dates, "
                "table.loc[history.index], and returns the covariance."
            ) from error
        raise
    return covariance_of(fresh, returned, assets)


def _side_data(estimator: Any) -> list[str]:
    """The arguments that `fit` needs beside the returns."""
    try:
        parameters = list(inspect.signature(estimator.fit).parameters.values())[1:]
    except (TypeError, ValueError):
        return []
    named = (each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD))
    return [each.name for each in named if each.default is each.empty or each.name in _SIDE_DATA]


def covariance_of(estimator: object, returned: object, assets: Sequence[Hashable]) -> object:
    """The covariance that a fit left in the object that it returned, or else in the estimator."""
    for holder in (returned, estimator):
        if (found := _find(holder)) is not None:
            return _in_order(found, assets)
    remedy = "Wrap it in a function that fits it to the history and returns the matrix."
    if getattr(estimator, "refit", True) is False:
        remedy = "Let the search refit its best estimator."
    raise InputError(f"{type(estimator).__name__} has no covariance_ after fit. {remedy}")


class _Found(NamedTuple):
    covariance: Any
    holder: object
    #: The steps of a pipeline that the returns went through on their way to `holder`.
    steps: tuple[Any, ...]


def _find(holder: Any, steps: tuple[Any, ...] = ()) -> _Found | None:
    """The covariance of a covariance estimator, one of skfolio's priors, a search or a pipeline."""
    if (covariance := getattr(holder, "covariance_", None)) is not None:
        return _Found(covariance, holder, steps)
    for name in ("return_distribution_", "prior_model_"):
        if (covariance := getattr(getattr(holder, name, None), "covariance", None)) is not None:
            return _Found(covariance, holder, steps)
    if hasattr(holder, "best_estimator_"):
        return _find(holder.best_estimator_, steps)
    if hasattr(holder, "named_steps"):
        *earlier, last = (step for _, step in holder.steps)
        return _find(last, (*steps, *earlier))
    return None


def _is_fitted(estimator: object) -> bool:
    try:
        return _find(estimator) is not None
    except Exception:
        # Until they are fitted, some raise an error of their own in place of an AttributeError.
        return False


def _in_order(found: _Found, assets: Sequence[Hashable]) -> object:
    """A covariance in the order of `assets`, whichever order the columns reached its estimator in."""
    if not found.steps and not hasattr(found.holder, "feature_names_in_"):
        return found.covariance
    if is_instance(found.covariance, "pandas", "DataFrame"):
        return found.covariance
    columns = _Columns([str(asset) for asset in assets], list(range(len(assets))))
    for step in found.steps:
        columns = columns.reaching(step).leaving(step)
    columns = columns.reaching(found.holder)
    size = len(columns.names)
    if columns.positions == list(range(len(assets))) or np.shape(found.covariance) != (size, size):
        return found.covariance
    if sorted(columns.positions) != list(range(len(assets))):
        raise InputError(
            f"the covariance of {type(found.holder).__name__} is of the columns {listing(columns.names)}, "
            f"which are not the assets {listing(assets)}. Use steps that keep every asset and its name, or "
            "pass a function that returns the assets' covariance."
        )
    return reordered(np.asarray(found.covariance), np.argsort(columns.positions))


class _Columns(NamedTuple):
    """The columns at some point of a pipeline: their names, and the position of each one's asset, or -1."""

    names: list[str]
    positions: list[int]
    #: Whether the last step said so itself. scikit-learn 1.5 may then still number a frame's columns anew.
    are_declared: bool = False

    def reaching(self, step: object) -> _Columns:
        if hasattr(step, "feature_names_in_"):
            if self.are_declared:
                return _Columns([str(name) for name in step.feature_names_in_], self.positions)
            return self._called(step.feature_names_in_)
        if hasattr(step, "n_features_in_"):
            # It was fitted to an array, whose columns scikit-learn names by number.
            return _Columns([f"x{at}" for at in range(len(self.names))], self.positions)
        return self

    def leaving(self, step: Any) -> _Columns:
        """A step that does not name its output is taken to keep the columns."""
        try:
            return self._called(step.get_feature_names_out(self.names))._replace(are_declared=True)
        except (AttributeError, TypeError, ValueError):
            return self._replace(are_declared=False)

    def _called(self, labels: Iterable[object]) -> _Columns:
        names = [str(name) for name in labels]
        if names == self.names:
            return self
        known = dict(zip(self.names, self.positions, strict=True))
        # A ColumnTransformer puts the name of its part, and "__", in front.
        positions = [known.get(name, known.get(name.partition("__")[2], -1)) for name in names]
        is_decorated = len(names) == len(known) and all(map(operator.contains, names, known))
        return _Columns(names, self.positions if -1 in positions and is_decorated else positions)
