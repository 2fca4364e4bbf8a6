"""From forecasts that were made elsewhere to an evaluation."""

from __future__ import annotations

import datetime
from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._wording import argument, counted, label, listing, literal
from corrscore.backtest import Design, Policy, Step, Tally, catching, run
from corrscore.checks import rolling_window, sample_of_entries
from corrscore.evaluation._evaluation import Evaluation
from corrscore.evaluation._judge import Judge, as_outcome
from corrscore.evaluation._matching import Matching, match
from corrscore.evaluation._record import as_written, conclude, on_perfection
from corrscore.evaluation._score_list import DEFAULT_SCORES, Scores, as_scores
from corrscore.forecasts import as_forecast
from corrscore.inputs import (
    Assets,
    Ints,
    Matrices,
    MatrixSeries,
    as_count,
    as_matrices,
    as_matrix_series,
    as_models,
    as_option,
    asset_permutation,
    has_default_labels,
    is_instance,
    span,
)

#: The most matrix entries, over all models, that are scored in one batch.
_BATCH_ENTRIES = 1 << 21


def evaluate_forecasts(
    forecasts: Mapping[Any, Any] | Any,
    realized: Any,
    *,
    scores: Scores = DEFAULT_SCORES,
    horizon: int = 1,
    dated_by: Literal["origin", "target"] | None = None,
    on_error: Literal["raise", "skip"] = "raise",
) -> Evaluation:
    """Score stored forecasts against realized matrices, lined up by date and by asset name.

    Only dates common to all are scored, leading NaN warm-up is dropped, and the notes say how many and why.

    Parameters
    ----------
    forecasts : dict
        From model name to a series: a (T, K, K) stack, a list of forecasts, a dict by date, an xarray, or
        the (date, asset) frame of ``rolling().corr()`` and ``ewm().cov()``.
    realized : series of matrices
        In any of the same forms.
    scores : str, list of str or dict
        As for `walk_forward`.
    horizon : int, default 1
        Rows of `realized` from a forecast's origin to its outcome. It also sets the overlap for the tests.
    dated_by : {"origin", "target"}, optional
        Required for dated series. ``"target"`` matches equal dates. ``"origin"`` matches the realized matrix
        dated `horizon` rows later on the calendar of `realized`. Undated series match by position, and
        ``"origin"`` shifts them likewise.
    on_error : {"raise", "skip"}
        ``"skip"`` drops a failed date for all models, lists it in `skipped` and warns once.

    Returns
    -------
    Evaluation
        Its rows carry the forecasts' own dates, and `origins` counts rows of `realized`.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from corrscore import evaluate_forecasts
    >>> dates = pd.bdate_range("2020-01-01", periods=500)
    >>> returns = pd.DataFrame(np.random.default_rng(0).normal(size=(500, 3)), dates, list("abc"))
    >>> forecasts = {"month": returns.rolling(21).corr(), "half-year": returns.rolling(126).corr()}
    >>> result = evaluate_forecasts(forecasts, returns.rolling(21).corr(), horizon=21, dated_by="origin")
    >>> result.compare().best
    'half-year'
    """
    chosen, horizon = as_scores(scores), as_count(horizon, "horizon")
    meaning = None if dated_by is None else as_option(dated_by, "dated_by", ("origin", "target"))
    policy = Policy.checked(on_error)
    series, outcomes = _as_series_by_model(forecasts), as_matrix_series(realized, "realized")
    matching = match(series, outcomes, horizon, meaning)
    assets, size = _common_assets(series, outcomes, matching)
    stored = _Stored(series, outcomes, matching, assets)
    doubts = _on_overlap(stored, size, horizon)
    for doubt in doubts:
        warn(doubt)

    judge = Judge(chosen, "realized")
    design = Design(
        {name: partial(stored.forecast, name) for name in series},
        # The engine asks for the rows from the one after the origin.
        lambda start, end: stored.outcome(start - 1),
        judge,
        horizon,
        dates=outcomes.dates,
        noun="origin" if matching.lag else "position" if outcomes.dates is None else "date",
    )
    settings = {
        "function": "evaluate_forecasts",
        "realized": _described(outcomes),
        "horizon": as_written(horizon),
        "dated_by": literal(None) if meaning is None else as_written(meaning),
        "on_error": as_written("skip" if policy.skip else "raise"),
        **{f"model {name}": _described(each) for name, each in series.items()},
    }
    names = None if assets is None or has_default_labels(assets) else assets
    finish = partial(conclude, scores=chosen, notes=doubts + matching.notes, settings=settings, assets=names)
    stacks = all(isinstance(each.items, np.ndarray) for each in (*series.values(), outcomes))
    batched = stacks and all(score.family for score in chosen)
    tally = Tally(design, len(chosen))
    source = _in_batches(stored, design, judge, size) if batched and size else None
    evaluation = run(tally, matching.rows.tolist(), policy, finish, source)
    for doubt in on_perfection(tally):
        warn(doubt)
    return evaluation


