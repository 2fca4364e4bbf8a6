"""The scores of several models under several rules, with the ways to read them."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from corrscore._notes import Note
from corrscore._pickling import picklable_result
from corrscore.diagnostics import Calibration, calibrate, collected, portfolio_table
from corrscore.evaluation._files import save_parts, study_of_parts
from corrscore.evaluation._legacy import parts_of_pickle
from corrscore.evaluation._presentation import Presentation
from corrscore.evaluation._reshaping import between, selected
from corrscore.evaluation._risk_questions import RiskQuestions
from corrscore.evaluation._why_questions import WhyQuestions
from corrscore.inference import Comparison, GroupComparisons, compare_groups, compare_scores, leaderboard
from corrscore.risk import red_zones
from corrscore.study import Study

if TYPE_CHECKING:
    import pandas as pd

Selection = Hashable | Iterable[Hashable] | Mapping[Any, Hashable]


@picklable_result
class Evaluation(RiskQuestions, WhyQuestions, Presentation):
    """What `walk_forward` and `evaluate_forecasts` return: a `BacktestResult` under each score's name.

    It prints the mean scores, the verdict of each score and the notes. Wherever a method takes `score`, the
    default is the first.

    See Also
    --------
    walk_forward, evaluate_forecasts : Make one.
    combine : Joins evaluations of different models.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import walk_forward
    >>> returns = np.random.default_rng(0).normal(size=(300, 3))
    >>> result = walk_forward(returns, lambda history: np.eye(3), horizon=20, window=100)
    >>> list(result), result["energy"].to_frame().shape
    (['squared_frobenius', 'energy'], (10, 1))
    """

    def __init__(self, _study: Study) -> None:
        self._study = _study

    def __getstate__(self) -> dict[str, object]:
        """The study alone: all else is a view of it."""
        return {name: value for name, value in vars(self).items() if name == "_study"}

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        if state:
            self._study = state["_study"] if "_study" in state else study_of_parts(parts_of_pickle(state))

    @property
    def notes(self) -> list[Note]:
        """What was left out and why, and what limits the verdict or puts it in doubt."""
        return self._study.notes

    @property
    def n_assets(self) -> pd.Series[int]:
        """The number of assets that were scored at each origin."""
        import pandas as pd

        return pd.Series(self._study.record["n_assets"].copy(), index=self._study.index, name="n_assets")

    @property
    def table(self) -> pd.DataFrame:
        """The same as `summary`."""
        return self.summary()

    def summary(self) -> pd.DataFrame:
        """The mean scores.

        Returns
        -------
        DataFrame
            With a row for each model, in the order given, and a column for each score.

        See Also
        --------
        leaderboard : The same means, with their tests.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(size=(600, 3))
        >>> models = {"long": lambda past: np.cov(past.T), "short": lambda past: np.cov(past[-10:].T)}
        >>> options = dict(target="covariance", scores="qlike")
        >>> study = cs.walk_forward(returns, models, 10, window=100, **options)
        >>> study.summary()["qlike"].idxmin()
        'long'
        """
        import pandas as pd

        means = pd.concat([result.to_frame().mean() for result in self.values()], axis=1)
        return means.set_axis(pd.Index(list(self), name="score", tupleize_cols=False), axis=1)

    def compare(self, score: Hashable = None, **options: Any) -> Comparison:
        """The ranking and the verdict of one score.

        Parameters
        ----------
        score : hashable, optional
        **options
            For `compare_scores`, such as `alpha` and `benchmark`.

        Returns
        -------
        Comparison

        See Also
        --------
        compare_by : The same, period by period.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(size=(600, 3))
        >>> models = {"long": lambda past: np.cov(past.T), "short": lambda past: np.cov(past[-10:].T)}
        >>> options = dict(target="covariance", scores="qlike")
        >>> study = cs.walk_forward(returns, models, 10, window=100, **options)
        >>> study.compare().survivors
        ['long']
        """
        return compare_scores(self[self._score(score)], **options)._with_notes(self._warnings)

    def compare_by(self, groups: Any, score: Hashable = None, **options: Any) -> GroupComparisons:
        """The ranking and the verdict of one score in each period.

        Parameters
        ----------
        groups : "year", dict or Series
            A dict from a name to (start, end), or a dated Series of labels, read as of each origin. Groups
            that are chosen from the outcomes bias the comparison.
        score : hashable, optional
        **options
            For `compare_scores`.

        Returns
        -------
        GroupComparisons
            A mapping from each group to its `Comparison`.

        See Also
        --------
        between : One period, as an evaluation of its own.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(size=(600, 3))
        >>> models = {"long": lambda past: np.cov(past.T), "short": lambda past: np.cov(past[-10:].T)}
        >>> options = dict(target="covariance", scores="qlike")
        >>> study = cs.walk_forward(returns, models, 10, window=100, **options)
        >>> list(study.compare_by({"early": (None, 349), "late": (350, None)}))
        ['early', 'late']
        """
        result = self[self._score(score)]
        found = compare_groups(
            result.to_frame(), result.origins, self._study.settings.reach, groups, **options
        )
        return found._with_notes(self._warnings)

    def leaderboard(self, benchmark: Hashable = None) -> pd.DataFrame:
        """A paper's table: every model under every score, against a benchmark.

        Parameters
        ----------
        benchmark : hashable, optional
            A model. By default each score's best.

        Returns
        -------
        DataFrame
            By score and model, with ``mean``, ``relative``, ``p_value``, ``mcs_p_value`` and ``in_mcs``.
            ``relative`` is the ratio to the benchmark for scores that are never negative, and otherwise the
            difference.

        See Also
        --------
        to_latex : Prints it, given a benchmark.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(size=(600, 3))
        >>> models = {"long": lambda past: np.cov(past.T), "short": lambda past: np.cov(past[-10:].T)}
        >>> options = dict(target="covariance", scores="qlike")
        >>> study = cs.walk_forward(returns, models, 10, window=100, **options)
        >>> study.leaderboard("short")["in_mcs"]["qlike"].to_dict()
        {'long': True, 'short': False}
        """
        comparisons = {score: compare_scores(result, benchmark=benchmark) for score, result in self.items()}
        return leaderboard(comparisons, self._report_data().never_negative)

    def between(self, start: Any = None, end: Any = None) -> Evaluation:
        """Some of the origins, as an evaluation of their own.

        Parameters
        ----------
        start, end : optional
            Both are included. Each is a date, a year, a quarter or a month (``"2008"``, ``"2008Q3"``,
            ``"2008-09"``), a row position if the data had no dates, or None for no limit.

        Returns
        -------
        Evaluation
            Without error maps or a breakdown, which are sums over the whole run.

        See Also
        --------
        select : Some of the models or scores.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(size=(600, 3))
        >>> models = {"long": lambda past: np.cov(past.T), "short": lambda past: np.cov(past[-10:].T)}
        >>> options = dict(target="covariance", scores="qlike")
        >>> study = cs.walk_forward(returns, models, 10, window=100, **options)
        >>> len(study.between(200, 299).n_assets)
        10
        """
        return Evaluation(between(self._study, start, end))

    def select(self, models: Selection = None, scores: Selection = None) -> Evaluation:
        """Some of the models or scores, perhaps under new names. Nothing is fitted again.

        Parameters
        ----------
        models, scores : list or dict, optional
            A list keeps those, in its order. A dict ``{old: new}`` keeps its keys and renames them.

        Returns
        -------
        Evaluation

        See Also
        --------
        between : Some of the origins.
        combine : Adds models.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(size=(600, 3))
        >>> models = {"long": lambda past: np.cov(past.T), "short": lambda past: np.cov(past[-10:].T)}
        >>> options = dict(target="covariance", scores="qlike")
        >>> study = cs.walk_forward(returns, models, 10, window=100, **options)
        >>> study.select({"long": "Sample, 100 days"}, ["qlike"]).summary().index.tolist()
        ['Sample, 100 days']
        """
        return Evaluation(selected(self._study, models, scores))

    def calibration(self, alpha: float = 0.05) -> Calibration:
        """Whether each model's risk is right. It needs ``diagnostics=True``.

        Parameters
        ----------
        alpha : float, default 0.05
            The intervals cover 1 − `alpha`, and `alpha` is the level of each model's verdict.

        Returns
        -------
        Calibration
            The ratios of realized to forecast variance, their timing, and a verdict.

        See Also
        --------
        portfolios : What the portfolios behind the ratios did.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(size=(600, 3))
        >>> models = {"long": lambda past: np.cov(past.T), "short": lambda past: np.cov(past[-10:].T)}
        >>> options = dict(target="covariance", scores="qlike", diagnostics=True)
        >>> study = cs.walk_forward(returns, models, 10, window=100, **options)
        >>> bool(study.calibration().table.loc[("short", "min_variance"), "ratio"] > 1.2)
        True
        """
        on_gaps = [note for note in self.notes if getattr(note, "code", None) == "many_gaps"]
        return calibrate(
            collected(self._diagnostics), self._first, alpha, objections=red_zones(self._study)
        )._with_notes(self._warnings + on_gaps)

    def portfolios(self) -> pd.DataFrame:
        """What each model's portfolios did. It needs diagnostics and covariances.

        Returns
        -------
        DataFrame
            By model and portfolio. ``volatility`` and ``predicted`` are per row, not annualised. ``turnover``
            and ``leverage`` are the means of ‖wₜ − wₜ₋₁‖₁ and ‖w‖₁. With returns, ``bias`` is the standard
            deviation of the portfolio's return over its predicted volatility, and ``exceedances`` the share
            below the normal 5% quantile.

        See Also
        --------
        calibration : Tests whether their risk was forecast rightly.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(size=(600, 3))
        >>> models = {"long": lambda past: np.cov(past.T), "short": lambda past: np.cov(past[-10:].T)}
        >>> options = dict(target="covariance", scores="qlike", diagnostics=True)
        >>> study = cs.walk_forward(returns, models, 10, window=100, **options)
        >>> print(f"{study.portfolios().loc[('long', 'equal_weight'), 'turnover']:.1f}")
        0.0
        """
        return portfolio_table(collected(self._diagnostics))

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write all of it to one file, which holds no pickle.

        Parameters
        ----------
        path : str or path
            If the save fails, any earlier file of that name stays whole.

        Returns
        -------
        Path

        See Also
        --------
        load_evaluation : Opens the file, in Python or in R.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(size=(600, 3))
        >>> models = {"long": lambda past: np.cov(past.T), "short": lambda past: np.cov(past[-10:].T)}
        >>> options = dict(target="covariance", scores="qlike")
        >>> study = cs.walk_forward(returns, models, 10, window=100, **options)
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     print(study.save(f"{folder}/study.corrscore").name)
        study.corrscore
        """
        return save_parts(self._study.to_plain(), path)
