"""Seeded calls whose numbers a later version must reproduce.

Add calls freely, but change none that a release has recorded. Printed verdicts, "ewc" and the calibrated
tests are left out, since they are still being improved.
"""

from functools import partial
from itertools import product

import numpy as np

import corrscore as cs
from tests.release import inputs, studies
from tests.release.inputs import KINDS

TARGETS = ("correlation", "covariance")
LOSSES = ["squared_frobenius", "qlike", "stein", "min_variance"]
EVERY_SCORE = ["energy", "variogram", "geodesic_variogram", *LOSSES]


def single_scores(kind, target, k):
    rows = inputs.returns(90 + 2 * k, k)
    forecast, y = inputs.forecast(kind, target, rows[:90]), inputs.sample(rows[90:], target)
    functions = {name: getattr(cs, f"{name}_loss") for name in LOSSES} | {"energy": cs.matrix_energy_score}
    # The variogram's cost grows as K⁴.
    if k < 20 or kind == "point":
        variograms = {"variogram": partial(cs.matrix_variogram_score, diagonal=False)}
        if target == "correlation":
            variograms["geodesic"] = partial(cs.matrix_geodesic_variogram_score, n_samples=50, random_state=3)
        else:
            variograms["variogram with diagonal"] = partial(cs.matrix_variogram_score, diagonal=True)
        functions |= variograms
    if k < 20:
        functions |= {
            f"{name}, p={p}": partial(function, p=p)
            for (name, function), p in product(variograms.items(), (0.7, 1, 2))
        }
        entries = k * (k - 1) // 2
        weights = np.random.RandomState(2).uniform(size=(entries, entries))
        functions["weighted variogram"] = partial(variograms["variogram"], weights=weights)
    if kind == "ensemble":
        functions |= {
            f"fair {name}": partial(function, estimator="fair")
            for name, function in functions.items()
            if name not in LOSSES
        }
    return {name: function(forecast, y) for name, function in functions.items()}


def noise(target, k, n_obs, df):
    """Two sums of each ensemble, under weights that differ for every entry of every draw."""
    weights = np.random.RandomState(3).uniform(size=(2, 12, k, k))
    sums = {}
    for kind, demean in product(KINDS if k < 20 else ["point", "mixture"], (True, False)):
        forecast = inputs.forecast(kind, target, inputs.returns(90, k))
        ensemble = cs.with_sampling_noise(
            forecast, n_obs, target=target, demean=demean, df=df, n_draws=12, seed=5
        )
        sums[f"{kind}, demean={demean}"] = np.tensordot(weights, ensemble["draws"], 3)
    return sums


def scores_of(evaluation):
    first = next(iter(evaluation.values()))
    scores = {name: dict(result.scores) for name, result in evaluation.items()}
    return {"origins": first.origins, "dm_horizon": first.dm_horizon, **scores}


def usable_scores(target, k, horizon):
    unusable = {"stein"} if horizon <= k else set()
    if target == "covariance":
        unusable.add("geodesic_variogram")
    if k > 20:
        unusable |= {"variogram", "geodesic_variogram"}
    return [name for name in EVERY_SCORE if name not in unusable]


def walk(target, k, horizon, noisy):
    kinds = KINDS if k < 20 else ("point", "mixture", "ensemble")
    models = {kind: partial(inputs.forecast, kind, target) for kind in kinds}
    origins = 3 if k == 4 else 2
    options = {"target": target, "scores": usable_scores(target, k, horizon), "sampling_noise": noisy}
    rows = inputs.returns(90 + origins * horizon, k)
    return scores_of(cs.walk_forward(rows, models, horizon, window=90, seed=7, **options))


def walk_with(**options):
    target = "covariance" if options.get("target") == "covariance" else "correlation"
    models = {
        "sample": partial(inputs.sample, target=target),
        "mixture": partial(inputs.forecast, "mixture", target),
    }
    returns = inputs.dated_returns()[:120]
    if options.get("sampling_noise"):
        # The noise that was recorded follows positions, as it still does without dates and names.
        returns = returns.to_numpy()
    return scores_of(cs.walk_forward(returns, models, **options))


def singular_walk():
    return scores_of(
        cs.walk_forward(inputs.returns(40, 12), inputs.sample, 15, window=8, sampling_noise=True)
    )


def stored_forecasts(target, k, kinds):
    rows = inputs.returns(60 + 3 * 2 * k, k)
    starts = range(60, len(rows), 2 * k)
    forecasts = {kind: [inputs.forecast(kind, target, rows[:at]) for at in starts] for kind in kinds}
    forecasts["stack"] = np.array([inputs.shrunk(rows[at - 30 : at], target) for at in starts])
    realized = np.array([inputs.sample(rows[at : at + 2 * k], target) for at in starts])
    return scores_of(cs.evaluate_forecasts(forecasts, realized, scores=usable_scores(target, k, 2 * k)))


def dated_forecasts(dated_by):
    frame = inputs.dated_returns()[:40]
    forecasts = {"rolling": frame.rolling(25).corr(), "ewma": frame.ewm(span=20, min_periods=20).corr()}
    return scores_of(cs.evaluate_forecasts(forecasts, frame.rolling(8).corr(), horizon=8, dated_by=dated_by))


