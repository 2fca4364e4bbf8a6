"""`walk_forward` on several workers."""

import logging
import os
import sys
import threading
import time
import warnings

import joblib
import numpy as np
import pandas as pd
import pytest
import sklearn
import xarray as xr
from sklearn.covariance import LedoitWolf

from corrscore import BacktestError, CorrscoreWarning, walk_forward
from corrscore._embedding import evaluation_parts

RETURNS = np.random.default_rng(0).normal(size=(20_000, 4))


def run(n_jobs, fail_after=np.inf, **options):
    def sample(history):
        if len(history) > fail_after:
            raise ValueError("too long")
        return np.corrcoef(history[-50:].T)

    models = {"sample": sample, "identity": lambda history: np.eye(4)}
    return walk_forward(
        RETURNS,
        models,
        10,
        min_history=100,
        step=500,
        sampling_noise=True,
        n_draws=5,
        n_jobs=n_jobs,
        **options,
    )


def assert_identical(one, other):
    np.testing.assert_equal(evaluation_parts(one), evaluation_parts(other))


def test_threads_give_the_serial_result_with_estimators():
    arguments = {"returns": RETURNS[:400], "models": LedoitWolf(), "horizon": 20, "window": 60}
    with joblib.parallel_config(backend="threading"):
        assert_identical(walk_forward(**arguments, n_jobs=2), walk_forward(**arguments))


def test_a_model_with_a_shared_generator_is_told_that_workers_matter():
    rng = np.random.default_rng(0)
    models = {"random": lambda history: np.corrcoef(rng.choice(history, 30).T), "fixed": lambda h: np.eye(4)}
    with joblib.parallel_config(backend="threading"), pytest.warns(CorrscoreWarning) as shown:
        walk_forward(RETURNS[:200], models, 20, window=60, n_jobs=2)
    assert ["depend on n_jobs" in str(item.message) for item in shown] == [True]
    assert "(model 'random'," in str(shown[0].message)


def test_a_model_that_only_reads_an_xarray_or_a_frame_is_not():
    frame = pd.DataFrame(RETURNS[:200], pd.bdate_range("2020-01-01", periods=200, name="day"))
    cube, running = xr.DataArray(frame), {"cube": xr.DataArray(np.eye(4))}

    def reader(history):
        return np.corrcoef(cube.sel(day=slice(None, history.index[-1])).values.T)

    def writer(history):
        running["cube"] = (running["cube"] + history.corr().to_numpy()) / 2
        return running["cube"].values

    models = {"reader": reader, "frame": lambda history: frame[: history.index[-1]].corr(), "writer": writer}
    with joblib.parallel_config(backend="threading"), pytest.warns(CorrscoreWarning) as shown:
        walk_forward(frame, models, 20, window=60, n_jobs=2)
    assert ["(model 'writer'," in str(item.message) for item in shown] == [True]


@pytest.fixture(scope="module")
def client():
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "allowed_failures": 1}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **local) as cluster,
        Client(cluster) as connected,
    ):
        yield connected


@pytest.fixture
def dask(client):
    client.wait_for_workers(2)
    with joblib.parallel_config(backend="dask"):
        yield client


@pytest.fixture(params=["threading", "loky", "dask"])
def workers(request):
    if request.param == "dask":
        request.getfixturevalue("client")
    with joblib.parallel_config(backend=request.param):
        yield


@pytest.mark.parametrize("workers", ["threading", "dask"], indirect=True)
def test_the_configuration_of_scikit_learn_reaches_the_workers(workers):
    def model(history):
        import sklearn

        return np.eye(4) + (1 - np.eye(4)) / sklearn.get_config()["working_memory"]

    arguments = RETURNS[:200], model, 20
    default = walk_forward(*arguments, window=60)
    with sklearn.config_context(working_memory=2):
        serial = walk_forward(*arguments, window=60)
        assert_identical(walk_forward(*arguments, window=60, n_jobs=2), serial)
    assert not serial.summary().equals(default.summary())
    assert_identical(walk_forward(*arguments, window=60, n_jobs=2), default)


def test_the_callers_warning_filters_reach_the_workers(workers):
    class Stalled(np.exceptions.ComplexWarning):
        pass

    def model(history):
        warnings.warn("old", DeprecationWarning, stacklevel=1)
        warnings.warn("harmless", Stalled, stacklevel=1)
        if len(history) == 100:
            warnings.warn("no optimum", Stalled, stacklevel=1)
        return np.eye(4)

    def observed(n_jobs):
        with warnings.catch_warnings(record=True) as shown:
            warnings.simplefilter("always")
            warnings.simplefilter("error", np.exceptions.ComplexWarning)
            warnings.filterwarnings("ignore", "harmless")
            result = walk_forward(RETURNS[:200], model, 20, min_history=60, on_error="skip", n_jobs=n_jobs)
        return result["energy"].skipped, [
            str(item.message) for item in shown if "origin" in str(item.message)
        ]

    skipped, shown = observed(2)
    assert (skipped, shown) == observed(1)
    assert [origin for origin, _ in skipped] == [99]
    assert shown[0] == "old (model 'model', at 7 origins)"


