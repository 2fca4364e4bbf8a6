import dataclasses
import itertools
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

from corrscore import (
    BacktestResult,
    InputError,
    compare_scores,
    diebold_mariano,
    model_confidence_set,
)
from tests.inference import naive


def frame(gaps, n=300, phi=0.3, seed=0):
    noise = naive.persistent(np.random.default_rng(seed), (len(gaps), n), phi).T
    return pd.DataFrame(noise + gaps, columns=list("abcdefgh"[: len(gaps)]))


@pytest.mark.parametrize(("h", "benchmark"), [(1, None), (3, "c")])
def test_table_is_made_of_the_single_tests(h, benchmark):
    scores = frame([0.3, 0, 0.15, 0.6, 0.05], phi=0.7)
    result = compare_scores(scores, h=h, benchmark=benchmark, n_boot=500)
    table, reference = result.table, benchmark or result.best
    columns = ["mean", "diff", "ci_lo", "ci_hi", "p_value", "p_holm", "mcs_p_value", "in_mcs", "win_rate"]
    assert list(table) == columns
    assert table["win_rate"].to_dict() == scores.lt(scores[reference], axis=0).mean().to_dict()
    assert list(table.index) == list(scores.mean().sort_values().index)
    assert result.best == table.index[0]
    assert table.loc[reference].tolist()[1:6] == [0, 0, 0, 1, 1]

    pairs = [pair for pair in itertools.combinations(scores, 2) if not benchmark or benchmark in pair]
    raw = [naive.capped_test((scores[a] - scores[b]).to_numpy(), h)[2] for a, b in pairs]
    holm = dict(zip(map(frozenset, pairs), multipletests(raw, method="holm")[1], strict=True))
    for name in set(scores) - {reference}:
        d = (scores[name] - scores[reference]).to_numpy()
        expected = [scores[name].mean(), d.mean(), *naive.capped_test(d, h)]
        assert table.loc[name].tolist()[:6] == pytest.approx([*expected, holm[frozenset([name, reference])]])

    mcs = model_confidence_set(scores, block_len="auto", n_boot=500, seed=0, calibrate=True, h=h)
    assert table["mcs_p_value"].to_dict() == mcs.pvalues
    assert result.survivors == mcs.survivors == sorted(table.index[table["in_mcs"]])


@pytest.mark.filterwarnings("ignore:The two loss series")
@pytest.mark.parametrize("scale", [2.0**-40, 2.0**40])
def test_pairwise_with_copies_shifts_and_near_copies(scale):
    # On a binary grid, the shift and the near copy are exact.
    x = (frame([0, 0.1, 0.2], phi=0.8) * 2**20).round() / 2**20
    scores = (
        x.assign(d=x.b + 2**-29 * x.c, e=x.a, f=x.b + 0.125, g=x.b + 0.125, h=x.c * 1e14)[list("fdabcegh")]
        * scale
    )
    result = compare_scores(scores, h=2, n_boot=100)
    expected = [[naive.capped_test((scores[i] - scores[j]).to_numpy(), 2)[2] for j in scores] for i in scores]
    assert list(result.pairwise.index) == list(result.pairwise) == list(scores)
    np.testing.assert_allclose(result.pairwise, expected, rtol=1e-8)
    np.testing.assert_allclose(result.table["mean"], scores.mean()[result.table.index], rtol=1e-12)
    assert any("'a', 'e' have identical scores" in note for note in result.notes)
    assert any("'f' is worse than 'b' by the same" in note for note in result.notes)


def test_500_models():
    rng = np.random.default_rng(0)
    scores = naive.persistent(rng, (500, 200), 0.7).T + 9 * (np.arange(500) != 321)
    result = compare_scores(scores, n_boot=100)
    assert (result.best, result.survivors) == (321, [321])
    for i, j in [(0, 499), (255, 256), (257, 256), (400, 300), (499, 498)]:
        expected = diebold_mariano(scores[:, i], scores[:, j], 1, "ewc").p_value
        assert result.pairwise.iloc[i, j] == pytest.approx(expected)
    assert "all 499 other models" in str(result)
    assert "and 460 more" in str(result)