def _as_series_by_model(forecasts: Any) -> dict[Hashable, MatrixSeries]:
    if is_instance(forecasts, "xarray", "DataArray") and "model" in forecasts.dims:
        forecasts = forecasts.to_dataset("model")
    single = (
        not isinstance(forecasts, Mapping)
        or isinstance(forecasts.get("kind"), str)
        or isinstance(next(iter(forecasts), None), datetime.date | np.datetime64)
    )
    named = as_models(forecasts, "forecasts", single)
    return {name: as_matrix_series(value, f"model {label(name)}") for name, value in named.items()}


def _described(series: MatrixSeries) -> str:
    return f"{counted(len(series), 'matrix', 'matrices')} ({span(series.dates, 0, len(series) - 1)})"


def _common_assets(
    series: Mapping[Hashable, MatrixSeries], outcomes: MatrixSeries, matching: Matching
) -> tuple[Assets | None, int]:
    """The order of assets in which everything is scored, and their number. Each series must agree."""
    places = [(outcomes, matching.rows + matching.lag)]
    places += [(each, matching.positions[name][matching.rows]) for name, each in series.items()]
    shapes = [(each.name, *shape) for each, rows in places if (shape := _first_shape(each, rows))]
    if not shapes:
        return None, 0
    owner, assets, size = shapes[0]
    named = [
        (name, found) for name, found, _ in shapes if found is not None and not has_default_labels(found)
    ]
    if named and (assets is None or (has_default_labels(assets) and set(assets).isdisjoint(named[0][1]))):
        if any(found != named[0][1] for _, found in named):
            raise InputError(
                f"{owner} has no asset names, and the models list theirs in different orders (such as "
                f"{listing(named[0][1])}), so its order is unknown. Name its assets."
            )
        assets = named[0][1]
    for name, found, count in shapes:
        asset_permutation(found, assets, name, owner)
        if count != size:
            raise InputError(f"{name} has {count} assets, but {owner} has {size}. Give both the same assets.")
    return assets, size


def _first_shape(series: MatrixSeries, rows: Ints) -> tuple[Assets | None, int] | None:
    """The assets and size of the first usable item. The engine reports the others at their dates."""
    if isinstance(series.items, np.ndarray):
        return series.assets, series.items.shape[-1]
    for row in rows:
        with suppress(InputError), catching():
            forecast = as_forecast(series.at(row))
            return forecast.assets, forecast.atoms.shape[-1]
    return None


class _Stored:
    """The forecasts and the outcome that belong to a row of `realized`."""

    def __init__(
        self,
        series: Mapping[Hashable, MatrixSeries],
        outcomes: MatrixSeries,
        matching: Matching,
        assets: Assets | None,
    ) -> None:
        self.series, self.outcomes, self.matching, self.assets = series, outcomes, matching, assets

    def forecast(self, model: Hashable, row: Any) -> Any:
        return self.series[model].at(self.matching.positions[model][row])

    def outcome(self, row: int) -> Matrices:
        outcomes, at = self.outcomes, row + self.matching.lag
        name = f"realized at {span(outcomes.dates, at, at)}"
        if all(outcomes.is_blank(later) for later in range(len(outcomes) - 1, at - 1, -1)):
            raise InputError(
                f"{name} and all later matrices have missing values. Drop them. If they come from shifting "
                "realized back in time, pass it unshifted: dated_by and horizon do the shifting."
            )
        return as_outcome(outcomes.at(at), name, self.assets, "its first matrix")


def _in_batches(stored: _Stored, design: Design, judge: Judge, size: int) -> Iterator[Step]:
    """The design's steps, many at a time. A batch with anything to report is done again date by date."""
    rows = stored.matching.rows
    length = int(np.clip(_BATCH_ENTRIES // (size * size * len(design.models)), 1, 128))
    for batch in np.split(rows, range(length, len(rows), length)):
        marks = None
        with suppress(Exception), catching() as caught:
            y = as_matrices(stored.outcomes.at(batch + stored.matching.lag), "realized")
            y = replace(y, assets=stored.assets)
            marks = [judge.many(stored.forecast(model, batch), y) for model in design.models]
        if marks is None or caught:
            yield from map(design.step, batch.tolist())
        else:
            yield from (Step(row, list(each)) for row, *each in zip(batch.tolist(), *marks, strict=True))


def _on_overlap(stored: _Stored, size: int, horizon: int) -> list[str]:
    """A sentence if each outcome seems to reach back before its origin."""
    if not size:
        return []
    outcomes, where = stored.outcomes, sample_of_entries(size)
    start = outcomes.warm_up()
    if isinstance(outcomes.items, np.ndarray):
        entries = outcomes.items[start:, where[0], where[1]]
    else:
        entries = np.full((len(outcomes) - start, len(where[0])), np.nan)
        for at in range(len(entries)):
            with suppress(InputError, IndexError):
                entries[at] = as_outcome(outcomes.at(start + at), "", stored.assets, "").values[where]
    window = rolling_window(entries)
    if window <= horizon:
        return []
    return [
        f"realized looks like a rolling window of {window} rows, but horizon is {horizon}. Outcomes then "
        "share rows with each other, and with the data behind forecasts made fewer than "
        f"{window} rows earlier, which flatters persistence and overstates significance. "
        f"Pass {argument(horizon=window)}."
    ]
