"""A picture as plain data: its order, labels, limits and colours. matplotlib and R draw the same one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from corrscore._wording import display_index
from corrscore.backtest import BacktestResult
from corrscore.inputs import Floats, Ints

BLUE, ORANGE, GREY = "#1f63b5", "#c9561b", "#8a93a0"
#: After Okabe and Ito, so that the lines stay apart for colour-blind readers.
LINES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a")
#: A logarithmic axis stops at about 1e±100, where the ratio of its ends is still a float.
_LOG_REACH = 230


@dataclass(frozen=True, kw_only=True)
class Picture:
    """What every shape has. The captions are ASCII, which is all that each of R's devices can draw."""

    title: str
    subtitle: str
    xlab: str = ""
    #: The legend's entries, which go with the first colours.
    key: Sequence[str] = ()
    colours: Sequence[str]
    #: The ends of the axis of values, or of the colour scale.
    limits: tuple[float, float]
    #: The numbers behind the picture, which R's plot() returns.
    table: Any = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class Intervals(Picture):
    """Dots with horizontal intervals, in labelled rows that count down from 0."""

    labels: Sequence[str]
    rows: Floats
    centre: Floats
    low: Floats
    high: Floats
    #: The entry of the key that each dot belongs to, and whether each entry's dots are filled.
    entries: Ints
    filled: Sequence[bool]
    baseline: float
    log: bool = False


@dataclass(frozen=True, kw_only=True)
class Lines(Picture):
    """A line over time for each column of `values`."""

    times: Any
    values: Floats
    widths: Sequence[float]
    baseline: float
    baseline_label: str = ""
    log: bool = False
    steps: bool = False


@dataclass(frozen=True, kw_only=True)
class Cells(Picture):
    """A coloured table; NaN is blank. With a key the colours are classes, and without one a ramp."""

    labels: Sequence[str]
    columns: Sequence[str]
    values: Floats
    texts: Any = None
    square: bool = True


@dataclass(frozen=True, kw_only=True)
class Bars(Picture):
    """A group of bars for each row of `values`."""

    labels: Sequence[str]
    values: Floats
    baseline: float


def short_names(names: Iterable[object], most: int = 36) -> list[str]:
    """Names on one line each. Long ones lose their middle, and are numbered if they then look alike."""
    texts = ["".join(char if char.isprintable() else " " for char in str(name)) for name in names]
    half = most // 2 - 1
    cut = [text if len(text) <= most else f"{text[:half]}..{text[-half:]}" for text in texts]
    seen = Counter(cut)
    return [text if seen[text] == 1 else f"{text} ({at + 1})" for at, text in enumerate(cut)]


def titled(subject: str, name: object) -> str:
    return subject if name is None else f"{subject}: {short_names([name])[0]}"


def axis_limits(*parts: ArrayLike, log: bool = False) -> tuple[float, float]:
    """Limits that hold the finite values of all parts, with a margin."""
    values = np.concatenate([np.ravel(np.asarray(part, dtype=float)) for part in parts])
    values = np.log(values[values > 0]) if log else values
    values = values[np.isfinite(values)]
    low, high = float(values.min()), float(values.max())
    margin = 0.05 * high - 0.05 * low or 1.0
    ends = (
        np.exp(np.clip([low - margin, high + margin], -_LOG_REACH, _LOG_REACH))
        if log
        else (low - margin, high + margin)
    )
    return float(ends[0]), float(ends[1])


def time_axis(result: BacktestResult) -> dict[str, Any]:
    """The `times` and `xlab` of lines over the origins. Dates are on their own wall clock."""
    import pandas as pd

    dates = result._dates
    if isinstance(dates, pd.PeriodIndex):
        dates = dates.to_timestamp()
    if isinstance(dates, pd.DatetimeIndex):
        return {"times": dates.tz_localize(None), "xlab": ""}
    numbered = dates is not None and dates.dtype.kind in "iuf"
    return {"times": np.asarray(dates if numbered else result.origins + display_index(0)), "xlab": "origin"}
