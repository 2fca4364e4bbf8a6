import os
import threading
import time
import warnings

import joblib
import numpy as np
import pytest

from corrscore import BacktestError, InputError, backtest_zero_overlap


def design(error=ValueError):
    returns = np.random.default_rng(0).normal(size=(200, 3))

    class Local(UserWarning):
        pass

    def corr(start, end):
        return np.corrcoef(returns[start:end], rowvar=False)

    def fragile(origin):
        warnings.warn(f"slow at {origin}", Local, stacklevel=1)
        if origin % 50 == 0:
            raise error("boom")
        return np.eye(3)

    return {"trailing": lambda t: corr(t - 19, t + 1), "fragile": fragile}, corr, range(20, 180, 2), 10


def observed(n_jobs):
    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("always")
        result = backtest_zero_overlap(*design(), on_error="skip", n_jobs=n_jobs, severity_fn=np.sum)
        with pytest.raises(BacktestError) as caught:
            backtest_zero_overlap(*design(), n_jobs=n_jobs)
    ours = [item for item in shown if item.category.__name__ in ("Local", "CorrscoreWarning", "UserWarning")]
    return (
        result.to_frame().to_dict(),
        result.severity.tolist(),
        result.skipped,
        [(item.category.__name__, str(item.message)) for item in ours],
        (str(caught.value), caught.value.model, caught.value.origin, repr(caught.value.__cause__)),
        caught.value.partial.to_frame().to_dict(),
    )


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("backend", ["threading", "multiprocessing", "loky"])
def test_nothing_depends_on_the_workers(backend):
    serial = observed(1)
    assert len(serial[2]) == len(serial[3]) == 3
    with joblib.parallel_config(backend=backend):
        assert observed(2) == serial


def test_causes_that_cannot_be_pickled_survive_the_trip():
    class Locked(Exception):
        def __init__(self, text):
            super().__init__(text)
            self.lock = threading.Lock()

    class Fussy(Exception):
        def __init__(self, text, *, code):
            super().__init__(f"{text} {code}")

    def model(origin):
        if origin == 7:
            raise Locked("boom")
        if origin == 9:
            raise Fussy("boom", code=3)
        return np.eye(2)

    # The failures come last, so that no work is left to cancel and the workers are reused.
    for last, kind, text in [(7, Locked, "boom"), (9, Fussy, "boom 3")]:
        with pytest.raises(BacktestError, match=kind.__name__) as caught:
            backtest_zero_overlap(model, lambda a, b: np.eye(2), [1, last], 1, n_jobs=2)
        cause = caught.value.__cause__
        assert (type(cause), str(cause)) == (kind, text)
        assert "in model" in str(cause.__cause__)


def test_a_worker_that_dies_is_a_backtest_error():
    with pytest.raises(BacktestError, match="workers failed") as caught:
        backtest_zero_overlap(lambda t: os._exit(1), lambda a, b: np.eye(2), range(4), 1, n_jobs=2)
    assert len(caught.value.partial.origins) == 0


def test_a_model_that_cannot_travel_is_refused_but_runs_on_threads():
    lock = threading.Lock()
    arguments = (lambda origin: lock and np.eye(2)), (lambda a, b: np.eye(2)), range(4), 1
    with pytest.raises(InputError, match="n_jobs=1"):
        backtest_zero_overlap(*arguments, n_jobs=2)
    with joblib.parallel_config(backend="threading", n_jobs=2):
        assert len(backtest_zero_overlap(*arguments, n_jobs=None).origins) == 4


def test_no_thread_is_still_at_work_after_a_failure():
    """One that was would put back its own warning filters later, over the caller's."""
    busy, other_started = set(), threading.Event()

    def model(origin):
        if origin == 0:
            other_started.wait(60)
            raise ValueError("boom")
        busy.add(origin)
        other_started.set()
        time.sleep(0.2)
        busy.remove(origin)
        return np.eye(2)

    filters = list(warnings.filters)
    with joblib.parallel_config(backend="threading"), pytest.raises(BacktestError):
        backtest_zero_overlap(model, lambda *_: np.eye(2), range(20), 1, n_jobs=2)
    assert (busy, warnings.filters) == (set(), filters)
