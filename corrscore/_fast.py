"""When the numba kernels of the `fast` extra are used, and how they are compiled."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])

#: Jobs that NumPy finishes sooner stay with NumPy. Only a job's size decides, never what ran before it:
#: the two paths round differently, and the same call must give the same bits in every process.
WORTH_SECONDS = 0.03


@cache
def _importable() -> bool:
    try:
        import numba
    except (ImportError, AttributeError):
        # It may also be too old for the installed NumPy, or half loaded by an import that Ctrl-C cut short.
        return False
    return not numba.config.DISABLE_JIT


def numba_wanted(seconds_in_numpy: float) -> bool:
    """Whether to use numba for a job, given a rough estimate of its time in NumPy on one thread."""
    switched_off = os.environ.get("CORRSCORE_NUMBA", "").strip().lower() in ("0", "false", "no", "off")
    return seconds_in_numpy >= WORTH_SECONDS and not switched_off and _importable()


def compiled(**options: Any) -> Callable[[_Function], _Function]:
    """`numba.njit` without the GIL, cached on disk wherever there is a place to write."""
    import numba

    def decorate(function: _Function) -> _Function:
        settings = {"nogil": True, "error_model": "numpy", **options}
        try:
            return cast(_Function, numba.njit(cache=True, **settings)(function))
        except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
            return cast(_Function, numba.njit(**settings)(function))

    return decorate
