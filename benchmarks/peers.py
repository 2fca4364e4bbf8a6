"""corrscore beside the fastest peer for each job. Usage: peers.py [WORD], for the jobs with WORD in the name.

Exits non-zero if an answer disagrees.
"""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import backtests as b
import contenders as c
import noise
import studies as s
from contest import (
    Job,
    Peer,
    run,
    same,
    same_but_for_resampling,
    same_but_for_sampling,
    same_verdict,
    timed,
    times,
)
from measure import duration, header, machine, measure, row


def score_job(name: str, design: tuple[Any, ...], lines: list[Any], *extra: Peer, **options: Any) -> Job:
    peers = [
        Peer(f"scoringrules ({backend})", timed(c.scoringrules, backend, *design, **options))
        for backend in ("numpy", "numba")
    ]
    if design[-1] == 1 and not options:
        peers.append(Peer("R scoringRules", partial(c.r_score, *design[:-1])))
    return Job(name, partial(c.our_score, *design, **options), [*peers, *extra], lines)


def mcs_job(models: int, lines: list[Any]) -> Job:
    peers = [
        Peer(f"bankai ({way})", timed(c.bankai_mcs, way, 1000, models), same_but_for_resampling)
        for way in ("1-pass", "2-pass")
    ]
    # arch holds B×m×m values, 8 GB at 1,000 models, and R's MCS takes far longer still.
    if models <= 100:
        peers.append(Peer("arch", timed(c.arch_mcs, 1000, models)))
    if models <= 10:
        peers.append(Peer("R MCS", partial(c.r_mcs, 1000, models), same_verdict))
    return Job(f"range MCS, {models:,} models, n = B = 1,000", partial(c.our_mcs, 1000, models), peers, lines)


def kernel_jobs() -> Iterator[Job]:
    gram = Peer("bare X @ X.T", timed(c.bare_gram, 50, 1000), None, yardstick=True)
    lines = [(False, ""), (False, "bare")]
    yield score_job("energy, K = 50, 1,000 draws", ("energy", 50, 1000, 1), lines, gram)
    yield score_job("variogram, K = 30, 500 draws", ("variogram", 30, 500, 1), [(False, ""), (True, "")])
    for p in (1.0, 0.7):
        both = [(False, ""), (True, "")]
        yield score_job(f"variogram, K = 30, 500 draws, p = {p:g}", ("variogram", 30, 500, 1), both, p=p)
    whole = [
        Peer(
            f"whole matrices, scoringrules ({way})",
            timed(c.scoringrules_on_matrices, way, 10, 5000),
            same,
            True,
        )
        for way in ("numpy", "numba")
    ]
    lines = [(False, ""), (False, "whole")]
    yield score_job("energy, 5,000 points, K = 10", ("energy", 10, 1, 5000), lines, *whole)
    for score in ("variogram", "geodesic"):
        yield score_job(f"{score}, 5,000 points, K = 10", (score, 10, 1, 5000), [(False, "")])
    draws = partial(c.isotropic, 30, sampled=True)
    sampling = [
        Peer(f"500 draws ({name})", partial(measure, draws, numba), same_but_for_sampling, yardstick=True)
        for name, numba in (("NumPy", False), ("fast", True))
    ]
    lines = [(False, peer.name) for peer in sampling]
    yield Job(
        "isotropic variogram, K = 30, 2 atoms", partial(c.isotropic, 30, sampled=False), sampling, lines
    )
    arch = Peer("arch", timed(c.arch_bootstrap, 2500, 10_000))
    yield Job(
        "bootstrap, n = 2,500, B = 10,000", partial(c.our_bootstrap, 2500, 10_000), [arch], [(False, "")]
    )
    yield mcs_job(10, [(False, ""), (False, "R MCS")])
    yield mcs_job(100, [(False, "arch"), (False, "bankai")])
    yield mcs_job(1000, [(False, "bankai"), (True, "bankai")])


def whole_job(name: str, ours: Callable[[], c.Call], *peers: Peer) -> Job:
    """Against the first peer. The others are listed with the details."""
    return Job(name, ours, list(peers), [(False, peers[0].name)], rounds=3)


