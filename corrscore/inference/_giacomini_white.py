"""The Giacomini–White test of conditional predictive ability."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._pickling import picklable_result
from corrscore._tables import p_clause
from corrscore._wording import counted
from corrscore.inference._differential import ROUNDING, differential
from corrscore.inference._long_run import bartlett_root, cosine_coefficients, overlap_weights
from corrscore.inference._overlap import pair_overlap
from corrscore.inputs import Floats, as_flag, as_instruments, as_loss_pair

# A direction this much weaker than the strongest is a linear combination of the others.
_RANK_TOLERANCE = 1e-10


@picklable_result
@dataclass(frozen=True, repr=False)
class GiacominiWhiteResult:
    """The result of `giacomini_white`.

    Attributes
    ----------
    statistic, p_value : float
        A small p-value says that the instruments, or the constant, predict which model does better.
    df : int
        The number of linearly independent instruments, counting the constant.

    See Also
    --------
    giacomini_white : Makes one.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import giacomini_white
    >>> a, b = np.random.default_rng(0).normal([[2], [1]], size=(2, 200))
    >>> giacomini_white(a, b).df
    2
    """

    statistic: float
    p_value: float
    df: int
    #: The cosines behind the variance of the calibrated test, else 0.
    _cosines: int = 0

    def __repr__(self) -> str:
        name = "chi-squared"
        cosines = ""
        if self._cosines:
            name = "Hotelling's T-squared"
            cosines = f" and {counted(self._cosines, 'cosine')}"
        return (
            "Giacomini-White test that nothing known at the origin predicts the better model\n"
            f"  {name} {self.statistic:.4g} on {self.df} df{cosines}, {p_clause(self.p_value)}"
        )


def giacomini_white(
    loss_a: Any, loss_b: Any, instruments: Any = None, h: int = 1, *, calibrate: bool = False
) -> GiacominiWhiteResult:
    """Test whether anything known at the origin predicts ``d = loss_a - loss_b``.

    With Zₜ = instrumentsₜ · dₜ, the statistic is n Z̄'Ω⁻¹Z̄, where Ω is the uncentred Bartlett estimate
    with h − 1 lags. The reference is χ².

    Parameters
    ----------
    loss_a, loss_b : array_like, shape (n,)
        Two models' losses on the same dates.
    instruments : array_like, shape (n,) or (n, q), optional
        Row t must be known when forecast t is made: it is not lagged for you. A constant is added.
        The default is d lagged by h, which costs the first h dates.
    h : int
        How many consecutive losses overlap. Columns of a backtest's ``to_frame()`` raise 1 to its
        ``dm_horizon``.
    calibrate : bool
        Take Ω from the first n / h cosine coefficients of Z, corrected for the overlap, and Hotelling's T²
        as the reference. This holds the level under overlap.

    Returns
    -------
    GiacominiWhiteResult

    See Also
    --------
    fluctuation_test : Whether a model is better in some period.

    References
    ----------
    Giacomini and White (2006), Tests of conditional predictive ability.

    Examples
    --------
    >>> import numpy as np
    >>> crisis = np.arange(200) % 20 < 10
    >>> a, b = np.random.default_rng(0).normal([crisis, ~crisis])
    >>> giacomini_white(a, b, instruments=crisis).p_value < 0.01
    True
    """
    from scipy.special import chdtrc

    calibrate = as_flag(calibrate, "calibrate")
    pair = as_loss_pair(loss_a, loss_b, ("loss_a", "loss_b"))
    d = differential(pair)
    h = pair_overlap(h, pair)
    if instruments is None:
        known = d.values[:-h, None]
        outcome = d.values[h:]
    else:
        known = as_instruments(instruments, pair)
        outcome = d.values
    n, q = known.shape
    if n <= max(q + 1, h) or (calibrate and n // h <= q + 1):
        raise InputError(
            f"loss_a leaves {counted(n, 'date')} to test, too few for a constant and "
            f"{counted(q, 'instrument')} at h = {h}. Score more dates, or use fewer instruments."
        )
    d.warn_if_constant("the statistic only counts the dates")
    varying = _standardized(known)
    basis = _basis(np.column_stack([outcome, varying * outcome[:, None]]))
    df = basis.shape[1]
    if not df:
        return GiacominiWhiteResult(0.0, 1.0, q + 1)
    if d.constant is None and df <= varying.shape[1]:
        warn(
            "The instruments are collinear on the dates where the losses differ, so the test has "
            f"{df} df and not {varying.shape[1] + 1}. Drop any instrument that the others determine."
        )
    if calibrate and d.constant is None:
        return _hotelling(basis, h)
    root = bartlett_root(basis, h)
    mean = basis.mean(axis=0)
    statistic = n * float(mean @ np.linalg.solve(root.T @ root, mean))
    return GiacominiWhiteResult(statistic, float(chdtrc(df, statistic)), df)


def _hotelling(moments: Floats, h: int) -> GiacominiWhiteResult:
    """Under the null nothing is predictable h dates ahead, so overlap is all that shapes the spectrum."""
    from scipy.special import fdtrc

    n, df = moments.shape
    count = min(n // h, n - 1)
    cosines = cosine_coefficients(moments.T, count) * np.sqrt(overlap_weights(n, h, count))[:, None]
    _, sizes, axes = np.linalg.svd(cosines, full_matrices=False)
    # The moments are orthonormal. A combination of them that does not vary is a perfect prediction.
    ratios = axes @ moments.mean(axis=0) / np.maximum(sizes, _RANK_TOLERANCE)
    statistic = n * count * float(ratios @ ratios)
    spare = count - df + 1
    return GiacominiWhiteResult(
        statistic, float(fdtrc(df, spare, statistic * spare / (count * df))), df, count
    )


def _standardized(known: Floats) -> Floats:
    """The columns that vary, on one scale. Beside a constant, that changes nothing but the rounding."""
    spread = np.ptp(known, axis=0)
    varies = spread > ROUNDING * np.abs(known).max(axis=0)
    return np.asarray((known[:, varies] - np.median(known[:, varies], axis=0)) / spread[varies])


def _basis(moments: Floats) -> Floats:
    """Orthonormal columns with the span of `moments`; the statistic depends on nothing else."""
    largest = np.abs(moments).max(axis=0)
    if not largest.any():
        return moments[:, :0]
    left, singular, _ = np.linalg.svd(moments[:, largest > 0] / largest[largest > 0], full_matrices=False)
    return np.asarray(left[:, singular > _RANK_TOLERANCE * singular[0]])
