"""What a risk committee asks of an evaluation."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

from corrscore import risk
from corrscore.evaluation._base import StudyView
from corrscore.risk import Monitor, Performance, Track, ValueAtRisk

if TYPE_CHECKING:
    import pandas as pd


class RiskQuestions(StudyView):
    """The methods of `Evaluation` on returns, VaR, costs and alarms."""

    def portfolio_history(self) -> pd.DataFrame:
        """What each model's portfolios did at each origin. It needs diagnostics, covariances and returns.

        Returns
        -------
        DataFrame
            By date (a row position, without dates), model and portfolio. With R the sum of the outcome's
            returns and G their compounded growth, ``return`` is w′R, and ``compounded`` is w′G as a
            fraction. ``predicted`` and ``realized`` are √(rows · w′Hw) and √(rows · w′yw). ``traded`` is the
            sum of the absolute changes from the drifted weights of the origin one whole outcome before.

        See Also
        --------
        portfolios, performance : Summaries of it.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(0, 0.01, size=(600, 3))
        >>> options = dict(window=100, target="covariance", scores="qlike", diagnostics=True)
        >>> study = cs.walk_forward(returns, {"sample": lambda past: np.cov(past.T)}, 10, **options)
        >>> list(study.portfolio_history())
        ['return', 'compounded', 'predicted', 'realized', 'traded']
        """
        return risk.portfolio_history(Track.of(self._study))

    def value_at_risk(self, level: float = 0.99, distribution: str | float = "normal") -> ValueAtRisk:
        """Backtest the value at risk (VaR) and expected shortfall of each model's portfolios.

        Both are multiples of the predicted volatility, with a zero mean. It needs diagnostics, covariances
        and returns. Where outcomes overlap, it uses origins that are a whole outcome apart.

        Parameters
        ----------
        level : float, default 0.99
            The share of the dates on which the loss should stay within VaR: between 0.5 and 1.
        distribution : {"normal", "empirical"} or float, default "normal"
            Where the multiples come from. A number is the degrees of freedom of a Student t with unit
            variance. "empirical" is the model's own earlier standardised returns, once they should hold
            2.5 breaches.

        Returns
        -------
        ValueAtRisk
            Breaches, their tests, Basel's zones, and a verdict that tells a wrong level from fat tails
            and from clustering.

        See Also
        --------
        calibration : Whether the variance is right, whatever the tails.
        monitor : Alarms that may be read every day.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(0, 0.01, size=(600, 3))
        >>> options = dict(window=100, target="covariance", scores="qlike", diagnostics=True)
        >>> study = cs.walk_forward(returns, {"sample": lambda past: np.cov(past.T)}, 5, **options)
        >>> study.value_at_risk(0.95).table["expected"].tolist()
        [5.0, 5.0, 5.0]
        """
        return risk.value_at_risk(Track.of(self._study), level, distribution)

    def performance(
        self,
        portfolio: Hashable = "min_variance",
        *,
        cost: float = 0.0,
        benchmark: Hashable = None,
        rows_per_year: float | None = None,
    ) -> Performance:
        """What one portfolio risked and earned under each model, by the year and net of costs.

        It needs diagnostics, covariances and returns, which must be fractions unless the study was run with
        ``percent=True``. Where outcomes overlap, it uses origins that are a whole outcome apart.

        Parameters
        ----------
        portfolio : hashable, default "min_variance"
            A built-in portfolio, or one of the study's `portfolios`.
        cost : float, default 0
            The fraction lost on each unit of weight that is bought or sold. The first purchase is free.
        benchmark : hashable, optional
            The model that the others are set against. By default the least volatile.
        rows_per_year : float, optional
            By default it is read from the dates.

        Returns
        -------
        Performance
            Volatilities with a test of their ratios, returns, trading and fees.

        See Also
        --------
        long_only_min_variance : A portfolio without short positions.
        portfolio_history : The same, date by date.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(0, 0.01, size=(600, 3))
        >>> models = {"long": lambda past: np.cov(past.T), "short": lambda past: np.cov(past[-10:].T)}
        >>> options = dict(window=100, target="covariance", scores="qlike", diagnostics=True)
        >>> study = cs.walk_forward(returns, models, 10, **options)
        >>> study.performance(cost=0.001, rows_per_year=252).table["traded"].idxmax()
        'short'
        """
        return risk.performance(
            Track.of(self._study), portfolio, cost=cost, benchmark=benchmark, rows_per_year=rows_per_year
        )

    def monitor(
        self,
        alpha: float = 0.05,
        *,
        tolerance: float = 1.1,
        benchmark: Hashable = None,
        score: Hashable = None,
    ) -> Monitor:
        """Alarms that stay valid when someone looks after every date.

        Nothing depends on later dates, so extending a study never moves an alarm. It needs diagnostics and
        covariances. Where outcomes overlap, it uses origins that are a whole outcome apart.

        Parameters
        ----------
        alpha : float, default 0.05
            The chance that one check of one model ever raises a false alarm.
        tolerance : float, default 1.1
            Volatility may be this many times the forecast without counting against the model.
        benchmark : hashable, optional
            Also watch whether each other model beats this one, under the check "lead".
        score : hashable, optional
            The score for that. By default the first.

        Returns
        -------
        Monitor
            The evidence now, and the date of each alarm.

        See Also
        --------
        walk_forward : Adds the latest rows to a study, with `extend`.
        calibration, compare : The tests for a single look.

        Examples
        --------
        >>> import numpy as np, corrscore as cs
        >>> returns = np.random.default_rng(0).normal(0, 0.01, size=(600, 3))
        >>> models = {"sample": lambda past: np.cov(past.T), "low": lambda past: np.cov(past.T) / 3}
        >>> options = dict(window=100, target="covariance", scores="qlike", diagnostics=True)
        >>> study = cs.walk_forward(returns, models, 10, **options)
        >>> study.monitor().table["alarm"].xs("assets", level="check").notna().to_dict()
        {'sample': False, 'low': True}
        """
        return risk.monitor(
            Track.of(self._study), alpha, tolerance=tolerance, benchmark=benchmark, score=score
        )
