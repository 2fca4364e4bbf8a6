"""Origins' results as plain data. A field of many records becomes one array, which is quick to write."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import fields
from functools import cache
from itertools import chain, islice
from operator import attrgetter
from typing import Any

import numpy as np

from corrscore.backtest._records import Failure, ForecastScores, OriginResult, OutcomeFacts
from corrscore.backtest._warning_classes import class_of, lineage
from corrscore.backtest._warning_log import Caught


def plain_results(results: Sequence[OriginResult], models: Sequence[Hashable]) -> dict[str, Any]:
    """Models go by their positions. Of a failure only the reason is kept."""
    place = {name: at for at, name in enumerate(models)}
    scored = [result for result in results if result.forecasts]
    return {
        "origins": np.array([result.origin for result in results], dtype=np.int64),
        "scored": np.array([bool(result.forecasts) for result in results]),
        "forecasts": _columns(ForecastScores, list(chain.from_iterable(each.forecasts for each in scored))),
        "outcomes": _columns(OutcomeFacts, [result.outcome for result in scored]),
        "skipped": [[at, each.failure.reason] for at, each in enumerate(results) if each.failure],
        "warnings": [
            [
                at,
                lineage(caught.category),
                *caught[1:-1],
                [place[name] for name in caught.models if name in place],
            ]
            for at, result in enumerate(results)
            for caught in result.warnings
        ],
    }


def restored_results(plain: dict[str, Any], models: Sequence[Hashable]) -> list[OriginResult]:
    """The inverse of `plain_results`."""
    results, category = [OriginResult(origin) for origin in plain["origins"].tolist()], cache(class_of)
    scored = [result for result, flag in zip(results, plain["scored"], strict=True) if flag]
    forecasts = iter(_records(ForecastScores, plain["forecasts"], len(scored) * len(models)))
    for result, outcome in zip(scored, _records(OutcomeFacts, plain["outcomes"], len(scored)), strict=True):
        result.outcome, result.forecasts = outcome, list(islice(forecasts, len(models)))
    for at, reason in plain["skipped"]:
        results[at].failure = Failure(None, reason, RuntimeError(reason), False)
    for at, names, *rest, places in plain["warnings"]:
        at_work = tuple(models[place] for place in places)
        results[at].warnings.append(Caught._make([category(tuple(names)), *rest, at_work]))
    return results


def _columns(kind: Any, records: Sequence[Any]) -> dict[str, Any]:
    return {field.name: _column(list(map(attrgetter(field.name), records))) for field in fields(kind)}


def _column(values: list[Any]) -> Any:
    """None if all are None, an array if they are alike, and else the list."""
    kinds = set(map(type, values))
    if kinds <= {type(None)}:
        return None
    try:
        return np.array(values) if len(kinds) == 1 else values
    except ValueError:
        return values


def _records(kind: Any, columns: dict[str, Any], count: int) -> list[Any]:
    rows = [
        [None] * count if column is None else column.tolist() if getattr(column, "ndim", 0) == 1 else column
        for column in (columns[field.name] for field in fields(kind))
    ]
    return [kind(*values) for values in zip(*rows, strict=True)]
