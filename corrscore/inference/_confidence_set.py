"""The Model Confidence Set of Hansen, Lunde and Nason."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from corrscore._errors import InputError
from corrscore._notes import Note
from corrscore._pickling import picklable_result
from corrscore._tables import html_table, p_text, percent, text_table
from corrscore._wording import argument, counted
from corrscore.inference._comparison import name_text
from corrscore.inference._duplicates import DistinctLosses, distinct_losses
from corrscore.inference._elimination import max_rule, range_rule
from corrscore.inference._overlap import as_horizon, lost_overlap_note
from corrscore.inference._resampling import Resamples, as_block_length, automatic_block_length
from corrscore.inference._rotation import rotation_rule
from corrscore.inputs import (
    Floats,
    Ints,
    Seed,
    as_count,
    as_flag,
    as_fraction,
    as_loss_table,
    as_option,
    as_seed,
)

# A median over this many series is as good as one over thousands.
_MAX_TYPICAL = 32


@picklable_result
@dataclass(frozen=True, repr=False)
class MCSResult:
    """The result of `model_confidence_set`.

    Attributes
    ----------
    survivors : list
        The models with a p-value of at least `alpha`, in the order given.
    eliminated : list of (name, float)
        The others with their p-values, in order of elimination.
    pvalues : dict
        Every model's MCS p-value: the largest `alpha` at which it survives.
    final_p_value : float
        The p-value of the test that the survivors are equally good; 1 for a single survivor.
    alpha : float
        One minus the set's coverage.
    block_len : int
        The block length that was used. The calibrated set uses none, and has the one given, or h for "auto".

    See Also
    --------
    model_confidence_set : Makes one.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import model_confidence_set
    >>> a, b = np.random.default_rng(0).normal([[2], [1]], size=(2, 200))
    >>> model_confidence_set({"a": a, "b": b}, seed=1).eliminated
    [('a', 0.0)]
    """

    survivors: list[Any]
    eliminated: list[tuple[Any, float]]
    pvalues: dict[Any, float]
    final_p_value: float
    alpha: float
    block_len: int
    _n_boot: int = 1000
    _notes: tuple[str, ...] = field(default=(), compare=False)
    _calibrated: bool = False

    def _title(self) -> str:
        method = "calibrated" if self._calibrated else f"block length {self.block_len}"
        return (
            f"{percent(1 - self.alpha)} Model Confidence Set: {len(self.survivors):,} of "
            f"{counted(len(self.pvalues), 'model')} ({method})"
        )

    def _cells(self) -> list[list[str]]:
        kept = sorted(self.survivors, key=lambda name: -self.pvalues[name])
        rows = [(name, "yes") for name in kept] + [(name, "no") for name, _ in reversed(self.eliminated)]
        body = [
            [name_text(name), p_text(self.pvalues[name], 1 / self._n_boot), inside] for name, inside in rows
        ]
        return [["model", "p-value", "in set"], *body]

    def _note_lines(self) -> list[str]:
        # Results stored by earlier releases have the word in their text.
        return [f"Note: {note.removeprefix('Note: ')}" for note in self._notes]

    def __repr__(self) -> str:
        return "\n".join([self._title(), text_table(self._cells()), *self._note_lines()])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{note}</p>" for note in self._note_lines())
        return f"<div><p>{self._title()}</p>{html_table(self._cells())}{notes}</div>"


def model_confidence_set(
    scores: Any,
    alpha: float = 0.10,
    block_len: int | str = 5,
    n_boot: int = 1000,
    seed: Seed = None,
    *,
    statistic: str = "range",
    calibrate: bool = False,
    h: int = 1,
) -> MCSResult:
    """The set of models that holds the best with probability 1 − alpha.

    With tᵢⱼ the mean of model i minus model j over its bootstrap standard error, each step tests the
    remaining models by max tᵢⱼ and drops that i. A model's p-value is the largest up to its own step.
    Copies of a model count once and share its p-value. A model that is worse than another by a constant
    has p-value 0.

    Parameters
    ----------
    scores : dict, DataFrame, array_like of shape (n, m), or BacktestResult
        Each model's losses on the same dates. The columns of an array are named by position.
    alpha : float
        One minus the coverage.
    block_len : int or "auto"
        For the circular block bootstrap; at most n / 2. "auto" is the median of arch's
        ``optimal_block_length`` over the differences to the best model, kept between h and n / 4.
    n_boot : int
        The number of resamples.
    seed : int, numpy.random.Generator or None
        An integer gives the p-values of ``arch.bootstrap.MCS(bootstrap="circular")`` with that seed.
    statistic : {"range", "max"}
        "max" compares each model with the average of those that remain.
    calibrate : bool
        Give each pair the variance of the "ewc" Diebold–Mariano test, and take the null from `n_boot`
        random rotations of the cosine coefficients, so that `block_len` has no effect. This holds the
        coverage when losses are persistent, skewed or few, and models many. A pair is also tested with
        the worse model's worst dates capped, as in `compare_scores`. For "range" only.
    h : int
        How many consecutive losses overlap, for `calibrate` and "auto". A `BacktestResult` raises it to
        its ``dm_horizon``.

    Returns
    -------
    MCSResult

    See Also
    --------
    compare_scores : The calibrated set, with intervals and a verdict.

    References
    ----------
    Hansen, Lunde and Nason (2011), The model confidence set.

    Examples
    --------
    >>> import numpy as np
    >>> a, b, c = np.random.default_rng(0).normal([[1], [1], [2]], size=(3, 200))
    >>> model_confidence_set({"a": a, "b": b, "c": c}, seed=1).survivors
    ['a', 'b']
    """
    alpha = as_fraction(alpha, "alpha")
    n_boot = as_count(n_boot, "n_boot", minimum=2)
    statistic = as_option(statistic, "statistic", ["range", "max"])
    calibrate = as_flag(calibrate, "calibrate")
    if calibrate and statistic == "max":
        raise InputError(
            "calibrate works on pairs of models, which statistic='max' does not compare. "
            f"Use statistic='range', or {argument(calibrate=False)}."
        )
    source = as_seed(seed)
    table = as_loss_table(scores, n_boot)
    n = len(table.values)
    overlap = max(as_horizon(h, n), table.dm_horizon or 1)
    block = as_block_length(block_len, "block_len", None if calibrate else n)
    losses = distinct_losses(table.values)
    if calibrate:
        block = block or overlap
        order, steps, *_ = rotation_rule(losses, as_horizon(overlap, n), n_boot, source)
    else:
        block = block or automatic_block_length(typical_differences(losses.series), overlap)
        order = np.zeros(1, dtype=np.intp)
        steps = np.ones(1)
        if len(losses.series) > 1:
            rule = max_rule if statistic == "max" else range_rule
            order, steps = rule(losses.series, Resamples(block, n_boot, source))
    order, p_values = model_p_values(losses, order, steps)
    pvalues = dict(zip(table.names, p_values.tolist(), strict=True))
    survivors = [name for name, p in pvalues.items() if p >= alpha]
    eliminated = [(table.names[j], float(p_values[j])) for j in order if p_values[j] < alpha]
    final = min(pvalues[name] for name in survivors)
    notes: tuple[Note, ...] = ()
    if block < overlap and not calibrate:
        text = (
            f"{overlap} consecutive losses overlap, more than a block holds, so good models are "
            "eliminated too often. compare_scores allows for that."
        )
        notes = (Note(text, "overlap_ignored", "warning"),)
    if overlap == 1 and table.dm_horizon is None and len(losses.series) > 1:
        notes = tuple(lost_overlap_note(typical_differences(losses.series), losses.series[0]))
    return MCSResult(survivors, eliminated, pvalues, final, alpha, block, n_boot, notes, calibrate)


def typical_differences(series: Floats) -> Floats:
    """The differences to the best model of a sample of the others, spread evenly over the ranking."""
    best, *others = np.argsort(series.mean(axis=1), kind="stable")
    sample = others[:: max(1, -(-len(others) // _MAX_TYPICAL))]
    return np.asarray(series[sample] - series[best])


def model_p_values(losses: DistinctLosses, order: Ints, steps: Floats) -> tuple[Ints, Floats]:
    """From the steps of the distinct series: the models in order of elimination, and each one's p-value."""
    step = np.argsort(order)[losses.row]
    p_values = np.where(losses.excess > 0, 0.0, np.maximum.accumulate(steps)[step])
    return np.lexsort((step, -losses.excess)), p_values
