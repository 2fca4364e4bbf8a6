"""Whether two evaluations met the same outcomes under the same settings, and at which origins."""

from __future__ import annotations

import re

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import listing
from corrscore.evaluation._between import origin_span
from corrscore.evaluation._evaluation import Evaluation
from corrscore.inputs import Ints, locate_dates

#: The data are told by the outcomes. The others change no score.
_NOT_COMPARED = ("returns", "realized", "versions", "on_error", "between")
_R_SPELLING = {"TRUE": "True", "FALSE": "False", "NULL": "None"}


def run_name(evaluation: Evaluation) -> str:
    """An evaluation as messages name it."""
    return f"the run of {listing(evaluation._first.scores, 3)}"


def require_same_settings(one: Evaluation, other: Evaluation) -> None:
    """The scores may come in another order."""
    if set(one) != set(other):
        raise _differs(one, other, "the scores", listing(one, 12), listing(other, 12))
    settings = _settings(one), _settings(other)
    for name in {**settings[0], **settings[1]}:
        values = [each.get(name, "not given") for each in settings]
        if _plain(values[0]) != _plain(values[1]):
            raise _differs(one, other, name, *values)


def _settings(evaluation: Evaluation) -> dict[str, str]:
    settings = {
        name: value
        for name, value in evaluation._settings.items()
        if name not in _NOT_COMPARED and not name.startswith("model ")
    }
    if settings.get("function") == "walk_forward" and _plain(settings.get("sampling_noise", "")) == "True":
        # 0.1.0 had no such argument.
        settings.setdefault("n_draws", "500")
    # A table's hash changes with the order of the assets and with later dates. The outcomes tell its members.
    if "universe" in settings:
        settings["universe"] = settings["universe"].partition(";")[0]
    return settings


def _plain(setting: str) -> str:
    """The same text, whether R or Python wrote it."""
    words = re.sub(r"\b(TRUE|FALSE|NULL)\b", lambda found: _R_SPELLING[found[0]], setting)
    return re.sub(r"""\s|["']|(?<=\d)(\.0|L)\b""", "", words)


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:]


def _differs(one: Evaluation, other: Evaluation, name: str, *values: str) -> InputError:
    return InputError(
        f"The evaluations differ in {name}: {values[0]} in {run_name(one)}, and {values[1]} in "
        f"{run_name(other)}. Run one of them again with the other's settings."
    )


def rows_in(other: Evaluation, one: Evaluation) -> Ints:
    """For each origin of `one`, its position among those of `other`, or -1. Dates match if both have them."""
    ours, theirs = one._first, other._first
    if ours._dates is not None and theirs._dates is not None:
        return locate_dates(ours._dates, _sentence(run_name(one)), theirs._dates, run_name(other))
    found = np.searchsorted(theirs.origins, ours.origins).clip(max=len(theirs.origins) - 1)
    return np.where(theirs.origins[found] == ours.origins, found, -1)


def data_of(evaluation: Evaluation) -> str:
    """The hash of the returns, or else a description of the realized matrices."""
    text = evaluation._settings.get("returns") or evaluation._settings.get("realized", "")
    return text.rpartition("; ")[2]


def outcome_notes(one: Evaluation, other: Evaluation) -> list[str]:
    """Refuse other outcomes. Both have been cut down to the same origins."""
    counts = one.n_assets.to_numpy(), other.n_assets.to_numpy()
    differs, both = counts[0] != counts[1], f"{_sentence(run_name(one))} and {run_name(other)}"
    if one._fingerprints is not None and other._fingerprints is not None:
        # The sum of a matrix's entries may cancel, but is at most K times its norm.
        squares = one._fingerprints[:, 1]
        slack = 1e-10 * np.column_stack([counts[0] * np.sqrt(squares), squares])
        differs |= (np.abs(one._fingerprints - other._fingerprints) > slack).any(axis=1)
    elif data_of(one) != data_of(other):
        raise InputError(
            f"{both} had other data, or had it in another order. One holds no record of its outcomes, as "
            "those of corrscore 0.1.0 do not, and so needs the very same data. Run that one again."
        )
    if differs.any():
        at = int(np.argmax(differs))
        sizes = f", with {counts[0][at]:,} and {counts[1][at]:,} assets" * bool(
            counts[0][at] != counts[1][at]
        )
        raise InputError(
            f"{both} met other outcomes at {differs.sum():,} of their {len(differs):,} common origins, the "
            f"first at {origin_span(one._first, at, at)}{sizes}. Run them on the same data and assets."
        )
    if (one._fingerprints is None or other._fingerprints is None) and "returns" not in one._settings:
        return [
            "An evaluation of corrscore 0.1.0 holds no record of its outcomes, so only the number and span "
            "of the realized matrices could be compared. Make sure that the runs had the same ones."
        ]
    return []
