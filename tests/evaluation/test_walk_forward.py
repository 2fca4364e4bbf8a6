import pickle
import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.covariance import EmpiricalCovariance, LedoitWolf

import corrscore as cs
from corrscore import BacktestError, CorrscoreWarning, InputError, walk_forward
from corrscore.measures import Streams
from corrscore.study import asset_keys

RNG = np.random.default_rng(0)
VALUES = (RNG.normal(size=(200, 4)) + RNG.normal(size=(200, 1)) * [1, 0.2, -0.7, 2]) / 100
FRAME = pd.DataFrame(VALUES, pd.bdate_range("2020-01-01", periods=200), list("abcd"))
ORIGINS = range(59, 180, 20)


def sample(history):
    return np.corrcoef(np.asarray(history).T)


def labelled(history):
    return history.corr()


def identity(history):
    return np.eye(history.shape[1])


def ensemble(history):
    return {"kind": "ensemble", "draws": [sample(history[-rows:]) for rows in (20, 40, 60)]}


def run(models=sample, returns=FRAME, horizon=20, **options):
    return walk_forward(returns, models, horizon, **{"window": 60, **options})


def assert_same(one, other, rtol=1e-11):
    for a, b in zip(one.values(), other.values(), strict=True):
        np.testing.assert_allclose(a.to_frame(), b.to_frame(), rtol=rtol)


@pytest.mark.parametrize(
    ("name", "score"),
    [
        ("energy", cs.matrix_energy_score),
        ("variogram", cs.matrix_variogram_score),
        ("geodesic_variogram", cs.matrix_geodesic_variogram_score),
        ("squared_frobenius", cs.squared_frobenius_loss),
        ("qlike", cs.qlike_loss),
        ("stein", cs.stein_loss),
        ("min_variance", cs.min_variance_loss),
    ],
)
@pytest.mark.filterwarnings("ignore:The score .min_variance. was taken on correlations")
def test_the_harness_gives_the_same_scores_on_the_same_design(name, score):
    models = {"sample": sample, "ensemble": ensemble}
    found = run(models, scores=name, step=7, purge_gap=3)[name]
    expected = cs.backtest_zero_overlap(
        {key: lambda t, model=model: model(VALUES[t - 59 : t + 1]) for key, model in models.items()},
        lambda start, end: sample(VALUES[start:end]),
        range(59, 177, 7),
        20,
        purge_gap=3,
        score_fn=score,
    )
    np.testing.assert_allclose(found.to_frame(), expected.to_frame(), rtol=1e-11)
    assert (list(found.origins), found.dm_horizon) == (list(expected.origins), 4)
    assert found.to_frame().index.equals(FRAME.index[59:177:7])


@given(st.integers(1, 12), st.integers(1, 9), st.integers(1, 9), st.integers(0, 5), st.booleans())
def test_every_origin_sees_exactly_its_rows(history, horizon, step, gap, rolling):
    seen, windows = [], []
    walk_forward(
        pd.DataFrame(VALUES[:40]),
        lambda rows: seen.append(list(rows.index)) or np.eye(4),
        horizon,
        **{"window" if rolling else "min_history": history},
        step=step,
        purge_gap=gap,
        target=lambda rows: windows.append(list(rows.index)) or np.full((4, 4), 0.5) + np.eye(4) / 2,
        scores="energy",
    )
    origins = [t for t in range(history - 1, 40, step) if t + gap + horizon < 40]
    assert seen == [list(range(t + 1 - history if rolling else 0, t + 1)) for t in origins]
    assert windows == [list(range(t + 1 + gap, t + 1 + gap + horizon)) for t in origins]


@pytest.mark.parametrize(
    ("target", "demean", "horizon", "expected"),
    [
        ("covariance", True, 20, lambda x: np.cov(x.T)),
        ("covariance", False, 20, lambda x: sum(np.outer(row, row) for row in x) / 20),
        ("covariance", False, 1, lambda x: np.outer(x[0], x[0])),
        ("correlation", False, 20, lambda x: x.T @ x / np.outer(*[np.linalg.norm(x, axis=0)] * 2)),
    ],
)
def test_targets(target, demean, horizon, expected):
    outcomes = []
    scores = {"spy": lambda forecast, y: outcomes.append(y) or 0.0}
    run(horizon=horizon, target=target, demean=demean, scores=scores, step=50)
    np.testing.assert_allclose(outcomes, [expected(VALUES[t : t + horizon]) for t in (60, 110, 160)])


