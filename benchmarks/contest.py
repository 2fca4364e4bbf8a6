"""One job, timed for corrscore and for each peer, with the answers compared."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import contenders as c
import numpy as np
from measure import Measurement, duration, measure, memory, row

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
    #: For each line of the table: with numba, and the start of the names of the peers whose fastest it shows.
    lines: list[tuple[bool, str]] = field(default_factory=list)
    #: How often corrscore and the first peer take turns. A busy spell on the machine then spoils neither.
    rounds: int = 1


def timed(prepare: Callable[..., c.Call], *args: Any, **options: Any) -> Callable[[], Measurement]:
    return partial(measure, partial(prepare, *args, **options))


def times(ratio: float) -> str:
    """To two digits, which is all that the noise allows."""
    rounded = float(f"{ratio:.2g}")
    return f"{rounded:,.0f}×" if rounded >= 10 else f"{rounded:#.2g}×"


def run(job: Job, details: list[list[str]]) -> bool:
    ours = {numba: measure(job.ours, numba) for numba in sorted({line[0] for line in job.lines})}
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
    for _ in range(1, job.rounds):
        ours[False] = min(ours[False], measure(job.ours, False), key=lambda each: each.seconds)
        results[job.peers[0]] = min(results[job.peers[0]], job.peers[0].run(), key=lambda each: each.seconds)
    for numba, prefix in job.lines:
        mine = [job.name + (", `fast`" if numba else ""), duration(ours[numba].seconds), memory(ours[numba])]
        rivals = [peer for peer in results if peer.name.startswith(prefix) and (prefix or not peer.yardstick)]
        if rivals:
            best = min(rivals, key=lambda peer: results[peer].seconds)
            ratio = results[best].seconds / ours[numba].seconds
            row([*mine, best.name, duration(results[best].seconds), times(ratio)])
        else:
            row([*mine, f"no {prefix or 'peer'} here", "", ""])
    return agreed
