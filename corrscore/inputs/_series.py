"""Series of losses, alone, in pairs or as a table with a column per model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence, ValuesView
from dataclasses import dataclass
from typing import Any

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import counted, display_index, label, listing, phrase
from corrscore.inputs._arrays import Floats, Locate, as_floats, first, is_instance, require_finite
from corrscore.inputs._calendar import is_positional, span
from corrscore.inputs._label_columns import is_calendar, require_no_counter
from corrscore.inputs._loss_readers import as_frame_if_labelled, split_labels
from corrscore.inputs._options import MAX_MODELS, as_count

MAX_RESAMPLED_MEANS = 10**9
# Beside anything larger, such as what nan_to_num makes of infinity, the squares of ordinary losses vanish.
_LARGEST = 1e250
_DROP_THE_DATE = "Drop that date for every model, or fix it."
_NOT_THE_MEAN = "Pass the loss at each date, not the mean."


@dataclass(frozen=True)
class Series:
    """Finite values with a row per date. `index` is a pandas index, or None without labels."""

    name: str
    values: Floats
    index: Any
    #: The overlap that a column of a backtest's table carries.
    dm_horizon: int | None = None


@dataclass(frozen=True)
class LossTable:
    """Finite losses, dates by models. `dm_horizon` is the overlap that a backtest reports, if any."""

    names: list[Hashable]
    values: Floats
    dm_horizon: int | None = None
    #: A pandas index with the date of each row, or None.
    dates: Any = None


def as_loss_pair(a: object, b: object, names: tuple[str, str]) -> tuple[Series, Series]:
    """Two loss series on the same dates."""
    pair = _as_series(a, names[0]), _as_series(b, names[1])
    _require_same_dates(pair)
    _require_two_dates(len(pair[0].values), names[0])
    return pair


def as_instruments(value: object, losses: Sequence[Series]) -> Floats:
    """Conditioning variables, dates by variables, on the dates of `losses`."""
    name = "instruments"
    remedy = "Drop that date from the instruments and from both losses."
    if isinstance(value, Mapping) and not all(map(np.isscalar, value.values())):
        columns = [_as_series(item, f"instrument {label(key)}", remedy) for key, item in value.items()]
    else:
        data, index, _ = split_labels(value, name, "instrument")
        values = _finite(data, name, _locator(index), remedy)
        if values.ndim not in (1, 2) or not values.size:
            raise InputError(
                f"{name} has shape {values.shape}. Pass one series, or a table with a row per date and a "
                "column per instrument."
            )
        columns = [Series(name, values, index)]
    _require_same_dates([*losses, *columns])
    return np.column_stack([column.values for column in columns])


def as_loss_table(scores: Any, n_boot: int) -> LossTable:
    """Losses by model from a mapping, a data frame, an (n, m) array or a backtest's result."""
    dm_horizon = _carried_overlap(scores)
    dates = None
    remedy = _NOT_THE_MEAN
    # A frame answers to the names of its columns, and a model may be called anything.
    if hasattr(scores, "dm_horizon") and isinstance(getattr(scores, "scores", None), Mapping):
        dates = getattr(scores, "_dates", None)
        remedy = "Score a longer period."
        dm_horizon = as_count(scores.dm_horizon, "dm_horizon")
        scores = scores.scores
    elif isinstance(scores, Mapping):
        dm_horizon = max(filter(None, map(_carried_overlap, scores.values())), default=None)
        scores = as_frame_if_labelled(scores)
    if isinstance(scores, Mapping):
        names = list(scores)
        _require_models(names, n_boot)
        columns = [_as_series(scores[name], f"model {label(name)} in scores") for name in names]
        _require_same_dates(columns)
        values = np.stack([column.values for column in columns]).T
        index = next((column.index for column in columns if column.index is not None), None)
    else:
        names, values, index = _from_table(scores, n_boot)
    if index is not None and is_calendar(index) and index.name != "origin":
        dates = index
    _require_two_dates(len(values), "scores", remedy)
    return LossTable(names, values, dm_horizon, dates)


def describe_rows(series: Sequence[Series], start: int, last: int) -> str:
    """The rows from `start` to `last`, inclusive, by label where a series has labels."""
    indexes = (item.index for item in series if item.index is not None and not is_positional(item.index))
    return span(next(indexes, None), start, last)


def require_resamples_fit(n_boot: int, n_models: int) -> None:
    """Refuse more resampled means than a machine can hold."""
    if n_boot * n_models > MAX_RESAMPLED_MEANS:
        raise InputError(
            f"n_boot is {n_boot:,}, which for {counted(n_models, 'series', 'series')} of losses passes the "
            f"limit of {MAX_RESAMPLED_MEANS:,} resampled means. "
            f"Lower n_boot to {MAX_RESAMPLED_MEANS // n_models:,} or less."
        )


