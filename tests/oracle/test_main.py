"""The command `python -m r_oracle`."""

import json
import shutil
import subprocess
import sys

import pytest

import corrscore
from r_oracle import RUnavailableError, _answers, _session
from r_oracle.__main__ import main
from r_oracle._table import cases


@pytest.fixture
def forecast_alone(forecast, monkeypatch):
    def versions(package, real=_session.versions):
        if package != "forecast":
            raise RUnavailableError(f"{package} is not installed.")
        return real(package)

    monkeypatch.setattr(_session, "versions", versions)


@pytest.mark.usefixtures("no_r")
def test_without_r_it_passes_on_the_recordings_and_says_how_to_get_r():
    command = [sys.executable, "-m", "r_oracle", "--require-live", ""]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert f"{len(cases())} of {len(cases())} cases agree with R." in done.stdout
    assert done.stdout.count("apt-get install r-base-dev") == 1
    assert done.stdout.endswith("Oracles live: none. Recorded: forecast, scoringRules, MCS.\n")


@pytest.mark.usefixtures("forecast_alone")
@pytest.mark.parametrize(("arguments", "status"), [(["--require-live", "forecast"], 0), (["--live"], 1)])
def test_it_fails_only_if_a_required_oracle_is_not_live(arguments, status, capsys):
    assert main(arguments) == status
    output = capsys.readouterr().out
    assert ("scoringRules, MCS had to run live" in output) == bool(status)
    assert output.endswith("Oracles live: forecast. Recorded: scoringRules, MCS.\n")


@pytest.mark.usefixtures("no_r")
def test_a_mismatch_fails(monkeypatch, capsys):
    monkeypatch.setattr(corrscore, "matrix_geodesic_variogram_score", corrscore.matrix_variogram_score)
    assert main([]) == 1
    assert "FAILED geodesic/" in capsys.readouterr().out


def test_a_misspelt_requirement_is_refused(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["--require-live", "forcast"])
    assert "'forcast' is not an oracle" in capsys.readouterr().err


@pytest.mark.usefixtures("forecast_alone")
def test_record_rewrites_the_live_oracles_only(monkeypatch, tmp_path, capsys):
    folder = shutil.copytree(_answers.FOLDER, tmp_path / "recorded")
    monkeypatch.setattr(_answers, "FOLDER", folder)
    (folder / "forecast.json").unlink()
    before = (folder / "MCS.json").read_bytes()
    assert main(["--record"]) == 0
    assert "Left the recording of MCS as it was" in capsys.readouterr().out
    assert (folder / "MCS.json").read_bytes() == before
    recording = json.loads((folder / "forecast.json").read_text())
    assert recording["package_version"] == _session.versions("forecast")["package"]


def test_an_export_that_cannot_be_written_fails_plainly(tmp_path, capsys):
    assert main(["--export", str(tmp_path / "absent" / "cases.json")]) == 1
    assert "cases.json" in capsys.readouterr().err


@pytest.mark.usefixtures("no_r")
@pytest.mark.filterwarnings("ignore::corrscore.CorrscoreWarning")
def test_the_export_is_all_that_a_suite_needs(tmp_path):
    """A suite written from docs/validation.md alone."""
    assert main(["--export", str(tmp_path / "cases.json")]) == 0
    content = json.loads((tmp_path / "cases.json").read_text(), parse_constant=pytest.fail)
    assert content["format_version"] == 1
    assert len(content["cases"]) == len(cases())
    for case in content["cases"]:
        assert case["oracle"].split("::")[0] in content["packages"]
        result = getattr(corrscore, case["function"])(**case["arguments"])
        expected = case["expected"]
        if "survivors" in expected:
            assert set(result.survivors) == set(expected["survivors"])
            got = {"p_value": min(result.pvalues[name] for name in result.survivors)}
        else:
            got = {key: getattr(result, key, result) for key in expected.keys() - {"standard_error"}}
        for key, value in got.items():
            wanted = float(expected[key])
            unit = abs(wanted) if case["rule"] == "relative" else expected["standard_error"]
            assert value == wanted or abs(value - wanted) / unit <= case["limit"], case["name"]
