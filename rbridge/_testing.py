"""The functions of loss series: the tests, the confidence set and the verdict."""

from __future__ import annotations

from typing import Any

import numpy as np

import corrscore
from rbridge import _results, _stored, _tables
from rbridge._host import Host
from rbridge._values import Arguments, Record, scalar

__all__ = [
    "asymmetric_weighted_mean",
    "circular_block_bootstrap",
    "compare_scores",
    "confidence_interval",
    "diebold_mariano",
    "fluctuation_test",
    "giacomini_white",
    "model_confidence_set",
]


def asymmetric_weighted_mean(given: Arguments, _: Host) -> float:
    return corrscore.asymmetric_weighted_mean(**given)


def circular_block_bootstrap(given: Arguments, _: Host) -> Record:
    if "block_lengths" in given:
        given["block_lengths"] = _block_lengths(given["block_lengths"])
    return _results.bootstrap(corrscore.circular_block_bootstrap(**given))


def diebold_mariano(given: Arguments, _: Host) -> Record:
    if given.get("alternative") == "two.sided":
        given["alternative"] = "two-sided"
    return _results.diebold_mariano(corrscore.diebold_mariano(**given))


def confidence_interval(given: Arguments, _: Host) -> Any:
    return np.array(_stored.test(given.pop("x")).confidence_interval(**given))


def giacomini_white(given: Arguments, _: Host) -> Record:
    instruments = given.get("instruments")
    several = isinstance(instruments, list | dict)
    given["instruments"] = (
        _tables.columns(instruments, "instruments") if several else _tables.series(instruments)
    )
    return _results.record("giacomini_white", corrscore.giacomini_white(**given))


def fluctuation_test(given: Arguments, _: Host) -> Record:
    return _results.fluctuation(corrscore.fluctuation_test(**given), [given["loss_a"], given["loss_b"]])


def model_confidence_set(given: Arguments, _: Host) -> Record:
    given["scores"] = _losses(given["scores"])
    return _results.confidence_set(corrscore.model_confidence_set(**given))


def compare_scores(given: Arguments, _: Host) -> Record:
    given["scores"] = _losses(given["scores"])
    return _results.comparison(corrscore.compare_scores(**given), given)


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
    return _stored.backtest(scores) if _stored.is_backtest(scores) else _tables.columns(scores, "scores")
