"""The module as reticulate calls it: floats for counts, lists for vectors, arrays with time last."""

import inspect
import json
import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import corrscore
import rbridge

PACKAGE = Path(rbridge.__file__).parent / "r"
FUNCTIONS = {n: f for n, f in vars(corrscore).items() if inspect.isfunction(f) and not n.startswith("_")}
#: What the module lacks, and why.
PYTHON_ONLY = {"n_jobs": "only the R package can fork R", "online": "it wraps Python's estimators alone"}
NA_INTEGER = -(2**31)
RETURNS = np.random.default_rng(0).normal(size=(120, 4))
A, B = np.random.default_rng(1).exponential(size=(2, 60)).tolist()


def corr(rows):
    return np.corrcoef(rows, rowvar=False)


def stack(start):
    return np.array([corr(RETURNS[at : at + 10]) for at in range(start, start + 40, 10)])


def time_last(array):
    return np.asfortranarray(np.moveaxis(array, 0, -1))


@pytest.mark.parametrize("name", sorted(FUNCTIONS.keys() - PYTHON_ONLY.keys()))
def test_every_public_function_and_argument_reaches_r(name):
    arguments = [each for each in inspect.signature(FUNCTIONS[name]).parameters if each not in PYTHON_ONLY]
    assert name in rbridge.__all__
    assert list(inspect.signature(getattr(rbridge, name)).parameters) == arguments
    entry = "S3method(c,corrscore_evaluation)" if name == "combine" else f"export({name})"
    assert entry in (PACKAGE / "NAMESPACE").read_text()


def test_the_r_package_has_this_version():
    assert re.findall(r"^Version: (.*)", (PACKAGE / "DESCRIPTION").read_text(), re.M) == [
        corrscore.__version__
    ]


def test_time_is_last_also_when_t_equals_k():
    forecast, y = stack(0), stack(40)
    scores = rbridge.matrix_energy_score(time_last(forecast), time_last(y))
    assert_allclose(scores, np.linalg.norm(forecast - y, axis=(1, 2)))


def test_rows_count_from_one_and_include_both_ends():
    calls = []

    def record(*rows):
        calls.append(rows)
        return np.eye(2)

    result = rbridge.backtest_zero_overlap(record, record, [1.0, 9.0], 5.0, 2.0)
    assert calls == [(4, 8), (1,), (12, 16), (9,)]
    assert result["origins"] == [1, 9]


