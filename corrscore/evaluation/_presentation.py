"""How an evaluation is printed, drawn and written."""

from __future__ import annotations

import os
from collections.abc import Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from corrscore.evaluation._base import StudyView
from corrscore.report import Subject, latex, markdown, plot, printout, write_page

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Presentation(StudyView):
    """The methods of `Evaluation` that show it."""

    def plot(
        self,
        kind: Literal[
            "leaderboard",
            "cumulative",
            "pairwise",
            "errors",
            "assets",
            "periods",
            "calibration",
            "rolling_calibration",
            "ranks",
        ] = "leaderboard",
        *,
        score: Hashable = None,
        model: Any = None,
        ax: Axes | None = None,
        **options: Any,
    ) -> Axes:
        """Draw one picture with matplotlib, and return its axes.

        Parameters
        ----------
        kind : str, default "leaderboard"
            "leaderboard" is the mean differences with their intervals and the confidence set, "cumulative"
            their running sum, "pairwise" the p-value of every pair, "errors" a K×K map of one model's root
            mean square error, "assets" the number of assets at each origin, and "periods" the comparison in
            each period. With diagnostics, "calibration" is the ratios with their intervals,
            "rolling_calibration" one model's ratios through time, and "ranks" its rank histograms.
        score : hashable, optional
        model : hashable or list, optional
            For a picture of one model, which (by default the best). For "cumulative", the models to draw.
        ax : matplotlib Axes, optional
            By default a new figure of a suitable size.
        **options
            For `compare_scores`, such as `alpha` and `benchmark`.
        """
        return plot(self._subject(), kind, self._score(score), model, ax, options)

    def to_html(self, path: str | os.PathLike[str], *, score: Hashable = None, **options: Any) -> Path:
        """Write one self-contained page with the verdict, tables, plots, notes and settings.

        `score` is the one that leads the page, and `options` go to `compare_scores`. Returns the path.
        Without matplotlib the page has no pictures, and a warning says so.
        """
        return write_page(self._subject(), path, self._score(score), options)

    def to_latex(self, **options: Any) -> str:
        """The mean scores as a booktabs table, with the confidence set marked. `options` go to `compare`."""
        return latex(self._subject(), options)

    def to_markdown(self, **options: Any) -> str:
        """The same table in Markdown."""
        return markdown(self._subject(), options)

    def __repr__(self) -> str:
        return printout(self._subject())

    def _subject(self) -> Subject:
        study = self._study
        return Subject(
            self._results,
            study.notes,
            study.settings.shown(),
            study.error_maps(),
            study.assets,
            study.record["n_assets"],
            self._diagnostics,
            study.settings.period,
        )
