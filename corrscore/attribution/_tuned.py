"""The model that picks, at each origin, whichever candidate has done best so far."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from corrscore._errors import InputError
from corrscore._notes import Note
from corrscore._wording import counted, label, listing, shown
from corrscore.inputs import Floats, Ints, as_count, as_member
from corrscore.study import Array, Identity, Record, Study, concat

#: What compares an origin's portfolio with an earlier one of the same model.
_TRADES = ("moves", "traded")
_MOST_LISTED = 6


def choices(losses: Floats, ended: Ints, window: int | None) -> Ints:
    """For each count of outcomes that have ended, the column with the lowest sum over the last of them."""
    if window is None or window >= len(losses):
        sums = losses.cumsum(axis=0)
    else:
        # A difference of running sums would keep the rounding of one huge loss for ever.
        whole = sliding_window_view(losses, window, axis=0).sum(axis=2)
        sums = np.concatenate([losses[: window - 1].cumsum(axis=0), whole])
    return np.asarray(sums[ended - 1].argmin(axis=1))


def with_tuned(
    study: Study,
    models: Iterable[Hashable] | None,
    score: Hashable,
    warmup: int,
    window: int | None,
    name: Hashable,
) -> Study:
    """See `Evaluation.tuned`. `score` is one of the study's."""
    candidates = _candidates(study, models)
    warmup = as_count(warmup, "warmup")
    window = None if window is None else as_count(window, "window")
    if not isinstance(name, Hashable) or name in study.models:
        raise InputError(f"name is {shown(name)}, which is taken or is no name. Pass a new one.")
    # Outcomes end in the order of their origins.
    ended = np.searchsorted(study.outcome_ends, study.record.origins, side="right")
    kept = np.flatnonzero(ended >= warmup)
    if not len(kept):
        raise InputError(
            f"warmup is {warmup:,}, but only {counted(ended.max(initial=0), 'outcome')} had ended by the "
            "last origin. Lower warmup, or score more origins."
        )
    losses = study.record["score"][:, candidates, study.scores.index(score)]
    picks = choices(losses, ended[kept], window)
    later = study.at(kept)
    record = concat([later.record, _picked(later.record, candidates[picks], name)], "model")
    names = [study.models[at] for at in candidates]
    recently = "so far" if window is None else f"over the last {window:,} outcomes"
    among = listing(names) if len(names) <= _MOST_LISTED else counted(len(names), "model")
    rule = f"whichever of {among} had the lowest mean {label(score)} {recently}"
    settings = replace(study.settings, models={**study.settings.models, name: Identity(rule, "tuned")})
    notes = [*study.notes, *_notes(name, rule, names, losses[kept], picks, record)]
    notes.append(
        Note(
            f"Left out the first {counted(kept[0], 'origin')} for every model, while fewer than "
            f"{counted(warmup, 'outcome')} had ended for {label(name)} to choose by.",
            "tuned_warmup",
            "info",
        )
    )
    return replace(later, record=record, settings=settings, notes=notes, recent=Record(), rows=None)


def _candidates(study: Study, models: Iterable[Hashable] | None) -> Ints:
    if models is None:
        models = study.models
    if isinstance(models, str) or not isinstance(models, Iterable):
        models = [models]
    positions = {study.models.index(as_member(each, study.models, "model")) for each in models}
    if len(positions) < 2:
        raise InputError(
            f"Tuning chooses among models, and has {counted(len(positions), 'model')}. Name at least 2."
        )
    return np.array(sorted(positions))


def _picked(record: Record, picks: Ints, name: Hashable) -> Record:
    """One model, which has at each origin all that was measured of its pick."""
    arrays = {}
    switches = (picks != picks[0]).any()
    for key, array in record.arrays.items():
        if array.axes[:2] == ("origin", "model") and not (switches and key in _TRADES):
            arrays[key] = Array(array.axes, array.values[np.arange(len(picks)), picks][:, None])
    return Record({**record.labels, "model": [name]}, arrays)


def _notes(
    name: Hashable, rule: str, names: list[Hashable], losses: Floats, picks: Ints, record: Record
) -> list[Note]:
    means = losses.mean(axis=0)
    best = int(means.argmin())
    gap = (losses[np.arange(len(picks)), picks] - losses[:, best]).mean()
    switches = np.count_nonzero(np.diff(picks))
    against = "equals" if gap == 0 else f"is {abs(gap):.3g} {'above' if gap > 0 else 'below'}"
    text = (
        f"{label(name)} takes {rule}, and switched {counted(switches, 'time')}. Its mean {against} that of "
        f"{label(names[best])}, the best in hindsight."
    )
    notes = [Note(text, "tuned", "caution")]
    if switches and any(key in record for key in _TRADES):
        text = (
            f"The turnover and the costs of {label(name)} are unknown: a study keeps no weights with which "
            "to price a switch."
        )
        notes.append(Note(text, "tuned_trades", "info"))
    return notes
