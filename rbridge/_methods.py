"""The methods of the core's results, as functions whose first argument `x` is the record that R has kept."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import corrscore
from rbridge import _pictures, _results, _stored, _tables
from rbridge._frames import is_rows
from rbridge._host import Host
from rbridge._values import NA, Arguments, Named, Record, scalar

#: A method's name in R, where it has another. None is a method that R has in another form.
_RENAMED = {"save": "save_evaluation", "history": "risk_history", "plot": None, "to_frame": None}
#: For messages, a function whose result has the method, where that is no evaluation's.
_MADE_BY = {"losses": "value_at_risk", "risk_history": "monitor", "confidence_interval": "diebold_mariano"}


def _public_methods() -> dict[str, Callable[..., Any]]:
    """Where two classes have a method of one name, the signature is the evaluation's."""
    classes = [each for name in corrscore.__all__ if inspect.isclass(each := getattr(corrscore, name))]
    methods = {}
    for cls in [*classes, corrscore.Evaluation]:
        for name, method in inspect.getmembers(cls, inspect.isfunction):
            if not name.startswith("_") and method.__module__.startswith("corrscore"):
                methods[_RENAMED.get(name, name)] = method
    return {name: method for name, method in methods.items() if name is not None}


METHODS = _public_methods()


def call(name: str, given: Arguments, _: Host) -> Any:
    """The method `name` of the result `x`."""
    stored = given.pop("x")
    result = _stored.result(stored)
    method = getattr(result, METHODS[name].__name__, None)
    if method is None:
        raise corrscore.InputError(_lacking(name, result))
    if isinstance(stored, Record) and stored.kind == "comparison" and "packed" not in stored.extras:
        raise corrscore.InputError(
            "This comparison was edited, or stored by an earlier version of corrscore, and has no table to "
            "export. Compare again, or pass x$table to knitr::kable()."
        )
    # R has one function for all the classes that have the method, with the arguments of them all.
    parameters = inspect.signature(method).parameters
    given = {key: value for key, value in given.items() if value is not None or key in parameters}
    try:
        inspect.signature(method).bind(**given)
    except TypeError as error:
        raise corrscore.InputError(f"{name}() of this result: {error}. See its help page.") from None
    value = method(**_arguments(name, given, result))
    if isinstance(value, Path):
        return None
    if name == "portfolio_history" and is_rows(result.n_assets.index):
        value = value.rename_axis(index={"date": "origin"})
    return value if name == "summary" and value.index.nlevels == 1 else _results.for_r(value)


def _lacking(name: str, result: object) -> str:
    """The message for a result that has no method `name`."""
    if name in _MADE_BY:
        return f"x is not a result that {name}() takes, such as that of {_MADE_BY[name]}()."
    if name in ("to_latex", "to_markdown"):
        return "x has no table for a paper. Pass as.data.frame(x) to knitr::kable()."
    if isinstance(result, corrscore.HorizonEvaluations):
        return f'{name}() takes one horizon. Pass one, as in x[["{min(result)}"]].'
    return (
        "x is not an evaluation. Pass the result of walk_forward() or evaluate_forecasts(); "
        "compare_scores() takes a backtest or a table of losses."
    )


def picture(given: Arguments, _: Host) -> Any:
    """What plot() is to draw of the result `x`."""
    stored = given.pop("x")
    result = _stored.result(stored)
    drawn = _pictures.picture(result, _arguments(given.get("kind") or "", given, result))
    ends = stored.extras.get("ends") if isinstance(stored, Record) else None
    return drawn if ends is None else _pictures.over(drawn, ends)


def _arguments(name: str, given: Arguments, result: Any) -> Arguments:
    """For the method or the picture `name`. A result made in Python may have names other than R's text."""
    arguments = {
        key: None if value is NA and key in ("start", "end") else value for key, value in given.items()
    }
    if isinstance(result, corrscore.HorizonEvaluations):
        result = result[min(result)]
    if isinstance(result, corrscore.Evaluation):
        scores = list(result)
        first = result[scores[0]]
    elif isinstance(result, corrscore.BacktestResult):
        scores = []
        first = result
    else:
        return arguments | _on_levels(arguments, getattr(result, "table", pd.DataFrame()).index)
    models = list(first.scores)
    known = {"score": scores, "scores": scores, "benchmark": models, "model": models, "models": models}
    for key in known.keys() & arguments.keys():
        arguments[key] = _as_known(arguments[key], known[key])
    for key in {"groups", "asset_groups"} & arguments.keys():
        if key == "asset_groups" or name == "breakdown":
            arguments[key] = _tables.asset_groups(arguments[key])
        else:
            arguments[key] = _tables.groups(arguments[key], first.to_frame().index)
    return arguments


def _on_levels(arguments: Arguments, index: pd.Index[Any]) -> Arguments:
    """The arguments that are called after a level of a table's index, as that level has them."""
    named = [key for key in arguments if key in index.names]
    return {key: _as_known(arguments[key], list(index.unique(key))) for key in named}


def _as_known(value: Any, names: list[Any]) -> Any:
    """One name, a list of them or, from R's c(new = "old"), a dict from each old name to the new."""
    if isinstance(value, dict):
        value = Named(np.array([scalar(item) for item in value.values()], dtype=object), [list(value)])
    if isinstance(value, Named):
        old = [_as_known(item, names) for item in value.values.tolist()]
        if len(set(old)) < len(old):
            return old
        return {each: new or each for each, new in zip(old, value.labels[0], strict=True)}
    if isinstance(value, list | np.ndarray | pd.Index):
        return [_as_known(scalar(item), names) for item in value]
    if type(value) in (int, float):
        # Models without names are "1", "2" and so on, and R writes those numbers without quotes.
        value = f"{value:g}"
    return _stored.original(value, names) if isinstance(value, str) else value
