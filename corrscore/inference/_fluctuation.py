"""Giacomini and Rossi's test that two models are equally good at all times."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._pickling import picklable_result
from corrscore._tables import p_clause, percent
from corrscore._wording import argument, counted, listing
from corrscore.inference._differential import differential
from corrscore.inference._fluctuation_null import calibrated_fluctuation
from corrscore.inference._long_run import bartlett_variance, window_sums
from corrscore.inference._overlap import pair_overlap
from corrscore.inputs import Floats, as_flag, as_fraction, as_loss_pair, describe_rows

# Giacomini and Rossi (2010), Table 1, two-sided: by the window's share of the dates, then by level.
_CRITICAL_VALUES = {
    0.1: {0.05: 3.393, 0.1: 3.170},
    0.2: {0.05: 3.179, 0.1: 2.948},
    0.3: {0.05: 3.012, 0.1: 2.766},
    0.4: {0.05: 2.890, 0.1: 2.626},
    0.5: {0.05: 2.779, 0.1: 2.500},
    0.6: {0.05: 2.634, 0.1: 2.356},
    0.7: {0.05: 2.560, 0.1: 2.252},
    0.8: {0.05: 2.433, 0.1: 2.130},
    0.9: {0.05: 2.248, 0.1: 1.950},
}


@picklable_result
@dataclass(frozen=True, eq=False, repr=False)
class FluctuationResult:
    """The result of `fluctuation_test`.

    Attributes
    ----------
    statistics : ndarray
        One for each window, in order; the last window ends at the last date. A positive value says that
        the first model did worse in that window.
    critical_value : float
        The bound on their absolute values.
    rejected : bool
        Whether any statistic passes it.
    p_value : float or None
        Of the calibrated test; the published table gives none.
    """

    statistics: Floats
    critical_value: float
    rejected: bool
    _alpha: float
    _peak_window: str
    p_value: float | None = None

    def __repr__(self) -> str:
        peak = float(self.statistics[np.argmax(np.abs(self.statistics))])
        verdict = "no period shows a clear difference"
        if self.rejected:
            verdict = f"the {'second' if peak > 0 else 'first'} model is better in at least one period"
        if self.p_value is not None:
            verdict += f" ({p_clause(self.p_value)})"
        return (
            f"Fluctuation test at the {percent(self._alpha)} level: {verdict}\n"
            f"  {counted(len(self.statistics), 'statistic')} from {self.statistics.min():.4g} to "
            f"{self.statistics.max():.4g}, critical value {self.critical_value:.4g} on either side\n"
            f"  largest difference: {self._peak_window}"
        )


def fluctuation_test(
    loss_a: Any, loss_b: Any, window: float = 0.3, h: int = 1, alpha: float = 0.05, *, calibrate: bool = False
) -> FluctuationResult:
    """Test whether ``d = loss_a - loss_b`` has mean zero in every period.

    Each statistic is the sum of d over w = round(window · n) consecutive dates, divided by σ√w. σ² is the
    uncentred Bartlett variance of the whole sample, with h − 1 lags and divisor n − 1.

    Parameters
    ----------
    loss_a, loss_b : array_like, shape (n,)
        Two models' losses on the same dates.
    window : {0.1, 0.2, ..., 0.9}
        The share of the dates in each window.
    h : int
        How many consecutive losses overlap. Columns of a backtest's ``to_frame()`` raise 1 to its
        ``dm_horizon``.
    alpha : {0.05, 0.1}
        The level of the two-sided test.
    calibrate : bool
        Allow for overlap and persistence. σ² is then the "ewc" variance of d less its largest shift in
        level, and the null is simulated, with a fixed seed, from the spectrum fitted to d. Any `window` and
        any `alpha` from 0.0001 will do, and the result has a p-value.

    Returns
    -------
    FluctuationResult

    References
    ----------
    Giacomini and Rossi (2010), Forecast comparisons in unstable environments.

    Examples
    --------
    >>> import numpy as np
    >>> a, b = np.random.default_rng(0).normal(size=(2, 200))
    >>> fluctuation_test(a + (np.arange(200) >= 140), b).rejected
    True
    """
    if calibrate := as_flag(calibrate, "calibrate"):
        window, alpha = as_fraction(window, "window"), as_fraction(alpha, "alpha")
    else:
        window = _tabulated(window, "window", _CRITICAL_VALUES)
        alpha = _tabulated(alpha, "alpha", _CRITICAL_VALUES[window])
    pair = as_loss_pair(loss_a, loss_b, ("loss_a", "loss_b"))
    d = differential(pair)
    n = len(d.values)
    h = pair_overlap(h, pair)
    width = round(window * n)
    if not 1 <= width < n:
        raise InputError(
            f"window is {window:g}, which is {width} of the {counted(n, 'date')}. "
            "Pass a share nearer to 0.5, or score more dates."
        )
    if d.constant == 0:
        warn("The two loss series are identical, so every statistic is 0. Check that the models differ.")
    else:
        d.warn_if_constant(
            "the statistics are infinite" if calibrate else "the statistics only count the dates"
        )
    if calibrate:
        statistics, critical, p_value = calibrated_fluctuation(d, width, h, alpha)
    else:
        variance = bartlett_variance(d.values, h) * n / (n - 1)
        statistics = window_sums(d.values, width)[width - 1 : n] / (math.sqrt(variance * width) or 1)
        critical, p_value = _CRITICAL_VALUES[window][alpha], None
    peak = int(np.argmax(np.abs(statistics)))
    rejected = bool(abs(statistics[peak]) > critical)
    return FluctuationResult(
        statistics, critical, rejected, alpha, describe_rows(pair, peak, peak + width - 1), p_value
    )


def _tabulated(value: object, name: str, valid: Iterable[float]) -> float:
    number = as_fraction(value, name)
    for entry in valid:
        if math.isclose(number, entry, rel_tol=1e-6):
            return entry
    raise InputError(
        f"{name} is {number:g}, for which no critical value is published. Use one of {listing(valid, 9)}, "
        f"or {argument(calibrate=True)}."
    )
