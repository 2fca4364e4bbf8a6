"""The report's answer to why a model is worse: in words, and then in pictures."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from corrscore._tables import number_texts
from corrscore._wording import argument, label
from corrscore.attribution import AssetGroups, Breakdown, break_down, error_map, has_breakdown, has_directions
from corrscore.inference import name_text
from corrscore.report import _score_pictures, _why_pictures
from corrscore.report._html import (
    Draw,
    Section,
    bullets,
    element,
    folded,
    lead,
    muted,
    shaded_table,
    table,
    wrapped,
)
from corrscore.report._overview import Overview
from corrscore.study import Study

_MOST_MAPS = 6
_MOST_UNFOLDED = 5
_MAP_SIZE = (4.2, 4.2)


def why_section(overview: Overview, groups: AssetGroups | None, draw: Draw) -> Section:
    """Without a breakdown there are only the maps of plain errors."""
    study = overview.data.study
    # Groups are of no use without one, and `break_down` says so.
    if study is not None and (groups is not None or has_breakdown(study)):
        title = "Why is a model worse?" if len(study.models) > 1 else "Where does the model err?"
        return Section(title, list(_breakdown(overview, study, groups, draw)))
    return Section("Where the errors lie", list(_plain_maps(overview, draw)))


def _breakdown(overview: Overview, study: Study, groups: AssetGroups | None, draw: Draw) -> Iterator[str]:
    benchmark = overview.options.get("benchmark")
    found = break_down(study, "asset", groups, benchmark)
    models = [model for model in overview.models() if model in found.sentences]
    sentences = [f"{label(model)}: {found.sentences[model]}" for model in models]
    yield bullets(sentences[:_MOST_UNFOLDED]) + folded(
        "The other models", [bullets(sentences[_MOST_UNFOLDED:])]
    )
    yield bullets([note for note in found.notes if note not in overview.notes], "notes")
    if len(models) > 1:
        yield element("h3", "Volatility or correlation?")
        yield lead(f"Mean QLIKE less that of {label(found.benchmark)}, and its two parts; lower is better.")
        yield _parts(found, models)
    shown = models[: _why_pictures.MOST_MODELS]
    for column in _why_pictures.columns(found):
        ratios = _why_pictures.ratios(found, shown, column)
        yield element("h3", ratios.title) + shaded_table(ratios, str(found.table.index.names[1]))
    if not has_directions(study):
        return
    yield draw(_why_pictures.directions, break_down(study, "direction"), shown, overview.data.looks)
    maps = {
        model: each for model in models[:_MOST_MAPS] if (each := error_map(study, model, groups)) is not None
    }
    reach = _why_pictures.map_reach(list(maps.values()))
    images = [draw(_why_pictures.standardised_errors, *each, reach, size=_MAP_SIZE) for each in maps.items()]
    yield _maps(images, len(models))


def _parts(found: Breakdown, models: Sequence[Hashable]) -> str:
    parts = found.parts.to_numpy()
    texts = np.reshape(number_texts(parts.ravel(), 3, "+"), parts.shape).tolist()
    rows = dict(zip(found.sentences, texts, strict=True))
    others = [[name_text(model), *rows[model]] for model in models if model != found.benchmark]
    return table([["model", *found.parts.columns], *others])


def _plain_maps(overview: Overview, draw: Draw) -> Iterator[str]:
    errors = overview.data.errors
    shown = [model for model in overview.models() if model in errors][:_MOST_MAPS]
    if not shown:
        yield muted(_score_pictures.NO_ERROR_MAPS)
        return
    yield lead(
        "Plain errors are largest where the outcomes vary most, so they look alike for most models. To see "
        f"what a model gets wrong, run the evaluation with {argument(breakdown=True)}."
    )
    scale = _score_pictures.error_range([errors[model] for model in shown])
    assets = overview.data.assets
    images = [
        draw(_score_pictures.errors, model, errors[model], assets, scale, size=_MAP_SIZE) for model in shown
    ]
    yield _maps(images, len(errors))


def _maps(images: list[str], n_models: int) -> str:
    if not any(images):
        return ""
    which = "each model" if len(images) == n_models else f"the best {len(images)} models"
    key = lead(f"The mean forecast of {which} against the outcome, on one colour scale.")
    return key + wrapped("div", images, "maps")
