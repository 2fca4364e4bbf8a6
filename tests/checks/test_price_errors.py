import numpy as np
import pytest

import corrscore as cs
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


def note(on_touched, elsewhere):
    """The second model loses by so much at the 3 origins that meet a wrong price, and at the other 7."""
    table = as_returns(planted(0.01, 100))
    errors = find_price_errors(table.values).described(table, np.ones(2, dtype=bool))
    touched = np.arange(10) < 3
    losses = np.column_stack([np.zeros(10), np.where(touched, on_touched, elsewhere)])
    return price_error_notes(errors, touched, [ScoreColumn("qlike", losses)])[0]


def test_the_share_of_the_margin_sets_the_level():
    decisive = note(7, 1)
    assert (decisive.code, decisive.level) == ("price_errors", "warning")
    assert "'b' -99% at 2015-10-08 and +" in decisive
    assert "3 of 10 origins, which give 75% of the leader's margin on 'qlike'" in decisive
    assert "30%" in note(1, 1)
    assert note(1, 1).level == note(0, 0).level == "caution"


def backtest(returns, models=("month", "quarter"), **options):
    rows = {"month": 21, "quarter": 63}
    models = {name: lambda history, name=name: history.tail(rows[name]).cov() for name in models}
    return cs.walk_forward(returns, models, 10, window=63, target="covariance", scores="qlike", **options)


def noted(result):
    return [(note, note.level) for note in result.notes if note.code == "price_errors"]


@pytest.mark.filterwarnings("ignore::corrscore.CorrscoreWarning")
def test_the_note_follows_a_study_that_is_extended_cut_joined_and_saved(tmp_path):
    returns = planted(0.01, 100)
    whole = backtest(returns)
    assert [level for _, level in noted(whole)] == ["warning"]
    # The wrong price is the last row, and the return from it is still to come.
    earlier = backtest(returns[:201])
    assert backtest(returns, extend=earlier).notes == whole.notes
    alone = [backtest(returns, [name]) for name in ("month", "quarter")]
    assert noted(whole.select("month")) == noted(alone[0]) != noted(whole)
    assert noted(cs.combine(*alone)) == noted(whole)
    whole.save(tmp_path / "study")
    assert noted(cs.load_evaluation(tmp_path / "study").select("month")) == noted(alone[0])


def test_errors_that_the_run_never_met_get_no_note():
    assert noted(backtest(planted(0.5, row=399))) == []
    members = RETURNS.notna()
    members.iloc[150:300, 1] = False
    assert noted(backtest(planted(0.5), universe=members)) == []
