import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.covariance import LedoitWolf

from corrscore import BacktestError, CorrscoreWarning, InputError, evaluate_forecasts, walk_forward
from tests.evaluation.panels import assert_same_scores, full_panel, plain_loop, qlike, ragged_panel

RAGGED = ragged_panel()
MEMBERS = pd.DataFrame(
    {"s5": [True, False, True], "s0": True, "s2": [False, True, True], "s3": True, "s1": True},
    pd.to_datetime(["2020-03-01", "2020-06-16", "2020-09-13"]),
)


def sample(history):
    return np.cov(np.asarray(history).T)


def run(models=sample, returns=RAGGED, **options):
    defaults = {"window": 40, "target": "covariance", "scores": ["qlike", "squared_frobenius"]}
    return walk_forward(
        returns, models, options.pop("horizon", 20), **{**defaults, "universe": "available", **options}
    )


@pytest.mark.parametrize("members", [None, MEMBERS])
@pytest.mark.parametrize("growing", [False, True])
@pytest.mark.parametrize("coverage", [1, 0.8, 0.5])
def test_scores_counts_and_error_maps_equal_a_plain_loop(coverage, growing, members):
    history = {"window": None, "min_history": 40} if growing else {}
    universe = "available" if members is None else members
    result = run({"lw": LedoitWolf()}, min_coverage=coverage, universe=universe, **history)
    losses, counts, errors = {}, {}, []
    for date, past, future in plain_loop(RAGGED, 40, 20, coverage, members, growing):
        names = future.columns
        forecast = pd.DataFrame(LedoitWolf().fit(past).covariance_, past.columns, past.columns).loc[
            names, names
        ]
        losses[date], counts[date] = qlike(forecast, future.cov()), len(names)
        errors.append(((forecast - future.cov()) ** 2).reindex(index=RAGGED.columns, columns=RAGGED.columns))
    assert result.n_assets.to_dict() == counts
    assert len(set(counts.values())) > 1
    np.testing.assert_allclose(result["qlike"].scores["lw"], list(losses.values()), rtol=1e-10)
    expected = np.sqrt(pd.concat(errors).groupby(level=0).mean())
    np.testing.assert_allclose(result._study.error_maps()["lw"], expected, rtol=1e-9)


def test_the_notes_count_what_was_dropped_and_filled():
    steps = list(plain_loop(RAGGED, 40, 20, 0.8))
    dropped = sum(past.shape[1] - future.shape[1] for _, past, future in steps)
    gaps = [
        sum(RAGGED.loc[each[at].index, each[at].columns].isna().sum().sum() for each in steps)
        for at in (2, 1)
    ]
    notes = " ".join(run(min_coverage=0.8).notes)
    assert f"Dropped {dropped} assets" in notes
    assert "conditions on survival" in notes
    assert f"{gaps[0]} in the outcomes and {gaps[1]} in the histories" in notes
    assert "doubles" not in notes
    assert "holidays" not in notes
    assert "3 gaps of a row or two" in run().notes[0]


def test_origins_with_too_few_assets_are_left_out_and_are_no_failures():
    returns = full_panel(k=7)
    returns.iloc[:100, 1:] = np.nan
    returns.iloc[:160, 2:] = np.nan
    result = run(returns=returns)
    assert (list(result.n_assets), result["qlike"].skipped) == ([2, 2, 2, 7, 7, 7], [])
    assert "Left out 5 origins" in result.notes[0]
    assert "more than doubles, from 2 to 7" in " ".join(result.notes)
    variogram = run(LedoitWolf(), returns, target="correlation", scores="variogram")
    assert list(variogram.n_assets) == [7, 7, 7]


