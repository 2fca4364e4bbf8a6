import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.stats import t

import corrscore as cs
from corrscore.diagnostics import calibrate
from corrscore.diagnostics._intervals import holm_rejects, ratio_tests
from tests.diagnostics.naive import TRUTH, panel, run
from tests.inference.naive import with_caps
from tests.inference.test_caps import worsened

RETURNS = panel(1260)
INDEFINITE = TRUTH.copy()
INDEFINITE[0, 1] = INDEFINITE[1, 0] = 1.2 * np.sqrt(TRUTH[0, 0] * TRUTH[1, 1])


def constant(**matrices):
    return {name: lambda _, matrix=matrix: matrix for name, matrix in matrices.items()}


def test_the_verdict_speaks_in_volatility():
    models = constant(right=TRUTH, low=TRUTH / 4, high=TRUTH * 4, apart=np.diag(np.diag(TRUTH)))
    checked = run(RETURNS, models).calibration()
    right, low, high, apart = repr(checked).splitlines()[:4]
    assert right.startswith("'right' shows no clear error")
    assert low.startswith("'low' understates the risk of")
    assert "realized volatility is 2.0 times the forecast" in low
    assert high.startswith("'high' overstates the risk of")
    assert (
        "understates the risk of its inverse-volatility portfolio: realized volatility is 1.6 times" in apart
    )
    assert "'assets'" not in apart
    assert (checked._warning("right"), checked._warning("low")) == ("", low)


def test_the_interval_is_that_of_the_ewc_test_on_the_log_scale():
    result = run(RETURNS, step=2)
    ratios, row = result._diagnostics.ratios("m")[1], result.calibration(0.1).table.iloc[1]
    ends, p_values = [], []
    for series in with_caps(ratios)[0]:
        test = cs.diebold_mariano(series, np.zeros(len(ratios)), h=5, varestimator="ewc")
        ends.append(series.mean() * np.exp(np.array([-1, 1]) * t.ppf(0.95, test.df) / test.statistic))
        p_values.append(2 * t.sf(np.log(series.mean()) * test.statistic, test.df))
    expected = [ratios.mean(), np.max(ends, axis=0)[0], ends[0][1], min(p_values)]
    np.testing.assert_allclose(row, expected, rtol=1e-9)


@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10**6),
    rows=st.sampled_from([1, 5, 21]),
    n=st.sampled_from([100, 400]),
    too_low=st.floats(1.1, 3),
    count=st.integers(1, 4),
    digits=st.floats(-1, 3) | st.floats(3, 100),
)
def test_understated_risk_keeps_failing_when_its_worst_dates_get_worse(seed, rows, n, too_low, count, digits):
    ratios = too_low * 0.75 * np.mean(np.random.default_rng(seed).standard_t(8, (n, rows)) ** 2, axis=1)
    mean, _, _, p_value, _ = ratio_tests(ratios[None], 1, 0.05, 0)[0]
    # At the very edge, any change to the data may tip a verdict either way.
    assume(mean > 1 and p_value < 0.025)
    _, low, _, p_value, _ = ratio_tests(worsened(ratios, ratios, count, 10**digits)[None], 1, 0.05, 0)[0]
    assert low > 1
    assert p_value < 0.05


@pytest.mark.parametrize("jump", [0.3, 3, 300])
def test_a_broken_peg_does_not_clear_a_model(jump):
    returns = RETURNS.copy()
    returns.iloc[505, 2] = jump
    checked = run(returns, constant(m=0.7 * TRUTH)).calibration()
    assert (checked.table["ci_lo"] > 1.1).all()
    assert " understates " in checked._warning("m")


def test_the_verdict_names_the_average_asset():
    text = repr(run(RETURNS, constant(m=np.diag(np.diag(TRUTH)) / 2)).calibration()).splitlines()[0]
    assert "the average asset" in text
    assert "'assets'" not in text


def test_a_fault_found_elsewhere_is_no_clear_verdict():
    result = run(RETURNS, constant(right=TRUTH, red=TRUTH, low=TRUTH / 4))
    objections = dict.fromkeys(["red", "low"], "Its VaR is in the red zone.")
    checked = calibrate(result._diagnostics, result["squared_frobenius"], objections=objections)
    assert [checked._clear(model) for model in ("right", "red", "low")] == [True, False, False]
    assert checked._warning("red").startswith("'red' passes the checks of its variance")
    assert all(checked._warning(model).endswith(objection) for model, objection in objections.items())


