"""corrscore against R on every case: live where the package runs, and otherwise as recorded."""

import collections
import functools

import pytest

import corrscore
from r_oracle import _answers
from r_oracle._case import ORACLES
from r_oracle._check import judge
from r_oracle._draws import Draws
from r_oracle._table import cases
from tests.oracle.conftest import why_not_live


@functools.cache
def recording(package):
    return _answers.recorded(package, [case for case in cases() if case.oracle.package == package]).by_case


@pytest.mark.parametrize("case", cases(), ids=lambda case: case.name)
def test_corrscore_agrees_with_r(case):
    recorded = recording(case.oracle.package)[case.name]
    answer = recorded if why_not_live(case.oracle.package) else _answers.ask(case)
    assert judge(case, getattr(corrscore, case.function), answer, recorded).failure is None


def test_the_cases_are_distinct_and_cover_every_function():
    assert len({case.name for case in cases()}) == len({case.digest for case in cases()}) == len(cases())
    assert len(cases()) >= 200
    counts = collections.Counter(case.function for case in cases())
    assert all(counts[function] >= 10 for function in ORACLES)


def test_r_really_differs_where_corrscore_says_that_it_does():
    said = recording("forecast")
    dropped = {name for name, answer in said.items() if "statistic_at_h_1" in answer}
    assert dropped == {name for name in said if "negative-variance" in name} != set()
    stopped = {name for name, answer in said.items() if "stopped" in answer}
    assert stopped == {case.name for case in cases() if case.instead_of_stopping} != set()


def test_the_samples_are_large_enough_to_show_an_error_of_two_percent():
    sampled = [answer for answer in recording("scoringRules").values() if "standard_error" in answer]
    assert len(sampled) >= 10
    assert all(4 * answer["standard_error"] < 0.02 * answer["value"] for answer in sampled)


def test_the_confidence_sets_are_those_designed():
    survivors = {name: answer["survivors"] for name, answer in recording("MCS").items()}
    for statistic in ("range", "max"):
        assert survivors[f"mcs/one-winner/{statistic}"] == ["garch"]
        assert survivors[f"mcs/tied-winners/{statistic}"] == ["dcc", "dcc.a"]
        assert survivors[f"mcs/all-equal/{statistic}"] == ["a", "b", "c", "d"]
        assert survivors[f"mcs/half-out/{statistic}"] == ["m10", "m2"]


def test_a_matrix_is_the_correctly_rounded_value_of_integer_arithmetic():
    """Python's integers use neither NumPy nor BLAS, so the bits cannot depend on either."""
    draws = Draws("seed")
    own, common = draws._bell(13, 3).tolist(), draws._bell(13, 1).ravel().tolist()
    rows = [[(x + c) * (1 + j) for j, x in enumerate(row)] for row, c in zip(own, common, strict=True)]
    exact = [[sum(r[i] * r[j] for r in rows) / (13 * 65_537**2) for j in range(3)] for i in range(3)]
    assert Draws("seed").covariance(3).tolist() == exact