@pytest.mark.parametrize(
    "returns",
    [VALUES, VALUES.tolist(), FRAME.reset_index(), pl.DataFrame(FRAME.to_dict("list")), FRAME * 1e-150],
)
def test_containers_agree(returns):
    def model(history):
        return history.corr() if isinstance(history, pl.DataFrame) else sample(np.asarray(history) * 1e75)

    assert_same(run(model, returns), run())


@pytest.mark.parametrize("returns", [FRAME, pd.DataFrame(VALUES), VALUES])
def test_a_forecast_in_another_order_is_aligned_also_for_the_callers_score(returns):
    def shuffled(history):
        return pd.DataFrame(history).iloc[:, [2, 0, 3, 1]].corr()

    scores = {"energy": "energy", "corner": lambda forecast, y: forecast[0, 1] - y[0, 1]}
    assert_same(run(shuffled, returns, scores=scores), run(scores=scores))
    assert_same(run(sample, returns, target=shuffled), run())


def test_shuffled_assets_and_a_shuffled_target_give_the_same_scores():
    assert_same(run(labelled, FRAME[list("cadb")]), run())
    noisy = {"sampling_noise": True, "scores": ["energy", "variogram"]}
    assert_same(run(labelled, FRAME[list("cadb")], **noisy), run(labelled, FRAME, **noisy), rtol=1e-9)
    assert_same(run(sample, VALUES[:, [2, 0, 3, 1]], **noisy), run(sample, VALUES, **noisy), rtol=1e-9)
    assert_same(run(target=lambda rows: rows[list("dcab")].corr()), run())


@pytest.mark.parametrize("returns", [VALUES, FRAME])
def test_a_model_reaches_nothing_and_harms_nobody(returns):
    kept, original = [], np.array(returns)

    def thief(history):
        array = np.asarray(history)
        while array.base is not None:
            array = array.base
        assert array.size == 60 * 4
        for old, copy in kept:
            np.testing.assert_array_equal(old, copy)
        forecast = sample(history)
        array.flags.writeable = True
        array[:] = 7.0
        kept.append((history, np.array(history)))
        return forecast

    def vandal(forecast, y):
        forecast[:], y[:] = 0, 0
        return 0.0

    constant = np.eye(4)
    models = {"thief": thief, "sample": sample, "constant": lambda history: constant}
    found = run(models, returns, scores={"vandal": vandal, "energy": "energy"})["energy"]
    clean = run({"thief": sample, "sample": sample, "constant": identity})["energy"]
    np.testing.assert_allclose(found.to_frame(), clean.to_frame(), rtol=1e-12)
    np.testing.assert_array_equal(returns, original)


def test_estimators_are_converted_to_the_target():
    def by_hand(history):
        return LedoitWolf().fit(history).covariance_

    options = {"target": "covariance", "scores": "qlike"}
    assert_same(run(LedoitWolf(), **options), run(by_hand, **options))
    assert_same(run(EmpiricalCovariance()), run())
    assert_same(run(EmpiricalCovariance(), target=labelled), run())


def test_an_estimator_starts_afresh_at_every_origin():
    class Hoarder:
        def __init__(self):
            self.seen = []

        def fit(self, X):
            self.seen.append(np.asarray(X))
            self.covariance_ = np.cov(np.vstack(self.seen).T)

    class Warm(EmpiricalCovariance):
        def fit(self, X):
            return self if hasattr(self, "covariance_") else super().fit(X)

    hoarder = Hoarder()
    assert_same(run(hoarder), run())
    assert hoarder.seen == []
    assert_same(run(Warm().fit(FRAME)), run())


def test_each_forecast_is_made_once_for_all_scores():
    calls = []
    result = run(lambda history: calls.append(1) or sample(history), scores=["energy", "qlike", "stein"])
    assert len(calls) == len(ORIGINS)
    summary = result.summary()
    assert (list(summary.index), list(summary.columns)) == (["model"], ["energy", "qlike", "stein"])
    assert summary.loc["model", "qlike"] == pytest.approx(result["qlike"].scores["model"].mean())


