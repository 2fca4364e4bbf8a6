"""Level, coverage and power of the tests of significance, as Markdown tables.

    python benchmarks/simulation.py [TABLE ...] [--repeats 1500] [--jobs 1]

Every row has its own seed, so the figures depend on neither the tables chosen nor the number of jobs.
"""

from __future__ import annotations

import argparse
import warnings
import zlib
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from arch.bootstrap import MCS
from joblib import Parallel, delayed
from simulation_designs import TABLES, Design

import corrscore as cs

LEVEL, ALPHA, N_BOOT = 0.05, 0.10, 300
#: In true standard errors of a pair's mean difference.
GAP = 3
#: The slow columns use one sample in this many.
THINNING = 5

COLUMNS = {
    "acf": "level: acf",
    "bootstrap": "block 5",
    "ewc": "**ewc**",
    "acf power": "power: acf",
    "ewc power": "**ewc**",
    "block 5": "coverage: block 5",
    "arch": "arch",
    "calibrated": "**calibrated**",
    "arch power": "drops: arch",
    "calibrated power": "**calibrated**",
    "too few": "too few",
    "giacomini_white": "level: GW",
    "fluctuation": "fluctuation",
}


def calibrated_set(losses: np.ndarray, h: int, seed: int) -> list[int]:
    return cs.model_confidence_set(losses, ALPHA, "auto", N_BOOT, seed, calibrate=True, h=h).survivors


def arch_set(losses: np.ndarray, seed: int) -> list[int]:
    """arch's defaults: the range statistic, and the stationary bootstrap with blocks of √n."""
    mcs = MCS(losses, ALPHA, N_BOOT, seed=seed)
    mcs.compute()
    return mcs.included


def outcomes(losses: np.ndarray, h: int, std_error: float, seed: int) -> Iterator[tuple[str, bool]]:
    """Each column's event in one sample of equally good models."""
    m = losses.shape[1]
    for a, b in losses.T[:6].reshape(3, 2, -1):
        yield "ewc", cs.diebold_mariano(a, b, h, "ewc").p_value < LEVEL
        yield "ewc power", cs.diebold_mariano(a + GAP * std_error, b, h, "ewc").p_value < LEVEL
    yield "calibrated", len(calibrated_set(losses, h, seed)) == m
    if seed % THINNING:
        return
    for a, b in losses.T[:6].reshape(3, 2, -1):
        yield "acf", cs.diebold_mariano(a, b, h).p_value < LEVEL
        yield "acf power", cs.diebold_mariano(a + GAP * std_error, b, h).p_value < LEVEL
        yield "bootstrap", cs.circular_block_bootstrap(a, b, 5, N_BOOT, seed)[5].p_value < LEVEL
        yield "giacomini_white", cs.giacomini_white(a, b, h=h).p_value < LEVEL
        yield "fluctuation", cs.fluctuation_test(a, b, h=h, alpha=LEVEL).rejected
    yield "block 5", len(cs.model_confidence_set(losses, ALPHA, 5, N_BOOT, seed).survivors) == m
    yield "arch", len(arch_set(losses, seed)) == m
    one_worse = losses + GAP * std_error * (np.arange(m) == 0)
    yield "arch power", 0 not in arch_set(one_worse, seed)
    yield "calibrated power", 0 not in calibrated_set(one_worse, h, seed)
    notes = cs.compare_scores(losses, h=h, n_boot=N_BOOT, seed=seed).notes
    yield "too few", any("too few" in note for note in notes)


def simulate(design: Design, repeats: int) -> dict[str, float]:
    """How often each column's event happens."""
    rng = np.random.default_rng(zlib.crc32(repr(design).encode()))
    samples = [design.draw(rng) for _ in range(repeats)]
    std_error = float(np.sqrt(2 * np.mean([np.var(x.mean(axis=0), ddof=1) for x in samples])))
    events = defaultdict(list)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The 'acf' estimate", cs.CorrscoreWarning)
        for seed, losses in enumerate(samples):
            for column, happened in outcomes(losses, design.h, std_error, seed):
                events[column].append(happened)
    return {column: float(np.mean(events[column])) for column in COLUMNS}


def print_table(name: str, repeats: int, jobs: int) -> None:
    heading, designs = TABLES[name]
    print(f"\n{name}: percentages of {repeats:,} samples a row\n")
    print(f"| {heading} | {' | '.join(COLUMNS.values())} |\n|---|{'--:|' * len(COLUMNS)}")
    rows = Parallel(jobs, return_as="generator")(delayed(simulate)(design, repeats) for design in designs)
    for design, rates in zip(designs, rows, strict=True):
        cells = [f"{100 * rate:.{int(column in ('ewc', 'calibrated'))}f}" for column, rate in rates.items()]
        print(f"| {design} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(TABLES)}; all by default"
    )
    parser.add_argument("--repeats", type=int, default=1500, help="samples for each row")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    options = parser.parse_args()
    if set(options.tables) - set(TABLES) or options.repeats < 1:
        parser.error(f"choose tables from {', '.join(TABLES)}, and at least 1 repeat")
    for name in options.tables or TABLES:
        print_table(name, options.repeats, options.jobs)


if __name__ == "__main__":
    main()