@pytest.mark.parametrize(
    ("scores", "options", "verdict"),
    [
        (frame([1, 0]), {}, "'b' is the best model: 'a' is ruled out at 90% confidence."),
        (frame([1, 0]).assign(c=lambda x: x.b), {}, "'b', 'c' are identical, and the best: 'a' is ruled out"),
        (frame([0, 0, 1]), {"alpha": 0.01}, "at 99% confidence. Ruled out: 'c'."),
        (frame([0, 0]), {}, "Either the models are equally good, or there are not enough dates to tell."),
        (frame([0, 1, 2]), {"benchmark": "b"}, "benchmark 'b', 'a' is better, and 'c' is worse"),
        (frame([0, 0]), {"benchmark": "b"}, "no model is clearly better or worse"),
        (frame([0]), {}, "'a' is the only model"),
        (frame([0]).assign(b=lambda x: x.a), {}, "The models have identical scores"),
        (frame([0, 0], n=2), {}, "too few"),
    ],
)
def test_verdicts(scores, options, verdict):
    assert verdict in str(compare_scores(scores, **options)).splitlines()[0]


@pytest.mark.parametrize(
    ("n", "h", "phi", "gap", "too_few"),
    [
        (77, 1, 0, 0, False),
        (250, 1, 0.5, 0, False),
        (1000, 21, 0, 0, False),
        (77, 1, 0.95, 0, True),
        (250, 21, 0, 0, False),
        (150, 21, 0, 0, True),
        (25, 1, 0, 0, False),
        (25, 1, 0.9, 0, True),
        (25, 1, 0, 50, False),
        (6, 1, 0, 50, True),
        (99, 10, 0, 50, True),
        (100, 10, 0, 50, False),
    ],
)
def test_says_when_the_data_are_too_few(n, h, phi, gap, too_few):
    result = compare_scores(frame([0, gap, gap, gap], n, phi), h=h, n_boot=200)
    assert ("too few" in str(result).splitlines()[0]) is too_few
    assert any("too few" in note for note in result.notes) is too_few


def test_persistence_counts_against_the_same_threshold():
    # An AR(1) with φ = 0.95 is worth one independent date in 39.
    short, long = (compare_scores(frame([0] * 8, n, 0.95), n_boot=200).notes for n in (200, 800))
    assert re.search(r"200 dates are worth about [3-7] independent observations, and it takes 10", short[0])
    assert not any("too few" in note for note in long)


def steady_loser(n, lost):
    """The gap of 'identity' is small but for one long crisis."""
    gap = 0.01 + np.exp(-(np.linspace(-2, 8, n) ** 2) / 2)
    gap[lost:] = -0.001
    noise = 0.001 * frame([0], n).a
    return pd.DataFrame({"ewma": 1 + noise, "identity": 1 + noise + gap})


@pytest.mark.parametrize(("lost", "said"), [(108, True), (101, True), (100, False)])
def test_too_few_data_do_not_hide_a_model_that_nearly_always_lost(lost, said):
    verdict = str(compare_scores(steady_loser(112, lost))).splitlines()[0]
    assert "too few" in verdict
    assert (f"'identity' lost to 'ewma' on {lost} of 112 dates" in verdict) is said


def test_a_survivor_that_nearly_always_lost_is_not_called_alike():
    scores = frame([0, 0, 0], 100).assign(c=lambda x: x[["a", "b"]].max(axis=1) + 0.01)
    scores.loc[40, "c"] -= 40
    result = compare_scores(scores)
    verdict = str(result).splitlines()[0]
    assert result.survivors == ["a", "b", "c"]
    assert f"'c' lost to '{result.best}' on 99 of 100 dates, but its gap swings too widely" in verdict
    assert re.search(r"cannot be told from '[ab]' at", verdict)


def dated(scores):
    return scores.set_axis(pd.date_range("2020-01-01", periods=len(scores)))


def test_a_date_that_decides_the_ranking_is_named():
    scores = dated(frame([0, 0.5]))
    scores.loc["2020-03-05", "a"] += 2000
    note = compare_scores(scores).notes[0]
    assert re.match(r"One date \(2020-03-05\) carries 8\d% of the differences between 'b' and 'a'", note)
    assert "On the other dates 'a' is ahead" in note


@pytest.mark.parametrize("models", [1, 2])
def test_dates_that_carry_much_of_the_loss_are_named(models):
    scores = dated(frame([0] * models) ** 2)
    assert not any("bad price" in note for note in compare_scores(scores, h=5).notes)
    scores.loc["2020-02-01":"2020-02-05"] += 60
    note = compare_scores(scores, h=5).notes[0]
    assert re.match(r"5 dates \(2020-02-01 to 2020-02-05\) carry [45]\d% of the summed score", note)


def test_a_survivor_with_the_worst_mean_is_explained():
    scores = dated(frame([0, 1, 0]))
    assert compare_scores(scores).notes == []
    scores.loc["2020-03-05", "c"] += 2000
    result = compare_scores(scores)
    assert (result.survivors, result.table.index[-1]) == (["a", "c"], "c")
    assert re.match(r"'c' stays in the set.*One date \(2020-03-05\) carries", result.notes[0])


