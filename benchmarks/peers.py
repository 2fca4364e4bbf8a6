"""corrscore beside the fastest peer for each job. Usage: peers.py [WORD], for the jobs with WORD in the name.

Exits non-zero if an answer disagrees. A missed target is printed, since it depends on the machine.
"""

from __future__ import annotations

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import contenders as c
import numpy as np
from measure import Measurement, duration, header, machine, measure, memory, row

#: Says how far a peer's answer is from ours, and whether that is near enough.
Check = Callable[[Any, Any], tuple[str, bool]]


def same(ours: Any, theirs: Any) -> tuple[str, bool]:
    error = float(np.max(np.abs(np.subtract(ours, theirs))) / np.max(np.abs(ours)))
    return f"{error:.0e} relative", error < 1e-10


def same_but_for_resampling(ours: Any, theirs: Any) -> tuple[str, bool]:
    # Two independent sets of 1,000 resamples give p-values with a standard error of up to 0.022 between
    # them, and may swap near-tied models in the order of elimination.
    gaps = np.abs(np.subtract(ours, theirs))
    return f"p-values {gaps.mean():.3f} apart", bool(gaps.mean() < 0.03)


def same_verdict(ours: Any, kept: Any) -> tuple[str, bool]:
    clear = (np.array(ours) < 0.02) | (np.array(ours) > 0.3)
    agree = (np.array(ours) >= 0.1) == np.array(kept, dtype=bool)
    return f"{agree.sum()} of {len(agree)} verdicts", bool(agree[clear].all())


def same_but_for_sampling(ours: Any, theirs: Any) -> tuple[str, bool]:
    return f"{abs(theirs / ours - 1):.1%} apart", abs(theirs / ours - 1) < 0.05


@dataclass(frozen=True)
class Peer:
    name: str
    run: Callable[[], Measurement]
    check: Check | None = same
    #: A limit or an alternative of our own, which does not count as the fastest peer.
    yardstick: bool = False


@dataclass(frozen=True)
class Job:
    name: str
    ours: Callable[[], c.Call]
    peers: list[Peer]
    #: (with numba, the start of the peers' names, least ratio to the fastest of them)
    targets: list[tuple[bool, str, float | None]] = field(default_factory=list)


def timed(prepare: Callable[..., c.Call], *args: Any, **options: Any) -> Callable[[], Measurement]:
    return partial(measure, partial(prepare, *args, **options))


def score_job(name: str, design: tuple[Any, ...], targets: list[Any], *extra: Peer, **options: Any) -> Job:
    peers = [
        Peer(f"scoringrules ({backend})", timed(c.scoringrules, backend, *design, **options))
        for backend in ("numpy", "numba")
    ]
    if design[-1] == 1 and not options:
        peers.append(Peer("R scoringRules", partial(c.r_score, *design[:-1])))
    return Job(name, partial(c.our_score, *design, **options), [*peers, *extra], targets)


def mcs_job(models: int, targets: list[Any]) -> Job:
    peers = [
        Peer(f"bankai ({way})", timed(c.bankai_mcs, way, 1000, models), same_but_for_resampling)
        for way in ("1-pass", "2-pass")
    ]
    # arch holds B×m×m values, 8 GB at 1,000 models, and R's MCS takes far longer still.
    if models <= 100:
        peers.append(Peer("arch", timed(c.arch_mcs, 1000, models)))
    if models <= 10:
        peers.append(Peer("R MCS", partial(c.r_mcs, 1000, models), same_verdict))
    return Job(
        f"range MCS, {models:,} models, n = B = 1,000", partial(c.our_mcs, 1000, models), peers, targets
    )


