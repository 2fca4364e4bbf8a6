import pickle
import re

import numpy as np
import pandas as pd
import pytest

import corrscore as cs
from benchmarks import breakdown as planted
from corrscore._wording import Dialect, speaking
from corrscore.attribution import error_map

RNG = np.random.default_rng(0)
NAMES = [f"a{at}" for at in range(13)]
SECTORS = {name: "xyz"[at % 3] for at, name in enumerate(NAMES)}
RETURNS = pd.DataFrame(RNG.normal(size=(260, 13)) + RNG.normal(size=(260, 1)), columns=NAMES) * np.arange(
    1, 14
)
CHANGING = RETURNS.copy()
CHANGING.iloc[:120, 7:] = np.nan
CHANGING.iloc[200:, 0] = np.nan
OPTIONS = {"window": 40, "target": "covariance", "demean": False, "breakdown": True}
SCORES = ["qlike", "qlike_volatility", "qlike_correlation"]


def factor(past):
    loadings = past.T @ past.mean(axis=1) / np.linalg.norm(past.mean(axis=1)) / len(past) ** 0.5
    specific = (past**2).mean() - loadings**2
    return {"kind": "factor", "loadings": loadings, "factor_covariance": 1, "specific_variance": specific}


def dense(past):
    parts = factor(past)
    return np.outer(parts["loadings"], parts["loadings"]) + np.diag(parts["specific_variance"])


MODELS = {"sample": lambda past: past.cov().to_numpy(), "factor": factor, "dense": dense}


def run(returns=RETURNS, models=MODELS, horizon=10, **options):
    return cs.walk_forward(returns, models, horizon, **{**OPTIONS, "scores": SCORES, **options})


def plain(returns, model, horizon):
    """A row for each origin and asset, the errors of each pair, and each origin's ratios by direction."""
    rows, maps, directions = [], [], []
    for origin in range(39, len(returns) - horizon, horizon):
        known = returns.iloc[origin - 39 : origin + 1 + horizon].dropna(axis=1)
        past = returns.iloc[origin - 39 : origin + 1].dropna(axis=1)
        forecast = pd.DataFrame(model(past), past.columns, past.columns).loc[known.columns, known.columns]
        h = forecast.to_numpy()
        x = known.tail(horizon).to_numpy()
        y = x.T @ x / horizon
        p = np.linalg.inv(h)
        ratio = np.diag(y) / np.diag(h)
        columns = {
            "ratio": ratio,
            "hedged_ratio": np.diag(p @ y @ p) / np.diag(p),
            "term": np.log(np.diag(h)) + ratio,
        }
        rows.append(pd.DataFrame(columns, known.columns))
        units = np.sqrt(np.outer(np.diag(h), np.diag(h)))
        maps.append(((y - forecast) / units).stack())
        values, vectors = np.linalg.eigh(h / units)
        ratios = np.diag(vectors.T @ (y / units) @ vectors) / values
        directions.append(np.repeat(ratios, 10).reshape(10, -1).mean(axis=1))
    return pd.concat(rows), pd.concat(maps), np.array(directions)


@pytest.mark.parametrize(
    ("returns", "horizon", "universe"),
    [(RETURNS, 10, None), (RETURNS, 20, None), (CHANGING, 10, "available")],
)
def test_every_number_equals_a_plain_loop(returns, horizon, universe):
    result = run(returns, horizon=horizon, universe=universe)
    base = plain(returns, MODELS["sample"], horizon)[0]
    rows, maps, directions = plain(returns, dense, horizon)
    rows["gap"] = rows.pop("term") - base["term"].to_numpy()
    by_asset = rows.groupby(level=0).mean().assign(n_dates=rows.groupby(level=0).size()).loc[NAMES]
    by_group = rows.groupby(SECTORS).mean().assign(n_dates=by_asset["n_dates"].groupby(SECTORS).max())
    by_group["gap"] = rows["gap"].groupby(SECTORS).sum() / by_group["n_dates"]
    pairs = [maps.index.get_level_values(level).map(SECTORS) for level in (0, 1)]
    for model in ("factor", "dense"):
        for groups, expected in ((None, by_asset), (SECTORS, by_group)):
            table = result.breakdown(groups=groups, benchmark="sample").table.loc[model]
            assert list(table.index) == list(expected.index)
            np.testing.assert_allclose(table, expected[table.columns], rtol=1e-9)
        np.testing.assert_allclose(
            result.breakdown("direction").table.loc[model, "ratio"], directions.mean(axis=0)
        )
        np.testing.assert_allclose(
            error_map(result._study, model, SECTORS), maps.groupby(pairs).mean().unstack()
        )

    means = result.summary()
    np.testing.assert_allclose(means["qlike_volatility"] + means["qlike_correlation"], means["qlike"])
    breakdown = result.breakdown("direction")
    assert means.loc[breakdown.benchmark, "qlike"] == pytest.approx(means["qlike"].min(), rel=1e-12)
    np.testing.assert_allclose(breakdown.parts, means - means.loc[breakdown.benchmark], atol=1e-10)
    mahalanobis = result.calibration().table.xs("mahalanobis", level="check")["ratio"]
    np.testing.assert_allclose(breakdown.table["ratio"].groupby("model", sort=False).mean(), mahalanobis)


