"""The pictures of which model is best, when, and where it errs."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._tables import percent
from corrscore._wording import display_index, listing
from corrscore.backtest import BacktestResult
from corrscore.inference import INTERVAL_LEVEL, Comparison, GroupComparisons, grid_values
from corrscore.inputs import Floats, Ints
from corrscore.report._picture import (
    BLUE,
    DIVERGING,
    GREY,
    PALE,
    Cells,
    Intervals,
    Lines,
    Look,
    axis_limits,
    is_spread_out,
    model_lines,
    short_names,
    square_labels,
    time_axis,
    titled,
    without_colour,
)
from corrscore.report._ranking import Ranking

if TYPE_CHECKING:
    import pandas as pd

NO_ERROR_MAPS = (
    "This evaluation has no error maps. With factor forecasts or a universe they are not kept above 1,000 "
    "assets, and a part of the dates has none."
)
_P_LEVELS = (0.01, 0.05, 0.10)


def leaderboard(comparison: Comparison, score: Hashable = None) -> Intervals:
    """Each model's gap to the reference, with its interval; the confidence set is in colour."""
    table = comparison.table
    centre, low, high = (table[column].to_numpy() for column in ("diff", "ci_lo", "ci_hi"))
    reference = short_names([comparison._reference])[0]
    return Intervals(
        title=titled("Leaderboard", score),
        subtitle=f"Mean score minus that of {reference}, with {percent(INTERVAL_LEVEL)} intervals",
        xlab="lower is better",
        key=[f"in the {percent(1 - comparison._alpha)} set", "ruled out"],
        colours=[BLUE, GREY],
        filled=[True, False],
        entries=np.where(table["in_mcs"], 0, 1),
        labels=short_names(table.index),
        rows=np.arange(len(table), dtype=float),
        centre=centre,
        low=low,
        high=high,
        baseline=0.0,
        limits=axis_limits(0, centre, low, high),
        table=table,
    )


def grid_places(models: Sequence[Hashable]) -> Floats | None:
    """The numbers that name the models, if each has a place of its own on an axis."""
    values = grid_values(models)
    if values is None or not np.isfinite(values).all() or len(set(values)) < len(values):
        return None
    return np.array(values)


def grid(comparison: Comparison, score: Hashable = None) -> Lines:
    """The mean score against the numbers that name the models, with the confidence set marked."""
    models = comparison.pairwise.index
    places = grid_places(list(models))
    if places is None:
        raise InputError(
            "The grid plot needs five or more models whose names are different, finite numbers, such as "
            f"half-lives. These are {listing(models)}. Rename them, or keep some, with select."
        )
    order = np.argsort(places)
    table = comparison.table.iloc[comparison.table.index.get_indexer(models)[order]]
    means = table["mean"].to_numpy()
    kept = table["in_mcs"].to_numpy()
    dot = 7.0 if len(means) <= 40 else 4.0
    return Lines(
        title=titled("Grid", score),
        subtitle="Mean score; lower is better. The lowest is known only in hindsight",
        xlab="model",
        key=[f"in the {percent(1 - comparison._alpha)} set", "ruled out"],
        colours=[BLUE, GREY, PALE],
        widths=[0.0, 0.0, 1.2],
        dots=[dot, 0.65 * dot, 0.0],
        times=places[order],
        xlog=is_spread_out(places[order].tolist()),
        values=np.column_stack([np.where(kept, means, np.nan), np.where(kept, np.nan, means), means]),
        baseline=None,
        limits=axis_limits(means),
        table=table,
    )


def cumulative(ranking: Ranking, looks: Mapping[Hashable, Look], chosen: Sequence[Hashable] = ()) -> Lines:
    """The running sum of each model's score minus the reference's."""
    import pandas as pd

    scores = ranking.result.scores
    reference = ranking.reference
    others = [name for name in chosen or ranking.models if name != reference]
    pale = without_colour(others, looks)
    others.sort(key=pale.__contains__)
    values = np.empty((len(scores[reference]), len(others)))
    for at, name in enumerate(others):
        values[:, at] = np.cumsum(scores[name] - scores[reference])
    zero = short_names([reference])[0]
    return Lines(
        title=titled("Cumulative difference", ranking.score),
        subtitle=f"A line rises while that model does worse than {zero}",
        values=values,
        baseline=0.0,
        baseline_label=zero,
        limits=axis_limits(0, values),
        table=pd.DataFrame(values, _origin_index(ranking.result), pd.Index(others, tupleize_cols=False)),
        **time_axis(ranking.result),
        **model_lines(others, looks),
    )


def _origin_index(result: BacktestResult) -> pd.Index[Any]:
    import pandas as pd

    if result._dates is None:
        return pd.Index(result.origins, name="origin")
    return pd.MultiIndex.from_arrays([result.origins, result._dates], names=["origin", "date"])