def test_a_failure_is_in_r_terms():
    with pytest.raises(corrscore.BacktestError, match="origin 3") as caught:
        rbridge.backtest_zero_overlap(lambda t: np.eye(2) * (1 // (t < 3)), lambda a, b: np.eye(2), [2, 3], 1)
    assert (caught.value.origin, caught.value.partial["origins"]) == (3, [2])


def test_every_result_is_plain():
    frame = pd.DataFrame(RETURNS, columns=list("wxyz")).assign(day=pd.date_range("2020", periods=120))
    evaluation = rbridge.walk_forward(frame, {"m": corr, "i": lambda _: np.eye(4)}, 10.0, 20.0)
    results = [
        evaluation,
        rbridge.compare(evaluation, "energy", n_boot=100.0),
        rbridge.model_confidence_set(evaluation["results"]["energy"], block_len=2.0, seed=1.0),
        rbridge.evaluate_forecasts({"m": time_last(stack(0))}, time_last(stack(40))),
        rbridge.circular_block_bootstrap(A, B, 5.0, seed=1.0),
        rbridge.diebold_mariano(A, B, 10.0),
        rbridge.giacomini_white(A, B),
        rbridge.fluctuation_test(A, B),
        rbridge.with_sampling_noise(np.eye(3), 5.0, n_draws=2.0),
        rbridge.cov_to_corr(time_last(stack(0))),
        rbridge.geodesic_transform(0.5),
        rbridge.check_lookahead(lambda x: [np.cov(x.T)] * len(x), RETURNS),
    ]

    def types(value):
        items = [*value, *value.values()] if type(value) is dict else value if type(value) is list else []
        return {type(value)}.union(*map(types, items))

    assert types(results) <= {dict, list, str, int, float, bool, type(None)}
    assert evaluation["results"]["energy"]["dates"][0] == "2020-01-20"
    assert (
        rbridge.compare(json.loads(json.dumps(evaluation)), "energy", n_boot=100.0)["text"]
        == results[1]["text"]
    )
    with pytest.raises(corrscore.InputError, match="format"):
        rbridge.compare({**evaluation, "format": 2})


def test_row_names_are_read_as_python_reads_them():
    hours = pd.date_range("1990", periods=120, freq="h").strftime("%Y-%m-%dT%H:%M:%S")
    result = rbridge.walk_forward(pd.DataFrame(RETURNS, list(hours)), corr, 10.0, 20.0)
    assert result["results"]["energy"]["dates"][0] == "1990-01-01 19:00:00"
    months = pd.period_range("1990-01", periods=120, freq="M").strftime("%Y%m")
    with pytest.raises(corrscore.InputError, match="sorted"):
        rbridge.walk_forward(pd.DataFrame(RETURNS, list(months[::-1])), corr, 10.0, 20.0)


def test_a_study_goes_through_plain_lists_whole(tmp_path):
    gappy = RETURNS.copy()
    gappy[:45, 1] = gappy[70, 2] = np.nan
    members = np.ones(gappy.shape, dtype=bool)
    members[90:, 0] = False
    options = {"target": "covariance", "universe": members, "min_coverage": 0.8, "diagnostics": True}
    models = {"all": lambda x: np.cov(x.T), "half": lambda x: np.cov(x[10:].T)}
    theirs = corrscore.walk_forward(gappy, models, 10, window=20, **options)
    parts = [rbridge.walk_forward(gappy, {name: models[name]}, 10.0, 20.0, **options) for name in models]
    ours = json.loads(json.dumps(rbridge.combine(*parts)))
    assert ours["n_assets"] == theirs.n_assets.tolist()
    rbridge.save_evaluation(ours, str(tmp_path / "study"))
    opened = rbridge.load_evaluation(str(tmp_path / "study"))
    assert_allclose(rbridge.calibration(opened)["table"]["ratio"], theirs.calibration().table["ratio"])
    assert_allclose(rbridge.portfolios(opened)["turnover"], theirs.portfolios()["turnover"])
    assert rbridge.between(opened, 30.0, 50.0)["results"]["energy"]["origins"] == [30, 40, 50]
    assert rbridge.compare_by(opened, {"early": [20.0, 70.0]})["table"]["n_dates"] == [6, 6]


def test_stored_forecasts_and_scores_with_options():
    made = {str(row): corr(RETURNS[row - 20 : row]) for row in range(20, 120, 10)}
    models = {"live": corr, "kept": rbridge.stored(made, "origin")}
    scores = {"p1": partial(rbridge.matrix_variogram_score, p=1.0)}
    result = rbridge.walk_forward(RETURNS, models, 10.0, 20.0, scores=scores)["results"]["p1"]["scores"]
    assert_allclose(result["kept"], result["live"])
    assert_allclose(
        result["live"][0], corrscore.matrix_variogram_score(made["20"], corr(RETURNS[20:30]), p=1)
    )


def test_draws_go_back_in_as_they_came_out():
    ours = rbridge.with_sampling_noise(stack(0)[0], 9.0, n_draws=4.0, seed=1.0)
    theirs = corrscore.with_sampling_noise(stack(0)[0], 9, n_draws=4, seed=1)
    assert_array_equal(ours["draws"], theirs["draws"])
    assert rbridge.matrix_energy_score(ours, np.eye(4)) == corrscore.matrix_energy_score(theirs, np.eye(4))


@pytest.mark.parametrize(
    "losses",
    [
        [1, NA_INTEGER, 3],
        np.array([1, NA_INTEGER, 3], dtype=np.int32),
        pd.DataFrame({"a": np.array([1, NA_INTEGER, 3], dtype=np.int32)}),
        [1.0, np.nan, 3.0],
    ],
)
def test_na_is_refused(losses):
    with pytest.raises(corrscore.InputError, match=r"missing value .* at position 2"):
        rbridge.diebold_mariano(losses, [1, 2, 4])


def test_logical_data_is_refused_since_it_may_have_been_na():
    with pytest.raises(corrscore.InputError, match=r"as\.numeric"):
        rbridge.diebold_mariano([1.0, True, 3.0], [1, 2, 4])


def test_refitted_models_paths_and_realized_matrices_have_time_last():
    rows = np.random.default_rng(0).normal(size=(80, 9, 3))
    daily = rows.transpose(0, 2, 1) @ rows
    fits = []

    def fit(history):
        fits.append(history.shape)
        return history.mean(axis=-1)

    def ahead(state, history):
        return {"kind": "path", "steps": np.dstack([history[..., -1], state, state])}

    model = rbridge.by_horizon({"2": rbridge.refitted(fit, ahead, 25.0)})
    series = rbridge.realized_series(daily.transpose(1, 2, 0))
    found = rbridge.walk_forward(series, model, 2.0, 20.0, target="covariance", scores="squared_frobenius")
    expected = []
    for end in range(20, 79, 2):
        fitted = end - (end - 20) % 26
        forecast = (daily[end - 1] + daily[fitted - 20 : fitted].mean(axis=0)) / 2
        expected.append(((forecast - daily[end : end + 2].mean(axis=0)) ** 2).sum())
    assert found["results"]["squared_frobenius"]["scores"]["model"] == pytest.approx(expected)
    assert fits == [(3, 3, 20)] * 3
