"""One model's checks in a sentence. Risk managers think in volatility, so it quotes roots of the ratios."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from corrscore._wording import label, listing
from corrscore.inference import ENOUGH_DATES
from corrscore.inputs import Floats

#: A model is not called right where an interval allows volatility to be wrong by this factor.
_WIDE = 1.5
_RISK_OF: dict[Hashable, str] = {
    "assets": "single assets",
    "mahalanobis": "its uncorrelated components (the Mahalanobis check)",
    "equal_weight": "the equal-weight portfolio",
    "inverse_volatility": "its inverse-volatility portfolio",
    "min_variance": "its minimum-variance portfolio",
}


def verdict(
    model: Hashable, checks: Sequence[Hashable], tests: Floats, failed: NDArray[np.bool_], dates: Floats
) -> str:
    """From each check's ratio and interval, whether it fails, and its number of independent dates."""
    name, tested = label(model), ~np.isnan(tests[:, 1])
    if np.isnan(tests[:, 0]).all():
        return f"{name} could not be checked at any date."
    if not tested.any() or (not failed.any() and dates.max() < ENOUGH_DATES):
        return f"{name} has too few dates for a verdict on its risk."
    if not failed.any():
        ratios, lows, highs = np.sqrt(tests[tested, :3].T)
        found = f"realized volatility is {_times(ratios.min(), ratios.max())} the forecast"
        if not tested.all():
            untested = listing(check for check, done in zip(checks, tested, strict=True) if not done)
            return f"{name} could not be tested on {untested}. It fails none of the other checks: {found}."
        if highs.max() < _WIDE and lows.min() > 1 / _WIDE:
            return f"{name} shows no clear error in its risk: {found}."
        return (
            f"{name} fails no check, but the data cannot confirm its risk: {found}, and the intervals allow "
            f"{_times(lows.min(), highs.max())}."
        )
    # A portfolio means more to the reader than the Mahalanobis ratio does.
    lead, *others = sorted(
        np.flatnonzero(failed).tolist(),
        key=lambda at: (checks[at] == "mahalanobis", -abs(np.log(tests[at, 0]))),
    )
    risk, ratio = _RISK_OF.get(checks[lead], f"the portfolio {label(checks[lead])}"), np.sqrt(tests[lead, 0])
    sentence = (
        f"{name} {'understates' if ratio > 1 else 'overstates'} the risk of {risk}: realized volatility is "
        f"{_times(ratio, ratio)} the forecast."
    )
    if others:
        sentence += f" It also fails {listing(checks[at] for at in sorted(others))}."
    if dates[lead] < ENOUGH_DATES:
        sentence += " The dates are few, so take that as a hint."
    return sentence


def _times(low: float, high: float) -> str:
    """'2.0 times', '0.97 to 1.04 times'."""
    form = ",.1f" if low >= 1.5 else ",.2f" if high >= 0.1 else ".2g"
    return f"{' to '.join(dict.fromkeys([format(low, form), format(high, form)]))} times"
