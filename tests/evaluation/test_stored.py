import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import corrscore as cs
from corrscore import BacktestError, CorrscoreWarning, InputError, evaluate_forecasts, stored, walk_forward
from tests.evaluation.panels import assert_same_scores, full_panel, ragged_panel

RETURNS = full_panel(k=4)
ROLLING = RETURNS.rolling(40).cov()
MATRICES = {date: ROLLING.loc[date] for date in RETURNS.index[39:]}
FACTOR = {
    "kind": "factor",
    "loadings": np.ones(4),
    "factor_covariance": 1e-4,
    "specific_variance": np.full(4, 1e-4),
}


def live(history):
    return history.cov()


def run(models, returns=RETURNS, horizon=20, **options):
    defaults = {"window": 40, "target": "covariance", "scores": ["qlike", "squared_frobenius"]}
    return walk_forward(returns, models, horizon, **{**defaults, **options})


def used(dates, dated_by="origin", returns=RETURNS, **options):
    """Each forecast holds its own position in the series, and the score reads it out."""
    series = {date: np.eye(4) * 1e-4 + np.full((4, 4), at * 1e-9) for at, date in enumerate(dates)}
    result = run(
        stored(series, dated_by), returns, scores={"which": lambda f, y: round(f[0, 1] * 1e9)}, **options
    )
    return result["which"].to_frame()["model"].astype(int), result.notes


FORMS = {
    "frame": ROLLING,
    "shuffled": RETURNS.iloc[:, ::-1].rolling(40).cov(),
    "more assets": full_panel(k=4).assign(other=np.sin(np.arange(260))).rolling(40).cov(),
    "dict": MATRICES,
    "days in a time zone": RETURNS.tz_localize("Asia/Tokyo").rolling(40).cov(),
    "undated": ROLLING.to_numpy().reshape(-1, 4, 4),
    "ensembles": {date: {"kind": "ensemble", "draws": [m * 0.5, m * 1.5]} for date, m in MATRICES.items()},
}


@pytest.mark.parametrize("horizon", [20, "month"])
@pytest.mark.parametrize("form", FORMS)
def test_a_stored_rolling_covariance_is_the_live_model(form, horizon):
    result = run(stored(FORMS[form], "origin"), horizon=horizon)
    assert_same_scores(result, run(live, horizon=horizon))
    assert not any("older" in note for note in result.notes)


def test_target_dates_are_the_first_row_of_the_outcome():
    shifted = ROLLING.groupby(level=1).shift(3)
    assert_same_scores(run(stored(shifted, "target"), purge_gap=2), run(live, purge_gap=2))


CALENDARS = st.one_of(
    st.sampled_from(["W-MON", "W-SAT", "MS", "BMS", "17D"]).map(
        lambda f: pd.date_range("2020-02", "2020-12", freq=f)
    ),
    st.sets(st.integers(0, 365), min_size=8).map(
        lambda days: pd.Timestamp("2020") + pd.to_timedelta(sorted(days | {30, 300}), "D")
    ),
)


@given(CALENDARS, st.sampled_from([7, 20, "week", "month"]))
def test_an_origin_gets_the_latest_forecast_and_never_a_later_one(dates, horizon):
    found, _ = used(dates, horizon=horizon)
    origins = run(live, horizon=horizon).n_assets.index
    assert list(found.index) == [origin for origin in origins if dates[0] <= origin <= dates[-1]]
    assert list(found) == [
        max(at for at, date in enumerate(dates) if date <= origin) for origin in found.index
    ]


def test_a_forecast_for_a_whole_day_or_month_is_known_only_at_its_end():
    months = pd.period_range("2020-01", "2020-12", freq="M")
    found, _ = used(months, horizon=1, demean=False)
    assert found["2020-04-29":"2020-05-01"].tolist() == [2, 3, 3]
    hours = RETURNS.set_axis(pd.date_range("2020-01-01", periods=260, freq="6h"))
    found, _ = used(pd.date_range("2020-01-01", periods=65), returns=hours, horizon=1, demean=False)
    assert found["2020-01-21"].tolist() == [19, 19, 19, 20]
    found, _ = used(months, "target", horizon="month")
    assert found.tolist() == [date.month for date in found.index]


def test_the_notes_tell_of_old_forecasts_and_of_origins_outside_the_span():
    _, notes = used(RETURNS.index[100:201:25], horizon=20)
    assert "Left out 6 origins for all models" in notes[0]
    assert len(notes) == 2
    assert "older than one step" in notes[1]
    assert not any("older" in note for note in used(RETURNS.index[::20], horizon=20)[1])
    # May 2020 ends on a Sunday, after its last row.
    calendar_ends = pd.date_range("2020-02", "2021-01", freq="MS") - pd.Timedelta(days=1)
    assert any("older" in note for note in used(calendar_ends, horizon="month")[1])


def test_an_asset_that_a_stored_forecast_lacks_is_dropped_for_all_but_still_shown():
    returns, widths = ragged_panel(), []
    vendor = returns.drop(columns="s4").rolling(40).cov()
    models = {
        "vendor": stored(vendor, "origin"),
        "live": lambda past: widths.append("s4" in past) or past.cov(),
    }
    result = run(models, returns, universe="available")
    expected = run(live, returns.drop(columns="s4"), universe="available")
    assert result.n_assets.equals(expected.n_assets)
    for scores in result["qlike"].scores.values():
        np.testing.assert_allclose(scores, expected["qlike"].scores["model"], rtol=1e-9)
    assert all(widths)
    assert any("forecast lacks them" in note for note in result.notes)


