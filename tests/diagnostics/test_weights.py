import numpy as np
import pandas as pd
import pytest

import corrscore as cs
from tests.diagnostics.naive import NAMES, assert_as_by_loop, by_loop, panel, rolling_cases, run

RETURNS = panel(200)
SPREAD = pd.Series({"d": -1.5, "b": 1.5})
FULL = SPREAD.reindex(NAMES, fill_value=0)
TABLE = pd.DataFrame(np.random.default_rng(1).normal(size=(29, 3)), RETURNS.index[::7], list("eca"))


def figures(weights, returns=RETURNS, **options):
    return (
        run(returns, diagnostics=False, portfolios={"own": weights}, **options).portfolios().loc[("m", "own")]
    )


def test_long_short_weights_a_table_and_a_function_equal_a_plain_loop():
    own = {"spread": SPREAD, "table": TABLE, "rule": lambda h: (1 / h.sum())[::-1]}

    def held(h, origin):
        return {"spread": SPREAD, "table": TABLE.loc[:origin].iloc[-1], "rule": 1 / h.sum()}

    assert_as_by_loop(run(RETURNS, portfolios=own), by_loop(rolling_cases(RETURNS), held))


FORMS = {
    "array": FULL.to_numpy(),
    "list": FULL.tolist(),
    "unnamed series": pd.Series(FULL.to_numpy()),
    "dict": SPREAD.to_dict(),
    "no weight on a stranger": {**SPREAD.to_dict(), "z": 0},
    "column": SPREAD.to_frame("weight"),
    "row": SPREAD.to_frame().T,
    "one date": SPREAD.to_frame(RETURNS.index[0]).T,
    "one date in a column": SPREAD.to_frame(RETURNS.index[0]).T.reset_index(names="date"),
    "column of assets": SPREAD.reset_index(),
    "table with gaps": pd.DataFrame([SPREAD] * 200, RETURNS.index).assign(a=np.nan),
    "undated table": np.tile(FULL, (200, 1)),
    "function to array": lambda h: FULL.to_numpy(),
    "function to series": lambda h: SPREAD,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same(form):
    pd.testing.assert_series_equal(figures(FORMS[form]), figures(SPREAD))


@pytest.mark.parametrize(("returns", "kind"), [(RETURNS, pd.DataFrame), (RETURNS.to_numpy(), np.ndarray)])
def test_a_function_gets_its_own_copy_once_a_date(returns, kind):
    seen = []

    def rule(h):
        seen.append(type(h))
        h *= 0
        return np.ones(5)

    result = run(returns, portfolios={"own": rule})
    assert seen == [kind] * 14
    assert result.summary().equals(run(returns).summary())


each_form = pytest.mark.parametrize(
    "form",
    [lambda w: w, lambda w: w.reindex(NAMES, fill_value=0).to_numpy(), lambda w: lambda h: w],
    ids=["series", "array", "function"],
)


@each_form
def test_a_tenth_of_the_weight_on_an_absent_asset_is_left_out_with_a_note(form):
    returns = RETURNS.copy()
    returns.iloc[150:, 3] = np.nan
    weights = pd.Series({"d": -0.3, "b": 2.7})
    result = run(returns, universe="available", portfolios={"own": form(weights)})
    ratios, expected = by_loop(rolling_cases(returns), lambda h, origin: {"own": weights})
    if not callable(form(weights)):
        # Given weights are never traded, whatever the data lack.
        expected.loc["own", "turnover"] = 0
    assert_as_by_loop(result, (ratios, expected))
    (note,) = result.calibration().notes
    assert "At 5 dates the portfolio 'own' has weight on absent assets, up to 0.3" in note


@each_form
def test_a_hedge_that_lacks_a_leg_is_not_measured(form):
    returns = RETURNS.copy()
    returns.iloc[150:, 3] = np.nan
    result = run(returns, universe="available", portfolios={"own": form(SPREAD)})
    pd.testing.assert_series_equal(result.portfolios().loc[("m", "own")], figures(SPREAD, RETURNS[:150]))
    (note,) = result.calibration().notes
    assert f"'own' is not measured at 5 of 14 dates, first at {RETURNS.index[149].date()}" in note


def test_dates_before_a_table_and_in_cash_have_no_ratio():
    table = pd.DataFrame([FULL, 0 * FULL], RETURNS.index[[100, 170]])
    result = run(RETURNS, portfolios={"own": table, "always": SPREAD})
    *_, own, always = result._diagnostics.ratios("m")
    np.testing.assert_array_equal(own, np.where((np.arange(14) > 4) & (np.arange(14) < 12), always, np.nan))
    assert result.portfolios().loc[("m", "own"), "leverage"] == pytest.approx(3 * 7 / 9)
    assert "'own' holds none of the scored assets at 7 dates" in result.calibration().notes[0]


@pytest.mark.parametrize(("dated_by", "first"), [("origin", 0), ("target", 2)])
def test_a_table_is_read_at_the_origin_and_not_at_the_outcome(dated_by, first):
    dates = RETURNS.index[:8]
    realized = {date: RETURNS[20 * at : 20 * at + 20].cov() for at, date in enumerate(dates)}
    table = pd.DataFrame({"a": np.arange(1.0, 9)}, dates)
    forecasts = dict.fromkeys(dates, RETURNS.cov())
    result = cs.evaluate_forecasts(
        forecasts, realized, horizon=2, dated_by=dated_by, portfolios={"own": table}
    )
    leverage = result._diagnostics.values["leverage"][:, 0, -1]
    np.testing.assert_array_equal(leverage, [np.nan] * first + [1, 2, 3, 4, 5, 6])


def test_the_settings_tell_portfolios_apart():
    tables = [TABLE, TABLE * 2, TABLE.shift(1, freq="B"), TABLE[list("ace")]]
    settings = [
        run(RETURNS, portfolios={"own": each})._study.settings.shown()["portfolio own"] for each in tables
    ]
    assert len(set(settings)) == 3
    assert settings[0] == settings[3]


@pytest.mark.parametrize(
    ("portfolios", "message"),
    [
        ({"own": {"a": 1, "z": 1}}, "portfolio 'own' has weights for 'z', which returns lacks"),
        ({"own": TABLE.assign(z=1)}, "weights for 'z'"),
        ({"own": lambda h: {"z": 1}}, "the result of portfolio 'own' has weights for 'z'"),
        ({"own": [1, 2]}, "2 weights, but returns has 5 assets"),
        ({"own": {"a": np.nan}}, "for asset 'a'"),
        ({"own": TABLE * np.inf}, "infinite"),
        ({"own": np.zeros(5)}, "no weight on any asset"),
        ({"own": pd.Series([1, 2], ["a", "a"])}, "'a' more than once"),
        ({"own": lambda h: None}, "the result of portfolio 'own' is None"),
        ({"own": lambda h: h}, r"has shape \(5, 5\)"),
        ({"own": lambda h: 1 / 0}, "portfolio 'own' failed on the forecast: ZeroDivisionError"),
        ({"own": {"a": [1, 2]}}, "one weight for each asset"),
        ({"own": {TABLE.index[0]: [1, 0, 0, 0, -1]}}, "need a table with a row for each date"),
        ({"own": RETURNS["a"]}, "has dates where it should name assets"),
        ({"own": RETURNS.stack()}, "has dates where it should name assets"),
        ({"own": RETURNS[:9].T}, "has a row for each asset"),
        ({"own": pd.DataFrame({"p": SPREAD, "q": -SPREAD})}, "give each its own name"),
        ({"min_variance": SPREAD}, "Rename yours"),
        (SPREAD, "Give each portfolio a name"),
        (SPREAD.to_dict(), "Give each portfolio a name"),
    ],
)
def test_bad_weights_are_named(portfolios, message):
    with pytest.raises(cs.InputError, match=message):
        run(RETURNS, portfolios=portfolios)


def test_named_weights_need_named_assets():
    with pytest.raises(cs.InputError, match="names its assets, but returns does not"):
        figures(SPREAD, RETURNS.to_numpy())
