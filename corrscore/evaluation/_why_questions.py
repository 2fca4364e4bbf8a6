"""The questions of an evaluation on why a model is worse, and on what tuning earns."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from corrscore.attribution import AssetGroups, Breakdown, break_down, with_tuned
from corrscore.evaluation._base import StudyView
from corrscore.evaluation._reshaping import own_notes, with_notes, with_warnings_of

if TYPE_CHECKING:
    from typing_extensions import Self


class WhyQuestions(StudyView):
    def breakdown(
        self,
        by: Literal["asset", "direction"] = "asset",
        *,
        groups: AssetGroups | None = None,
        benchmark: Hashable = None,
    ) -> Breakdown:
        """Where each model errs: in which assets, sectors or directions. It needs ``breakdown=True``.

        Parameters
        ----------
        by : {"asset", "direction"}
            The rows of the table. Directions are the eigenvectors of each forecast's correlation matrix, in
            at most ten groups. The answer in words is the same for both.
        groups : dict, Series or list, optional
            Each asset's group, such as its sector. The table and the words then speak of groups.
        benchmark : hashable, optional
            The model to which gaps are taken. By default it is the one with the lowest mean QLIKE.

        Returns
        -------
        Breakdown

        See Also
        --------
        calibration : Whether the risk of whole portfolios is right, and on time.

        Examples
        --------
        >>> import numpy as np
        >>> from corrscore import walk_forward
        >>> returns = np.random.default_rng(0).normal(0, 2, size=(2000, 3))
        >>> models = {"right": lambda past: 4 * np.eye(3), "low": lambda past: np.diag([4, 4, 1])}
        >>> options = {"window": 20, "target": "covariance", "scores": "qlike", "breakdown": True}
        >>> walk_forward(returns, models, 20, **options).breakdown().sentences["low"]
        "Its QLIKE is ... above that of 'right': ... It understates the variance of asset 2 (ratio ...)."
        """
        return break_down(self._study, by, groups, benchmark)

    def tuned(
        self,
        models: Iterable[Hashable] | None = None,
        score: Hashable = None,
        *,
        warmup: int = 20,
        window: int | None = None,
        name: Hashable = "tuned",
    ) -> Self:
        """What tuning would really have earned: one more model, which picks the best so far at each origin.

        It sees only the outcomes that had ended by the origin. Nothing is fitted again.

        Parameters
        ----------
        models : list, optional
            The models among which it picks, by default all. A tie goes to the earliest in the evaluation.
        score : hashable, optional
            The score by which it picks, by default the first.
        warmup : int
            Origins by which fewer outcomes had ended are left out, for every model.
        window : int, optional
            How many of the latest outcomes it goes by, by default all.
        name : hashable
            The new model's name.

        Returns
        -------
        Evaluation
            With the new model, and a note on its gap to the best in hindsight. As after `between`, it has
            no error maps and no breakdown.

        See Also
        --------
        compare : Tests the new model against the others.

        Examples
        --------
        >>> import numpy as np
        >>> from corrscore import walk_forward
        >>> returns = np.random.default_rng(0).normal(size=(1000, 3))
        >>> grid = {rows: lambda past, rows=rows: np.cov(past[-rows:].T) for rows in (10, 30, 100)}
        >>> result = walk_forward(returns, grid, 10, window=100, target="covariance", scores="qlike")
        >>> result.tuned().summary().index.tolist()
        [10, 30, 100, 'tuned']
        """
        study = replace(self._study, notes=own_notes(self._study))
        study = with_tuned(study, models, self._score(score), warmup, window, name)
        study = with_warnings_of(self._study, with_notes(study, study.notes))
        return type(self)(study)  # type: ignore[call-arg]
