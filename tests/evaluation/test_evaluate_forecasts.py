import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import corrscore as cs
from corrscore import BacktestError, CorrscoreWarning, InputError, evaluate_forecasts
from corrscore._embedding import Labelled
from corrscore.checks._overlap import rolling_window

RNG = np.random.default_rng(0)
DATES, ASSETS = pd.bdate_range("2020-01-01", periods=150), list("abc")
RETURNS = pd.DataFrame(RNG.normal(size=(150, 3)) + RNG.normal(size=(150, 1)) * [2, 1, -0.3], DATES, ASSETS)
SHORT, LONG = RETURNS.rolling(10).corr(), RETURNS.rolling(30).corr()
ORDER = [2, 0, 1]
SHUFFLED = RETURNS.iloc[:, ORDER].rolling(30).corr()


def stack(frame):
    return frame.to_numpy().reshape(-1, 3, 3).copy()


def array(frame, dates=DATES):
    coords = {"when": dates, "i": list(frame.columns), "j": list(frame.columns)}
    return xr.DataArray(stack(frame), coords, ("when", "i", "j"))


def run(forecast=LONG, realized=SHORT, **options):
    options = {"horizon": 10, "dated_by": "origin", **options}
    return evaluate_forecasts({"m": forecast}, realized, **options)


def losses(evaluation):
    return evaluation["squared_frobenius"].to_frame().iloc[:, 0]


def by_hand(rows, window=30):
    def corr(first, last):
        return np.corrcoef(RETURNS.to_numpy()[first : last + 1].T)

    return [np.sum((corr(t - window + 1, t) - corr(t + 1, t + 10)) ** 2) for t in rows]


def test_a_rolling_correlation_against_itself_is_persistence():
    result = run(SHORT)
    np.testing.assert_allclose(losses(result), by_hand(range(9, 140), window=10), rtol=1e-9)
    walked = cs.walk_forward(RETURNS, {"m": lambda history: history.corr()}, 10, window=10, step=1)
    for name in result:
        pd.testing.assert_frame_equal(result[name].to_frame(), walked[name].to_frame(), check_freq=False)
        assert result[name].dm_horizon == 10
    np.testing.assert_allclose(result._study.error_maps()["m"], walked._study.error_maps()["m"], atol=1e-9)
    assert result.notes == [
        "Each forecast is scored against the realized matrix 10 rows later: the first, made at 2020-01-14, "
        "against 2020-01-28.",
        "Left out 9 dates (2020-01-01 to 2020-01-13): forecasts or outcomes are still missing (NaN) during "
        "warm-up.",
        "Left out 10 dates (2020-07-15 to 2020-07-28): realized ends before the outcome, 10 rows later.",
    ]


