import numpy as np
import pytest

from corrscore import _fast


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture(params=["numpy", "numba"])
def backend(request, monkeypatch):
    if request.param == "numba":
        pytest.importorskip("numba")
        monkeypatch.setattr(_fast, "WORTH_SECONDS", 0)
    monkeypatch.setenv("CORRSCORE_NUMBA", "1" if request.param == "numba" else "0")
    assert _fast.numba_wanted(1.0) == (request.param == "numba")
