"""One model's checks in a sentence. Risk managers think in volatility, so it quotes roots of the ratios."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corrscore._wording import label, listing
from corrscore.inference import ENOUGH_DATES
from corrscore.inputs import Floats

#: A model is not called right where an interval allows volatility to be wrong by this factor.
_WIDE = 1.5
_RISK_OF: dict[Hashable, str] = {
    "assets": "the average asset",
    "mahalanobis": "its uncorrelated components (the Mahalanobis check)",
    "equal_weight": "the equal-weight portfolio",
    "inverse_volatility": "its inverse-volatility portfolio",
    "min_variance": "its minimum-variance portfolio",
}


class Findings(NamedTuple):
    """What the tests found for one model. Each array has a row for each check."""

    checks: Sequence[Hashable]
    #: The mean ratio and the ends of its interval, and whether it fails.
    levels: Floats
    failed: NDArray[np.bool_]
    #: The columns of `Calibration.timing`, and whether it fails.
    timing: Floats
    mistimed: NDArray[np.bool_]
    independent_dates: Floats


class Verdict(NamedTuple):
    """`clear` is whether it says that the model shows no clear error."""

    text: str
    clear: bool = False


def verdict(model: Hashable, found: Findings, objection: str = "") -> Verdict:
    """`objection` is a sentence on a fault that another test has found."""
    name = label(model)
    tested = ~np.isnan(found.levels[:, 1])
    if np.isnan(found.levels[:, 0]).all():
        text = f"{name} could not be checked at any date."
    elif found.failed.any():
        text = _wrong_level(name, found)
    elif found.mistimed.any():
        text = f"{name} {_wrong_timing(found)}"
    elif not tested.any() or found.independent_dates.max() < ENOUGH_DATES:
        text = f"{name} has too few dates for a verdict on its risk."
    else:
        ratios, lows, highs = np.sqrt(found.levels[tested].T)
        seen = f"realized volatility is {_times(ratios.min(), ratios.max())} the forecast"
        if not tested.all():
            untested = named_checks(compress(found.checks, ~tested))
            text = f"{name} could not be tested on {untested}. It fails none of the other checks: {seen}."
        elif highs.max() >= _WIDE or lows.min() <= 1 / _WIDE:
            text = (
                f"{name} fails no check, but the data cannot confirm its risk: {seen}, and the intervals "
                f"allow {_times(lows.min(), highs.max())}."
            )
        elif objection:
            text = f"{name} passes the checks of its variance: {seen}."
        else:
            return Verdict(f"{name} shows no clear error in its risk: {seen}.", clear=True)
    return Verdict(f"{text} {objection}".rstrip())


def _wrong_level(name: str, found: Findings) -> str:
    lead = _lead(found, found.failed, np.abs(np.log(np.where(found.failed, found.levels[:, 0], 1))))
    ratio = np.sqrt(found.levels[lead, 0])
    sentence = (
        f"{name} {'understates' if ratio > 1 else 'overstates'} the risk of {risk_of(found.checks[lead])}: "
        f"realized volatility is {_times(ratio, ratio)} the forecast."
    )
    others = found.failed & (np.arange(len(found.checks)) != lead)
    if others.any():
        sentence += f" It also fails {named_checks(compress(found.checks, others))}."
    if found.independent_dates[lead] < ENOUGH_DATES:
        sentence += " The dates are few, so take that as a hint."
    if found.mistimed.any():
        sentence += f" And it {_wrong_timing(found)}"
    return sentence


def _wrong_timing(found: Findings) -> str:
    lead = _lead(found, found.mistimed, np.abs(found.timing[:, 0]))
    statistic, _, low, high = found.timing[lead]
    risk = risk_of(found.checks[lead])
    if statistic < 0:
        return f"overreacts: after the risk of {risk} was understated, it tends to be overstated next."
    if low == high:
        return f"lags: its errors in the risk of {risk} last from one date to the next."
    return (
        f"lags: from year to year, the realized volatility of {risk} is {_times(*np.sqrt([low, high]))} "
        "the forecast."
    )


def _lead(found: Findings, among: NDArray[np.bool_], sizes: Floats) -> int:
    """The check to speak of. A portfolio means more to the reader than the Mahalanobis ratio does."""
    places: list[int] = np.flatnonzero(among).tolist()
    return min(places, key=lambda at: (found.checks[at] == "mahalanobis", -sizes[at]))


def risk_of(check: Hashable) -> str:
    """Whose risk a check is about, in words."""
    return _RISK_OF.get(check, f"the portfolio {label(check)}")


def named_checks(checks: Iterable[Hashable]) -> str:
    """As the tables name them, but for "assets", which would mislead in a sentence."""
    checks = list(checks)
    average = f"the check of {_RISK_OF['assets']}" if "assets" in checks else ""
    others = listing(check for check in checks if check != "assets")
    return ", ".join(filter(None, [average, others]))


def _times(low: float, high: float) -> str:
    """'2.0 times', '0.97 to 1.04 times'."""
    form = ",.1f" if low >= 1.5 else ",.2f" if high >= 0.1 else ".2g"
    return f"{' to '.join(dict.fromkeys([format(low, form), format(high, form)]))} times"
