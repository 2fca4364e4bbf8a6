"""The look that all pictures share, and users' names as text that matplotlib leaves alone."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from corrscore._errors import missing_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, ORANGE, GREY, FAINT, MUTED = "#1f63b5", "#c9561b", "#8a93a0", "#d9dde3", "#667080"
#: After Okabe and Ito, so that the lines stay apart for colour-blind readers.
LINES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a")
#: Without these, a name with two dollar signs would be typeset as a formula.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def require_matplotlib(purpose: str) -> None:
    """Name the extra if it is missing."""
    try:
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise missing_extra("matplotlib", "plot", purpose) from error


def short(names: Iterable[object], most: int = 36) -> list[str]:
    """Names on one line each. Long ones lose their middle, and are numbered if they then look alike."""
    texts = ["".join(char if char.isprintable() else " " for char in str(name)) for name in names]
    head, tail = most // 2, most - most // 2 - 1
    cut = [text if len(text) <= most else f"{text[:head]}…{text[-tail:]}" for text in texts]
    seen = Counter(cut)
    return [text if seen[text] == 1 else f"{text} ({at + 1})" for at, text in enumerate(cut)]


def room(names: Iterable[object], most: int = 36) -> float:
    """The inches that the longest name takes."""
    return 0.072 * max(map(len, short(names, most)))


def dress(ax: Axes, title: str, subtitle: str, spines: Sequence[str] = ()) -> None:
    """A title with a line of explanation under it, and only the given spines."""
    ax.set_title(title, loc="left", fontsize=11, fontweight="bold", pad=22, **LITERAL)
    ax.annotate(
        subtitle,
        (0, 1),
        xycoords="axes fraction",
        xytext=(0, 7),
        textcoords="offset points",
        fontsize=8.5,
        color=MUTED,
        **LITERAL,
    )
    for side, spine in ax.spines.items():
        spine.set(visible=side in spines, color=FAINT)
    ax.tick_params(length=0, labelsize=9, pad=5)
    ax.set_axisbelow(True)


def legend(ax: Axes, handles: Sequence[Any], labels: Sequence[str], **options: Any) -> None:
    """A legend that keeps labels with a leading underscore, which matplotlib would drop."""
    box = ax.legend(handles, ["x"] * len(labels), frameon=False, fontsize=8.5, **options)
    for text, name in zip(box.get_texts(), labels, strict=True):
        text.set(text=name, **LITERAL)


def name_cells(ax: Axes, names: Sequence[object], most: int) -> None:
    """Label the rows and columns of a square map, and rule it in white."""
    labels, n = short(names, most), len(names)
    shown = range(0, n, -(-n // 50))
    size = 9 if n <= 12 else 8 if n <= 30 else 6
    texts = [labels[at] for at in shown]
    ax.set_yticks(shown, texts, fontsize=size, **LITERAL)
    slant: dict[str, Any] = {"rotation": 90}
    if n * (max(map(len, texts)) + 1) <= 40:
        slant = {}
    elif n <= 12:
        slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(shown, texts, fontsize=size, **slant, **LITERAL)
    ax.grid(False)
    if n <= 50:
        edges = [at + 0.5 for at in range(n - 1)]
        ax.hlines(edges, -0.5, n - 0.5, color="white", linewidth=1.2)
        ax.vlines(edges, -0.5, n - 0.5, color="white", linewidth=1.2)
