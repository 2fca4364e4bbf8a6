import re

import numpy as np
import pytest
from arch.data import frenchdata

from corrscore.checks import return_warnings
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
