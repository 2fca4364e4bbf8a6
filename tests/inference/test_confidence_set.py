import dataclasses
import pickle
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import MCS, optimal_block_length

from corrscore import InputError, _fast, model_confidence_set
from corrscore._threads import limited_threads
from corrscore.inference import _null_maxima
from corrscore.inference._pair_distances import pair_layers
from tests.inference import naive

RULES = [{}, {"statistic": "max"}, {"calibrate": True}]
every_rule = pytest.mark.parametrize("rule", RULES, ids=["range", "max", "calibrated"])


@pytest.fixture(params=["numpy", "numba"])
def kernel(request, monkeypatch):
    """Either path, cut into many tasks."""
    if request.param == "numba":
        pytest.importorskip("numba")
    monkeypatch.setenv("CORRSCORE_NUMBA", str(int(request.param == "numba")))
    monkeypatch.setattr(_fast, "WORTH_SECONDS", 0)
    monkeypatch.setattr(_null_maxima, "_TASK_VALUES", 1500)
    monkeypatch.setattr(_null_maxima, "_NUMBA_TASK_VALUES", 1500)


def table(n, m, seed=0):
    """Correlated, persistent losses of unequal variance, close enough for p-values between 0 and 1."""
    rng = np.random.default_rng(seed)
    own = naive.persistent(rng, (m, n), rng.uniform(0, 0.7)).T * rng.uniform(0.3, 2, m)
    return own + rng.normal(size=(n, 1)) * rng.normal(size=m) + rng.uniform(0, 6 / np.sqrt(n), m)


def p_values(losses, block=5, **options):
    result = model_confidence_set(losses, block_len=block, n_boot=200, seed=3, **options)
    return np.array(list(result.pvalues.values()))


def oracle(losses, rule, block=5):
    if "statistic" in rule:
        return naive.max_p_values(losses, block, 200, 3)
    if "calibrate" in rule:
        return naive.rotation_p_values(losses, 200, 3, rule.get("h", 1))
    return naive.range_p_values(losses, block, 200, 3)


@pytest.mark.usefixtures("kernel")
@pytest.mark.parametrize(("statistic", "method"), [("range", "R"), ("max", "max")])
@pytest.mark.parametrize(("n", "m", "block"), [(60, 2, 1), (77, 6, 10), (101, 9, 7), (40, 30, 20)])
def test_p_values_and_order_are_archs(statistic, method, n, m, block):
    losses = table(n, m, seed=m)
    theirs = MCS(losses, 0.25, 200, block, method, "circular", seed=3)
    theirs.compute()
    ours = model_confidence_set(losses, 0.25, block, 200, 3, statistic=statistic)
    expected = theirs.pvalues["Pvalue"]
    assert ours.pvalues == expected.to_dict()
    assert ours.eliminated == list(expected[expected < 0.25].items())
    assert ours.survivors == sorted(expected.index[expected >= 0.25])
    assert ours.final_p_value == expected[expected >= 0.25].iloc[0]


@pytest.mark.parametrize("seed", range(4))
def test_discrete_losses_tie_as_in_exact_arithmetic(seed):
    # With 64 dates, arch's means of zeros and ones are exact; ours are not, after scaling by 0.1.
    losses = (np.random.default_rng(seed).random((64, 4)) < [0.3, 0.35, 0.4, 0.5]).astype(float)
    theirs = MCS(losses, 0.1, 200, 5, "R", "circular", seed=3)
    theirs.compute()
    np.testing.assert_array_equal(p_values(losses * 0.1), theirs.pvalues["Pvalue"].sort_index())


@every_rule
def test_rounding_does_not_choose_among_tied_models(rule):
    for losses in np.random.default_rng(0).integers(3, size=(25, 4, 7)):
        np.testing.assert_array_equal(p_values(losses * 0.1 + 100, 1, **rule), p_values(losses, 1, **rule))


@pytest.mark.usefixtures("kernel")
@pytest.mark.parametrize("h", [1, 4])
def test_calibrated_set_matches_its_definition(h):
    losses, rule = table(300, 8, seed=h), {"calibrate": True, "h": h}
    np.testing.assert_array_equal(p_values(losses, **rule), oracle(losses, rule))


@pytest.mark.parametrize(
    ("n", "m", "draw"),
    [
        (120, 20, lambda rng, size: naive.persistent(rng, size, 0.6)),
        (250, 6, lambda rng, size: naive.persistent(rng, size, 0.9) + 3 * rng.normal(size=size)),
        (100, 4, lambda rng, size: (rng.standard_t(5, size) ** 2 - 5 / 3) * [[1], [2], [4], [8]]),
    ],
    ids=["many models", "drift under noise", "skewed"],
)
def test_the_calibrated_set_keeps_equal_models(n, m, draw):
    rng = np.random.default_rng(0)
    sets = [model_confidence_set(draw(rng, (m, n)).T, n_boot=200, seed=s, calibrate=True) for s in range(200)]
    assert 0.84 <= np.mean([not each.eliminated for each in sets]) <= 0.97


