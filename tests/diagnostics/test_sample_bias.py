import mpmath
import numpy as np
import pytest

import corrscore as cs
from corrscore.measures import _sample_bias
from tests.diagnostics.naive import TRUTH, gaussian_mean, panel, run
from tests.diagnostics.test_collector import factor, factor_returns

RHO = cs.cov_to_corr(TRUTH)


def correlation_run(returns, forecast, horizon, **options):
    return run(returns, lambda _: forecast, horizon, window=1, target="correlation", **options)


@pytest.mark.parametrize("freedom", [1, 2, 3, 9, 17, 18, 60, 5000])
def test_the_gaussian_mean_equals_mpmath(freedom):
    rho, c = np.array([0, 0.3, -0.63, 0.64, -0.9, 0.9999, 1]), freedom / 2 + 1
    exact = [float(r * mpmath.hyp2f1(0.5, 0.5, c, r * r) / mpmath.hyp2f1(0.5, 0.5, c, 1)) for r in rho]
    found = _sample_bias.expected_correlations(rho[None, None], np.array([float(freedom)]), np.zeros(1))
    np.testing.assert_allclose(found[0, 0], exact, atol=1e-5)


@pytest.mark.parametrize("demean", [True, False])
def test_the_jackknife_equals_leaving_out_each_row(demean):
    rows = panel(13).to_numpy()
    freedom = 12 - demean

    def correlation(some):
        return np.corrcoef(some.T) if demean else cs.cov_to_corr(some.T @ some)

    without = np.mean([correlation(np.delete(rows[1:], at, axis=0)) for at in range(12)], axis=0)
    step = freedom + 8
    y = (1 + step) * correlation(rows[1:]) - step * without
    mean = (1 + step) * gaussian_mean(RHO, freedom) - step * gaussian_mean(RHO, freedom - 1)
    expected = [
        np.trace(np.linalg.solve(RHO, y)) / np.trace(np.linalg.solve(RHO, mean)),
        y.sum() / mean.sum(),
    ]
    ratios = correlation_run(rows, RHO, 12, demean=demean).calibration().table["ratio"]["m"]
    assert list(ratios.index) == ["mahalanobis", "equal_weight", "inverse_volatility", "min_variance"]
    np.testing.assert_allclose(ratios.iloc[:2], expected, rtol=1e-7)


@pytest.mark.parametrize(("horizon", "df"), [(1, 5), (4, 1000), (21, 1000), (21, 5)])
def test_a_right_forecast_has_the_mean_ratio_1(horizon, df):
    rng, rows = np.random.default_rng(horizon), 2500 * horizon + 1
    returns = rng.standard_normal((rows, 1)) * np.sqrt(0.4)
    returns = returns + rng.standard_t(df, (rows, 5)) * np.sqrt(0.6 * (df - 2) / df)
    if horizon == 1:
        returns = panel(rows).to_numpy() / np.sqrt(rng.chisquare(df, (rows, 1)))
    ratios = correlation_run(returns, RHO, horizon, demean=horizon > 1)._diagnostics.ratios("m")
    assert (np.abs(ratios.mean(axis=1) - 1) < 3 * ratios.std(axis=1) / 50).all()


def test_an_asset_that_moves_once_leaves_the_ratios_finite():
    returns = panel(22).to_numpy().copy()
    returns[2:, 0] = 0
    ratios = correlation_run(returns, RHO, 21)._diagnostics.ratios("m")
    assert ((ratios > 0.3) & (ratios < 3)).all()


def test_a_large_factor_forecast_is_taken_in_bands(monkeypatch):
    parts = factor(70)
    returns, pair = factor_returns(parts, 25), np.append([1, -1], np.zeros(68))

    def ratios():
        return correlation_run(returns, parts, 12, portfolios={"pair": pair})._diagnostics.ratios("m")

    exact = ratios()
    monkeypatch.setattr(_sample_bias, "CHEAP_SIZE", 50)
    np.testing.assert_allclose(ratios(), exact, rtol=1e-9)


def test_realized_correlations_need_n_obs_for_the_allowance():
    realized = np.array([np.corrcoef(rows.T) for rows in panel(60).to_numpy().reshape(12, 5, 5)])
    plain, allowed = (
        cs.evaluate_forecasts({"m": RHO}, realized, diagnostics=True, n_obs=n_obs).calibration()
        for n_obs in (None, 5)
    )
    total = realized.mean(axis=0).sum()
    assert plain.table["ratio"].iloc[1] == pytest.approx(total / RHO.sum())
    assert allowed.table["ratio"].iloc[1] == pytest.approx(total / gaussian_mean(RHO, 4).sum())
    assert "pass n_obs" in plain.notes[0]
    assert "as if returns were Gaussian" in allowed.notes[0]


def test_a_distribution_of_sample_correlations_is_not_corrected_twice():
    forecast, returns = cs.with_sampling_noise(RHO, 10, n_draws=50, seed=0), panel(11)
    ratio = correlation_run(returns, forecast, 10).calibration().table["ratio"].iloc[1]
    assert ratio == pytest.approx(returns[1:].corr().to_numpy().sum() / forecast["draws"].mean(axis=0).sum())


def test_portfolios_need_covariances():
    with pytest.raises(cs.InputError, match='target="covariance"'):
        correlation_run(panel(30), RHO, 10).portfolios()
