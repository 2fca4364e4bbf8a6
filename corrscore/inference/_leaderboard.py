"""A paper's table: several scores side by side, and one score over several horizons."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore.inference._compare import compare_scores
from corrscore.inference._comparison import EVERY_HORIZON, INTERVAL_LEVEL, Comparison, label_index
from corrscore.inference._duplicates import distinct_losses
from corrscore.inference._pairwise import against_reference
from corrscore.inputs import as_loss_table

if TYPE_CHECKING:
    import pandas as pd


def compare_horizons(losses: Sequence[pd.DataFrame], **options: Any) -> Comparison:
    """`compare_scores` on each model's mean over the horizons, with the longest overlap.

    `losses` are each horizon's ``to_frame()``, for the same origins and models. With a benchmark, the table
    also has the p-value for beating it at every horizon.
    """
    first = losses[0]
    if not all(first.index.equals(each.index) and first.columns.equals(each.columns) for each in losses):
        raise InputError(
            "The horizons differ in their origins or their models, so they have no common mean. Score them "
            "in one run."
        )
    tables = [as_loss_table(each, 1) for each in losses]
    mean = first.copy()
    mean[:] = np.mean([each.to_numpy(dtype=float) for each in losses], axis=0)
    mean.attrs = {"dm_horizon": max(table.dm_horizon or 1 for table in tables)}
    comparison = compare_scores(mean, **options)
    if comparison._benchmark is None:
        return comparison
    # A model wins everywhere only if each test says so, which needs no adjustment for their number.
    benchmark = tables[0].names.index(comparison._benchmark)
    largest = np.zeros(len(tables[0].names))
    for table in tables:
        h = min(table.dm_horizon or comparison._h, comparison._h)
        gaps = against_reference(distinct_losses(table.values), benchmark, h, INTERVAL_LEVEL)
        largest = np.maximum(largest, np.where(gaps.mean < 0, gaps.p_value / 2, 1 - gaps.p_value / 2))
    largest[benchmark] = 1
    ranked = comparison.pairwise.index.get_indexer(comparison.table.index)
    return replace(comparison, table=comparison.table.assign(**{EVERY_HORIZON: largest[ranked]}))


def leaderboard(comparisons: Mapping[Any, Comparison], never_negative: Collection[Hashable]) -> pd.DataFrame:
    """By score and model, in the order given, from each score's comparison.

    ``relative`` is the ratio to the comparison's reference (its benchmark, or else its best model) for the
    scores that are `never_negative`, and for the rest the difference.
    """
    frames = {}
    for score, comparison in comparisons.items():
        table = comparison.table.iloc[comparison.table.index.get_indexer(comparison.pairwise.index)]
        relative = table["diff"]
        if score in never_negative:
            reference = table["mean"].iloc[list(table.index).index(comparison._reference)]
            relative = (table["mean"] / reference).mask(table["mean"] == reference, 1.0)
        columns = ["mean", "relative", "p_value", "mcs_p_value", "in_mcs"]
        frames[score] = table.assign(relative=relative)[columns]
    return stacked(frames, "score")


def stacked(frames: Mapping[Any, pd.DataFrame], name: str) -> pd.DataFrame:
    """The frames under one another, with their keys as a first level. Tuples stay single labels."""
    import pandas as pd

    parts = list(frames.values())
    labels = [[key for key, part in frames.items() for _ in range(len(part))]]
    for level in range(parts[0].index.nlevels):
        labels.append([item for part in parts for item in part.index.get_level_values(level)])
    levels: list[Any] = []
    codes = []
    for items in labels:
        places = {item: at for at, item in enumerate(dict.fromkeys(items))}
        levels.append(label_index(list(places)))
        codes.append([places[item] for item in items])
    index = pd.MultiIndex(levels, codes, names=[name, *parts[0].index.names])
    return pd.concat(parts, ignore_index=True).set_axis(index)