def pairwise(comparison: Comparison, score: Hashable = None) -> Cells:
    """The p-value of every pair, coloured by which of the two is better."""
    matrix = comparison.pairwise
    models = comparison.table.index
    n = len(models)
    position = {name: at for at, name in enumerate(matrix.index)}
    order = [position[name] for name in models]
    p = matrix.to_numpy(dtype=float)[np.ix_(order, order)]
    side = np.sign(np.subtract.outer(np.arange(n), np.arange(n)))
    levels = [f"p < {level:.2f}" for level in _P_LEVELS]
    texts = None
    if n <= 12:
        texts = np.array([["<.001" if x < 0.001 else f"{x:.3f}".removeprefix("0") for x in row] for row in p])
    labels, columns = square_labels(models)
    return Cells(
        title=titled("Pairwise p-values", score),
        subtitle="Two-sided, and not adjusted for the number of pairs",
        key=[
            *(f"row is better, {level}" for level in levels),
            "no clear difference",
            *(f"row is worse, {level}" for level in reversed(levels)),
        ],
        colours=DIVERGING,
        limits=(-3.5, 3.5),
        labels=labels,
        columns=columns,
        values=np.where(side == 0, np.nan, side * sum(p < level for level in _P_LEVELS)),
        texts=texts,
        table=matrix.iloc[order, order],
    )


def periods(score: Hashable, groups: GroupComparisons, models: Sequence[Hashable]) -> Cells:
    """Each model's rank in each group, and whether it is in that group's confidence set."""
    ranks, classes = np.empty((2, len(models), len(groups)), dtype=int)
    position = {name: at for at, name in enumerate(models)}
    for column, comparison in enumerate(groups.values()):
        table = comparison.table
        rows = [position[name] for name in table.index]
        ranks[rows, column] = table["mean"].rank(method="min")
        classes[rows, column] = np.where(table["in_mcs"], 1, 3 if comparison._too_few else 2)
    classes[ranks == 1] = 0
    level = percent(1 - next(iter(groups.values()))._alpha)
    count = max(3, classes.max() + 1)
    return Cells(
        title=titled("By period", score),
        subtitle="Each model's rank in each period",
        key=["lowest mean", f"in the {level} set", "ruled out", "ruled out, on too few data"][:count],
        colours=[BLUE, "#c5d9f2", "#eda172", "#f8d9c4"][:count],
        limits=(-0.5, count - 0.5),
        labels=short_names(models),
        columns=short_names(groups, 20),
        values=classes.astype(float),
        texts=ranks.astype(str) if max(ranks.shape) <= 40 else None,
        square=False,
        table=groups.table,
    )


def asset_counts(result: BacktestResult, n_assets: Ints) -> Lines:
    """The number of assets scored at each origin."""
    import pandas as pd

    axis = time_axis(result)
    return Lines(
        title="Assets scored",
        subtitle="The number at each origin; all models face the same assets",
        colours=[BLUE],
        widths=[1.7],
        values=np.asarray(n_assets, dtype=float)[:, None],
        baseline=0.0,
        limits=(0.0, 1.08 * float(np.max(n_assets))),
        steps=True,
        table=pd.DataFrame({"origin": axis["times"], "n_assets": n_assets}),
        **axis,
    )


def error_range(maps: Sequence[Floats]) -> tuple[float, float]:
    """A colour scale for some maps. It stops short of a few entries that would leave all others pale."""
    shown = np.concatenate([values[np.isfinite(values)] for values in map(_without_fixed_diagonal, maps)])
    if not len(shown):
        return 0.0, 1.0
    low = float(shown.min())
    high = float(shown.max())
    if len(shown) >= 100 and 0 < (most := float(np.quantile(shown, 0.95))) < high / 3:
        high = most
    return (low, high) if low < 0.99 * high else (0.0, high or 1.0)


def _without_fixed_diagonal(rmse: Floats) -> Floats:
    """A correlation's diagonal is 1 by definition, and is left blank."""
    fixed = len(rmse) > 1 and not (np.diag(rmse) > 1e-6 * np.fmax.reduce(rmse, axis=None)).any()
    return np.where(np.eye(len(rmse), dtype=bool), np.nan, rmse) if fixed else rmse


def errors(
    model: Hashable, rmse: Floats, names: Sequence[object] | None, scale: tuple[float, float] | None = None
) -> Cells:
    """The root mean square error of each entry of one model's mean forecast."""
    import pandas as pd

    values = _without_fixed_diagonal(rmse)
    limits = scale or error_range([rmse])
    subtitle = "Root mean square error of each entry"
    if (values > limits[1]).any():
        subtitle += f", up to {_brief(np.nanmax(values))}; the scale stops at {_brief(limits[1])}"
    if np.isnan(rmse).any():
        subtitle += ". Blank pairs were never scored together"
    assets = None if names is None else pd.Index(list(names), dtype=object, tupleize_cols=False)
    labels = short_names(map(display_index, range(len(rmse))) if names is None else names, 14)
    return Cells(
        title=f"Errors of {short_names([model])[0]}",
        subtitle=subtitle,
        colours=["#fdf6ee", "#f6c99a", "#dd7a35", "#9c3410", "#4a1505"],
        limits=limits,
        labels=labels,
        columns=labels,
        values=values,
        texts=np.array([[_brief(value) for value in row] for row in values]) if len(rmse) <= 8 else None,
        table=pd.DataFrame(rmse, assets, assets),
    )


def _brief(value: float) -> str:
    return f"{value:.3g}" if value == 0 or 1e-2 <= value < 1e3 else f"{value:.1e}".replace("e-0", "e-")
