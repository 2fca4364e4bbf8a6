"""The checks and the portfolios' figures by a plain loop, and the data for the tests."""

import numpy as np
import pandas as pd
from scipy.special import hyp2f1

import corrscore as cs

NAMES = list("abcde")
TRUTH = (0.4 + 0.6 * np.eye(5)) * np.outer(*[np.linspace(0.01, 0.02, 5)] * 2)


def panel(rows=400, seed=0):
    values = np.random.default_rng(seed).standard_normal((rows, 5)) @ np.linalg.cholesky(TRUTH).T
    return pd.DataFrame(values, pd.bdate_range("2020-01-01", periods=rows), NAMES)


def sample(history):
    return np.cov(np.asarray(history).T)


def run(returns, model=sample, horizon=10, **options):
    options = {
        "window": 60,
        "target": "covariance",
        "scores": "squared_frobenius",
        "diagnostics": True,
    } | options
    return cs.walk_forward(returns, model if isinstance(model, dict) else {"m": model}, horizon, **options)


def built_in(h):
    least, precision = np.linalg.solve(h, np.ones(len(h))), np.diag(h) ** -0.5
    weights = {"equal_weight": np.ones(len(h)), "inverse_volatility": precision, "min_variance": least}
    return {name: pd.Series(w / w.sum(), h.index) for name, w in weights.items()}


def by_loop(cases, own=lambda h, origin: {}):
    """Ratios by check and figures by portfolio, from (origin, forecast, outcome's rows) as frames."""
    ratios, figures, last = [], [], {}
    for origin, h, rows in cases:
        y = rows.cov().to_numpy()
        ratio = {
            "assets": np.mean(np.diag(y) / np.diag(h)),
            "mahalanobis": np.trace(np.linalg.solve(h, y)) / len(y),
        }
        for name, held in (built_in(h) | own(h, origin)).items():
            held = held.reindex(h.index, fill_value=0)
            w, before, last[name] = held.to_numpy(), last.get(name), held
            realized, predicted = w @ y @ w, w @ h.to_numpy() @ w
            ratio[name], b = realized / predicted, w @ rows.to_numpy().sum(0) / np.sqrt(len(rows) * predicted)
            traded = np.nan if before is None else held.sub(before, fill_value=0).abs().sum()
            figures.append((name, realized, predicted, traded, np.abs(w).sum(), b, b < -1.644853627))
        ratios.append(ratio)
    columns = ["portfolio", "volatility", "predicted", "turnover", "leverage", "bias", "exceedances"]
    groups = pd.DataFrame(figures, columns=columns).groupby("portfolio", sort=False)
    table = groups.mean().assign(bias=groups["bias"].std())
    table[["volatility", "predicted"]] **= 0.5
    return pd.DataFrame(ratios).mean(), table


def rolling_cases(returns, window=60, horizon=10):
    for end in range(window, len(returns) - horizon + 1, horizon):
        both = returns.iloc[end - window : end + horizon].dropna(axis=1)
        yield returns.index[end - 1], both.iloc[:window].cov(), both.iloc[window:]


def assert_as_by_loop(result, expected, model="m"):
    ratios, figures = expected
    found = result.calibration().table.loc[model, "ratio"]
    assert list(found.index) == list(ratios.index)
    np.testing.assert_allclose(found, ratios, rtol=1e-9)
    pd.testing.assert_frame_equal(result.portfolios().loc[model], figures, rtol=1e-9, atol=1e-13)


def gaussian_mean(rho, freedom):
    return rho * hyp2f1(0.5, 0.5, freedom / 2 + 1, rho**2) / hyp2f1(0.5, 0.5, freedom / 2 + 1, 1)
