from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from corrscore import InputError, diebold_mariano
from corrscore.risk import monitor
from corrscore.risk._evidence import log_lead_evidence, log_risk_evidence, running_scores
from tests.risk.tracks import track


def test_risk_evidence_is_the_mean_wealth_of_every_bettor():
    excess = np.random.default_rng(0).chisquare(1, 30) * 2
    excess[7] = np.nan
    elapsed = 21.0 * np.arange(1, 31)
    waiting = 1000 / (1000 + np.append(0, elapsed))
    expected = [
        waiting[end + 1]
        + sum(
            (waiting[start] - waiting[start + 1]) * np.nanprod(1 + stake * (excess[start : end + 1] - 1)) / 8
            for start in range(end + 1)
            for stake in 0.8 / 2 ** np.arange(8)
        )
        for end in range(30)
    ]
    assert np.exp(log_risk_evidence(excess[:, None], elapsed))[:, 0] == pytest.approx(expected)


def test_its_mean_is_one_over_all_paths_of_a_fair_coin():
    paths = 2.0 * (np.arange(2**10) >> np.arange(10)[:, None] & 1)
    assert np.exp(log_risk_evidence(paths, 100.0 * np.arange(1, 11))).mean(axis=1) == pytest.approx(
        np.ones(10)
    )


def test_lead_evidence_is_a_half_normal_mixture_of_likelihood_ratios():
    gains = np.random.default_rng(0).normal(0.2, size=(150, 1))
    test = diebold_mariano(gains[:, 0], 0 * gains[:, 0], varestimator="ewc")
    score = running_scores(gains)[-1, 0]
    assert score == pytest.approx(stats.norm.isf(stats.t.sf(test.statistic, test.df)), rel=0.01)

    def ratio(mean):
        return np.exp(mean * score * np.sqrt(150) - 75 * mean**2) * stats.halfnorm.pdf(mean, scale=252**-0.5)

    assert np.exp(log_lead_evidence(gains, 252)[-1, 0]) == pytest.approx(integrate.quad(ratio, 0, 2)[0])


def test_one_freak_date_between_two_fits_raises_no_alarm():
    gains = np.random.default_rng(0).normal(size=(600, 6))
    gains[range(590, 596), range(6)] = 1e6
    assert log_lead_evidence(gains, 252).max() < np.log(20)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.integers(1, 260), st.sampled_from([1, 3]), st.booleans())
def test_later_rows_never_move_an_alarm(seed, cut, horizon, dated):
    rng = np.random.default_rng(seed)
    returns = rng.standard_t(3, (260, 3)) * [0.5, 1, 2]
    returns[cut:] *= 10 ** rng.uniform(-3, 3, 3)

    def run(rows):
        return monitor(track(rows, horizon=horizon, dated=dated), benchmark="c")

    early = run(returns[:cut])
    late = run(returns)
    for model in "abc":
        history = early.history(model)
        pd.testing.assert_frame_equal(history, late.history(model).iloc[: len(history)], rtol=1e-10)
    alarms = late.table["alarm"]
    pd.testing.assert_series_equal(early.table["alarm"], alarms.where(alarms <= history.index[-1]))


def test_false_alarms_are_rare_and_a_true_one_comes_soon():
    rng = np.random.default_rng(0)
    fat = rng.standard_t(3, (2500, 200)) / np.sqrt(3)
    assert (log_risk_evidence(fat**2, np.arange(1.0, 2501)).max(axis=0) >= np.log(20)).mean() <= 0.05
    returns = rng.normal(size=(1300, 60))
    returns[1000:] *= 1.5
    alarms = monitor(track(returns, models=range(60), dated=False), tolerance=1).table["alarm"]
    assert 1000 < alarms.median() <= 1075


def test_the_tolerance_is_in_volatility():
    steady = track(np.full(3000, 1.09))
    assert monitor(steady).table["alarm"].isna().all()
    assert monitor(steady, tolerance=1.05).table["alarm"].notna().all()


def test_the_verdict_names_the_alarm_and_says_when_it_has_subsided():
    returns = np.random.default_rng(0).normal(size=(1500, 2)) * 0.7
    returns[100:130, 0] = 3
    result = monitor(track(returns))
    alarm = result.table.loc[("a", "equal_weight"), "alarm"]
    assert alarm == result.history("a")["equal_weight"].ge(20).idxmax()
    assert result._verdicts() == [
        f"'a' understated the risk of the equal-weight portfolio: alarm at {alarm.date()}. "
        "The evidence has since subsided.",
        "'b' has raised no alarm on its risk.",
    ]


def test_only_a_better_model_leads():
    losses = np.random.default_rng(0).normal(size=(400, 4)) + np.array([0, -1, 1, 0])
    losses[:, 3] = losses[:, 0] * (1 - 1e-15)
    result = monitor(track(np.ones((400, 4)), score=losses), benchmark="a")
    assert result.table["alarm"].xs("lead", level="check").notna().to_dict() == {
        "b": True,
        "c": False,
        "d": False,
    }
    assert "It led 'a' on 'loss'" in result._verdicts()[1]


def test_evidence_stays_finite_and_an_unmeasured_check_has_none():
    result = monitor(track(np.tile([1e200**0.5, np.nan], (50, 1))))
    assert result.table["evidence"].tolist() == pytest.approx([1e300, np.nan], nan_ok=True)
    assert "could not be checked" in str(result)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"alpha": 0.95}, "alpha=0.05"),
        ({"alpha": 5}, "0.05 for 5%"),
        ({"tolerance": 0.1}, "tolerance=1.1"),
        ({"benchmark": "z"}, "Use one of 'a', 'b'"),
        ({"benchmark": "a", "score": "qlike"}, "Use one of 'loss'"),
        ({"score": "loss"}, "Pass benchmark too"),
    ],
)
def test_bad_input_names_the_remedy(options, remedy):
    with pytest.raises(InputError, match=remedy):
        monitor(track(np.ones((30, 2))), **options)


def test_a_portfolio_called_lead_is_not_taken_for_the_check():
    named = replace(track(np.full((30, 2), 3.0)), checks=["lead"])
    assert "understated the risk of the portfolio 'lead'" in str(monitor(named))
    with pytest.raises(InputError, match="another name"):
        monitor(named, benchmark="a")
