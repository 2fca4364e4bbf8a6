"""Level, coverage and power of the tests of significance, as Markdown tables.

    python benchmarks/simulation.py [TABLE ...] [--repeats 600] [--jobs -1]

Every row has its own seed, so the figures depend on neither the tables chosen nor the number of jobs.
"""

from __future__ import annotations

import argparse
import warnings
import zlib
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from joblib import Parallel, delayed
from simulation_designs import TABLES, Design

import corrscore as cs

LEVEL, ALPHA, N_BOOT = 0.05, 0.10, 500
#: In true standard errors of a pair's mean difference.
GAP = 3
#: The slow columns use one sample in this many.
THINNING = 3

COLUMNS = {
    "level": "level",
    "power": "power",
    "coverage": "coverage",
    "drops": "drops",
    "too few": "too few",
    "note": "warns",
    "acf": "textbook level",
    "block 5": "textbook coverage",
    "fluctuation": "fluctuation",
    "calibrated fluctuation": "calibrated",
    "giacomini_white": "GW",
    "calibrated giacomini_white": "calibrated",
}


def outcomes(losses: np.ndarray, h: int, std_error: float, seed: int) -> Iterator[tuple[str, bool]]:
    """Each column's event in one sample of equally good models."""
    m = losses.shape[1]
    comparison = cs.compare_scores(losses, alpha=ALPHA, h=h, n_boot=N_BOOT, seed=seed)
    yield "coverage", len(comparison.survivors) == m
    yield "too few", any(note.code == "too_few_dates" for note in comparison.notes)
    yield "note", any(note.code != "unsteady_survivor" for note in comparison.notes)
    for p_value in comparison.pairwise.to_numpy()[np.triu_indices(m, 1)]:
        yield "level", p_value < LEVEL
    pairs = losses.T[:6].reshape(3, 2, -1)
    for a, b in pairs:
        yield "power", cs.diebold_mariano(a + GAP * std_error, b, h, "ewc").p_value < LEVEL
    if seed % THINNING:
        return
    one_worse = losses + GAP * std_error * (np.arange(m) == 0)
    yield (
        "drops",
        0 not in cs.model_confidence_set(one_worse, ALPHA, 1, N_BOOT, seed, calibrate=True, h=h).survivors,
    )
    yield (
        "block 5",
        len(cs.model_confidence_set(losses, ALPHA, min(5, len(losses) // 2), N_BOOT, seed).survivors) == m,
    )
    for a, b in pairs:
        yield "acf", cs.diebold_mariano(a, b, h).p_value < LEVEL
        yield "fluctuation", cs.fluctuation_test(a, b, h=h, alpha=LEVEL).rejected
        # The lag takes h dates, and the calibrated test needs three times as many again.
        if len(a) >= 4 * h:
            yield "giacomini_white", cs.giacomini_white(a, b, h=h).p_value < LEVEL
            yield "calibrated giacomini_white", cs.giacomini_white(a, b, h=h, calibrate=True).p_value < LEVEL
    yield "calibrated fluctuation", cs.fluctuation_test(*pairs[0], h=h, alpha=LEVEL, calibrate=True).rejected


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
    return {column: float(np.mean(events[column] or np.nan)) for column in COLUMNS}


def print_table(name: str, repeats: int, jobs: int) -> None:
    heading, designs = TABLES[name]
    print(f"\n{name}: percentages of {repeats:,} samples a row\n")
    print(f"| {heading} | {' | '.join(COLUMNS.values())} |\n|---|{'--:|' * len(COLUMNS)}")
    rows = Parallel(jobs, return_as="generator")(delayed(simulate)(design, repeats) for design in designs)
    for design, rates in zip(designs, rows, strict=True):
        cells = [f"{100 * rate:.{int(column in ('level', 'coverage'))}f}" for column, rate in rates.items()]
        print(f"| {design} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(TABLES)}; all by default"
    )
    parser.add_argument("--repeats", type=int, default=600, help="samples for each row")
    parser.add_argument("--jobs", type=int, default=-1, help="processes; -1 for one on each core")
    options = parser.parse_args()
    if set(options.tables) - set(TABLES) or options.repeats < 1:
        parser.error(f"choose tables from {', '.join(TABLES)}, and at least 1 repeat")
    for name in options.tables or TABLES:
        print_table(name, options.repeats, options.jobs)


if __name__ == "__main__":
    main()
