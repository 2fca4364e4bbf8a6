"""Some of a study's origins, models or scores."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from corrscore._errors import InputError
from corrscore._notes import Note, as_note
from corrscore._wording import counted, listing
from corrscore.backtest import BacktestResult
from corrscore.evaluation._guards import on_models
from corrscore.inference import rows_between
from corrscore.inputs import Ints, as_member
from corrscore.study import Array, Study


def between(study: Study, start: Any, end: Any) -> Study:
    """`Evaluation.between`."""
    rows = rows_between(study.index, start, end)
    if len(rows) == len(study):
        return replace(study, notes=list(study.notes))
    part = cut(study, rows)
    # A skipped origin has no date, so beyond the scored ones only an open side is known to hold it.
    low = -1 if start is None else part.record.origins[0]
    high = np.inf if end is None else part.record.origins[-1]
    text = (
        f"This is a part of a run: {counted(len(part), 'origin')} ({part.span()}). Error maps cannot be cut, "
        "so it has none."
    )
    return replace(
        part,
        settings=replace(part.settings, between=part.span()),
        notes=[Note(text, "part", "info"), *part.notes],
        skipped=[each for each in study.skipped if low < each[0] < high],
        rows=None,
    )


def cut(study: Study, rows: Ints) -> Study:
    """The origins at some rising positions. If any is lost, the notes say that they are about the whole."""
    if len(rows) == len(study):
        return study
    notes = [note for note in map(as_note, study.notes) if note.code != "part"]
    if study.settings.between is None:
        notes = list(map(_on_whole_run, notes))
    return replace(study.at(rows), notes=notes)


def own_notes(study: Study) -> list[Note]:
    """Those that cannot be told again from its record."""
    derived = set(on_models(study).notes)
    return [note for note in map(as_note, study.notes) if note not in derived]


def with_notes(study: Study, notes: Iterable[Note]) -> Study:
    """With these notes, and then those on its models. A part has the notes of its whole run instead."""
    derived = on_models(study).notes if study.settings.between is None else []
    return replace(study, notes=list(dict.fromkeys([*notes, *derived])))


def with_warnings_of(whole: Study, part: Study) -> Study:
    """With the warnings on the whole run that the part is too short to repeat."""
    told = {note.code for note in map(as_note, part.notes) if note.level == "warning"}
    lost = [note for note in map(as_note, whole.notes) if note.level == "warning" and note.code not in told]
    return replace(part, notes=[*map(_on_whole_run, lost), *part.notes])


def _on_whole_run(note: Note) -> Note:
    return Note(f"In the whole run: {note}", note.code, note.level)


def selected(study: Study, models: object, scores: object) -> Study:
    """`Evaluation.select`."""
    part = study
    if models is not None:
        part = part.select("model", _names(models, study.models, "models"))
    if scores is not None:
        part = part.select("score", _names(scores, study.scores, "scores"))
    return with_notes(part, own_notes(study))


def _names(chosen: object, known: Sequence[Hashable], argument: str) -> dict[Hashable, Hashable]:
    """From each name that is kept to its new one."""
    pairs: list[tuple[Any, Any]]
    if isinstance(chosen, Mapping):
        pairs = list(chosen.items())
    elif (
        isinstance(chosen, str)
        or not isinstance(chosen, Iterable)
        or (type(chosen) is tuple and chosen in known)
    ):
        pairs = [(chosen, chosen)]
    else:
        pairs = [(name, name) for name in chosen]
    if not pairs:
        raise InputError(f"{argument} is empty. Name at least one of {listing(known, 12)}.")
    names = {as_member(old, dict.fromkeys(known), argument): new for old, new in pairs}
    if not all(isinstance(new, Hashable) for new in names.values()):
        raise InputError(f"{argument} gives a new name that is no name. Use text, numbers or tuples.")
    if repeated := [new for new, count in Counter(new for _, new in pairs).items() if count > 1]:
        raise InputError(
            f"{argument} would have {listing(repeated)} more than once. Give each a name of its own."
        )
    return names if isinstance(chosen, Mapping) else {old: old for old in names}


def with_scores(study: Study, results: Mapping[Hashable, BacktestResult]) -> Study:
    """With these scores in the place of its own. A model that it did not have has no other measurements."""
    origins = next(iter(results.values())).origins
    if any(not np.array_equal(each.origins, origins) for each in results.values()):
        raise InputError(
            "The scores of this evaluation differ in their origins. Cut it with between() instead."
        )
    if not np.isin(origins, study.record.origins).all():
        raise InputError(
            "This evaluation has origins that its run did not. Pass its scores to compare_scores()."
        )
    part = cut(study, np.searchsorted(study.record.origins, origins))
    models = list(dict.fromkeys(model for each in results.values() for model in each.scores))
    blank = np.full(len(origins), np.nan)
    table = np.array([[each.scores.get(model, blank) for each in results.values()] for model in models])
    table = table.transpose(2, 0, 1)
    if (part.models, part.scores) == (models, list(results)) and np.array_equal(
        table, part.record["score"], True
    ):
        return part
    part = part.select("model", _kept_models(part, models, table))
    record = part.record.without("score").relabelled("score", list(results)).widened("model", models)
    if len(part.models) < len(models):
        record = record.without("asset")
    known = {name: each for name, each in part.settings.scores.items() if name in results}
    return replace(
        part,
        record=record.updated({"score": Array(("origin", "model", "score"), table)}),
        settings=replace(part.settings, scores=known),
        rows=None,
    )


def _kept_models(study: Study, models: Sequence[Hashable], table: np.ndarray) -> dict[Hashable, Hashable]:
    """A model is known by its first scores, which follow it through a renaming, and else by its name."""
    before = {model: study.record["score"][:, at, 0].tobytes() for at, model in enumerate(study.models)}
    after = {model: table[:, at, 0].tobytes() for at, model in enumerate(models)}
    kept: dict[Hashable, Hashable] = {model: model for model in before if after.get(model) == before[model]}
    moved = {scores: model for model, scores in after.items() if model not in kept}
    for model, scores in before.items():
        if model not in kept and scores in moved:
            kept[model] = moved.pop(scores)
    taken = set(kept.values())
    kept |= {model: model for model in before if model in after and model not in kept and model not in taken}
    return kept
