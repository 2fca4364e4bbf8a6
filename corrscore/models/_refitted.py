"""A model that is estimated seldom and filtered often."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import described
from corrscore.backtest import Caught, catching, raise_again
from corrscore.inputs import as_count, as_function, span
from corrscore.models._model import Forecaster
from corrscore.sources import History, Past, Scene
from corrscore.study import as_written

_State = TypeVar("_State")


@dataclass(frozen=True, eq=False, repr=False)
class Refitted:
    """What `refitted` returns."""

    fit: Callable[[Any], object]
    forecast: Callable[[Any, Any], object]
    every: int

    def __repr__(self) -> str:
        return f"refitted({as_written(self.fit)}, {as_written(self.forecast)}, every={self.every})"


def refitted(fit: Callable[[Any], _State], forecast: Callable[[_State, Any], object], every: int) -> Refitted:
    """Make a model for `walk_forward` that is estimated seldom and filtered often, as DCC, BEKK and HAR are.

    It is fitted at the first origin, and then at the first origin that is `every` rows or more after the last
    fit. Under a `universe` it is also fitted when the assets change. A fit that fails costs the origins up to
    the next one. The numbers do not depend on `n_jobs`, a checkpoint or `extend`.

    Parameters
    ----------
    fit : callable
        ``history -> state``, such as the estimated parameters.
    forecast : callable
        ``(state, history) -> forecast``, called at every origin with its own copy of the state.
    every : int
        The rows between two fits.

    Returns
    -------
    object
        A model for `walk_forward`.

    See Also
    --------
    online : For an estimator that is updated with each row.
    by_horizon : For a model that is estimated anew for each horizon.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import refitted, walk_forward
    >>> returns = np.random.default_rng(0).normal(size=(600, 3))
    >>> def blend(long_run, history):
    ...     return 0.7 * long_run + 0.3 * np.cov(history[-20:].T)
    >>> model = refitted(lambda history: np.cov(history.T), blend, every=250)
    >>> walk_forward(returns, model, 5, window=100, target="covariance", scores="qlike").n_assets.size
    100
    """
    as_function(fit, "fit", "from a history to a state")
    as_function(forecast, "forecast", "from a state and a history to a forecast")
    return Refitted(fit, forecast, as_count(every, "every"))


def fit_histories(past: Past, every: int) -> dict[int, History]:
    """For each origin, the history of its fit. That depends on the schedule alone, and never on a result."""
    histories = {}
    last = None
    for origin in past.schedule.outcomes:
        history = past.history(origin)
        if last is None or origin - last.origin >= every or not _same_assets(history, last):
            last = history
        histories[origin] = last
    return histories


def _same_assets(one: History, other: History) -> bool:
    return one.columns is None or other.columns is None or np.array_equal(one.columns, other.columns)


@dataclass(frozen=True)
class _Fit:
    state: object
    warnings: list[Caught]
    failure: str | None = None
    cause: Exception | None = None

    def __reduce__(self) -> tuple[type[_Fit], tuple[object, ...]]:
        """An exception may not survive the way from another process, so only its text goes."""
        return _Fit, (self.state, self.warnings, self.failure)


class RefittedModel(Forecaster):
    """A fit is the shared work of its origins, and is named by the first of them."""

    def __init__(self, model: Refitted, past: Past) -> None:
        self.original = self._model = model
        self._past = past
        self._histories = fit_histories(past, model.every)

    def shared_work(self, origin: int) -> Hashable:
        history = self._histories[origin]
        return history.origin if self._past.is_usable(history) else None

    def do_shared(self, work: Hashable) -> _Fit:
        with catching() as caught:
            try:
                return _Fit(self._model.fit(self._past.rows(self._histories[cast(int, work)])), caught)
            except Exception as error:
                return _Fit(None, caught, described(error), error)

    def __call__(self, scene: Scene) -> object:
        assert scene.history is not None
        fitted_at = self._histories[scene.origin].origin
        if fitted_at not in self.shared:
            self.shared = {fitted_at: self.do_shared(fitted_at)}
        fit = cast(_Fit, self.shared[fitted_at])
        for caught in fit.warnings if scene.origin == fitted_at else ():
            raise_again(caught)
        if fit.failure is not None:
            where = span(self._past.data.dates, fitted_at, fitted_at)
            raise InputError(f"its fit at {where} failed: {fit.failure}") from fit.cause
        return self._model.forecast(_own_copy(fit.state), self._past.rows(scene.history))


def _own_copy(state: object) -> object:
    """What one origin writes to the state must not reach the next, which another worker may have."""
    try:
        return copy.deepcopy(state)
    except (TypeError, RuntimeError):
        return state
