"""Horizons, refits, paths, summed outcomes and realized series, against single runs and plain loops."""

import joblib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import corrscore as cs
from corrscore.forecasts import _forecast
from tests.evaluation.studies import assert_same_evaluation, panel, recent, sample, shrunk, study

RETURNS = panel(150)
GAPPY = RETURNS.copy()
GAPPY.iloc[:30, 0] = GAPPY.iloc[120:, 3] = np.nan
DAYS = np.random.default_rng(2).normal(size=(140, 12, 3)) * [1, 2, 3]
MATRICES = DAYS.transpose(0, 2, 1) @ DAYS


def qlike(forecast, y):
    return np.linalg.slogdet(forecast)[1] + np.trace(np.linalg.solve(forecast, y))


def growing(history, steps=13):
    return {"kind": "path", "steps": [history.cov() * (1 + at / 10) for at in range(steps)]}


@settings(max_examples=15)
@given(
    st.lists(st.integers(2, 12), min_size=1, max_size=3, unique=True).map(sorted),
    st.sampled_from(
        [{"step": 7}, {"step": 9, "purge_gap": 1}, {"step": 8, "sampling_noise": True, "n_draws": 3}]
    ),
    st.booleans(),
    st.booleans(),
    st.sampled_from([1, 2]),
)
@pytest.mark.filterwarnings("ignore::corrscore.CorrscoreWarning")
def test_each_horizon_is_its_single_run(horizons, options, universe, diagnostics, n_jobs):
    returns = GAPPY if universe else RETURNS
    options = options | {"universe": "available" if universe else None, "diagnostics": diagnostics}
    options["scores"] = ["qlike", "energy", "relative_frobenius"]
    direct = {horizon: recent if horizon % 2 else shrunk for horizon in horizons}
    models = {"plain": sample, "path": growing, "stored": cs.stored(RETURNS.rolling(30).cov(), "origin")}
    models["refitted"] = cs.refitted(sample, lambda state, history: state + recent(history), every=20)
    with joblib.parallel_config(backend="threading"):
        found = study(
            models | {"direct": cs.by_horizon(direct)}, returns, horizon=horizons, n_jobs=n_jobs, **options
        )
    assert list(found) == horizons
    for horizon, evaluation in found.items():
        rows = returns[: len(returns) - horizons[-1] + horizon]
        single = study(models | {"direct": direct[horizon]}, rows, horizon=horizon, **options)
        assert_same_evaluation(evaluation, single, but=["settings", "notes"])


def test_three_horizons_call_a_model_and_factorise_its_forecast_once_an_origin(monkeypatch):
    calls, factorised = [], []
    inverse = _forecast.CholeskyInverse
    monkeypatch.setattr(_forecast, "CholeskyInverse", lambda *a: factorised.append(len(a[0])) or inverse(*a))
    for scores in ["qlike"], {"qlike": "qlike", "one at a time": lambda forecast, y: 0.0}:
        found = study(lambda rows: calls.append(1) or rows.cov(), horizon=[2, 5, 22], scores=scores)
    assert len(calls) == sum(factorised) == 2 * len(found[2].n_assets) == 2 * len(range(39, 218, 2))


def test_horizons_are_cut_joined_and_ranked_together(tmp_path):
    one, other = (study(models, horizon=[5, 10]) for models in ({"a": sample}, {"b": recent}))
    joined = cs.load_evaluation(cs.combine(one, other).save(tmp_path / "study"))
    assert_same_evaluation(joined.select(["b"])[10], other[10])
    board = joined.leaderboard("a")
    assert board.index.names == ["horizon", "score", "model"]
    means = joined.summary().loc[10]
    assert board.loc[(10, "qlike", "b"), "relative"] == pytest.approx(means["qlike"].diff()["b"])
    ratio = means.loc["b", "squared_frobenius"] / means.loc["a", "squared_frobenius"]
    assert board.loc[(10, "squared_frobenius", "b"), "relative"] == pytest.approx(ratio)
    mean = joined.summary()["qlike"].groupby("model").mean()
    np.testing.assert_allclose(joined.compare().table["mean"].sort_index(), mean)
    assert joined.between("2020-06")[5].n_assets.index[0] == pd.Timestamp("2020-06-02")
    with pytest.raises(cs.InputError, match="differ in the horizons"):
        cs.combine(one, other[5])


