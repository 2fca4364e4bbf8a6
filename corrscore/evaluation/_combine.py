"""Evaluations of different models, joined into one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np

from corrscore._errors import InputError
from corrscore._notes import Note
from corrscore._wording import counted, label, listing, shown
from corrscore.evaluation._evaluation import Evaluation
from corrscore.evaluation._horizons import HorizonEvaluations, studies_of
from corrscore.evaluation._reshaping import cut, own_notes, with_notes
from corrscore.inputs import Ints, locate_dates
from corrscore.study import Difference, Record, Settings, Study, concat

_Result = TypeVar("_Result", Evaluation, HorizonEvaluations)


def combine(*evaluations: _Result) -> _Result:
    """Join evaluations of different models on the same outcomes, so that adding a model refits no other.

    The origins that all have are kept, with a note if any is lost. The runs may have had their assets in
    another order, or data that reach further.

    Parameters
    ----------
    *evaluations : Evaluation or HorizonEvaluations
        The first gives the order of the scores and of the assets, and the origins' row positions.

    Returns
    -------
    Evaluation or HorizonEvaluations

    Raises
    ------
    InputError
        If the outcomes or the settings differ, or a model's name is repeated.

    See Also
    --------
    Evaluation.select : Drops or renames models.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import combine, walk_forward
    >>> rng = np.random.default_rng(0)
    >>> returns = rng.normal(size=(600, 3)) + rng.normal(size=(600, 1))
    >>> old = walk_forward(returns, {"identity": lambda rows: np.eye(3)}, horizon=20, window=100)
    >>> new = walk_forward(returns, {"sample": lambda rows: np.corrcoef(rows.T)}, horizon=20, window=100)
    >>> combine(old, new).compare().survivors
    ['sample']
    """
    given = _checked(evaluations)
    joined = [_combined(runs) for runs in zip(*map(studies_of, given), strict=True)]
    return cast(
        _Result, Evaluation(joined[0]) if isinstance(given[0], Evaluation) else HorizonEvaluations(joined)
    )


def _checked(evaluations: Sequence[Any]) -> Sequence[Evaluation | HorizonEvaluations]:
    if len(evaluations) == 1 and isinstance(evaluations[0], list | tuple):
        evaluations = evaluations[0]
    if not evaluations:
        raise InputError("There is nothing to combine. Pass the evaluations.")
    for each in evaluations:
        if not isinstance(each, Evaluation | HorizonEvaluations):
            raise InputError(
                f"Only evaluations can be combined, and {shown(each)} is none. Pass results of "
                "walk_forward() or evaluate_forecasts(), or of load_evaluation() for a file."
            )
    horizons = [listing(each, 12) if isinstance(each, HorizonEvaluations) else "one" for each in evaluations]
    first = evaluations[0]
    for each, words in zip(evaluations, horizons, strict=True):
        if type(each) is not type(first) or (
            isinstance(each, HorizonEvaluations) and list(each) != list(first)
        ):
            raise _differ(
                studies_of(first)[0], studies_of(each)[0], Difference("the horizons", horizons[0], words)
            )
    return evaluations


def _combined(given: Sequence[Study]) -> Study:
    _require_one_study(given)
    rows = _common_rows(given)
    runs = [cut(each, at) for each, at in zip(given, rows, strict=True)]
    first = runs[0]
    notes = list(_on_origins(given, len(first)))
    # The run that knows its outcomes best is the one to compare the others with.
    witness = next((each for each in runs if "fingerprint" in each.record), first)
    for each in runs:
        if each is not witness:
            _require_same_outcomes(witness, each)
            _require_same_weights(witness, each)
            notes += _on_unknowns(witness, each)
    if not all(_has_assets_of(first, each) for each in runs):
        if all("squared_errors" in each.record for each in runs):
            text = "The error maps are left out, since the runs' assets cannot be lined up by name."
            notes.append(Note(text, "no_maps", "info"))
        runs = [replace(each, record=each.record.without("asset", "entry"), rows=None) for each in runs]
    if any(each.record.labels.get("entry") != first.record.labels.get("entry") for each in runs):
        runs = [replace(each, record=each.record.without("entry")) for each in runs]
    return with_notes(_joined(runs), [*notes, *_notes_of(runs)])


def _joined(runs: Sequence[Study]) -> Study:
    """At the row positions of the first run."""
    first = runs[0]
    runs = [each.shifted(int(first.record.origins[0] - each.record.origins[0])) for each in runs]
    record = concat(
        [each.record.relabelled("origin", first.record.labels["origin"]) for each in runs], "model"
    )
    reasons = {origin: reason for each in reversed(runs) for origin, reason in each.skipped if origin >= 0}
    can_be_extended = all(each.rows is not None and _same_data(first, each) for each in runs)
    return Study(
        record,
        _settings([each.settings for each in runs]),
        dates=first.dates,
        skipped=sorted(reasons.items()),
        left_out=sorted({origin for each in runs for origin in each.left_out} - reasons.keys()),
        warnings=sorted(
            (warned for each in runs for warned in each.warnings), key=lambda warned: warned.origin
        ),
        recent=_recent(runs) if can_be_extended else Record(),
        rows=first.rows if can_be_extended else None,
    )


def _recent(runs: Sequence[Study]) -> Record:
    """Runs that lost different origins recall different ones, and some may recall none."""
    if not all("weights" in each.recent for each in runs):
        return Record()
    recent = concat([each.recent for each in runs], "model")
    return recent.take("origin", np.argsort(recent.origins))


def _settings(runs: Sequence[Settings]) -> Settings:
    first = runs[0]
    return replace(
        first,
        models={name: identity for each in runs for name, identity in each.models.items()},
        on_error="skip" if any(each.on_error == "skip" for each in runs) else first.on_error,
        versions=list(dict.fromkeys(version for each in runs for version in each.versions)),
        between=next((each.between for each in runs if each.between), None),
    )


def _name(study: Study) -> str:
    return f"the run of {listing(study.models, 3)}"


def _both(one: Study, other: Study) -> str:
    return f"The run of {listing(one.models, 3)} and {_name(other)}"


def _differ(one: Study, other: Study, difference: Difference) -> InputError:
    return InputError(
        f"The evaluations differ in {difference.name}: {difference.ours} in {_name(one)}, and "
        f"{difference.theirs} in {_name(other)}. Run one of them again with the other's settings."
    )


def _require_one_study(given: Sequence[Study]) -> None:
    first = given[0]
    for each in given:
        if not len(each):
            raise InputError(f"No origin was scored in {_name(each)}. Leave it out.")
    names = Counter(model for each in given for model in each.models)
    if repeated := [model for model, count in names.items() if count > 1]:
        raise InputError(
            f"More than one evaluation has the model {listing(repeated)}. Give each model a name of its own "
            "with select(), or run it in only one of them."
        )
    for each in given[1:]:
        if set(first.scores) != set(each.scores):
            raise _differ(
                first, each, Difference("the scores", listing(first.scores, 12), listing(each.scores, 12))
            )
        for difference in first.settings.differences(each.settings, by_data=True):
            raise _differ(first, each, difference)
        for name, score in first.settings.scores.items():
            if score.facts.get("by_position") and first.assets != each.assets:
                raise InputError(
                    f"{_both(first, each)} have their assets in another order, and the score {label(name)} "
                    "weighs entries by their place. Run them with the assets in one order."
                )


def _common_rows(given: Sequence[Study]) -> list[Ints]:
    # Any run with dates matches the others by them, even if the first has none.
    base = next((each for each in given if each.dates is not None), given[0])
    found = np.array([_rows_in(each, base) for each in given])
    common = (found >= 0).all(axis=0)
    if not common.any():
        spans = "; ".join(f"{_name(each)} has {each.span()}" for each in given)
        raise InputError(
            f"The evaluations have no origin in common: {spans}. Origins count from the first row, so start "
            "the data at the same date."
        )
    return list(found[:, common])


def _rows_in(other: Study, one: Study) -> Ints:
    """For each origin of `one`, its position among those of `other`, or -1. Dates match if both have them."""
    if one.dates is not None and other.dates is not None:
        return locate_dates(one.dates, f"The run of {listing(one.models, 3)}", other.dates, _name(other))
    origins = other.record.origins
    found = np.searchsorted(origins, one.record.origins).clip(max=len(origins) - 1)
    return np.where(origins[found] == one.record.origins, found, -1)


def _same_data(one: Study, other: Study) -> bool:
    return one.settings.data.data == other.settings.data.data


def _has_assets_of(one: Study, other: Study) -> bool:
    """Whether their assets can be lined up."""
    if one.assets is not None and other.assets is not None:
        return set(one.assets) == set(other.assets)
    return one.assets == other.assets and _same_data(one, other)


def _require_same_outcomes(one: Study, other: Study) -> None:
    """Both have been cut down to the same origins."""
    ours = one.record
    theirs = other.record
    differs = ours["n_assets"] != theirs["n_assets"]
    if "fingerprint" in ours and "fingerprint" in theirs:
        # The sum of a matrix's entries may cancel, but is at most K times its norm.
        squares = ours["fingerprint"][:, 1]
        slack = 1e-10 * np.column_stack([ours["n_assets"] * np.sqrt(squares), squares])
        differs |= (np.abs(ours["fingerprint"] - theirs["fingerprint"]) > slack).any(axis=1)
    elif one.settings.function == "walk_forward" and not _same_data(one, other):
        raise InputError(
            f"{_both(one, other)} had other data, or had it in another order. One holds no record of its "
            "outcomes, as those of corrscore 0.1.0 do not, and so needs the very same data. Run that one "
            "again."
        )
    if "n_obs" in ours and "n_obs" in theirs:
        differs |= ours["n_obs"] != theirs["n_obs"]
    if differs.any():
        at = int(np.argmax(differs))
        counts = ours["n_assets"][at], theirs["n_assets"][at]
        sizes = f", with {counts[0]:,} and {counts[1]:,} assets" if counts[0] != counts[1] else ""
        raise InputError(
            f"{_both(one, other)} met other outcomes at {differs.sum():,} of their {len(differs):,} common "
            f"origins, the first at {one.span(at, at)}{sizes}. Run them on the same data and assets."
        )


def _require_same_weights(one: Study, other: Study) -> None:
    """Weights that were given do the same in every run, whatever its models."""
    for name, identity in one.settings.portfolios.items():
        for measured in ("leverage", "absent", "realized", "return") if identity.kind == "weights" else ():
            if measured not in one.record or measured not in other.record:
                continue
            ours, theirs = (each.record.select("portfolio", {name: name})[measured] for each in (one, other))
            # Models that an earlier release ran have no returns.
            ours, theirs = (np.fmax.reduce(each[..., 0], axis=1) for each in (ours, theirs))
            slack = 1e-9 * (np.abs(ours) + np.fmax.reduce(np.abs(ours)) / len(ours))
            differs = np.abs(ours - theirs) > slack
            if measured == "leverage":
                differs |= np.isnan(ours) != np.isnan(theirs)
            if differs.any():
                at = int(np.argmax(differs))
                raise InputError(
                    f"{_both(one, other)} have other weights in the portfolio {label(name)}, first at "
                    f"{one.span(at, at)}. Run them with the same portfolios, on assets in the same order."
                )


def _on_origins(given: Sequence[Study], kept: int) -> Iterator[Note]:
    if longer := [each for each in given if len(each) > kept]:
        had = ", ".join(f"{len(each):,} in {_name(each)}" for each in longer)
        text = (
            f"Kept the {counted(kept, 'origin')} that the combined runs have in common, of {had}. Error maps "
            "cannot be cut, so there are none."
        )
        yield Note(text, "common_origins", "info")
    if given[0].settings.function == "walk_forward" and not all(_same_data(given[0], each) for each in given):
        text = (
            "The combined runs met the same outcomes, but their returns differ in length, in the order of "
            "the assets or in other rows. So the models may have seen different histories."
        )
        yield Note(text, "other_histories", "caution")


def _on_unknowns(one: Study, other: Study) -> Iterator[Note]:
    """On what could not be compared."""
    has_outcomes = "fingerprint" in one.record and "fingerprint" in other.record
    if not has_outcomes and one.settings.function != "walk_forward":
        text = (
            "An evaluation of corrscore 0.1.0 holds no record of its outcomes, so only their number of "
            "assets could be compared. Make sure that the runs had the same realized matrices."
        )
        yield Note(text, "not_compared", "caution")
    for title, ours, theirs in one.settings.counterparts(other.settings):
        if ours.kind != "weights" and not ours.is_comparable(theirs):
            text = (
                f"The runs' {title} could not be compared, since they come from different releases or "
                "languages. Make sure that it is the same in each."
            )
            yield Note(text, "not_compared", "caution")
    if one.settings.sampling_noise and one.settings.noise_by_position != other.settings.noise_by_position:
        text = "The runs drew other sampling noise, since one is from before 0.3.0. Run that one again."
        yield Note(text, "other_noise", "caution")


def _notes_of(runs: Sequence[Study]) -> Iterator[Note]:
    own = list(map(own_notes, runs))
    for run, notes in zip(runs, own, strict=True):
        for note in notes:
            is_shared = all(note in others for others in own)
            yield note if is_shared else Note(f"From {_name(run)}. {note}", note.code, note.level)
