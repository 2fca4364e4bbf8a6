"""Level, coverage and power of the tests of significance, as Markdown tables.

    python benchmarks/simulation.py [TABLE ...] [--repeats 600] [--jobs -1]

Every row has its own seed, so the figures depend on neither the tables chosen nor the number of jobs.
"""

from __future__ import annotations

import argparse
import warnings
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from real_returns import LOSSES, SHARE, SMALLER_SHARE, RealReturns
from simulation_designs import TABLES, Design

import corrscore as cs
from corrscore.inference import compare_horizons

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
    yield "note", any(note.code not in ("unsteady_survivor", "capped_dates") for note in comparison.notes)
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
        warnings.filterwarnings("ignore", category=cs.CorrscoreWarning)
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


Events = Iterator[tuple[str, str, bool]]
#: Equally good models in each sample of real returns.
EQUALS = 4
HORIZONS = (1, 5, 22)


def real_outcomes(design: RealReturns, rng: np.random.Generator) -> Events:
    """By score, each column's event in one sample of equally good models and one worse model."""
    sample = design.sample(rng, [*[SHARE] * EQUALS, SMALLER_SHARE])
    for score in LOSSES:
        losses = sample.losses(score, design.horizon)
        equal = cs.compare_scores(losses[:, :EQUALS], alpha=ALPHA, h=design.h, n_boot=N_BOOT, seed=rng)
        yield score, "coverage", len(equal.survivors) == EQUALS
        for p_value in equal.pairwise.to_numpy()[np.triu_indices(EQUALS, 1)]:
            yield score, "level", p_value < LEVEL
        against_worse = cs.compare_scores(losses, h=design.h, n_boot=2, benchmark=EQUALS).table.drop(EQUALS)
        for found in (against_worse["p_value"] < LEVEL) & (against_worse["diff"] < 0):
            yield score, "power", found
        for model in range(EQUALS):
            test = cs.diebold_mariano(losses[:, model], losses[:, EQUALS], design.h, "ewc")
            yield score, "power without caps", test.p_value < LEVEL and test.mean_diff < 0
        undeclared = {note.code for note in cs.compare_scores(losses[:, :2], n_boot=2).notes}
        yield score, "h left out: warning", "overlap_suspected" in undeclared
        yield score, "or caution", bool({"overlap_suspected", "overlap_or_persistence"} & undeclared)
        for a, b in losses.T[:EQUALS].reshape(-1, 2, design.n):
            yield score, "level without caps", cs.diebold_mariano(a, b, design.h, "ewc").p_value < LEVEL
            yield score, "textbook level", cs.diebold_mariano(a, b, design.h).p_value < LEVEL


def horizon_outcomes(design: RealReturns, rng: np.random.Generator) -> Events:
    """The same for the test over `HORIZONS`, in which model 0 is the benchmark.

    Model 1 is as good at every horizon, and model 2 better. Models 3 to 5 are far better, but for one
    horizon each, at which they are as good.
    """
    sample = design.sample(rng, [SMALLER_SHARE, SMALLER_SHARE, 1.0])
    for score in LOSSES:
        frames = []
        for horizon in HORIZONS:
            losses = sample.losses(score, horizon)
            columns = [0, 1, 2, *(1 if horizon == tied else 2 for tied in HORIZONS)]
            frames.append(pd.DataFrame(losses[:, columns]))
            frames[-1].attrs["dm_horizon"] = -(-horizon // design.step)
        table = compare_horizons(frames, benchmark=0, n_boot=2).table
        yield score, "level of the mean", table.loc[1, "p_value"] < LEVEL
        yield score, "power of the mean", table.loc[2, "p_value"] < LEVEL
        for model, tied in enumerate(HORIZONS, 3):
            yield score, f"every horizon, tie at {tied}", table.loc[model, "p_every_horizon"] < LEVEL
        yield score, "power at every horizon", table.loc[2, "p_every_horizon"] < LEVEL


#: By name: the events of one sample, and the rows.
REAL_TABLES = {
    "real": (
        real_outcomes,
        [
            RealReturns(120, 21, 21),
            RealReturns(1000, 1, 1),
            RealReturns(250, 21, 5),
            RealReturns(120, 21, 21, "markets"),
        ],
    ),
    "horizons": (horizon_outcomes, [RealReturns(1000, 22, 1), RealReturns(120, 22, 22)]),
}


def simulate_real(
    events: Callable[[RealReturns, np.random.Generator], Events], design: RealReturns, repeats: int
) -> pd.DataFrame:
    """How often each event happens, by score."""
    rng = np.random.default_rng(zlib.crc32(repr(design).encode()))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=cs.CorrscoreWarning)
        found = [event for _ in range(repeats) for event in events(design, rng)]
    return pd.DataFrame(found).pivot_table(2, index=0, columns=1, sort=False)


def print_real_table(name: str, repeats: int, jobs: int) -> None:
    events, designs = REAL_TABLES[name]
    print(f"\n{name}: percentages of {repeats:,} samples a row\n")
    work = (delayed(simulate_real)(events, design, repeats) for design in designs)
    for design, rates in zip(designs, Parallel(jobs, return_as="generator")(work), strict=True):
        if design is designs[0]:
            print(f"| returns; n, horizon, step | score | {' | '.join(rates)} |")
            print(f"|---|---|{'--:|' * rates.shape[1]}")
        for score, row in rates.iterrows():
            print(f"| {design} | {score} | {' | '.join(f'{100 * rate:.1f}' for rate in row)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    names = [*TABLES, *REAL_TABLES]
    parser.add_argument(
        "tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(names)}; all by default"
    )
    parser.add_argument("--repeats", type=int, default=600, help="samples for each row")
    parser.add_argument("--jobs", type=int, default=-1, help="processes; -1 for one on each core")
    options = parser.parse_args()
    if set(options.tables) - set(names) or options.repeats < 1:
        parser.error(f"choose tables from {', '.join(names)}, and at least 1 repeat")
    for name in options.tables or names:
        (print_table if name in TABLES else print_real_table)(name, options.repeats, options.jobs)


if __name__ == "__main__":
    main()
