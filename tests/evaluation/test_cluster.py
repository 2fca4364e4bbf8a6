"""`walk_forward` on several workers."""

import os

import joblib
import numpy as np
import pytest
from sklearn.covariance import LedoitWolf

from corrscore import BacktestError, CorrscoreWarning, walk_forward
from corrscore._embedding import evaluation_parts
from corrscore.backtest import BacktestSpec
from corrscore.backtest._workers import SerializedSpec

RETURNS = np.random.default_rng(0).normal(size=(20_000, 4))


def run(n_jobs, fail_after=np.inf, **options):
    def sample(history):
        if len(history) > fail_after:
            raise ValueError("too long")
        return np.corrcoef(history[-50:].T)

    models = {"sample": sample, "identity": lambda history: np.eye(4)}
    return walk_forward(
        RETURNS, models, 10, min_history=100, step=500, sampling_noise=True, n_jobs=n_jobs, **options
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


def test_a_worker_that_goes_back_in_time_forgets_what_its_models_saw():
    seen = []
    design = BacktestSpec({"hoarder": lambda origin: seen.append(origin) or max(seen)}, max, max, 1)
    parcel = SerializedSpec(design, 0, workers=2, shared=False)
    assert [parcel.open(t).models["hoarder"](t) for t in (5, 9, 7, 8)] == [5, 9, 7, 8]


def test_a_dask_cluster_gives_the_serial_result_and_gets_the_returns_once():
    from distributed import Client, LocalCluster

    def arrivals():
        """How often this worker has unpacked the parcel, which is all that holds the returns."""
        if not hasattr(SerializedSpec, "arrivals"):
            SerializedSpec.arrivals, unpack = [], SerializedSpec.__setstate__
            SerializedSpec.__setstate__ = lambda self, state: (
                SerializedSpec.arrivals.append(1) or unpack(self, state)
            )
        return len(SerializedSpec.arrivals)

    local = {"host": "127.0.0.1", "dashboard_address": None}
    local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **local) as cluster,
        Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        client.run(arrivals)
        spread = run(-1)
        received = client.run(arrivals).values()
        where = run(-1, scores={"energy": "energy", "pid": lambda forecast, y: os.getpid()})["pid"]
        assert set(where.scores["sample"]) <= set(client.run(os.getpid).values())
        with pytest.raises(BacktestError) as caught:
            run(-1, fail_after=5000)
    assert_identical(spread, run(1))
    assert len(spread["energy"].origins) == 40
    assert max(received) == 1
    with pytest.raises(BacktestError) as serial:
        run(1, fail_after=5000)
    assert str(caught.value) == str(serial.value)
    assert_identical(caught.value.partial, serial.value.partial)
