"""The table of cases. After any change here, run `make record`."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from r_oracle._case import Case
from r_oracle._draws import Draws, Floats

_ALTERNATIVES = ("two-sided", "less", "greater")
_ESTIMATORS = ("acf", "bartlett")
_SCORES = {
    "energy": "matrix_energy_score",
    "variogram": "matrix_variogram_score",
    "geodesic": "matrix_geodesic_variogram_score",
    "threshold": "threshold_weighted_energy_score",
}


@functools.cache
def cases() -> tuple[Case, ...]:
    """Every case. They are shared, so copy the arguments before another's code sees them."""
    scores = (*_exact_scores(), *_threshold_scores(), *_isotropic_scores())
    return (*_dm_grid(), *_dm_differences(), *scores, *_confidence_sets())


def _dm(name: str, a: Floats, b: Floats, h: int, estimator: str, alternative: str, **more: Any) -> Case:
    arguments = {"loss_a": a, "loss_b": b, "h": h, "varestimator": estimator, "alternative": alternative}
    return Case(f"dm/{name}/h{h}/{estimator}/{alternative}", "diebold_mariano", arguments, **more)


def _dm_grid() -> Iterator[Case]:
    sizes = [(3, 1), (8, 2), (20, 1), (20, 4), (77, 1), (77, 10), (250, 5), (250, 21), (1000, 63)]
    designs = [("plain", n, h, 10.0, 1.0, 0.2) for n, h in sizes] + [
        ("negative", 120, 3, -50.0, 1.0, 0.2),
        ("either-sign", 120, 6, 0.0, 1.0, -0.2),
        ("tiny", 120, 3, 10.0, 1e-12, 0.2),
        ("tiny-negative", 120, 1, -10.0, 1e-12, 0.2),
        ("huge", 120, 3, 10.0, 1e12, -0.2),
        ("far-tail", 250, 2, 10.0, 1.0, 2.0),
    ]
    for design, estimator, alternative in itertools.product(designs, _ESTIMATORS, _ALTERNATIVES):
        label, n, h, level, scale, gap = design
        name = f"{label}/n{n}"
        draws = Draws(f"{name}/{h}/{estimator}/{alternative}")
        b = level + draws.normal(n)
        a = b + gap + draws.autoregression(n, 0.6)
        yield _dm(name, a * scale, b * scale, h, estimator, alternative)


def _dm_differences() -> Iterator[Case]:
    for alternative, (n, h) in itertools.product(_ALTERNATIVES, [(30, 2), (61, 4)]):
        name = f"negative-variance/n{n}"
        draws = Draws(f"{name}/{alternative}")
        b = 10 + draws.normal(n)
        alternating = 1.0 - 2 * (np.arange(n) % 2)
        yield _dm(name, b + alternating + 0.1 + 0.2 * draws.normal(n), b, h, "acf", alternative)
    # Whole numbers, so that the gap is constant to the last bit.
    losses = np.floor(10 + 10 * Draws("constant").uniform(40))
    for (name, gap, statistic, p_value), h in itertools.product(
        [
            ("identical", 0, 0.0, 1.0),
            ("always-worse", 2, math.inf, 0.0),
            ("always-better", -2, -math.inf, 0.0),
        ],
        (1, 3),
    ):
        documented = {"statistic": statistic, "p_value": p_value}
        yield _dm(name, losses + gap, losses, h, "acf", "two-sided", instead_of_stopping=documented)


def _matrix(draws: Draws, data: str, k: int) -> Floats:
    if data == "correlation":
        return draws.correlation(k)
    if data == "near-one":
        return draws.correlation(k, common=20)
    if data == "either-sign":
        return draws.correlation(k, common=0)
    return draws.covariance(k) * {"covariance": 1.0, "tiny-covariance": 1e-12, "huge-covariance": 1e12}[data]