@pytest.mark.parametrize(
    "forecast",
    [
        {"kind": "point", "Q": np.eye(4)},
        {"kind": "ensemble", "draws": [np.eye(4), sample(VALUES)]},
        {"kind": "mixture", "components": [(0.3, np.eye(4)), (0.7, sample(VALUES))]},
        {"kind": "isotropic_gaussian_mixture", "components": [(0.3, np.eye(4), 0.1), (0.7, np.eye(4), 0.2)]},
    ],
)
def test_the_callers_score_gets_the_whole_forecast(forecast):
    def own(given, y):
        assert given["kind"] == forecast["kind"]
        return cs.matrix_energy_score(given, y)

    summary = run(lambda history: forecast, scores={"own": own, "energy": "energy"}).summary()
    assert summary["own"].item() == pytest.approx(summary["energy"].item(), rel=1e-12)


def test_sampling_noise_is_shared_fair_and_only_for_distribution_scores():
    scores = {"es": "energy", "vs": partial(cs.matrix_variogram_score, p=1), "loss": "squared_frobenius"}
    result = run({"a": sample, "b": labelled}, sampling_noise=True, scores=scores, seed=5)
    for each in result.values():
        np.testing.assert_allclose(each.scores["a"], each.scores["b"], rtol=1e-9)
    values = VALUES[:, np.argsort(asset_keys(FRAME))]
    draws = cs.with_sampling_noise(sample(values[20:80]), 20, seed=Streams(5, FRAME.index, None).at(79))
    y = sample(values[80:100])
    assert [each.scores["a"][1] for each in result.values()] == pytest.approx(
        [
            cs.matrix_energy_score(draws, y, estimator="fair"),
            cs.matrix_variogram_score(draws, y, p=1, estimator="fair"),
            np.sum((sample(values[20:80]) - y) ** 2),
        ]
    )
    assert result.notes == []


def test_sampled_scores_repeat_with_the_seed():
    forecast = {"kind": "isotropic_gaussian_mixture", "components": [(1, np.eye(4), 0.1)]}
    means = [
        run(lambda history: forecast, scores="geodesic_variogram", seed=seed).summary().iloc[0, 0]
        for seed in (1, 1, 2)
    ]
    assert means[0] == means[1] != means[2]


@pytest.mark.parametrize(
    ("models", "options", "note"),
    [
        (sample, {"scores": "variogram"}, "'variogram' does not suit point forecasts"),
        (sample, {"scores": {"mine": cs.matrix_geodesic_variogram_score}}, "'mine' does not suit"),
        (LedoitWolf(), {"target": "covariance"}, "too small a variance"),
        ({"a": sample, "b": ensemble}, {}, r"point forecasts \('a'\) lack"),
        (
            {"a": ensemble, "b": lambda h: {"kind": "ensemble", "draws": [sample(h)] * 2}},
            {},
            "differ in size",
        ),
        (sample, {}, None),
        (ensemble, {"scores": "variogram"}, None),
        (LedoitWolf(), {"target": "covariance", "sampling_noise": True}, None),
    ],
)
def test_notes_on_scores_that_do_not_suit(models, options, note):
    notes = pd.Series(run(models, **options).notes, dtype=str)
    assert notes.str.contains(note or "").tolist() == [True] * (note is not None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"returns": (1 + FRAME).cumprod()}, "looks like prices"),
        ({"target": "covariance", "scores": "energy", "sampling_noise": True}, "reflects their units"),
        ({"scores": "qlike", "sampling_noise": True}, "changed nothing"),
        ({"target": "covariance", "scores": "qlike"}, "correlation matrix.*covariance matrix.*7 origins"),
    ],
)
def test_doubts_are_warned_once_and_noted(options, message):
    with pytest.warns(CorrscoreWarning, match=message) as shown:
        result = run(**options)
    assert [str(item.message) for item in shown] == result.notes


def test_the_empty_row_of_pct_change_is_not_history():
    returns = pd.concat([FRAME[:1].shift(-1, "D") * np.nan, FRAME])
    result = run(sample, returns)
    assert_same(result, run())
    assert result["energy"].to_frame().index.equals(FRAME.index[ORIGINS])
    assert "1 empty row" in result.notes[0]


def test_missing_values_are_named_in_the_outcome_and_in_the_history():
    returns = FRAME.copy()
    returns.iloc[105:107, 1] = np.nan
    where = r"asset 'b' \(2020-05-27 to 2020-05-28\)"
    with pytest.raises(BacktestError, match=f"outcome.*2020-05-19.*{where}") as caught:
        run(labelled, returns)
    assert list(caught.value.partial["energy"].origins) == [59, 79]
    with pytest.warns(CorrscoreWarning, match="Skipped 4 of 7"):
        skipped = run(sample, returns, on_error="skip")["energy"].skipped
    assert "In the model's history, returns has missing values for asset 'b'" in skipped[1][1]
    with pytest.warns(CorrscoreWarning, match="Skipped 1 of 7"):
        assert "missing values for asset 'b'" in run(labelled, returns, on_error="skip").notes[0]


