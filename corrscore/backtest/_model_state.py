"""Models that change as they are called, whose scores therefore depend on the workers."""

from __future__ import annotations

import io
from collections.abc import Hashable, Mapping
from contextlib import suppress
from typing import Any

from corrscore._errors import CorrscoreWarning
from corrscore.backtest._warning_log import Caught
from corrscore.inputs import is_instance

_KEEPS_STATE = (
    "A model keeps state between calls (a random generator, a cache or a running estimate), and each "
    "worker advances it separately, so its scores may depend on n_jobs. Create and seed generators "
    "inside the function, or pass n_jobs=1."
)


class StateWatch:
    """Compares the models' pickles with those that they had when it was made."""

    def __init__(self, models: Mapping[Hashable, Any]) -> None:
        self._models = models
        #: What is known by its id stays alive, so that nothing else gets that id.
        self._alive: list[Any] = []
        self._before = {name: self._state(model) for name, model in models.items()}

    def warnings(self) -> list[Caught]:
        return [
            Caught(CorrscoreWarning, _KEEPS_STATE, __file__, 0, __name__, (name,))
            for name, model in self._models.items()
            if self._state(model) != self._before[name]
        ]

    def _state(self, model: Any) -> bytes | None:
        from joblib.externals.loky.backend.reduction import get_loky_pickler

        alive = self._alive

        class Pickler(get_loky_pickler()):  # type: ignore[misc]
            def reducer_override(self, value: Any) -> Any:
                # Merely reading these fills caches, which their pickles show.
                if is_instance(value, "pandas", "Index"):
                    return tuple, ([value.to_numpy()],)
                if is_instance(value, "xarray", "DataArray") or is_instance(value, "xarray", "Dataset"):
                    alive.append(value)
                    return int, (id(value),)
                return getattr(super(), "reducer_override", lambda _: NotImplemented)(value)

        with suppress(Exception):
            Pickler(buffer := io.BytesIO()).dump(model)
            return buffer.getvalue()
        return None
