import dataclasses
import json
import shutil

import numpy as np
import pytest

import corrscore
from r_oracle import RecordingError, RUnavailableError, _answers, check
from r_oracle._table import cases

DM = {"diebold_mariano": corrscore.diebold_mariano}
FIRST = cases()[0]


@pytest.fixture
def path(monkeypatch, tmp_path):
    """A copy of forecast's recording, which the harness now reads and writes."""
    monkeypatch.setattr(_answers, "FOLDER", shutil.copytree(_answers.FOLDER, tmp_path / "recorded"))
    return _answers.FOLDER / "forecast.json"


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text[:500], "cannot be read"),
        (lambda text: "[]", "cannot be read"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "format version 2, not 1"),
        (lambda text: text.replace('"p_value": 0.4', '"p_value": 0.5', 1), "changed after R wrote it"),
    ],
)
def test_a_damaged_recording_is_refused(path, edit, message):
    path.write_text(edit(path.read_text()))
    with pytest.raises(RecordingError, match=f"{message}.*make record"):
        check(DM, source="recorded")


def test_an_input_that_differs_in_its_last_bit_has_no_recorded_answer():
    nudged = FIRST.arguments | {"loss_a": np.nextafter(FIRST.arguments["loss_a"], 0)}
    with pytest.raises(RecordingError, match=FIRST.name):
        _answers.recorded("forecast", [dataclasses.replace(FIRST, arguments=nudged)])


@pytest.mark.usefixtures("forecast")
def test_a_live_run_fails_on_a_recording_that_r_contradicts_until_it_is_recorded_again(path):
    content = json.loads(path.read_text())
    content["cases"][FIRST.name]["answer"]["statistic"] *= 1 + 1e-9
    path.write_text(json.dumps(content | {"checksum": _answers._checksum(content["cases"])}))
    report = check(DM, source="live")
    assert list(report.failures) == [FIRST.name]
    assert "but R now says" in report.failures[FIRST.name]
    _answers.record("forecast")
    assert check(DM, source="live").passed


@pytest.mark.usefixtures("no_r")
def test_nothing_is_recorded_without_r(path):
    before = path.read_bytes()
    with pytest.raises(RUnavailableError):
        _answers.record("forecast")
    assert path.read_bytes() == before
