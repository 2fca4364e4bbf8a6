import doctest
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import corrscore
from corrscore import InputError
from r_oracle import RError, RWarning, dm_test, es_sample, mcs_procedure, vs_sample
from r_oracle._draws import Draws
from tests.oracle.conftest import require

A, B = [3, 1, 4, 1, 5, 9], [2, 1, 1, 0, 2, 6]


@pytest.mark.usefixtures("forecast")
class TestDM:
    @pytest.mark.parametrize("shift", [0, -3, -100])
    def test_at_h_1_it_is_the_paired_t_test_for_losses_of_any_sign(self, shift):
        result, paired = dm_test(np.add(A, shift), np.add(B, shift)), stats.ttest_rel(A, B)
        assert result == pytest.approx({"statistic": paired.statistic, "p_value": paired.pvalue, "h": 1})
        assert [type(value) for value in result.values()] == [float, float, int]

    def test_ordinary_forms_give_the_same_result(self):
        other = dm_test(pd.Series(A, dtype="Int64"), np.float32(B), h=2.0, alternative="two.sided")
        assert other == dm_test(A, B, h=2)

    def test_a_warning_in_r_points_at_the_caller(self):
        with pytest.warns(RWarning, match="Variance is negative") as caught:
            assert dm_test([2, 0, 2, 0, 2, 0, 3], [1] * 7, h=2)["h"] == 1
        assert [warning.filename for warning in caught] == [__file__]

    def test_an_error_in_r_is_raised_and_r_goes_on(self):
        with pytest.raises(RError, match="Variance of DM statistic is zero"):
            dm_test(A, A)
        assert dm_test(A, B)["statistic"] > 0


@pytest.mark.usefixtures("scoring_rules")
class TestScores:
    def test_members_are_columns(self):
        assert es_sample([0, 0], [[3, 0], [4, 0]], w=[0.2, 0.8]) == pytest.approx(0.2 * 5 - 0.2 * 0.8 * 5)

    def test_every_bit_crosses_both_ways(self):
        assert es_sample([0], [[math.pi / 3]]) == math.pi / 3

    def test_pair_weights_hold_together_with_member_weights(self):
        dat, w_vs = [[0, 0], [1, 3], [5, 7]], [[9, 2, 0], [2, 9, 1], [0, 1, 9]]
        score = vs_sample([0, 0, 0], dat, w=[0.25, 0.75], w_vs=w_vs, p=1)
        assert score == pytest.approx(2 * (2 * 2.5**2 + 1 * 4**2))
        assert vs_sample([0], [[1, 2]], w=[0.5, 0.5], w_vs=[[1]]) == 0

    @pytest.mark.parametrize("w", [None, [1]])
    def test_r_checks_the_pair_weights(self, w):
        with pytest.raises(RError, match="not symmetric"):
            vs_sample([0, 0], [[0], [3]], w=w, w_vs=[[0, 1], [0, 0]])


@pytest.mark.usefixtures("mcs")
class TestMCS:
    def test_any_names_come_back_as_they_were(self):
        names = ['"); stop("', "a.b", "a_b é"]
        losses = pd.DataFrame(Draws("names").normal(100, 3) + np.array([0, 5, 0]), columns=names)
        assert mcs_procedure(losses, alpha=0.001, n_boot=100)["survivors"] == [names[0], names[2]]

    def test_a_sole_survivor_stands_alone(self):
        noise = Draws("sole").normal(2, 100)
        result = mcs_procedure({"bad": noise[0] + 5, "good": noise[1]}, n_boot=100)
        assert (result["survivors"], result["p_value"]) == (["good"], 0)

    def test_the_statistic_is_corrscores_within_bootstrap_error(self):
        """For two models it is the mean difference over its bootstrap standard deviation."""
        draws, n_boot = Draws("statistic"), 2000
        a, b = draws.autoregression(1000, 0.5) + 0.3, draws.normal(1000)
        theirs = mcs_procedure({"a": a, "b": b}, block_len=25, n_boot=n_boot)
        assert theirs["block_len"] == 25
        one_sigma = math.erf(math.sqrt(0.5))
        ours = corrscore.circular_block_bootstrap(a, b, [25], 50_000, 0, confidence_level=one_sigma)[25]
        t = ours.obs / ((ours.ci_hi - ours.ci_lo) / 2)
        assert theirs["statistic"] == pytest.approx(t, rel=4 / math.sqrt(2 * n_boot))


@pytest.mark.parametrize(
    ("function", "package"),
    [(dm_test, "forecast"), (es_sample, "scoringRules"), (vs_sample, "scoringRules"), (mcs_procedure, "MCS")],
)
def test_the_examples_that_doctest_skips_hold_with_a_live_r(function, package):
    require(package)
    text = function.__doc__.replace("# doctest: +SKIP", "")
    example = doctest.DocTestParser().get_doctest(text, {function.__name__: function}, package, None, 0)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted
    assert not result.failed


@pytest.mark.usefixtures("no_r")
@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dm_test([1, np.nan, 3], [1, 2, 3]), "loss_a has a missing value .* position 1"),
        (lambda: dm_test([1, 2], np.ma.array([1, 2], mask=[0, 1])), "loss_b has a missing value"),
        (lambda: dm_test(A, B[:3]), "loss_a has 6 values, but loss_b has 3"),
        (lambda: dm_test([], []), "not empty"),
        (lambda: dm_test(A, B, h=1.5), "whole number"),
        (lambda: dm_test(A, B, varestimator="ewc"), "'acf', 'bartlett'"),
        (lambda: es_sample([0, 0], [3, 4]), r"dat has shape \(2,\). Pass a matrix"),
        (lambda: es_sample([0, 1j], [[3], [4]]), "complex"),
        (lambda: vs_sample([0, 0], [[3], [4]], p=0), "p is 0"),
        (lambda: mcs_procedure({"a": A}), "at least two models"),
        (lambda: mcs_procedure(np.ones((9, 3))), "dict of series"),
        (lambda: mcs_procedure({"a": A, "b": [np.inf] * 6}), r"losses\['b'\] has an infinite"),
        (lambda: mcs_procedure({"a": A, "b": B}, statistic="range"), "'TR' or 'Tmax'"),
        (lambda: mcs_procedure({"a": A, "b": B}, alpha=10), "alpha is 10"),
    ],
)
def test_bad_input_is_refused_before_r_is_sought(call, message):
    with pytest.raises(InputError, match=message):
        call()
