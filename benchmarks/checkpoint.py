"""What a checkpoint adds to the time of `walk_forward`, with the cheapest models: each gives a constant.

Usage: python benchmarks/checkpoint.py [--repeats 5] [--folder FOLDER]

Runs with and without a checkpoint take turns, and the best of each counts. The exit status is 1 if the scores
differ.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import duration, header, machine, row

import corrscore

HORIZON, WINDOW = 10, 60
#: Assets, models, origins and diagnostics. Each run takes a few seconds, so that it writes several times.
CASES = [(5, 2, 40_000, False), (20, 30, 4_000, False), (20, 3, 8_000, True), (500, 3, 200, False)]


def timed(assets: int, models: int, origins: int, diagnostics: bool, path: Path | None) -> tuple:
    returns = np.random.default_rng(0).normal(size=(WINDOW + HORIZON + origins - 1, assets))
    constant = np.eye(assets)
    wall, cpu = time.perf_counter(), time.process_time()
    result = corrscore.walk_forward(
        returns,
        dict.fromkeys(range(models), lambda history: constant),
        HORIZON,
        window=WINDOW,
        step=1,
        scores="squared_frobenius",
        diagnostics=diagnostics,
        progress=False,
        checkpoint=path,
    )
    return time.perf_counter() - wall, time.process_time() - cpu, result.summary().to_numpy().tobytes()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--folder", default=".", help="where the checkpoint goes, and so which disk is timed")
    options, passed = parser.parse_args(), True
    print(machine("numpy"))
    header("assets", "models", "origins", "diagnostics", "without", "with", "added", "added CPU time")
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        for case in CASES:
            runs = [timed(*case, path) for _ in range(options.repeats) for path in (None, Path(folder, "c"))]
            without, kept = (np.min([run[:2] for run in runs[at::2]], axis=0) for at in (0, 1))
            added = kept / without - 1
            passed &= len({run[2] for run in runs}) == 1
            sizes = [*(f"{count:,}" for count in case[:3]), "yes" if case[3] else "no"]
            row([*sizes, duration(without[0]), duration(kept[0]), *(f"{each:.1%}" for each in added)])
    print(f"\nidentical scores: {passed}")
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
