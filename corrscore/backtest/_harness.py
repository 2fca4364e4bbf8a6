"""The paper's harness: forecasts and outcomes from the caller's own functions."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from corrscore._errors import InputError
from corrscore._wording import counted, display_index, phrase
from corrscore.backtest._accumulator import Done
from corrscore.backtest._engine import RunOptions, run
from corrscore.backtest._origins import StageError
from corrscore.backtest._result import BacktestResult
from corrscore.backtest._spec import (
    BacktestSpec,
    Lane,
    Measured,
    Measurements,
    Model,
    Scorer,
    Source,
    one_number,
)
from corrscore.inputs import as_count, as_floats, as_function, as_models, require_finite
from corrscore.scores import SCORES, matrix_energy_score


def backtest_zero_overlap(
    forecast_fns: Mapping[Any, Callable[[int], Any]] | Callable[[int], Any],
    ground_truth_fn: Callable[[int, int], Any],
    origins: ArrayLike,
    horizon: int,
    purge_gap: int = 0,
    score_fn: Callable[[Any, Any], Any] = matrix_energy_score,
    severity_fn: Callable[[Any], Any] | None = None,
    *,
    n_obs: int | None = None,
    on_error: Literal["raise", "skip"] = "raise",
    n_jobs: int | None = 1,
    progress: bool | Literal["auto"] = "auto",
) -> BacktestResult:
    """Score forecasts against outcomes from windows that start strictly after each origin.

    At origin t the outcome is ``ground_truth_fn(start, start + horizon)`` with
    ``start = t + 1 + purge_gap``. What data a forecast function reads is up to it:
    `walk_forward` closes that leak too.

    Parameters
    ----------
    forecast_fns : dict of callables, or one callable
        From model name to ``origin -> forecast``. One bare callable is named ``"model"``.
    ground_truth_fn : callable
        ``(start, end) -> y``, from the rows [start, end).
    origins : sequence of int
        Increasing row positions: the last row that each forecast may know.
    horizon : int
        Rows in each outcome's window.
    purge_gap : int, default 0
        Rows left out between the origin and the window.
    score_fn : callable, default `matrix_energy_score`
        ``(forecast, y) -> float``. It gets its own copies. A score that is not finite is a failure.
    severity_fn : callable, optional
        ``y -> float``, kept as `severity` for `asymmetric_weighted_mean`.
    n_obs : int, optional
        Rows in the data. With it, a window that runs past the end is refused.
    on_error : {"raise", "skip"}
        ``"skip"`` drops a failed origin for all models, lists it in `skipped` and warns once.
    n_jobs : int or None, default 1
        Workers, through joblib; -1 is all, and None is what ``joblib.parallel_config`` sets.
    progress : "auto" or bool
        ``"auto"`` shows a bar for long runs on a terminal or in a notebook.

    Returns
    -------
    BacktestResult

    Raises
    ------
    BacktestError
        With `model`, `origin` and `partial`. A `KeyboardInterrupt` carries `partial` too.

    See Also
    --------
    walk_forward : Builds the histories and the outcomes itself.

    References
    ----------
    Nguyen, V. corrscore: Matrix-aware proper scoring rules and significance testing for
    correlation and covariance forecasts in Python.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import backtest_zero_overlap
    >>> returns = np.random.default_rng(0).normal(size=(200, 3))
    >>> def corr(start, end):
    ...     return np.corrcoef(returns[start:end], rowvar=False)
    >>> models = {"trailing": lambda t: corr(t - 19, t + 1), "identity": lambda t: np.eye(3)}
    >>> result = backtest_zero_overlap(models, corr, range(19, 190, 10), horizon=10, n_obs=200)
    >>> result.to_frame().mean().idxmin()
    'identity'
    """
    models = as_models(forecast_fns, "forecast_fns", single=callable(forecast_fns))
    for name, model in models.items():
        as_function(model, f"forecast_fns[{name!r}]", "from an origin to a forecast")
    truth = as_function(ground_truth_fn, "ground_truth_fn", "from a window's bounds to its outcome")
    score = as_function(score_fn, "score_fn", "from a forecast and an outcome to a number")
    if severity_fn is not None:
        as_function(severity_fn, "severity_fn", "from an outcome to a number")
    horizon = as_count(horizon, "horizon")
    purge_gap = as_count(purge_gap, "purge_gap", minimum=0)
    rows = _as_origins(origins)
    if n_obs is not None:
        _require_room(rows, horizon + purge_gap, as_count(n_obs, "n_obs"))
    lane = Lane(
        _Outcomes(truth, severity_fn, horizon, purge_gap),
        {name: _Function(model) for name, model in models.items()},
        _FunctionScorer(score),
    )

    def finish(done: list[Done]) -> tuple[BacktestResult, list[str]]:
        record = done[0].record
        scores = record["score"] if "score" in record else np.empty((0, len(models)))
        severity = record["severity"] if "severity" in record else np.empty(0)
        result = BacktestResult(
            record.origins,
            dict(zip(models, scores.T.copy(), strict=True)),
            None if severity_fn is None else severity,
            horizon,
            purge_gap,
            done[0].skipped,
        )
        return result, []

    return run(BacktestSpec([lane]), rows, RunOptions.checked(on_error, n_jobs, progress), finish)


class _Scene(NamedTuple):
    origin: int
    y: object
    severity: float


@dataclass(frozen=True)
class _Outcomes(Source[_Scene]):
    truth: Callable[[int, int], object]
    severity: Callable[[Any], object] | None
    horizon: int
    purge_gap: int

    def scene(self, origin: int) -> _Scene:
        start = origin + 1 + self.purge_gap
        # A copy, since a model may write to the buffer that the outcome came in.
        y = copy.deepcopy(self.truth(start, start + self.horizon))
        if self.severity is None:
            return _Scene(origin, y, np.nan)
        try:
            return _Scene(origin, y, one_number(self.severity(copy.deepcopy(y)), "severity_fn"))
        except Exception as error:
            raise StageError("severity_fn failed") from error


class _Function(Model[_Scene]):
    def __init__(self, function: Callable[[int], object]) -> None:
        self.original = self._function = function

    def __call__(self, scene: _Scene) -> object:
        return self._function(scene.origin)


class _FunctionScorer(Scorer[_Scene, _Scene]):
    def __init__(self, function: Callable[[Any, Any], object]) -> None:
        self._function = function
        # The package's own scores never write to their arguments.
        self._trusted = any(function is each.function for each in SCORES.values())

    def batch(self, scenes: Sequence[_Scene]) -> _Scene:
        return scenes[0]

    def measure(
        self, model: Hashable, forecast: object, batch: _Scene, cache: dict[Hashable, Any]
    ) -> Measurements:
        y = batch.y
        if not self._trusted:
            forecast = _own(forecast)
            y = copy.deepcopy(y)
        return {"score": Measured(np.array([one_number(self._function(forecast, y), "score_fn")]))}

    def facts(self, batch: _Scene) -> tuple[Measurements, None]:
        return {"severity": Measured(np.array([batch.severity]))}, None


def _own(forecast: Any) -> Any:
    """A copy, unless the forecast cannot be copied: draws from a generator serve only once in any case."""
    try:
        return copy.deepcopy(forecast)
    except (TypeError, RuntimeError):
        return forecast


def _as_origins(origins: Any) -> list[int]:
    if getattr(getattr(origins, "dtype", None), "kind", "") in ("b", "M"):
        raise InputError("origins holds dates or a mask. Pass the row positions, as whole numbers.")
    values = np.atleast_1d(as_floats(origins, "origins"))
    if values.ndim != 1 or not values.size:
        raise InputError(f"origins has shape {values.shape}. Pass a flat list of at least one row position.")
    require_finite(values, "origins")
    for at in np.flatnonzero((values != np.floor(values)) | (values < 0))[:1]:
        raise InputError(
            f"origins has {values[at] + display_index(0):g} at position {display_index(at)}. "
            f"Pass row positions: whole numbers from {display_index(0)} up."
        )
    rows = [int(value) for value in values]
    for at in np.flatnonzero(np.diff(values) <= 0)[:1]:
        raise InputError(
            f"origins must increase, but {display_index(rows[at + 1])} follows {display_index(rows[at])} at "
            f"position {display_index(at + 1)}. Sort them and drop repeats."
        )
    return rows


def _require_room(origins: list[int], reach: int, n_obs: int) -> None:
    last = n_obs - 1 - reach
    late = [origin for origin in origins if origin > last]
    if late:
        remedy = (
            f"End origins at {display_index(last)} or before."
            if last >= 0
            else "Shorten horizon or purge_gap."
        )
        raise InputError(
            f"origins has {counted(len(late), 'origin')} whose window runs past the data: origin "
            f"{display_index(late[0])} needs row {display_index(late[0] + reach)}, but n_obs is {n_obs}"
            f"{phrase(', so the last row is {row}', row=n_obs - 1)}. {remedy}"
        )
