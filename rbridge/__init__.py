"""corrscore's functions for ``reticulate::import("rbridge")``.

Each has the name and the arguments that it has in `corrscore`, and follows R's conventions: stacks are
K×K×T, rows count from 1, and ``ground_truth_fn(first, last)`` includes both ends. Results hold only
scalars, lists and dicts. The R package in ``rbridge/r`` adds names, classes, plots and R's own conditions.
"""

from __future__ import annotations

import inspect as _inspect
from collections.abc import Callable as _Callable
from typing import Any as _Any

import corrscore as _corrscore
from rbridge import _functions, _plain
from rbridge._wording import messages_for_r as _messages_for_r

__all__ = [
    "asymmetric_weighted_mean",
    "backtest_zero_overlap",
    "check_lookahead",
    "circular_block_bootstrap",
    "compare",
    "compare_scores",
    "confidence_interval",
    "cov_to_corr",
    "diebold_mariano",
    "evaluate_forecasts",
    "fluctuation_test",
    "geodesic_transform",
    "giacomini_white",
    "matrix_energy_score",
    "matrix_geodesic_variogram_score",
    "matrix_variogram_score",
    "min_variance_loss",
    "model_confidence_set",
    "qlike_loss",
    "squared_frobenius_loss",
    "stein_loss",
    "to_html",
    "walk_forward",
    "with_sampling_noise",
]
__version__ = _corrscore.__version__


def _for_r(function: _Callable[..., _Any]) -> _Callable[..., _Any]:
    """`function` on R's values. A method takes its result first, as `x`."""
    parameters = [
        _inspect.Parameter("x" if name == "self" else name, _kind(each), default=each.default)
        for name, each in _inspect.signature(function).parameters.items()
        # R's functions can run only on the thread that R runs on.
        if name != "n_jobs"
    ]
    signature = _inspect.Signature(parameters)

    def call(*args: _Any, **kwargs: _Any) -> _Any:
        given = dict(signature.bind(*args, **kwargs).arguments)
        given |= given.pop("options", {})
        with _messages_for_r():
            try:
                value = _functions.Call(lambda: None)(function.__name__, _plain.arguments_from(given))
            except (_corrscore.BacktestError, KeyboardInterrupt) as error:
                _plain.restate(error)
                raise
            return _plain.plain(value)

    call.__name__ = call.__qualname__ = function.__name__
    summary = (function.__doc__ or "").split("\n")[0]
    call.__doc__ = f"{summary}\n\nThis is ``corrscore.{function.__qualname__}`` with R's conventions."
    call.__signature__ = signature  # type: ignore[attr-defined]
    return call


def _kind(parameter: _inspect.Parameter) -> _Any:
    """R has no keyword-only arguments."""
    return parameter.kind if parameter.kind == parameter.VAR_KEYWORD else parameter.POSITIONAL_OR_KEYWORD


asymmetric_weighted_mean = _for_r(_corrscore.asymmetric_weighted_mean)
backtest_zero_overlap = _for_r(_corrscore.backtest_zero_overlap)
check_lookahead = _for_r(_corrscore.check_lookahead)
circular_block_bootstrap = _for_r(_corrscore.circular_block_bootstrap)
compare = _for_r(_corrscore.Evaluation.compare)
compare_scores = _for_r(_corrscore.compare_scores)
confidence_interval = _for_r(_corrscore.DieboldMarianoResult.confidence_interval)
cov_to_corr = _for_r(_corrscore.cov_to_corr)
diebold_mariano = _for_r(_corrscore.diebold_mariano)
evaluate_forecasts = _for_r(_corrscore.evaluate_forecasts)
fluctuation_test = _for_r(_corrscore.fluctuation_test)
geodesic_transform = _for_r(_corrscore.geodesic_transform)
giacomini_white = _for_r(_corrscore.giacomini_white)
matrix_energy_score = _for_r(_corrscore.matrix_energy_score)
matrix_geodesic_variogram_score = _for_r(_corrscore.matrix_geodesic_variogram_score)
matrix_variogram_score = _for_r(_corrscore.matrix_variogram_score)
min_variance_loss = _for_r(_corrscore.min_variance_loss)
model_confidence_set = _for_r(_corrscore.model_confidence_set)
qlike_loss = _for_r(_corrscore.qlike_loss)
squared_frobenius_loss = _for_r(_corrscore.squared_frobenius_loss)
stein_loss = _for_r(_corrscore.stein_loss)
to_html = _for_r(_corrscore.Evaluation.to_html)
walk_forward = _for_r(_corrscore.walk_forward)
with_sampling_noise = _for_r(_corrscore.with_sampling_noise)
