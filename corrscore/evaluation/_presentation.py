"""How an evaluation, or one for each of several horizons, is printed, drawn and written."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from corrscore.evaluation._base import StudyView
from corrscore.report import ReportData, Shown, latex, markdown, plot, printout, write_page

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Kind = Literal[
    "leaderboard",
    "pairwise",
    "cumulative",
    "periods",
    "grid",
    "errors",
    "assets",
    "calibration",
    "rolling_calibration",
    "ranks",
    "var",
    "monitor",
    "breakdown",
]


class Documents:
    """The printout, the table for a paper and the report."""

    def _report_data(self) -> Shown:
        raise NotImplementedError

    def to_html(
        self,
        path: str | os.PathLike[str],
        *,
        score: Hashable = None,
        title: str | None = None,
        asset_groups: Mapping[Any, Hashable] | pd.Series[Any] | None = None,
        **options: Any,
    ) -> Path:
        """Write one self-contained page with the verdicts, tables, pictures, notes and settings.

        It prints whole on paper. Without matplotlib it has no pictures, and a warning says so.

        Parameters
        ----------
        path : str or path
            If the writing fails, any earlier file of that name stays whole.
        score : hashable, optional
            The score that leads the page. By default the first.
        title : str, optional
        asset_groups : dict or Series, optional
            From each asset to its group, such as a sector. It needs ``breakdown=True``.
        **options
            Those of `compare_scores`, such as `benchmark`, and the `groups` of `Evaluation.compare_by`. With
            diagnostics, also `level` and `distribution` for `Evaluation.value_at_risk`; `portfolio`, `cost`
            and `rows_per_year` for `Evaluation.performance`; and `tolerance` for `Evaluation.monitor`.

        Returns
        -------
        Path

        See Also
        --------
        plot : One picture.

        Examples
        --------
        >>> import tempfile, numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(size=(400, 3))
        >>> study = cs.walk_forward(returns, lambda past: np.eye(3), 20, window=100)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     print(study.to_html(f"{folder}/report.html", title="Validation").name)
        report.html
        """
        return write_page(
            self._report_data(), path, score, {"title": title, "asset_groups": asset_groups, **options}
        )

    def to_latex(self, *, benchmark: Hashable = None, digits: int | None = None, **options: Any) -> str:
        """The table for a paper, as a ``tabular`` that needs the LaTeX package booktabs.

        Parameters
        ----------
        benchmark : hashable, optional
            Without one, the table has the mean scores and stars the confidence set. With one, it is
            `leaderboard`: ratios or differences to that model, stars for significance at 10%, 5% and 1%, the
            confidence set in bold, and a line that says so.
        digits : int, optional
            Decimal places. By default 3 with a benchmark, and otherwise five significant digits.
        **options
            `alpha`, `h`, `n_boot` and `seed`, for `compare_scores`.

        Returns
        -------
        str
            With what was scored, and the tests' notes, in a comment above it.

        See Also
        --------
        to_markdown : The same table in Markdown.
        leaderboard : Its numbers.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(size=(1000, 3))
        >>> models = {"none": lambda past: np.eye(3), "short": lambda past: np.corrcoef(past[-10:].T)}
        >>> study = cs.walk_forward(returns, models, 20, window=100, scores="squared_frobenius")
        >>> print(study.to_latex(benchmark="short").splitlines()[5])  # doctest: +ELLIPSIS
        short & $1.000$ ...
        """
        return latex(self._report_data(), _given(benchmark=benchmark, digits=digits) | options)

    def to_markdown(self, *, benchmark: Hashable = None, digits: int | None = None, **options: Any) -> str:
        """The table for a paper, as a pipe table.

        Parameters
        ----------
        benchmark, digits, **options
            As for `to_latex`.

        Returns
        -------
        str
            With what was scored, and the tests' notes, under it.

        See Also
        --------
        to_latex : The same table in LaTeX.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(size=(1000, 3))
        >>> models = {"none": lambda past: np.eye(3), "short": lambda past: np.corrcoef(past[-10:].T)}
        >>> study = cs.walk_forward(returns, models, 20, window=100, scores="energy")
        >>> study.to_markdown(benchmark="short", digits=2).splitlines()[2]
        '| short | 1.00 |'
        """
        return markdown(self._report_data(), _given(benchmark=benchmark, digits=digits) | options)

    def __repr__(self) -> str:
        return printout(self._report_data())


def _given(**options: object) -> dict[str, object]:
    return {name: value for name, value in options.items() if value is not None}


class Presentation(Documents, StudyView):
    """The methods of `Evaluation` that show it."""

    def _report_data(self) -> ReportData:
        return ReportData(self._results, self._study)

    def plot(
        self,
        kind: Kind = "leaderboard",
        *,
        score: Hashable = None,
        model: Hashable | Iterable[Hashable] = None,
        ax: Axes | None = None,
        **options: Any,
    ) -> Axes:
        """Draw one picture with matplotlib.

        Parameters
        ----------
        kind : str, default "leaderboard"
            - "leaderboard": the mean differences, with their intervals and the confidence set.
            - "pairwise": the p-value of every pair.
            - "cumulative": the running sum of the differences.
            - "periods": each model's rank in each of `groups`, by default years.
            - "grid": the mean score against the models' names, where those are numbers.
            - "errors": a map of one model's errors. With ``breakdown=True`` they are standardised, and can be
              by `asset_groups`.
            - "assets": the number of assets at each origin.
            - "calibration": realized over forecast variance, with intervals. This and the next four need
              diagnostics.
            - "rolling_calibration": one model's ratios over a moving `window`.
            - "ranks": its rank histograms.
            - "var": the returns of its `portfolio` against their VaR, at a `level` and `distribution`.
            - "monitor": its evidence for an alarm; `alpha`, `tolerance` and `benchmark` are as for `monitor`.
            - "breakdown": the ratios `by` "asset" (or by `asset_groups`) or by "direction".
        score : hashable, optional
            By default the first.
        model : hashable or list, optional
            For a picture of one model, which: by default the best. For "cumulative", "calibration" and
            "breakdown", the models to draw.
        ax : matplotlib Axes, optional
            By default a new figure of a suitable size.
        **options
            Those named above. The first five kinds take those of `compare_scores`, such as `benchmark`.

        Returns
        -------
        matplotlib Axes

        See Also
        --------
        to_html : All the pictures that apply, with their verdicts.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> from matplotlib.figure import Figure
        >>> returns = np.random.default_rng(0).normal(size=(1000, 3))
        >>> models = {n: lambda past, n=n: np.corrcoef(past[-n:].T) for n in (10, 20, 40, 80, 160)}
        >>> study = cs.walk_forward(returns, models, 20, window=160)
        >>> study.plot("grid", ax=Figure().add_subplot()).get_title("left")
        'Grid: squared_frobenius'
        """
        return plot(self._report_data(), kind, score, model, ax, options)


class HorizonPresentation(Documents):
    """The methods of `HorizonEvaluations` that show it."""

    _evaluations: Mapping[int, Presentation]

    def _report_data(self) -> dict[int, ReportData]:
        return {horizon: each._report_data() for horizon, each in self._evaluations.items()}

    def plot(
        self,
        kind: Literal["horizons"] = "horizons",
        *,
        score: Hashable = None,
        model: Hashable | Iterable[Hashable] = None,
        ax: Axes | None = None,
        benchmark: Hashable = None,
    ) -> Axes:
        """Draw each model's gap against the horizon, with matplotlib.

        The gap is a ratio of mean scores if the score is never negative, and otherwise a difference.

        Parameters
        ----------
        kind : "horizons"
            The other pictures are of one horizon: use ``result[5].plot(kind)``.
        score : hashable, optional
            By default the first.
        model : hashable or list, optional
            The models to draw. By default all.
        ax : matplotlib Axes, optional
            By default a new figure of a suitable size.
        benchmark : hashable, optional
            The model to which the gaps are taken. By default the best over all horizons.

        Returns
        -------
        matplotlib Axes

        See Also
        --------
        Evaluation.plot : The pictures of one horizon.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> from matplotlib.figure import Figure
        >>> returns = np.random.default_rng(0).normal(size=(1000, 3))
        >>> models = {"long": lambda past: np.cov(past.T), "short": lambda past: np.cov(past[-10:].T)}
        >>> study = cs.walk_forward(returns, models, [5, 20], window=100, target="covariance", scores="qlike")
        >>> study.plot(ax=Figure().add_subplot()).get_title("left")
        'Gap by horizon: qlike'
        """
        return plot(self._report_data(), kind, score, model, ax, _given(benchmark=benchmark))