def jobs() -> Iterator[Job]:
    gram = Peer("bare X @ X.T", timed(c.bare_gram, 50, 1000), None, yardstick=True)
    targets = [(False, "", 25), (False, "bare", 0.5)]
    yield score_job("energy, K = 50, 1,000 draws", ("energy", 50, 1000, 1), targets, gram)
    yield score_job(
        "variogram, K = 30, 500 draws", ("variogram", 30, 500, 1), [(False, "", 4), (True, "", 15)]
    )
    for p in (1.0, 0.7):
        both = [(False, "", None), (True, "", None)]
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
    targets = [(False, "", 1), (False, "whole", 1)]
    yield score_job("energy, 5,000 points, K = 10", ("energy", 10, 1, 5000), targets, *whole)
    for score in ("variogram", "geodesic"):
        yield score_job(f"{score}, 5,000 points, K = 10", (score, 10, 1, 5000), [(False, "", 1)])
    draws = partial(c.isotropic, 30, sampled=True)
    sampling = [
        Peer(f"500 draws ({name})", partial(measure, draws, numba), same_but_for_sampling, yardstick=True)
        for name, numba in (("NumPy", False), ("fast", True))
    ]
    targets = [(False, peer.name, None) for peer in sampling]
    yield Job(
        "isotropic variogram, K = 30, 2 atoms", partial(c.isotropic, 30, sampled=False), sampling, targets
    )
    arch = Peer("arch", timed(c.arch_bootstrap, 2500, 10_000))
    yield Job(
        "bootstrap, n = 2,500, B = 10,000", partial(c.our_bootstrap, 2500, 10_000), [arch], [(False, "", 15)]
    )
    yield mcs_job(10, [(False, "", None), (False, "R MCS", None)])
    yield mcs_job(100, [(False, "arch", 50), (False, "bankai", 3)])
    yield mcs_job(1000, [(False, "bankai", 4), (True, "bankai", 8)])


def goal(ratio: float, target: float | None) -> str:
    return "" if target is None else f"{target:g}×" + ("" if ratio >= target else " MISSED")


def run(job: Job, details: list[list[str]]) -> bool:
    ours = {numba: measure(job.ours, numba) for numba in sorted({target[0] for target in job.targets})}
    agreed = all(same(ours[False].answer, result.answer)[1] for result in ours.values())
    results: dict[Peer, Measurement] = {}
    for peer in job.peers:
        try:
            result = results[peer] = peer.run()
        except c.Unavailable as reason:
            details.append([job.name, peer.name, str(reason), "", ""])
            continue
        distance, near = peer.check(ours[False].answer, result.answer) if peer.check else ("", True)
        agreed &= near
        verdict = distance + ("" if near else " DISAGREES")
        details.append([job.name, peer.name, duration(result.seconds), memory(result), verdict])
    for numba, prefix, target in job.targets:
        mine = [job.name + (", `fast`" if numba else ""), duration(ours[numba].seconds), memory(ours[numba])]
        rivals = [peer for peer in results if peer.name.startswith(prefix) and (prefix or not peer.yardstick)]
        if rivals:
            best = min(rivals, key=lambda peer: results[peer].seconds)
            ratio = results[best].seconds / ours[numba].seconds
            row(
                [
                    *mine,
                    best.name,
                    duration(results[best].seconds),
                    f"{ratio:,.{1 + (ratio < 1)}f}×",
                    goal(ratio, target),
                ]
            )
        else:
            row([*mine, f"no {prefix or 'peer'} here", "", "", ""])
    return agreed


def imports() -> None:
    def seconds(module: str) -> float:
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", f"import {module}"], check=True)
        return time.perf_counter() - start

    rounds = [(seconds("corrscore"), seconds("scipy.special")) for _ in range(11)]
    ours, theirs = (min(times) for times in zip(*rounds, strict=True))
    ratio = theirs / ours
    row(
        [
            "`import corrscore`",
            duration(ours),
            "",
            "`import scipy.special`",
            duration(theirs),
            f"{ratio:.2f}×",
            goal(ratio, 0.67),
        ]
    )


def main(word: str = "") -> int:
    print(machine("numpy", "scipy", "numba", "scoringrules", "arch", "bankai-fast-mcs"))
    header("job", "corrscore", "memory", "against", "its time", "speed-up", "target")
    details: list[list[str]] = []
    agreed = [run(job, details) for job in jobs() if word in job.name]
    if word in "import":
        imports()
    header("job", "peer", "time", "memory", "agreement")
    for line in details:
        row(line)
    print("\nAll answers agree." if all(agreed) else "\nSome answers DISAGREE.")
    return not all(agreed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
