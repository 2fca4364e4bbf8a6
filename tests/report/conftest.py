import numpy as np
import pandas as pd
import pytest

from corrscore import BacktestResult
from corrscore.report import ReportData
from corrscore.study import Array, Identity, Record, Settings, Study

DATES = pd.bdate_range("2010-01-01", "2012-12-31")[::5]


def backtest(scores, dates=DATES):
    scores = {name: np.asarray(values, dtype=float) for name, values in scores.items()}
    n = len(next(iter(scores.values())))
    return BacktestResult(5 * np.arange(n), scores, None, 5, 0, [], None if dates is None else dates[:n])


def with_study(data, *, errors=None, n_assets=None, assets=None, period=None, notes=()):
    """The same backtests, in a study whose record holds only what is given."""
    labels = {"origin": next(iter(data.results.values())).origins, "model": list(errors or ())}
    arrays = {}
    if assets:
        labels["asset"] = assets
    if errors:
        squares = np.array(list(errors.values())) ** 2 * len(labels["origin"])
        arrays["squared_errors"] = Array(("model", "asset", "asset"), squares)
    if n_assets is not None:
        arrays["n_assets"] = Array(("origin",), n_assets)
    scores = {name: Identity(name, name) for name in data.results}
    settings = Settings(function="walk_forward", data=Identity("", "returns"), period=period, scores=scores)
    return ReportData(data.results, Study(Record(labels, arrays), settings, list(notes)))


@pytest.fixture(scope="session")
def subject():
    """'calm' is best except in 2011, 'twin' is as good as 'calm', and 'crisis' is best in 2011."""
    calm, twin, crisis = np.random.default_rng(1).normal(size=(3, len(DATES)))
    twin += calm.mean() - twin.mean() + 0.01
    crisis += np.where(DATES.year == 2011, -2, 9)
    return ReportData({"loss": backtest({"crisis": crisis, "twin": twin, "calm": calm})})
