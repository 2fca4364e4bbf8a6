"""From scores to a verdict in one call."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np

from corrscore._errors import InputError
from corrscore._notes import by_level
from corrscore._wording import label, listing
from corrscore.inference._comparison import INTERVAL_LEVEL, Comparison
from corrscore.inference._confidence_set import model_p_values, typical_differences
from corrscore.inference._date_range import is_row_index
from corrscore.inference._differential import as_horizon
from corrscore.inference._duplicates import distinct_losses
from corrscore.inference._notes import (
    ENOUGH_DATES,
    concentration_notes,
    copy_notes,
    option_notes,
    skewness_note,
    survivor_note,
    swing_note,
    too_few_note,
)
from corrscore.inference._pairwise import against_reference
from corrscore.inference._resampling import as_block_length
from corrscore.inference._rotation import rotation_rule
from corrscore.inference._student import margin
from corrscore.inputs import Floats, Seed, as_count, as_fraction, as_loss_table, as_seed, is_instance, span

_NEARLY_ALWAYS = 0.9


def compare_scores(
    scores: Any,
    *,
    alpha: float = 0.10,
    h: int | None = None,
    benchmark: Hashable = None,
    block_len: int | str = "auto",
    n_boot: int = 5000,
    seed: Seed = 0,
) -> Comparison:
    """Rank models by mean score, and say which differences are real.

    Every pair gets the "ewc" test of `diebold_mariano`, and the set is the calibrated
    `model_confidence_set`. Holm's adjustment of the k-th smallest of N p-values is
    max over j ≤ k of min(1, (N − j + 1) p₍ⱼ₎).

    Parameters
    ----------
    scores : dict, DataFrame, array_like of shape (n, m), or BacktestResult
        Each model's scores on the same dates. Lower is better.
    alpha : float
        One minus the coverage of the confidence set. The intervals are always 95%.
    h : int, optional
        How many consecutive scores overlap. The default is a backtest's ``dm_horizon``, and else 1.
    benchmark : hashable, optional
        The model to which differences are taken; Holm then counts its m − 1 pairs. By default they are
        taken to the best, and since the data chose that model, Holm counts all m(m − 1)/2 pairs.
    block_len : int or "auto"
        Has no effect, since the calibrated set draws no blocks.
    n_boot, seed
        The number of random rotations behind the set, and their seed.

    Returns
    -------
    Comparison
        It prints the verdict, the table and any notes.

    Examples
    --------
    >>> import numpy as np
    >>> a, b, c = np.random.default_rng(0).normal([[1], [2], [2]], size=(3, 200))
    >>> print(compare_scores({"ewma": a, "rolling": b, "identity": c}))
    'ewma' is the best model: both other models are ruled out at 90% confidence.
    ...
    """
    import pandas as pd

    alpha = as_fraction(alpha, "alpha")
    n_boot = as_count(n_boot, "n_boot", minimum=2)
    source = as_seed(seed)
    data = as_loss_table(scores, n_boot)
    names, n = data.names, len(data.values)
    h = as_horizon(data.dm_horizon if h is None else h, n)
    as_block_length(block_len, "block_len", None)
    chosen = None if benchmark is None else _position(benchmark, names)

    losses = distinct_losses(data.values)
    ranked = losses.ranking()
    best = int(ranked[0])
    reference = best if chosen is None else chosen
    # Copies have p = 1, and models that differ by a constant p = 0.
    pairwise = (losses.excess[:, None] == losses.excess).astype(np.float64)
    order, steps, shape = rotation_rule(losses, h, n_boot, source, pairwise)
    mcs_p = model_p_values(losses, order, steps)[1]
    tests = against_reference(losses, reference, h)
    half = margin(INTERVAL_LEVEL, tests.df) * tests.std_error
    columns = {
        "mean": (losses.series.mean(axis=1)[losses.row] + losses.excess) * losses.unit,
        "diff": tests.gap * losses.unit,
        "ci_lo": (tests.gap - half) * losses.unit,
        "ci_hi": (tests.gap + half) * losses.unit,
        "p_value": pairwise[reference],
        "p_holm": _holm(pairwise, reference, all_pairs=chosen is None),
        "mcs_p_value": mcs_p,
        "in_mcs": mcs_p >= alpha,
        "win_rate": np.mean(data.values < data.values[:, [reference]], axis=0),
    }
    copies = (losses.row == losses.row[best]) & (losses.excess == 0)
    decisive = bool(np.all(mcs_p[~copies] < alpha / 10))
    leaders = [best, *ranked[losses.row[ranked] != losses.row[best]][:1].tolist()]
    scarce = [] if shape is None else too_few_note(shape, n, h, decisive=decisive)
    dates = partial(_dates_in_words, scores, data.dates)
    notes = scarce + concentration_notes(data.values, names, leaders, dates, h)
    notes += survivor_note(data.values, names, ranked, mcs_p >= alpha, dates, h)
    lost = np.count_nonzero(data.values > data.values[:, [best]], axis=0)
    steady = (lost >= _NEARLY_ALWAYS * n) & (n >= ENOUGH_DATES * h)
    # A model that is far out, or nearly always loses, is worse whatever the shape of its gap.
    contested = np.unique(losses.row[(mcs_p >= alpha / 100) & ~steady])
    if len(contested) > 1 and not scarce:
        typical = typical_differences(losses.series[contested])
        notes += swing_note(typical, h) + skewness_note(typical, h)
    index = pd.Index(names, name="model", tupleize_cols=False, dtype=_label_type(names))
    return Comparison(
        best=names[best],
        survivors=[name for name, p in zip(names, mcs_p, strict=True) if p >= alpha],
        table=pd.DataFrame(columns, index=index).iloc[ranked],
        pairwise=pd.DataFrame(pairwise, index=index, columns=index, copy=False),
        notes=by_level(notes + option_notes(alpha, n_boot, h, data.dm_horizon) + copy_notes(losses, names)),
        _alpha=alpha,
        _benchmark=None if chosen is None else names[chosen],
        _h=h,
        _block_len=0,
        _n=n,
        _n_boot=n_boot,
        _too_few=bool(scarce),
        _copies=[names[j] for j in np.flatnonzero(copies)],
        _steady_losers=tuple((names[j], int(lost[j])) for j in ranked[steady[ranked]]),
    )


def _dates_in_words(scores: Any, dates: Any, first: int, last: int) -> str:
    """Rows of `scores` by date. Without dates, a backtest's go by the rows of their origins."""
    if is_instance(scores, "pandas", "DataFrame"):
        origins = scores.index if is_row_index(scores.index) else None
    else:
        origins = getattr(scores, "origins", None)
    if dates is None and origins is not None:
        return span(None, origins[first], origins[last])
    return span(dates, first, last)


def _label_type(names: list[Hashable]) -> type | None:
    """pandas would turn the names 1 and 2.5 into 1.0 and 2.5."""
    return object if len(set(map(type, names))) > 1 else None


def _position(benchmark: object, names: list[Hashable]) -> int:
    try:
        return {name: at for at, name in enumerate(names)}[benchmark]
    except (KeyError, TypeError):
        shown = label(benchmark) if isinstance(benchmark, Hashable) else f"a {type(benchmark).__name__}"
        raise InputError(
            f"benchmark is {shown}, which is not the name of a model. Use one of {listing(names, 12)}."
        ) from None


def _holm(pairwise: Floats, reference: int, *, all_pairs: bool) -> Floats:
    """The reference's row of p-values, adjusted within all pairs or within that row."""
    row = pairwise[reference]
    family = pairwise[np.tri(len(row), k=-1, dtype=bool)] if all_pairs else np.delete(row, reference)
    family.sort()
    adjusted = np.minimum(1, np.maximum.accumulate(family * np.arange(len(family), 0, -1)))
    result = np.append(adjusted, 1.0)[np.searchsorted(family, row)]
    result[reference] = 1
    return np.asarray(result)