@given(st.integers(0, 2**32), st.integers(0, 9), st.sampled_from([1, 0.7]), st.booleans())
def test_nothing_after_an_origin_changes_what_a_model_gets_there(seed, cut, coverage, growing):
    rng, origin = np.random.default_rng(seed), 39 + 20 * cut
    members = pd.DataFrame(rng.random(RAGGED.shape) < 0.9, RAGGED.index, RAGGED.columns)
    members[["s4", "s5"]] = True
    altered, later = RAGGED.copy(), members.copy()
    future = altered.iloc[origin + 1 :, :4]
    gone = rng.random(future.shape) < rng.choice([0, 0.2, 1], 4)
    altered.iloc[origin + 1 :, :4] = np.where(
        gone, np.nan, rng.normal(size=future.shape) * rng.choice([0, 0.01], 4)
    )
    later.iloc[origin + 1 :, :4] = rng.random(future.shape) < 0.5

    def seen(returns, universe):
        histories = []
        history = {"window": None, "min_history": 40} if growing else {}
        options = {"universe": universe, "min_coverage": coverage, "scores": "squared_frobenius", **history}
        run(lambda past: histories.append(past) or past.cov(), returns, **options)
        return histories[: cut + 1]

    for before, after in zip(seen(RAGGED, members), seen(altered, later), strict=True):
        pd.testing.assert_frame_equal(before, after, check_exact=True)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"horizon": 1, "demean": False, "step": 7},
        {"target": "correlation", "scores": ["energy", "variogram"], "sampling_noise": True, "n_draws": 20},
        {"target": lambda rows: rows.cov()},
    ],
)
def test_a_full_panel_scores_the_same_with_and_without_a_universe(options):
    returns = full_panel()
    returns.iloc[47, 1] = 0.0
    without = run(LedoitWolf(), returns, universe=None, **options)
    assert_same_scores(run(LedoitWolf(), returns, **options), without, rtol=1e-13)
    assert list(without.n_assets.unique()) == [6]


def test_workers_change_nothing():
    options = {"min_coverage": 0.8, "step": 3}
    serial = run({"sample": sample, "lw": LedoitWolf()}, **options)
    with joblib.parallel_config(backend="threading"):
        spread = run({"sample": sample, "lw": LedoitWolf()}, n_jobs=2, **options)
    assert_same_scores(spread, serial, rtol=0)
    np.testing.assert_equal(spread._study.error_maps(), serial._study.error_maps())
    assert spread.notes == serial.notes


CONTAINERS = {
    "named": RAGGED,
    "numbered": RAGGED.set_axis(range(6), axis=1),
    "array": RAGGED.to_numpy(),
    "polars": pl.DataFrame(RAGGED.to_dict("list")),
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_every_way_of_labelling_a_forecast_finds_its_assets(container):
    def frame(past):
        return past if isinstance(past, pd.DataFrame) else pd.DataFrame(np.asarray(past))

    models = {
        "bare": sample,
        "reversed": lambda past: frame(past).iloc[:, ::-1].cov(),
        "numbered afresh": lambda past: pd.DataFrame(sample(past)).iloc[::-1, ::-1],
        "draws": lambda past: {"kind": "ensemble", "draws": [0.5 * sample(past), 1.5 * sample(past)]},
    }
    expected = run()["qlike"].scores["model"]
    for scores in run(models, CONTAINERS[container])["qlike"].scores.values():
        np.testing.assert_allclose(scores, expected, rtol=1e-10)


def test_a_forecast_of_every_asset_is_cut_down():
    whole = full_panel().cov()
    by_hand = run(lambda past: whole.loc[past.columns, past.columns])
    for model in (lambda past: whole.iloc[::-1, ::-1], lambda past: whole.to_numpy()):
        assert_same_scores(run(model), by_hand)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"universe": "all"}, "'available'"),
        ({"universe": ["s0", "s1"]}, "Select those columns"),
        ({"universe": MEMBERS / 3}, "weights"),
        ({"universe": MEMBERS.add_prefix("x")}, "same names"),
        ({"universe": MEMBERS.shift(900, "D")}, "after returns ends"),
        ({"universe": MEMBERS.to_numpy()}, "do not both have dates"),
        ({"universe": MEMBERS & False}, "No origin has the 2 assets"),
        (
            {"horizon": 1, "demean": False, "target": "correlation", "models": LedoitWolf()},
            "is 0 for asset 's3'",
        ),
        ({"min_coverage": 80}, "0.8 for 80%"),
        ({"min_coverage": 0.8, "universe": None}, "only with a universe"),
        ({"models": lambda past: past.iloc[:, 1:].cov()}, "lacks 's1'"),
        ({"models": lambda past: sample(past)[1:, 1:]}, "cannot be matched by name"),
        ({"returns": RAGGED.replace(RAGGED.iloc[50, 4], np.inf)}, "infinite values for asset 's4'"),
        ({"universe": None, "returns": RAGGED.iloc[:, :3]}, "missing values for asset.*universe="),
        (
            {
                "universe": None,
                "returns": RAGGED.iloc[:, 3:],
                "target": "correlation",
                "models": LedoitWolf(),
            },
            "not move.*universe=",
        ),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        run(**options)


