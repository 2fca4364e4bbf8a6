"""What there is to show of an evaluation."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

from corrscore.backtest import BacktestResult
from corrscore.diagnostics import Diagnostics
from corrscore.inputs import Floats, Ints


@dataclass(frozen=True)
class Subject:
    """The contents of an `Evaluation`, or one backtest under the score name None."""

    results: Mapping[Hashable, BacktestResult]
    notes: Sequence[str] = ()
    settings: Mapping[str, str] = field(default_factory=dict)
    #: For each model, the root mean square error of every entry of its mean forecast: NaN for two assets
    #: that were never scored together. Empty where the maps were not kept.
    errors: Mapping[Hashable, Floats] = field(default_factory=dict)
    assets: Sequence[Hashable] | None = None
    #: The number of assets scored at each origin.
    n_assets: Ints | None = None
    diagnostics: Diagnostics | None = None
    #: "month" and so on, for a calendar horizon.
    period: str | None = None