@pytest.mark.parametrize(
    ("model", "horizon", "options", "message"),
    [
        (None, [5, 5], {}, "each horizon once"),
        (None, [10, 5], {}, "shortest first: 5, 10"),
        (None, [5, "month"], {}, "counts rows"),
        (None, [], {}, "counts rows"),
        (None, [1, 5], {}, "demean=False"),
        (cs.by_horizon({5: sample}), [5, 10], {}, "no model for the horizon 10"),
        (None, 5, {"summed": True, "target": "correlation", "scores": "qlike"}, 'target="covariance"'),
        (None, 5, {"scores": "relative_frobenius", "target": "correlation"}, "needs covariances"),
    ],
)
def test_bad_arguments_are_refused_before_any_fit(model, horizon, options, message):
    fits = []
    with pytest.raises(cs.InputError, match=message):
        study({"first": fits.append, "second": model or sample}, horizon=horizon, **options)
    assert fits == []
    with pytest.raises(cs.InputError, match="every"):
        cs.refitted(sample, sample, every=0)


@settings(max_examples=15)
@given(st.integers(1, 60), st.integers(3, 15), st.booleans())
def test_a_refitted_model_has_the_state_of_its_last_fit_and_never_a_later_one(every, step, universe):
    seen = []

    def forecast(state, history):
        seen.append((len(history) - 1, state[0], state[1] == list(history)))
        state.clear()
        return history.cov()

    model = cs.refitted(lambda history: [len(history) - 1, list(history)], forecast, every)
    options = {"step": step, "window": None, "min_history": 40, "universe": "available" if universe else None}
    study(model, GAPPY if universe else RETURNS, **options)
    last, assets = -every, None
    for origin, fitted_at, same_assets in seen:
        present = GAPPY[origin - 39 : origin + 1].notna().all().tolist() if universe else None
        if origin - last >= every or present != assets:
            last, assets = origin, present
        assert (fitted_at, same_assets) == (last, True)
    assert len(seen) == len(range(39, 140, step))


@pytest.mark.parametrize("backend", ["sequential", "threading", "loky"])
def test_no_worker_repeats_a_fit(backend, tmp_path):
    def fit(history):
        with (tmp_path / "fits").open("a") as file:
            print(history.index[-1], file=file)
        return history.cov()

    model = cs.refitted(fit, lambda state, history: state + history[-20:].cov(), every=5)
    with joblib.parallel_config(backend=backend):
        found = study(model, RETURNS, step=2, n_jobs=2)
    assert sorted((tmp_path / "fits").read_text().splitlines()) == list(map(str, RETURNS.index[39:140:6]))
    assert_same_evaluation(found, study(model, RETURNS, step=2))


def test_a_failed_fit_costs_only_the_origins_that_needed_it():
    def fit(history):
        return 1 // int(history.index[-1] != RETURNS.index[69]) * history.cov()

    with pytest.warns(cs.CorrscoreWarning, match="its fit at 2020-04-07 failed: ZeroDivisionError"):
        found = study(cs.refitted(fit, lambda state, _: state, every=30), RETURNS, on_error="skip")
    assert [origin for origin, _ in found["qlike"].skipped] == [69, 79, 89]
    with pytest.raises(cs.BacktestError) as caught:
        study(cs.refitted(fit, lambda state, _: state, every=30), RETURNS)
    assert isinstance(caught.value.__cause__.__cause__, ZeroDivisionError)


def test_a_path_is_scored_by_the_mean_of_the_steps_in_the_outcome():
    def stacked(history):
        return {"kind": "path", "steps": np.array(growing(history)["steps"])}

    def shuffled(history):
        steps = growing(history)["steps"]
        return {
            "kind": "path",
            "steps": [each.iloc[::-1, ::-1] if at % 2 else each for at, each in enumerate(steps)],
        }

    series = {date: growing(RETURNS.loc[:date][-40:]) for date in RETURNS.index[39::5]}
    models = {"list": growing, "stack": stacked, "shuffled": shuffled, "stored": cs.stored(series, "origin")}
    found = study(models | {"mean": lambda rows: 1.4 * rows.cov()}, RETURNS, horizon=5, purge_gap=2)
    scores = found["qlike"].to_frame()
    np.testing.assert_allclose(scores, scores[["mean"] * 5], rtol=1e-12)


@pytest.mark.filterwarnings("ignore:The draws of")
def test_the_draws_of_a_path_are_paths():
    draws = np.array([[np.eye(2), 3 * np.eye(2)], [5 * np.eye(2), np.eye(2)]])
    path = {"kind": "path", "steps": [{"kind": "ensemble", "draws": each} for each in draws]}
    models = {"path": lambda _: path, "mean": lambda _: {"kind": "ensemble", "draws": draws.mean(axis=0)}}
    scores = study(models, DAYS[:, 0, :2], horizon=2, scores="energy")["energy"].scores
    np.testing.assert_array_equal(scores["path"], scores["mean"])


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([np.eye(4)] * 9, "path of 9 steps, but the outcome has 10 rows. Forecast at least 10"),
        ([], "a forecast for each"),
        (np.eye(4), "for each step"),
        ([{"kind": "ensemble", "draws": [np.eye(4)] * count} for count in (2, 3)], "same draws"),
        ([{"kind": "mixture", "components": [(1, np.eye(4))]}], "matrices or ensembles"),
    ],
)
def test_a_bad_path_says_what_is_wrong(steps, message):
    with pytest.raises(cs.InputError, match=message):
        study(lambda _: {"kind": "path", "steps": steps})
    with pytest.raises(cs.InputError, match="only a backtest"):
        cs.qlike_loss({"kind": "path", "steps": [np.eye(2)]}, np.eye(2))


