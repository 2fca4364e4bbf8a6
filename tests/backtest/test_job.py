"""What a worker keeps between its tasks."""

import pickle
import threading

import numpy as np
import pytest

from corrscore.backtest import BacktestSpec, Lane, Measured, Model, Scorer, Source, _job


class Rows(Source):
    def scene(self, origin):
        return origin


class Hoarder(Model):
    def __init__(self):
        self.seen = []

    def __call__(self, origin):
        self.seen.append(origin)
        return list(self.seen)


class Echo(Scorer):
    def batch(self, scenes):
        return scenes

    def measure(self, model, forecast, batch, cache):
        return {"seen": Measured(np.array([forecast]), ("call",))}


@pytest.fixture
def ask(monkeypatch):
    """Runs a task as another process would, with a model that gives every origin that it has seen."""
    spec = BacktestSpec([Lane(Rows(), {"hoarder": Hoarder()}, Echo())])
    job, payload = pickle.dumps(_job.Job(0, workers=2)), _job.serialized(spec)
    monkeypatch.setattr(_job, "_IMPORT", "elsewhere")

    def task(origin):
        results = pickle.loads(job).results(np.copy(payload), [origin])
        return pickle.loads(pickle.dumps(results))[0][0].measured["seen"].values[0, 0].tolist()

    return task


def test_a_worker_unpacks_once_unless_it_goes_back_in_time(ask):
    assert [ask(origin) for origin in (5, 9, 7, 8)] == [[5], [5, 9], [7], [7, 8]]


def test_an_idle_worker_lets_go(ask, monkeypatch):
    monkeypatch.setattr(_job, "IDLE_SECONDS", 0.01)
    before = set(threading.enumerate())
    assert ask(5) == [5]
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
    assert ask(9) == [9]