def test_an_undated_backtest_names_the_row_of_the_origin():
    losses = np.where(np.arange(50) == 7, 99.0, 1)
    backtest = BacktestResult(np.arange(100, 600, 10), {"a": losses}, None, 10, 0)
    assert "(row 170)" in compare_scores(backtest).notes[0]
    assert "(row 170)" in compare_scores(backtest.to_frame()).notes[0]


def test_skewness_and_long_swings_get_notes_and_plain_noise_none():
    noise = frame([0] * 4, 250, 0)
    assert compare_scores(noise).notes == []
    assert "skewed" in compare_scores((noise**2 - 1) * [1, 4, 16, 64]).notes[-1]
    assert "long swings" in compare_scores(noise + 0.15 * frame([0] * 4, 250, 0.95, seed=1)).notes[-1]


def test_close_float_names_print_distinctly():
    text = str(compare_scores(frame([0, 1]).set_axis([1.00001, 1.00002], axis=1)))
    assert text.startswith("1.00001 is the best model: 1.00002 is ruled out")
    assert [line.split()[0] for line in text.splitlines()[3:5]] == ["1.00001", "1.00002"]


def test_tables_for_papers_keep_names_as_text_and_numbers_as_numbers():
    result = compare_scores(1e-6 * frame([-1, 0]).set_axis(["a_1 & 5%", "-1"], axis=1))
    first, second = result.to_latex().splitlines()[5:7]
    assert re.fullmatch(r"a\\_1 \\& 5\\% & \$-[\d.]+ \\times 10\^\{-[67]\}\$ .* yes \\\\", first)
    assert re.fullmatch(r"-1 & .*\$\{<\}0.0001\$.* no \\\\", second)
    assert result.to_markdown().splitlines()[2].startswith(r"| a\_1 \& 5% | -")


def test_a_table_without_win_rates_prints():
    result = compare_scores(frame([0, 1]))
    older = dataclasses.replace(result, table=result.table.drop(columns="win_rate"))
    assert "wins" in str(result)
    assert "wins" not in str(older) + older.to_latex() + older._repr_html_()


@pytest.mark.parametrize("h", [1, 2])
def test_any_small_table_gets_a_verdict_that_prints(h):
    rng = np.random.default_rng(h)
    for n, scale in itertools.product([3, 4, 5, 12, 40], [1e-300, 1, 1e249]):
        for scores in (
            rng.integers(2, size=(n, 4)),
            np.eye(n)[:, :3],
            np.cumsum(np.ones((n, 3)), 0) * [1, 2, 3],
        ):
            result = compare_scores(scores * scale / n / 3, h=h, n_boot=50)
            assert result.table.notna().all(axis=None)
            assert result.best in result.survivors
            assert "nan" not in repr(result) + result._repr_html_()


def test_a_backtest_brings_its_overlap():
    scores = frame([0, 0.2])
    backtest = BacktestResult(np.arange(300), {name: scores[name].to_numpy() for name in scores}, None, 7, 0)
    pd.testing.assert_frame_equal(compare_scores(backtest).table, compare_scores(scores, h=7).table)
    assert "7 consecutive origins" in compare_scores(backtest, h=1).notes[0]


def test_too_few_resamples_get_a_note():
    assert "Raise n_boot to 5,000" in compare_scores(frame([0, 1]), alpha=0.01, n_boot=100).notes[0]


def test_any_name_is_kept_and_stays_text():
    names = ["<script>x</script>", "$a$", ("ewma", 0.94), 0, 2.5]
    scores = dict(zip(names, frame([0, 1, 2, 3, 4]).T.to_numpy(), strict=True))
    result = pickle.loads(pickle.dumps(compare_scores(scores, benchmark=0)))
    assert list(map(repr, result.table.index)) == list(map(repr, names))
    assert result.table["diff"].iloc[3] == 0
    page = result._repr_html_()
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert "$a$" not in page


@pytest.mark.parametrize(
    ("n", "options", "message"),
    [
        (1, {}, "1 row"),
        (50, {"benchmark": "z"}, "benchmark is 'z'.*'a', 'b'"),
        (50, {"benchmark": np.ones(50)}, "benchmark is a ndarray"),
        (50, {"h": 50}, "h is 50"),
        (50, {"alpha": 1}, "alpha"),
    ],
)
def test_bad_input_is_refused(n, options, message):
    with pytest.raises(InputError, match=message):
        compare_scores(frame([0, 0], n), **options)


def test_a_backtest_of_one_origin_is_told_to_score_more():
    result = BacktestResult(np.array([9]), {"a": np.ones(1), "b": np.zeros(1)}, None, 1, 0)
    with pytest.raises(InputError, match="Score a longer period"):
        compare_scores(result)
