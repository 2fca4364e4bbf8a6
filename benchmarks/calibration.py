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
YEAR = 252


class Design(NamedTuple):
    """How the returns are made, and how they are judged."""

    returns: str
    target: str
    horizon: int
    origins: int
    step: int
    size: int = 5


_KINDS = {
    "covariance": ["Gaussian", "t(5)", "GARCH"],
    "correlation": ["Gaussian", "t(5)", "own GARCH"],
}
TABLES = {
    "main": [
        Design(kind, target, *shape)
        for target, kinds in _KINDS.items()
        for shape in [(1, 250, 1), (21, 120, 21), (21, 250, 7)]
        for kind in kinds
    ],
    "other": [
        Design("t(4)", "covariance", 21, 120, 21, 20),
        Design("factor GARCH", "covariance", 21, 120, 21, 20),
        Design("factor GARCH", "covariance", 21, 36, 21),
        Design("t(4)", "covariance", 1, 100, 1),
        Design("GARCH", "covariance", 1, 1000, 1),
        Design("GARCH", "covariance", 21, 2500, 1),
        Design("t(4)", "correlation", 21, 120, 21, 20),
        Design("own t(4)", "correlation", 42, 60, 42, 8),
        Design("own t(4)", "correlation", 5, 120, 5, 8),
        Design("GARCH", "correlation", 21, 120, 21),
    ],
}


def _garch(shocks: np.ndarray) -> np.ndarray:
    """The variance of each row, given the rows before it. Its mean is 1."""
    growth = np.cumprod(SHOCK * shocks[:-1] ** 2 + MEMORY, axis=0)
    later = growth * (1 + (1 - SHOCK - MEMORY) * np.cumsum(1 / growth, axis=0))
    return np.vstack([np.ones_like(shocks[:1]), later])


def sample(design: Design, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns with one common factor, and at each row the right forecast and that of a one-year window.

    "t(ν)" rows share their tails, and under "own t(ν)" the factor and each residual has its own. Under
    "GARCH" the factor drives everyone's volatility, under "factor GARCH" each residual has its own, and under
    "own GARCH" each asset has its own and the correlations are constant.
    """
    kind, size, horizon = design.returns, design.size, design.horizon
    rows = BURN_IN + (design.origins - 1) * design.step + horizon + 1
    loadings = rng.uniform(0.4, 0.85, size)
    mixing = np.vstack([loadings, np.diag(np.sqrt(1 - loadings**2))])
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
    returns, truth = (shocks * np.sqrt(variances)) @ mixing, (mixing.T * ahead[:, None]) @ mixing
    if kind == "own GARCH":
        returns *= np.sqrt(_garch(returns))
    units = rng.uniform(0.005, 0.03, size)
    truth *= np.outer(units, units)
    returns *= units
    totals = np.cumsum(returns[:, :, None] * returns[:, None, :], axis=0)
    window = (totals[BURN_IN:] - totals[BURN_IN - YEAR : -YEAR]) / YEAR
    return returns[BURN_IN:], truth if design.target == "covariance" else cs.cov_to_corr(truth), window


def one_run(design: Design, rng: np.random.Generator) -> cs.Evaluation:
    """Of the right model and, for some covariances, of one that is too low and one that lags."""
    returns, truth, window = sample(design, rng)
    models = {"right": cs.stored(truth, "origin")}
    if design.target == "covariance" and design.step == 21:
        models["low"] = cs.stored(UNDERSTATED * truth, "origin")
    if design.target == "covariance" and "GARCH" in design.returns:
        models["year"] = cs.stored(window, "origin")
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
    mistimed = pd.concat([each.timing["p_value"] < LEVEL for each in results], axis=1).mean(axis=1)
    found["timing from"] = mistimed["right"].min()
    found["timing to"] = mistimed["right"].max()
    found["cleared"] = np.mean([not each._warning("right") for each in results])
    if "low" in rejects:
        found["weakest check finds"] = rejects["low"].min()
        found["verdict finds"] = np.mean([" understates " in each._warning("low") for each in results])
    if "year" in rejects:
        found["timing finds"] = mistimed["year"]["equal_weight"]
        found["verdict says lags"] = np.mean([" lags: " in each._warning("year") for each in results])
    return found


def main() -> None:
    """Print the tables in Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(TABLES), help=", ".join(TABLES))
    parser.add_argument("--repeats", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    columns = ["level from", "to", "timing from", "timing to", "cleared"]
    columns += ["weakest check finds", "verdict finds", "timing finds", "verdict says lags"]
    for name in options.tables:
        print(f"\n{name}\n\n| {' | '.join([*Design._fields, *columns])} |\n|{'---|' * 15}")
        work = (delayed(rates)(design, options.repeats) for design in TABLES[name])
        for design, found in zip(
            TABLES[name], Parallel(options.jobs, return_as="generator")(work), strict=True
        ):
            cells = [f"{found[column]:.1%}" if column in found else "" for column in columns]
            print(f"| {' | '.join([*map(str, design), *cells])} |", flush=True)


if __name__ == "__main__":
    main()
