"""One score's comparison, with what the captions need to say about it."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

from corrscore.backtest import BacktestResult
from corrscore.inference import Comparison


class Ranking(NamedTuple):
    score: Hashable
    result: BacktestResult
    comparison: Comparison

    @property
    def reference(self) -> Hashable:
        """The model to which differences are taken."""
        benchmark = self.comparison._benchmark
        name: Hashable = self.comparison.best if benchmark is None else benchmark
        return name

    @property
    def set_level(self) -> float:
        return 1 - self.comparison._alpha

    @property
    def models(self) -> list[Hashable]:
        """Best first."""
        return list(self.comparison.table.index)


def mean_scores(result: BacktestResult) -> dict[Hashable, float]:
    """Each model's mean, best first. Dividing before summing keeps scores near the float limit finite."""
    means = {model: float((values / len(values)).sum()) for model, values in result.scores.items()}
    return dict(sorted(means.items(), key=lambda item: item[1]))
