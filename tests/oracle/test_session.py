"""Whatever is wrong with R or rpy2, the caller lives and is told what to do."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import corrscore
from r_oracle import RError, RUnavailableError, _session, check, dm_test
from tests.oracle.conftest import install, write_package

A, B = [3, 1, 4, 1, 5, 9], [2, 1, 1, 0, 2, 6]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and shell scripts")


@pytest.mark.usefixtures("no_r")
def test_without_r_the_message_says_how_to_get_it(monkeypatch, tmp_path):
    with pytest.raises(RUnavailableError, match="apt-get install r-base-dev"):
        dm_test(A, B)
    monkeypatch.setenv("R_HOME", str(tmp_path))
    with pytest.raises(RUnavailableError, match=r"R_HOME is .* Unset it"):
        dm_test(A, B)


@posix
@pytest.mark.usefixtures("no_r")
@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("raise ImportError('undefined symbol: R_getVar')", "undefined symbol: R_getVar"),
        ("import os; print('cannot go on', flush=True); os._exit(2)", "status 2: cannot go on"),
        ("import os; os.kill(os.getpid(), 9)", "status -9"),
        ("import time; time.sleep(600)", "status -9"),
    ],
    ids=["fails", "exits", "dies", "hangs"],
)
def test_a_broken_rpy2_leaves_the_recording(source, message, monkeypatch, tmp_path):
    (tmp_path / "R").write_text("#!/bin/sh\necho 4.2.2\n")
    (tmp_path / "R").chmod(0o755)
    (tmp_path / "rpy2.py").write_text(source)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    if "sleep" in source:
        monkeypatch.setattr(_session, "_SECONDS_TO_START", 0.2)
    report = check({"diebold_mariano": corrscore.diebold_mariano})
    assert report.passed
    assert report.live == ()
    assert message in str(report)
    assert "pip install 'rpy2>=3.5.17,<3.6'" in str(report)


@pytest.mark.usefixtures("forecast", "fresh_session")
def test_a_package_that_cannot_be_used_is_named_with_the_remedy(r, monkeypatch, tmp_path):
    library = tmp_path / "library"
    library.mkdir()
    install(
        r,
        library,
        write_package(tmp_path, "MCS", "0.2.1"),
        write_package(tmp_path, "forecast", "8.16", "dm.test <- function(e1, e2) NULL"),
        write_package(tmp_path, "scoringRules", "1.1.3", '.onLoad <- function(...) stop("no BLAS")'),
    )
    monkeypatch.setenv("R_LIBS", str(library))
    for package, message in {
        "MCS": r'version 0\.2\.1, and only 0\.1\.3 .*install_version\("MCS", "0\.1\.3"\)',
        "forecast": r"8\.16 is too old.*varestimator",
        "scoringRules": r"(?s)does not load.*no BLAS",
        "absent": r'not installed.*install\.packages\("absent"\)',
    }.items():
        with pytest.raises(RUnavailableError, match=message):
            _session.versions(package)
    assert _session.call("stats", "sum", {"x": 2, "y": 3}) == (5, [])


@pytest.mark.usefixtures("forecast", "fresh_session")
def test_r_starts_again_after_it_dies_and_after_an_interrupt(monkeypatch):
    with pytest.raises(RError, match="process ended"):
        _session.call("stats", "quit", {"save": "no", "status": 3})
    assert _session.call("stats", "identity", {"x": 1})[0] == 1

    def interrupt(stream):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(_session.pickle, "load", interrupt)
        with pytest.raises(KeyboardInterrupt):
            _session.call("stats", "identity", {"x": "the interrupted call"})
    assert _session.call("stats", "identity", {"x": "the next"})[0] == "the next"


@pytest.mark.usefixtures("forecast")
def test_threads_get_their_own_answers():
    with ThreadPoolExecutor(4) as pool:
        echoes = pool.map(lambda x: _session.call("stats", "identity", {"x": x})[0], range(100))
        assert list(echoes) == list(range(100))


@posix
@pytest.mark.usefixtures("forecast", "fresh_session")
def test_the_caller_never_imports_rpy2_and_a_fork_gets_its_own_r():
    script = """
import os, sys
from r_oracle import _session
def pid(): return _session.call("stats", "Sys.getpid", {})[0]
first = pid()
if os.fork() == 0:
    sys.exit(pid() == first)
print(os.wait()[1], pid() == first, "rpy2" in sys.modules)
"""
    # R sets this variable in a Python that it has started.
    environment = os.environ | {"R_SESSION_INITIALIZED": 'PID=1:NAME="reticulate"'}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.stdout == "0 True False\n", done.stderr
