"""Every public function on R values, by name. The modules that it lists convert the data."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import corrscore
from corrscore._embedding import SCORE_NAMES
from rbridge import _evaluating, _methods, _scoring, _tables, _testing
from rbridge._host import Host
from rbridge._values import Arguments, scalar

#: Arguments that the function which has them converts. Any other is one number, switch or word, or a list.
CONVERTED = frozenset({
    "H", "asset_groups", "assets", "cov", "evaluations", "extend", "forecast", "forecast_fns", "forecasts",
    "ground_truth_fn", "groups", "instruments", "matrices", "models", "origins", "pipeline", "portfolios",
    "realized", "returns", "rho", "rows", "scores", "table", "universe", "weights", "x", "y",
})  # fmt: skip
_SERIES = frozenset({"loss_a", "loss_b", "scores_a", "scores_b", "values", "severity"})
_CALLS: dict[str, Callable[[Arguments, Host], Any]] = {
    **{name: partial(_scoring.score, name) for name in SCORE_NAMES},
    **{name: partial(_methods.call, name) for name in _methods.METHODS},
    "picture": _methods.picture,
    **{name: getattr(each, name) for each in (_scoring, _testing, _evaluating) for name in each.__all__},
}
NAMES = tuple(_CALLS)


def call(name: str, given: Arguments, host: Host) -> Any:
    """The result of the function `name`, as R is to see it."""
    if name not in _CALLS:
        raise corrscore.InputError(f"{name} cannot be called from R in this way. Wrap it in a function.")
    arguments = {key: _converted(key, value) for key, value in given.items()}
    # A run that goes on from a checkpoint takes up the seed that it drew at its start.
    resumed = isinstance(path := arguments.get("checkpoint"), str) and Path(path).exists()
    if "seed" in arguments and arguments["seed"] is None and not resumed:
        arguments["seed"] = host.seed()
    return _CALLS[name](arguments, host)


def is_option(key: str) -> bool:
    """Whether the argument of this name holds no data."""
    return key not in CONVERTED and key not in _SERIES


def _converted(key: str, value: Any) -> Any:
    if key == "benchmark":
        # Models without names are "1", "2" and so on, and R writes those numbers without quotes.
        value = scalar(value)
        return f"{value:g}" if type(value) in (int, float) else value
    if key in _SERIES:
        return _tables.series(value)
    return value if key in CONVERTED else scalar(value)
