import importlib
from pathlib import Path

import numpy as np
import pytest

from corrscore import cov_to_corr, walk_forward


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module


def test_the_simulated_backtest_is_walk_forward(load):
    designs = load("simulation_designs")
    design = designs.Backtest(n=12, horizon=10, step=3, window=30)
    returns = design.returns(np.random.default_rng(0))
    models = {i: lambda x, i=i: cov_to_corr(x.T @ x) * designs.halving(i) for i in range(6)}
    result = walk_forward(returns, models, 10, window=30, step=3, demean=False, scores="squared_frobenius")
    np.testing.assert_allclose(design.losses(returns), result["squared_frobenius"].to_frame(), rtol=1e-10)
    assert design.h == result["squared_frobenius"].dm_horizon


def test_the_simulation_is_seeded_and_fills_every_column(load):
    simulation, design = load("simulation"), load("simulation_designs").Autoregressive(40, 5, 0.8)
    rates = simulation.simulate(design, 4)
    assert list(rates) == list(simulation.COLUMNS)
    assert rates["too few"] == 1
    assert rates == simulation.simulate(design, 4)


@pytest.mark.parametrize("source", ["stocks", "markets"])
def test_the_losses_on_real_returns_are_walk_forwards(load, source):
    pytest.importorskip("skfolio")
    real = load("real_returns")
    design = real.RealReturns(n=9, horizon=10, step=4, source=source)
    sample = design.sample(np.random.default_rng(0), [0.5])
    by_rows = dict(zip(sample.origins + 1, sample.forecasts[0], strict=True))
    options = {"min_history": real.HISTORY, "step": 4, "target": "covariance", "demean": False}
    scores = list(real.LOSSES[:3])
    result = walk_forward(sample.returns, lambda x: by_rows[len(x)], 10, scores=scores, **options)
    for score in scores:
        np.testing.assert_allclose(sample.losses(score, 10), result[score].to_frame(), rtol=1e-9)
        assert design.h == result[score].dm_horizon
