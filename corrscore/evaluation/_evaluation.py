"""The scores of several models under several rules, with the ways to read them."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from corrscore._pickling import picklable_result
from corrscore._wording import label, listing
from corrscore.backtest import BacktestResult
from corrscore.diagnostics import Calibration, Diagnostics, calibrate, collected, portfolio_table
from corrscore.evaluation._between import between
from corrscore.evaluation._universe import GAPS_LOWER_RISK
from corrscore.inference import Comparison, GroupComparisons, compare_groups, compare_scores
from corrscore.inputs import Floats, Ints, as_member
from corrscore.report import Subject, latex, markdown, plot, printout, write_page

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@picklable_result
@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Mapping[Any, BacktestResult]):
    """What `walk_forward` and `evaluate_forecasts` return: a `BacktestResult` under each score's name.

    It prints the mean scores, the verdict of each score and the notes. Wherever a method takes `score`, the
    default is the first.

    Attributes
    ----------
    notes : list of str
        What was left out and why, and any score that does not suit the forecasts.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import walk_forward
    >>> returns = np.random.default_rng(0).normal(size=(300, 3))
    >>> result = walk_forward(returns, lambda history: np.eye(3), horizon=20, window=100)
    >>> list(result), result["energy"].to_frame().shape
    (['squared_frobenius', 'energy'], (10, 1))
    """

    _results: dict[Any, BacktestResult]
    notes: list[str]
    _settings: dict[str, str]
    #: For each model, the root mean square error of every entry of its mean forecast.
    _errors: dict[Any, Floats]
    _assets: list[Any] | None
    #: For each origin, the number of assets, and two sums by which to recognise the outcome.
    _n_assets: Ints | None = None
    _fingerprints: Floats | None = None
    #: Of a calendar horizon.
    _period: str | None = None
    _diagnostics: Diagnostics | None = None
    #: For each model, the draws in its median forecast: 1 for a point, and 0 for a mixture or under noise.
    _draws: dict[Any, int] | None = None

    def __getitem__(self, score: Any) -> BacktestResult:
        if score not in self._results:
            raise KeyError(f"{label(score)} is not among the scores: {listing(self._results, 12)}")
        return self._results[score]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def n_assets(self) -> pd.Series[int]:
        """The number of assets that were scored at each origin."""
        import pandas as pd

        # Before there were universes, every origin had the assets of the error maps.
        counts = (
            len(next(iter(self._errors.values()), ())) if self._n_assets is None else self._n_assets.copy()
        )
        return pd.Series(counts, index=self._first.to_frame().index, name="n_assets")

    @property
    def _first(self) -> BacktestResult:
        return next(iter(self.values()))

    def compare(self, score: Hashable = None, **options: Any) -> Comparison:
        """The leaderboard and verdict of one score. `options` go to `compare_scores`."""
        return compare_scores(self[self._score(score)], **options)

    def compare_by(self, groups: Any, score: Hashable = None, **options: Any) -> GroupComparisons:
        """The leaderboard and verdict of one score in each period: a mapping from group to `Comparison`.

        Parameters
        ----------
        groups : "year", dict or Series
            A dict from a name to (start, end), or a dated Series of labels, read as of each origin. Groups
            that are chosen from the outcomes bias the comparison.
        score : hashable, optional
        **options
            For `compare_scores`.
        """
        result = self[self._score(score)]
        return compare_groups(
            result.to_frame(), result.origins, result.horizon + result.purge_gap, groups, **options
        )

    def between(self, start: Any = None, end: Any = None) -> Evaluation:
        """The origins from `start` to `end`, both included, as an evaluation of their own.

        Each is a date, a year, a quarter or a month (``"2008"``, ``"2008Q3"``, ``"2008-09"``), a row position
        if the data had no dates, or None for no limit. The error maps cover the whole run, and are left out.
        """
        return between(self, start, end)

    def summary(self) -> pd.DataFrame:
        """The mean scores, with a row per model in the order given and a column per score."""
        import pandas as pd

        columns = [result.to_frame().mean() for result in self.values()]
        names = pd.Index(list(self), name="score", tupleize_cols=False)
        return pd.DataFrame(np.column_stack(columns), index=columns[0].index, columns=names)

    def calibration(self, alpha: float = 0.05) -> Calibration:
        """Whether each model's risk is right: ratios of realized to forecast variance, and a verdict.

        It needs ``diagnostics=True``. The intervals cover 1 − `alpha`, and `alpha` is the level of each
        model's verdict.
        """
        result = calibrate(collected(self._diagnostics), self._first, alpha)
        result.notes.extend(note for note in self.notes if GAPS_LOWER_RISK in note)
        return result

    def portfolios(self) -> pd.DataFrame:
        """What each model's portfolios did, by model and portfolio. It needs diagnostics and covariances.

        ``volatility`` and ``predicted`` are per row, not annualised. ``turnover`` and ``leverage`` are the
        means of ‖wₜ − wₜ₋₁‖₁ and ‖w‖₁. With returns, ``bias`` is the standard deviation of the portfolio's
        return over its predicted volatility, and ``exceedances`` the share below the normal 5% quantile.
        """
        return portfolio_table(collected(self._diagnostics))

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

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write all of it to one file, which `load_evaluation` opens in Python or R. Returns the path.

        The file holds no pickle. If the save fails, any earlier file of that name stays whole.
        """
        from corrscore.evaluation._parts import save_evaluation

        return save_evaluation(self, path)

    def __repr__(self) -> str:
        return printout(self._subject())

    def _score(self, score: Any) -> Hashable:
        return next(iter(self)) if score is None else as_member(score, self._results, "score")

    def _subject(self) -> Subject:
        return Subject(
            self._results,
            self.notes,
            self._settings,
            self._errors,
            self._assets,
            np.asarray(self.n_assets, dtype=np.intp),
            self._diagnostics,
            self._period,
        )
