"""From the arguments of a plot to its picture, and the pictures that a host language keeps with a result."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import argument, listing
from corrscore.attribution import break_down, error_map
from corrscore.diagnostics import Diagnostics, calibrate, collected
from corrscore.inference import compare_scores
from corrscore.inputs import as_member, as_option
from corrscore.report import _risk_pictures, _score_pictures, _why_pictures
from corrscore.report._data import ReportData, Shown
from corrscore.report._horizons import HorizonOverview
from corrscore.report._overview import Overview
from corrscore.report._picture import Picture
from corrscore.report._ranking import (
    TEST_OPTIONS,
    Options,
    Ranking,
    by_group,
    mean_scores,
    refuse_unknown,
    yearly,
)
from corrscore.risk import monitor, value_at_risk

#: Pictures that grow with the number of models are saved only up to this many.
_MOST_SAVED = 40


@dataclass(frozen=True)
class _Request:
    """The arguments of one plot."""

    data: ReportData
    kind: str
    score: Hashable
    model: object
    options: Options

    @cached_property
    def ranked(self) -> list[Hashable]:
        return list(mean_scores(self.data.results[self.score]))

    def ranking(self) -> Ranking:
        result = self.data.results[self.score]
        self.refuse_options(*TEST_OPTIONS)
        return Ranking(self.score, result, compare_scores(result, **self.options))

    def diagnostics(self) -> tuple[Diagnostics, list[Hashable]]:
        """With the models that have them, best first."""
        record = collected(self.data.diagnostics)
        return record, [model for model in self.ranked if model in record.models] or record.models

    def one_model(self, among: Sequence[Hashable]) -> Hashable:
        return among[0] if self.model is None else as_member(self.model, among, "model")

    def some_models(self, among: Sequence[Hashable]) -> list[Hashable]:
        model = self.model
        if model is None:
            return []
        is_one = isinstance(model, str) or (isinstance(model, tuple) and model in among)
        names = list(model) if isinstance(model, Iterable) and not is_one else [model]
        return list(dict.fromkeys(as_member(name, among, "model") for name in names))

    def refuse_model(self) -> None:
        if self.model is not None:
            raise InputError(f"The {self.kind} plot is the same for every model. Leave model out.")

    def refuse_options(self, *known: str) -> None:
        refuse_unknown(self.options, known, f"The {self.kind} plot")


def _leaderboard(request: _Request) -> Picture:
    request.refuse_model()
    return _score_pictures.leaderboard(request.ranking().comparison, request.score)


def _cumulative(request: _Request) -> Picture:
    return _score_pictures.cumulative(
        request.ranking(), request.data.looks, request.some_models(request.ranked)
    )


def _pairwise(request: _Request) -> Picture:
    request.refuse_model()
    return _score_pictures.pairwise(request.ranking().comparison, request.score)


def _grid(request: _Request) -> Picture:
    request.refuse_model()
    return _score_pictures.grid(request.ranking().comparison, request.score)


def _periods(request: _Request) -> Picture:
    request.refuse_model()
    request.refuse_options("groups", *TEST_OPTIONS)
    options = dict(request.options)
    groups = by_group(request.data.results[request.score], options.pop("groups", "year"), options)
    return _score_pictures.periods(request.score, groups, request.ranked)


def _errors(request: _Request) -> Picture:
    request.refuse_options("asset_groups")
    data = request.data
    model = request.one_model(request.ranked)
    groups = request.options.get("asset_groups")
    standardised = None if data.study is None else error_map(data.study, model, groups)
    if standardised is not None:
        return _why_pictures.standardised_errors(model, standardised)
    if groups is not None:
        raise InputError(
            f"A map by asset_groups needs a whole run with {argument(breakdown=True)}, on at most 1,000 "
            "assets. Run it so, or leave asset_groups out."
        )
    if model not in data.errors:
        remedy = "Run the evaluation on the assets and dates that you want to see."
        raise InputError(f"{_score_pictures.NO_ERROR_MAPS} {remedy}")
    return _score_pictures.errors(model, data.errors[model], data.assets)


def _breakdown(request: _Request) -> Picture:
    request.refuse_options("by", "asset_groups")
    if request.data.study is None:
        raise InputError(f"A backtest has no breakdown. Use walk_forward, with {argument(breakdown=True)}.")
    found = break_down(
        request.data.study, request.options.get("by", "asset"), request.options.get("asset_groups")
    )
    known = [model for model in request.ranked if model in found.sentences]
    models = request.some_models(known) or known[: _why_pictures.MOST_MODELS]
    return _why_pictures.breakdown(found, models, request.data.looks)


def _assets(request: _Request) -> Picture:
    request.refuse_model()
    request.refuse_options()
    if request.data.n_assets is None:
        raise InputError(
            f"This evaluation has no count of assets. Run it again, with {argument(universe='available')} "
            "if assets come and go."
        )
    return _score_pictures.asset_counts(request.data.results[request.score], request.data.n_assets)


def _calibration(request: _Request) -> Picture:
    request.refuse_options("alpha")
    record, models = request.diagnostics()
    checked = calibrate(record, request.data.results[request.score], **request.options)
    if chosen := request.some_models(models):
        return _risk_pictures.calibration(checked, chosen, request.data.looks)
    return _risk_pictures.calibration_of_best(checked, models, request.data.looks)


def _rolling_calibration(request: _Request) -> Picture:
    request.refuse_options("window")
    record, models = request.diagnostics()
    result = request.data.results[request.score]
    return _risk_pictures.rolling_calibration(record, result, request.one_model(models), **request.options)


def _ranks(request: _Request) -> Picture:
    request.refuse_options()
    record, models = request.diagnostics()
    if request.model is None:
        models = _risk_pictures.with_ranks(record, models) or models
    return _risk_pictures.ranks(record, request.one_model(models))


def _var(request: _Request) -> Picture:
    request.refuse_options("portfolio", "level", "distribution")
    options = dict(request.options)
    portfolio = options.pop("portfolio", None)
    model = request.one_model(request.diagnostics()[1])
    backtest = value_at_risk(request.data.track, **options)
    return _risk_pictures.value_at_risk(backtest, model, portfolio, request.data.looks[model].colour)


def _monitor(request: _Request) -> Picture:
    request.refuse_options("alpha", "tolerance", "benchmark")
    model = request.one_model(request.diagnostics()[1])
    score = None if request.options.get("benchmark") is None else request.score
    return _risk_pictures.evidence(monitor(request.data.track, score=score, **request.options), model)


_KINDS: dict[str, Callable[[_Request], Picture]] = {
    "leaderboard": _leaderboard,
    "cumulative": _cumulative,
    "pairwise": _pairwise,
    "periods": _periods,
    "errors": _errors,
    "assets": _assets,
    "calibration": _calibration,
    "rolling_calibration": _rolling_calibration,
    "ranks": _ranks,
    "var": _var,
    "monitor": _monitor,
    "grid": _grid,
    "breakdown": _breakdown,
}


def picture(data: Shown, kind: str, score: Hashable, model: object, options: Options) -> Picture:
    if isinstance(data, ReportData):
        request = _request(data, as_option(kind, "kind", list(_KINDS)), score, model, options)
        return _KINDS[request.kind](request)
    if kind in list(_KINDS):
        raise InputError(
            f"The {kind} plot is of one horizon. First take the evaluation of one of {listing(data)}."
        )
    request = _request(data[max(data)], as_option(kind, "kind", ["horizons"]), score, model, options)
    request.refuse_options("benchmark")
    return HorizonOverview(data, options).gaps(request.score, request.some_models(request.ranked))


def _request(data: ReportData, kind: str, score: Hashable, model: object, options: Options) -> _Request:
    score = next(iter(data.results)) if score is None else as_member(score, data.results, "score")
    if not len(data.results[score].origins):
        raise InputError("No origin was scored, so there is nothing to plot.")
    return _Request(data, kind, score, model, options)


def picture_data(data: Shown, kind: str, score: Hashable, model: object, options: Options) -> dict[str, Any]:
    """One picture's fields, with the name of its class as "shape"."""
    return as_data(picture(data, kind, score, model, options))


