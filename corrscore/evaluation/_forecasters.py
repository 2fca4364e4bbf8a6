"""The models and the outcome of `walk_forward`, as the engine's functions of row positions."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import described, label, shown
from corrscore.evaluation._judge import Fitted, as_outcome
from corrscore.evaluation._windows import ReturnWindows
from corrscore.inputs import Matrices, as_models
from corrscore.scores import standardised


def is_estimator(model: object) -> bool:
    """Whether a model is fitted, not called."""
    return callable(getattr(model, "fit", None)) and (hasattr(model, "get_params") or not callable(model))


def checked_models(models: Any) -> dict[Hashable, Any]:
    """Functions and estimators by name."""
    single = not isinstance(models, Mapping) and (callable(models) or is_estimator(models))
    named = as_models(models, "models", single)
    for name, model in named.items():
        if isinstance(model, type) and hasattr(model, "fit"):
            raise InputError(f"model {label(name)} is a class. Pass an instance of it: {model.__name__}().")
        if not callable(model) and not is_estimator(model):
            raise InputError(
                f"model {label(name)} is {shown(model)}, which can be neither called nor fitted. Pass "
                "a function from the history to a forecast, or an estimator with fit(X) and covariance_."
            )
    return named


@dataclass(frozen=True)
class Histories:
    """The rows that a model may see at an origin."""

    windows: ReturnWindows
    first_row: int
    window: int | None

    def bounds(self, origin: int) -> tuple[int, int]:
        return self.first_row if self.window is None else origin + 1 - self.window, origin + 1

    def forecast(self, model: Any, origin: int) -> Any:
        history = self.windows.returns.rows(*self.bounds(origin))
        return _fitted(model, history) if is_estimator(model) else model(history)

    def hint(self, origin: int) -> str:
        """What in this history may have made a model fail."""
        clauses = _oddities(self.windows, *self.bounds(origin))
        return f"In the model's history, {clauses}." if clauses else ""


def _oddities(windows: ReturnWindows, start: int, end: int) -> str:
    return " and ".join(filter(None, [windows.missing(start, end), windows.flat(start, end)]))


def _fitted(estimator: Any, history: Any) -> Fitted:
    # A clone forgets an earlier fit, which may have seen the whole sample; a plain copy would keep it.
    clone = getattr(estimator, "__sklearn_clone__", None)
    fresh = copy.deepcopy(estimator) if clone is None else clone()
    returned = fresh.fit(history)
    for holder in (returned, fresh):
        if getattr(holder, "covariance_", None) is not None:
            return Fitted(holder.covariance_)
    raise InputError(
        f"{type(estimator).__name__} has no covariance_ after fit. "
        "Wrap it in a function that fits it to the history and returns the matrix."
    )


@dataclass(frozen=True)
class Outcomes:
    """The realized matrix of a window of returns."""

    windows: ReturnWindows
    target: str | Callable[[Any], Any]
    demean: bool

    def __call__(self, start: int, end: int) -> Matrices:
        returns = self.windows.returns
        if callable(self.target):
            return self._custom(self.target, start, end)
        if missing := self.windows.missing(start, end):
            raise InputError(f"{missing}. Fill or drop those rows, or drop the asset.")
        if self.target == "correlation" and (flat := self.windows.flat(start, end)):
            raise InputError(f"{flat}, so the window has no correlation. Drop the asset or those dates.")
        rows = returns.values[start:end]
        if self.target == "correlation":
            rows = rows / np.abs(rows).max(axis=0)
        if self.demean:
            rows = rows - rows.mean(axis=0)
        matrix = rows.T @ rows / (len(rows) - self.demean)
        if self.target == "correlation":
            matrix = standardised(matrix)
        return as_outcome(matrix, "the outcome", returns.labels, "returns")

    def _custom(self, target: Callable[[Any], Any], start: int, end: int) -> Matrices:
        returns = self.windows.returns
        value = target(returns.rows(start, end))
        try:
            return as_outcome(value, "the result of target", returns.labels, "returns")
        except InputError as error:
            if clauses := _oddities(self.windows, start, end):
                raise InputError(f"{described(error)} In that window, {clauses}.") from error
            raise
