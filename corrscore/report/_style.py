"""The frame that matplotlib puts around every picture, in a wide figure or in a journal's column."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from corrscore._errors import missing_extra
from corrscore.report._picture import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

INK = "#2b323c"
FAINT = "#d9dde3"
MUTED = "#667080"
#: Without these, a name with two dollar signs would be typeset as a formula.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
#: The ticks in each decade, by the least ratio of an axis's two ends.
_LOG_STEPS = {3000: (1,), 100: (1, 3), 8: (1, 2, 5), 1: (1, 1.5, 2, 3, 5, 7)}


def require_matplotlib(purpose: str) -> None:
    """Name the extra if it is missing."""
    try:
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise missing_extra("matplotlib", "plot", purpose) from error


def room(labels: Iterable[str], size: float = 9) -> float:
    """The inches that the widest line of some labels takes, judging by the few longest."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import TextToPath

    lines = sorted((line for label in labels for line in label.split("\n")), key=len)[-4:]
    measure = TextToPath().get_text_width_height_descent
    font = FontProperties(size=size)
    return max((measure(line, font, ismath=False)[0] / 72 for line in lines if line), default=0.0)


class Panel:
    """One axes, with the sizes that suit its share of the figure. A narrow one has its legend below."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        # Before the layout, an axes covers about this share of the room that it and its labels will get.
        inches = 1 / ax.figure.dpi / 0.78
        self.width = inches * ax.bbox.width
        self.height = inches * ax.bbox.height
        self.narrow = self.width < 5.2
        self.size = 7.0 if self.narrow else 9.0
        #: The inches that tick labels take to the left and below.
        self.left = self.size / 30
        self.below = self.size / 45

    def row_height(self, rows: int) -> float:
        """In points."""
        return 72 * max(self.height - self.size / 8, 0.5 * self.height) / rows

    def name_rows(self, labels: Sequence[str], size: float | None = None, each: float | None = None) -> None:
        """Label rows that are `each` points high; some only, where all would be too small to read."""
        each = each or self.row_height(len(labels))
        size = size or min(self.size, max(4.4, 0.9 * each))
        wrapped = [textwrap.wrap(label, 19) for label in labels]
        if each > 1.1 * size * max(map(len, wrapped)) and room(labels, size) > 0.3 * self.width:
            labels = ["\n".join(lines) for lines in wrapped]
        shown = range(0, len(labels), max(1, round(size / each + 0.3)))
        self.ax.set_yticks(shown, [labels[at] for at in shown], fontsize=size, **LITERAL)
        self.left = room(labels, size)

    def name_columns(self, labels: Sequence[str], each: float, size: float) -> None:
        """Label columns that are `each` inches wide, turning the labels if they are wider."""
        shown = range(0, len(labels), max(1, round(size / 72 / each + 0.3)))
        slant: dict[str, Any] = {}
        if room(labels, size) > 0.9 * each:
            slant = {"rotation": 90}
            self.below = room(labels, size) + 0.1
            if each > 0.3 and not self.narrow:
                slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
        self.ax.set_xticks(shown, [labels[at] for at in shown], fontsize=size, **slant, **LITERAL)

    def plain(self) -> None:
        """No box and no tick marks."""
        for spine in self.ax.spines.values():
            spine.set_visible(False)
        self.ax.tick_params(which="both", length=0, labelsize=self.size, pad=4)
        self.ax.set_axisbelow(True)
        self.ax.grid(False)

    def caption(self, picture: Picture) -> None:
        """The title, a line of explanation under it, and the label of the horizontal axis."""
        small = self.size - 0.5
        indent = self.left * self.narrow
        width = 0.88 * self.width - self.left + indent
        letters = len(picture.subtitle) * width / room([picture.subtitle], small)
        lines = textwrap.wrap(picture.subtitle, max(20, int(letters)))
        # Bold letters are wider.
        size = min(self.size + 2, 0.85 * max(width, 1) / room([picture.title], 1))
        pad = 11 + 1.2 * small * len(lines)
        title = self.ax.set_title(picture.title, loc="left", fontsize=size, weight="bold", pad=pad, **LITERAL)
        title.set_transform(title.get_transform() + self._shift(-indent, 0))
        self.ax.annotate(
            "\n".join(lines),
            (0, 1),
            (-72 * indent, 6),
            "axes fraction",
            "offset points",
            fontsize=small,
            color=MUTED,
            **LITERAL,
        )
        if picture.xlab:
            self.ax.set_xlabel(picture.xlab, fontsize=small, color=MUTED)

    def legend(self, handles: Sequence[Any], labels: Sequence[str], **options: Any) -> None:
        """A legend that keeps labels with a leading underscore, which matplotlib would drop."""
        size = self.size - 0.5
        place: dict[str, Any] = {"bbox_to_anchor": (1.01, 1)}
        if self.narrow:
            drop = self.below + bool(self.ax.get_xlabel()) * size / 36
            place = {
                "bbox_to_anchor": (0, 0),
                "bbox_transform": self.ax.transAxes + self._shift(-self.left, -drop),
                "ncols": max(1, min(len(labels), int(self.width / (room(labels, size) + 0.3)))),
                "columnspacing": 1.0,
                "labelspacing": 0.25,
                "borderaxespad": 0.2,
                "borderpad": 0.1,
            }
        box = self.ax.legend(
            handles, ["x"] * len(labels), loc="upper left", frameon=False, fontsize=size, **place, **options
        )
        for text, name in zip(box.get_texts(), labels, strict=True):
            text.set(text=name, **LITERAL)

    def _shift(self, right: float, up: float) -> Any:
        from matplotlib.transforms import ScaledTranslation

        return ScaledTranslation(right, up, self.ax.figure.dpi_scale_trans)


def scale_ticks(axis: Axis, limits: tuple[float, float], log: bool = False, most: int = 6) -> None:
    """Ticks that are plain numbers, without a factor apart, also on a short logarithmic axis."""
    from matplotlib import ticker

    locator: ticker.Locator = ticker.MaxNLocator(most, steps=[1, 2, 5, 10])
    if log and (reach := limits[1] / limits[0]) > 2.5:
        steps = next(steps for least, steps in _LOG_STEPS.items() if reach > least)
        locator = ticker.LogLocator(subs=steps)
    axis.set_major_locator(locator)
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(ticker.NullLocator())
