"""corrscore's functions for ``reticulate::import("rbridge")``.

Each has the name and the arguments that it has in `corrscore`, and follows R's conventions: stacks are
K×K×T, rows count from 1, and ``ground_truth_fn(first, last)`` includes both ends. Results hold only
scalars, lists and dicts. The R package in ``rbridge/r`` adds names, classes, plots and R's own conditions.
"""

from __future__ import annotations

import inspect as _inspect
from collections.abc import Callable as _Callable
from typing import Any as _Any

import corrscore as _corrscore
from rbridge import _functions, _host, _methods, _plain
from rbridge._wording import messages_for_r as _messages_for_r

#: A method takes its result first, as `x`.
_FUNCTIONS: dict[str, _Callable[..., _Any]] = {
    **{name: getattr(_corrscore, name) for name in _functions.NAMES if hasattr(_corrscore, name)},
    **_methods.METHODS,
}
__all__ = sorted(_FUNCTIONS)
__version__ = _corrscore.__version__


def _for_r(title: str, function: _Callable[..., _Any]) -> _Callable[..., _Any]:
    """`function` on R's values."""
    parameters = [
        _inspect.Parameter("x" if name == "self" else name, _kind(each), default=each.default)
        for name, each in _inspect.signature(function).parameters.items()
        # Only the R package can fork R.
        if name != "n_jobs"
    ]
    signature = _inspect.Signature(parameters)
    # A method's arguments depend on its result, which checks them.
    bind = signature.bind_partial if title in _methods.METHODS else signature.bind

    def call(*args: _Any, **kwargs: _Any) -> _Any:
        given = dict(bind(*args, **kwargs).arguments)
        given |= given.pop("options", {})
        host = _host.Host()
        with _messages_for_r():
            try:
                value = _functions.call(title, _plain.arguments_from(given, host), host)
            except (_corrscore.BacktestError, KeyboardInterrupt) as error:
                _plain.restate(error)
                raise
            return _plain.plain(value)

    call.__name__ = call.__qualname__ = title
    summary = (function.__doc__ or "").split("\n")[0]
    call.__doc__ = f"{summary}\n\nThis is ``corrscore.{function.__qualname__}`` with R's conventions."
    call.__signature__ = signature  # type: ignore[attr-defined]
    return call


def _kind(parameter: _inspect.Parameter) -> _Any:
    """R has no keyword-only arguments."""
    return parameter.POSITIONAL_OR_KEYWORD if parameter.kind == parameter.KEYWORD_ONLY else parameter.kind


globals().update({name: _for_r(name, function) for name, function in _FUNCTIONS.items()})
