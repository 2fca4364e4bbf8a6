import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import corrscore as cs

RNG = np.random.default_rng(0)
RETURNS = RNG.normal(size=(260, 2)) * np.exp(np.sin(np.arange(260) / 15))[:, None]
GRID = {scale: lambda past, scale=scale: scale * np.eye(2) for scale in (0.3, 1.5, 5)}
OPTIONS = {"window": 1, "target": "covariance", "demean": False, "scores": ["qlike", "squared_frobenius"]}


def run(returns=RETURNS, horizon=4, **options):
    return cs.walk_forward(returns, GRID, horizon, **{**OPTIONS, **options})


def plain_picks(losses, reach, warmup, window):
    picks = {}
    for origin in losses.index:
        known = losses[losses.index + reach <= origin]
        if len(known) >= warmup:
            picks[origin] = known.tail(window or len(known)).mean().idxmin()
    return picks


@pytest.mark.parametrize(("step", "gap", "window"), [(4, 0, None), (1, 3, 7), (3, 1, 30), (9, 0, 1000)])
def test_it_equals_a_plain_loop(step, gap, window):
    result = run(step=step, purge_gap=gap, diagnostics=True)
    tuned = result.tuned([5, 0.3], "squared_frobenius", warmup=5, window=window, name="pick")
    picks = plain_picks(result["squared_frobenius"].to_frame()[[0.3, 5]], 4 + gap, 5, window)
    assert len(set(picks.values())) == 2
    for score in result:
        losses = result[score].to_frame()
        expected = losses.loc[list(picks)].assign(pick=[losses.loc[each] for each in picks.items()])
        np.testing.assert_array_equal(tuned[score].to_frame(), expected)
        assert list(tuned[score].origins) == list(picks)
    variances = [(RETURNS[at + 1 + gap : at + 5 + gap] ** 2).mean() / scale for at, scale in picks.items()]
    assert tuned.calibration().table.loc[("pick", "assets"), "ratio"] == pytest.approx(np.mean(variances))


@pytest.mark.filterwarnings("ignore::corrscore.CorrscoreWarning")
@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(1, 6), st.integers(1, 7), st.integers(0, 3), st.sampled_from([None, 1, 4]), st.data())
def test_nothing_after_an_origin_sways_its_choice(horizon, step, gap, window, data):
    def picks(returns):
        result = run(returns, horizon, step=step, purge_gap=gap).tuned(warmup=2, window=window)
        losses = result["qlike"].to_frame()
        return losses[list(GRID)].eq(losses["tuned"], axis=0).idxmax(axis=1)

    before = picks(RETURNS[:80])
    origin = data.draw(st.sampled_from(list(before.index[:-2])))
    for factor in (1e-2, 1e2):
        changed = RETURNS[:80] * np.where(np.arange(80) > origin, factor, 1)[:, None]
        pd.testing.assert_series_equal(picks(changed).loc[:origin], before.loc[:origin])


def test_the_note_gives_the_gap_to_the_best_in_hindsight():
    tuned = run().tuned()
    means = tuned.summary()["qlike"]
    best = means.drop("tuned").idxmin()
    [note] = [each for each in tuned.notes if each.code == "tuned"]
    assert f"is {means['tuned'] - means[best]:.3g} above that of {best}, the best in hindsight" in note


@pytest.mark.filterwarnings("ignore:.*unadjusted split")
def test_one_huge_loss_is_forgotten_once_it_leaves_the_window():
    returns = RETURNS.copy()
    returns[3] *= 1e10
    late = [run(each).tuned(window=3)["qlike"].to_frame()["tuned"] for each in (returns, RETURNS)]
    pd.testing.assert_series_equal(*late)


def test_a_tuned_evaluation_is_saved_and_reported_like_any_other(tmp_path):
    tuned = run(diagnostics=True).tuned(window=3)
    again = cs.load_evaluation(tuned.save(tmp_path / "tuned.corrscore"))
    assert repr(again) == repr(tuned)
    assert again.compare().best == "tuned"
    turnover = again.portfolios()["turnover"]
    assert turnover["tuned"].isna().all()
    assert turnover[5].notna().all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"warmup": 500}, "only 63 outcomes had ended"),
        ({"warmup": 0}, "warmup is 0"),
        ({"window": 2.5}, "whole number"),
        ({"models": [5, 7]}, "model is 7, which was not evaluated"),
        ({"models": 5}, "has 1 model"),
        ({"score": "energy"}, "score is 'energy'"),
        ({"name": 5}, "name is 5"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(cs.InputError, match=message):
        run().tuned(**options)


def test_unknown_trades_are_not_priced_as_free():
    models = {scale: lambda past, scale=scale: np.diag([1, scale]) / 1e4 for scale in GRID}
    tuned = cs.walk_forward(RETURNS / 100, models, 4, **OPTIONS, diagnostics=True).tuned(window=1)
    table = tuned.performance(cost=0.001, rows_per_year=252, benchmark=5).table
    assert table.loc["tuned", ["net_return", "sharpe", "fee"]].isna().all()
    assert table.drop("tuned")[["net_return", "sharpe", "fee"]].notna().all(axis=None)
    assert tuned.performance(rows_per_year=252).table["net_return"].notna().all()
