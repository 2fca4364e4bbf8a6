import pickle

import numpy as np
import pytest
from arch.bootstrap import CircularBlockBootstrap, optimal_block_length

from corrscore import CorrscoreWarning, InputError, circular_block_bootstrap
from tests.inference import naive

A, B = naive.persistent(np.random.default_rng(0), (2, 203)) + np.array([[0.2], [0]])


def test_every_block_length_has_archs_resamples():
    results = circular_block_bootstrap(A, B, [1, 7, 10, 101], 333, seed=5, confidence_level=0.8)
    assert list(results) == [1, 7, 10, 101]
    for block, result in results.items():
        means = CircularBlockBootstrap(block, A - B, seed=5).apply(np.mean, 333)
        assert [result.ci_lo, result.ci_hi] == pytest.approx(np.percentile(means, [10, 90]), abs=1e-13)
        assert result.p_value == pytest.approx(2 * min(np.mean(means <= 0), np.mean(means >= 0)), abs=1e-15)
        assert result.obs == pytest.approx(np.mean(A - B), abs=1e-15)
        assert result.significant is not (result.ci_lo <= 0 <= result.ci_hi)
        assert (result.block_len, result.n_boot) == (block, 333)
    assert results.most_conservative.p_value == max(result.p_value for result in results.values())
    assert str(results).count("most conservative") == 1
    assert pickle.loads(pickle.dumps(results)).most_conservative == results.most_conservative


def test_automatic_block_is_archs():
    theirs = np.ceil(optimal_block_length(A - B)["circular"].iloc[0])
    assert list(circular_block_bootstrap(A, B, n_boot=2)) == [theirs]


@pytest.mark.parametrize("n", range(2, 14))
def test_automatic_block_of_a_short_series(n):
    (block,) = circular_block_bootstrap(A[:n], B[:n], n_boot=2)
    assert 1 <= block <= max(1, n // 4)


@pytest.mark.parametrize("scale", [1e-200, 1e-12, 1e12, 1e200])
def test_scale_changes_nothing(scale):
    plain, scaled = (circular_block_bootstrap(A * s, B * s, seed=1).most_conservative for s in (1, scale))
    assert (scaled.p_value, scaled.block_len) == (plain.p_value, plain.block_len)
    assert scaled.ci_lo / scale == pytest.approx(plain.ci_lo, rel=1e-12)


def test_resampled_means_of_exactly_zero_count_on_both_sides():
    a, b = (np.random.default_rng(1).random((2, 50)) < [[0.55], [0.3]]).astype(float)
    sums = CircularBlockBootstrap(3, a - b, seed=0).apply(np.sum, 500)
    assert (sums == 0).any()
    expected = 2 * min(np.mean(sums <= 0), np.mean(sums >= 0))
    assert circular_block_bootstrap(a * 0.1, b * 0.1, 3, 500, 0)[3].p_value == pytest.approx(expected)


@pytest.mark.parametrize(("gap", "p_value", "message"), [(0, 1, "identical"), (0.1, 0, "constant, 0.1,")])
def test_differences_that_do_not_vary(gap, p_value, message):
    with pytest.warns(CorrscoreWarning, match=message):
        result = circular_block_bootstrap(A + gap, A).most_conservative
    assert (result.p_value, result.significant) == (p_value, gap != 0)
    assert [result.ci_lo, result.obs, result.ci_hi] == pytest.approx([gap] * 3)


@pytest.mark.parametrize("blocks", [5.0, np.int32(5), np.array(5), np.array([5.0]), (5, 5), range(5, 6)])
def test_forms_of_block_lengths(blocks):
    assert circular_block_bootstrap(A, B, blocks, 50.0, 1.0) == circular_block_bootstrap(A, B, [5], 50, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"block_lengths": [5, 102]}, "at most 101"),
        ({"block_lengths": []}, "empty"),
        ({"block_lengths": 0}, "at least 1"),
        ({"n_boot": 10.5}, "whole number"),
        ({"n_boot": 2e9}, "limit"),
        ({"confidence_level": 95}, "0.95 for 95%"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        circular_block_bootstrap(A, B, **options)
