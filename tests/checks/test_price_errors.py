import numpy as np
import pytest

from corrscore.checks import ScoreColumn, find_price_errors, price_error_notes
from corrscore.inputs import as_returns
from tests.checks.samples import clustered_returns

RETURNS = clustered_returns(400).set_axis(list("abcd"), axis=1)


def planted(*factors, row=200):
    """The price of 'b' is multiplied by each factor in turn, from one row to the next."""
    returns = RETURNS.copy()
    rows = slice(row, row + len(factors))
    returns.iloc[rows, 1] = (1 + returns.iloc[rows, 1]) * np.array(factors) - 1
    return returns


def places(values, **options):
    found = find_price_errors(np.asarray(values), **options)
    return list(zip(found.rows.tolist(), found.assets.tolist(), strict=True))


@pytest.mark.parametrize("convert", [np.asarray, np.log1p, lambda x: 100 * x, lambda x: 1e4 * np.log1p(x)])
@pytest.mark.parametrize("factor", [2 / 3, 1 / 2, 1 / 3, 1 / 20, 1 / 37, 2, 10])
@pytest.mark.parametrize("row", [0, 200, 399])
def test_a_split_is_found_in_any_kind_of_returns(convert, factor, row):
    assert places(convert(planted(factor, row=row))) == [(row, 1)]
    assert places(convert(RETURNS)) == []


@pytest.mark.parametrize("factors", [(100, 0.01), (0.01, 100), (0.5, 1, 1, 2)])
def test_a_wrong_price_is_found_with_its_return_to_the_right_one(factors):
    assert places(planted(*factors)) == [(200, 1), (199 + len(factors), 1)]


def test_a_crash_is_told_by_its_ratio_or_its_aftershocks():
    assert places(planted(0.45)) == places(planted(0.5, 0.92, 1.1, 0.95)) == []


def test_real_crashes_are_no_errors():
    datasets = pytest.importorskip("skfolio.datasets")
    returns = datasets.load_sp500_dataset().pct_change()
    assert returns.loc["2000-09-29", "AAPL"] < -0.51
    assert places(returns) == []


def test_gaps_codes_and_total_losses_are_none():
    returns = planted(0.5)
    returns.iloc[[195, 201], 1] = np.nan
    returns.iloc[[50, 90, 130, 170], 2] = [-99.99, -0.9999, np.inf, -1]
    returns["d"] = np.nan
    assert places(returns) == [(200, 1)]


def test_returns_that_are_declared_percent_are_read_so():
    assert places(planted(0.5), percent=True) == []


def note(on_touched, elsewhere, first=0):
    """The second model loses by so much at the 3 origins that reach row 200, and at the other 7."""
    table = as_returns(planted(0.01, 100))
    starts = first + 30 * np.arange(10)
    gaps = np.where((starts <= 200) & (starts + 90 > 200), on_touched, elsewhere)
    score = ScoreColumn("qlike", np.column_stack([np.zeros(10), gaps]))
    return price_error_notes(table, find_price_errors(table.values), starts, starts + 90, [score])


def test_the_share_of_the_margin_sets_the_level():
    (decisive,) = note(7, 1)
    assert (decisive.code, decisive.level) == ("price_errors", "warning")
    assert "'b' -99% at 2015-10-08 and +" in decisive
    assert "3 of 10 origins, which give 75% of the leader's margin on 'qlike'" in decisive
    (harmless,) = note(1, 1)
    assert harmless.level == "caution"
    assert "30%" in harmless
    assert note(0, 0)[0].level == "caution"


def test_rows_that_the_run_never_used_get_no_note():
    assert note(7, 1, first=202) == []
