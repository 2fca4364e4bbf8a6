"""What the caller has set for its own thread or process, and a worker must have too."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from importlib import import_module
from typing import Any

import numpy as np

from corrscore._threads import limited_threads, thread_count
from corrscore._wording import current_dialect, speaking
from corrscore.backtest._warning_classes import class_name, matching_class
from corrscore.backtest._warning_log import catching


class CallerSettings:
    """Taken where it is made."""

    def __init__(self, workers: int) -> None:
        self._threads = max(1, thread_count() // workers)
        self._dialect = current_dialect()
        self._float_errors = np.geterr()
        self._sklearn = _sklearn_changes()
        # By name, so that a worker need not import, or even have, every library that has set a filter.
        self._filters = tuple(
            (action, text, class_name(category), *rest)
            for action, text, categories, *rest in warnings.filters
            for category in (categories if isinstance(categories, tuple) else [categories])
        )

    @contextmanager
    def applied(self) -> Iterator[None]:
        with ExitStack() as stack:
            if self._sklearn:
                with suppress(ImportError):
                    stack.enter_context(import_module("sklearn").config_context(**self._sklearn))
            stack.enter_context(catching(_with_classes(self._filters)))
            with speaking(self._dialect), np.errstate(**self._float_errors), limited_threads(self._threads):
                yield


@lru_cache(maxsize=1)
def _with_classes(filters: tuple[Any, ...]) -> list[Any]:
    return [(action, text, matching_class(name), *rest) for action, text, name, *rest in filters]


def _sklearn_changes() -> dict[str, Any]:
    """Only what differs from a new thread's configuration, so that workers seldom import it for nothing."""
    get_config = getattr(sys.modules.get("sklearn"), "get_config", None)
    if get_config is None:
        return {}
    with ThreadPoolExecutor(1) as fresh:
        defaults = fresh.submit(get_config).result()
    return {name: value for name, value in get_config().items() if value != defaults.get(name)}
