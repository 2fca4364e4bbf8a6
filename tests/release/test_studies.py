"""The studies that a release saved, pickled or left half done can be read, cut, joined and resumed."""

import pickle
import shutil
from functools import partial

import pytest

import corrscore as cs
from tests.release import inputs, studies
from tests.release.plain import RELEASES, differences, each_recorded, plain, recorded

pytestmark = pytest.mark.filterwarnings("ignore::corrscore.CorrscoreWarning")


def from_pickle(release, name):
    return pickle.loads((release / f"{name}.pickle").read_bytes())


def from_file(release, name):
    return cs.load_evaluation(release / f"{name}.corrscore")


each_way = pytest.mark.parametrize("load", [from_pickle, from_file])
each_release = pytest.mark.parametrize(
    "release", [each for each in RELEASES if any(each.glob("*.corrscore"))], ids=lambda release: release.name
)


def assert_same(found, expected):
    assert not differences(plain(found), expected, rel=1e-9)


@each_way
@pytest.mark.parametrize(("release", "name", "expected"), each_recorded("measurements"))
def test_a_study_keeps_its_fields_and_measurements_when_saved_again(release, name, expected, load, tmp_path):
    opened = load(release, name)
    for evaluation in opened, cs.load_evaluation(opened.save(tmp_path / "again.corrscore")):
        assert not differences(plain(evaluation), recorded(release, "results")[name])
        assert_same(studies.measurements(evaluation), expected)


@each_way
@pytest.mark.parametrize(("release", "name", "expected"), each_recorded("maps"))
def test_a_study_keeps_its_map_of_errors(release, name, expected, load):
    pytest.importorskip("matplotlib")
    assert_same(studies.error_map(load(release, name)), expected)


@each_way
@each_release
def test_a_study_is_cut_as_it_was(release, load):
    part = load(release, "evaluation_measured").between("2021-04", "2021-08")
    assert_same(studies.measurements(part), recorded(release, "measurements")["evaluation_between"])


@each_way
@each_release
def test_a_study_is_joined_by_a_model_that_is_run_today(release, load):
    later = studies.run("measured", models={"shrunk": partial(inputs.shrunk, target="covariance")})
    joined = cs.combine(load(release, "evaluation_measured"), later)
    assert_same(studies.measurements(joined), recorded(release, "measurements")["evaluation_combined"])


@each_release
def test_a_study_with_diagnostics_writes_its_page(release, tmp_path):
    pytest.importorskip("matplotlib")
    page = from_file(release, "evaluation_measured").to_html(tmp_path / "page.html", n_boot=200)
    for text in ("ensemble", "moving", "purge_gap"):
        assert text in page.read_text(encoding="utf-8")


@each_release
@pytest.mark.parametrize("kind", ["assets", "calibration", "rolling_calibration", "ranks"])
def test_a_study_with_diagnostics_is_plotted(release, kind):
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    options = {"model": "ensemble"} if kind == "ranks" else {}
    assert from_pickle(release, "evaluation_measured").plot(kind, ax=ax, **options).has_data()


def copied_checkpoint(release, name, folder):
    return shutil.copy(release / f"{name}.checkpoint", folder)


@pytest.mark.parametrize(("release", "name", "expected"), each_recorded("checkpoints"))
def test_a_checkpoint_resumes_and_equals_the_unbroken_run(release, name, expected, tmp_path):
    calls = []
    resumed = studies.run_watched(name, copied_checkpoint(release, name, tmp_path), calls)
    # At most the first and the last of the stored origins are computed again.
    assert len(calls) <= expected["calls left"] + 2
    assert not list(tmp_path.glob("*.checkpoint"))
    whole = studies.run(name)
    for evaluation in resumed, whole:
        assert_same({score: result.to_frame() for score, result in evaluation.items()}, expected["scores"])
        assert_same(evaluation.n_assets, expected["n_assets"])
        assert_same(studies.measurements(evaluation), expected["measurements"])
    assert resumed["energy"].skipped == whole["energy"].skipped
    pytest.importorskip("matplotlib")
    assert_same(studies.error_map(resumed), expected["error map"])


def revised_returns():
    returns = inputs.dated_returns()
    returns.iloc[90, 2] += 0.001
    return returns


@each_release
@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("plain", {"returns": revised_returns()}),
        ("plain", {"returns": inputs.dated_returns().shift(1, freq="D")}),
        ("plain", {"step": 5}),
        ("plain", {"models": studies.CORRELATIONS | {"sample": inputs.shrunk}}),
        ("measured", {"universe": "available"}),
        ("measured", {"portfolios": {"pair": {"bonds": 1, "Nestlé": -2}}}),
    ],
    ids=["returns", "dates", "step", "model", "universe", "portfolios"],
)
def test_a_checkpoint_is_refused_for_another_study(release, name, changes, tmp_path):
    with pytest.raises(cs.InputError, match="checkpoint"):
        studies.run(name, checkpoint=copied_checkpoint(release, name, tmp_path), **changes)
    assert (tmp_path / f"{name}.checkpoint").read_bytes() == (release / f"{name}.checkpoint").read_bytes()
