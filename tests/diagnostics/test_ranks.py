import numpy as np
import pytest
from scipy.stats import chisquare

import corrscore as cs
from corrscore.diagnostics import rank_histograms
from tests.diagnostics.naive import TRUTH, panel, run

DATES, BASE = 400, 0.3 + 0.7 * np.eye(4)


def scattered(rng, *shape, sigma=0.1):
    noise = np.triu(rng.normal(0, sigma, (*shape, 4, 4)), 1)
    return BASE + noise + np.swapaxes(noise, -1, -2)


def histograms(forecasts, realized):
    result = cs.evaluate_forecasts({"m": forecasts}, realized, scores="squared_frobenius", diagnostics=True)
    return rank_histograms(result._diagnostics, "m")


def of_ensembles(n_draws=19, sigma=0.1, shift=0.0):
    rng = np.random.default_rng(0)
    draws = scattered(rng, DATES, n_draws, sigma=sigma) + shift * (1 - np.eye(4))
    return histograms([{"kind": "ensemble", "draws": each} for each in draws], scattered(rng, DATES))


def assert_flat(found):
    assert list(found) == ["mean", "spread"]
    for counts, inside in found.values():
        assert chisquare(counts).pvalue > 0.01
        assert inside == pytest.approx(0.8, abs=0.06)


@pytest.mark.parametrize("n_draws", [2, 19])
def test_a_right_ensemble_is_flat(n_draws):
    assert_flat(of_ensembles(n_draws))


def test_a_narrow_ensemble_is_u_shaped():
    found = of_ensembles(sigma=0.04)
    counts, inside = found["mean"]
    assert min(counts[0], counts[-1]) > 2 * counts[1:-1].max()
    assert inside < 0.5
    assert found["spread"].counts[-1] > DATES / 2


def test_a_biased_ensemble_is_sloped():
    counts = of_ensembles(shift=0.05)["mean"].counts
    assert (np.diff(counts.reshape(5, 2).sum(axis=1)) < 0).all()


def test_ties_with_the_components_of_a_mixture_are_broken_at_random():
    rng = np.random.default_rng(1)
    atoms, chances = scattered(rng, 3), [0.6, 0.3, 0.1]
    forecast = {"kind": "mixture", "components": list(zip(chances, atoms, strict=True))}
    assert_flat(histograms([forecast] * DATES, atoms[rng.choice(3, DATES, p=chances)]))


def test_a_right_isotropic_mixture_is_flat():
    rng = np.random.default_rng(2)
    tilt = scattered(rng) - BASE
    forecast = {
        "kind": "isotropic_gaussian_mixture",
        "components": [(0.75, BASE + tilt, 0.1), (0.25, BASE, 0.03)],
    }
    first = rng.random((DATES, 1, 1)) < 0.75
    realized = np.where(first, scattered(rng, DATES) + tilt, scattered(rng, DATES, sigma=0.03))
    assert_flat(histograms([forecast] * DATES, realized))


@pytest.mark.parametrize(("target", "horizon"), [("covariance", 10), ("correlation", 10), ("correlation", 1)])
def test_a_right_point_is_flat_under_sampling_noise(target, horizon):
    truth = TRUTH if target == "covariance" else cs.cov_to_corr(TRUTH)
    options = {"target": target, "scores": "energy", "sampling_noise": True, "n_draws": 9, "demean": False}
    result = run(panel(250 * horizon + 1), lambda _: truth, horizon, window=1, **options)
    found = rank_histograms(result._diagnostics, "m")
    assert_flat(found)
    assert f"'m' {found['mean'].inside:.0%} by mean" in result.calibration().notes[-1]


def test_a_point_has_no_ranks_and_two_assets_no_spread():
    draws = scattered(np.random.default_rng(3), 6, 5)[..., :2, :2]
    assert histograms(draws[:, 0], draws[:, 1]) == {}
    ensembles = [{"kind": "ensemble", "draws": each[1:]} for each in draws]
    assert list(histograms(ensembles, draws[:, 0])) == ["mean"]
