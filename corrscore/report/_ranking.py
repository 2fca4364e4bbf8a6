"""One score's comparison, with what the captions need to say about it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from corrscore._errors import InputError
from corrscore._wording import listing
from corrscore.backtest import BacktestResult
from corrscore.inference import Comparison, GroupComparisons, compare_groups

#: What the caller passes on to another function, which checks it.
Options = Mapping[str, Any]

#: Those of `compare_scores`.
TEST_OPTIONS = ("alpha", "benchmark", "h", "n_boot", "seed", "block_len")
#: Monthly origins are enough to show year by year, and quarterly ones are not.
_FEWEST_IN_A_YEAR = 6


class Ranking(NamedTuple):
    score: Hashable
    result: BacktestResult
    comparison: Comparison

    @property
    def reference(self) -> Hashable:
        """The model to which differences are taken."""
        return self.comparison._reference

    @property
    def set_level(self) -> float:
        return 1 - self.comparison._alpha

    @property
    def models(self) -> list[Hashable]:
        """Best first."""
        return list(self.comparison.table.index)


def refuse_unknown(options: Iterable[str], known: Sequence[str], who: str) -> None:
    """Refuse options that would change nothing."""
    if unknown := [name for name in options if name not in known]:
        instead = f" It takes {listing(known, 12)}." if known else ""
        raise InputError(f"{who} takes no {listing(unknown)}.{instead}")


def mean_scores(result: BacktestResult) -> dict[Hashable, float]:
    """Each model's mean, best first. Dividing before summing keeps scores near the float limit finite."""
    means = {model: float((values / len(values)).sum()) for model, values in result.scores.items()}
    return dict(sorted(means.items(), key=lambda item: item[1]))


def by_group(result: BacktestResult, groups: object, options: Options) -> GroupComparisons:
    return compare_groups(result.to_frame(), result.origins, result._reach, groups, **options)


def yearly(result: BacktestResult, options: Options) -> GroupComparisons | None:
    """The comparison of each year, if there are models, years and dates enough to be worth showing."""
    if len(result.scores) < 2:
        return None
    try:
        years = by_group(result, "year", options)
    except InputError:
        return None
    return years if 2 <= len(years) <= len(result.origins) / _FEWEST_IN_A_YEAR else None
