"""The functions that a user hands to a backtest."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import Any

from corrscore._errors import InputError
from corrscore._wording import phrase, shown
from corrscore.inputs._series import MAX_MODELS


def as_function(value: object, name: str, signature: str) -> Callable[..., Any]:
    """Something to call; `signature` says with what."""
    if not callable(value):
        raise InputError(f"{name} is {shown(value)}, which cannot be called. Pass a function {signature}.")
    return value


def as_models(value: object, name: str, single: bool) -> dict[Hashable, Any]:
    """A dict by model name. Where `single` says that `value` is one model, it is named "model"."""
    if single:
        return {"model": value}
    form = phrase("a dict from each model's name to the model")
    if not isinstance(value, Mapping):
        raise InputError(f"{name} is {shown(value)}, which gives no names. Pass {form}.")
    if not value:
        raise InputError(f"{name} is empty. Pass {form}.")
    if len(value) > MAX_MODELS:
        raise InputError(
            f"{name} has {len(value):,} models, past the limit of {MAX_MODELS:,} that can be compared. Run "
            "fewer at a time."
        )
    return dict(value)
