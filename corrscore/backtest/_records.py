"""What is kept of each origin."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from corrscore.backtest._warning_log import Caught
from corrscore.inputs import Floats, Ints


@dataclass(slots=True)
class ForecastScores:
    """One forecast's scores, and the few other numbers that outlive it."""

    scores: Sequence[float] | Floats
    #: 1 for a point, the size of an ensemble, or 0 for a distribution that is exact.
    n_draws: int = 0
    #: The entries of its mean that the guards watch.
    watched: Floats | None = None
    #: Of each entry of its mean. The accumulator adds them up, and lets them go.
    squared_errors: Floats | None = None
    diagnostics: Floats | None = None
    #: Of each portfolio. The accumulator turns them into `turnover`, and lets them go.
    weights: Floats | None = None
    turnover: Floats | None = None


@dataclass(slots=True)
class OutcomeFacts:
    """The few numbers that outlive an outcome."""

    n_assets: int
    is_correlation: bool
    watched: Floats
    #: Two sums over the matrix, by which two runs can tell that they met the same outcome.
    fingerprint: Floats
    #: The positions of the assets that were scored, or None for all. The accumulator lets them go.
    assets: Ints | None = None
    #: Assets that the models saw but the outcome lacks, and assets that a stored or online forecast lacks.
    n_vanished: int = 0
    n_uncovered: int = 0
    #: Gaps that were taken as zero returns.
    history_gaps: int = 0
    outcome_gaps: int = 0
    #: The rows behind the outcome, or 0 if they are unknown.
    n_obs: int = 0


class Failure(NamedTuple):
    """Why an origin has no scores."""

    model: Hashable
    reason: str
    cause: BaseException
    #: Whether the cause is an InputError, and whether it is a LimitError. It may not survive pickling.
    refused: bool
    fatal: bool = False


@dataclass(slots=True)
class OriginResult:
    """What one origin gave: scores for every model, a failure, or neither if it had too few assets."""

    origin: int
    forecasts: list[ForecastScores] = field(default_factory=list)
    outcome: OutcomeFacts | None = None
    severity: float | None = None
    failure: Failure | None = None
    warnings: list[Caught] = field(default_factory=list)
