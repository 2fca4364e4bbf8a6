"""Overlap that was lost on the way, and rows that are no dates."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest

import corrscore as cs
from tests.diagnostics.naive import TRUTH, panel, run
from tests.inference import naive

MODELS = {"long": lambda x: x.cov(), "short": lambda x: x.tail(40).cov()}


@pytest.fixture(scope="module")
def losses():
    return run(panel(500), MODELS, step=1, scores="qlike", diagnostics=False)["qlike"].to_frame()


def through_csv(frame):
    return pd.read_csv(io.StringIO(frame.to_csv()), index_col=0, parse_dates=True)


@pytest.mark.parametrize("test", [cs.diebold_mariano, cs.giacomini_white, cs.fluctuation_test])
def test_a_backtests_columns_carry_their_overlap_and_others_are_suspected(losses, test):
    plain = through_csv(losses)
    assert repr(test(losses.long, losses.short)) == repr(test(plain.long, plain.short, h=10))
    with pytest.warns(cs.CorrscoreWarning, match="Pass h=10"):
        test(plain.long, plain.short)


def test_columns_that_were_thinned_have_no_overlap(losses):
    assert cs.diebold_mariano(losses.long[::10], losses.short[::10]).h == 1


def test_a_dict_of_columns_carries_it_too(losses):
    assert "h = 10" in repr(cs.compare_scores(dict(losses.items())))


def test_a_verdict_on_losses_that_seem_to_overlap_is_in_doubt(losses):
    plain = through_csv(losses)
    result = cs.compare_scores(plain)
    assert (result.notes[0].code, result.notes[0].level) == ("overlap_suspected", "warning")
    assert "in doubt" in repr(result)
    assert "Pass h=10" in repr(cs.model_confidence_set(plain))
    assert not any("overlap" in note.code for note in cs.compare_scores(plain, h=10).notes)


def test_following_the_advice_stops_an_equal_model_from_being_rejected():
    rng = np.random.default_rng(0)
    rejected = []
    for shocks in rng.chisquare(1, (100, 2, 409)):
        a, b = np.lib.stride_tricks.sliding_window_view(shocks, 10, axis=1).mean(axis=2)
        with pytest.warns(cs.CorrscoreWarning, match="Pass h=10"):
            rejected.append([cs.diebold_mariano(a, b, h).p_value < 0.05 for h in (1, 10)])
    ignored, followed = np.mean(rejected, axis=0)
    assert ignored > 0.4
    assert followed < 0.12


def test_persistence_is_not_taken_for_overlap():
    a, b = naive.persistent(np.random.default_rng(0), (2, 1000), 0.8)
    notes = cs.compare_scores({"a": a, "b": b}).notes
    assert [(note.code, note.level) for note in notes if "overlap" in note.code] == [
        ("overlap_or_persistence", "caution")
    ]
    with pytest.warns(cs.CorrscoreWarning, match="correlate at 0.[78]"):
        cs.diebold_mariano(a, b)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        cs.diebold_mariano(a, b, varestimator="ewc")


def test_the_purge_gap_counts_as_overlap_in_calibration_and_by_period():
    models = {"right": lambda _: TRUTH, "low": lambda _: TRUTH / 2}
    result = run(panel(900), models, horizon=5, purge_gap=7)
    ratios = result.calibration().table.loc[("right", "equal_weight")]
    rows = panel(900).mean(axis=1).to_numpy()
    origins = result["squared_frobenius"].origins
    series = np.array([rows[at + 8 : at + 13].var(ddof=1) for at in origins]) / TRUTH.mean()
    t, df = naive.ewc(series, 3)
    width = naive.stats.t.ppf(0.975, df) / t
    assert ratios["ci_hi"] == pytest.approx(series.mean() * np.exp(width))
    assert "h = 3" in repr(result.calibration())
    year = result["squared_frobenius"].to_frame().loc["2021"]
    expected = cs.compare_scores(dict(zip(year, year.to_numpy().T, strict=True)), h=3)
    pd.testing.assert_frame_equal(result.compare_by("year")[2021].table, expected.table)


DAYS = pd.bdate_range("2020-01-01", periods=30)


def indexed(*levels, names=None):
    index = pd.MultiIndex.from_product(levels, names=names)
    return pd.DataFrame(np.random.default_rng(0).normal(size=(len(index), 2)), index, ["a", "b"])


@pytest.mark.parametrize(
    "table",
    [
        indexed(list("xyz"), DAYS),
        indexed(DAYS, [10107, 14593, 22111]),
        indexed(list("xyz"), DAYS.strftime("%Y-%m-%d")),
        indexed(list("xyz"), range(30), names=["asset", "date"]),
    ],
)
def test_losses_by_asset_and_date_are_refused(table):
    for call in (
        lambda: cs.compare_scores(table),
        lambda: cs.compare_scores(dict(table.items())),
        lambda: cs.model_confidence_set(table),
        lambda: cs.diebold_mariano(table.a, table.b),
    ):
        with pytest.raises(cs.InputError, match=r"90 rows but only 30 dates.*Average them by date"):
            call()


@pytest.mark.parametrize(
    "table",
    [
        indexed(["x"], DAYS),
        indexed(range(2001, 2006), range(1, 13), names=["year", "month"]),
        indexed(range(2001, 2006), range(1, 13)),
        indexed(DAYS, [9, 10], names=["date", "hour"]),
    ],
)
def test_several_levels_that_only_tell_the_time_are_read(table):
    expected = cs.compare_scores(table.reset_index(drop=True), n_boot=200).table
    pd.testing.assert_frame_equal(cs.compare_scores(table, n_boot=200).table, expected)


def test_a_title_line_is_not_taken_for_levels_of_labels(losses):
    table = pd.read_csv(io.StringIO("My losses\n" + losses.to_csv(index_label="date")))
    with pytest.raises(cs.InputError, match="skiprows"):
        cs.compare_scores(table)
