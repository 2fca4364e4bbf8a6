"""Returns with clustered volatility, and their statistics as the guards get them."""

import numpy as np
import pandas as pd

from corrscore.checks import RunSample, watched_entries


def clustered_returns(rows=800, assets=4, seed=0):
    rng = np.random.default_rng(seed)
    volatility = np.exp(pd.Series(rng.normal(size=rows + 100)).ewm(span=60).mean().to_numpy()[100:] * 2)
    shocks = rng.standard_t(5, size=(rows, assets)) + rng.standard_t(5, size=(rows, 1))
    return pd.DataFrame(0.006 * volatility[:, None] * shocks, pd.bdate_range("2015-01-01", periods=rows))


def watched(frame):
    """Of the (date, asset) frame that pandas' rolling statistics give."""
    size = frame.shape[1]
    rows, columns = watched_entries(size)
    return frame.to_numpy().reshape(-1, size, size)[:, rows, columns]


def products(returns):
    rows, columns = watched_entries(returns.shape[1])
    return returns.to_numpy()[:, rows] * returns.to_numpy()[:, columns]


def run_sample(forecasts, outcomes, horizon=1, step=1, lag=None, **fields):
    """Four assets, after 100 rows of warm-up. Each forecast meets the outcome `lag` rows later."""
    origins = np.arange(100, len(outcomes) - horizon - 2, step)
    at = origins + (0 if lag is None else horizon - lag)
    fields = {"dates": None, "correlations": False, "from_returns": True, "stored": {}} | fields
    if fields["dates"] is not None:
        fields["dates"] = fields["dates"][origins]
    forecasts = {name: each[at] for name, each in forecasts.items()}
    return RunSample(
        watched_entries(4), outcomes[origins + horizon], forecasts, origins, horizon=horizon, **fields
    )
