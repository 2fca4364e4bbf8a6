import numpy as np
import pandas as pd
import pytest
from scipy.stats import ks_2samp, multivariate_t

import corrscore as cs
from tests.scores.naive import A, B, Y, ensemble, equicorrelated, isotropic, matrix, mixture

COV = A * np.outer([1, 2, 3, 4], [1, 2, 3, 4])


def draws(*args, **options):
    return cs.with_sampling_noise(*args, **{"seed": 1, **options})["draws"]


@pytest.mark.parametrize("target", ["correlation", "covariance"])
@pytest.mark.parametrize(("n_obs", "demean"), [(3, True), (2, False), (12, True), (12, False)])
@pytest.mark.parametrize("df", [None, 5])
def test_matches_simulated_rows(rng, target, n_obs, demean, df):
    if df is None:
        rows = rng.multivariate_normal(np.zeros(4), COV, (4000, n_obs), method="cholesky")
    else:
        rows = multivariate_t(shape=np.eye(4) * (df - 2) / df, df=df).rvs((4000, n_obs), rng)
        rows = rows @ np.linalg.cholesky(COV).T
    rows = rows - demean * rows.mean(axis=1, keepdims=True)
    expected = rows.transpose(0, 2, 1) @ rows / (n_obs - demean)
    expected = cs.cov_to_corr(expected) if target == "correlation" else expected
    result = draws(COV, n_obs, target=target, demean=demean, df=df, n_draws=4000)
    for statistic in (lambda x: x[:, 0, 1], lambda x: x[:, 2, 3], lambda x: np.linalg.eigvalsh(x)[:, -1]):
        assert ks_2samp(statistic(result), statistic(expected)).pvalue > 1e-4


def test_every_kind_keeps_its_mean_and_spread():
    def limit(forecast):
        return draws(forecast, 10**9, target="covariance", n_draws=4000)[:, 0, 1]

    assert np.mean(limit(mixture([0.8, 0.2], [A, B])) > 0.55) == pytest.approx(0.2, abs=0.02)
    assert np.mean(limit(ensemble([A, B])) > 0.55) == pytest.approx(0.5, abs=0.025)
    scattered = limit(isotropic([1], [A], [0.03]))
    assert (scattered.mean(), scattered.std()) == pytest.approx((0.3, 0.03), abs=0.002)


@pytest.mark.parametrize("df", [None, 4])
def test_a_seed_gives_every_kind_the_same_noise(df):
    for forecast in (mixture([0.5, 0.5], [A, A]), ensemble([A] * 3), isotropic([1], [A], [0])):
        np.testing.assert_allclose(draws(forecast, 9, df=df), draws(A, 9, df=df), atol=1e-12)
    assert not np.allclose(draws(A, 9, df=df), draws(A, 9, df=df, seed=2))


def test_singular_forecasts_and_flat_assets():
    np.testing.assert_allclose(draws(np.ones((3, 3)), 5), 1, rtol=1e-12)
    assert not draws(np.diag([1, 0]), 5, target="covariance")[:, 1].any()


def test_names_travel_with_the_ensemble():
    names = list("abcd")
    noisy = cs.with_sampling_noise(pd.DataFrame(A, names, names), 9, seed=1)
    shuffled = pd.DataFrame(Y, names, names).loc[list("cadb"), list("cadb")]
    assert cs.matrix_energy_score(noisy, shuffled) == pytest.approx(
        cs.matrix_energy_score(ensemble(draws(A, 9)), Y), rel=1e-12
    )


def test_indefinite_scatter_is_repaired_aloud():
    with pytest.warns(cs.CorrscoreWarning, match="of 500 matrices indefinite"):
        result = draws(isotropic([1], [B], [0.3]), 10**9, target="covariance")
    np.testing.assert_allclose(result.diagonal(0, 1, 2), 1, atol=1e-3)


@pytest.mark.parametrize(
    ("forecast", "options", "message"),
    [
        (A, {"n_obs": 1}, "demean=False"),
        (A, {"n_obs": 2.5}, "whole number"),
        (A, {"df": 2}, "above 2"),
        (A, {"target": "precision"}, "'correlation', 'covariance'"),
        (A, {"n_draws": 0}, "n_draws"),
        (np.eye(1000), {"n_draws": 10**5}, "would take 800 GB.* Lower n_draws"),
        (A, {"n_obs": 10**10, "df": 5}, "Lower n_obs"),
        ([A, B], {}, "ensemble"),
        (np.diag([1, 0]), {}, "variance 0"),
        (np.diag([1, -1e-20]), {"target": "covariance"}, "semi-definite"),
        (ensemble([A, matrix(0.9, 0.9, 0, -0.9, 0, 0)]), {}, "draw 1 of forecast is not positive semi"),
    ],
)
def test_refusals(forecast, options, message):
    with pytest.raises(cs.InputError, match=message):
        cs.with_sampling_noise(forecast, **{"n_obs": 5, **options})


def test_the_truth_wins_on_the_papers_design(rng):
    """The paper's drifting correlation, windows and forecasters, over 2,000 origins instead of 77."""
    rho = 0.15 + 0.35 * (0.5 + 0.5 * np.sin(np.arange(20_120) / 60))
    returns = rng.standard_normal((len(rho), 4)) * np.sqrt(1 - rho)[:, None]
    returns += (rng.standard_normal(len(rho)) * np.sqrt(rho))[:, None]
    origins = range(119, len(rho) - 10, 10)
    y = np.array([np.corrcoef(returns[t + 1 : t + 11].T) for t in origins])
    past = np.array([np.corrcoef(returns[t - 59 : t + 1].T) for t in origins])
    truth = np.array([equicorrelated(4, rho[t + 1 : t + 11].mean()) for t in origins])
    rivals = [past, 0.7 * past + 0.3 * np.eye(4), np.broadcast_to(np.eye(4), y.shape)]

    def margins(score, forecasts, **options):
        gaps = [score(rival, y, **options) for rival in forecasts[1:]] - score(forecasts[0], y, **options)
        return gaps.mean(axis=1) / gaps.std(axis=1) * len(y) ** 0.5

    assert margins(cs.matrix_variogram_score, [truth, *rivals[:2]]).max() < -10
    for loss in (cs.squared_frobenius_loss, cs.qlike_loss):
        assert margins(loss, [truth, *rivals]).min() > 3
    noisy = [
        ensemble([draws(forecast, 10, n_draws=100, seed=at) for at, forecast in enumerate(stack)])
        for stack in (truth, *rivals)
    ]
    for score in (cs.matrix_energy_score, cs.matrix_variogram_score, cs.matrix_geodesic_variogram_score):
        assert margins(score, noisy, estimator="fair").min() > 2
