"""The worked example of Vinh Nguyen's paper, as printed there and in its portable form."""

import pytest

EXAMPLE = """
import numpy as np
from corrscore import (backtest_zero_overlap, circular_block_bootstrap,
                        diebold_mariano, matrix_geodesic_variogram_score,
                        matrix_variogram_score, model_confidence_set)

rng = np.random.default_rng(0)
K, n_days = 4, 900
true_rho = 0.15 + 0.35 * (0.5 + 0.5 * np.sin(np.arange(n_days) / 60.0))
returns = np.empty((n_days, K))
for t in range(n_days):
    corr = np.full((K, K), true_rho[t]); np.fill_diagonal(corr, 1.0)
    returns[t] = rng.multivariate_normal(np.zeros(K), corr)

def sample_corr(start, end):
    return np.corrcoef(returns[start:end], rowvar=False)

def persistence_forecast(origin, window=60):
    return {"kind": "point", "Q": sample_corr(origin - window + 1, origin + 1)}

def shrinkage_forecast(origin, window=60, alpha=0.3):
    q = sample_corr(origin - window + 1, origin + 1)
    return {"kind": "point", "Q": (1 - alpha) * q + alpha * np.eye(K)}

origins, horizon = list(range(120, n_days - 10, 10)), 10
result = backtest_zero_overlap(
    forecast_fns={"persistence": persistence_forecast, "shrinkage": shrinkage_forecast},
    ground_truth_fn=sample_corr, origins=origins, horizon=horizon,
    score_fn=matrix_variogram_score)

print("mean VS, persistence:", result.scores["persistence"].mean())
print("mean VS, shrinkage:  ", result.scores["shrinkage"].mean())

boot = circular_block_bootstrap(result.scores["shrinkage"], result.scores["persistence"],
                                 block_lengths=[5, 10], seed=1)
for block_len, r in boot.items():
    print(f"bootstrap block_len={block_len}: mean diff={r.obs:.4f}, "
          f"95% CI=({r.ci_lo:.4f}, {r.ci_hi:.4f}), p={r.p_value:.4f}")

dm = diebold_mariano(result.scores["shrinkage"], result.scores["persistence"], h=horizon)
print(f"Diebold-Mariano: stat={dm.statistic:.3f}, p={dm.p_value:.4f}")

mcs = model_confidence_set(result.scores, alpha=0.10, block_len=10, seed=2)
print("MCS survivors:", mcs.survivors, " eliminated:", mcs.eliminated)
"""


def run(source):
    names = {}
    exec(source, names)
    return names


def test_the_example_runs_unchanged_to_the_same_verdict(capsys):
    # Its digits depend on the basis that LAPACK's SVD picks, so only the verdict is held.
    run(EXAMPLE)
    printed = capsys.readouterr().out
    assert printed.count("p=0.0000") == 3
    assert "MCS survivors: ['persistence']  eliminated: [('shrinkage', 0.0)]" in printed


def test_the_portable_form_gives_the_known_digits():
    names = run(EXAMPLE.replace("np.zeros(K), corr)", 'np.zeros(K), corr, method="cholesky")'))
    scores, boot = names["result"].scores, names["boot"]
    found = [scores["persistence"].mean(), scores["shrinkage"].mean(), names["dm"].statistic]
    assert found == pytest.approx([3.16460756475, 3.68016222309, 10.6240490142], abs=1e-9)
    assert (boot[5].ci_lo, boot[5].ci_hi) == pytest.approx((0.44014417377, 0.58806293102), abs=1e-9)
    assert (boot[10].ci_lo, boot[10].ci_hi) == pytest.approx((0.43593587265, 0.59484870950), abs=1e-9)
    assert (names["mcs"].survivors, names["mcs"].eliminated) == (["persistence"], [("shrinkage", 0.0)])
    assert names["result"].dm_horizon == 1