def test_stored_forecasts_give_the_same():
    origins = range(39, 250, 10)
    forecasts = np.array([dense(RETURNS.iloc[at - 39 : at + 1]) for at in origins])
    rows = np.array([RETURNS.iloc[at + 1 : at + 11] for at in origins])
    realized = rows.transpose(0, 2, 1) @ rows / 10
    result = cs.evaluate_forecasts({"dense": forecasts}, realized, scores="qlike", breakdown=True)
    expected = run(models={"dense": dense})
    for by in ("asset", "direction"):
        np.testing.assert_allclose(result.breakdown(by).table, expected.breakdown(by).table, rtol=1e-9)


def test_it_survives_extending_joining_saving_and_jobs(tmp_path):
    whole = run(CHANGING, universe="available")
    earlier = run(CHANGING.iloc[:150, :7], universe="available")
    parts = [run(CHANGING, {name: model}, universe="available") for name, model in MODELS.items()]
    for other in (
        run(CHANGING, universe="available", extend=earlier),
        cs.combine(parts),
        cs.load_evaluation(whole.save(tmp_path / "study.corrscore")),
    ):
        for by in ("asset", "direction"):
            pd.testing.assert_frame_equal(other.breakdown(by).table, whole.breakdown(by).table, rtol=1e-12)
    renamed = whole.select({"dense": "mine"}).breakdown().table.loc["mine", "ratio"]
    pd.testing.assert_series_equal(renamed, whole.breakdown().table.loc["dense", "ratio"])
    assert repr(pickle.loads(pickle.dumps(whole.breakdown()))) == repr(whole.breakdown())


def test_equal_eigenvalues_do_not_depend_on_the_order_of_assets():
    model = {"flat": lambda past: np.diag(past.var())}
    table = run(models=model).breakdown("direction").table
    assert np.ptp(table["ratio"]) < 1e-12


def test_a_singular_forecast_keeps_its_ratios_and_loses_the_rest():
    models = {"short": lambda past: past.tail(5).cov(), "dense": dense}
    breakdown = run(models=models, scores="squared_frobenius").breakdown()
    assert breakdown.benchmark == "dense"
    assert breakdown.table.loc["short", "ratio"].notna().all()
    assert breakdown.table.loc["short", "hedged_ratio"].isna().all()
    assert [note.code for note in breakdown.notes if "'short'" in note] == ["breakdown_singular"]
    assert breakdown.sentences["short"].startswith("The volatility part of its QLIKE is")
    assert "It has no inverse at 22 of 22 dates." in breakdown.sentences["short"]


def test_an_asset_without_a_forecast_variance_is_named():
    model = {"m": lambda past: past.assign(a4=0.0).cov()}
    text = run(models=model, scores="squared_frobenius").breakdown().sentences["m"]
    assert "It gives no variance to 'a4'" in text


def test_many_assets_stay_in_factor_form_and_have_no_directions():
    size = 6000
    returns = RNG.normal(size=(61, size)) + RNG.normal(size=(61, 1))
    returns[:, 17] *= 4
    parts = {"loadings": np.ones((size, 1)), "factor_covariance": 1, "specific_variance": np.ones(size)}
    result = run(returns, {"m": lambda past: {"kind": "factor", **parts}}, 3, window=1)
    assert result.breakdown().table["hedged_ratio"].idxmax() == ("m", 17)
    assert "the variance of asset 17 (" in result.breakdown().sentences["m"]
    with pytest.raises(cs.InputError, match="Directions are left out above 1,000 assets"):
        result.breakdown("direction")


def test_each_planted_error_is_named_and_the_truth_is_not_blamed():
    of_truth, others = planted.words(planted.DESIGNS["Gaussian, 60 months"], np.random.default_rng(1))
    assert of_truth == "On average, nothing in it is clearly too high or too low."
    for error, text in others:
        assert planted.is_named(error, text), text
        assert not re.search(error.misplaced, text), text


def test_a_quiet_asset_is_found_by_the_words_and_on_the_map():
    deviations = np.array([0.02, 0.01, 0.001])
    returns = pd.DataFrame(deviations * RNG.normal(size=(1000, 3)), columns=["oil", "equity", "bond"])
    models = {
        "true": lambda past: np.diag(deviations**2),
        "bad": lambda past: np.diag(deviations**2 * [1, 1, 0.1]),
    }
    result = run(returns, models)
    text = result.breakdown().sentences["bad"]
    assert "All of the volatility part lies in 'bond'. It understates the variance of 'bond' (ratio" in text
    assert error_map(result._study, "bad").stack().abs().idxmax() == ("bond", "bond")


