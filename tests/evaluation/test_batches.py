"""Scoring many origins at once must change nothing but the time."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.covariance import LedoitWolf

from corrscore import BacktestError, CorrscoreWarning, InputError, evaluate_forecasts, walk_forward
from corrscore.forecasts import _forecast
from corrscore.inputs import _matrices
from corrscore.measures import _scorer
from tests.evaluation.panels import full_panel

LOSSES = ["squared_frobenius", "energy", "qlike", "stein"]
RETURNS = full_panel(n=120, k=4).to_numpy()
INDEFINITE = np.full((4, 4), -0.9) + 1.9 * np.eye(4)


def corr(history):
    return np.corrcoef(history.T)


@pytest.mark.parametrize("target", ["correlation", "covariance"])
@pytest.mark.parametrize("size", [2, 7, 20, 50])
def test_a_batch_gives_the_bits_of_single_origins(monkeypatch, size, target):
    returns = full_panel(n=150, k=size).to_numpy()
    scores = (
        ["squared_frobenius", "energy", "qlike"]
        + ["stein"] * (size < 15)
        + ["min_variance"] * (target == "covariance")
    )

    def run():
        model = corr if target == "correlation" else lambda history: np.cov(history.T)
        return walk_forward(returns, model, 15, window=100, step=1, target=target, scores=set(scores))

    together = run()
    monkeypatch.setattr(_scorer, "_MOST_ORIGINS", 1)
    alone = run()
    np.testing.assert_equal(
        *[
            ({s: r.scores for s, r in e.items()}, e._study.error_maps(), e._study.record["fingerprint"])
            for e in (together, alone)
        ]
    )


@given(
    st.dictionaries(
        st.tuples(st.integers(29, 40), st.sampled_from("abc")),
        st.sampled_from(["raise", "nan", "indefinite", "draws"]),
        min_size=1,
    )
)
def test_each_failure_belongs_to_its_own_origin_and_first_model(faults):
    def model(name):
        def forecast(history):
            fault = faults.get((len(history) - 1, name))
            if fault == "raise":
                raise ValueError("boom")
            drawn = {"kind": "ensemble", "draws": [corr(history)] * 2}
            return {"nan": corr(history) * np.nan, "indefinite": INDEFINITE, "draws": drawn}.get(
                fault, corr(history)
            )

        return forecast

    models, options = {name: model(name) for name in "abc"}, {"min_history": 30, "step": 1, "scores": "qlike"}
    failing = sorted(key for key, fault in faults.items() if fault != "draws")
    clean = walk_forward(RETURNS[:55], corr, 10, **options)["qlike"].to_frame()["model"]
    if not failing:
        np.testing.assert_allclose(
            walk_forward(RETURNS[:55], models, 10, **options)["qlike"].scores["c"], clean
        )
        return
    with pytest.raises(BacktestError) as caught:
        walk_forward(RETURNS[:55], models, 10, **options)
    assert (caught.value.origin, caught.value.model) == failing[0]
    assert list(caught.value.partial["qlike"].origins) == list(range(29, failing[0][0]))
    with pytest.warns(CorrscoreWarning, match="Skipped"):
        result = walk_forward(RETURNS[:55], models, 10, on_error="skip", **options)["qlike"]
    culprits = dict(reversed(failing))
    assert {origin: f"'{culprits[origin]}'" in reason for origin, reason in result.skipped} == dict.fromkeys(
        culprits, True
    )
    np.testing.assert_allclose(result.scores["c"], clean.drop(list(culprits)), rtol=1e-12)


def test_a_model_may_reuse_its_buffer_and_models_take_turns_at_each_origin():
    buffer, calls = np.empty((4, 4)), []

    def into_buffer(history):
        calls.append(len(history))
        buffer[:] = corr(history)
        return buffer

    result = walk_forward(
        RETURNS, {"a": into_buffer, "b": into_buffer, "c": corr}, 10, min_history=100, step=1
    )
    np.testing.assert_array_equal(result["energy"].scores["a"], result["energy"].scores["c"])
    assert calls == sorted(calls)


def test_a_forecast_is_checked_and_factorised_once_for_all_scores(monkeypatch):
    counts = {"symmetric": 0, "CholeskyInverse": 0}

    def count(module, name):
        original = getattr(module, name)

        def counted(values, *rest):
            counts[name] += values.size // 16
            return original(values, *rest)

        monkeypatch.setattr(module, name, counted)

    count(_matrices, "symmetric")
    count(_forecast, "CholeskyInverse")
    scores = [*LOSSES, "min_variance"]
    result = walk_forward(RETURNS, LedoitWolf(), 10, window=50, target="covariance", scores=scores)
    assert counts == dict.fromkeys(counts, len(result.n_assets))


def test_stored_matrices_whose_size_changes_are_scored():
    realized = [
        corr(RETURNS[at : at + 20, :size]) for at, size in zip(range(0, 80, 20), [3, 3, 4, 4], strict=True)
    ]
    result = evaluate_forecasts([np.eye(len(y)) for y in realized], realized)
    np.testing.assert_allclose(
        result["energy"].scores["model"], [np.linalg.norm(y - np.eye(len(y))) for y in realized]
    )
    assert list(result.n_assets) == [3, 3, 4, 4]


@pytest.mark.parametrize(
    ("size", "options", "message"),
    [
        (2, {"scores": "variogram"}, "compares pairs of entries"),
        (4, {"scores": "geodesic_variogram", "target": "covariance"}, "needs correlations"),
        (5001, {"scores": "stein"}, "limit of 5,000"),
        (5001, {"sampling_noise": True}, "limit of 5,000"),
        (900, {"scores": "variogram", "sampling_noise": True}, "pairs × draws"),
    ],
)
def test_limits_that_the_arguments_show_are_refused_before_any_fit(size, options, message):
    fits, returns = [], np.random.default_rng(0).normal(size=(12, size))
    with pytest.raises(InputError, match=message):
        walk_forward(returns, fits.append, 4, window=4, on_error="skip", **options)
    assert fits == []


def test_a_matrix_past_the_limit_ends_the_run_at_once():
    fits, returns = [], np.random.default_rng(0).normal(size=(40, 5001))
    with pytest.raises(InputError, match=r"estimator 'model'.*limit of 5,000"):
        walk_forward(returns, LedoitWolf(), 4, window=4)
    with pytest.raises(InputError, match="limit of 5,000"):
        walk_forward(
            returns,
            lambda past: fits.append(1) or np.broadcast_to(0.0, (5001, 5001)),
            4,
            window=4,
            on_error="skip",
        )
    assert fits == [1]


def test_ensembles_that_grow_together_are_not_said_to_differ():
    def blocks(history):
        return {"kind": "ensemble", "draws": [corr(block) for block in history.reshape(-1, 20, 4)]}

    assert walk_forward(RETURNS, {"a": blocks, "b": blocks}, 20, min_history=40).notes == []


def test_minimum_variance_on_correlations_is_warned_of_and_noted():
    with pytest.warns(CorrscoreWarning, match='standardised returns.*target="covariance"') as shown:
        result = walk_forward(RETURNS, corr, 20, window=40, scores="min_variance")
    assert result.notes == [str(shown[0].message)]
