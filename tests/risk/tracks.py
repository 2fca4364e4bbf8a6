"""Track records made from plain arrays."""

import numpy as np
import pandas as pd

from corrscore.risk import Track


def track(returns, predicted=1.0, *, models=None, horizon=1, dated=True, percent=False, **arrays):
    """One portfolio at every row, from returns by origin (and model) and their predicted volatility."""
    returns = np.asarray(returns, dtype=float).reshape(len(returns), -1, 1)
    predicted = np.asarray(predicted, dtype=float)
    if predicted.ndim:
        predicted = predicted.reshape(len(returns), -1, 1)
    returns, predicted = np.broadcast_arrays(returns, predicted)
    n, m, _ = returns.shape
    made = {
        "return": returns,
        "compounded": returns,
        "standardised": returns / predicted,
        "predicted": predicted**2 / horizon,
        "realized": returns**2 / horizon,
        "ratios": (returns / predicted) ** 2,
        "traded": np.zeros(returns.shape),
        "score": returns**2,
    }
    made.update({name: np.reshape(values, (n, m, 1)) for name, values in arrays.items()})
    origins = np.arange(n)
    return Track(
        pd.bdate_range("1950-01-02", periods=n) if dated else pd.Index(origins),
        origins,
        origins + horizon,
        np.full(n, float(horizon)),
        list(models or "abcdefgh"[:m]),
        ["equal_weight"],
        ["equal_weight"],
        ["loss"],
        made,
        percent,
    )
