"""The one entry point of the R package. Nothing is raised across it: warnings and failures are returned."""

from __future__ import annotations

import ctypes
import os
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

import corrscore
from rbridge import _functions, _results
from rbridge._host import Host, Planned, Raised, ReturnsTable, SeriesTable
from rbridge._values import RFunction, RHandle, Rows
from rbridge._wire import Node, decode, decode_batch, encode
from rbridge._wording import messages_for_r

#: Every version of the R package reads this name before any other, so it must never move.
VERSION = corrscore.__version__
Dispatch = Callable[[str, tuple[Node, ...]], dict[str, Any]]


class RError(Exception):
    """An error that an R function raised. R keeps the condition itself, as number `slot`."""

    def __init__(self, message: str, slot: int) -> None:
        super().__init__(message)
        self.slot = slot


class _RInputError(RError, corrscore.InputError):
    pass


class _R(Host):
    """The R side of one call (r/R/callbacks.R)."""

    def __init__(self, dispatch: Dispatch) -> None:
        self._dispatch = dispatch
        #: An interrupt that ended a batch must end the call, even if no forecast after it is asked for.
        self.interrupted = False

    def decode(self, node: Node) -> Any:
        return decode(node, self._function)

    def _function(self, node: dict[str, Any]) -> RFunction:
        slot = node["slot"]

        def run(*arguments: Any) -> RHandle:
            for text in self.decode(self._ask("call", slot, *arguments)) or ():
                warnings.warn(text, corrscore.CorrscoreWarning, stacklevel=2)
            return RHandle(slot, lambda: self.decode(self._ask("value", slot)))

        def source() -> tuple[bytes, ...]:
            return tuple(map(bytes, self._ask("source", slot)))

        return RFunction(run, node["title"], node["own"], self.decode(node["options"]) or {}, slot, source)

    def seed(self) -> int | None:
        return int(self.decode(self._ask("seed")))

    def set_layout(self, table: ReturnsTable | SeriesTable) -> None:
        if isinstance(table, SeriesTable):
            self._ask("series", table.whole())
        else:
            self._ask("layout", table.positions + 1, table.column_dates)

    def plan(self, models: Sequence[Planned], histories: Sequence[Rows]) -> None:
        self._ask("plan", list(map(_model_plan, models)), _by_column(histories), histories[0].filled)

    def run(self, position: int, model: int) -> list[Any]:
        if self.interrupted:
            raise KeyboardInterrupt
        ending = []
        try:
            self._ask("run", position + 1, model + 1)
        except (RError, KeyboardInterrupt) as error:
            ending.append(Raised(error))
            self.interrupted = isinstance(error, KeyboardInterrupt)
        return [*decode_batch(self._ask("collect"), self._function), *ending]

    def _ask(self, request: str, *arguments: Any) -> Any:
        reply = self._dispatch(request, tuple(map(encode, arguments)))
        if reply["status"] == "interrupt":
            raise KeyboardInterrupt
        if reply["status"] == "error":
            raise (_RInputError if reply["refused"] else RError)(reply["message"], reply["slot"])
        return reply["node"]


def _model_plan(model: Planned) -> dict[str, Any]:
    if model.fit is None:
        return {"slot": model.forecast.slot}
    blocks = {rows: number for number, rows in enumerate(dict.fromkeys(model.fitted_on), 1)}
    return {
        "slot": model.forecast.slot,
        "fit_slot": model.fit.slot,
        "fits": _by_column(list(blocks)),
        "block": np.array([blocks[rows] for rows in model.fitted_on]),
    }


def _by_column(histories: Sequence[Rows]) -> dict[str, Any]:
    """Each set of assets is given once."""
    distinct = dict.fromkeys(each.columns for each in histories)
    universes = {columns: number for number, columns in enumerate(distinct, 1)}
    return {
        "first": np.array([each.first for each in histories]),
        "last": np.array([each.last for each in histories]),
        "universe": np.array([universes[each.columns] for each in histories]),
        "universes": [None if columns is None else np.array(columns) for columns in universes],
    }


def call(name: str, nodes: dict[str, Node], dispatch: Dispatch) -> dict[str, Any]:
    """Call the function `name`. The answer has `warnings`, `interrupted`, and `value` or `failure`."""
    r = _R(dispatch)
    outcome: dict[str, Any] = {}
    with messages_for_r(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", corrscore.CorrscoreWarning)
        try:
            arguments = {key: r.decode(node) for key, node in nodes.items()}
            outcome["value"] = encode(_functions.call(name, arguments, r))
        except (Exception, KeyboardInterrupt) as error:
            outcome["failure"] = encode(_failure(error))
    said = tuple(dict.fromkeys(str(each.message) for each in caught))
    return {**outcome, "warnings": said, "interrupted": r.interrupted}


def prepare_fork() -> None:
    """End GNU OpenMP's idle threads, for which a fork would wait for ever. It makes new ones when needed."""
    hard = 2  # omp_pause_hard
    for name in ("libgomp.so.1", "libgomp.1.dylib"):
        with suppress(OSError, AttributeError):
            ctypes.CDLL(name, os.RTLD_NOLOAD).omp_pause_resource_all(hard)


def _failure(error: BaseException) -> dict[str, Any]:
    classes: list[str] = []
    fields: dict[str, Any] = {}
    if isinstance(error, corrscore.BacktestError):
        classes.append("corrscore_backtest_error")
        fields = {"model": error.model, "origin": None if error.origin is None else error.origin + 1}
    if isinstance(error, corrscore.InputError):
        classes.append("corrscore_input_error")
    if isinstance(error, ImportError):
        classes.append("corrscore_setup_error")
    if (partial := getattr(error, "partial", None)) is not None:
        fields["partial"] = _results.partial(partial)
    cause: BaseException | None = error
    while cause is not None and not isinstance(cause, RError):
        cause = cause.__cause__
    worded = classes or isinstance(error, RError | OSError)
    return {
        "kind": "interrupt" if isinstance(error, KeyboardInterrupt) else "error",
        "message": str(error) if worded else f"{type(error).__name__}: {error}",
        "class": classes,
        "fields": fields,
        "cause": None if cause is None else cause.slot,
    }
