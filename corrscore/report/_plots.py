"""The four pictures. Each is a size in inches and a function that draws on the axes it is given."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from corrscore._tables import percent
from corrscore._wording import display_index
from corrscore.backtest import BacktestResult
from corrscore.inference import INTERVAL_LEVEL
from corrscore.inputs import Floats
from corrscore.report import _style as style
from corrscore.report._ranking import Ranking
from corrscore.report._style import BLUE, FAINT, GREY, LINES, LITERAL, MUTED, ORANGE

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Picture(NamedTuple):
    """A plot that is ready to draw."""

    size: tuple[float, float]
    draw: Callable[[Axes], None]


def titled(ranking: Ranking, subject: str) -> str:
    return f"{subject}: {style.short([ranking.score])[0]}"


def leaderboard(ranking: Ranking) -> Picture:
    """Each model's gap to the reference, with its interval; the confidence set is in colour."""
    table, n = ranking.comparison.table, len(ranking.models)

    def draw(ax: Axes) -> None:
        from matplotlib.lines import Line2D

        rows, kept = np.arange(n), table["in_mcs"].to_numpy(dtype=bool)
        colours = np.where(kept, BLUE, GREY).tolist()
        ax.axvline(0, color=MUTED, linewidth=0.9, zorder=1)
        ax.hlines(rows, table["ci_lo"], table["ci_hi"], color=colours, linewidth=2.2, alpha=0.6)
        faces = np.where(kept, BLUE, "white").tolist()
        ax.scatter(table["diff"], rows, s=42, facecolor=faces, edgecolor=colours, linewidth=1.5, zorder=3)
        shown = rows[:: -(-n // 100)]
        names = style.short(ranking.models)
        ax.set_yticks(shown, [names[at] for at in shown], **LITERAL)
        ax.set_ylim(n - 0.4, -0.6)
        ax.grid(axis="x", color=FAINT, linewidth=0.6)
        ax.grid(False, axis="y")
        reference = style.short([ranking.reference])[0]
        subtitle = f"Mean score minus that of {reference}, with {percent(INTERVAL_LEVEL)} intervals"
        style.dress(ax, titled(ranking, "Leaderboard"), subtitle)
        ax.set_xlabel("← better  |  worse →", fontsize=8.5, color=MUTED)
        dot: dict[str, Any] = {"marker": "o", "linestyle": "", "markersize": 6.5, "markeredgewidth": 1.5}
        handles = [Line2D([], [], color=BLUE, **dot), Line2D([], [], color=GREY, mfc="white", **dot)]
        labels = [f"in the {percent(ranking.set_level)}\nconfidence set", "ruled out"]
        style.legend(ax, handles, labels, loc="upper left", bbox_to_anchor=(1, 1), handletextpad=0.2)

    return Picture((9.0, 1.25 + min(0.36 * n, 2.0 + 0.17 * min(n, 100))), draw)


def cumulative(ranking: Ranking, chosen: Sequence[Hashable] | None = None) -> Picture:
    """The running sum of each model's score minus the reference's."""
    result = ranking.result
    others = [name for name in chosen or ranking.models if name != ranking.reference]

    def draw(ax: Axes) -> None:
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        times = _times(result)
        base = result.scores[ranking.reference]
        lines = []
        for at, name in enumerate(others):
            look: dict[str, Any] = {"color": "#c3c9d2", "linewidth": 0.8, "zorder": 2}
            if at < len(LINES):
                look = {"color": LINES[at], "linewidth": 1.7, "zorder": 3}
            lines += ax.plot(times, np.cumsum(result.scores[name] - base), **look)
        zero = ax.axhline(0, color="#2b323c", linewidth=1.0, zorder=2.5)
        labels = style.short([ranking.reference, *others])[: len(LINES) + 2]
        if len(others) > len(LINES) + 1:
            labels[-1] = f"{len(others) - len(LINES)} others"
        style.legend(ax, [zero, *lines][: len(labels)], labels, loc="upper left", bbox_to_anchor=(1.01, 1))
        if times.dtype.kind == "M":
            locator = AutoDateLocator()  # type: ignore[no-untyped-call]
            ax.xaxis.set_major_locator(locator)
            ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        else:
            ax.set_xlabel("origin", fontsize=8.5, color=MUTED)
        ax.margins(x=0)
        ax.grid(color=FAINT, linewidth=0.6)
        subtitle = f"A line rises while that model does worse than {labels[0]}"
        style.dress(ax, titled(ranking, "Cumulative difference"), subtitle)

    return Picture((9.0, 4.0), draw)


def _times(result: BacktestResult) -> Any:
    import pandas as pd

    dates = result._dates
    if isinstance(dates, pd.PeriodIndex):
        dates = dates.to_timestamp()
    if isinstance(dates, pd.DatetimeIndex):
        return dates.tz_localize(None).to_numpy()
    return (
        dates.to_numpy()
        if dates is not None and dates.dtype.kind in "iuf"
        else result.origins + display_index(0)
    )


def pairwise(ranking: Ranking) -> Picture:
    """The p-value of every pair, coloured by which of the two is better."""
    models, n = ranking.models, len(ranking.models)

    def draw(ax: Axes) -> None:
        from matplotlib.colors import ListedColormap
        from matplotlib.patches import Patch

        matrix = ranking.comparison.pairwise
        order = [list(matrix.index).index(name) for name in models]
        p = matrix.to_numpy(dtype=float)[np.ix_(order, order)]
        strength = (p < 0.1).astype(int) + (p < 0.05) + (p < 0.01)
        rank = np.arange(n)
        signed = np.where(np.eye(n, dtype=bool), np.nan, strength * np.sign(rank[:, None] - rank))
        colours = [BLUE, "#74a3dc", "#c5d9f2", "#eef0f3", "#f8d9c4", "#eda172", ORANGE]
        ax.imshow(signed, cmap=ListedColormap(colours), vmin=-3.5, vmax=3.5, interpolation="none")
        subtitle = "Two-sided, and not adjusted for the number of pairs"
        style.dress(ax, titled(ranking, "Pairwise p-values"), subtitle)
        style.name_cells(ax, models, 24)
        if n <= 12:
            for row, column in zip(*np.nonzero(~np.isnan(signed)), strict=True):
                text = "<.001" if p[row, column] < 0.001 else f"{p[row, column]:.3f}".removeprefix("0")
                ink = "white" if strength[row, column] == 3 else "#1c222b"
                ax.text(column, row, text, ha="center", va="center", color=ink, fontsize=9 if n < 8 else 7)
        levels = ["p < 0.01", "p < 0.05", "p < 0.10"]
        labels = [f"row is better, {level}" for level in levels]
        labels += ["no clear difference", *(f"row is worse, {level}" for level in reversed(levels))]
        handles = [Patch(color=colour) for colour in colours]
        style.legend(ax, handles, labels, loc="upper left", bbox_to_anchor=(1.02, 1), handlelength=1.0)

    side, names = float(np.clip(0.5 * n + 0.9, 2.6, 5.6)), style.room(models, 24)
    return Picture((side + names + 2.9, side + 0.8 * names + 0.9), draw)


def error_range(maps: Sequence[Floats]) -> tuple[float, float]:
    """The smallest and largest error that some maps show."""
    shown = np.array([_without_fixed_diagonal(rmse) for rmse in maps])
    low, high = float(np.nanmin(shown)), float(np.nanmax(shown))
    return (low, high) if low < 0.99 * high else (0.0, high or 1.0)


def _without_fixed_diagonal(rmse: Floats) -> Floats:
    """A correlation's diagonal is 1 by definition, and is left blank."""
    fixed = len(rmse) > 1 and bool((np.diag(rmse) <= 1e-6 * rmse.max()).all())
    return np.where(np.eye(len(rmse), dtype=bool) & fixed, np.nan, rmse)


def errors(
    model: Hashable, rmse: Floats, names: Sequence[object] | None, scale: tuple[float, float] | None = None
) -> Picture:
    """The root mean square error of each entry of one model's mean forecast."""
    n = len(rmse)
    assets = [display_index(at) for at in range(n)] if names is None else names

    def draw(ax: Axes) -> None:
        from matplotlib.colors import LinearSegmentedColormap

        values, (low, high) = _without_fixed_diagonal(rmse), scale or error_range([rmse])
        shades = LinearSegmentedColormap.from_list(
            "", ["#fdf6ee", "#f6c99a", "#dd7a35", "#9c3410", "#4a1505"]
        )
        image = ax.imshow(values, cmap=shades, vmin=low, vmax=high, interpolation="none")
        style.dress(ax, f"Errors of {style.short([model], 30)[0]}", "Root mean square error of each entry")
        style.name_cells(ax, assets, 14)
        if n <= 8:
            for row, column in zip(*np.nonzero(~np.isnan(values)), strict=True):
                value = values[row, column]
                text = f"{value:.3g}" if 1e-2 <= value < 1e3 else f"{value:.1e}".replace("e-0", "e-")
                ink = "white" if value > low + 0.55 * (high - low) else "#1c222b"
                ax.text(column, row, text, ha="center", va="center", color=ink, fontsize=9 if n < 6 else 7)
        bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.035, 1)))
        bar.outline.set_visible(False)
        bar.ax.tick_params(length=0, labelsize=8)

    side, margin = (3.2 if n <= 8 else 3.9 if n <= 30 else 6.0), style.room(assets, 14)
    return Picture((side + margin + 0.9, side + 0.7 * margin + 0.8), draw)