def _forecast(draws: Draws, kind: str, members: list[Floats]) -> dict[str, Any]:
    if kind == "point":
        return {"kind": "point", "Q": members[0]}
    if kind == "mixture":
        probabilities = draws.probabilities(len(members))
        return {"kind": "mixture", "components": list(zip(probabilities, members, strict=True))}
    if kind == "repeats":
        # Equal and nearly equal draws, whose distances cancel in a Gram matrix.
        near = [member + 1e-9 * (members[0] - member) for member in members[1:]]
        members = members + members[:2] + near
    return {"kind": "ensemble", "draws": members}


def _pair_weights(draws: Draws, form: str, d: int) -> Floats:
    weights = draws.uniform(d, d)
    if form == "symmetric":
        return weights + weights.T
    if form == "upper":
        return np.triu(np.ones((d, d)), 1)
    return np.where(weights < 0.3, 0.0, weights)


def _exact(score: str, data: str, k: int, kind: str, m: int, **options: Any) -> Case:
    name = "/".join(
        [score, data, f"K{k}", f"{kind}{m}", *(f"{key}={value}" for key, value in options.items())]
    )
    draws = Draws(name)
    y, *members = (_matrix(draws, data, k) for _ in range(m + 1))
    if "weights" in options:
        d = k * (k + 1) // 2 if options.get("diagonal") else k * (k - 1) // 2
        options["weights"] = _pair_weights(draws, options["weights"], d)
    return Case(name, _SCORES[score], {"forecast": _forecast(draws, kind, members), "y": y, **options})


def _exact_scores() -> Iterator[Case]:
    kinds = [("point", 1), ("mixture", 4), ("ensemble", 12)]
    for (kind, m), data in itertools.product(kinds, ("correlation", "covariance")):
        off_diagonal = {"diagonal": False} if data == "covariance" else {}
        for k in (2, 3, 6, 16):
            yield _exact("energy", data, k, kind, m)
        for k, p in [(3, 0.5), (4, 1.0), (6, 2.0), (7, 0.3), (16, 0.5)]:
            yield _exact("variogram", data, k, kind, m, p=p, **off_diagonal)
        for weights, p in [("symmetric", 0.5), ("upper", 1.0), ("lopsided", 1.5)]:
            yield _exact("variogram", data, 5, kind, m, p=p, weights=weights, **off_diagonal)
    for kind, m in kinds:
        yield _exact("energy", "either-sign", 30, kind, m)
        yield _exact("variogram", "either-sign", 30, kind, m, p=0.5)
        yield _exact("variogram", "covariance", 2, kind, m, p=0.5, diagonal=True)
        yield _exact("variogram", "covariance", 4, kind, m, p=1.0, diagonal=True, weights="symmetric")
        for data in ("tiny-covariance", "huge-covariance"):
            yield _exact("energy", data, 4, kind, m)
            yield _exact("variogram", data, 4, kind, m, p=0.5, diagonal=True)
        for data in ("correlation", "either-sign", "near-one"):
            yield _exact("geodesic", data, 3, kind, m, p=0.5)
            yield _exact("geodesic", data, 8, kind, m, p=1.0)
            yield _exact("geodesic", data, 5, kind, m, p=0.7, weights="symmetric")
    for score in ("energy", "variogram", "geodesic"):
        order = {} if score == "energy" else {"p": 0.5}
        for kind, m in [("ensemble", 1), ("ensemble", 2), ("ensemble", 300), ("mixture", 25), ("repeats", 6)]:
            yield _exact(score, "correlation", 4, kind, m, **order)
        for k, m in [(3, 3), (5, 10), (8, 40)]:
            yield _exact(score, "correlation", k, "ensemble", m, **order, estimator="fair")


def _threshold_scores() -> Iterator[Case]:
    designs = [
        ("correlation", 3, 0.3),
        ("correlation", 16, 0.5),
        ("either-sign", 6, 0.0),
        ("either-sign", 30, -0.1),
        ("either-sign", 4, -1.0),
        ("near-one", 5, 0.997),
    ]
    for kind, m in [("point", 1), ("mixture", 4), ("ensemble", 12)]:
        for data, k, threshold in designs:
            yield _exact("threshold", data, k, kind, m, threshold=threshold)
    # Under a high threshold, many draws become one and the same.
    for kind, m in [("ensemble", 300), ("repeats", 6)]:
        yield _exact("threshold", "correlation", 4, kind, m, threshold=0.65)
    for k, m in [(3, 3), (8, 40)]:
        yield _exact("threshold", "correlation", k, "ensemble", m, threshold=0.4, estimator="fair")


