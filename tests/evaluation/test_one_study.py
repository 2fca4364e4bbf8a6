"""However a study is put together it equals one unbroken run, and parts of another study are refused."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import corrscore as cs
from corrscore.backtest import Measured
from corrscore.measures import _scorer
from tests.evaluation.studies import assert_same_evaluation, panel, recent, sample, shrunk, study

pytestmark = pytest.mark.filterwarnings("ignore::corrscore.CorrscoreWarning")
RETURNS = panel(170)
ASSETS = list(RETURNS)
MEMBERS = pd.DataFrame([[1, 1, 1, 0], [1, 1, 1, 1], [0, 1, 1, 1]], RETURNS.index[[0, 70, 130]], ASSETS) == 1
WEIGHTS = pd.DataFrame(np.random.default_rng(1).normal(size=(9, 4)), RETURNS.index[::20], ASSETS)
SERIES = RETURNS.rolling(30).cov()


class Running:
    def partial_fit(self, rows):
        values = rows.to_numpy()
        self.covariance_ = 0.8 * getattr(self, "covariance_", np.eye(4) / 1e4) + values.T @ values / 50


def one_factor(history):
    loadings = history.std().to_frame() / 2
    return {
        "kind": "factor",
        "loadings": loadings,
        "factor_covariance": 1,
        "specific_variance": history.var(),
    }


def fragile(history):
    return None if history.index[-1].day % 7 == 3 else shrunk(history)


EXTRAS = {
    "stored": cs.stored(SERIES, "origin"),
    "online": cs.online(Running()),
    "factor": one_factor,
    "refitted": cs.refitted(sample, lambda state, history: (state + recent(history)) / 2, every=25),
    "fragile": fragile,
}
SCHEDULES = [
    {"horizon": 10},
    {"horizon": 12, "step": 6, "purge_gap": 1},
    {"horizon": "week", "window": None, "min_history": 100},
    {"horizon": [6, 12]},
]
OPTIONS = [
    {"universe": MEMBERS},
    {"portfolios": {"book": WEIGHTS}},
    {"scores": ["energy", "qlike"], "sampling_noise": True, "n_draws": 4},
    {"summed": True},
]


class Interrupting:
    __name__ = "sample"

    def __init__(self, date):
        self.date = date

    def __call__(self, history):
        if history.index[-1] >= self.date:
            raise KeyboardInterrupt
        return sample(history)


def each_horizon(result):
    return [result] if isinstance(result, cs.Evaluation) else list(result.values())


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from(list(EXTRAS)), max_size=2, unique=True),
    st.sampled_from(SCHEDULES),
    st.sets(st.sampled_from(range(len(OPTIONS)))),
    st.lists(st.sampled_from(["extend", "resume", "combine", "select", "save"]), min_size=2, unique=True),
)
def test_any_way_to_a_study_gives_the_unbroken_run(extras, schedule, chosen, steps):
    options = {"on_error": "skip", **schedule, **{k: v for at in chosen for k, v in OPTIONS[at].items()}}
    models = {"a": sample, "b": recent} | {name: EXTRAS[name] for name in extras}

    def made(steps, models, rows, **more):
        """The last step is taken on what the earlier ones have made."""
        run = partial(study, returns=RETURNS[:rows], **options, **more)
        *before, step = steps or [None]
        if step == "extend":
            return run(models, extend=made(before, models, rows - 25))
        if step == "resume":
            path = Path(folder) / "checkpoint"
            earlier = {"extend": made(before, models, rows - 30)} if before and rows > 160 else {}
            first = next(iter(models))
            with pytest.raises(KeyboardInterrupt):
                run(models | {first: stopping(models[first], rows - 24)}, checkpoint=path, **earlier)
            return run(models, checkpoint=path, **earlier)
        if step == "combine":
            items = list(models.items())
            return cs.combine(made(before, dict(items[:1]), rows), made(before, dict(items[1:]), rows))
        if step == "select":
            others = {f"old {name}": model for name, model in models.items()} | {"unwanted": shrunk}
            return made(before, others, rows).select({f"old {name}": name for name in models})
        if step == "save":
            return cs.load_evaluation(made(before, models, rows).save(Path(folder) / "saved"))
        return run(models)

    def stopping(model, row):
        def stopped(history):
            if history.index[-1] >= RETURNS.index[row]:
                raise KeyboardInterrupt
            return model(history)

        return stopped

    with tempfile.TemporaryDirectory() as folder:
        found = made(steps, models, 170)
    for ours, whole in zip(each_horizon(found), each_horizon(made([], models, 170)), strict=True):
        # A skipped origin's reason names the model as it was called, and sums cannot lose an origin.
        lost = bool(whole["qlike"].skipped) and {"combine", "select"} & set(steps)
        assert_same_evaluation(ours, whole, but=["notes", "errors", "results"] if lost else [])
        for score, result in whole.items():
            pd.testing.assert_frame_equal(ours[score].to_frame(), result.to_frame(), check_exact=True)
            assert list(dict(ours[score].skipped)) == list(dict(result.skipped))


def nudged(frame, row, column=1):
    changed = frame.copy()
    changed.iloc[row, column] = changed.iloc[row, column] * (1 + 1e-6)
    return changed


def moved(frame, row):
    dates = list(frame.index)
    dates[row] += pd.Timedelta(days=21)
    return frame.set_axis(pd.DatetimeIndex(dates)).sort_index()


def spread(weight):
    weights = np.ones((10, 10))
    weights[2, 7] = weights[7, 2] = weight
    return partial(cs.matrix_variogram_score, weights=weights[:6, :6] + weights[2:8, 2:8])


BASE = {
    "universe": MEMBERS,
    "portfolios": {"book": WEIGHTS, "rule": lambda forecast: np.diag(forecast)},
    "scores": {"qlike": "qlike", "own": lambda forecast, y: abs(forecast - y).sum()},
}
CHANGES = {
    "a return": {"returns": nudged(RETURNS, 55)},
    "a member's date": {"universe": moved(MEMBERS, 1)},
    "the kind of universe": {"universe": "available"},
    "a weight": {"portfolios": BASE["portfolios"] | {"book": nudged(WEIGHTS, 3)}},
    "the signs of the weights": {"portfolios": BASE["portfolios"] | {"book": -WEIGHTS}},
    "a weight's date": {"portfolios": BASE["portfolios"] | {"book": moved(WEIGHTS, 2)}},
    "a rule": {"portfolios": BASE["portfolios"] | {"rule": lambda forecast: 1 / np.diag(forecast)}},
    "a lambda": {"scores": BASE["scores"] | {"own": lambda forecast, y: abs(forecast - y).max()}},
    "a score": {"scores": BASE["scores"] | {"qlike": "min_variance"}},
    "window": {"window": 50},
    "step": {"step": 5},
    "purge_gap": {"purge_gap": 1},
    "demean": {"demean": False},
    "summed": {"summed": True},
    "percent": {"percent": True},
    "min_coverage": {"min_coverage": 0.9},
    "seed": {"seed": 1},
}


@pytest.mark.parametrize("change", CHANGES)
def test_any_changed_input_is_refused(change, tmp_path):
    def run(models, **options):
        return study(models, **{"returns": RETURNS, **BASE, **options})

    with pytest.raises(cs.InputError, match="Run"):
        cs.combine(run({"a": sample}), run({"b": sample}, **CHANGES[change]))
    with pytest.raises(cs.InputError, match="extend is from"):
        run(sample, extend=run(sample, returns=RETURNS[:150]), **CHANGES[change])
    with pytest.raises(KeyboardInterrupt):
        run(Interrupting(RETURNS.index[140]), checkpoint=tmp_path / "c")
    with pytest.raises(cs.InputError, match=r"checkpoint .* is from"):
        run(sample, checkpoint=tmp_path / "c", **CHANGES[change])


def test_a_scores_options_are_compared_by_content():
    def run(name, score):
        return study({name: pd.DataFrame.corr}, target="correlation", scores={"v": score})

    with pytest.raises(cs.InputError, match="differ in score v"):
        cs.combine(run("a", spread(1)), run("b", spread(5)))
    at_defaults = partial(cs.matrix_variogram_score, p=0.5, weights=None)
    assert len(cs.combine(run("a", "variogram"), run("b", at_defaults)).summary()) == 2


@pytest.mark.parametrize("start", [10, 100])
def test_a_stored_series_with_another_start_is_refused(start, tmp_path):
    def run(model, first, **options):
        vendor = cs.stored(SERIES.loc[RETURNS.index[first] :], "origin")
        return study({"live": model, "vendor": vendor}, RETURNS, checkpoint=tmp_path / "c", **options)

    with pytest.raises(KeyboardInterrupt):
        run(Interrupting(RETURNS.index[140]), 70)
    with pytest.raises(cs.InputError, match="other origins"):
        run(sample, start)


def test_a_stored_forecast_may_be_mended_where_it_failed_but_not_where_it_was_scored(tmp_path):
    def run(series):
        return study({"vendor": cs.stored(series, "origin")}, RETURNS, checkpoint=tmp_path / "c")

    broken = SERIES.copy()
    broken.loc[RETURNS.index[119]] = np.nan
    with pytest.raises(cs.BacktestError):
        run(broken)
    with pytest.raises(cs.InputError, match="'vendor' has another stored forecast at origin 2020-03-24"):
        run(nudged(SERIES, 4 * 59 + 1))
    assert_same_evaluation(run(SERIES), run(SERIES))


def test_noise_follows_dates_and_names():
    late = RETURNS.copy()
    late.iloc[:50, 2:] = np.nan
    options = {"scores": "energy", "sampling_noise": True, "n_draws": 5, "universe": "available"}
    one = study({"one": sample}, late, horizon="month", **options)
    other = study({"other": sample}, late.iloc[3:, ::-1], horizon="month", **options)
    scores = cs.combine(one, other)["energy"].to_frame()
    np.testing.assert_allclose(scores["one"], scores["other"], rtol=1e-9)


def test_combine_shifts_skipped_origins_to_the_first_runs_rows():
    first = study({"a": sample}, RETURNS)
    second = study({"b": fragile}, RETURNS[10:], on_error="skip")
    skipped = [origin for origin, _ in cs.combine(first, second)["qlike"].skipped]
    assert skipped == [origin for origin in range(49, 160, 10) if RETURNS.index[origin].day % 7 == 3] != []


def test_n_obs_is_that_of_the_outcomes_row():
    realized = [RETURNS[at : at + 20].corr() for at in range(0, 100, 20)]
    counts = [10, 20, 30, 40, 50]
    result = cs.evaluate_forecasts(
        realized, realized, horizon=2, dated_by="origin", diagnostics=True, n_obs=counts
    )
    assert result._study.record["n_obs"].tolist() == counts[2:]
    by_target = cs.evaluate_forecasts(realized[:3], realized[2:], diagnostics=True, n_obs=counts[2:])
    np.testing.assert_array_equal(result._diagnostics.ratios("model"), by_target._diagnostics.ratios("model"))


def test_a_new_measurement_needs_one_function(monkeypatch, tmp_path):
    def largest_variance(case):
        return {"largest_variance": Measured(case.forecast.mean.diagonal.max(axis=1))}

    monkeypatch.setitem(_scorer.MEASURES, None, [*_scorer.MEASURES[None], largest_variance])
    parts = [study({name: model}, RETURNS[:120]) for name, model in {"a": sample, "b": recent}.items()]
    opened = cs.load_evaluation(cs.combine(parts).save(tmp_path / "study"))
    found = study({"a": sample, "b": recent}, RETURNS, extend=opened).select(["b"]).between("2020-05")
    expected = [RETURNS[origin - 19 : origin + 1].var().max() for origin in range(89, 160, 10)]
    np.testing.assert_allclose(found._study.record["largest_variance"][:, 0], expected)


def test_select_keeps_renames_and_tells_the_notes_again():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        whole = study({"a": sample, "wrong units": lambda rows: 252 * rows.cov()}, diagnostics=True)
    assert any("wrong units" in note for note in whole.notes)
    part = whole.select({"a": "Sample"}, ["squared_frobenius"])
    assert_same_evaluation(part, study({"Sample": sample}, diagnostics=True, scores="squared_frobenius"))
    for models, message in [
        (["z"], "'a', 'wrong units'"),
        ([], "empty"),
        ({"a": 1, "wrong units": 1}, "once"),
    ]:
        with pytest.raises(cs.InputError, match=message):
            whole.select(models)


def test_too_many_models_are_refused_before_any_fit():
    fits = []
    with pytest.raises(cs.InputError, match="20,001 models"):
        study(dict.fromkeys(range(20_001), fits.append))
    assert fits == []
