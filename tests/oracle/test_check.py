import math
from types import SimpleNamespace

import pytest

import corrscore
from r_oracle import RUnavailableError, check

ENERGY = {"matrix_energy_score": corrscore.matrix_energy_score}


def test_a_report_counts_what_was_checked_and_what_was_skipped():
    whole, part = check(ENERGY, source="recorded"), check(ENERGY, source="recorded", skip="*/isotropic*")
    assert whole
    assert whole.live == ()
    skipped = set(whole.errors) - set(part.errors)
    assert skipped == {name for name in whole.errors if "isotropic" in name} != set()
    assert f"{len(part.errors)} of {len(part.errors)} cases agree with R. Skipped: {len(skipped)}." in str(
        part
    )


@pytest.mark.parametrize("result", [math.nan, math.inf, None, "text", [1.0, 2.0]])
def test_a_result_that_is_no_number_fails_every_case(result):
    report = check({"matrix_energy_score": lambda **arguments: result}, source="recorded")
    assert not report
    assert set(report.errors.values()) == {math.inf}
    assert f"and {len(report.errors) - 10} more failures" in str(report)


def test_a_module_may_lack_the_threshold_weighted_score():
    names = {*corrscore.__all__} - {"threshold_weighted_energy_score"}
    older = SimpleNamespace(**{name: getattr(corrscore, name) for name in names})
    report = check(older, source="recorded", skip=["dm/*", "mcs/*", "variogram/*", "geodesic/*"])
    assert report.passed
    assert {name.split("/")[0] for name in report.errors} == {"energy"}


def test_a_wrong_p_value_fails_beside_a_right_statistic():
    def two_sided(alternative, **arguments):
        return corrscore.diebold_mariano(**arguments)

    report = check({"diebold_mariano": two_sided}, source="recorded")
    assert set(report.failures) == {name for name in report.errors if "two-sided" not in name}


def test_an_implementation_that_writes_to_its_inputs_spoils_nothing():
    def scribbles(y, **arguments):
        y[:] = 0
        raise KeyError("kind")

    failures = check({"matrix_energy_score": scribbles}, source="recorded").failures
    assert set(failures.values()) == {"raised KeyError: 'kind'"}
    assert check(ENERGY, source="recorded").passed


@pytest.mark.parametrize(
    ("implementation", "options", "message"),
    [
        ({}, {}, "is empty"),
        ({"energy_score": max}, {}, "'energy_score', for which there are no cases"),
        (math, {}, "no function 'diebold_mariano'"),
        (ENERGY, {"source": "cached"}, "'auto', 'live', 'recorded'"),
        (ENERGY, {"skip": "isotropic"}, "matches no case"),
        (ENERGY, {"skip": ["energy/*"]}, "leaves no case"),
    ],
)
def test_a_check_of_nothing_is_refused(implementation, options, message):
    with pytest.raises(corrscore.InputError, match=message):
        check(implementation, **options)


@pytest.mark.usefixtures("no_r")
def test_live_does_not_fall_back():
    with pytest.raises(RUnavailableError):
        check(ENERGY, source="live")
