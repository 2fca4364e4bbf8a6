"""How often the checks of `Evaluation.calibration` reject a right forecast, and find a wrong one.

    python benchmarks/calibration.py [TABLE ...] [--repeats 1000] [--jobs -1]

Every sample is a run of `walk_forward`. Every row has its own seed, so the figures depend on neither the
tables chosen nor the number of jobs.
"""

from __future__ import annotations

import argparse
import warnings
import zlib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import corrscore as cs

LEVEL = 0.05
#: The wrong model's variances, as a share of the true ones.
UNDERSTATED = 0.7
#: Of GARCH(1, 1): the weights of the last square and of the last variance.
SHOCK, MEMORY = 0.08, 0.90
BURN_IN = 300


class Design(NamedTuple):
    """How the returns are made, and how they are judged."""

    returns: str
    target: str
    horizon: int
    origins: int
    step: int
    size: int = 5


def _designs(kinds: list[str], shapes: list[tuple[int, ...]]) -> list[Design]:
    targets = ["covariance", "correlation"]
    return [Design(kind, target, *shape) for target in targets for shape in shapes for kind in kinds]


TABLES = {
    "main": _designs(["Gaussian", "t(5)", "GARCH"], [(1, 500, 1), (21, 120, 21), (21, 500, 5)]),
    "other": [
        *_designs(["t(4)", "own t(5)", "factor GARCH"], [(21, 120, 21, 20), (5, 250, 5, 10)]),
        *_designs(["Gaussian", "t(5)"], [(21, 36, 21), (21, 500, 1), (1, 100, 1)]),
    ],
}


def _garch(shocks: np.ndarray) -> np.ndarray:
    """The variance of each row, given the rows before it. Its mean is 1."""
    growth, variances = SHOCK * shocks**2 + MEMORY, np.ones_like(shocks)
    for row in range(1, len(shocks)):
        variances[row] = 1 - SHOCK - MEMORY + growth[row - 1] * variances[row - 1]
    return variances


def sample(design: Design, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Returns with one common factor, and the right forecast at each row."""
    kind, size, horizon = design.returns, design.size, design.horizon
    rows = BURN_IN + (design.origins - 1) * design.step + horizon + 1
    loadings = rng.uniform(0.4, 0.85, size)
    mixing = np.vstack([loadings, np.diag(np.sqrt(1 - loadings**2))]) * rng.uniform(0.005, 0.03, size)
    shocks, variances = rng.standard_normal((rows, size + 1)), np.ones((rows, size + 1))
    if "t(" in kind:
        df = int(kind[-2])
        shocks *= np.sqrt((df - 2) / rng.chisquare(df, (rows, size + 1 if "own" in kind else 1)))
    elif kind == "GARCH":
        variances *= _garch(shocks[:, :1])
    elif kind == "factor GARCH":
        variances = _garch(shocks)
    decay = np.mean((SHOCK + MEMORY) ** np.arange(horizon))
    ahead = 1 + decay * (np.roll(variances, -1, axis=0)[BURN_IN:] - 1)
    truth = (mixing.T * ahead[:, None]) @ mixing
    returns = (shocks * np.sqrt(variances))[BURN_IN:] @ mixing
    return returns, truth if design.target == "covariance" else cs.cov_to_corr(truth)


def one_run(design: Design, rng: np.random.Generator) -> cs.Evaluation:
    """Of the right model and, for covariances, of one that understates every variance."""
    returns, truth = sample(design, rng)
    models = {"right": cs.stored(truth, "origin")}
    if design.target == "covariance":
        models["low"] = cs.stored(UNDERSTATED * truth, "origin")
    options: dict[str, Any] = {"step": design.step, "target": design.target, "demean": design.horizon > 1}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cs.CorrscoreWarning)
        return cs.walk_forward(
            returns, models, design.horizon, window=1, scores="squared_frobenius", diagnostics=True, **options
        )


def rates(design: Design, repeats: int) -> dict[str, float]:
    """The least and the most that a check rejects the right model, and what the verdict says."""
    rng = np.random.default_rng(zlib.crc32(repr(tuple(design)).encode()))
    results = [one_run(design, rng).calibration(LEVEL) for _ in range(repeats)]
    rejects = pd.concat([each.table["p_value"] < LEVEL for each in results], axis=1).mean(axis=1)
    found = {"level from": rejects["right"].min(), "to": rejects["right"].max()}
    found["cleared"] = np.mean([not each._warning("right") for each in results])
    if design.target == "covariance":
        found["weakest check finds"] = rejects["low"].min()
        found["verdict finds"] = np.mean([" understates " in each._warning("low") for each in results])
    return found


def main() -> None:
    """Print the tables in Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(TABLES), help=", ".join(TABLES))
    parser.add_argument("--repeats", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    columns = ["level from", "to", "cleared", "weakest check finds", "verdict finds"]
    for name in options.tables:
        print(f"\n{name}\n\n| {' | '.join([*Design._fields, *columns])} |\n|{'---|' * 11}")
        work = (delayed(rates)(design, options.repeats) for design in TABLES[name])
        for design, found in zip(TABLES[name], Parallel(options.jobs, return_as="generator")(work), strict=True):
            cells = [f"{found[column]:.1%}" if column in found else "" for column in columns]
            print(f"| {' | '.join([*map(str, design), *cells])} |", flush=True)


if __name__ == "__main__":
    main()
