"""A finished run as an `Evaluation`, with its notes and the settings needed to repeat it."""

from __future__ import annotations

import hashlib
import platform
import re
import reprlib
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

import corrscore
from corrscore._wording import argument, counted, label, listing, literal
from corrscore.backtest import Tally
from corrscore.evaluation._evaluation import Evaluation
from corrscore.evaluation._judge import COVARIANCE, DRAWS, INEXACT, POINT
from corrscore.evaluation._score_list import VARIOGRAMS, Score
from corrscore.inputs import Floats


def conclude(
    tally: Tally,
    *,
    scores: Sequence[Score],
    notes: Sequence[str],
    settings: Mapping[str, str],
    assets: Sequence[Hashable] | None,
    noisy: bool = False,
) -> Evaluation:
    """The evaluation of whatever the tally holds so far."""
    remarks = [*notes, *tally.warnings.own()]
    if tally.skipped:
        remarks.append(
            f"Skipped {counted(len(tally.skipped), tally.design.noun)} for all models; each result's "
            f"`skipped` lists them. The first: {tally.skipped[0][1]}"
        )
    if not noisy:
        remarks += _on_suitability(tally.traits, scores)
    remarks += on_perfection(tally)
    versions = (
        f"corrscore {corrscore.__version__}, NumPy {np.__version__}, Python {platform.python_version()}"
    )
    return Evaluation(
        {score.name: result for score, result in zip(scores, tally.results(), strict=True)},
        remarks,
        {
            **settings,
            **{f"score {score.name}": as_written(score.function) for score in scores},
            "versions": versions,
        },
        tally.error_maps(),
        None if assets is None else list(assets),
    )


def on_perfection(tally: Tally) -> list[str]:
    """A sentence on models that never err, which is what a leak looks like."""
    perfect = [name for name, traits in tally.traits.items() if traits and INEXACT not in traits]
    if not perfect:
        return []
    return [
        f"The forecasts of {listing(perfect)} equal the outcome at every date. Unless that is meant as an "
        "oracle, they are being scored against the very data that they were made from."
    ]


def _on_suitability(traits: Mapping[Hashable, set[str]], scores: Sequence[Score]) -> Iterator[str]:
    points = [name for name, found in traits.items() if POINT in found]
    covariances = [name for name in points if COVARIANCE in traits[name]]
    sizes = {trait for found in traits.values() for trait in found if trait.startswith(DRAWS)}
    noise = f"walk_forward's {argument(sampling_noise=True)}"
    for score in scores:
        name = label(score.name)
        if score.family in VARIOGRAMS and points:
            yield (
                f"The score {name} does not suit point forecasts ({listing(points)}). The outcome's "
                "sampling noise spreads its entries, so a variogram score can rank the true matrix last, and "
                f"it is blind to a common shift. Use {noise}, or the score 'squared_frobenius'."
            )
        elif score.family == "energy" and covariances:
            yield (
                f"The score {name} does not suit point forecasts of covariances ({listing(covariances)}): "
                "the energy score then favours too small a variance. Use 'qlike' or 'squared_frobenius', "
                f"or {noise}."
            )
        elif score.family == "energy" and 0 < len(points) < len(traits):
            yield (
                f"The score {name} rewards a forecast for its spread, which point forecasts "
                f"({listing(points)}) lack. To compare the means alone, use 'squared_frobenius'."
            )
        if score.takes_noise and len(sizes) > 1 and str(score.fixed.get("estimator")).lower() != "fair":
            yield (
                f"The ensembles differ in size, and the score {name} favours the larger. Give all the same "
                "number of draws, or pass the score as a function with the fair estimator."
            )


def as_written(value: object) -> str:
    """A setting as the caller would write it; a function by its name."""
    if isinstance(value, bool):
        return literal(value)
    if isinstance(value, partial):
        options = [
            *map(as_written, value.args),
            *(f"{key}={as_written(item)}" for key, item in value.keywords.items()),
        ]
        return f"{as_written(value.func)}({', '.join(options)})"
    if callable(value) and hasattr(value, "__name__"):
        return str(value.__name__)
    if isinstance(value, str | int | float) or hasattr(value, "get_params"):
        return " ".join(repr(value).split())
    # An address would make two reports of one run differ.
    return re.sub(r" at 0x\w+", "", _BRIEF.repr(value))


_BRIEF = reprlib.Repr()
_BRIEF.maxother = 200


def fingerprint(values: Floats) -> str:
    """The start of a hash, to tell whether a later run has the same data."""
    return hashlib.sha256(np.ascontiguousarray(values, dtype="<f8").data).hexdigest()[:16]