@pytest.mark.parametrize(("df", "horizon", "step"), [(1000, 1, 1), (5, 1, 1), (5, 21, 21), (5, 21, 7)])
def test_level_and_power(df, horizon, step):
    squares = np.random.default_rng(0).standard_t(df, (1000, 249 * step + horizon)) ** 2 * (df - 2) / df
    sums = np.cumsum(np.pad(squares, ((0, 0), (1, 0))), axis=1)
    ratios = (sums[:, horizon:] - sums[:, :-horizon])[:, ::step] / horizon
    assert 0.03 <= np.mean(ratio_tests(ratios, horizon // step, 0.05, 0)[:, 3] < 0.05) <= 0.09
    if step == 21:
        assert np.mean(ratio_tests(ratios[:, :120] / 0.7, 1, 0.05, 0)[:, 3] < 0.05) >= 0.85


def test_the_verdict_allows_for_the_number_of_checks():
    assert holm_rejects(np.array([0.04, np.nan, 0.012, 0.03]), 0.05).tolist() == [False, False, True, False]
    assert holm_rejects(np.array([0.04, np.nan, 0.012, 0.02]), 0.05).tolist() == [True, False, True, True]


@pytest.mark.parametrize(("rho", "fails"), [(0.41, False), (0.5, True)])
def test_the_verdict_on_correlations_lets_a_small_gap_pass(rho, fails):
    realized = 0.4 + np.random.default_rng(0).normal(0, 0.01, (100, 1, 1))
    realized = realized + (1 - realized) * np.eye(2)
    forecast = {
        "kind": "mixture",
        "components": [(0.5, r + (1 - r) * np.eye(2)) for r in (rho - 0.1, rho + 0.1)],
    }
    checked = cs.evaluate_forecasts(
        {"m": [forecast] * 100}, realized, scores="energy", diagnostics=True
    ).calibration()
    assert (checked.table["p_value"] < 1e-4).all()
    assert bool(checked._warning("m")) == fails


def test_an_indefinite_forecast_loses_only_the_checks_that_invert_it():
    def sometimes(history):
        return INDEFINITE if history.index[-1] < RETURNS.index[100] else TRUTH

    result = run(RETURNS, {**constant(right=TRUTH, never=INDEFINITE), "sometimes": sometimes})
    checked, inverting = result.calibration(), ["mahalanobis", "min_variance"]
    never = checked.table.loc["never"]
    assert never.loc[inverting].isna().all(axis=None)
    assert never.drop(inverting).notna().all(axis=None)
    later = result._diagnostics.ratios("right")[[1, 4], 5:].mean(axis=1)
    np.testing.assert_allclose(checked.table.loc["sometimes"].loc[inverting, "ratio"], later)
    (note,) = checked.notes
    assert "'never' at 120 of 120 dates; 'sometimes' at 5 of 120 dates" in note
    assert result.portfolios().loc[("never", "min_variance")].isna().all()


def test_a_model_that_lost_checks_is_not_called_right():
    twice = [0, 0, 1, 2]
    result = run(RETURNS.to_numpy()[:, twice], constant(m=TRUTH[np.ix_(twice, twice)]))
    assert "'m' could not be tested on 'mahalanobis', 'min_variance'" in repr(result.calibration())


def test_a_negative_predicted_variance_is_no_ratio():
    hedge = np.array([1, -1, 0, 0, 0]) / np.sqrt(np.diag(TRUTH))
    result = run(RETURNS, constant(m=INDEFINITE), portfolios={"hedge": hedge})
    assert result.calibration().table.loc[("m", "hedge")].isna().all()
    assert "a variance of 0 or less" in result.calibration().notes[1]
    known = result.portfolios().loc[("m", "hedge")].dropna()
    assert list(known.index) == ["volatility", "turnover", "leverage"]


def test_a_confidence_level_given_for_alpha_gets_a_note():
    result = run(RETURNS, constant(m=TRUTH))
    assert "pass alpha=0.05." in result.calibration(0.95).notes[0]
    assert not result.calibration(0.1).notes


def test_one_bad_price_is_named_and_does_not_pass_for_right():
    returns = RETURNS.copy()
    returns.iloc[505, 2] = 4
    checked = run(returns, constant(m=TRUTH)).calibration()
    assert f"origin at {returns.index[499].date()}," in checked.notes[0]
    assert "no clear error" not in repr(checked)
    part = run(returns, constant(m=TRUTH)).between(returns.index[150])
    assert f"origin at {returns.index[499].date()}," in part.calibration().notes[0]
    assert "origin at row 499," in run(returns.to_numpy(), constant(m=TRUTH)).calibration().notes[0]


@pytest.mark.parametrize(
    ("rows", "scale", "words"),
    [(80, 100, "too few dates"), (120, 1, "too few dates"), (120, 100, "as a hint")],
)
def test_few_dates_give_no_firm_verdict(rows, scale, words):
    assert words in repr(run(RETURNS[:rows], constant(m=TRUTH / scale)).calibration())


def test_an_oracle_does_not_fail_by_rounding():
    realized = np.array([np.cov(rows.T) for rows in RETURNS.to_numpy().reshape(-1, 20, 5)])
    with pytest.warns(cs.CorrscoreWarning, match="equal the outcome|own outcomes"):
        result = cs.evaluate_forecasts({"m": realized}, realized, diagnostics=True)
    assert (result.calibration().table["p_value"] > 0.99).all()


def test_names_stay_text_and_need_not_be_text():
    checked = run(
        RETURNS, {"<b>": lambda _: TRUTH, ("a", 1): lambda _: TRUTH}, portfolios={7: [1] * 5}
    ).calibration()
    assert checked.table.index[-1] == (("a", 1), 7)
    assert "<b>" not in checked._repr_html_()


def test_alpha_is_checked():
    with pytest.raises(cs.InputError, match="alpha"):
        run(RETURNS[:100]).calibration(5)
