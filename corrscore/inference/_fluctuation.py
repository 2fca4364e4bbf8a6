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
from corrscore.inference._differential import Differential, differential, studentize
from corrscore.inference._long_run import bartlett_variance, ewc_variance, shape_family, spectra, window_sums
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
_FEWEST_DRAWS = 1000
_DRAWS_IN_TAIL = 20
_SMALLEST_LEVEL = 1e-4
_CHUNK = 2**16
# Two means leave no variation in two dates, and hardly any in three.
_FEWEST_DATES = 4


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

    See Also
    --------
    fluctuation_test : Makes one.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import fluctuation_test
    >>> a, b = np.random.default_rng(0).normal([[2], [1]], size=(2, 200))
    >>> fluctuation_test(a, b, window=0.5).statistics.shape
    (101,)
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

    See Also
    --------
    Evaluation.compare_by : A verdict for each period that you name.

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
        window = as_fraction(window, "window")
        alpha = as_fraction(alpha, "alpha")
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
        statistics, critical, p_value = _calibrated(d, width, h, alpha)
    else:
        variance = bartlett_variance(d.values, h) * n / (n - 1)
        statistics = window_sums(d.values, width)[width - 1 : n] / (math.sqrt(variance * width) or 1)
        critical = _CRITICAL_VALUES[window][alpha]
        p_value = None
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


def _calibrated(d: Differential, width: int, h: int, alpha: float) -> tuple[Floats, float, float]:
    """The statistic of each window, the critical value and the p-value."""
    n = len(d.values)
    if alpha < _SMALLEST_LEVEL:
        raise InputError(
            f"alpha is {alpha:g}, too far in the tail to simulate. Use {_SMALLEST_LEVEL:g} or more."
        )
    if n < _FEWEST_DATES:
        raise InputError(f"loss_a has {n} dates, and the calibrated test needs {_FEWEST_DATES}. Score more.")
    # With the sample itself, the draws make a round number.
    null = _null_peaks(d.values, width, h, max(_FEWEST_DRAWS, math.ceil(_DRAWS_IN_TAIL / alpha)) - 1)
    sums, std_error = _window_sums_with_error(d.values[None], width, h)
    rounding = d.rounding * math.sqrt(n * width) if d.constant is None else abs(d.values[0]) / 64
    statistics = studentize(sums[:, 0], np.broadcast_to(std_error, len(sums)), rounding)[0]
    above = int(np.count_nonzero(null >= np.abs(statistics).max()))
    critical = float(np.sort(null)[-int(alpha * (len(null) + 1) + 1e-9)])
    return statistics, critical, (above + 1) / (len(null) + 1)


def _window_sums_with_error(series: Floats, width: int, h: int) -> tuple[Floats, Floats]:
    """Windows by rows of `series`: their sums; and for each row the standard error of such a sum."""
    variance = ewc_variance(_without_largest_shift(series), h)[0]
    return window_sums(series.T, width)[width - 1 : series.shape[1]], np.sqrt(variance * width)


def _without_largest_shift(series: Floats) -> Floats:
    """Each row less two means: within the span between the extremes of its running sum, and outside it.

    Left in, a change of leader would pass for persistence, and the larger it was, the less it would count.
    """
    centred = series - series.mean(axis=1, keepdims=True)
    path = np.cumsum(centred, axis=1)
    dates = np.arange(series.shape[1])
    inside = (dates > path.argmin(axis=1)[:, None]) ^ (dates > path.argmax(axis=1)[:, None])
    step = inside - inside.mean(axis=1, keepdims=True)
    squares = np.einsum("ij,ij->i", step, step)
    step *= (np.einsum("ij,ij->i", centred, step) / np.where(squares, squares, 1))[:, None]
    return np.asarray(centred - step)


def _null_peaks(values: Floats, width: int, h: int, draws: int) -> Floats:
    """The largest absolute statistic of Gaussian series, each with a shape drawn from the fit to `values`."""
    from scipy.fft import idct

    n = len(values)
    rng = np.random.default_rng(0)
    family = shape_family(n, h)
    roots = np.sqrt(spectra(n, h))
    energies = family.band_energies(family.cosines((values - values.mean())[None]))
    posterior = family.posterior(family.log_likelihoods(energies))[:, 0]
    shapes = np.searchsorted(np.cumsum(posterior), (np.arange(draws) + 0.5) / draws)
    peaks = []
    for some in np.array_split(shapes, min(draws, -(-draws * n // _CHUNK))):
        series = idct(rng.standard_normal((len(some), n)) * roots[some], norm="ortho")
        sums, std_error = _window_sums_with_error(series, width, h)
        peaks.append(np.abs(sums).max(axis=0) / std_error)
    return np.concatenate(peaks)
