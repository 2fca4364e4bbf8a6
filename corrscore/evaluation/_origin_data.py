"""What is settled at an origin before any model is asked."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from corrscore.forecasts import Outcome
from corrscore.inputs import Ints


class History(NamedTuple):
    """The rows [start, end) that a model may see at an origin."""

    origin: int
    start: int
    end: int
    #: The positions of the assets in it, with 0 in their gaps; or None for every asset, gaps as they are.
    columns: Ints | None


@dataclass(slots=True)
class OriginData:
    """The outcome, still to be checked, and the assets. The counts are those of `OutcomeFacts`."""

    origin: int
    outcome: Outcome
    #: The rows behind the outcome, or 0 if they are unknown.
    n_obs: int = 0
    history: History | None = None
    #: The positions of the assets that are scored, or None for all.
    assets: Ints | None = None
    n_vanished: int = 0
    n_uncovered: int = 0
    history_gaps: int = 0
    outcome_gaps: int = 0
