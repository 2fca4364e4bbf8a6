"""Every public function on R values: which arguments need converting, and what the result becomes."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import corrscore
from rbridge import _callbacks, _matrices, _results, _tables
from rbridge._values import Named, Record, as_named, scalar

Arguments = dict[str, Any]
#: Arguments that are one number, switch or word in every function that has them.
SCALARS = frozenset({
    "alpha", "alternative", "block_len", "calibrate", "confidence_level", "dated_by", "demean", "df",
    "diagonal", "estimator", "h", "horizon", "kappa", "level", "min_history", "n_boot", "n_checks", "n_draws",
    "n_obs", "n_samples", "on_error", "p", "path", "progress", "purge_gap", "random_state", "sampling_noise",
    "score", "seed", "statistic", "step", "target", "varestimator", "window",
})  # fmt: skip
_SERIES = frozenset({"loss_a", "loss_b", "scores_a", "scores_b", "values", "severity"})


class Call:
    """One call from R. Each public method is the function of that name, and takes its arguments as a dict.

    `draw_seed` takes a seed from R's generator.
    """

    def __init__(self, draw_seed: Callable[[], int | None]) -> None:
        self._draw_seed = draw_seed

    def __call__(self, name: str, given: Arguments) -> Any:
        if name.startswith("_") or not hasattr(self, name):
            raise corrscore.InputError(f"{name} cannot be called from R in this way. Wrap it in a function.")
        arguments = {key: _converted(key, value) for key, value in given.items()}
        if "seed" in arguments and arguments["seed"] is None:
            arguments["seed"] = self._draw_seed()
        return getattr(self, name)(arguments)

    def _score(self, function: Callable[..., Any], given: Arguments) -> Any:
        forecast, y = (_matrices.single(given[key]) for key in ("forecast", "y"))
        given |= {"forecast": _matrices.forecasts(forecast, "forecast"), "y": _matrices.forecasts(y, "y")}
        if isinstance(given.get("weights"), Named):
            given["weights"] = given["weights"].values
        values = function(**given)
        return Named(values, [_matrices.date_names(y)]) if np.ndim(values) else values

    def matrix_energy_score(self, given: Arguments) -> Any:
        return self._score(corrscore.matrix_energy_score, given)

    def matrix_variogram_score(self, given: Arguments) -> Any:
        return self._score(corrscore.matrix_variogram_score, given)

    def matrix_geodesic_variogram_score(self, given: Arguments) -> Any:
        # Only one kind is sampled, and the others must leave R's generator where it is.
        if given.get("random_state") is None and _is_sampled(given["forecast"]):
            given["random_state"] = self._draw_seed()
        return self._score(corrscore.matrix_geodesic_variogram_score, given)

    def squared_frobenius_loss(self, given: Arguments) -> Any:
        return self._score(corrscore.squared_frobenius_loss, given)

    def qlike_loss(self, given: Arguments) -> Any:
        return self._score(corrscore.qlike_loss, given)

    def stein_loss(self, given: Arguments) -> Any:
        return self._score(corrscore.stein_loss, given)

    def min_variance_loss(self, given: Arguments) -> Any:
        return self._score(corrscore.min_variance_loss, given)

    def with_sampling_noise(self, given: Arguments) -> Any:
        given["forecast"] = _matrices.forecasts(_matrices.single(given["forecast"]), "forecast")
        return _matrices.for_r(corrscore.with_sampling_noise(**given))

    def cov_to_corr(self, given: Arguments) -> Any:
        cov = _matrices.forecasts(given["cov"], "cov")
        result = corrscore.cov_to_corr(cov.tolist() if isinstance(cov, pd.Series) else cov)
        assets = _matrices.assets_of(result if isinstance(result, pd.DataFrame) else cov)
        return _matrices.for_r(np.asarray(result), assets, _matrices.date_names(given["cov"]))

    def geodesic_transform(self, given: Arguments) -> Any:
        rho = given["rho"]
        if not isinstance(rho, Named | np.ndarray):
            result = corrscore.geodesic_transform(rho)
            return result.to_numpy() if isinstance(result, pd.Series) else result
        return Named(np.asarray(corrscore.geodesic_transform(as_named(rho).values)), as_named(rho).labels)

    def backtest_zero_overlap(self, given: Arguments) -> Record:
        given |= {**_callbacks.for_backtest(given, self), "origins": _tables.origins(given["origins"])}
        return _results.backtest(corrscore.backtest_zero_overlap(**given))

    def asymmetric_weighted_mean(self, given: Arguments) -> float:
        return corrscore.asymmetric_weighted_mean(**given)

    def circular_block_bootstrap(self, given: Arguments) -> Record:
        if "block_lengths" in given:
            given["block_lengths"] = _block_lengths(given["block_lengths"])
        return _results.bootstrap(corrscore.circular_block_bootstrap(**given))

    def diebold_mariano(self, given: Arguments) -> Record:
        if given.get("alternative") == "two.sided":
            given["alternative"] = "two-sided"
        return _results.diebold_mariano(corrscore.diebold_mariano(**given))

    def confidence_interval(self, given: Arguments) -> Any:
        return np.array(_results.stored_test(given.pop("x")).confidence_interval(**given))

    def giacomini_white(self, given: Arguments) -> Record:
        instruments = given.get("instruments")
        several = isinstance(instruments, list | dict)
        given["instruments"] = (
            _tables.columns(instruments, "instruments") if several else _tables.series(instruments)
        )
        return _results.record("giacomini_white", corrscore.giacomini_white(**given))

    def fluctuation_test(self, given: Arguments) -> Record:
        return _results.fluctuation(corrscore.fluctuation_test(**given), [given["loss_a"], given["loss_b"]])

    def model_confidence_set(self, given: Arguments) -> Record:
        given["scores"] = _losses(given["scores"])
        return _results.confidence_set(corrscore.model_confidence_set(**given))

    def compare_scores(self, given: Arguments) -> Record:
        given["scores"] = _losses(given["scores"])
        return _comparison(corrscore.compare_scores(**given), given)

    def walk_forward(self, given: Arguments) -> Record:
        returns = given["returns"] = _tables.returns(given["returns"])
        if "scores" in given:
            given["scores"] = _callbacks.scores(given["scores"], _matrices.assets_of(returns))
        given |= _callbacks.for_walk_forward(given, returns)
        return _results.evaluation(corrscore.walk_forward(**given))

    def evaluate_forecasts(self, given: Arguments) -> Record:
        models = _tables.by_name(given["forecasts"], "forecasts")
        if not isinstance(models, dict) or isinstance(scalar(models.get("kind")), str):
            models = {"model": models}
        given["forecasts"] = {
            key: _matrices.forecasts(each, f"model '{key}'") for key, each in models.items()
        }
        given["realized"] = _matrices.forecasts(given["realized"], "realized")
        if "scores" in given:
            assets = _matrices.assets_of([given["realized"], *given["forecasts"].values()])
            given["scores"] = _callbacks.scores(given["scores"], assets)
        return _results.evaluation(corrscore.evaluate_forecasts(**given))

    def check_lookahead(self, given: Arguments) -> Record:
        returns = given["returns"] = _tables.returns(given["returns"])
        given["pipeline"] = _callbacks.pipeline(given["pipeline"], returns)
        return _results.lookahead(corrscore.check_lookahead(**given), returns)

    def compare(self, given: Arguments) -> Record:
        return _comparison(_results.stored_evaluation(given.pop("x")).compare(**given), given)

    def summary(self, given: Arguments) -> pd.DataFrame:
        return _results.stored_evaluation(given["x"]).summary()

    def to_html(self, given: Arguments) -> None:
        _results.stored_evaluation(given.pop("x")).to_html(**given)


def _converted(key: str, value: Any) -> Any:
    if key == "benchmark":
        # Models without names are "1", "2" and so on, and R writes those numbers without quotes.
        value = scalar(value)
        return f"{value:g}" if type(value) in (int, float) else value
    if key in SCALARS:
        return scalar(value)
    return _tables.series(value) if key in _SERIES else value


def _is_sampled(forecast: Any) -> bool:
    if _matrices.is_tagged(forecast):
        return str(scalar(forecast.get("kind"))).lower() == "isotropic_gaussian_mixture"
    return _matrices.is_list(forecast) and any(map(_is_sampled, _matrices.items_of(forecast)))


def _block_lengths(value: Any) -> Any:
    """c(5, "auto") is text throughout in R."""
    value = scalar(value)
    if not isinstance(value, list):
        return value
    return [int(item) if isinstance(item, str) and item.isdecimal() else scalar(item) for item in value]


def _losses(scores: Any) -> Any:
    if isinstance(scores, Record) and scores.kind == "evaluation":
        raise corrscore.InputError(
            "scores is a whole evaluation, with a backtest for each score. Pass one, as in x[[1]], or call "
            "compare(x)."
        )
    return (
        _results.stored_backtest(scores)
        if _results.is_backtest(scores)
        else _tables.columns(scores, "scores")
    )


def _comparison(result: corrscore.Comparison, given: Arguments) -> Record:
    alpha = given.get("alpha", inspect.signature(corrscore.compare_scores).parameters["alpha"].default)
    return _results.comparison(result, alpha, given.get("benchmark"))
