"""The report's answer to why a model is worse."""

from __future__ import annotations

from corrscore.report import _score_pictures
from corrscore.report._html import Draw, Section, muted, wrapped
from corrscore.report._overview import Overview

_MOST_MAPS = 6
_MAP_SIZE = (4.6, 4.3)


def why_section(overview: Overview, groups: object, draw: Draw) -> Section:
    """The maps of the best models."""
    errors = overview.data.errors
    shown = [model for model in overview.models() if model in errors][:_MOST_MAPS]
    if not shown:
        return Section("Where the errors lie", [muted(_score_pictures.NO_ERROR_MAPS)])
    scale = _score_pictures.error_range([errors[model] for model in shown])
    assets = overview.data.assets
    maps = [
        draw(_score_pictures.errors, model, errors[model], assets, scale, size=_MAP_SIZE) for model in shown
    ]
    which = "each model" if len(shown) == len(errors) else f"the best {len(shown)} models"
    key = muted(f"The mean forecast of {which} against the outcome, on one colour scale.")
    return Section("Where the errors lie", [key, wrapped("div", maps, "maps")] if any(maps) else [])
