"""Which forecast of next month's covariances is best, is its risk right, and when does that change?

Usage: python vignettes/demo.py [REPORT.html]
"""

import sys
from pathlib import Path

import pandas as pd
from arch.data import nasdaq, sp500, wti

import corrscore

INTRODUCTION = """\
Daily returns of the S&P 500, the NASDAQ and oil. At each month's end, three models forecast next month's
covariances from the last month, quarter or year. qlike scores how likely the returns then were."""

PERIODS = {
    "2000-02 dot-com bust": ("2000", "2002"),
    "2003-06 calm": ("2003", "2006"),
    "2007-09 crisis": ("2007", "2009"),
    "2010-18 recovery": ("2010", "2018"),
}


def main(report: Path) -> None:
    prices = {
        "S&P 500": sp500.load()["Adj Close"],
        "NASDAQ": nasdaq.load()["Adj Close"],
        "oil": wti.load()["DCOILWTICO"],
    }
    returns = pd.DataFrame(prices).dropna().pct_change().dropna()
    models = {
        "month": lambda past: past.tail(21).cov(),
        "quarter": lambda past: past.tail(63).cov(),
        "year": lambda past: past.cov(),
    }
    result = corrscore.walk_forward(
        returns, models, "month", window=252, target="covariance", scores="qlike", diagnostics=True
    )
    print(f"{INTRODUCTION}\n\nWhich is best, and is its risk right?\n\n{result}")
    print(f"\nDoes that change?\n\n{result.compare_by(PERIODS)}")
    report.parent.mkdir(parents=True, exist_ok=True)
    path = result.to_html(report, groups=PERIODS)
    print(f"\nThe report, with every test and picture: {path.resolve()}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "report.html"))
