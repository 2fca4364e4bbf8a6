"""What is settled at an origin before any model is asked."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from corrscore.forecasts import Outcome
from corrscore.inputs import Ints

#: From an origin, the assets that a model can forecast there, or None for any that it is given.
Coverage: TypeAlias = Callable[[int], NDArray[np.bool_] | None]


class History(NamedTuple):
    """The rows [start, end) that a model may see at an origin."""

    origin: int
    start: int
    end: int
    #: The positions of the assets in it, with 0 in their gaps; or None for every asset, gaps as they are.
    columns: Ints | None


class Losses(NamedTuple):
    """What a universe cost at an origin."""

    #: Assets that the models saw but the outcome lacks, and assets that a stored or online forecast lacks.
    n_vanished: int = 0
    n_uncovered: int = 0
    #: Gaps that were taken as zero returns.
    history_gaps: int = 0
    outcome_gaps: int = 0


@dataclass(slots=True)
class Scene:
    """The outcome, still to be checked, and the assets."""

    origin: int
    outcome: Outcome
    #: The rows of the outcome, counted from 0 for the one after the origin.
    steps: range
    #: The returns behind the outcome, or 0 if they are unknown.
    n_obs: int = 0
    history: History | None = None
    #: The positions of the assets that are scored, or None for all.
    assets: Ints | None = None
    losses: Losses | None = None
    #: Those assets and the ones whose market is only closed, if there are such. Portfolios keep both.
    held: Ints | None = None
