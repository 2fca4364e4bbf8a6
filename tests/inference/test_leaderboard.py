import numpy as np
import pandas as pd
import pytest

from corrscore import InputError, compare_scores
from corrscore.inference import compare_horizons, leaderboard, stacked
from tests.inference import naive
from tests.inference.test_compare import frame


def horizons(*gaps):
    frames = [frame(each, phi=0, seed=seed) for seed, each in enumerate(gaps)]
    for each, h in zip(frames, (1, 3, 5), strict=False):
        each.attrs["dm_horizon"] = h
    return frames


def test_the_mean_over_horizons_is_tested_with_the_longest_overlap():
    frames = horizons([0, 0.1, 0.2], [0, 0.2, 0], [0, 0, 0.5])
    expected = compare_scores(sum(frames) / 3, h=5, alpha=0.2)
    pd.testing.assert_frame_equal(compare_horizons(frames, alpha=0.2).table, expected.table)


def test_beating_the_benchmark_at_every_horizon_takes_the_weakest_test():
    frames = horizons([0, -1, -2], [0, -1, -2], [0, -1, 0.1])
    result = compare_horizons(frames, benchmark="a")
    for model in "bc":
        gaps = [(each[model] - each.a).to_numpy() for each in frames]
        halves = [naive.capped_test(d, h)[2] / 2 for d, h in zip(gaps, (1, 3, 5), strict=True)]
        one_sided = [p if d.mean() < 0 else 1 - p for d, p in zip(gaps, halves, strict=True)]
        assert result.table.loc[model, "p_every_horizon"] == pytest.approx(max(one_sided), rel=1e-8, abs=0)
    assert "'c', 'b' are better (Holm p < 0.1). 'b' beats it at every horizon." in str(result)
    assert "No model clearly beats it at every" in str(compare_horizons(frames, benchmark="b"))


def test_horizons_with_other_origins_are_refused():
    short, long = horizons([0, 0], [0, 0])
    with pytest.raises(InputError, match="one run"):
        compare_horizons([short, long[1:]])


@pytest.mark.parametrize("benchmark", [None, 2.5])
def test_the_leaderboard_keeps_the_order_and_the_names(benchmark):
    names = [("ewma", 0.94), 2.5, 1]
    scores = dict(zip(names, frame([12, 11, 10]).T.to_numpy(), strict=True))
    comparison = compare_scores(scores, benchmark=benchmark)
    board = leaderboard({"qlike": comparison, ("norm", 2): comparison}, [("norm", 2)])
    assert list(board) == ["mean", "relative", "p_value", "mcs_p_value", "in_mcs"]
    assert list(map(repr, board.index)) == [repr((s, m)) for s in ("qlike", ("norm", 2)) for m in names]
    means = np.array([values.mean() for values in scores.values()])
    reference = means[2 if benchmark is None else 1]
    np.testing.assert_allclose(board["relative"], [*(means - reference), *(means / reference)], atol=1e-12)
    assert board["in_mcs"].tolist() == [False, False, True] * 2
    assert stacked({5: board, 1: board}, "horizon").index.names == ["horizon", "score", "model"]


@pytest.mark.parametrize("name", [int, str])
def test_a_grid_gets_its_set_as_ranges(name):
    lives = np.random.default_rng(0).permutation(np.arange(10, 410, 10)).tolist()
    good = {*range(50, 130, 10), 300}
    noise = np.random.default_rng(1).normal(size=(200, 40))
    noise -= noise.mean(axis=0)
    scores = {name(life): noise[:, at] + (life not in good) + life / 1e4 for at, life in enumerate(lives)}
    verdict = str(compare_scores(scores, n_boot=200)).splitlines()[0]
    assert verdict.startswith(
        "50 has the lowest mean score, but 9 of the 40 values could be the best at 90% confidence: "
        "50 to 120, 300."
    )
    assert "tuned" in verdict
    positions = str(compare_scores(np.column_stack(list(scores.values())), n_boot=200)).splitlines()[0]
    assert "tuned" not in positions
    assert len(positions) < 200