def harness():
    rows = inputs.returns(100, 4)
    result = cs.backtest_zero_overlap(
        {kind: lambda t, kind=kind: inputs.forecast(kind, "correlation", rows[: t + 1]) for kind in KINDS},
        lambda first, last: inputs.sample(rows[first:last]),
        range(50, 80, 7),
        horizon=10,
        purge_gap=2,
        severity_fn=np.mean,
    )
    weighted = cs.asymmetric_weighted_mean(result.scores["point"], result.severity, kappa=2)
    return {"result": result, "weighted mean": weighted}


def transforms():
    correlation = cs.cov_to_corr(inputs.sample(inputs.returns(30, 3), "covariance"))
    return {"correlation": correlation, "geodesic": cs.geodesic_transform(np.linspace(-0.99, 0.95, 6))}


def textbook_tests():
    table = inputs.losses()
    pair = table["a"], table["c"]
    calls = {
        f"diebold_mariano {h} {variance} {side}": partial(
            cs.diebold_mariano, *pair, h, variance, alternative=side
        )
        for h, variance, side in product((1, 5), ("acf", "bartlett"), ("two-sided", "less", "greater"))
    }
    for h in (1, 5):
        calls[f"giacomini_white {h}"] = partial(cs.giacomini_white, *pair, h=h)
        calls[f"giacomini_white {h} instruments"] = partial(cs.giacomini_white, *pair, table["d"], h)
        calls[f"fluctuation_test {h}"] = partial(cs.fluctuation_test, *pair, 0.8, h)
    for block in (1, 5, "auto"):
        calls[f"circular_block_bootstrap {block}"] = partial(
            cs.circular_block_bootstrap, *pair, block, 300, 1
        )
    for block, statistic in product((1, 5, "auto"), ("range", "max")):
        calls[f"model_confidence_set {block} {statistic}"] = partial(
            cs.model_confidence_set, table, 0.1, block, 300, 1, statistic=statistic
        )
    return calls | {"confidence_interval": lambda: cs.diebold_mariano(*pair, 3).confidence_interval(0.9)}


def factor_scores(k):
    rng = np.random.RandomState(k)
    forecast = {
        "kind": "factor",
        "loadings": rng.standard_normal((k, 2)) / 100,
        "factor_covariance": np.array([[1.0, 0.3], [0.3, 2.0]]),
        "specific_variance": rng.uniform(1, 4, k) / 1e4,
    }
    y = inputs.sample(inputs.returns(2 * k, k), "covariance")
    return {name: getattr(cs, f"{name}_loss")(forecast, y) for name in LOSSES}


def tail_scores(kind):
    rows = inputs.returns(110, 4)
    forecast = inputs.forecast(kind, "correlation", rows[:90])
    return cs.threshold_weighted_energy_score(forecast, inputs.sample(rows[90:]), 0.1)


def converters():
    rows = np.random.RandomState(4).uniform(1, 2, (2, 6))
    return {
        f"{order}, cholesky={cholesky}": cs.from_vech(rows, order=order, cholesky=cholesky)
        for order, cholesky in product(("by_row", "by_column"), (False, True))
    }


def stored_model(dated_by):
    frame = inputs.dated_returns()[:120]
    models = {"stored": cs.stored(frame.rolling(40).corr(), dated_by=dated_by)}
    return scores_of(cs.walk_forward(frame, models, 10, window=60))


def measured_forecasts():
    evaluation = studies.measured_forecasts()
    return scores_of(evaluation) | studies.measurements(evaluation)


def _grid(function, *rows):
    return {" ".join(map(str, [function.__name__, *row])): partial(function, *row) for row in rows}


CALLS = {
    **_grid(single_scores, *product(KINDS, TARGETS, (4, 12, 80))),
    **_grid(noise, *product(TARGETS, [4], (3, 4, 5, 21), (None, 5))),
    **_grid(noise, *product(TARGETS, [80], (21, 100), (None, 5))),
    **_grid(walk, *product(TARGETS, [4], (3, 21), (False, True))),
    **_grid(walk, *product(TARGETS, [12], (5, 21), [True])),
    **_grid(walk, *product(TARGETS, [80], (21, 100), [False])),
    **_grid(walk, ("correlation", 80, 21, True), ("covariance", 80, 100, True)),
    "walk with a growing history": partial(walk_with, horizon=10, min_history=90, step=4, purge_gap=3),
    "walk with one-row outcomes": partial(
        walk_with, horizon=1, window=115, target="covariance", demean=False, sampling_noise=True
    ),
    "walk with a function for target": partial(walk_with, horizon=10, window=90, target=inputs.shrunk),
    "walk with a singular forecast": singular_walk,
    **_grid(stored_forecasts, *product(TARGETS, (4, 80), [(), ("point", "mixture", "ensemble")])),
    **_grid(stored_forecasts, ("correlation", 4, ("isotropic",))),
    **_grid(dated_forecasts, ["origin"], ["target"]),
    "backtest_zero_overlap": harness,
    "transforms": transforms,
    **textbook_tests(),
    **_grid(factor_scores, [4], [80]),
    **_grid(tail_scores, ["point"], ["mixture"], ["ensemble"]),
    **_grid(stored_model, ["origin"], ["target"]),
    "converters": converters,
    "forecasts with diagnostics": measured_forecasts,
}
