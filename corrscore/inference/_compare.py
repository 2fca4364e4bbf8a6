"""From scores to a verdict in one call."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corrscore._errors import InputError
from corrscore._notes import by_level
from corrscore._wording import label, listing
from corrscore.inference._comparison import INTERVAL_LEVEL, Comparison, label_index
from corrscore.inference._confidence_set import model_p_values, typical_differences
from corrscore.inference._date_range import is_row_index
from corrscore.inference._duplicates import DistinctLosses, distinct_losses
from corrscore.inference._notes import (
    ENOUGH_DATES,
    cap_note,
    concentration_notes,
    copy_notes,
    option_notes,
    skewness_note,
    survivor_note,
    swing_note,
    too_few_note,
)
from corrscore.inference._overlap import as_horizon, lost_overlap_note
from corrscore.inference._pairwise import against_reference
from corrscore.inference._resampling import as_block_length
from corrscore.inference._rotation import RotationSet, rotation_rule
from corrscore.inputs import Floats, Seed, as_count, as_fraction, as_loss_table, as_seed, is_instance, span

_NEARLY_ALWAYS = 0.9
#: A cap that adds less to a normal score is not worth a note.
_TELLING_GAIN = 0.25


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
    `model_confidence_set`. A pair is also tested with the worse model's worst dates capped, and the strongest
    result counts, so that one terrible date cannot hide a gap by widening its interval. Holm's adjustment of
    the k-th smallest of N p-values is max over j ≤ k of min(1, (N − j + 1) p₍ⱼ₎).

    Parameters
    ----------
    scores : dict, DataFrame, array_like of shape (n, m), or BacktestResult
        Each model's scores on the same dates. Lower is better.
    alpha : float
        One minus the coverage of the confidence set. The intervals are always 95%.
    h : int, optional
        How many consecutive scores overlap. The default is a backtest's ``dm_horizon``, and else 1,
        with a warning among the notes if the scores seem to overlap.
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

    See Also
    --------
    diebold_mariano : One pair, without caps.
    model_confidence_set : The set alone.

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
    names = data.names
    n = len(data.values)
    overlap_unknown = h is None and data.dm_horizon is None
    h = as_horizon((data.dm_horizon or 1) if h is None else h, n)
    as_block_length(block_len, "block_len", None)
    chosen = None if benchmark is None else _position(benchmark, names)

    losses = distinct_losses(data.values)
    ranked = losses.ranking()
    best = int(ranked[0])
    reference = best if chosen is None else chosen
    # Copies have p = 1, and models that differ by a constant p = 0.
    pairwise = (losses.excess[:, None] == losses.excess).astype(np.float64)
    found = rotation_rule(losses, h, n_boot, source, pairwise)
    mcs_p = model_p_values(losses, found.order, found.steps)[1]
    gaps = against_reference(losses, reference, h, INTERVAL_LEVEL)
    pairwise[reference] = pairwise[:, reference] = gaps.p_value
    columns = {
        "mean": (losses.series.mean(axis=1)[losses.row] + losses.excess) * losses.unit,
        "diff": gaps.mean,
        "ci_lo": gaps.low,
        "ci_hi": gaps.high,
        "p_value": gaps.p_value,
        "p_holm": _holm(pairwise, reference, all_pairs=chosen is None),
        "mcs_p_value": mcs_p,
        "in_mcs": mcs_p >= alpha,
        "win_rate": np.mean(data.values < data.values[:, [reference]], axis=0),
    }
    copies = (losses.row == losses.row[best]) & (losses.excess == 0)
    decisive = bool(np.all(mcs_p[~copies] < alpha / 10))
    leaders = [best, *ranked[losses.row[ranked] != losses.row[best]][:1].tolist()]
    scarce = [] if found.shape is None else too_few_note(found.shape, n, h, decisive=decisive)
    dates = partial(_dates_in_words, scores, data.dates)
    notes = scarce + concentration_notes(data.values, names, leaders, dates, h)
    notes += survivor_note(data.values, names, ranked, mcs_p >= alpha, dates, h)
    by_caps = _out_by_caps(losses, found, h, n_boot, source, alpha)
    notes += cap_note(data.values, names, leaders, ranked[by_caps[ranked]], dates, h)
    if overlap_unknown and len(losses.series) > 1:
        notes += lost_overlap_note(typical_differences(losses.series), losses.series[0])
    notes += option_notes(alpha, n_boot, h, data.dm_horizon or 1) + copy_notes(losses, names)
    lost = np.count_nonzero(data.values > data.values[:, [best]], axis=0)
    steady = (lost >= _NEARLY_ALWAYS * n) & (n >= ENOUGH_DATES * h)
    # A model that is far out, or nearly always loses, is worse whatever the shape of its gap.
    contested = np.unique(losses.row[(mcs_p >= alpha / 100) & ~steady])
    if len(contested) > 1 and not scarce:
        typical = typical_differences(losses.series[contested])
        notes += swing_note(typical, h) + skewness_note(typical, h)
    index = label_index(names).rename("model")
    return Comparison(
        best=names[best],
        survivors=[name for name, p in zip(names, mcs_p, strict=True) if p >= alpha],
        table=pd.DataFrame(columns, index=index).iloc[ranked],
        pairwise=pd.DataFrame(pairwise, index=index, columns=index, copy=False),
        notes=by_level(notes),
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


def _out_by_caps(
    losses: DistinctLosses,
    found: RotationSet,
    h: int,
    n_boot: int,
    seed: int | np.random.Generator | None,
    alpha: float,
) -> NDArray[np.bool_]:
    """Which models are ruled out, but would not be without caps."""
    out = model_p_values(losses, found.order, found.steps)[1] < alpha
    # Beyond Bonferroni's bound a model is out in any case, which mostly spares the second set.
    surely_out = -NormalDist().inv_cdf(alpha / (len(losses.series) ** 2 + 1))
    raised = (found.plain_scores < surely_out) & (found.capped_scores > found.plain_scores + _TELLING_GAIN)
    suspects = out & raised[losses.row]
    if suspects.any():
        plain = rotation_rule(losses, h, n_boot, seed, caps=False)
        suspects &= model_p_values(losses, plain.order, plain.steps)[1] >= alpha
    return suspects


def _dates_in_words(scores: Any, dates: Any, first: int, last: int) -> str:
    """Rows of `scores` by date. Without dates, a backtest's go by the rows of their origins."""
    if is_instance(scores, "pandas", "DataFrame"):
        origins = scores.index if is_row_index(scores.index) else None
    else:
        origins = getattr(scores, "origins", None)
    if dates is None and origins is not None:
        return span(None, origins[first], origins[last])
    return span(dates, first, last)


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