def saved_views(data: Shown) -> dict[str, Any]:
    """The printout and the pictures that take no options, from one run of the tests.

    "scores" has each score's pictures by kind, "errors" the maps by model, and "others" the rest by kind.
    A picture that cannot be made is left out: asking for it then gives the reason.
    """
    if not isinstance(data, ReportData):
        return _horizon_views(HorizonOverview(data))
    overview = Overview(data)
    lead = next(iter(data.results))
    with np.errstate(over="ignore", invalid="ignore"):
        others = {}
        for kind in ("assets", "calibration", "rolling_calibration", "ranks", "var", "monitor", "breakdown"):
            with suppress(InputError):
                others[kind] = picture_data(data, kind, lead, None, {})
        mapped = [model for model in overview.models() if model in data.errors][:_MOST_SAVED]
        return {
            **_words(overview),
            "scores": {
                score: _of_score(each, data, score == lead) for score, each in overview.rankings.items()
            },
            "errors": {model: picture_data(data, "errors", lead, model, {}) for model in mapped},
            "others": others,
        }


def _words(overview: Overview | HorizonOverview) -> dict[str, str | bool]:
    return {
        "text": overview.text(),
        "page": overview.page(),
        "verdict": next(iter(overview.verdicts.values())),
        "in_doubt": any(note.level == "warning" for note in overview.notes),
    }


def _horizon_views(overview: HorizonOverview) -> dict[str, Any]:
    scores = {score: {"horizons": as_data(overview.gaps(score))} for score in overview.comparisons}
    return {**_words(overview), "scores": scores, "errors": {}, "others": {}}


def _of_score(ranking: Ranking, data: ReportData, leads: bool) -> dict[str, Any]:
    pictures: dict[str, Picture] = {
        "leaderboard": _score_pictures.leaderboard(ranking.comparison, ranking.score),
        "cumulative": _score_pictures.cumulative(ranking, data.looks),
    }
    if _score_pictures.grid_places(list(ranking.result.scores)) is not None:
        pictures["grid"] = _score_pictures.grid(ranking.comparison, ranking.score)
    if len(ranking.models) <= _MOST_SAVED:
        pictures["pairwise"] = _score_pictures.pairwise(ranking.comparison, ranking.score)
        # A test for each year is too much work to do unasked for every score.
        if leads and (years := yearly(ranking.result, {})):
            pictures["periods"] = _score_pictures.periods(ranking.score, years, ranking.models)
    return {kind: as_data(each) for kind, each in pictures.items()}


def as_data(each: Picture) -> dict[str, Any]:
    """Its fields, with the name of its class as "shape"."""
    return {"shape": type(each).__name__.lower()} | {
        item.name: getattr(each, item.name) for item in fields(each)
    }