def _from_table(scores: object, n_boot: int) -> tuple[list[Hashable], Floats, Any]:
    if isinstance(scores, Iterator | ValuesView):
        scores = list(scores)
    if isinstance(scores, list | tuple) and any(is_instance(item, "pandas", "Series") for item in scores[:1]):
        raise InputError(
            "scores is a list of pandas Series, which could be dates or models. "
            "Pass a dict from model name to series, or a DataFrame with a column per model."
        )
    data, index, names = split_labels(scores, "scores")
    if not hasattr(data, "shape"):
        data = as_floats(data, "scores")
    if len(data.shape) != 2:
        raise InputError(
            f"scores has shape {tuple(data.shape)}, but needs a row per date and a column per model. "
            f"Pass such a table, or {phrase('a dict from model name to losses')}."
        )
    models: Sequence[Hashable] = (
        range(display_index(0), display_index(data.shape[1])) if names is None else names
    )
    _require_models(models, n_boot)
    values = _finite(data, "scores", _locator(index, models), _DROP_THE_DATE)
    require_no_counter(values, "scores")
    return list(models), values, index


def _require_models(names: Sequence[Hashable], n_boot: int) -> None:
    if not names:
        raise InputError("scores holds no models. Pass a series of losses for each model.")
    if len(names) > MAX_MODELS:
        raise InputError(
            f"scores has {len(names):,} models, past the limit of {MAX_MODELS:,}. "
            "Check that rows are dates and columns are models, or compare fewer."
        )
    require_resamples_fit(n_boot, len(names))
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise InputError(f"scores has the model name {listing(repeated)} repeated. Give each its own name.")


def _require_two_dates(n: int, name: str, remedy: str = _NOT_THE_MEAN) -> None:
    if n < 2:
        raise InputError(
            f"{name} has {counted(n, 'row')} of losses, and a test needs at least 2 dates to see any "
            f"variation. {remedy}"
        )


def _as_series(value: Any, name: str, remedy: str = _DROP_THE_DATE) -> Series:
    if hasattr(value, "dm_horizon") and hasattr(value, "scores"):
        raise InputError(
            f"{name} is a whole backtest result, not one series of losses. Pass one model's scores, "
            f"{phrase('result.scores[name]')}, or give the result to compare_scores."
        )
    data, index, _ = split_labels(value, name)
    values = _finite(data, name, _locator(index), remedy)
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise InputError(f"{name} has shape {values.shape}, but must be a series. Pass one number per date.")
    return Series(name, values, index, _carried_overlap(value))


def _carried_overlap(value: Any) -> int | None:
    """pandas hands a frame's ``attrs`` on to its columns and slices."""
    if not any(is_instance(value, "pandas", kind) for kind in ("DataFrame", "Series")):
        return None
    return as_count(value.attrs["dm_horizon"], "dm_horizon") if "dm_horizon" in value.attrs else None


def _finite(data: object, name: str, locate: Locate, remedy: str) -> Floats:
    values = as_floats(data, name, locate)
    if values.size and not -_LARGEST <= values.min() <= values.max() <= _LARGEST:
        require_finite(values, name, locate, remedy)
        at = first(np.abs(values) > _LARGEST)
        raise InputError(f"{name} has {values[at]:.3g} {locate(at)}, which is as good as infinite. {remedy}")
    return values


def _locator(index: Any, models: Sequence[Hashable] | None = None) -> Locate:
    def locate(at: tuple[int, ...]) -> str:
        if not at:
            return "as its only value"
        row = f"at position {display_index(at[0])}"
        if index is not None and not is_positional(index):
            row = f"at {label(index[at[0]])} (position {display_index(at[0])})"
        if len(at) == 1:
            return row
        return (
            f"{row}, column {display_index(at[1])}"
            if models is None
            else f"for model {label(models[at[1]])} {row}"
        )

    return locate


def _require_same_dates(series: Sequence[Series]) -> None:
    head = series[0]
    for other in series[1:]:
        if len(other.values) != len(head.values):
            raise InputError(
                f"{head.name} has length {len(head.values):,} but {other.name} has length "
                f"{len(other.values):,}. Keep only the dates that they share."
            )
    labelled = [item for item in series if item.index is not None]
    for other in labelled[1:]:
        ours = labelled[0].index
        theirs = other.index
        if ours.equals(theirs):
            continue
        # Label by label, the same instants in another unit or time zone are equal.
        for at, (left, right) in enumerate(zip(ours, theirs, strict=True)):
            if left != right:
                raise InputError(
                    f"{labelled[0].name} and {other.name} do not have the same index: position "
                    f"{display_index(at)} is {label(left)} in one and {label(right)} in the other. Align "
                    "them on the same dates, or pass plain arrays to match by position."
                )
