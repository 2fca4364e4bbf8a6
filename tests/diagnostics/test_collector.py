import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import corrscore as cs
from corrscore._embedding import evaluation_from_parts, evaluation_parts
from tests.diagnostics.naive import (
    NAMES,
    TRUTH,
    assert_as_by_loop,
    by_loop,
    panel,
    rolling_cases,
    run,
    sample,
)

RETURNS = panel()


def assert_same(one, other):
    assert (one.models, one.portfolios, list(one.origins)) == (
        other.models,
        other.portfolios,
        list(other.origins),
    )
    for name, values in one.values.items():
        np.testing.assert_array_equal(values, other.values[name], err_msg=name)


def factor(size, target="correlation"):
    rng = np.random.default_rng(0)
    loadings = rng.uniform(0.1, 0.6, (size, 2))
    specific = (1 if target == "correlation" else 2) - (loadings**2).sum(axis=1)
    return {
        "kind": "factor",
        "loadings": loadings,
        "factor_covariance": np.eye(2),
        "specific_variance": specific,
    }


def factor_returns(parts, rows):
    rng, specific = np.random.default_rng(1), parts["specific_variance"]
    noise = rng.standard_normal((rows, len(specific))) * np.sqrt(specific)
    return rng.standard_normal((rows, 2)) @ parts["loadings"].T + noise


def test_live_and_stored_models_equal_a_plain_loop():
    result = run(RETURNS, {"m": sample, "kept": cs.stored(RETURNS.rolling(60).cov(), "origin")})
    expected = by_loop(rolling_cases(RETURNS))
    assert_as_by_loop(result, expected)
    assert_as_by_loop(result, expected, "kept")
    assert result.calibration().notes == []


def test_turnover_goes_by_name_when_assets_come_and_go():
    returns = RETURNS.copy()
    returns.iloc[:95, 0] = returns.iloc[255:, 2] = np.nan
    assert_as_by_loop(run(returns, universe="available"), by_loop(rolling_cases(returns)))


def test_a_calendar_horizon_scales_each_return_by_its_own_rows():
    returns = RETURNS.loc[:"2021-06-30"]
    months = [rows for _, rows in returns.groupby(returns.index.to_period("M"))][3:]
    cases = [(None, returns.loc[: rows.index[0]].iloc[-61:-1].cov(), rows) for rows in months]
    assert_as_by_loop(run(returns, horizon="month"), by_loop(cases))


def test_realized_matrices_give_all_but_the_figures_that_need_returns():
    cases = list(rolling_cases(RETURNS))
    forecasts, realized = [h for _, h, _ in cases], [rows.cov() for _, _, rows in cases]
    result = cs.evaluate_forecasts({"m": forecasts}, realized, diagnostics=True)
    ratios, figures = by_loop(cases)
    assert_as_by_loop(result, (ratios, figures.drop(columns=["bias", "exceedances"])))


def test_skfolio_agrees():
    from skfolio.datasets import load_sp500_dataset
    from skfolio.moments import EmpiricalCovariance

    selection = pytest.importorskip("skfolio.model_selection")
    if not hasattr(selection, "covariance_forecast_evaluation"):
        pytest.skip("this skfolio has no evaluation of covariance forecasts")
    returns = load_sp500_dataset().iloc[:, :5].pct_change().iloc[-504:]
    theirs = selection.covariance_forecast_evaluation(EmpiricalCovariance(), returns, None, 252, 5)
    bias = run(returns, horizon=5, window=252).portfolios().loc[("m", "inverse_volatility"), "bias"]
    assert bias == pytest.approx(theirs.bias_statistic[0], rel=1e-9)
    assert bias == pytest.approx(1.32460163, abs=1e-8)
    returns = returns.iloc[:300]
    theirs = selection.covariance_forecast_evaluation(EmpiricalCovariance(), returns, None, 252, 1)
    ours = run(returns, horizon=1, window=252, demean=False)._diagnostics.ratios("m")
    np.testing.assert_allclose(ours[0], theirs.diagonal_calibration_ratio, rtol=1e-9)
    np.testing.assert_allclose(ours[1], theirs.mahalanobis_calibration_ratio, rtol=1e-9)


