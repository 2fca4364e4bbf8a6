"""Each fault is planted in a plain implementation that passes without it."""

import numpy as np
import pytest
from scipy import stats

import corrscore
from r_oracle import check


def dm(divisor):
    def diebold_mariano(loss_a, loss_b, h, varestimator, alternative):
        d, n = loss_a - loss_b, len(loss_a)
        e = d - d.mean()
        gamma = np.array([e[lag:] @ e[: n - lag] / divisor(n, lag) for lag in range(h)])
        weights = 1 - np.arange(1, h) / h if varestimator == "bartlett" else np.ones(h - 1)
        variance = gamma[0] + 2 * weights @ gamma[1:]
        if variance <= 0:
            return diebold_mariano(loss_a, loss_b, h, "bartlett", alternative)
        t = d.mean() * np.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / variance)
        tails = {"less": stats.t.cdf(t, n - 1), "greater": stats.t.sf(t, n - 1)}
        return {"statistic": t, "p_value": tails.get(alternative, 2 * min(tails.values()))}

    return diebold_mariano


def members(forecast):
    if forecast["kind"] == "mixture":
        w, x = zip(*forecast["components"], strict=True)
        return np.array(w), np.array(x)
    x = np.array(forecast["draws"] if forecast["kind"] == "ensemble" else [forecast["Q"]])
    return np.full(len(x), 1 / len(x)), x


def energy(factor):
    def score(forecast, y):
        w, x = members(forecast)
        spread = np.linalg.norm(x[:, None] - x[None], axis=(2, 3))
        return w @ np.linalg.norm(x - y, axis=(1, 2)) - factor * w @ spread @ w

    return score


def variogram(pairs):
    def score(forecast, y, p, weights=1, diagonal=False):
        def gaps(matrix):
            entries = matrix[np.triu_indices(len(y), 0 if diagonal else 1)]
            return np.abs(entries[:, None] - entries) ** p

        mean = sum(w * gaps(x) for w, x in zip(*members(forecast), strict=True))
        return pairs(weights * (gaps(y) - mean) ** 2).sum()

    return score


def failures(name, function, skip=()):
    return check({name: function}, source="recorded", skip=skip).failures


def test_autocovariances_divided_by_n_minus_lag():
    constant = ["dm/identical/*", "dm/always-*"]
    assert failures("diebold_mariano", dm(lambda n, lag: n), constant) == {}
    report = check({"diebold_mariano": dm(lambda n, lag: n - lag)}, source="recorded", skip=constant)
    assert set(report.failures) == {name for name in report.errors if "/h1/" not in name} != set()


def test_a_variogram_over_i_below_j_only():
    inexact = ["*/isotropic*", "*=fair"]
    assert failures("matrix_variogram_score", variogram(lambda terms: terms), inexact) == {}
    report = check({"matrix_variogram_score": variogram(np.triu)}, source="recorded", skip=inexact)
    assert set(report.failures) == {name for name in report.errors if "=upper" not in name} != set()


def test_an_energy_score_without_its_half():
    inexact = ["*/isotropic*", "*=fair"]
    assert failures("matrix_energy_score", energy(0.5), inexact) == {}
    report = check({"matrix_energy_score": energy(1.0)}, source="recorded", skip=inexact)
    with_spread = {name for name in report.errors if not name.endswith(("/point1", "/ensemble1"))}
    assert set(report.failures) == with_spread != set()


def test_a_confidence_set_that_drops_the_best_model():
    def drops_the_best(scores, **options):
        result = corrscore.model_confidence_set(scores, **options)
        best = min(scores, key=lambda name: scores[name].mean())
        return {"survivors": [name for name in result.survivors if name != best], "pvalues": result.pvalues}

    report = check({"model_confidence_set": drops_the_best}, source="recorded")
    assert set(report.failures) == set(report.errors) != set()


@pytest.mark.parametrize("wrong", [{"statistic": "range"}, {"statistic": "max"}, {"block_len": 1}])
def test_a_confidence_set_with_the_right_verdicts_but_the_wrong_bootstrap(wrong):
    def confidence_set(**arguments):
        return corrscore.model_confidence_set(**arguments | wrong)

    assert any("all-equal" in name for name in failures("model_confidence_set", confidence_set))


@pytest.mark.parametrize("name", ["energy", "variogram", "geodesic_variogram"])
def test_an_isotropic_score_whose_sigma_is_a_tenth_too_large(name):
    function = f"matrix_{name}_score"

    def score(forecast, **arguments):
        if "isotropic" in forecast["kind"]:
            forecast["components"] = [(w, q, 1.1 * sigma) for w, q, sigma in forecast["components"]]
        return getattr(corrscore, function)(forecast, **arguments)

    found = failures(function, score)
    assert found
    assert all("isotropic" in name for name in found)


def test_single_precision():
    def score(**arguments):
        return np.float32(corrscore.matrix_energy_score(**arguments))

    assert len(failures("matrix_energy_score", score)) > 30
