"""Which forecast of next month's correlations between US stocks and oil is best?

Usage: python vignettes/demo.py [REPORT.html]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from arch.data import nasdaq, sp500, wti

import corrscore

MONTH, YEAR = 21, 252

INTRODUCTION = """\
Which forecast of next month's correlations is best?

Data: daily returns of the S&P 500, the NASDAQ and WTI crude oil, 1999 to 2018.
Once a month, four models see the past year and forecast the correlations of the next 21 days:

  last month   the correlations of the last 21 days
  last year    the correlations of the last 252 days
  ewma         exponentially weighted, with a half-life of 42 days
  ensemble     not one matrix but twelve, from overlapping quarters of the past year

Three scores measure how far each forecast was from what happened:

  squared_frobenius   the squared error of the forecast's mean
  energy              the distance of the whole forecast distribution
  variogram           the error in the gaps between one correlation and another
"""
READING = """\
diff is a model's mean score minus the best model's. p is the chance of a gap that large if the two
were equally good, and Holm p allows for making several comparisons. A model stays in the confidence
set while its MCS p is at least 0.10."""


def load_returns() -> pd.DataFrame:
    prices = {
        "S&P 500": sp500.load()["Adj Close"],
        "NASDAQ": nasdaq.load()["Adj Close"],
        "WTI": wti.load()["DCOILWTICO"],
    }
    return pd.DataFrame(prices).dropna().pct_change().dropna()


def ewma(history: pd.DataFrame) -> np.ndarray:
    age = np.arange(len(history))[::-1]
    return corrscore.cov_to_corr(np.cov(history.T, aweights=0.5 ** (age / 42)))


def ensemble(history: pd.DataFrame) -> dict:
    ends = range(YEAR, 3 * MONTH, -16)
    return {"kind": "ensemble", "draws": [history.iloc[end - 3 * MONTH : end].corr() for end in ends]}


def main(report: Path) -> None:
    print(INTRODUCTION)
    models = {
        "last month": lambda history: history.iloc[-MONTH:].corr(),
        "last year": lambda history: history.corr(),
        "ewma": ewma,
        "ensemble": ensemble,
    }
    # Twenty-one days give a noisy matrix. sampling_noise tells the energy and variogram scores to expect it.
    result = corrscore.walk_forward(
        load_returns(),
        models,
        horizon=MONTH,
        window=YEAR,
        scores=["squared_frobenius", "energy", "variogram"],
        sampling_noise=True,
    )
    print(result)
    print(f"\nThe tests behind the energy score's verdict:\n\n{result.compare('energy')}\n\n{READING}")
    report.parent.mkdir(parents=True, exist_ok=True)
    print(f"\nThe report, with pictures: {result.to_html(report).resolve()}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "report.html"))