def test_a_dask_cluster_gives_the_serial_result(dask):
    spread = run(-1)
    where = run(-1, scores={"energy": "energy", "pid": lambda forecast, y: os.getpid()})["pid"]
    assert set(where.scores["sample"]) <= set(dask.run(os.getpid).values())
    with pytest.raises(BacktestError) as caught:
        run(-1, fail_after=5000)
    assert_identical(spread, run(1))
    assert len(spread["energy"].origins) == 40
    with pytest.raises(BacktestError) as serial:
        run(1, fail_after=5000)
    assert str(caught.value) == str(serial.value)
    assert_identical(caught.value.partial, serial.value.partial)


def test_dask_workers_are_used_as_they_join(tmp_path):
    from distributed import Client, LocalCluster

    def model(history):
        """The first fit has the cluster grow, and each waits until three threads have been at work."""
        (tmp_path / f"thread {threading.get_ident()}").touch()
        for _ in range(600):
            if len(list(tmp_path.glob("thread *"))) >= 3:
                return np.corrcoef(history.T)
            time.sleep(0.05)
        raise TimeoutError("no worker joined")

    def grow():
        while not any(tmp_path.iterdir()):
            time.sleep(0.01)
        cluster.scale(3)

    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(
            n_workers=1, threads_per_worker=1, processes=False, protocol="tcp://", **local
        ) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        threading.Thread(target=grow, daemon=True).start()
        spread = walk_forward(RETURNS[:300], model, 20, window=60, n_jobs=-1)
    assert not (tmp_path / f"thread {threading.get_ident()}").exists()
    assert spread.summary().equals(walk_forward(RETURNS[:300], model, 20, window=60).summary())


def test_a_dask_worker_gets_the_returns_once(dask):
    def received(dask_worker):
        return len(dask_worker.transfer_incoming_log)

    from distributed import get_task_stream

    # It drops spare copies on a timer, which a slow machine may meet among the first tasks.
    dask.amm.stop()
    before = sum(dask.run(received).values())
    with get_task_stream(dask) as stream:
        run(-1)
    names = [task["key"].partition("-")[0] for task in stream.data]
    assert names.count("bytes") == 1 < names.count("score_origins")
    assert sum(dask.run(received).values()) - before <= 1


def test_a_dask_worker_that_has_lost_the_returns_gets_them_again(dask):
    def forgetful(history):
        from corrscore.backtest import _job

        for visit in _job._CACHES.values():
            visit.payload = None
        return np.corrcoef(history.T)

    arguments = RETURNS[:300], forgetful, 20
    assert_identical(walk_forward(*arguments, window=60, n_jobs=-1), walk_forward(*arguments, window=60))


def test_a_run_on_dask_goes_on_from_its_checkpoint(dask, tmp_path):
    with pytest.raises(BacktestError):
        run(-1, fail_after=5000, checkpoint=tmp_path / "c")
    assert (tmp_path / "c").exists()
    assert_identical(run(-1, checkpoint=tmp_path / "c"), run(1))


def test_dask_workers_that_lack_the_package_say_so(dask):
    def hide():
        names = [name for name in sys.modules if name.startswith("corrscore")]
        sys.hidden = {name: sys.modules.pop(name) for name in names}
        sys.modules["corrscore"] = None

    def restore():
        del sys.modules["corrscore"]
        sys.modules.update(sys.hidden)

    dask.run(hide)
    try:
        with pytest.raises(BacktestError, match=r"cannot import corrscore.*Install it on every worker"):
            run(-1)
    finally:
        dask.run(restore)


def test_the_death_of_the_dask_worker_that_got_the_returns_is_survived(dask, tmp_path):
    def model(history):
        if len(history) == 60 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return np.corrcoef(history.T)

    spread = walk_forward(RETURNS[:400], model, 20, min_history=60, n_jobs=-1)
    assert_identical(spread, walk_forward(RETURNS[:400], model, 20, min_history=60))


def test_a_model_that_kills_every_dask_worker_is_an_error(dask):
    with pytest.raises(BacktestError, match="workers failed at or after origin 59: KilledWorker"):
        walk_forward(RETURNS[:80], lambda history: os._exit(1), 20, min_history=60, n_jobs=-1)