def test_a_target_whose_size_changes_is_scored():
    def corr(rows):
        return np.corrcoef(rows[:, ~np.isnan(rows).any(axis=0)].T)

    returns = full_panel().to_numpy().copy()
    returns[:100, 3] = np.nan
    with pytest.warns(CorrscoreWarning, match="Skipped 1 of 12"):
        result = walk_forward(returns, corr, 20, window=20, target=corr, on_error="skip")
    assert list(result.n_assets) == [5] * 4 + [6] * 7


FORECASTS, REALIZED = RAGGED.rolling(40).cov(), RAGGED.rolling(20).cov()


def without_absent(frame):
    matrices = {date: frame.loc[date] for date in RAGGED.index[39:]}
    return {date: m.loc[m.notna().any(), m.notna().any()].iloc[::-1, ::-1] for date, m in matrices.items()}


@pytest.mark.parametrize("form", [lambda frame: frame, without_absent])
def test_stored_forecasts_are_scored_on_the_assets_that_all_have(form):
    short = RAGGED.drop(columns="s5").rolling(30).cov()
    options = {"horizon": 20, "dated_by": "origin", "scores": "squared_frobenius", "universe": "available"}
    result = evaluate_forecasts({"long": form(FORECASTS), "short": form(short)}, form(REALIZED), **options)
    expected, counts = [], []
    for t in range(39, 240):
        forecast, y = FORECASTS.loc[RAGGED.index[t]], REALIZED.loc[RAGGED.index[t + 20]]
        names = [name for name in short if np.isfinite(forecast.loc[name, name] + y.loc[name, name])]
        expected.append(((forecast - y).loc[names, names] ** 2).sum().sum())
        counts.append(len(names))
    assert list(result.n_assets) == counts
    np.testing.assert_allclose(result["squared_frobenius"].scores["long"], expected, rtol=1e-10)


def test_a_table_of_members_is_read_at_the_origin_of_stored_forecasts():
    returns = full_panel()
    forecasts, realized = returns.rolling(40).cov(), returns.rolling(20).cov()
    options = {"horizon": 20, "scores": "qlike", "universe": MEMBERS}
    by_origin = evaluate_forecasts(forecasts, realized, dated_by="origin", **options)
    assert by_origin.n_assets.equals(
        MEMBERS.sum(axis=1).asof(by_origin.n_assets.index).astype(np.intp).rename("n_assets")
    )
    by_target = evaluate_forecasts(
        forecasts.groupby(level=1).shift(20), realized, dated_by="target", **options
    )
    np.testing.assert_array_equal(by_target["qlike"].scores["model"], by_origin["qlike"].scores["model"])


def test_without_a_universe_stored_forecasts_name_it_as_the_remedy():
    options = {"horizon": 20, "dated_by": "origin", "scores": "squared_frobenius"}
    with pytest.raises(BacktestError, match="universe="):
        evaluate_forecasts(FORECASTS, full_panel().rolling(20).cov(), **options)
    with pytest.raises(InputError, match=r"different assets.*universe="):
        evaluate_forecasts(without_absent(FORECASTS), full_panel().rolling(20).cov(), **options)


def test_many_filled_gaps_are_named_as_the_cause_of_overstated_risk():
    returns = full_panel()
    returns = returns.mask(np.random.default_rng(0).random(returns.shape) < 0.15)
    with pytest.warns(CorrscoreWarning, match=r"1\d% of the outcomes' returns are gaps") as shown:
        result = run(returns=returns, min_coverage=0.5, diagnostics=True)
    assert str(shown[0].message) in result.calibration().notes


def test_a_rate_of_interest_that_stays_at_zero_is_no_stale_price():
    from arch.data import frenchdata

    options = {"horizon": 12, "universe": None, "scores": "qlike"}
    assert run(LedoitWolf(), frenchdata.load().to_numpy(), **options).notes == []
