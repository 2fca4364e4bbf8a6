"""The pictures that a result can show by itself, without the evaluation that it came from."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import singledispatch

import numpy as np
from numpy.typing import ArrayLike

from corrscore._tables import percent
from corrscore.attribution import Breakdown
from corrscore.diagnostics import Calibration
from corrscore.inference import (
    BootstrapResult,
    BootstrapResults,
    Comparison,
    DieboldMarianoResult,
    FluctuationResult,
    GroupComparisons,
    MCSResult,
)
from corrscore.inputs import as_member
from corrscore.report import _risk_pictures, _score_pictures, _why_pictures
from corrscore.report._picture import (
    BLUE,
    GREY,
    Intervals,
    Lines,
    Picture,
    axis_limits,
    looks_of,
    short_names,
    titled,
)
from corrscore.risk import Monitor, Performance, ValueAtRisk

#: From each kind to the function that makes it, whose arguments all have defaults. The first is the default.
Pictures = dict[str, Callable[..., Picture]]
_GAP = "Mean of the first minus the second"


@singledispatch
def pictures_of(result: object) -> Pictures:
    """What can be drawn of `result`."""
    return {}


@pictures_of.register
def _comparison(result: Comparison) -> Pictures:
    return {
        "leaderboard": lambda: _score_pictures.leaderboard(result),
        "pairwise": lambda: _score_pictures.pairwise(result),
    }


@pictures_of.register
def _groups(result: GroupComparisons) -> Pictures:
    models = list(next(iter(result.values())).pairwise.index)
    return {"periods": lambda: _score_pictures.periods(None, result, models)}


@pictures_of.register
def _calibration(result: Calibration) -> Pictures:
    models = list(result.table.index.unique("model"))
    shown = models[: _risk_pictures.MOST_CALIBRATED]
    title = (
        "Calibration" if shown == models else f"Calibration: the first {len(shown)} of {len(models):,} models"
    )
    return {"calibration": lambda: _risk_pictures.calibration(result, shown, title=title)}


@pictures_of.register
def _value_at_risk(result: ValueAtRisk) -> Pictures:
    models = list(result.table.index.unique("model"))

    def returns(model: Hashable = None, portfolio: Hashable = None) -> Picture:
        model = models[0] if model is None else as_member(model, models, "model")
        return _risk_pictures.value_at_risk(result, model, portfolio, looks_of(models)[model].colour)

    return {"var": returns}


@pictures_of.register
def _monitor(result: Monitor) -> Pictures:
    first = result.table.index[0][0]
    return {"monitor": lambda model=first: _risk_pictures.evidence(result, model)}


@pictures_of.register
def _performance(result: Performance) -> Pictures:
    table = result.table
    picture = _marked_intervals(
        titled("Volatility", result.portfolio),
        f"Relative to that of {short_names([result.benchmark])[0]}, with 95% intervals",
        labels=table.index,
        ends=table[["ci_lo", "volatility_ratio", "ci_hi"]].to_numpy(dtype=float).T,
        marked=list(table["p_value"] < 0.05),
        key=["p < 0.05", "no clear difference"],
        baseline=1.0,
    )
    return {"volatility": lambda: replace(picture, xlab="lower is better")}


@pictures_of.register
def _breakdown(result: Breakdown) -> Pictures:
    models = list(result.sentences)
    shown = models[: _why_pictures.MOST_MODELS]
    return {"breakdown": lambda: _why_pictures.breakdown(result, shown, looks_of(models))}


@pictures_of.register
def _confidence_set(result: MCSResult) -> Pictures:
    p_values = list(result.pvalues.values())
    picture = _marked_intervals(
        "Model Confidence Set",
        "Models to the right of the line are kept",
        labels=result.pvalues,
        ends=([0.0] * len(p_values), p_values, p_values),
        marked=[model in result.survivors for model in result.pvalues],
        key=[f"in the {percent(1 - result.alpha)} set", "ruled out"],
        baseline=result.alpha,
    )
    return {"p_values": lambda: replace(picture, xlab="p-value")}


@pictures_of.register
def _bootstraps(result: BootstrapResults) -> Pictures:
    return {"intervals": lambda: _bootstrap_intervals(list(result.values()))}


@pictures_of.register
def _bootstrap(result: BootstrapResult) -> Pictures:
    return {"intervals": lambda: _bootstrap_intervals([result])}


def _bootstrap_intervals(results: Sequence[BootstrapResult]) -> Intervals:
    return _marked_intervals(
        "Circular block bootstrap",
        f"{_GAP}, with its interval",
        labels=[f"block {each.block_len}" for each in results],
        ends=np.transpose([(each.ci_lo, each.obs, each.ci_hi) for each in results]),
        marked=[each.significant for each in results],
        key=["significant", "not significant"],
    )


@pictures_of.register
def _diebold_mariano(result: DieboldMarianoResult) -> Pictures:
    low, high = result.confidence_interval()
    picture = _marked_intervals(
        f"Diebold-Mariano test ({result.varestimator} variance)",
        f"{_GAP}, 95% interval",
        labels=["difference"],
        ends=([low], [result.mean_diff], [high]),
        marked=[result.p_value < 0.05],
        key=["p < 0.05", "p >= 0.05"],
    )
    return {"intervals": lambda: picture}


@pictures_of.register
def _fluctuation(result: FluctuationResult) -> Pictures:
    bands = (-result.critical_value, result.critical_value)
    picture = Lines(
        title="Fluctuation test",
        subtitle="Below the band the first model is better, and above it the second",
        xlab="end of the window",
        colours=[BLUE],
        widths=[1.7],
        times=np.arange(len(result.statistics)) + 1,
        values=result.statistics[:, None],
        baseline=0.0,
        bands=bands,
        limits=axis_limits(result.statistics, bands),
    )
    return {"statistics": lambda: picture}


def _marked_intervals(
    title: str,
    subtitle: str,
    *,
    labels: Iterable[object],
    ends: ArrayLike,
    marked: Sequence[bool],
    key: Sequence[str],
    baseline: float = 0.0,
) -> Intervals:
    """`ends` has the rows low, centre and high. `marked` dots are filled, and `key` says what that means."""
    low, centre, high = np.asarray(ends, dtype=float)
    return Intervals(
        title=title,
        subtitle=subtitle,
        key=key,
        colours=[BLUE, GREY],
        filled=[True, False],
        entries=np.where(marked, 0, 1),
        labels=short_names(labels),
        rows=np.arange(len(centre), dtype=float),
        centre=centre,
        low=low,
        high=high,
        baseline=baseline,
        limits=axis_limits(baseline, centre, low, high),
    )
