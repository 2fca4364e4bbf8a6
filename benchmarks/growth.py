"""Time and working memory at ten times the usual size. Usage: growth.py [WORD]."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import backtests as b
import contenders as c
import studies as s
from contest import times
from measure import correlations, duration, header, machine, measure, memory, row

import corrscore as cs

Prepare = Callable[[], c.Call]


def qlike(size: int, dates: int) -> c.Call:
    return partial(cs.qlike_loss, correlations(size, dates), correlations(size, dates, seed=1))


def warmed(small: Prepare, large: Prepare) -> c.Call:
    """The large call, once a small one has loaded the libraries."""
    small()()
    return large()


def score(name: str, *designs: tuple[int, int, int]) -> list[Prepare]:
    return [partial(c.our_score, name, *design) for design in designs]


def steps() -> Iterator[tuple[Any, ...]]:
    """What grows, the factor that the algorithm's order predicts, and the small and the large job."""
    yield "backtest, 200 origins: K 20 → 200", 1000, *(partial(b.daily, size, 200) for size in (20, 200))
    yield "backtest, K = 20: origins 2,000 → 20,000", 10, *(partial(b.daily, 20, n) for n in (2000, 20_000))
    yield (
        "backtest, K = 20, 500 origins: models 10 → 100",
        10,
        *(partial(b.many_models, 20, 500, m) for m in (10, 100)),
    )
    yield (
        "backtest, 50 factors: K 5,000 → 50,000",
        10,
        *(partial(b.given_forecast, size, 12, False) for size in (5000, 50_000)),
    )
    yield (
        "backtest, online, K = 20: rows 2,500 → 25,000",
        10,
        *(partial(b.with_diagnostics, 20, n, 252, True) for n in (2500, 25_000)),
    )
    yield "extend by a day, K = 50: years 2 → 20", 10, *(partial(s.morning_after, years) for years in (2, 20))
    yield (
        "realized series, refitted paths, 3 horizons: dates 500 → 5,000",
        10,
        *(partial(s.refitted_on_matrices, dates) for dates in (500, 5000)),
    )
    years = (2500, 25_000)
    yield (
        "breakdown, summed, relative scores: origins 2,500 → 25,000",
        10,
        *(partial(s.explained_means, dates) for dates in years),
    )
    for method in ("compare", "calibration", "value_at_risk", "performance", "monitor", "breakdown", "tuned"):
        yield f"`{method}()`: origins 2,500 → 25,000", 10, *(partial(s.question, method, n) for n in years)
    yield "energy, 1,000 draws: K 50 → 500", 98, *score("energy", (50, 1000, 1), (500, 1000, 1))
    yield "energy, K = 10: draws 2,000 → 20,000", 100, *score("energy", (10, 2000, 1), (10, 20_000, 1))
    yield (
        "energy, K = 10, 100 draws: dates 500 → 5,000",
        10,
        *score("energy", (10, 100, 500), (10, 100, 5000)),
    )
    yield "variogram, point: K 50 → 500", 10_379, *score("variogram", (50, 1, 1), (500, 1, 1))
    yield "variogram, 200 draws: K 10 → 100", 12_373, *score("variogram", (10, 200, 1), (100, 200, 1))
    yield "variogram, K = 30: draws 500 → 5,000", 10, *score("variogram", (30, 500, 1), (30, 5000, 1))
    yield (
        "variogram, point, K = 10: dates 5,000 → 50,000",
        10,
        *score("variogram", (10, 1, 5000), (10, 1, 50_000)),
    )
    yield "QLIKE, K = 10: dates 5,000 → 50,000", 10, *(partial(qlike, 10, n) for n in (5000, 50_000))
    yield "QLIKE, 100 dates: K 50 → 500", 1000, *(partial(qlike, size, 100) for size in (50, 500))
    yield (
        "bootstrap, B = 10,000: n 2,500 → 25,000",
        10,
        *(partial(c.our_bootstrap, n, 10_000) for n in (2500, 25_000)),
    )
    yield "MCS, 100 models: n 1,000 → 10,000", 10, *(partial(c.our_mcs, n, 100) for n in (1000, 10_000))
    yield "MCS, 100 models: B 1,000 → 10,000", 10, *(partial(c.our_mcs, 1000, 100, b) for b in (1000, 10_000))
    yield "MCS: models 100 → 1,000", 100, *(partial(c.our_mcs, 1000, m) for m in (100, 1000))
    yield (
        "MCS: models 1,000 → 10,000 (m×m is 800 MB)",
        100,
        *(partial(c.our_mcs, 1000, m) for m in (1000, 10_000)),
    )


def main(word: str = "") -> None:
    print(machine("numpy", "scipy") + "; without numba")
    header("what grows", "time after", "factor", "order predicts", "memory after")
    for name, predicted, small, large in steps():
        if word in name:
            before = measure(small, numba=False)
            after = measure(partial(warmed, small, large), False, long=before.seconds * predicted > 3)
            factor = times(after.seconds / before.seconds)
            row([name, duration(after.seconds), factor, f"{predicted:,}", memory(after)])


if __name__ == "__main__":
    main(*sys.argv[1:])
