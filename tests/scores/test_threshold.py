from functools import partial

import numpy as np
import pytest
from scipy.stats import truncnorm

import corrscore as cs
from corrscore import threshold_weighted_energy_score as score
from tests.scores import naive
from tests.scores.naive import A, B, Y, correlations, ensemble, isotropic, matrix, mixture


def close(value):
    return pytest.approx(value, rel=1e-12, abs=0)


def test_root_two_times_the_twes_sample_of_the_free_entries():
    assert score(ensemble([A, B, np.eye(4)]), Y, 0.4) == pytest.approx(0.2737381450605, abs=1e-13)


@pytest.mark.parametrize("threshold", [-1, 0, 0.45, 0.7])
def test_every_exact_kind_matches_the_definition(rng, threshold):
    atoms, y, probs = correlations(rng, 6, 40), correlations(rng, 6), rng.dirichlet(np.ones(40))
    raised = np.maximum(atoms, threshold), np.maximum(y, threshold)
    assert score(atoms[0], y, threshold) == close(naive.energy(raised[0][:1], raised[1]))
    assert score(mixture(probs, atoms), y, threshold) == close(naive.energy(*raised, probs))
    assert score(ensemble(atoms), y, threshold, estimator="fair") == close(naive.energy(*raised, fair=True))


def test_isotropic_scatter_is_sampled_from_truncated_normals(rng):
    draws = truncnorm.rvs(-1.8 / 0.3, 0.2 / 0.3, 0.8, 0.3, (2, 10**5), random_state=rng).clip(0.6)
    expected = 2**0.5 * (abs(draws - 0.7).mean() - abs(draws[0] - draws[1]).mean() / 2)
    with pytest.warns(cs.CorrscoreWarning, match="25.2% of its mass.*threshold-weighted energy score trunc"):
        value = score(isotropic([1], [matrix(0.8)], [0.3]), matrix(0.7), 0.6, n_samples=2000, random_state=0)
    assert value == pytest.approx(expected, rel=0.05)


def test_a_perfect_correlation_is_taken():
    for forecast in (matrix(1), isotropic([1], [matrix(1)], [0])):
        assert score(forecast, matrix(0.2), 0.5) == close(0.5 * 2**0.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((A, Y, 1), "threshold is 1"),
        ((A, Y, -2), "threshold is -2"),
        ((A, Y, None), "threshold is None"),
        ((2 * A, Y, 0), "forecast has 2 .* covariance matrix"),
        ((A, 1e-4 * Y, 0), "y has 0.0001 .* covariance matrix"),
        ((ensemble([matrix(0), matrix(1.2)]), matrix(0), 0), r"1\.2 at draw 1.* no correlation"),
        (([[1]], [[1]], 0), "at least 2 assets"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(cs.InputError, match=message):
        score(*arguments)


def test_a_backtest_takes_it_through_partial(rng):
    returns = rng.standard_normal((40, 4))
    result = cs.walk_forward(returns, {"a": lambda _: A}, 10, window=20, scores=partial(score, threshold=0.2))
    y = [np.corrcoef(returns[start : start + 10].T) for start in (20, 30)]
    assert result["threshold_weighted_energy"].scores["a"] == close(score([A, A], y, 0.2))


def test_the_bare_name_is_refused_before_any_fit(rng):
    with pytest.raises(cs.InputError, match=r"'threshold'.*partial\(threshold_weighted_energy_score"):
        cs.walk_forward(
            rng.standard_normal((40, 4)), pytest.fail, 10, window=20, scores="threshold_weighted_energy"
        )
