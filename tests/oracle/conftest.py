import functools
import os
import subprocess

import pytest

from r_oracle import RUnavailableError, _session
from r_oracle._toolchain import find_r


@functools.cache
def why_not_live(package):
    """None if the R package can run here. One that must run live fails the test instead."""
    try:
        _session.versions(package)
    except RUnavailableError as error:
        if package in os.environ.get("CORRSCORE_REQUIRE_LIVE", "").replace(",", " ").split():
            raise
        return str(error)
    return None


def require(package):
    if reason := why_not_live(package):
        pytest.skip(reason)


@pytest.fixture(scope="session")
def forecast():
    require("forecast")


@pytest.fixture(scope="session")
def scoring_rules():
    require("scoringRules")


@pytest.fixture(scope="session")
def mcs():
    require("MCS")


@pytest.fixture(scope="session")
def r():
    """The path of R."""
    return find_r() or pytest.skip("R is not installed.")


@pytest.fixture
def fresh_session(monkeypatch):
    """R starts anew in this test's environment, and the shared one is kept for the others."""
    monkeypatch.setattr(_session, "_current", None)
    # R starts several times faster without the other packages that it attaches by default.
    monkeypatch.setenv("R_DEFAULT_PACKAGES", "utils")
    yield
    _session.close()


@pytest.fixture
def no_r(fresh_session, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("R_HOME", raising=False)


def write_package(folder, name, version, code="", **fields):
    """The source of a small R package."""
    root = folder / name
    root.mkdir(parents=True)
    fields = {"Package": name, "Version": version, "Title": "Stand-in", "Description": "Stand-in."} | fields
    fields |= {"License": "MIT", "Author": "corrscore", "Maintainer": "ORPHANED", "ByteCompile": "no"}
    (root / "DESCRIPTION").write_text("".join(f"{key}: {value}\n" for key, value in fields.items()))
    (root / "NAMESPACE").write_text('exportPattern(".")\n')
    if code:
        (root / "R").mkdir()
        (root / "R" / "code.R").write_text(code + "\n")
    return root


def install(r, library, *sources):
    command = [r, "CMD", "INSTALL", "--no-test-load", "--no-docs", f"--library={library}", *sources]
    subprocess.run(command, check=True, capture_output=True)
