"""The `scores` argument: names, the package's own functions, and the caller's."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import label, phrase, shown
from corrscore.inputs import Assets, Floats, as_option
from corrscore.scores import SCORES, Kernel, ScoreDefinition
from corrscore.study import Identity, as_written, digest, identity_of

Scores: TypeAlias = str | Iterable[str] | Mapping[Any, Callable[[Any, Any], Any] | str]
DEFAULT_SCORES = ("squared_frobenius", "energy")


@dataclass(frozen=True)
class Score:
    """One column of an evaluation."""

    name: Hashable
    function: Callable[..., Any]
    identity: Identity
    #: Both are None for the caller's own function, and set for the package's, also inside a `partial`.
    definition: ScoreDefinition | None = None
    kernel: Kernel | None = None

    @property
    def takes_noise(self) -> bool:
        """Whether it scores a whole distribution, where the losses see only the mean."""
        return self.definition is not None and self.definition.distribution

    def of_plain(self, forecast: Any, y: Floats, assets: Assets | None) -> Any:
        """Call the caller's own function. One from a host language may ask for the names as well."""
        named = getattr(self.function, "takes_assets", False)
        return self.function(forecast, y, assets) if named else self.function(forecast, y)


def fewest_assets(scores: Iterable[Score]) -> int:
    """That the scores can take."""
    return max([2, *(score.kernel.min_assets for score in scores if score.kernel is not None)])


def as_scores(scores: Any, noisy: bool) -> list[Score]:
    """At least one score, each under its own name. With sampling noise the estimator defaults to fair."""
    if isinstance(scores, Mapping):
        chosen = [_score(item, f"score {label(name)}", noisy, name) for name, item in scores.items()]
    else:
        single = isinstance(scores, str) or not isinstance(scores, Iterable)
        # A set's order changes from run to run, and the first score is the default one.
        items = [scores] if single else sorted(scores, key=str) if isinstance(scores, set) else list(scores)
        chosen = [_score(item, "scores", noisy) for item in items]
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


def _score(item: object, place: str, noisy: bool, name: Hashable = None) -> Score:
    if isinstance(item, str):
        item = SCORES[as_option(item, place, list(SCORES))].function
    if not callable(item):
        raise InputError(
            f"{place} is {shown(item)}. Pass a score's name, or a function of forecast and outcome."
        )
    inner, options = (item.func, item.keywords) if isinstance(item, partial) and not item.args else (item, {})
    definition = next((each for each in SCORES.values() if each.function is inner), None)
    if definition is None:
        return Score(getattr(inner, "__name__", "score") if name is None else name, item, identity_of(item))
    if noisy and definition.distribution:
        options = {"estimator": "fair", **options}
    try:
        bound = inspect.signature(inner).bind(None, None, **options)
    except TypeError as error:
        setting = phrase("functools.partial({function}, option=value)", function=inner.__name__)
        raise InputError(
            f"The score '{definition.name}' cannot run: {error}. Set its options with {setting}."
        ) from None
    kernel = definition.kernel(**options)
    bound.apply_defaults()
    facts = {
        # Whether it is free of the bias that favours large ensembles, and whether it weighs entries by place.
        "fair": bool(getattr(kernel, "fair", True)),
        "by_position": any(np.ndim(value) > 0 for value in options.values()),
    }
    identity = Identity(as_written(item), definition.name, "content", digest(bound.arguments), facts=facts)
    return Score(definition.name if name is None else name, item, identity, definition, kernel)