def test_one_bad_forecast_costs_only_its_origin():
    broken = {**MATRICES, RETURNS.index[99]: None, RETURNS.index[139]: ValueError("no convergence")}
    for universe in (None, "available"):
        with pytest.warns(CorrscoreWarning, match="Skipped 2 of 11"):
            skipped = run(stored(broken, "origin"), on_error="skip", universe=universe)["qlike"].skipped
        assert [origin for origin, _ in skipped] == [99, 139]
        assert "no convergence" in skipped[1][1]


@pytest.mark.parametrize(
    ("forecasts", "dated_by", "message"),
    [
        (ROLLING, None, "'origin', 'target'"),
        (
            {date + pd.DateOffset(years=5): m for date, m in MATRICES.items()},
            "origin",
            "no forecast for any origin",
        ),
        (dict(list(MATRICES.items())[::20]), "target", "outcome's first row"),
        (FORMS["undated"][1:], "origin", "259 forecasts without dates"),
        (RETURNS.add_prefix("x").rolling(40).cov(), "origin", "same names"),
        (RETURNS.iloc[:, 1:].rolling(40).cov(), "origin", "lacks 's0'.*universe="),
        (RETURNS.tz_localize("UTC").shift(16, "h").rolling(40).cov(), "origin", "time zone"),
        ({date: FACTOR | {"specific_variance": -np.ones(4)} for date in MATRICES}, "origin", "negative"),
        (
            dict.fromkeys(MATRICES, FACTOR) | {RETURNS.index[99]: FACTOR | {"factor_covariance": -1}},
            "origin",
            "2020-05-19.*not positive semi-definite",
        ),
    ],
)
def test_bad_series_are_refused_before_any_fit(forecasts, dated_by, message):
    fits = []
    with pytest.raises(InputError, match=message) as caught:
        run({"live": lambda past: fits.append(1) or past.cov(), "old": stored(forecasts, dated_by)})
    assert (fits, isinstance(caught.value, BacktestError)) == ([], False)


@pytest.mark.parametrize(
    "form", [lambda m: m.iloc[::-1, ::-1], np.asarray, lambda m: {"kind": "point", "Q": m}]
)
def test_one_matrix_is_a_constant_benchmark(form):
    constant, realized = RETURNS.cov(), RETURNS.rolling(20).cov()
    options = {"horizon": 20, "dated_by": "origin", "scores": "qlike"}
    result = evaluate_forecasts({"rolling": ROLLING, "constant": form(constant)}, realized, **options)[
        "qlike"
    ]
    expected = [cs.qlike_loss(constant, realized.loc[date]) for date in RETURNS.index[59:]]
    np.testing.assert_allclose(result.scores["constant"], expected, rtol=1e-10)
    assert_same_scores(run(stored(form(constant), "origin")), run(lambda past: constant))


def test_stored_forecasts_take_sampling_noise_with_each_dates_own_rows():
    ends, lengths = [79, 99, 129], [40, 20, 30]
    realized = [
        RETURNS[end + 1 - n : end + 1].corr().to_numpy() for end, n in zip(ends, lengths, strict=True)
    ]
    forecast = RETURNS[:40].corr().to_numpy()
    result = evaluate_forecasts(
        {"m": forecast}, realized, scores="energy", sampling_noise=True, n_obs=lengths
    )
    draws = [
        cs.with_sampling_noise(forecast, n, seed=np.random.default_rng([0, at]))
        for at, n in enumerate(lengths)
    ]
    expected = cs.matrix_energy_score(draws, realized, estimator="fair")
    np.testing.assert_allclose(result["energy"].scores["m"], expected, rtol=1e-9)
    for options, message in [
        ({"sampling_noise": True}, "needs n_obs"),
        ({"n_obs": 20}, "sampling_noise=True"),
    ]:
        with pytest.raises(InputError, match=message):
            evaluate_forecasts({"m": forecast}, realized, **options)


def test_what_belongs_to_walk_forward_is_refused_by_evaluate_forecasts():
    with pytest.raises(InputError, match="without stored"):
        evaluate_forecasts({"m": stored(ROLLING, "origin")}, ROLLING, dated_by="origin")
    with pytest.raises(InputError, match="monthly matrices that is 1"):
        evaluate_forecasts({"m": ROLLING}, ROLLING, horizon="month", dated_by="origin")


def test_monthly_forecasts_keyed_by_a_day_are_told_the_remedy_and_it_works():
    firsts = pd.date_range("2020-01", periods=12, freq="MS")
    by_day, notes = used(firsts, "target", horizon="month")
    assert "label it by that month" in notes[-1]
    assert len(used(firsts.strftime("%Y-%m"), "target", horizon="month")[0]) == len(by_day) + 3


def test_a_forecast_dated_by_target_is_said_to_have_seen_the_purged_rows():
    assert "seen the 5 rows of purge_gap" in used(RETURNS.index, "target", purge_gap=5)[1][0]
