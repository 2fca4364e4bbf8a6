"""The pictures of why a model is worse: its ratios by asset or direction, and its standardised errors."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from corrscore.attribution import Breakdown
from corrscore.inputs import Floats, Ints
from corrscore.report._picture import (
    DIVERGING,
    Cells,
    Lines,
    Look,
    axis_limits,
    model_lines,
    short_names,
    square_labels,
    without_colour,
)

if TYPE_CHECKING:
    import pandas as pd

MOST_MODELS = 12
#: More rows than this cannot be read, so those that are furthest off are shown.
_MOST_ROWS = 24
#: The limits of the classes of a ratio above 1. Those below are their inverses.
_RATIO_STEPS = (1.2, 1.5, 2.5)
#: A map's scale reaches at least the first, so that noise stays pale, and at most the second.
_MAP_REACH = (0.3, 1.0)
_RATIOS = {
    "ratio": ("Variances", "Realized over forecast variance"),
    "hedged_ratio": (
        "Hedged variances",
        "Realized over forecast variance of an asset hedged by all the others",
    ),
}


def _by_model(breakdown: Breakdown, column: str, models: Sequence[Hashable]) -> Floats:
    """A row for each asset, group or decile, and a column for each of `models`."""
    everyone = list(breakdown.sentences)
    values = breakdown.table[column].to_numpy(dtype=float).reshape(len(everyone), -1)
    return values[[everyone.index(model) for model in models]].T


def _largest(sizes: Floats) -> Ints:
    """The positions of the rows to show, in their own order."""
    return np.sort(np.argsort(-np.nan_to_num(sizes), kind="stable")[:_MOST_ROWS])


def _which(shown: int, total: int, unit: Hashable) -> str:
    return f". The {shown} of {total:,} {unit}s that are furthest off" if shown < total else ""


def columns(breakdown: Breakdown) -> list[str]:
    """The ratios that say something. Those of variances are all 1 for correlations, whose diagonal is."""
    values = {name: breakdown.table[name].dropna() for name in _RATIOS}
    return [name for name, each in values.items() if not np.allclose(each, 1)]


def ratios(breakdown: Breakdown, models: Sequence[Hashable], column: str = "ratio") -> Cells:
    """Each asset's or group's ratio under each model."""
    values = _by_model(breakdown, column, models)
    names = breakdown.table.index.get_level_values(1)[: len(values)]
    logs = np.log(np.maximum(values, np.finfo(float).tiny))
    rows = _largest(np.fmax.reduce(np.abs(logs), axis=1))
    steps = sum(np.abs(logs[rows]) >= np.log(step) for step in _RATIO_STEPS)
    edges = [f"{edge:.2g}" for edge in [*(1 / step for step in _RATIO_STEPS[::-1]), *_RATIO_STEPS]]
    title, meaning = _RATIOS[column]
    return Cells(
        title=f"{title} by {names.name}",
        subtitle=f"{meaning}; above 1, risk is understated{_which(len(rows), len(names), names.name)}",
        key=[f"under {edges[0]}", *map(" to ".join, pairwise(edges)), f"over {edges[-1]}"],
        colours=DIVERGING,
        limits=(-3.5, 3.5),
        labels=short_names(names[rows]),
        columns=short_names(models, 20),
        values=np.sign(logs[rows]) * steps,
        texts=np.array(
            [
                ["" if np.isnan(ratio) else f"{ratio:#.3g}".rstrip(".") for ratio in row]
                for row in values[rows]
            ]
        ),
        square=False,
        table=breakdown.table,
    )


def directions(breakdown: Breakdown, models: Sequence[Hashable], looks: Mapping[Hashable, Look]) -> Lines:
    """Each model's ratio from its smallest directions to its largest."""
    models = sorted(models, key=without_colour(models, looks).__contains__)
    values = _by_model(breakdown, "ratio", models)
    places = np.arange(len(values)) + 1
    return Lines(
        title="Variances by direction",
        subtitle="Realized over forecast variance; above 1, risk is understated",
        xlab="eigenvectors of the forecast's correlations, smallest first",
        times=places,
        xticks=places.tolist(),
        values=np.where(values > 0, values, np.nan),
        dots=[4.5] * len(models),
        baseline=1.0,
        log=True,
        limits=axis_limits(0.8, 1.25, values, log=True),
        table=breakdown.table,
        **model_lines(models, looks),
    )


def breakdown(found: Breakdown, models: Sequence[Hashable], looks: Mapping[Hashable, Look]) -> Cells | Lines:
    """Its one picture, whatever it is by."""
    if "hedged_ratio" not in found.table:
        return directions(found, models, looks)
    return ratios(found, models, next(iter(columns(found)), "ratio"))


def map_reach(maps: Sequence[pd.DataFrame]) -> float:
    """The end of one colour scale for some maps."""
    largest = max(np.nan_to_num(np.abs(each.to_numpy())).max() for each in maps)
    return float(np.clip(largest, *_MAP_REACH))


def standardised_errors(model: Hashable, errors: pd.DataFrame, reach: float | None = None) -> Cells:
    """One model's mean error for each pair of assets or groups, in units of its own volatilities."""
    reach = reach or map_reach([errors])
    # A few large errors count for more than many small ones.
    rows = _largest(np.nansum(errors.to_numpy() ** 4, axis=1))
    values = errors.to_numpy()[np.ix_(rows, rows)]
    labels, heads = square_labels(errors.index[rows], 26)
    subtitle = "Mean error over forecast volatilities; above 0, the forecast is too low"
    subtitle += _which(len(rows), len(errors), errors.index.name)
    if (np.abs(values) > reach).any():
        subtitle += f". The largest is {values.flat[np.nanargmax(np.abs(values))]:.2g}"
    return Cells(
        title=f"Errors of {short_names([model])[0]}",
        subtitle=subtitle,
        colours=DIVERGING,
        limits=(-reach, reach),
        labels=labels,
        columns=heads,
        values=values,
        texts=np.array([[_brief(value) for value in row] for row in values]) if len(rows) <= 12 else None,
        table=errors,
    )


def _brief(error: float) -> str:
    return f"{error:,.0f}" if abs(error) >= 10 else f"{round(error, 2) + 0.0:.2f}"
