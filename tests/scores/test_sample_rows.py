"""Sampling noise in a backtest, kept as rows, against the matrices of `with_sampling_noise`."""

import tracemalloc
from functools import partial

import numpy as np
import pytest

import corrscore as cs
from corrscore.forecasts import MatrixOutcome, RowOutcome, as_forecast
from corrscore.scores import (
    SCORES,
    Pairs,
    SamplingNoise,
    _distances,
    _sampling_noise,
)
from corrscore.scores._sample_rows import SampleRows
from tests.scores import naive
from tests.scores.naive import correlations, covariances, ensemble, equicorrelated, isotropic, mixture

SIZE, DRAWS = 21, 30


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(_sampling_noise, "_FEW_ENTRIES", 0)
    monkeypatch.setattr(_distances, "_BAND", 4)
    monkeypatch.setattr(_distances, "_STRIP", 32)
    monkeypatch.setattr(_distances, "_BLOCK", 20)
    monkeypatch.setattr(_distances, "_SIDE", 25)


def both_ways(forecast, n_obs, target="correlation", demean=True):
    noise, rng = SamplingNoise(demean, DRAWS), np.random.default_rng(3)
    rows = noise.applied(as_forecast(forecast), n_obs, target == "correlation", np.arange(SIZE), rng)
    assert isinstance(rows, SampleRows)
    dense = cs.with_sampling_noise(forecast, n_obs, target=target, demean=demean, n_draws=DRAWS, seed=3)
    return rows, dense["draws"]


def scored(name, rows, outcome, **options):
    return SCORES[name].kernel(**options).values(Pairs([rows], outcome))[0]


def factor(rng, size):
    loadings, variances = rng.standard_normal((size, 2)), rng.uniform(0.5, 2, size)
    parts = {"loadings": loadings, "factor_covariance": [[2, 1], [1, 3]], "specific_variance": variances}
    return {"kind": "factor", **parts}, loadings @ parts["factor_covariance"] @ loadings.T + np.diag(
        variances
    )


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("n_obs", [3, 9])
@pytest.mark.parametrize("target", ["correlation", "covariance"])
@pytest.mark.parametrize("demean", [True, False])
def test_every_score_of_every_kind_is_that_of_the_matrices(rng, n_obs, target, demean):
    atoms = covariances(rng, SIZE, 3) + np.eye(SIZE)
    outcome = RowOutcome(
        rng.standard_normal((1, n_obs, SIZE)), correlation=target == "correlation", demean=demean
    )
    y = outcome.matrix.dense[0]
    scores = [("energy", {}), ("variogram", {"diagonal": True, "p": 1, "max_pairs": 300})]
    if target == "correlation":
        scores += [("threshold_weighted_energy", {"threshold": 0.2})]
        scores += [("geodesic_variogram", {"max_pairs": 500}), ("variogram", {})] * (n_obs > 3)
    for forecast in (atoms[0], mixture([0.2, 0.3, 0.5], atoms), isotropic([1], atoms[:1], [0.01])):
        rows, draws = both_ways(forecast, n_obs, target, demean)
        for name, options in scores:
            expected = SCORES[name].function(ensemble(draws), y, estimator="fair", **options)
            for held in (outcome, MatrixOutcome(y[None])):
                value = scored(name, rows, held, estimator="fair", **options)
                assert value == pytest.approx(expected, rel=1e-11, abs=0), name


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("gap", [1e-1, 1e-3, 1e-5, 1e-7])
@pytest.mark.parametrize("n_obs", [2, 4, 9])
def test_close_draws_keep_their_digits(rng, gap, n_obs):
    rows, draws = both_ways(equicorrelated(SIZE, 1 - gap), n_obs)
    y = cs.with_sampling_noise(equicorrelated(SIZE, 1 - gap), n_obs, n_draws=1, seed=rng)["draws"]
    assert scored("energy", rows, MatrixOutcome(y)) == pytest.approx(
        naive.energy(draws, y[0]), rel=1e-11, abs=1e-14
    )


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("target", ["correlation", "covariance"])
def test_the_rows_are_the_same_ensemble(rng, target):
    rows, draws = both_ways(covariances(rng, SIZE), 5, target)
    free = draws[:, ~np.eye(SIZE, dtype=bool)]
    close = partial(np.testing.assert_allclose, rtol=1e-10, atol=1e-14)
    close(rows.off_diagonal_summaries()[0], np.column_stack([free.mean(axis=1), free.var(axis=1)]))
    close(rows.mean.dense[0], draws.mean(axis=0))
    close(rows.subset(np.array([4, 2]), None).as_plain()["draws"], draws[:, [4, 2]][:, :, [4, 2]])


@pytest.mark.usefixtures("small_pieces")
def test_the_geodesic_score_refuses_a_perfect_correlation_among_the_draws(rng):
    rows, _ = both_ways(correlations(rng, SIZE), 2)
    with pytest.raises(cs.InputError, match=r"a draw of the forecast with sampling noise .* infinite"):
        scored("geodesic_variogram", rows, MatrixOutcome(np.eye(SIZE)[None]))


@pytest.mark.parametrize("size", [5, 50])
def test_a_factor_forecast_scores_as_its_matrix_in_any_order_of_assets(rng, size):
    (forecast, dense), returns, order = (
        factor(rng, size),
        rng.standard_normal((20, size)),
        rng.permutation(size),
    )
    scores = {
        "energy": "energy",
        "variogram": partial(cs.matrix_variogram_score, max_pairs=2000, diagonal=True),
    }
    run = partial(cs.walk_forward, horizon=10, window=10, target="covariance", sampling_noise=True)
    result = run(returns, {"factor": lambda _: forecast, "dense": lambda _: dense}, scores=scores)
    for name in scores:
        assert result[name].scores["factor"] == pytest.approx(result[name].scores["dense"], rel=1e-10)
    moved = run(returns[:, order], {"dense": lambda _: dense[order][:, order]}, scores="energy")
    assert moved["energy"].scores["dense"] == pytest.approx(result["energy"].scores["dense"], rel=1e-10)


def test_a_factor_forecast_of_correlations_scores_as_its_matrix(rng):
    (forecast, dense), y = factor(rng, 6), correlations(rng, 6)
    variances = dense.diagonal()
    forecast["loadings"] /= np.sqrt(variances)[:, None]
    forecast["specific_variance"] /= variances
    for score in (
        cs.matrix_variogram_score,
        partial(cs.matrix_geodesic_variogram_score, max_pairs=40),
        partial(cs.threshold_weighted_energy_score, threshold=0.1),
        lambda given, _: cs.with_sampling_noise(given, 4, df=5, n_draws=3, seed=0)["draws"],
    ):
        assert score(forecast, y) == pytest.approx(score(cs.cov_to_corr(dense), y), rel=1e-10)


def test_a_backtest_never_holds_all_the_matrices(rng):
    returns = rng.standard_normal((42, 200))
    tracemalloc.start()
    try:
        cs.walk_forward(
            returns, lambda _: np.eye(200), 21, window=21, sampling_noise=True, diagnostics=True, n_draws=400
        )
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 400 * 200**2 * 8 / 2


def test_too_many_draws_are_refused_before_any_fit(rng):
    with pytest.raises(cs.InputError, match=r"past the limit of 32 GB\. Lower n_draws"):
        cs.walk_forward(
            rng.standard_normal((20, 50)), pytest.fail, 10, window=10, sampling_noise=True, n_draws=10**8
        )