def test_the_calibrated_set_needs_no_block():
    losses = table(8, 3)
    np.testing.assert_array_equal(p_values(losses, 50, calibrate=True), p_values(losses, 1, calibrate=True))
    assert "(calibrated)" in str(model_confidence_set(losses, calibrate=True))


def grid(m):
    """The losses of mixtures of two forecasts, with weights evenly spaced in the log."""
    a, b = np.random.default_rng(0).normal(size=(2, 40, 1))
    return (b + np.logspace(-6, 0, m) * (a - b)) ** 2


@pytest.mark.usefixtures("kernel")
def test_a_grid_of_models_matches_the_definition():
    result = model_confidence_set(grid(150), n_boot=20, seed=3)
    np.testing.assert_array_equal(list(result.pvalues.values()), naive.range_p_values(grid(150), 5, 20, 3))


def test_skipping_runs_of_models_changes_no_p_value(monkeypatch):
    monkeypatch.setattr(_null_maxima, "RUN", 4)
    monkeypatch.setenv("CORRSCORE_NUMBA", "0")
    a, b = np.random.default_rng(0).normal(size=(2, 40, 1))
    angles = np.linspace(0, 5, 90)
    for losses in (grid(90), np.cos(angles) * a + np.sin(angles) * b):
        result = model_confidence_set(losses, n_boot=20, seed=3)
        np.testing.assert_array_equal(list(result.pvalues.values()), naive.range_p_values(losses, 5, 20, 3))


def test_a_grid_of_models_needs_few_layers():
    sizes = [len(layer.members) for layer in pair_layers(grid(1000).T.copy(), lambda rows, _: rows)]
    assert len(sizes) > 1
    assert sum(size**2 for size in sizes) < 2 * 1000**2


def test_calibration_keeps_the_order_of_huge_statistics():
    noise = np.random.default_rng(0).normal(size=(1000, 4))
    result = model_confidence_set(noise + np.array([0, 1e9, 1e11, 1e10]), calibrate=True, n_boot=50, seed=0)
    assert result.eliminated == [(2, 0.0), (3, 0.0), (1, 0.0)]


@every_rule
@pytest.mark.usefixtures("kernel")
@pytest.mark.parametrize("closeness", [1e-4, 1e-8, 1e-13])
def test_clusters_of_near_identical_models(rule, closeness):
    losses = table(80, 3)[:, [0, 1, 1, 1, 2, 2, 0, 1]] + closeness * table(80, 8, seed=1)
    losses[:, 7] = losses[:, 3] + closeness * 1e-1 * table(80, 1, seed=2)[:, 0]
    if "statistic" in rule:
        # Against the average of all, members of a cluster tie; so only the last cluster is compared.
        losses[:, [0, 4, 5, 6]] += [5, 6, 7, 8]
    np.testing.assert_array_equal(p_values(losses, **rule), oracle(losses, rule))


@every_rule
@pytest.mark.parametrize("size", [1e15, 1e240])
def test_a_model_that_blows_up_leaves_the_others_alone(rule, size):
    losses = table(80, 5)
    wild = size * (3 + np.random.default_rng(1).normal(size=(80, 1)))
    np.testing.assert_array_equal(p_values(np.hstack([wild, losses]), **rule), [0, *p_values(losses, **rule)])


@every_rule
@pytest.mark.parametrize("scale", [1e-200, 1e-12, 1e12, 1e200])
def test_scale_and_common_noise_change_nothing(rule, scale):
    losses = table(80, 5)
    common = 1e4 * np.random.default_rng(1).normal(size=(80, 1))
    expected = p_values(losses, "auto", **rule)
    np.testing.assert_array_equal(p_values((losses + common) * scale, "auto", **rule), expected)


@every_rule
def test_the_order_of_models_changes_nothing(rule):
    losses, order = table(80, 6), [3, 5, 0, 2, 4, 1]
    expected = p_values(losses, "auto", **rule)[order]
    np.testing.assert_array_equal(p_values(losses[:, order], "auto", **rule), expected)


@every_rule
def test_copies_share_a_p_value_and_shifted_copies_are_eliminated(rule):
    losses = table(80, 4)
    rounded_copy = losses[:, 1] * 0.1 * 10
    assert (rounded_copy != losses[:, 1]).any()
    more = np.column_stack([losses[:, 0] + 1e-9, losses, rounded_copy, losses, losses[:, 2] + 0.1])
    alone = p_values(losses, **rule)
    np.testing.assert_array_equal(p_values(more, **rule), [0, *alone, alone[1], *alone, 0])


@every_rule
@pytest.mark.parametrize("losses", [np.zeros((20, 3)), np.tile(table(20, 1), 3), table(20, 1)])
def test_identical_models_and_a_single_model_survive(rule, losses):
    result = model_confidence_set(losses, **rule)
    assert result.pvalues == dict.fromkeys(range(losses.shape[1]), 1.0)
    assert (result.eliminated, result.final_p_value) == ([], 1.0)


