"""How often each guard finds its slip, and how often it speaks without cause, as a Markdown table.

    python benchmarks/guards.py [FOLDER] [--draws 100] [--tuning]

The data come with skfolio, arch and R (with its package huge). FOLDER adds more: daily prices as CSV, with
dates in the first column, and daily realized covariances as (T, K, K) .npy files. The thresholds were chosen
on skfolio's 20 stocks, which only --tuning uses.
"""

from __future__ import annotations

import argparse
import io
import subprocess
import time
import timeit
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from arch.data import nasdaq, sp500, wti
from guard_trials import TRIALS
from skfolio.datasets import load_factors_dataset, load_sp500_dataset

from corrscore import checks, walk_forward
from corrscore.inputs import Returns


def from_r(expression: str) -> pd.DataFrame:
    script = f"write.csv({expression}, row.names = FALSE)"
    return pd.read_csv(io.BytesIO(subprocess.check_output(["Rscript", "-e", script])))


def returns_of(prices: pd.DataFrame) -> np.ndarray:
    return prices.pct_change(fill_method=None).to_numpy()[1:]


def held_out(folder: Path | None) -> dict[str, np.ndarray]:
    indices = [sp500.load()["Adj Close"], nasdaq.load()["Adj Close"], wti.load()]
    prices = {
        "factor funds": load_factors_dataset(),
        "indices and oil": pd.concat(indices, axis=1, join="inner").dropna(),
        "EuStockMarkets": from_r("EuStockMarkets"),
        "stockdata": from_r('get(data(stockdata, package = "huge"))$data'),
    }
    stacks = {}
    if folder is not None:
        prices |= {path.name: pd.read_csv(path, index_col=0) for path in sorted(folder.glob("*.csv*"))}
        stacks = {path.name: np.load(path) for path in sorted(folder.glob("*.npy"))}
    return {name: returns_of(each) for name, each in prices.items()} | stacks


def measure(sets: dict[str, np.ndarray], draws: int, guards: list[str]) -> pd.DataFrame:
    """The percentage of trials in which the guard spoke, by case and data set."""
    rows = []
    for name, data in sets.items():
        for trial in TRIALS:
            rng = np.random.default_rng(zlib.crc32(f"{name} {trial.__name__}".encode()))
            if trial.__name__ in guards:
                rows += [(name, *result) for _ in range(draws) for result in trial(data, rng)]
    table = pd.DataFrame(rows, columns=["data", "guard", "case", "slip", "spoke"])
    return 100 * table.pivot_table("spoke", ["guard", "slip", "case"], "data", sort=False)


def audit_share(values: np.ndarray) -> float:
    """The processor time of the audit of some returns, as a share of a monthly run with one quick model."""
    table = Returns(values)

    def audit() -> None:
        checks.return_warnings(table, demean=True)
        checks.cash_warnings(table)
        checks.lead_lag_warnings(table, 21, correlations=False)
        checks.find_price_errors(values)

    def run() -> None:
        models = {"shrunk": lambda past: 0.8 * np.cov(past.T) + 0.2 * np.diag(past.var(axis=0))}
        walk_forward(values, models, 21, window=252, target="covariance", scores="qlike")

    audit_time, run_time = (
        min(timeit.repeat(each, timer=time.process_time, number=1)) for each in (audit, run)
    )
    return audit_time / run_time


def main() -> None:
    names = [trial.__name__ for trial in TRIALS]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--draws", type=int, default=100)
    parser.add_argument("--tuning", action="store_true")
    parser.add_argument("--guards", nargs="+", choices=names, default=names)
    options = parser.parse_args()
    sets = {"20 stocks": returns_of(load_sp500_dataset())} if options.tuning else held_out(options.folder)
    rates = measure(sets, options.draws, options.guards)
    print(f"| guard | case | should warn | {' | '.join(rates.columns)} |\n{'|---' * (3 + len(sets))}|")
    for (guard, slip, case), row in rates.iterrows():
        cells = " | ".join("" if np.isnan(rate) else f"{rate:.1f}" for rate in row)
        print(f"| {guard} | {case} | {'yes' if slip else 'no'} | {cells} |")
    if "stockdata" in sets:
        print(f"\nThe audit takes {audit_share(sets['stockdata']):.1%} of a run on stockdata.")


if __name__ == "__main__":
    main()
