"""What there is to show of an evaluation."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

from corrscore.backtest import BacktestResult
from corrscore.inputs import Floats


@dataclass(frozen=True)
class Subject:
    """The contents of an `Evaluation`."""

    results: Mapping[Hashable, BacktestResult]
    notes: Sequence[str]
    settings: Mapping[str, str]
    #: For each model, the root mean square error of every entry of its mean forecast.
    errors: Mapping[Hashable, Floats]
    assets: Sequence[Hashable] | None
