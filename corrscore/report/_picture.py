"""A picture as plain data: its order, labels, limits and colours. matplotlib and R draw the same one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corrscore._wording import display_index
from corrscore.backtest import BacktestResult
from corrscore.inputs import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

Dash = Literal["solid", "dashed", "dotted", "dotdash"]

BLUE = "#1f63b5"
ORANGE = "#c9561b"
GREY = "#8a93a0"
RED = "#b2182b"
PALE = "#c3c9d2"
#: From well below, through neutral, to well above.
DIVERGING = (BLUE, "#74a3dc", "#c5d9f2", "#eef0f3", "#f8d9c4", "#eda172", ORANGE)
#: The first six are Okabe and Ito's, which stay apart for colour-blind readers. The rest go with dashes.
LINES = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#6a3d9a", "#8c510a", "#e7298a", "#7f8c12", "#0b4f55", "#a50f15"),
)
_DASHES: tuple[Dash, ...] = ("solid", "dashed", "dotted", "dotdash")
#: Longer names would take more room below a map than the map has, so its columns are then numbered.
_LONGEST_COLUMN_NAME = 10
#: A logarithmic axis stops at about 1e±100, where the ratio of its ends is still a float.
_LOG_REACH = 230


class Look(NamedTuple):
    """What tells one model, or one check, from the others."""

    colour: str
    dash: Dash


def looks(count: int) -> list[Look]:
    """The first twelve differ in colour, and the first 24 in colour or dash."""
    return [Look(LINES[at % len(LINES)], _DASHES[at // 6 % len(_DASHES)]) for at in range(count)]


def looks_of(models: Collection[Hashable]) -> dict[Hashable, Look]:
    """By their order."""
    return dict(zip(models, looks(len(models)), strict=True))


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
    table: pd.DataFrame | None = field(default=None, repr=False)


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
    """A line over time, or over other rising numbers, for each column of `values`."""

    times: pd.DatetimeIndex | Floats | Ints
    values: Floats
    #: Of each line. One without width has only its dots.
    widths: Sequence[float]
    #: Of each line; by default all are solid.
    dashes: Sequence[Dash] = ()
    #: The diameter in points of the dots on each line's values; by default there are none.
    dots: Sequence[float] = ()
    #: The height of a solid rule, and those of dashed ones.
    baseline: float | None
    bands: Sequence[float] = ()
    baseline_label: str = ""
    log: bool = False
    steps: bool = False
    #: Where `times` are numbers: whether their axis is logarithmic, and its ticks if not the usual ones.
    xlog: bool = False
    xticks: Sequence[float] = ()


@dataclass(frozen=True, kw_only=True)
class Cells(Picture):
    """A coloured table; NaN is blank. With a key the colours are classes, and without one a ramp."""

    labels: Sequence[str]
    columns: Sequence[str]
    values: Floats
    texts: NDArray[np.str_] | None = None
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


def square_labels(names: Iterable[object], most: int = 36) -> tuple[list[str], list[str]]:
    """For the rows and for the columns of a square map."""
    labels = short_names(names, most)
    if max(map(len, labels)) <= _LONGEST_COLUMN_NAME:
        return labels, labels
    numbers = [f"({at + 1})" for at in range(len(labels))]
    return [f"{name} {number}" for name, number in zip(labels, numbers, strict=True)], numbers


class LineLooks(TypedDict):
    """The fields of `Lines` that tell its lines apart."""

    key: list[str]
    colours: list[str]
    dashes: list[Dash]
    widths: list[float]


def without_colour(models: Sequence[Hashable], looks: Mapping[Hashable, Look]) -> set[Hashable]:
    """Among too many lines, only the models that have a colour to themselves keep it."""
    return set(models).difference(islice(looks, len(LINES))) if len(models) > len(LINES) else set()


def model_lines(models: Sequence[Hashable], looks: Mapping[Hashable, Look]) -> LineLooks:
    """A line for each model. Those `without_colour` must come last, and share one entry of the key."""
    pale = without_colour(models, looks)
    key = short_names(models)[: len(models) - len(pale) + 1]
    if len(pale) > 1:
        key[-1] = f"{len(pale):,} others"
    return {
        "key": key,
        "colours": [PALE if model in pale else looks[model].colour for model in models],
        "dashes": ["solid" if model in pale else looks[model].dash for model in models],
        "widths": [0.8 if model in pale else 1.6 for model in models],
    }


def titled(subject: str, name: object) -> str:
    return subject if name is None else f"{subject}: {short_names([name])[0]}"


def axis_limits(*parts: ArrayLike, log: bool = False) -> tuple[float, float]:
    """Limits that hold the finite values of all parts, with a margin."""
    values = np.concatenate([np.ravel(np.asarray(part, dtype=float)) for part in parts])
    values = np.log(values[values > 0]) if log else values
    values = values[np.isfinite(values)]
    low = float(values.min())
    high = float(values.max())
    margin = 0.05 * high - 0.05 * low or 1.0
    ends = (
        np.exp(np.clip([low - margin, high + margin], -_LOG_REACH, _LOG_REACH))
        if log
        else (low - margin, high + margin)
    )
    return float(ends[0]), float(ends[1])


def is_spread_out(numbers: Sequence[float]) -> bool:
    """Whether rising numbers are spaced more evenly on a logarithmic axis."""
    if len(numbers) < 3 or numbers[0] <= 0:
        return False
    plain = np.diff(numbers)
    logs = np.diff(np.log(numbers))
    return bool(logs.max() / logs.sum() < plain.max() / plain.sum())


class TimeAxis(TypedDict):
    """The horizontal axis of `Lines`."""

    times: pd.DatetimeIndex | Floats | Ints
    xlab: str


def time_axis(result: BacktestResult) -> TimeAxis:
    """The axis of lines over the origins."""
    if result._dates is not None and (axis := _date_axis(result._dates)):
        return axis
    return {"times": result.origins + display_index(0), "xlab": "origin"}


def index_axis(index: pd.Index[Any]) -> TimeAxis:
    """The axis of lines over a frame's rows. Whole numbers that are called origins are row positions."""
    if index.name == "origin" and index.dtype.kind in "iu":
        return {"times": np.asarray(index) + display_index(0), "xlab": "origin"}
    return _date_axis(index) or {"times": np.arange(len(index)) + 1, "xlab": "dates, counted"}


def _date_axis(dates: pd.Index[Any]) -> TimeAxis | None:
    """Dates are on their own wall clock. Labels that are neither dates nor numbers make no axis."""
    import pandas as pd

    if isinstance(dates, pd.PeriodIndex):
        dates = dates.to_timestamp()
    if isinstance(dates, pd.DatetimeIndex):
        return {"times": dates.tz_localize(None), "xlab": ""}
    return {"times": np.asarray(dates), "xlab": "origin"} if dates.dtype.kind in "iuf" else None
