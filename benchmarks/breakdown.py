"""How often a breakdown's words name an error that was planted in a true forecast of 60 assets.

Usage: breakdown.py [SAMPLES]

Each sample has a new true matrix: a market, six sectors and specific risk. "Named" asks for the error with
its sign and its subject. "Misplaced" counts the samples in which the words blame a variance for an error in
the correlations, or the other way round. Last come true forecasts of days drawn from real stock returns.
"""

from __future__ import annotations

import re
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

import corrscore
from corrscore.inputs import Floats

SIZE = 60
ASSETS = [f"a{at}" for at in range(SIZE)]
SECTORS = pd.Series([f"s{at // 10}" for at in range(SIZE)], ASSETS)
VARIANCES = r"variances? (of|in) |asset's variance"
CORRELATIONS = r"correlation (within|between)|average correlation"


class Design(NamedTuple):
    origins: int
    horizon: int
    step: int
    #: The degrees of freedom of a Student t whose scale all assets share, or None for Gaussian returns.
    df: float | None = None


DESIGNS = {
    "Gaussian, 60 months": Design(60, 21, 21),
    "t(5), 60 months": Design(60, 21, 21, 5),
    "t(5), 500 days": Design(500, 1, 1, 5),
    "t(5), 240 overlapping months": Design(240, 20, 5, 5),
}


class Planted(NamedTuple):
    name: str
    forecast: Floats
    verb: str
    #: What the words must say after that verb, and what they should not say at all.
    expected: str
    misplaced: str


def true_correlations(rng: np.random.Generator) -> Floats:
    market = rng.uniform(0.4, 0.65, SIZE)
    sector = pd.get_dummies(SECTORS).to_numpy() * rng.uniform(0.35, 0.5, SIZE)[:, None]
    matrix = np.outer(market, market) + sector @ sector.T
    np.fill_diagonal(matrix, 1)
    return matrix


def planted(truth: Floats, rng: np.random.Generator) -> Iterator[Planted]:
    asset = rng.integers(SIZE)
    sector = rng.integers(6)
    members = np.arange(SIZE) // 10 == sector
    off_diagonal = 1 - np.eye(SIZE)
    values, vectors = np.linalg.eigh(truth)
    for verb, sign in (("understates", -1), ("overstates", 1)):
        factors = np.ones(SIZE)
        factors[asset] = 2 ** (sign / 2)
        forecast = truth * np.outer(factors, factors)
        yield Planted("one variance, by 2 times", forecast, verb, f"variance of 'a{asset}'", CORRELATIONS)
        forecast = truth + 0.15 * sign * np.outer(members, members) * off_diagonal
        yield Planted("one sector's correlation, by 0.15", forecast, verb, f"within 's{sector}'", VARIANCES)
        forecast = truth + 0.12 * sign * off_diagonal
        yield Planted("all correlations, by 0.12", forecast, verb, "average correlation", VARIANCES)
    # Raised as much, they would no longer be the smallest.
    forecast = corrscore.cov_to_corr(
        vectors * np.where(np.arange(SIZE) < 12, values / 1.5, values) @ vectors.T
    )
    yield Planted("the 12 smallest eigenvalues, by 1.5 times", forecast, "understates", "smallest", VARIANCES)


def words(design: Design, rng: np.random.Generator) -> tuple[str, list[tuple[Planted, str]]]:
    """Of the true forecast, and of each planted error, in one sample."""
    truth = true_correlations(rng)
    deviations = rng.uniform(0.005, 0.03, SIZE)
    rows = 1 + (design.origins - 1) * design.step + design.horizon
    returns = rng.normal(size=(rows, SIZE)) @ np.linalg.cholesky(truth).T * deviations
    if design.df:
        returns *= np.sqrt((design.df - 2) / rng.chisquare(design.df, (rows, 1)))
    errors = list(planted(truth, rng))
    matrices = [truth, *(each.forecast for each in errors)]
    models = {at: _constant(matrix * np.outer(deviations, deviations)) for at, matrix in enumerate(matrices)}
    result = corrscore.walk_forward(
        pd.DataFrame(returns, columns=ASSETS),
        models,
        design.horizon,
        window=1,
        step=design.step,
        target="covariance",
        demean=False,
        scores="qlike",
        breakdown=True,
    )
    of_truth, *others = result.breakdown(groups=SECTORS, benchmark=0).sentences.values()
    return of_truth, list(zip(errors, others, strict=True))


def _constant(matrix: Floats) -> Callable[[object], Floats]:
    return lambda past: matrix


def is_named(error: Planted, text: str) -> bool:
    clause = re.search(rf"It {error.verb} (.*?)\.( It|$)", text)
    return clause is not None and error.expected in clause[1]


def quiet_on_real_days(assets: int, origins: int, horizon: int, samples: int) -> float:
    """Days are drawn at random, so the whole history's mean square is their true covariance."""
    from skfolio.datasets import load_sp500_dataset

    rng = np.random.default_rng(2026)
    history = load_sp500_dataset().pct_change().dropna().to_numpy()
    options = {"window": 1, "target": "covariance", "demean": False, "scores": "qlike", "breakdown": True}
    quiet = 0
    for _ in range(samples):
        days = history[:, rng.permutation(history.shape[1])[:assets]]
        model = {"true": _constant(days.T @ days / len(days))}
        result = corrscore.walk_forward(rng.choice(days, 1 + origins * horizon), model, horizon, **options)
        quiet += "states" not in result.breakdown().sentences["true"]
    return quiet / samples


def main(samples: int = 100) -> None:
    # The guards have their say on real days' outliers, which is not what is measured here.
    warnings.simplefilter("ignore", corrscore.CorrscoreWarning)
    for name, design in DESIGNS.items():
        rng = np.random.default_rng(2026)
        quiet = 0
        named: Counter[str] = Counter()
        misplaced: Counter[str] = Counter()
        for _ in range(samples):
            of_truth, others = words(design, rng)
            quiet += "states" not in of_truth
            for error, text in others:
                named[f"{error.verb} {error.name}"] += is_named(error, text)
                misplaced[f"{error.verb} {error.name}"] += bool(re.search(error.misplaced, text))
        print(f"{name}, {samples} samples: the true forecast has nothing named in {quiet / samples:.0%}")
        for key, count in named.items():
            print(f"  {key:66} named {count / samples:4.0%}, misplaced {misplaced[key] / samples:3.0%}")
    for assets, origins, horizon in ((20, 60, 21), (5, 24, 21), (20, 250, 1), (5, 60, 1)):
        share = quiet_on_real_days(assets, origins, horizon, samples)
        print(f"Real days, {assets} stocks, {origins} outcomes of {horizon}: nothing named in {share:.0%}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
