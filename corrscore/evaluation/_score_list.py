"""The `scores` argument: names, the package's own functions, and the caller's."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from corrscore import scores as own
from corrscore._errors import InputError
from corrscore._wording import label, phrase, shown
from corrscore.inputs import as_option

Scores: TypeAlias = str | Iterable[str] | Mapping[Any, Callable[[Any, Any], Any] | str]
DEFAULT_SCORES = ("squared_frobenius", "energy")
VARIOGRAMS = ("variogram", "geodesic_variogram")

_BY_NAME: dict[str, Callable[..., Any]] = {
    "energy": own.matrix_energy_score,
    "variogram": own.matrix_variogram_score,
    "geodesic_variogram": own.matrix_geodesic_variogram_score,
    "squared_frobenius": own.squared_frobenius_loss,
    "qlike": own.qlike_loss,
    "stein": own.stein_loss,
    "min_variance": own.min_variance_loss,
}


@dataclass(frozen=True)
class Score:
    """One column of an evaluation."""

    name: Hashable
    function: Callable[..., Any]
    #: The package's name for the function, also inside a `partial`; None for the caller's own.
    family: str | None

    @property
    def takes_noise(self) -> bool:
        """Whether it scores a whole distribution, where the losses see only the mean."""
        return self.family == "energy" or self.family in VARIOGRAMS

    @property
    def fixed(self) -> Mapping[str, Any]:
        """The options that the caller has set with `partial`."""
        return self.function.keywords if isinstance(self.function, partial) else {}


def as_scores(scores: Any) -> list[Score]:
    """At least one score, each under its own name."""
    if isinstance(scores, Mapping):
        chosen = [_score(item, f"score {label(name)}", name) for name, item in scores.items()]
    else:
        single = isinstance(scores, str) or not isinstance(scores, Iterable)
        # A set's order changes from run to run, and the first score is the default one.
        items = [scores] if single else sorted(scores, key=str) if isinstance(scores, set) else list(scores)
        chosen = [_score(item, "scores") for item in items]
    if not chosen:
        raise InputError("scores is empty. Name at least one, such as 'squared_frobenius'.")
    names = [score.name for score in chosen]
    for at, name in enumerate(names):
        if name in names[:at]:
            raise InputError(
                f"scores has {label(name)} more than once. Drop the repeat, or pass "
                f"{phrase('a dict')} that gives each its own name."
            )
    return chosen


def _score(item: object, place: str, name: Hashable = None) -> Score:
    if isinstance(item, str):
        known = as_option(item, place, list(_BY_NAME))
        return Score(known if name is None else name, _BY_NAME[known], known)
    if not callable(item):
        raise InputError(
            f"{place} is {shown(item)}. Pass a score's name, or a function of forecast and outcome."
        )
    inner = item.func if isinstance(item, partial) and not item.args else item
    family = next((key for key, function in _BY_NAME.items() if function is inner), None)
    return Score((family or getattr(inner, "__name__", "score")) if name is None else name, item, family)
