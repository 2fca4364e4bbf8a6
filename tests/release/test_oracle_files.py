"""The export and the recordings that a release of r_oracle wrote still hold."""

import json

import pytest

import r_oracle
from r_oracle import _answers
from r_oracle._table import cases
from tests.release.plain import RELEASES, differences, leaves, recorded

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def test_the_export_has_the_released_layout_and_cases(release, tmp_path):
    r_oracle.export(tmp_path / "export.json")
    then, now = recorded(release, "export"), recorded(tmp_path, "export")
    assert now["format_version"] == then["format_version"]
    assert leaves(then["packages"]).keys() <= leaves(now["packages"]).keys()
    by_name = {case["name"]: case for case in now["cases"]}
    for case in then["cases"]:
        assert not differences(by_name[case["name"]], case, rel=1e-9)


@pytest.mark.parametrize("package", ["forecast", "scoringRules", "MCS"])
def test_a_recording_is_read_for_the_cases_that_it_answered(release, package, monkeypatch):
    monkeypatch.setattr(_answers, "FOLDER", release / "recorded")
    entries = json.loads((release / "recorded" / f"{package}.json").read_text(encoding="utf-8"))["cases"]
    answers = _answers.recorded(package, [case for case in cases() if case.name in entries])
    assert answers.by_case == {name: entry["answer"] for name, entry in entries.items()}