def _isotropic_scores() -> Iterator[Case]:
    designs: list[tuple[str, str, int, list[float], dict[str, Any]]] = [
        ("energy", "correlation", 2, [0.1], {}),
        ("energy", "correlation", 4, [0.05, 0.2], {}),
        ("energy", "covariance", 3, [0.5, 1.0, 2.0], {}),
        ("energy", "correlation", 16, [0.02], {}),
        ("variogram", "correlation", 3, [0.1], {"p": 0.5}),
        ("variogram", "correlation", 5, [0.05, 0.2], {"p": 1.0}),
        ("variogram", "either-sign", 6, [0.3], {"p": 1.5}),
        ("variogram", "covariance", 3, [1.0, 2.0], {"p": 0.5, "diagonal": True}),
        ("geodesic", "either-sign", 4, [0.1], {"p": 0.5}),
        ("geodesic", "near-one", 4, [0.05, 0.1], {"p": 1.0}),
        ("threshold", "either-sign", 4, [0.2], {"threshold": 0.0}),
        ("threshold", "near-one", 3, [0.05, 0.1], {"threshold": 0.9}),
    ]
    for score, data, k, sigmas, options in designs:
        name = f"{score}/{data}/K{k}/isotropic{len(sigmas)}"
        draws = Draws(name)
        y, *centres = (_matrix(draws, data, k) for _ in range(len(sigmas) + 1))
        components = list(zip(draws.probabilities(len(sigmas)), centres, sigmas, strict=True))
        forecast = {"kind": "isotropic_gaussian_mixture", "components": components}
        # The energy score of a batch takes time in the square of its size, the variogram score does not.
        size, batches = (500, 150) if "p" in options else (100, 50 if k > 10 else 400)
        if score in ("geodesic", "threshold"):
            # For the same reason, corrscore draws fewer than R for an energy score.
            options = {**options, "n_samples": size * batches if "p" in options else 5000, "random_state": 1}
        sampling = {"r_sampling": {"draws": size, "batches": batches, "seed": 1}}
        yield Case(
            name, _SCORES[score], {"forecast": forecast, "y": y, **options}, "standard_errors", sampling
        )


def _confidence_sets() -> Iterator[Case]:
    # Each model's mean loss, in standard errors of a mean. Without a margin on either side of alpha,
    # two bootstraps could rightly disagree.
    designs = {
        "one-winner": {"garch.t": 12.0, "garch": 0.0, "ewma": 20.0},
        "tied-winners": {"dcc": 1.2, "sample": 14.0, "dcc.a": 0.0},
        "all-equal": {"a": 0.0, "b": 0.9, "c": 0.4, "d": 1.8},
        "one-behind": {"a": 0.0, "b": 0.1, "c": 1.9, "d": 0.2},
        "half-out": {"m1": 25.0, "m10": 0.0, "m11": 11.0, "m2": 1.5},
    }
    n = 400
    for (design, means), statistic in itertools.product(designs.items(), ("range", "max")):
        draws = Draws(design)
        common = 10 + 3 * draws.autoregression(n, 0.5)
        scores = {}
        for model, mean in means.items():
            noise = 0.7 * draws.autoregression(n, 0.3)
            scores[model] = common + (noise - math.fsum(noise) / n) + mean / math.sqrt(n)
        # R draws its block starts without replacement, which shrinks its variances by 1 / block_len.
        options = {"alpha": 0.01, "block_len": 25, "statistic": statistic, "n_boot": 10_000, "seed": 1}
        name, arguments = f"mcs/{design}/{statistic}", {"scores": scores, **options}
        yield Case(name, "model_confidence_set", arguments, "standard_errors", {"r_n_boot": 1000})