def test_a_summed_outcome_and_the_relative_scores_are_a_plain_loops():
    scores = ["qlike", "relative_frobenius"]
    found = study(sample, RETURNS, window=70, summed=True, scores=scores, diagnostics=True)
    expected = []
    for origin in range(69, 140, 10):
        forecast = RETURNS[origin - 69 : origin + 1].cov().to_numpy()
        total = RETURNS[origin + 1 : origin + 11].sum().to_numpy()
        y = np.outer(total, total) / 10
        scale = (RETURNS[origin - 62 : origin + 1] ** 2).mean().to_numpy()
        relative = np.sum((forecast - y) ** 2 / np.outer(scale, scale))
        expected.append([qlike(forecast, y), relative, y.sum() / forecast.sum()])
    ratio = found.calibration().table.loc[("model", "equal_weight"), "ratio"]
    np.testing.assert_allclose([*found.summary().iloc[0], ratio], np.mean(expected, axis=0), rtol=1e-10)


def last_week(past):
    return past[-5:].mean(axis=0)


@pytest.mark.parametrize("target", ["covariance", "correlation"])
def test_a_realized_series_is_judged_by_the_mean_of_its_next_matrices(target):
    convert = cs.cov_to_corr if target == "correlation" else np.asarray
    series = cs.realized_series(MATRICES)
    found = cs.walk_forward(
        series, lambda past: convert(last_week(past)), [1, 22], window=30, target=target, scores="qlike"
    )
    for horizon, evaluation in found.items():
        expected = [
            qlike(convert(last_week(MATRICES[:end])), convert(MATRICES[end : end + horizon].mean(axis=0)))
            for end in range(30, 119)
        ]
        np.testing.assert_allclose(evaluation["qlike"].scores["model"], expected, rtol=1e-10)


def test_a_realized_series_takes_any_form_a_calendar_stored_models_and_extend():
    dates, names = RETURNS.index[:140], list("abc")
    frames = {date: pd.DataFrame(each, names, names) for date, each in zip(dates, MATRICES, strict=True)}
    shuffled = {date: each.iloc[::-1, ::-1] if date.day % 2 == 0 else each for date, each in frames.items()}
    models = {"live": lambda past: past[-1], "stored": cs.stored(frames, "origin")}

    def run(matrices, **options):
        series = cs.realized_series(matrices, n_obs=12)
        return study(models, series, horizon="month", window=20, diagnostics=True, **options)

    found = run(pd.concat(frames))
    assert found.n_assets.index.month.tolist() == [1, 2, 3, 4, 5]
    np.testing.assert_array_equal(*found["qlike"].scores.values())
    assert_same_evaluation(run(shuffled), found)
    assert_same_evaluation(run(frames, extend=run(pd.concat(frames).loc[:"2020-04-15"])), found)


def indefinite():
    matrices = MATRICES.copy()
    matrices[7, 0, 1] = matrices[7, 1, 0] = 1e3
    return matrices


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cs.realized_series(indefinite()), "row 7 is not positive semi-definite"),
        (lambda: cs.realized_series(np.where(np.arange(140)[:, None, None] == 9, np.nan, MATRICES)), "9"),
        (
            lambda: cs.realized_series(dict(zip(RETURNS.index[[0, 2, 1]], MATRICES, strict=False))),
            "order|sort",
        ),
        (lambda: cs.realized_series([np.eye(2), np.eye(3)]), "same assets"),
        (lambda: cs.realized_series(MATRICES, n_obs=[12]), "one for each"),
        (lambda: study(last_week, MATRICES), "realized_series"),
        (lambda: study(last_week, cs.realized_series(MATRICES), summed=True), "summed needs returns"),
        (lambda: study(last_week, cs.realized_series(MATRICES), universe="available"), "needs returns"),
        (lambda: study(last_week, cs.realized_series(MATRICES), sampling_noise=True), "as n_obs"),
    ],
)
def test_what_a_realized_series_cannot_be_or_do(call, message):
    with pytest.raises(cs.InputError, match=message):
        call()


def test_a_question_for_one_horizon_says_how_to_ask_it():
    result = study(sample, RETURNS, horizon=[5, 10])
    with pytest.raises(AttributeError, match=r"use result\[5\].monitor"):
        result.monitor()
    with pytest.raises(AttributeError, match=r"'nothing'$"):
        result.nothing()
