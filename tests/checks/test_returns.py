import re

import numpy as np
import pandas as pd
import pytest
from arch.data import frenchdata

from corrscore.checks import cash_warnings, return_warnings
from corrscore.inputs import as_returns
from tests.checks.samples import clustered_returns

RETURNS = clustered_returns(400).set_axis(list("abcd"), axis=1)


def said(values, demean=False):
    return return_warnings(as_returns(values), demean)


@pytest.mark.parametrize("rows", [slice(7, 8), slice(0, 300), slice(None)])
@pytest.mark.parametrize(
    ("scale", "code", "kind"),
    [
        (100, -99.99, float),
        (100, -99.99, "float32"),
        (1, -999, float),
        (1, -99.99 / 100, float),
        (1, -66, float),
    ],
)
def test_a_code_is_named_and_its_remedy_works(rows, scale, code, kind):
    returns = scale * RETURNS
    returns.iloc[rows, 1] = code
    returns = returns.astype(kind)
    (sentence,) = said(returns)
    assert f"holds {code:g} in {len(returns[rows])} place" in sentence
    assert "asset 'b'" in sentence
    exec(re.search(r"missing: (.*)\.$", sentence)[1], {"returns": returns, "np": np})
    assert returns.isna().sum().tolist() == [0, len(returns[rows]), 0, 0]


def test_a_real_value_that_equals_a_code_is_none():
    points = (1e4 * RETURNS).round()
    points.iloc[:3, 0] = [-99, 99, -55]
    assert said(points) == []
    prices = 100 * (1 + RETURNS).cumprod()
    prices.iloc[0] = 99.99
    assert ["prices" in sentence for sentence in said(prices)] == [True]


@pytest.mark.parametrize("rows", [slice(None), slice(500, 800)])
def test_a_risk_free_rate_is_neither_prices_nor_gross_returns(rows):
    assert said(frenchdata.load().to_numpy()[rows]) == []


def test_a_wide_panel_with_gaps():
    rng = np.random.default_rng(0)
    panel = 0.01 * rng.normal(size=(200, 3000))
    panel[:, 2900] = 30 + panel[:, 2900].cumsum()
    panel[rng.random(panel.shape) < 0.1] = np.nan
    panel[:, 5], panel[:190, 6], panel[3, 1700] = np.nan, np.nan, -999
    before = panel.copy()
    code, prices = said(panel)
    assert "for asset 1700." in code
    assert "for asset 2900:" in prices
    np.testing.assert_array_equal(panel, before)


@pytest.mark.parametrize("scale", [1e-12, 1, 100, 1e12])
def test_prices_are_told_from_returns_at_any_scale(scale):
    def found(values, demean=True):
        return " ".join(said(values * scale, demean))

    prices = (1 + RETURNS).cumprod()
    assert (
        found(RETURNS) == found(np.log1p(RETURNS)) == found(1 + RETURNS) == found(RETURNS, demean=False) == ""
    )
    assert "gross returns" in found(1 + RETURNS, demean=False)
    assert "prices" in found(prices)
    assert "prices" in found(np.log(prices))
    assert "for asset 'b':" in found(RETURNS.assign(b=prices["b"]))


def codes(values):
    return [note.code for note in said(values, demean=True)]


@pytest.mark.parametrize("scale", [1, 100])
@pytest.mark.parametrize(
    "cash", [1e-4, np.repeat([1e-4, 1.1e-4, 0, 2e-4], 100), np.linspace(1e-4, 2e-4, 400)]
)
def test_cash_is_named(cash, scale):
    table = as_returns(scale * RETURNS.assign(cash=cash))
    (note,) = cash_warnings(table)
    assert "asset 'cash'" in note
    assert note.level == "warning"


def test_an_asset_that_is_only_quiet_is_no_cash():
    assert cash_warnings(as_returns(RETURNS.assign(d=1e-6 * RETURNS["d"]))) == []
    assert cash_warnings(as_returns(frenchdata.load().to_numpy())) == []


VOLUMES = RETURNS * 0 + np.random.default_rng(0).normal(0, 0.4, RETURNS.shape)
QUOTES = pd.concat({"Close": RETURNS, "Volume": VOLUMES}, axis=1)


@pytest.mark.parametrize(
    "table",
    [
        QUOTES,
        QUOTES.swaplevel(axis=1),
        QUOTES.set_axis([f"{ticker}.{field}" for field, ticker in QUOTES], axis=1),
        QUOTES.rename(columns={"Close": "Return", "Volume": "volume"}),
        QUOTES.rename(columns={"a": "LOW", "b": "OPEN"}).swaplevel(axis=1),
    ],
)
def test_volumes_are_named(table):
    (note,) = said(table)
    assert "hold volumes" in note
    assert note.lower().count("volume'") == 4


def test_several_prices_of_an_asset_are_named():
    (note,) = said(pd.concat({"Adj Close": RETURNS, "High": RETURNS}, axis=1))
    assert "several fields" in note
    assert "('High', 'a')" in note


def test_names_that_only_resemble_fields_pass():
    assert codes(RETURNS.set_axis(["Small High", "Small Low", "Volume", "LOW"], axis=1)) == []
    assert codes(RETURNS.set_axis(["LOW", "OPEN", "HIGH", "d"], axis=1)) == []
    assert codes(pd.concat({"Close": RETURNS}, axis=1)) == codes(RETURNS.add_suffix(".Close")) == []


@pytest.mark.parametrize("filling", [0, np.nan])
def test_weekends_of_some_assets_are_named(filling):
    returns = RETURNS.set_axis(pd.date_range("2018-01-01", periods=400))
    returns.loc[returns.index.day_of_week > 4, ["b", "c"]] = filling
    (note,) = said(returns)
    assert "on every Saturday or Sunday (from 2018-01-06) for assets 'b', 'c'" in note
    assert "on 2 rows of every 7 (from row 5) for assets 1, 2" in said(returns.to_numpy())[0]
    returns.loc[returns.index.day_of_week > 4] = filling
    assert said(returns) == []


def test_thin_trading_and_late_listings_are_no_weekends():
    rng = np.random.default_rng(0)
    panel = rng.normal(size=(300, 2000)) * (rng.random((300, 2000)) < np.linspace(0.02, 1, 2000))
    panel[:280, -200:] = np.nan
    assert codes(panel) == []