def test_a_flat_asset_has_a_covariance_but_is_named():
    returns = FRAME.copy()
    returns.iloc[100:120, 2] = 0.0
    with pytest.warns(CorrscoreWarning, match=r"'c' does not move \(2020-05-20 to 2020-06-16\)"):
        result = run(LedoitWolf(), returns, target="covariance", scores="qlike")
    assert len(result["qlike"].origins) == 7


def test_the_twenty_stock_panel_names_and_skips_the_flat_months():
    from skfolio.datasets import load_sp500_dataset
    from skfolio.moments import EWCovariance

    returns = load_sp500_dataset().pct_change().loc[:"1993"]
    models = {"sample": labelled, "ewma": EWCovariance(), "ledoit-wolf": LedoitWolf()}
    with pytest.raises(BacktestError, match=r"asset 'RRC' does not move \(1991-") as caught:
        walk_forward(returns, models, 21, window=252)
    assert isinstance(caught.value, InputError)
    with pytest.warns(CorrscoreWarning, match="Skipped"):
        result = walk_forward(returns, models, 21, window=252, on_error="skip")["energy"]
    origins = range(252, len(returns) - 21, 21)
    flat = [t for t in origins if returns["RRC"].iloc[t + 1 : t + 22].nunique() == 1]
    assert [origin for origin, reason in result.skipped if "RRC" in reason] == flat
    assert list(result.origins) == [t for t in origins if t not in flat]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": None}, "Neither window nor min_history"),
        ({"min_history": 30}, "Both window and min_history"),
        ({"window": 181}, "200 rows, but one origin needs 201"),
        ({"horizon": 1}, "demean=False"),
        ({"step": 0}, "step"),
        ({"target": "precision"}, "'correlation', 'covariance'"),
        ({"target": labelled, "sampling_noise": True}, "cannot imitate"),
        ({"target": lambda rows: rows.std()}, "result of target"),
        ({"scores": "mse"}, "'squared_frobenius'"),
        ({"scores": []}, "empty"),
        ({"scores": ["energy", "ENERGY"]}, "more than once"),
        ({"scores": {"a": 3}}, "score 'a'"),
        ({"scores": {"a": lambda forecast, y: np.nan}}, "score 'a' returned nan"),
        ({"models": {"lw": LedoitWolf}}, r"LedoitWolf\(\)"),
        ({"models": {"eye": np.eye(4)}}, "neither called nor fitted"),
        ({"models": [sample]}, "no names"),
        ({"models": lambda history: history[list("abc")].corr()}, "'d' missing from the forecast"),
        ({"models": lambda history: np.eye(3)}, "3 assets, but the outcome has 4"),
        ({"models": lambda history: None}, "forecast is missing"),
        ({"models": lambda history: history.ewm(span=9).corr()}, r"\.loc\[date\]"),
        ({"models": type("Idle", (), {"fit": lambda self, X: self})()}, "no covariance_"),
        ({"returns": FRAME[::-1]}, "not sorted"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        run(**options)


@pytest.mark.parametrize("good", [0, 1, 5])
@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_a_partial_evaluation_prints_and_pickles(good, error):
    def fragile(history):
        if history.index[-1] >= FRAME.index[ORIGINS[good]]:
            raise error
        return identity(history)

    with pytest.raises((BacktestError, KeyboardInterrupt)) as caught:
        run({"sample": sample, "fragile": fragile})
    partial_result = pickle.loads(pickle.dumps(caught.value.partial))
    np.testing.assert_array_equal(
        partial_result["energy"].scores["sample"], run()["energy"].scores["model"][:good]
    )
    assert f"2 models scored at {good} date" in str(partial_result)
    assert ("No verdict" in str(partial_result)) == (good < 2)


def test_memory_holds_scores_and_not_forecasts():
    returns = np.random.default_rng(1).normal(size=(330, 60))
    run(sample, returns[:100], scores="squared_frobenius")
    tracemalloc.start()
    try:
        origins = run(sample, returns, step=1, scores="squared_frobenius")["squared_frobenius"].origins
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < len(origins) * 60 * 60 * 8 / 5
