import os
import subprocess
import sys
import threading
import time

import joblib
import numpy as np
import pytest

from corrscore import _fast, _threads, backtest_zero_overlap
from corrscore._threads import limited_threads, run_tasks, thread_count

SCORE = """
import numpy as np, corrscore
from corrscore import _fast
_fast.WORTH_SECONDS = 0
x = np.random.default_rng(0).uniform(0, 0.4, (301, 20, 20))
x = (x + x.swapaxes(1, 2)) * (1 - np.eye(20)) + np.eye(20)
def score(_=None):
    return corrscore.matrix_variogram_score({"kind": "ensemble", "draws": x[1:]}, x[0])
"""


def python(program, **environment):
    command, variables = [sys.executable, "-c", program], {**os.environ, **environment}
    return subprocess.run(
        command, env=variables, capture_output=True, text=True, check=True, timeout=120
    ).stdout


@pytest.fixture
def eight_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(_threads, "_usable_cores", lambda affinity: affinity)
    for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("value", "expected"), [("3", 3), ("2,1", 2), ("64", 8), ("", 8), ("0", 8), ("x", 8)]
)
def test_omp_num_threads_is_a_ceiling(eight_cores, monkeypatch, value, expected):
    monkeypatch.setenv("OMP_NUM_THREADS", value)
    assert thread_count() == expected


def test_limits_only_tighten_and_tasks_do_not_spawn_more(eight_cores):
    with limited_threads(2), limited_threads(5):
        assert thread_count() == 2
    assert run_tasks(lambda _: thread_count(), range(3)) == [1, 1, 1]


def test_workers_share_the_cores(eight_cores):
    with joblib.parallel_config(backend="threading"):
        result = backtest_zero_overlap(
            lambda origin: thread_count(), lambda *_: 0, range(6), 1, score_fn=max, n_jobs=3
        )
    assert list(result.scores["model"]) == [2] * 6


def test_tasks_run_side_by_side_in_order_with_the_callers_error_state(eight_cores):
    barrier = threading.Barrier(4, timeout=60)

    def task(at):
        barrier.wait()
        return at, np.geterr()["over"]

    with np.errstate(over="ignore"):
        assert run_tasks(task, range(4)) == [(at, "ignore") for at in range(4)]


@pytest.mark.parametrize("failure", [KeyboardInterrupt, ValueError])
def test_a_failure_in_the_calling_thread_stops_the_others(eight_cores, failure):
    started = []

    def task(at):
        started.append(at)
        if threading.current_thread() is caller:
            raise failure
        time.sleep(0.01)

    caller, before = threading.current_thread(), threading.active_count()
    with pytest.raises(failure):
        run_tasks(task, range(100_000))
    assert len(started) < 100_000
    assert threading.active_count() <= before


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_scores_survive_a_fork():
    fork = """
import multiprocessing
first = score()
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(score, range(2)) == [first] * 2)
"""
    assert python(SCORE + fork) == "True\n"


def test_numba_can_be_switched_off_and_works_with_nowhere_to_cache():
    pytest.importorskip("numba")
    report = "import sys\nprint(score(), 'numba' in sys.modules)"
    nowhere = """
from numba.core import caching
def refuse(self):
    raise PermissionError("read-only")
caching._CacheLocator.ensure_cache_path = refuse
"""
    plain, loaded = python(SCORE + report, CORRSCORE_NUMBA="0").split()
    used = "print(score(), 'corrscore.scores._variogram_numba' in __import__('sys').modules)"
    compiled, ran = python(SCORE + nowhere + used, CORRSCORE_NUMBA="1").split()
    assert (loaded, ran) == ("False", "True")
    assert float(compiled) == pytest.approx(float(plain), rel=1e-12)


@pytest.mark.parametrize("error", ["ImportError", "AttributeError"])
def test_a_numba_that_cannot_be_loaded_leaves_the_job_to_numpy(tmp_path, error):
    (tmp_path / "numba.py").write_text(f"raise {error}")
    program = f"{SCORE}import sys\nsys.path.insert(0, {str(tmp_path)!r})\nprint(score())"
    assert python(program, CORRSCORE_NUMBA="1") == python(program, CORRSCORE_NUMBA="0")


def test_small_jobs_stay_with_numpy():
    assert not _fast.numba_wanted(0.001)


def test_kernels_cached_by_different_processes_stay_apart(tmp_path):
    pytest.importorskip("numba")

    def scores(powers, numba="1"):
        program = f"for p in {powers}: print(corrscore.matrix_variogram_score(x[1], x[0], p))"
        printed = python(SCORE + program, NUMBA_CACHE_DIR=str(tmp_path), CORRSCORE_NUMBA=numba)
        return [float(value) for value in printed.split()]

    alone = scores([1]) + scores([2])
    assert scores([1, 2, 1]) == [*alone, alone[0]]
    assert alone == pytest.approx(scores([1, 2], numba="0"), rel=1e-12)
    # Processes that write one index at the same moment can leave a key pointing at the other's code.
    assert len(list(tmp_path.rglob("*few_draws*.nbi"))) == 2