@pytest.mark.parametrize("target", ["covariance", "correlation"])
@pytest.mark.parametrize("size", [6, 60])
def test_a_factor_forecast_equals_its_matrix(size, target):
    parts = factor(size, target)
    dense = parts["loadings"] @ parts["loadings"].T + np.diag(parts["specific_variance"])
    models = {"factor": lambda _: parts, "dense": lambda _: dense}
    record = run(factor_returns(parts, 100), models, target=target)._diagnostics
    for values in record.values.values():
        np.testing.assert_allclose(values[:, 0], values[:, 1], rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("target", ["covariance", "correlation"])
def test_a_large_factor_forecast_forms_no_matrix(target):
    parts = factor(2000, target)
    returns = factor_returns(parts, 22)
    # So that imports are not counted.
    run(returns[:, :60], lambda _: factor(60, target), horizon=20, window=2, target=target)
    tracemalloc.start()
    result = run(returns, lambda _: parts, horizon=20, window=2, target=target)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 2000**2 / 4
    assert result.calibration().table.loc[("m", "mahalanobis"), "ratio"] == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("target", ["covariance", "correlation"])
@pytest.mark.parametrize("size", [5, 50])
def test_a_date_is_the_same_in_any_batch(size, target):
    returns = factor_returns(factor(size), 200)
    model = sample if target == "covariance" else lambda history: np.corrcoef(history.T)
    options = {"target": target, "portfolios": {"own": np.linspace(-1, 1, size)}}
    alone = run(returns, model, scores={"own": lambda h, y: 0.0}, **options)
    assert_same(run(returns, model, **options)._diagnostics, alone._diagnostics)


def test_workers_change_nothing():
    options = {"portfolios": {"own": lambda h: 1 / h.sum()}, "sampling_noise": True, "n_draws": 20}
    one, two = (run(RETURNS[:150], scores="energy", n_jobs=jobs, **options) for jobs in (1, 2))
    assert not np.isnan(one._diagnostics.values["ranks"]).any()
    assert_same(one._diagnostics, two._diagnostics)


def test_diagnostics_change_no_score():
    options = {"scores": ["energy", "qlike"], "sampling_noise": True, "n_draws": 20}
    on, off = (run(RETURNS[:120], diagnostics=flag, **options) for flag in (True, False))
    assert on.summary().equals(off.summary())


def test_the_record_survives_storage():
    result = run(RETURNS, portfolios={"own": {"a": 1}})
    assert_same(evaluation_from_parts(evaluation_parts(result))._diagnostics, result._diagnostics)
    assert_same(pickle.loads(pickle.dumps(result))._diagnostics, result._diagnostics)
    assert repr(pickle.loads(pickle.dumps(result.calibration()))) == repr(result.calibration())


def test_turnover_does_not_reach_an_origin_that_was_cut_off():
    result = run(RETURNS)
    whole = result._diagnostics.values["turnover"][:, 0, 2]
    part = result.between(*result.n_assets.index[[3, 5]])
    np.testing.assert_array_equal(part._diagnostics.values["turnover"][:, 0, 2], [np.nan, *whole[4:6]])
    assert not np.isnan(whole[1:]).any()


def test_records_join_by_the_names_of_their_portfolios():
    own, models = {"x": {"a": 1}, "y": {"b": 2}}, {"m": sample, "truth": lambda _: TRUTH}
    first = run(RETURNS, portfolios=own)
    second = run(RETURNS, {"truth": models["truth"]}, portfolios=dict(reversed(own.items())))
    joined, whole = cs.combine(first, second)._diagnostics, run(RETURNS, models, portfolios=own)._diagnostics
    assert joined.models == whole.models
    for name, values in whole.values.items():
        np.testing.assert_allclose(joined.values[name], values, rtol=1e-12)
    with pytest.raises(cs.InputError, match="differ in the portfolios"):
        cs.combine(second, run(RETURNS))


@pytest.mark.parametrize("n_scored", [0, 2])
def test_a_failed_run_keeps_its_diagnostics(n_scored):
    def model(history):
        assert history.index[-1] < RETURNS.index[59 + 10 * n_scored]
        return pd.DataFrame(TRUTH, NAMES, NAMES)

    with pytest.raises(cs.BacktestError) as caught:
        run(RETURNS, model)
    partial = caught.value.partial
    assert partial.calibration().table["ratio"].notna().all() == bool(n_scored)
    assert partial.portfolios()["volatility"].notna().all() == bool(n_scored)
    assert partial.calibration().table["p_value"].isna().all()


@pytest.mark.parametrize("method", ["calibration", "portfolios"])
def test_asking_for_what_was_not_collected_names_the_argument(method):
    with pytest.raises(cs.InputError, match="diagnostics=True"):
        getattr(run(RETURNS, diagnostics=False), method)()