FORMS = {
    "frame": LONG,
    "trimmed": LONG.dropna(),
    "shuffled": SHUFFLED,
    "shuffled columns": LONG.iloc[:, ORDER],
    "asset first": LONG.swaplevel().sort_index(),
    "nullable": LONG.astype("Float64"),
    "dict": {date: SHUFFLED.loc[date] for date in DATES},
    "dict by text": dict(zip(DATES.strftime("%Y-%m-%d"), stack(LONG), strict=True)),
    "dict by day": dict(zip(DATES.date, stack(LONG).tolist(), strict=True)),
    "series": pd.Series(list(stack(LONG)), DATES),
    "xarray": array(SHUFFLED),
    "xarray, time last": array(SHUFFLED).transpose("j", "i", "when").isel(j=[1, 2, 0]),
    "seconds": array(LONG, DATES.as_unit("s")),
    "labelled": Labelled(stack(SHUFFLED), list("cab"), list("cab"), DATES),
    "labelled list": Labelled(list(stack(LONG)), None, None, DATES),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_dated_form_gives_the_same_scores(form):
    found = losses(run(FORMS[form]))
    np.testing.assert_allclose(found, by_hand(range(29, 140)), rtol=1e-9)
    assert list(found.index) == list(DATES[29:140])
    as_realized = losses(run(SHORT, FORMS[form], horizon=30))
    np.testing.assert_allclose(as_realized[-90:], losses(run(SHORT, LONG, horizon=30))[-90:], rtol=1e-9)


@pytest.mark.filterwarnings("ignore:The draws of")
def test_tagged_forecasts_and_batches_of_draws():
    draws = np.stack([stack(LONG), stack(SHORT)], axis=1)
    expected = cs.matrix_energy_score({"kind": "ensemble", "draws": draws[29:140]}, stack(SHORT)[39:])
    mixtures = [{"kind": "mixture", "components": [(0.5, a), (0.5, b)]} for a, b in draws]
    dated = {"kind": "ensemble", "draws": xr.concat([array(LONG), array(SHORT)], "draw")}
    for form, realized in [
        ({"kind": "ensemble", "draws": draws}, stack(SHORT)),
        ([None] * 29 + mixtures[29:], stack(SHORT)),
        (mixtures, list(stack(SHORT))),
        (dated, SHORT),
    ]:
        np.testing.assert_allclose(run(form, realized)["energy"].scores["m"], expected, rtol=1e-9)


def test_target_dates_and_positions_match_one_to_one():
    expected = by_hand(range(29, 140))
    moved = LONG.groupby(level=1).shift(10)
    by_target = losses(run(moved, dated_by="target"))
    assert list(by_target.index) == list(DATES[39:])
    for found in (
        by_target,
        losses(run(stack(moved), stack(SHORT), dated_by=None)),
        losses(run({"kind": "point", "Q": stack(moved)}, SHORT, dated_by=None)),
        losses(run(stack(LONG), stack(SHORT))),
    ):
        np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_sparse_forecasts_count_the_horizon_on_the_calendar_of_realized():
    result = evaluate_forecasts(
        {"sparse": array(LONG)[29::10], "dense": array(SHORT)[40:]}, SHORT, horizon=10, dated_by="origin"
    )
    np.testing.assert_allclose(losses(result), by_hand(range(49, 140, 10)), rtol=1e-9)
    assert result["energy"].dm_horizon == 1
    counts = [int(count) for count in re.findall(r"Left out (\d+)", " ".join(result.notes))]
    assert sum(counts) + 10 == 150


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"dated_by": None}, "dated_by must say"),
        ({"dated_by": "end"}, "'origin', 'target'"),
        ({"forecast": dict(enumerate(stack(LONG))), "dated_by": None}, "dated_by must say"),
        ({"realized": stack(SHORT)}, "realized has none"),
        ({"forecast": stack(LONG)[1:]}, "length 149 but realized has length 150"),
        ({"forecast": array(LONG, DATES + pd.Timedelta("16h"))}, "no date in common"),
        ({"forecast": array(LONG, DATES.tz_localize("UTC"))}, "time zone"),
        ({"forecast": array(LONG, np.arange(150))}, "dated by numbers"),
        ({"forecast": array(LONG, DATES.strftime("%d/%m/%Y"))}, "dates as text"),
        ({"forecast": LONG[::-1]}, "not sorted"),
        ({"realized": pd.concat([SHORT, SHORT[-3:]])}, "2020-07-28 repeated"),
        ({"forecast": RETURNS[["a", "b"]].rolling(30).corr()}, "'c' missing from model 'm'"),
        ({"forecast": LONG[["a", "b"]]}, "rows for 'c'"),
        ({"forecast": LONG.drop("c", level=1)}, "no rows for 'c'"),
        ({"forecast": np.ones((150, 2, 2))}, "2 assets, but realized has 3"),
        ({"forecast": LONG.reset_index()}, "set_index"),
        ({"realized": np.eye(3)}, r"\[matrix\] \* T"),
        ({"realized": np.eye(3).tolist()}, "whole matrix for each date"),
        ({"forecast": stack(LONG).T}, "moveaxis"),
        ({"forecast": np.ones((150, 2, 3, 3))}, "Tag draws"),
        ({"forecast": {"kind": "ensemble", "draws": stack(LONG)}}, "one forecast, not a series"),
        ({"forecast": []}, "empty"),
        ({"forecast": np.ones((150, 0, 0)), "realized": np.ones((150, 0, 0))}, "realized at row 10"),
        ({"forecast": [np.ones((2, 3))] * 150, "realized": [np.ones((2, 3))] * 150}, "not square"),
        ({"forecast": LONG * np.nan}, "No date has a forecast"),
        ({"horizon": 150}, "realized ends before"),
        ({"realized": SHORT.groupby(level=1).shift(-10)}, "pass it unshifted"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        run(**arguments)


def test_doubtful_mixtures_of_labelled_and_unlabelled_series_are_refused():
    with pytest.raises(InputError, match="model 'b' has none"):
        evaluate_forecasts({"a": LONG, "b": stack(LONG)}, SHORT, horizon=10, dated_by="origin")
    unnamed = dict(zip(DATES, stack(SHORT), strict=True))
    with pytest.raises(InputError, match="its order is unknown"):
        evaluate_forecasts({"a": LONG, "b": SHUFFLED}, unnamed, horizon=10, dated_by="origin")


def test_summer_time_cannot_thin_the_dates_in_silence():
    with pytest.raises(InputError, match="Put both in one zone"):
        run(array(LONG, DATES.tz_localize("Europe/London")), array(SHORT, DATES.tz_localize("UTC")))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"forecast": SHORT, "dated_by": "target"}, "'m' equal the outcome"),
        ({"horizon": 1}, "rolling window of 10 rows, but horizon is 1"),
        ({"horizon": 5, "realized": {date: SHORT.loc[date] for date in DATES}}, "rolling window of 10"),
        ({"realized": array(SHORT)[9::10]}, "horizon counts rows of realized"),
        ({"realized": SHORT.drop(DATES[70:75], level=0)}, "lacks 5 dates"),
    ],
)
def test_likely_mistakes_are_warned_of_and_noted(arguments, message):
    with pytest.warns(CorrscoreWarning, match=message) as shown:
        result = run(**arguments)
    assert [str(item.message) in result.notes for item in shown] == [True]


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_only_rolling_windows_look_like_them(scale):
    rng = np.random.default_rng(1)
    squares = pd.DataFrame(rng.standard_t(4, size=(600, 6)) ** 2 * scale)
    for window in (2, 5, 21, 63):
        assert rolling_window(squares.rolling(window).mean().dropna().to_numpy()) == window
    time = np.arange(600)[:, None]
    others = [
        squares,
        squares.ewm(span=20).mean(),
        np.sin(time / 3),
        time % 5 + squares / scale,
        time * 0 + 1,
    ]
    assert [rolling_window(np.asarray(series, dtype=float)) for series in others] == [1] * 5


