"""Data and models for the pinned calls. NumPy keeps the stream of `RandomState` the same in every version."""

import numpy as np
import pandas as pd

KINDS = ("point", "mixture", "isotropic", "ensemble")


def returns(n, k):
    """Rows with one factor whose strength drifts, and unequal volatilities."""
    rng = np.random.RandomState(k)
    strength = 0.7 + 0.4 * np.sin(np.arange(n) / 25)[:, None]
    market = strength * rng.standard_normal((n, 1)) * np.linspace(-0.3, 1.5, k)
    return (market + rng.standard_normal((n, k))) * np.linspace(0.01, 0.03, k)


def dated_returns(zone=None):
    dates = pd.date_range("2021-01-01 16:00", periods=260, freq="D", tz=zone)
    return pd.DataFrame(returns(260, 4), dates, ["oil", "gold", "bonds", "Nestlé"])


def sample(rows, target="correlation"):
    return (np.corrcoef if target == "correlation" else np.cov)(np.asarray(rows), rowvar=False)


def shrunk(rows, target="correlation"):
    matrix = sample(rows, target)
    return 0.7 * matrix + 0.3 * np.diag(matrix.diagonal())


def forecast(kind, target, history):
    """A forecast of that kind, all of whose matrices are positive definite."""
    if kind == "point":
        return shrunk(history, target)
    first, second, third = (shrunk(part, target) for part in np.array_split(np.asarray(history), 3))
    if kind == "mixture":
        return {"kind": "mixture", "components": [(0.3, first), (0.7, third)]}
    if kind == "ensemble":
        return {"kind": "ensemble", "draws": np.array([first, second, third])}
    sigma = 0.02 * first.diagonal().min()
    return {
        "kind": "isotropic_gaussian_mixture",
        "components": [(0.3, first, sigma), (0.7, third, 2 * sigma)],
    }


def losses():
    """Four models' losses, which persist a little. The last is the worst."""
    shocks = np.random.RandomState(1).exponential(size=(121, 4))
    table = shocks[1:] + 0.4 * shocks[:-1] + [0, 0.1, 0.3, 0.8]
    return dict(zip("abcd", table.T, strict=True))
