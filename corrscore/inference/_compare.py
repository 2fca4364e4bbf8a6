"""From scores to a verdict in one call."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import counted, label, listing
from corrscore.inference._comparison import INTERVAL_LEVEL, Comparison
from corrscore.inference._confidence_set import eliminate, typical_differences
from corrscore.inference._differential import as_horizon
from corrscore.inference._duplicates import DistinctLosses, distinct_losses
from corrscore.inference._long_run import autocorrelation
from corrscore.inference._pair_distances import smallest_row
from corrscore.inference._pairwise import against_reference, pairwise_p_values
from corrscore.inference._resampling import Resamples, as_block_length, automatic_block_length
from corrscore.inference._student import margin
from corrscore.inputs import Floats, Seed, as_count, as_fraction, as_loss_table, as_seed

_MAX_NOTES_OF_A_KIND = 3
_FEWEST_TAIL_RESAMPLES = 5
# Independent observations. Below the first, the simulated coverage of a 90% set falls under 87%;
# below the second, not even a large gap can be trusted.
_ENOUGH, _BARELY_ENOUGH = 35, 10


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
    block_len, n_boot, seed
        As in `model_confidence_set`.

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
    block = as_block_length(block_len, "block_len", n)
    chosen = None if benchmark is None else _position(benchmark, names)

    losses = distinct_losses(data.values)
    # Means of differences keep the order of near-identical models, which their own means can lose.
    relative = (losses.series - losses.series[smallest_row(losses.series)]).mean(axis=1)
    ranked = np.lexsort((losses.excess, relative[losses.row] + losses.excess))
    best = int(ranked[0])
    reference = best if chosen is None else chosen
    typical = typical_differences(losses)
    resamples = Resamples(block or automatic_block_length(typical, h), n_boot, source)
    mcs_p = eliminate(losses, resamples, "calibrated", h)[1]
    pairwise = pairwise_p_values(losses, h)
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
    scarce = _scarcity_notes(typical, h, decisive=bool(np.all(mcs_p[~copies] < alpha / 10)))
    notes = list(scarce)
    if alpha * n_boot < _FEWEST_TAIL_RESAMPLES:
        notes.append(
            f"With {counted(n_boot, 'resample')}, the confidence set at alpha = {alpha:g} depends on the "
            f"seed. Raise n_boot to {round(10 * _FEWEST_TAIL_RESAMPLES / alpha):,}."
        )
    if h < data.dm_horizon:
        notes.append(
            f"h is {h}, but {data.dm_horizon} consecutive origins of this backtest overlap, so the "
            "p-values may be too small. Leave h out."
        )
    index = pd.Index(names, name="model", tupleize_cols=False, dtype=_label_type(names))
    return Comparison(
        best=names[best],
        survivors=[name for name, p in zip(names, mcs_p, strict=True) if p >= alpha],
        table=pd.DataFrame(columns, index=index).iloc[ranked],
        pairwise=pd.DataFrame(pairwise, index=index, columns=index, copy=False),
        notes=notes + _copy_notes(losses, names),
        _alpha=alpha,
        _benchmark=None if chosen is None else names[chosen],
        _h=h,
        _block_len=resamples.block,
        _n=n,
        _n_boot=n_boot,
        _too_few=bool(scarce),
        _copies=[names[j] for j in np.flatnonzero(copies)],
    )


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


def _scarcity_notes(differences: Floats, h: int, *, decisive: bool) -> list[str]:
    """A note if the dates hold too little independent evidence for the tests to keep their level."""
    if not len(differences):
        return []
    n = differences.shape[1]
    rho = max(0.0, float(np.median(autocorrelation(differences - differences.mean(axis=1)[:, None], h))))
    independent = n / h * (1 - rho) / (1 + rho)
    if independent >= (_BARELY_ENOUGH if decisive else _ENOUGH):
        return []
    worth = counted(max(1, int(independent)), "independent observation")
    return [
        f"The data are too few for the stated confidence: allowing for overlap and persistence, the "
        f"{counted(n, 'date')} are worth about {worth}, and it takes {_ENOUGH}. Equally good models are "
        "ruled out too often, and real gaps are easily missed. Score a longer period."
    ]


def _copy_notes(losses: DistinctLosses, names: list[Hashable]) -> list[str]:
    levels: dict[tuple[int, float], list[Hashable]] = {}
    for name, row, excess in zip(names, losses.row.tolist(), losses.excess.tolist(), strict=True):
        levels.setdefault((row, excess), []).append(name)
    copies = [
        f"The models {listing(group)} have identical scores, and count once in the confidence set."
        for group in levels.values()
        if len(group) > 1
    ]
    shifted = [
        f"{label(group[0])} is worse than {label(levels[row, 0][0])} by the same {excess * losses.unit:.4g} "
        "at every date. Check that it is not a shifted copy."
        for (row, excess), group in levels.items()
        if excess > 0
    ]
    notes = []
    for kind in (copies, shifted):
        notes += kind[:_MAX_NOTES_OF_A_KIND]
        if len(kind) > _MAX_NOTES_OF_A_KIND:
            notes[-1] += f" Not listed: {counted(len(kind) - _MAX_NOTES_OF_A_KIND, 'further case')}."
    return notes
