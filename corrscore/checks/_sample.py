"""The few numbers of each date that a run keeps for its guards."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from corrscore.inputs import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

_MOST_ASSETS = 12


def watched_entries(size: int) -> tuple[Ints, Ints]:
    """Rows and columns of a few entries of a matrix: some variances, and a covariance of each."""
    assets = np.unique(np.linspace(0, size - 1, min(size, _MOST_ASSETS)).round().astype(np.intp))
    pairs = len(assets) if len(assets) > 2 else len(assets) - 1
    return np.concatenate([assets, assets[:pairs]]), np.concatenate([assets, np.roll(assets, -1)[:pairs]])


def watched_correlations(entries: Floats) -> Floats:
    """The correlations among `watched_entries`, as (dates, pairs). NaN where a variance is not positive."""
    assets = (entries.shape[1] + 1) // 2
    with np.errstate(all="ignore"):
        deviations = np.sqrt(np.where(entries[:, :assets] > 0, entries[:, :assets], np.nan))
        scale = deviations * np.roll(deviations, -1, axis=1)
        correlations: Floats = entries[:, assets:] / scale[:, : entries.shape[1] - assets]
    return correlations


def days_apart(dates: pd.Index[Any], rows: Ints | None = None) -> float | None:
    """The usual calendar days from one row to the next, given some rows' dates. None if they are numbers."""
    import pandas as pd

    if isinstance(dates, pd.PeriodIndex):
        dates = dates.to_timestamp()
    if not isinstance(dates, pd.DatetimeIndex) or len(dates) < 2:
        return None
    days = (dates[1:] - dates[:-1]).to_numpy() / np.timedelta64(1, "D")
    return float(np.median(days if rows is None else days / np.diff(rows)))


@dataclass(frozen=True)
class ScoreColumn:
    """One score of a run, and what the guards must know of it."""

    name: Hashable
    #: (dates, models), in the order of `RunSample.forecasts`.
    losses: Floats
    #: Whether multiplying a forecast by a constant leaves it unchanged.
    scale_free: bool = False
    #: Whether it judges the whole distribution, and if so whether sampling noise was added to that.
    distribution: bool = False
    noisy: bool = False
    #: Whether it judges the differences between entries, and whether it allows for the number of draws.
    pairwise: bool = False
    fair: bool = False
    #: Whether it means what its name says only for covariances.
    covariances: bool = False


@dataclass(frozen=True)
class RunSample:
    """The `watched_entries` of each scored outcome and mean forecast, as (dates, entries).

    An entry is NaN at a date at which one of its assets was not scored.
    """

    entries: tuple[Ints, Ints]
    outcomes: Floats
    forecasts: Mapping[Hashable, Floats]
    #: The row of each date, in the returns or in the realized series, and its label.
    origins: Ints
    dates: pd.Index[Any] | None
    #: The rows from an origin to the end of its outcome.
    horizon: int
    #: Whether the outcomes are correlation matrices.
    correlations: bool
    #: Whether the outcomes were computed from returns, rather than given.
    from_returns: bool
    #: The models whose forecasts were made elsewhere, each with its `dated_by` (None if undated).
    stored: Mapping[Hashable, str | None]
    #: The rows of `horizon` that lie before the outcome.
    purge_gap: int = 0
    scores: Sequence[ScoreColumn] = ()
    #: The rows behind an outcome, less one if their mean was subtracted. None if that is not known.
    degrees_of_freedom: int | None = None
    #: For the models that give several draws, the draws' mean distance from their mean, at each entry.
    spreads: Mapping[Hashable, Floats] = field(default_factory=dict)
    #: For factor models, the part of each entry that is specific variance.
    specific: Mapping[Hashable, Floats] = field(default_factory=dict)
    #: The `past_variances` of the watched assets, if there are returns.
    past: Floats | None = None

    @property
    def variances(self) -> NDArray[np.bool_]:
        """Which entries are on the diagonal."""
        return np.equal(*self.entries)
