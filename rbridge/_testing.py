"""The functions of loss series: the tests, the confidence set and the verdict."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

import corrscore
from rbridge import _results, _stored, _tables
from rbridge._dates import parsed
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


def circular_block_bootstrap(given: Arguments, _: Host) -> Any:
    if "block_lengths" in given:
        given["block_lengths"] = _block_lengths(given["block_lengths"])
    return _results.for_r(corrscore.circular_block_bootstrap(**given))


def diebold_mariano(given: Arguments, _: Host) -> Any:
    if given.get("alternative") == "two.sided":
        given["alternative"] = "two-sided"
    return _results.for_r(corrscore.diebold_mariano(**given))


def confidence_interval(given: Arguments, _: Host) -> Any:
    return np.array(_stored.test(given.pop("x")).confidence_interval(**given))


def giacomini_white(given: Arguments, _: Host) -> Any:
    instruments = given.get("instruments")
    several = isinstance(instruments, list | dict)
    given["instruments"] = (
        _tables.columns(instruments, "instruments") if several else _tables.series(instruments)
    )
    return _results.for_r(corrscore.giacomini_white(**given))


def fluctuation_test(given: Arguments, _: Host) -> Any:
    result = corrscore.fluctuation_test(**given)
    losses = [given["loss_a"], given["loss_b"]]
    indexes = [each.index for each in losses if isinstance(each, pd.Series | pd.DataFrame)]
    dated = [parsed(index) for index in indexes if not isinstance(index, pd.RangeIndex)]
    dates = dated[0] if dated else np.arange(1, len(losses[0]) + 1)
    return _results.fluctuation(result, dates[-len(result.statistics) :])


def model_confidence_set(given: Arguments, _: Host) -> Any:
    given["scores"] = _losses(given["scores"])
    return _results.for_r(corrscore.model_confidence_set(**given))


def compare_scores(given: Arguments, _: Host) -> Any:
    given["scores"] = _losses(given["scores"])
    return _results.for_r(corrscore.compare_scores(**given))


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
