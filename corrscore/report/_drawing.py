"""matplotlib's version of each shape of picture."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore.report._picture import Bars, Cells, Intervals, Lines, Picture
from corrscore.report._style import FAINT, INK, LITERAL, MUTED, Panel, room, scale_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINE_STYLES = {"solid": "-", "dashed": "--", "dotted": ":", "dotdash": "-."}


def draw(picture: Picture, ax: Axes) -> None:
    panel = Panel(ax)
    panel.plain()
    match picture:
        case Intervals():
            _intervals(picture, panel)
        case Lines():
            _lines(picture, panel)
        case Cells():
            _cells(picture, panel)
        case Bars():
            _bars(picture, panel)


def figure_size(picture: Picture, narrow: bool = False) -> tuple[float, float]:
    """The inches that suit a picture, on a page or on a phone."""
    if isinstance(picture, Cells) and picture.square:
        n = len(picture.labels)
        names = room(picture.labels)
        below = room(picture.columns)
        if narrow:
            return 3.3, max(1.6, 3.2 - 0.7 * names) + 1.4 + 0.7 * below
        if picture.key:
            side = float(np.clip(0.5 * n + 0.9, 2.6, 5.6))
            return side + names + 2.9, side + 0.8 * below + 0.9
        side = 3.2 if n <= 8 else 3.9 if n <= 30 else 6.0
        return side + names + 0.9, side + 0.7 * below + 0.8
    width = 3.3 if narrow else 9.0
    if isinstance(picture, Intervals | Cells):
        n = len(picture.labels)
        height = min(0.36 * n, 2.0 + 0.17 * min(n, 100))
        if isinstance(picture, Intervals) and len(picture.rows) > n:
            height = max(height, 0.11 * len(picture.rows) + 0.2 * n)
        return width, 1.25 + height + narrow * 0.1 * (1 + len(picture.key))
    if narrow:
        return width, 2.4 + 0.1 * len(picture.key)
    return width, 4.0 if isinstance(picture, Lines) and picture.key else 2.8


def _intervals(picture: Intervals, panel: Panel) -> None:
    from matplotlib.lines import Line2D

    ax = panel.ax
    faces = [
        colour if full else "white" for colour, full in zip(picture.colours, picture.filled, strict=True)
    ]
    edges = [picture.colours[entry] for entry in picture.entries]
    size = float(np.clip(0.6 * panel.row_height(len(picture.rows)), 3.0, 0.72 * panel.size))
    ax.set_xlim(picture.limits)
    ax.set_xscale("log" if picture.log else "linear")
    ax.axvline(picture.baseline, color=MUTED, linewidth=0.9, zorder=1)
    low, high = np.clip([picture.low, picture.high], *picture.limits)
    ax.hlines(picture.rows, low, high, color=edges, linewidth=size / 3, alpha=0.6)
    fills = [faces[entry] for entry in picture.entries]
    ax.scatter(
        picture.centre, picture.rows, size**2, facecolor=fills, edgecolor=edges, lw=size / 4.5, zorder=3
    )
    ax.set_ylim(len(picture.labels) - 0.4, -0.6)
    scale_ticks(ax.xaxis, picture.limits, picture.log, 5 if panel.narrow else 8)
    ax.grid(axis="x", color=FAINT, linewidth=0.6)
    if len(picture.rows) > len(picture.labels):
        for row in range(1, len(picture.labels)):
            ax.axhline(row - 0.5, color=FAINT, linewidth=0.6)
    panel.name_rows(picture.labels)
    panel.caption(picture)
    dot: dict[str, Any] = {"marker": "o", "linestyle": "", "markersize": 0.72 * panel.size, "mew": 1.4}
    handles = [
        Line2D([], [], color=edge, mfc=face, **dot) for edge, face in zip(picture.colours, faces, strict=True)
    ]
    panel.legend(handles, picture.key, handletextpad=0.2, handlelength=1.4)


def _lines(picture: Lines, panel: Panel) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    ax = panel.ax
    times = np.asarray(picture.times)
    ax.set_ylim(picture.limits)
    ax.set_yscale("log" if picture.log else "linear")
    lines = []
    for at, values in enumerate(picture.values.T):
        dot = picture.dots[at] if picture.dots else 6.0 * (len(times) == 1)
        dash = picture.dashes[at] if picture.dashes else "solid"
        lines += ax.plot(
            times,
            values,
            color=picture.colours[at],
            linewidth=picture.widths[at] * panel.size / 9,
            linestyle=_LINE_STYLES[dash] if picture.widths[at] else "",
            marker="o" if dot else "",
            markersize=dot * panel.size / 9,
            markeredgewidth=0,
            drawstyle="steps-post" if picture.steps else "default",
            # The earlier a line, the more it matters, and so it lies on top.
            zorder=3 + 1 / (at + 1),
        )
    handles = lines[: len(picture.key)]
    labels = list(picture.key)
    if picture.baseline is not None:
        baseline = ax.axhline(picture.baseline, color=INK, linewidth=1.0, zorder=3.05)
        if picture.baseline_label:
            handles.insert(0, baseline)
            labels.insert(0, picture.baseline_label)
    for height in picture.bands:
        ax.axhline(height, color=INK, linewidth=1.0, linestyle="--", zorder=3.05)
    scale_ticks(ax.yaxis, picture.limits, picture.log)
    if times.dtype.kind == "M":
        ax.xaxis_date()
        locator = AutoDateLocator(minticks=3, maxticks=7 if panel.narrow else 11)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        ax.xaxis.get_offset_text().set_fontsize(panel.size)
    if picture.xlog:
        ax.set_xscale("log")
        scale_ticks(ax.xaxis, (times[0], times[-1]), log=True)
    if picture.xticks:
        ax.set_xticks(picture.xticks, [f"{tick:g}" for tick in picture.xticks])
    # Dots at the ends need the margin that matplotlib leaves.
    if len(times) > 1 and (times.dtype.kind == "M" or not picture.dots):
        ax.set_xlim(times[0], times[-1])
    ax.grid(color=FAINT, linewidth=0.6)
    panel.caption(picture)
    if labels:
        panel.legend(handles, labels, handlelength=2.4 if set(picture.dashes) - {"solid"} else 1.4)


def _cells(picture: Cells, panel: Panel) -> None:
    from matplotlib.colors import LinearSegmentedColormap, ListedColormap
    from matplotlib.patches import Patch

    ax = panel.ax
    rows, columns = picture.values.shape
    colours = list(picture.colours)
    shades = ListedColormap(colours) if picture.key else LinearSegmentedColormap.from_list("", colours)
    low, high = picture.limits
    aspect: Any = "equal" if picture.square else "auto"
    image = ax.imshow(picture.values, cmap=shades, vmin=low, vmax=high, interpolation="none", aspect=aspect)
    beside = 0.7 if not picture.key else 0 if panel.narrow else room(picture.key) + 0.5
    each = max(0.4 * panel.width, panel.width - room(picture.labels, panel.size) - beside) / columns
    if picture.square:
        each = min(each, panel.row_height(rows) / 72)
    size = float(np.clip(0.75 * 72 * each, 4.4, panel.size))
    if picture.square:
        panel.name_rows(picture.labels, size, 72 * each)
    else:
        panel.name_rows(picture.labels)
    panel.name_columns(picture.columns, each, size)
    if max(rows, columns) <= 50:
        rule: dict[str, Any] = {"color": "white", "linewidth": min(1.2, 6 * each)}
        ax.hlines(np.arange(rows - 1) + 0.5, -0.5, columns - 0.5, **rule)
        ax.vlines(np.arange(columns - 1) + 0.5, -0.5, rows - 0.5, **rule)
    if picture.texts is not None:
        size = min(panel.size, 0.75 * each / room(picture.texts.flat, 1), 0.8 * panel.row_height(rows))
        dark = np.asarray(image.to_rgba(picture.values))[..., :3].mean(axis=-1) < 0.55
        for row, column in np.argwhere(~np.isnan(picture.values) & (size >= 4)):
            ink = "white" if dark[row, column] else INK
            ax.text(column, row, picture.texts[row, column], ha="center", va="center", color=ink, size=size)
    panel.caption(picture)
    if picture.key:
        panel.legend([Patch(color=colour) for colour in colours], picture.key, handlelength=1.0)
        return
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.035, 1)))
    bar.outline.set_visible(False)
    bar.ax.tick_params(length=0, labelsize=panel.size - 1)
    scale_ticks(bar.ax.yaxis, picture.limits)


def _bars(picture: Bars, panel: Panel) -> None:
    ax = panel.ax
    groups, count = picture.values.shape
    handles = [
        ax.bar(np.arange(groups) + 0.8 * (at - (count - 1) / 2) / count, values, 0.76 / count, color=colour)
        for at, (values, colour) in enumerate(zip(picture.values.T, picture.colours, strict=True))
    ]
    ax.axhline(picture.baseline, color=INK, linewidth=1.0)
    ax.set(xlim=(-0.6, groups - 0.4), ylim=picture.limits)
    ax.set_xticks(range(groups), picture.labels, **LITERAL)
    scale_ticks(ax.yaxis, picture.limits)
    ax.grid(axis="y", color=FAINT, linewidth=0.6)
    panel.caption(picture)
    panel.legend(handles, picture.key, handlelength=1.0)
