"""Evaluations of different models, joined into one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import counted, label, listing, shown
from corrscore.diagnostics import join_diagnostics
from corrscore.evaluation._between import at_rows, origin_span
from corrscore.evaluation._evaluation import Evaluation
from corrscore.evaluation._same_study import data_of, outcome_notes, require_same_settings, rows_in, run_name
from corrscore.inputs import Floats, Ints
from corrscore.scores import SCORES


def combine(*evaluations: Evaluation) -> Evaluation:
    """Join evaluations of different models on the same outcomes, so that adding a model refits no other.

    The origins that all have are kept, with a note if any is lost. The runs may have had their assets in
    another order, or data that reach further.

    Parameters
    ----------
    *evaluations : Evaluation
        The first gives the order of the scores and of the assets, and the origins' row positions.

    Returns
    -------
    Evaluation

    Raises
    ------
    InputError
        If the outcomes or the settings differ, or a model's name is repeated.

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
    rows = _common_rows(given)
    runs = [at_rows(each, at) for each, at in zip(given, rows, strict=True)]
    first, notes = runs[0], [*_on_origins(given, len(rows[0])), *_on_spread(runs)]
    # The run that knows its outcomes best is the one to compare the others with.
    witness = next((each for each in runs if each._fingerprints is not None), first)
    notes += [note for each in runs if each is not witness for note in outcome_notes(witness, each)]
    skipped = _skipped(runs)
    results = {
        score: replace(
            result,
            scores={model: values for each in runs for model, values in each[score].scores.items()},
            skipped=list(skipped),
        )
        for score, result in first.items()
    }
    maps = _error_maps(runs)
    if not maps and all(each._errors for each in runs):
        notes.append("The error maps are left out, since the runs' assets cannot be lined up by name.")
    records = [each._diagnostics for each in runs if each._diagnostics is not None]
    return replace(
        first,
        _results=results,
        notes=list(dict.fromkeys([*notes, *_notes_of(runs)])),
        _settings=_settings(runs),
        _errors=maps,
        _n_assets=np.array(first.n_assets, dtype=np.intp),
        _fingerprints=witness._fingerprints,
        _diagnostics=join_diagnostics(records) if records else None,
        _draws={model: draws for each in runs for model, draws in (each._draws or {}).items()},
    )


def _checked(evaluations: Sequence[Any]) -> Sequence[Evaluation]:
    if len(evaluations) == 1 and isinstance(evaluations[0], list | tuple):
        evaluations = evaluations[0]
    if not evaluations:
        raise InputError("There is nothing to combine. Pass the evaluations.")
    for each in evaluations:
        if not isinstance(each, Evaluation):
            raise InputError(
                f"Only evaluations can be combined, and {shown(each)} is none. Pass results of "
                "walk_forward() or evaluate_forecasts(), or of load_evaluation() for a file."
            )
        if not len(each._first.origins):
            raise InputError(f"No origin was scored in {run_name(each)}. Leave it out.")
    names = Counter(model for each in evaluations for model in each._first.scores)
    if repeated := [model for model, count in names.items() if count > 1]:
        raise InputError(
            f"More than one evaluation has the model {listing(repeated)}. Give each model a name of its own, "
            "and run it in only one of them."
        )
    for each in evaluations[1:]:
        require_same_settings(evaluations[0], each)
    return evaluations


def _common_rows(given: Sequence[Evaluation]) -> list[Ints]:
    # Any run with dates matches the others by them, even if the first has none.
    base = next((each for each in given if each._first._dates is not None), given[0])
    found = np.array([rows_in(each, base) for each in given])
    common = (found >= 0).all(axis=0)
    if not common.any():
        spans = "; ".join(f"{run_name(each)} has {origin_span(each._first)}" for each in given)
        raise InputError(
            f"The evaluations have no origin in common: {spans}. Origins count from the first row, so start "
            "the data at the same date."
        )
    return list(found[:, common])


def _on_origins(given: Sequence[Evaluation], kept: int) -> Iterator[str]:
    if longer := [each for each in given if len(each._first.origins) > kept]:
        had = ", ".join(f"{len(each._first.origins):,} in {run_name(each)}" for each in longer)
        yield (
            f"Kept the {counted(kept, 'origin')} that the combined runs have in common, of {had}. Error maps "
            "cannot be cut, so there are none."
        )
    if len(set(map(data_of, given))) > 1 and "returns" in given[0]._settings:
        yield (
            "The combined runs met the same outcomes, but their returns differ in length, in the order of "
            "the assets or in other rows. So the models may have seen different histories."
        )


def _on_spread(runs: Sequence[Evaluation]) -> Iterator[str]:
    """What a single run would have said of forecasts that only now meet."""
    sizes = [set((each._draws or {}).values()) for each in runs]
    every = set().union(*sizes)
    points = [model for each in runs for model, draws in (each._draws or {}).items() if draws == 1]
    for score in runs[0]:
        written = runs[0]._settings.get(f"score {score}", "")
        if not any(each.distribution and each.function.__name__ in written for each in SCORES.values()):
            continue
        if points and every != {1} and every not in sizes:
            yield (
                f"The score {label(score)} favours a forecast with a spread, which point forecasts "
                f"({listing(points)}) lack. To compare the means alone, use 'squared_frobenius'."
            )
        if len(every - {0, 1}) > max(1, *(len(each - {0, 1}) for each in sizes)) and "fair" not in written:
            yield f"The runs' ensembles differ in size, and the score {label(score)} favours the larger."


def _notes_of(runs: Sequence[Evaluation]) -> Iterator[str]:
    for each in runs:
        for note in each.notes:
            yield note if all(note in other.notes for other in runs) else f"From {run_name(each)}. {note}"


def _skipped(runs: Sequence[Evaluation]) -> list[tuple[int, str]]:
    """At the row positions of the first run."""
    reasons: dict[int, str] = {}
    for each in runs:
        shift = int(runs[0]._first.origins[0] - each._first.origins[0])
        for origin, reason in each._first.skipped:
            reasons.setdefault(origin + shift, reason)
    return sorted(item for item in reasons.items() if item[0] >= 0)


def _settings(runs: Sequence[Evaluation]) -> dict[str, str]:
    """Where the runs differ, as in their versions, each value is given."""
    merged: dict[str, dict[str, None]] = {}
    for each in runs:
        for name, value in each._settings.items():
            merged.setdefault(name, {})[value] = None
    several = ("versions", "on_error")
    return {
        name: "; ".join(values) if name in several else next(iter(values)) for name, values in merged.items()
    }


def _error_maps(runs: Sequence[Evaluation]) -> dict[Any, Floats]:
    """In the first run's order of the assets; or none, if any is missing or its order is unknown."""
    maps: dict[Any, Floats] = {}
    assets = runs[0]._assets
    for each in runs:
        if each._errors and assets is not None and set(each._assets or ()) == set(assets):
            place = {name: at for at, name in enumerate(each._assets or ())}
            order = [place[name] for name in assets]
            maps |= {model: errors[np.ix_(order, order)] for model, errors in each._errors.items()}
        elif each._errors and data_of(each) == data_of(runs[0]):
            maps |= each._errors
        else:
            return {}
    return maps
