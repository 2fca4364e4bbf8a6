"""What there is to show of an evaluation."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from corrscore._errors import InputError
from corrscore.backtest import BacktestResult
from corrscore.diagnostics import Diagnostics
from corrscore.inputs import Floats, Ints
from corrscore.report._picture import LINES, Look, looks_of
from corrscore.report._ranking import mean_scores
from corrscore.risk import Track
from corrscore.scores import SCORES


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

    @property
    def never_negative(self) -> list[Hashable]:
        """The scores for which a ratio of two means makes sense."""
        return [score for score in self.results if score in SCORES and SCORES[str(score)].never_negative]

    def track(self) -> Track:
        raise InputError("This evaluation has no track record.")

    def red_zones(self) -> dict[Hashable, str]:
        return {}

    def provenance(self) -> str:
        return ""

    @cached_property
    def looks(self) -> dict[Hashable, Look]:
        """Each model's look in every picture. Where colours run out, the best models have their own."""
        first = next(iter(self.results.values()))
        return looks_of(first.scores if len(first.scores) <= len(LINES) else mean_scores(first))


#: One evaluation, or one for each horizon.
Shown = Subject | Mapping[int, Subject]
