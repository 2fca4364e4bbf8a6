"""Returns with listings, delistings and holidays, and the rules of a universe as a plain loop."""

import numpy as np
import pandas as pd


def full_panel(n=260, k=6, seed=0):
    rng = np.random.default_rng(seed)
    values = (rng.normal(size=(n, k)) + rng.normal(size=(n, 1)) * rng.uniform(0.3, 1.5, k)) / 100
    return pd.DataFrame(values, pd.bdate_range("2020-01-01", periods=n), [f"s{i}" for i in range(k)])


def ragged_panel(seed=0):
    returns = full_panel(seed=seed)
    returns.iloc[:70, 0] = np.nan
    returns.iloc[190:, 1] = np.nan
    returns.iloc[[45, 101, 102, 215], 2] = np.nan
    returns.iloc[120:140, 3] = 0.0
    return returns


def present(rows, coverage):
    return (rows.notna().mean() >= coverage) & (rows.nunique() > 1)


def plain_loop(returns, window, horizon, coverage=1.0, members=None, growing=False):
    """For each origin, the history that a model gets and the rows that are scored."""
    for t in range(window - 1, len(returns) - horizon, horizon):
        recent, future = returns.iloc[t + 1 - window : t + 1], returns.iloc[t + 1 : t + 1 + horizon]
        shown = present(recent, coverage) & recent.tail(5).notna().any()
        if members is not None:
            known = members.loc[: returns.index[t]]
            shown &= known.iloc[-1].reindex(returns.columns, fill_value=False) if len(known) else False
        scored = shown & present(future, coverage)
        if scored.sum() >= 2:
            history = returns.iloc[: t + 1] if growing else recent
            yield returns.index[t], history.loc[:, shown].fillna(0), future.loc[:, scored].fillna(0)


def qlike(forecast, y):
    return np.linalg.slogdet(forecast)[1] + np.trace(np.linalg.solve(forecast, y))


def assert_same_scores(one, other, rtol=1e-9):
    for a, b in zip(one.values(), other.values(), strict=True):
        np.testing.assert_array_equal(a.origins, b.origins)
        np.testing.assert_allclose(a.to_frame(), b.to_frame(), rtol=rtol)
