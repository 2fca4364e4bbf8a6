import numpy as np
import pandas as pd
import pytest

from corrscore import BacktestResult
from corrscore.report import Subject

DATES = pd.bdate_range("2010-01-01", "2012-12-31")[::5]


def backtest(scores, dates=DATES):
    scores = {name: np.asarray(values, dtype=float) for name, values in scores.items()}
    n = len(next(iter(scores.values())))
    return BacktestResult(5 * np.arange(n), scores, None, 5, 0, [], None if dates is None else dates[:n])


@pytest.fixture(scope="session")
def subject():
    """'calm' is best except in 2011, 'twin' is as good as 'calm', and 'crisis' is best in 2011."""
    calm, twin, crisis = np.random.default_rng(1).normal(size=(3, len(DATES)))
    twin += calm.mean() - twin.mean() + 0.01
    crisis += np.where(DATES.year == 2011, -2, 9)
    return Subject({"loss": backtest({"crisis": crisis, "twin": twin, "calm": calm})})