@every_rule
@pytest.mark.parametrize(("gap", "expected"), [(0.0, [1, 1]), (0.01, [1, 0])])
def test_a_difference_that_no_resample_can_move(rule, gap, expected):
    cycle = np.tile([0.1, -0.1], 20)
    losses = np.column_stack([np.ones(40), 1 + cycle + gap])
    if "calibrate" not in rule or not gap:
        np.testing.assert_array_equal(p_values(losses, 4, **rule), expected)
    else:
        assert p_values(losses, 4, **rule)[1] < 0.1


def test_max_rule_with_a_model_that_is_the_average_of_the_others():
    a, b = table(80, 2).T + 100
    result = p_values(np.column_stack([a, b, (a + b) / 2]), statistic="max")
    pair = p_values(np.column_stack([a, b]), statistic="max")
    np.testing.assert_array_equal(result, [*pair, pair.min()])


def test_automatic_block_is_archs_within_its_limits():
    losses = naive.persistent(np.random.default_rng(0), (2, 400), 0.8).T
    theirs = np.ceil(optimal_block_length(losses[:, 0] - losses[:, 1])["circular"].iloc[0])
    blocks = [model_confidence_set(losses, block_len="auto", n_boot=2, h=h).block_len for h in (1, 70, 150)]
    assert blocks == [theirs, 70, 100]


def test_a_backtest_brings_its_overlap():
    scores = dict(enumerate(table(200, 3).T))
    backtest = SimpleNamespace(scores=scores, dm_horizon=12)
    options = {"block_len": "auto", "calibrate": True, "seed": 0}
    assert model_confidence_set(backtest, **options) == model_confidence_set(scores, h=12, **options)
    assert model_confidence_set(backtest, **options) != model_confidence_set(scores, **options)


def test_a_block_shorter_than_the_overlap_is_pointed_out():
    backtest = SimpleNamespace(scores=dict(enumerate(table(80, 2).T)), dm_horizon=6)
    assert "6 consecutive losses overlap" in str(model_confidence_set(backtest))
    assert "overlap" not in str(model_confidence_set(backtest, block_len=6))


def test_a_generator_is_used_once_and_moves_on():
    losses = table(80, 2)[:, [0, 1, 1]] + 1e-9 * table(80, 3, seed=1)
    rng, twin = np.random.default_rng(3), np.random.default_rng(3)
    assert model_confidence_set(losses, seed=rng) == model_confidence_set(losses, seed=3)
    twin.integers(80, size=(1000, 16))
    assert rng.random() == twin.random()


@pytest.mark.usefixtures("kernel")
def test_threads_change_nothing():
    losses = table(50, 40)
    with limited_threads(1):
        alone = p_values(losses)
    np.testing.assert_array_equal(p_values(losses), alone)


def test_many_models_match_the_definition_across_blocks_of_rows():
    losses = table(30, 190)
    result = model_confidence_set(losses, n_boot=20, seed=3)
    np.testing.assert_array_equal(list(result.pvalues.values()), naive.range_p_values(losses, 5, 20, 3))


@pytest.mark.parametrize(("n", "m", "n_boot"), [(1000, 1000, 1000), (100_000, 10, 200), (20, 100, 50_000)])
def test_memory_stays_small(n, m, n_boot, monkeypatch):
    monkeypatch.setenv("CORRSCORE_NUMBA", "0")
    losses = np.random.default_rng(0).normal(size=(n, m))
    tracemalloc.start()
    try:
        model_confidence_set(losses, block_len=10, n_boot=n_boot, seed=0)
        assert tracemalloc.get_traced_memory()[1] < 150e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 10}, "alpha is 10.*0.1 for 10%"),
        ({"block_len": 21}, "block_len is 21.*at most 20"),
        ({"block_len": 2.5}, "whole number"),
        ({"block_len": "optimal"}, "'auto'"),
        ({"n_boot": 10**9}, "limit"),
        ({"statistic": "R"}, "'range', 'max'"),
        ({"statistic": "max", "calibrate": True}, "Use statistic='range'"),
        ({"calibrate": "False"}, "switch"),
        ({"h": 40}, "h is 40"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        model_confidence_set(table(40, 3), **options)


def test_result_is_frozen_picklable_and_prints_names_as_text():
    losses = pd.DataFrame(table(80, 2) + np.array([0, 9]), columns=["<b>", "$x$"])
    result = model_confidence_set(losses, seed=0)
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.alpha = 0.5
    assert [line.split() for line in str(result).splitlines()[2:]] == [
        ["<b>", "1.0000", "yes"],
        ["$x$", "<0.001", "no"],
    ]
    assert "&lt;b&gt;" in result._repr_html_()
    assert "$x$" not in result._repr_html_()
