import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import corrscore as cs
from corrscore._wording import Dialect, speaking

RETURNS = pd.DataFrame(
    np.random.default_rng(0).normal(0, 0.01, (330, 3)) * [1, 2, 3],
    pd.bdate_range("2020-01-01", periods=330),
    ["US", "JP", "UK"],
)
MODELS = {"sample": lambda past: past.cov(), "low": lambda past: past[-20:].cov() / 3}
QUESTIONS = ["portfolio_history", "value_at_risk", "performance", "monitor"]


def run(returns=RETURNS, horizon=5, models=MODELS, **options):
    usual = {"window": 50, "target": "covariance", "demean": False, "scores": "qlike", "diagnostics": True}
    return cs.walk_forward(returns, models, horizon, **usual | options)


@pytest.mark.parametrize(("step", "gap"), [(5, 0), (1, 0), (2, 0), (5, 2)])
def test_the_history_is_a_plain_loops_and_the_summaries_take_outcomes_that_do_not_overlap(step, gap):
    study = run(step=step, purge_gap=gap)
    apart = -(-5 // step)
    expected = {}
    drifted = []
    for date in study.n_assets.index:
        origin = RETURNS.index.get_loc(date)
        forecast = RETURNS[origin - 49 : origin + 1].cov().to_numpy()
        weights = np.linalg.solve(forecast, np.ones(3))
        weights /= weights.sum()
        rows = RETURNS[origin + 1 + gap : origin + 6 + gap].to_numpy()
        growth = np.prod(1 + rows, axis=0) - 1
        expected[date] = [
            weights @ rows.sum(axis=0),
            weights @ growth,
            np.sqrt(5 * weights @ forecast @ weights),
            np.linalg.norm(rows @ weights),
            np.abs(weights - drifted[-apart]).sum() if len(drifted) >= apart else np.nan,
        ]
        drifted.append(weights * (1 + growth) / (1 + weights @ growth))
    history = study.portfolio_history().xs(("sample", "min_variance"), level=["model", "portfolio"])
    assert history.index.tolist() == list(expected)
    np.testing.assert_allclose(history, list(expected.values()), rtol=1e-9)
    used = history[::apart]
    row = study.value_at_risk(0.9).table.loc[("sample", "min_variance")]
    assert [row["n"], row["breaches"]] == [len(used), (used["return"] < -1.28155 * used["predicted"]).sum()]
    row = study.performance(cost=0.01, rows_per_year=250).table.loc["sample"]
    assert row["net_return"] == pytest.approx(
        50 * (used["compounded"] - 0.01 * used["traded"].fillna(0)).mean()
    )


def test_an_alarm_bets_only_on_outcomes_whose_forecast_knew_the_last_one():
    study = run(step=5, purge_gap=2)
    assert study.monitor().history("low").index.equals(study.n_assets.index[::2])


def test_returns_in_percent_give_the_same_performance_once_that_is_said():
    with pytest.raises(cs.InputError, match="percent=True"):
        run(100 * RETURNS).performance()
    declared = run(100 * RETURNS, percent=True).performance(cost=0.001)
    pd.testing.assert_frame_equal(declared.table, run().performance(cost=0.001).table)


def test_the_morning_job_gives_the_alarms_of_one_run(tmp_path):
    study = run(RETURNS[:200], step=2)
    first = study.monitor(benchmark="low").table["alarm"].dropna()
    for rows in (201, 207, 330):
        study = run(RETURNS[:rows], step=2, extend=cs.load_evaluation(study.save(tmp_path / "study")))
    whole = run(step=2)
    table = study.monitor(benchmark="low").table
    assert len(first) > 2
    assert table["alarm"][first.index].equals(first)
    pd.testing.assert_frame_equal(table, whole.monitor(benchmark="low").table)
    pd.testing.assert_frame_equal(study.portfolio_history(), whole.portfolio_history())


def test_a_red_zone_is_never_beside_no_clear_error():
    returns = np.random.default_rng(1).normal(0, 0.01, (1501, 2))
    # Twelve bad days take the place of twelve good ones, so that the variance stays right.
    returns[600:840:20] = -0.018
    study = run(returns, 1, {"fixed": lambda past: 1e-4 * np.eye(2)}, window=1)
    calibration = study.calibration()
    assert not any(calibration._failed)
    assert "red zone" in str(calibration)
    assert "no clear error" not in str(calibration)


@pytest.mark.parametrize("question", QUESTIONS)
def test_each_question_says_what_it_needs(question):
    with pytest.raises(cs.InputError, match="diagnostics=True"):
        getattr(run(diagnostics=False), question)()
    correlations = run(models={"m": lambda past: past.corr()}, target="correlation", demean=True)
    with pytest.raises(cs.InputError, match='target="covariance"'):
        getattr(correlations, question)()


def test_realized_matrices_give_alarms_but_nothing_that_needs_returns():
    realized = [np.cov(rows.T) for rows in RETURNS.to_numpy().reshape(33, 10, 3)]
    forecasts = {"low": [np.diag([1, 4, 9]) / 4e4] * 33}
    study = cs.evaluate_forecasts(forecasts, realized, scores="qlike", diagnostics=True)
    assert study.monitor().table["alarm"].notna().all()
    for question in QUESTIONS[:3]:
        with pytest.raises(cs.InputError, match="Run walk_forward on the returns"):
            getattr(study, question)()


def test_names_of_any_type_stay_whole():
    models = {("a", 1): MODELS["sample"], 0.94: MODELS["low"]}
    study = run(models=models, portfolios={("desk", 2): [1, 0, 0]})
    assert study.value_at_risk().losses(("desk", 2)).columns.tolist() == list(models)
    assert study.performance(("desk", 2), benchmark=0.94).table.index.tolist() == list(models)
    assert study.monitor(benchmark=("a", 1)).table.index[-1] == (0.94, "lead")
    assert study.portfolio_history().index[3][1:] == (("a", 1), ("desk", 2))
    for question in QUESTIONS[1:]:
        result = getattr(study, question)()
        assert pickle.loads(pickle.dumps(result)).to_latex() == result.to_latex()


def test_an_evaluation_of_the_last_release_answers_what_it_has_the_numbers_for():
    old = cs.load_evaluation(Path(__file__).parents[1] / "release/v0.2.0/evaluation_measured.corrscore")
    figures = old.portfolios()
    breaches = old.value_at_risk(0.95).table.eval("breaches / n")
    np.testing.assert_allclose(breaches, figures["exceedances"])
    result = old.performance(rows_per_year=1)
    np.testing.assert_allclose(result.table["volatility"], figures["volatility"].xs("min_variance", level=1))
    assert result.table[["return", "net_return", "sharpe", "traded", "fee"]].isna().all(axis=None)
    assert "earlier_release" in [note.code for note in result.notes]
    with pytest.warns(cs.CorrscoreWarning, match="0.2.0 kept no compounded returns"):
        history = old.portfolio_history()
    assert history.columns[history.isna().all()].tolist() == ["compounded", "traded"]
    assert old.monitor().table["evidence"].notna().all()


def test_without_dates_an_origin_is_a_row_as_the_caller_counts():
    study = run(RETURNS.to_numpy(), models={"low": lambda past: np.cov(past.T) / 4})
    alarms = study.monitor()
    with speaking(Dialect(first_index=1)):
        printed = str(alarms)
        assert "dates up to row 325" in str(study.value_at_risk())
    assert f"alarm at row {alarms.table['alarm'].min() + 1}." in printed
    assert printed.count(" row ") > len(alarms.table)
