"""The steps of `make oracle-setup`. Neither reaches a network: pip is replaced, and CRAN is a folder."""

import os
import shutil
import subprocess
import tarfile
from pathlib import Path

import pytest

from r_oracle import _toolchain
from tests.oracle.conftest import write_package

SCRIPT = Path(_toolchain.__file__).with_name("r") / "install_packages.R"
OLD, NEW = "rpy2>=3.5.17,<3.6", "rpy2>=3.6.7"


@pytest.fixture
def pip_calls(monkeypatch):
    def run(r, rpy2, status=0):
        def pip(*arguments, **environment):
            calls.append((arguments[0], arguments[-1], *environment.values()))
            return subprocess.CompletedProcess(arguments, status, "", "no compiler")

        calls = []
        monkeypatch.setattr(_toolchain, "find_r", lambda: "R")
        monkeypatch.setattr(_toolchain, "r_version", lambda path: r)
        monkeypatch.setattr(_toolchain, "_installed_rpy2", lambda: rpy2)
        monkeypatch.setattr(_toolchain, "_pip", pip)
        _toolchain.install_rpy2()
        return calls

    return run


@pytest.mark.parametrize(
    ("r", "rpy2", "calls"),
    [
        ((4, 2, 2), None, [("install", OLD)]),
        ((4, 4, 3), (3, 5, 17), []),
        ((4, 2, 2), (3, 6, 9), [("uninstall", "rpy2-robjects"), ("install", OLD)]),
        ((4, 5, 0), None, [("install", NEW)]),
        ((4, 6, 0), (3, 6, 4), [("uninstall", "rpy2-robjects"), ("install", NEW)]),
        ((4, 10, 0), (3, 6, 10), []),
        (None, None, []),
    ],
)
def test_the_rpy2_that_fits_r_is_chosen(pip_calls, r, rpy2, calls):
    assert pip_calls(r, rpy2) == calls


def test_an_rpy2_that_does_not_build_is_tried_without_a_compiler_and_then_left(pip_calls, capsys):
    assert pip_calls((4, 2, 2), None, status=1) == [("install", OLD), ("install", OLD, "ABI")]
    assert "no compiler\nrpy2 could not be installed" in capsys.readouterr().out


def test_the_version_of_r_is_read(r):
    version = ".".join(map(str, _toolchain.r_version(r)))
    assert version in subprocess.run([r, "--version"], capture_output=True, text=True).stdout
    assert _toolchain.r_version(r + "-absent") is None


@pytest.fixture
def rscript(r, tmp_path):
    """Runs Rscript with a folder as its only repository."""
    contrib = tmp_path / "cran" / "src" / "contrib"
    (contrib / "Archive" / "pinned").mkdir(parents=True)
    index = []
    for name, version, folder, fields in [
        ("wanted", "1.0", contrib, {"Imports": "needed"}),
        ("needed", "1.0", contrib, {}),
        ("pinned", "0.2", contrib, {}),
        ("pinned", "0.1", contrib / "Archive" / "pinned", {}),
    ]:
        source = write_package(tmp_path / version, name, version, **fields)
        with tarfile.open(folder / f"{name}_{version}.tar.gz", "w:gz") as archive:
            archive.add(source, name)
        if folder == contrib:
            index.append((source / "DESCRIPTION").read_text())
    (contrib / "PACKAGES").write_text("\n".join(index))
    profile = tmp_path / "profile.R"
    profile.write_text('options(repos = c(CRAN = Sys.getenv("REPOSITORY")), pkgType = "source")\n')
    settings = {"R_PROFILE_USER": str(profile), "REPOSITORY": (tmp_path / "cran").as_uri()}
    settings |= {"CORRSCORE_CRAN": "", "LANGUAGE": "en", "R_DEFAULT_PACKAGES": "utils"}

    def run(*arguments, **environment):
        command = [shutil.which("Rscript", path=os.path.dirname(r)), *arguments]
        done = subprocess.run(
            command, env=os.environ | settings | environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    return run


def installed(library):
    return {path.parent.name: path.read_text().splitlines()[1] for path in library.glob("*/DESCRIPTION")}


def test_missing_packages_are_installed_once_with_their_dependencies(rscript, tmp_path):
    library = tmp_path / "a library"
    output = rscript(SCRIPT, library, "stats", "absent", "wanted", "pinned@0.1", "absent@1.0")
    assert installed(library) == {
        "wanted": "Version: 1.0",
        "needed": "Version: 1.0",
        "pinned": "Version: 0.1",
    }
    assert "R packages not installed: absent, absent@1.0." in output
    assert rscript(SCRIPT, library, "stats", "wanted", "pinned@0.1") == ""
    rscript(SCRIPT, library, "pinned@0.2")
    assert installed(library)["pinned"] == "Version: 0.2"


def test_the_step_can_be_turned_off(rscript, tmp_path):
    output = rscript(SCRIPT, tmp_path / "library", "wanted", CORRSCORE_CRAN="0")
    assert "not installed: wanted. CORRSCORE_CRAN=0 turns off" in output
    assert installed(tmp_path / "library") == {}


def test_a_repository_out_of_reach_is_no_error(rscript, tmp_path):
    output = rscript(SCRIPT, tmp_path / "library", "wanted", REPOSITORY=(tmp_path / "nowhere").as_uri())
    assert "not installed: wanted. CRAN cannot be reached" in output


def test_where_no_mirror_is_chosen_one_comes_from_rs_own_list(rscript):
    show = "source(commandArgs(TRUE)); cat(repositories())"
    assert rscript("-e", show, SCRIPT, REPOSITORY="@CRAN@").startswith("https://")