@pytest.mark.parametrize("container", [np.array, list])
def test_a_gap_after_warm_up_fails_at_its_date(container):
    values = stack(LONG)
    values[100, 0, 1] = np.nan
    forecast = Labelled(container(values), None, None, DATES)
    with pytest.raises(BacktestError, match=r"model 'm'.*2020-05-20.*missing value") as caught:
        run(forecast)
    np.testing.assert_allclose(losses(caught.value.partial), by_hand(range(29, 100)), rtol=1e-9)
    with pytest.warns(CorrscoreWarning, match="Skipped 1 of 111"):
        result = run(forecast, on_error="skip")
    np.testing.assert_allclose(losses(result), by_hand([*range(29, 100), *range(101, 140)]), rtol=1e-9)


def test_a_forecast_that_cannot_be_inverted_is_named_only_where_that_matters():
    forecast = array(LONG)
    forecast[50] = [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]
    assert len(run(forecast)["energy"].origins) == 111
    with pytest.raises(InputError, match=r"model 'm'.*2020-03-11.*positive definite"):
        run(forecast, scores="qlike")


def test_one_series_or_an_array_with_a_model_axis():
    options = {"horizon": 10, "dated_by": "origin"}
    for single in (LONG, FORMS["dict"]):
        assert list(evaluate_forecasts(single, SHORT, **options).summary().index) == ["model"]
    both = xr.concat([array(LONG), array(SHORT)], pd.Index(["long", "short"], name="model"))
    found = evaluate_forecasts(both, SHORT, **options)["squared_frobenius"].scores
    np.testing.assert_allclose(found["short"], by_hand(range(29, 140), window=10), rtol=1e-9)


@pytest.mark.parametrize(("kind", "key"), [("point", "Q"), ("ensemble", "draws")])
def test_a_batch_keeps_the_names_in_its_assets_key(kind, key):
    y = np.array([[2, 1, 0], [1, 3, 0], [0, 0, 4.0]])
    realized = [pd.DataFrame(y, list("abc"), list("abc"))] * 4
    stack = np.array([y[::-1, ::-1] + np.eye(3)] * 4)
    batch = {"kind": kind, key: stack if kind == "point" else stack[:, None], "assets": list("cba")}
    result = evaluate_forecasts({"m": batch}, realized, scores="squared_frobenius")
    assert list(result["squared_frobenius"].scores["m"]) == [3] * 4