def test_a_model_that_is_right_on_average_is_said_to_lose_by_timing():
    variances = np.where(np.arange(2001) // 50 % 2, 1.8, 0.2)
    returns = pd.DataFrame(RNG.normal(size=(2001, 3)) * np.sqrt(np.roll(variances, 1))[:, None])
    models = {
        "true": lambda past: variances[past.index[-1]] * np.eye(3),
        "flat": lambda past: 1.01 * np.eye(3),
    }
    text = run(returns, models, window=1).breakdown().sentences["flat"]
    assert "err mostly by lag or noise" in text
    assert "states" not in text


def test_an_error_that_all_assets_share_is_named_once():
    returns = RNG.normal(size=(1000, 4))
    text = run(returns, {"m": lambda past: np.eye(4) / 3}).breakdown().sentences["m"]
    assert re.fullmatch(r"It understates the typical asset's variance \(ratio [\d.]+\)\.", text)


def test_too_few_dates_name_nothing():
    text = run(RETURNS.head(100), {"m": lambda past: np.eye(13) / 3}).breakdown().sentences["m"]
    assert text == "There are too few dates to say where it errs."


def test_a_true_correlation_is_not_blamed_for_the_samples_bias():
    truth = (np.eye(8) + 1) / 2
    returns = RNG.multivariate_normal(np.zeros(8), truth, 4000, method="cholesky")
    breakdown = run(returns, {"m": lambda past: truth}, 5, target="correlation", demean=True).breakdown()
    assert breakdown.table["hedged_ratio"].mean() > 1.05
    assert "states" not in breakdown.sentences["m"]
    assert "breakdown_of_correlations" in [note.code for note in breakdown.notes]


@pytest.fixture(scope="module")
def result():
    return run()


def test_every_form_of_groups_gives_the_same(result):
    expected = result.breakdown(groups=SECTORS).table
    series = pd.Series({"unscored": "w", **SECTORS})
    for groups in (series[::-1], series.astype("category"), list(SECTORS.values()), series.to_numpy()[1:]):
        pd.testing.assert_frame_equal(result.breakdown(groups=groups).table, expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "sector"}, "by is 'sector'"),
        ({"benchmark": "other"}, "benchmark is 'other'"),
        ({"groups": {**SECTORS, "a3": np.nan, "a5": None}}, "no group for 'a3', 'a5'"),
        ({"groups": {"x": NAMES}}, "no group for 'a0'"),
        ({"groups": ["x", "y"]}, "2 values for 13 assets"),
        ({"groups": "sector"}, "Pass a mapping"),
        ({"groups": pd.Series(["x", "y"], ["a0", "a0"])}, "puts 'a0' in both 'x' and 'y'"),
    ],
)
def test_bad_arguments_are_named(result, options, message):
    with pytest.raises(cs.InputError, match=message):
        result.breakdown(**options)


def test_what_has_no_breakdown_says_why(result):
    with pytest.raises(cs.InputError, match="cut by date"):
        result.between(100).breakdown()
    with pytest.raises(cs.InputError, match="breakdown=True"):
        run(breakdown=False).breakdown()


def test_the_correlation_part_alone_gets_a_note():
    def codes(scores):
        return [note.code for note in run(scores=scores, breakdown=False).notes]

    assert "improper_score" in codes(["qlike_correlation", "squared_frobenius"])
    assert "improper_score" not in codes(["qlike_volatility", "qlike_correlation"])


def test_unnamed_assets_are_counted_alike_in_the_words_and_the_table():
    returns = np.random.default_rng(0).normal(size=(1000, 3))
    result = run(returns, {"low": lambda past: np.diag([1, 1, 0.25])})
    with speaking(Dialect(first_index=1)):
        found = result.breakdown()
    assert "the variance of asset 3 " in found.sentences["low"]
    assert found.table["ratio"].idxmax() == ("low", 3)


@pytest.mark.parametrize(("noise", "rho", "warned"), [(0.5, 0.6, True), (0, 0.8, False)])
def test_a_correlation_that_noisy_volatilities_have_lowered_is_not_taken_at_its_word(noise, rho, warned):
    rng = np.random.default_rng(0)
    returns = rng.multivariate_normal(np.zeros(4), 0.6 + 0.4 * np.eye(4), 4000, method="cholesky") / 10

    def model(past):
        volatilities = np.exp(noise * rng.normal(size=4)) / 10
        return (rho + (1 - rho) * np.eye(4)) * np.outer(volatilities, volatilities)

    words = run(returns, {"m": model}).breakdown().sentences["m"]
    assert "overstates the average correlation" in words
    assert ("Noise in its variances" in words) == warned


def test_diagonal_forecasts_have_no_correlation_part_in_any_order_of_the_assets():
    values = np.random.default_rng(0).normal(size=(400, 4)) * [0.01, 0.02, 0.03, 0.015]
    returns = pd.DataFrame(values, columns=list("abcd"))
    models = {rows: lambda past, rows=rows: np.diag(past.tail(rows).var()) for rows in (20, 100)}
    scores = ["qlike", "qlike_correlation"]
    options = {"horizon": 5, "window": 100, "target": "covariance", "scores": scores, "breakdown": True}
    earlier = cs.walk_forward(returns[:200], models, **options)
    result = cs.walk_forward(returns[list("dbca")], models, extend=earlier, **options)
    assert not result["qlike_correlation"].to_frame().to_numpy().any()
    assert not result.breakdown().parts["correlation"].any()
