"""The Diebold–Mariano test of equal mean loss."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from corrscore._errors import warn
from corrscore._pickling import picklable_result
from corrscore._tables import p_clause
from corrscore._wording import counted
from corrscore.inference._differential import EPS, differential, studentize
from corrscore.inference._long_run import bartlett_variance, ewc_variance, truncated_variance
from corrscore.inference._overlap import pair_overlap
from corrscore.inference._student import margin, upper_tail
from corrscore.inputs import Floats, as_fraction, as_loss_pair, as_option

_ALTERNATIVES = {
    "two-sided": "two-sided",
    "less": "against a lower first loss",
    "greater": "against a higher first loss",
}


@picklable_result
@dataclass(frozen=True, repr=False)
class DieboldMarianoResult:
    """The result of `diebold_mariano`.

    Attributes
    ----------
    statistic, p_value : float
        The statistic is positive where the first model has the higher mean loss.
    mean_diff : float
        The mean of the first losses minus the second.
    n, h, df : int
        The number of dates, the overlap, and the degrees of freedom of the t reference.
    varestimator : str
        The estimator that was used: "bartlett" where "acf" gave no positive variance.
    alternative : str
        The alternative of the p-value.
    std_error : float
        The standard error of `mean_diff`, with any small-sample factor.

    See Also
    --------
    diebold_mariano : Makes one.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import diebold_mariano
    >>> a, b = np.random.default_rng(0).normal([[2], [1]], size=(2, 200))
    >>> round(diebold_mariano(a, b).mean_diff, 1)
    1.1
    """

    statistic: float
    p_value: float
    mean_diff: float
    n: int
    h: int
    df: int
    varestimator: str
    alternative: str
    std_error: float

    def confidence_interval(self, level: float = 0.95) -> tuple[float, float]:
        """The two-sided interval for the mean difference, whatever the alternative.

        Parameters
        ----------
        level : float
            The interval's coverage.

        Returns
        -------
        tuple of float
            Its lower and upper end.

        See Also
        --------
        compare_scores : Intervals for many models at once.

        Examples
        --------
        >>> import numpy as np
        >>> a, b = np.random.default_rng(0).normal([[2], [1]], size=(2, 200))
        >>> [round(end, 1) for end in diebold_mariano(a, b).confidence_interval(0.9)]
        [0.9, 1.3]
        """
        half = float(margin(as_fraction(level, "level"), self.df)) * self.std_error
        return self.mean_diff - half, self.mean_diff + half

    def __repr__(self) -> str:
        low, high = self.confidence_interval()
        return (
            f"Diebold-Mariano test, {counted(self.n, 'date')} (h = {self.h}, {self.varestimator} variance)\n"
            f"  mean difference, first minus second: {self.mean_diff:.4g}, "
            f"95% interval ({low:.4g}, {high:.4g})\n"
            f"  statistic {self.statistic:.4g} on {self.df} df, {p_clause(self.p_value)} "
            f"({_ALTERNATIVES[self.alternative]})"
        )


def diebold_mariano(
    loss_a: Any, loss_b: Any, h: int = 1, varestimator: str = "acf", *, alternative: str = "two-sided"
) -> DieboldMarianoResult:
    """Test whether ``d = loss_a - loss_b`` has mean zero.

    The statistic is mean(d) / √(V / n), with V the long-run variance of d.

    Parameters
    ----------
    loss_a, loss_b : array_like, shape (n,)
        Two models' losses on the same dates. They may be negative.
    h : int
        How many consecutive losses overlap. Columns of a backtest's ``to_frame()`` raise 1 to its
        ``dm_horizon``.
    varestimator : {"acf", "bartlett", "ewc"}
        "acf" sums the autocovariances to lag h − 1, and "bartlett" weights lag k by 1 − k / h. Both take
        Harvey, Leybourne and Newbold's factor and a t(n − 1) reference, as R's ``forecast::dm.test``.
        "ewc" is the mean square of the first ν cosine coefficients of d, each over the fitted shape of the
        spectrum, with a t(ν) reference. It alone allows for persistence beyond the overlap, and is the
        one to prefer.
    alternative : {"two-sided", "less", "greater"}
        "less" is the alternative that the first model has the lower mean loss.

    Returns
    -------
    DieboldMarianoResult

    Warns
    -----
    CorrscoreWarning
        If "acf" gives no positive variance, so that "bartlett" is used at the same h; if the losses are
        identical (statistic 0, p = 1); if they differ by a constant (statistic ±inf); or if they seem to
        overlap while `h` is 1.

    See Also
    --------
    compare_scores : All pairs of models, with a verdict.
    circular_block_bootstrap : The same question, by resampling.

    References
    ----------
    Diebold and Mariano (1995), Comparing predictive accuracy.
    Lazarus, Lewis, Stock and Watson (2018), HAR inference: recommendations for practice.

    Examples
    --------
    >>> import numpy as np
    >>> a, b = np.random.default_rng(0).normal([[1.5], [1.0]], size=(2, 200))
    >>> diebold_mariano(a, b, varestimator="ewc").p_value < 0.01
    True
    """
    estimator = as_option(varestimator, "varestimator", ["acf", "bartlett", "ewc"])
    alternative = as_option(alternative, "alternative", list(_ALTERNATIVES))
    pair = as_loss_pair(loss_a, loss_b, ("loss_a", "loss_b"))
    d = differential(pair)
    n = len(d.values)
    h = pair_overlap(h, pair, of_persistence=estimator != "ewc")
    d.warn_if_constant("the statistic is infinite")
    mean = float(d.values.mean() if d.constant is None else d.values[0])
    centred = d.values - mean

    if estimator == "ewc":
        variances, dfs = ewc_variance(centred[None], h)
        variance = float(variances[0])
        df = int(dfs[0])
    else:
        variance, estimator = _lag_variance(centred, h, estimator)
        variance = variance * n * n / ((n - h) * (n - h + 1))
        df = n - 1
    std_error = math.sqrt(variance / n)
    statistic = float(studentize(np.array(mean), np.array(std_error), d.rounding)[0])
    if d.constant is None and std_error <= d.rounding:
        warn(
            "The difference in losses varies, but its long-run variance is zero up to rounding, so the "
            "statistic is 0 or infinite. Check whether the losses repeat in an exact cycle."
        )
    p_value = 1.0 if d.constant == 0 else _p_value(statistic, df, alternative)
    return DieboldMarianoResult(
        statistic, p_value, mean * d.unit, n, h, df, estimator, alternative, std_error * d.unit
    )


def _lag_variance(centred: Floats, h: int, estimator: str) -> tuple[float, str]:
    if estimator == "acf":
        variance = truncated_variance(centred, h)
        if not centred.any() or variance > 8 * EPS * h * float(np.mean(centred**2)):
            return variance, "acf"
        warn(
            f"The 'acf' estimate of the variance is not positive at h = {h}, so the test uses 'bartlett' at "
            "the same h. Pass varestimator='bartlett' or 'ewc' to choose for yourself."
        )
    return bartlett_variance(centred, h), "bartlett"


def _p_value(statistic: float, df: int, alternative: str) -> float:
    if alternative == "two-sided":
        return 2 * float(upper_tail(abs(statistic), df))
    return float(upper_tail(statistic if alternative == "greater" else -statistic, df))