def whole_jobs() -> Iterator[Job]:
    loop = Peer("NumPy loop", timed(b.daily_loop, 20, 2000))
    yield whole_job("backtest, K = 20, 2,000 daily origins", partial(b.daily, 20, 2000), loop)
    yield whole_job("backtest, the same on a DataFrame", partial(b.daily, 20, 2000, True), loop)
    yield whole_job(
        "backtest, K = 2,000, dense, 6 origins",
        partial(b.given_forecast, 2000, 6, True),
        Peer("6 bare Choleskys", timed(b.choleskys, 2000, 6), None),
        Peer("NumPy loop", timed(b.given_forecast_loop, 2000, 6)),
    )
    yield whole_job(
        "backtest, K = 5,000, 50 factors, 2 origins",
        partial(b.given_forecast, 5000, 2, False),
        Peer("2 bare Choleskys", timed(b.choleskys, 5000, 2), None),
        Peer("NumPy loop", partial(measure, partial(b.given_forecast_loop, 5000, 2), long=True)),
    )
    yield Job(
        "backtest, K = 20,000, 50 factors, 12 months",
        partial(b.year_of_factor_forecasts, 20_000),
        [],
        [(False, "")],
    )
    for name, design in [
        ("Ledoit–Wolf, K = 452", (452, 1257, 252, False)),
        ("online EWMA, K = 452", (452, 1764, 756, True)),
        ("online EWMA, K = 16", (16, 5000, 252, True)),
    ]:
        peers = (
            Peer("skfolio", timed(b.skfolio_evaluation, *design)),
            Peer("the fits alone", timed(b.fits_alone, *design), None),
        )
        yield whole_job(f"backtest with diagnostics, {name}", partial(b.with_diagnostics, *design), *peers)
    stack = Peer("the same as stacks", timed(b.stored_series, False))
    yield whole_job("stored forecasts in dicts, 5,000 dates", partial(b.stored_series, True), stack)
    independent = [
        Peer(
            f"independent models ({name})",
            partial(measure, partial(b.confidence_set, 2000, False), numba),
            None,
        )
        for name, numba in (("NumPy", False), ("fast", True))
    ]
    lines = [(numba, peer.name) for numba, peer in zip((False, True), independent, strict=True)]
    yield Job("range MCS, a grid of 2,000 models", partial(b.confidence_set, 2000, True), independent, lines)


def study_jobs() -> Iterator[Job]:
    for size, models, dates in [(6, 20, 2500), (30, 8, 2500), (100, 4, 1000)]:
        peer = Peer("batched NumPy", timed(s.batched_numpy, size, models, dates))
        name = f"stored, K = {size}, {models} models, {dates:,} dates"
        yield whole_job(name, partial(s.stored_study, size, models, dates), peer)
    for size, models in [(6, 20), (30, 8)]:
        peer = Peer("the longest horizon alone", timed(s.stored_study, size, models, 2500, 22))
        name = f"stored, K = {size}, horizons 1, 5 and 22"
        yield whole_job(name, partial(s.stored_study, size, models, 2500, [1, 5, 22]), peer)
    peer = Peer("a tenth of the models", timed(s.stored_study, 6, 20, 2500), None)
    yield whole_job("stored, K = 6, 200 models", partial(s.stored_study, 6, 200, 2500), peer)
    peer = Peer("pandas loop", timed(s.pandas_loop, 20, 1000))
    yield whole_job("four `tail(n).cov()` models, K = 20", partial(s.frame_study, 20, 1000), peer)
    peer = Peer("`slogdet` and `solve`", timed(s.one_qlike, False))
    yield whole_job("`qlike_loss` 1,000 times, K = 4", partial(s.one_qlike, True), peer)


def imports() -> None:
    # An installed package has its bytecode.
    cached = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}

    def seconds(module: str) -> float:
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", f"import {module}"], check=True, env=cached)
        return time.perf_counter() - start

    rounds = [(seconds("corrscore"), seconds("scipy.special")) for _ in range(11)]
    ours, theirs = (min(times) for times in zip(*rounds, strict=True))
    ratio = theirs / ours
    row(["`import corrscore`", duration(ours), "", "`import scipy.special`", duration(theirs), times(ratio)])


def main(word: str = "") -> int:
    print(machine("numpy", "scipy", "numba", "scoringrules", "arch", "bankai-fast-mcs", "pandas", "skfolio"))
    header("job", "corrscore", "memory", "against", "its time", "speed-up")
    details: list[list[str]] = []
    agreed = [
        run(job, details)
        for job in (*study_jobs(), *kernel_jobs(), *whole_jobs(), *noise.jobs())
        if word in job.name
    ]
    if word in "import":
        imports()
    header("job", "peer", "time", "memory", "agreement")
    for line in details:
        row(line)
    print("\nAll answers agree." if all(agreed) else "\nSome answers DISAGREE.")
    return not all(agreed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
