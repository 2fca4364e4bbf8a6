"""Features put to one another's results."""

import numpy as np
import pandas as pd
import pytest

import corrscore as cs
from tests.evaluation.studies import panel, recent, sample, shrunk, study
from tests.release.plain import RELEASES

pytestmark = pytest.mark.filterwarnings("ignore::corrscore.CorrscoreWarning")

RETURNS = panel(160)


def codes(result):
    return [note.code for note in result.notes if note.level == "warning"]


def test_runs_on_data_of_two_lengths_can_be_combined_and_then_selected():
    short = study({"a": sample}, RETURNS[:140], diagnostics=True)
    both = cs.combine(short, study({"b": recent}, RETURNS, diagnostics=True))
    alone = study({"b": recent}, RETURNS[:140], diagnostics=True)
    pd.testing.assert_frame_equal(both.select(["b"]).portfolios(), alone.portfolios())
    pd.testing.assert_frame_equal(both.select(["b"]).table, alone.summary())


@pytest.mark.parametrize(
    "path", sorted(RELEASES[-1].glob("evaluation_*.corrscore")), ids=lambda path: path.stem
)
def test_a_study_of_an_earlier_release_can_be_tuned(path):
    opened = cs.load_evaluation(path)
    result = next(iter(opened.values()))
    losses = result.to_frame().to_numpy()
    ended = result.origins[:, None] >= result.origins + result.horizon + result.purge_gap
    expected = [row[losses[known].sum(axis=0).argmin()] for row, known in zip(losses, ended, strict=True)]
    found = next(iter(opened.tuned(warmup=2).values())).scores["tuned"]
    np.testing.assert_array_equal(found, np.array(expected)[ended.sum(axis=1) >= 2])


def test_the_ends_of_outcomes_move_with_the_rows_of_a_combined_run():
    run = study(sample, RETURNS)._study
    np.testing.assert_array_equal(run.shifted(30).outcome_ends, np.arange(79, 190, 10))


def test_tuning_keeps_the_warning_on_a_leak_that_its_shorter_sample_would_hide():
    returns = panel(300)
    ahead = {returns.index[row]: returns[row - 3 : row + 6].cov() for row in range(39, 295)}
    whole = study({"leak": cs.stored(ahead, dated_by="origin"), "fair": sample}, returns, horizon=5)
    assert codes(whole) == codes(whole.tuned()) == codes(whole.tuned(warmup=1)) == ["own_outcome"]


def test_a_tuned_study_says_how_to_extend_it():
    models = {"a": sample, "b": shrunk}
    with pytest.raises(cs.InputError, match="and tune it again"):
        study(models, RETURNS, extend=study(models, RETURNS[:140]).tuned(warmup=2))


class Projected:
    def get_params(self, deep=True):
        return {"investment_horizon": 5} if deep else {}

    def fit(self, history):
        self.covariance_ = history.cov().to_numpy()
        return self


def test_the_warning_on_an_estimator_follows_it():
    whole = study({"a": sample, "b": Projected()}, RETURNS)
    assert codes(whole) == ["investment_horizon"]
    assert codes(whole.select(["a"])) == []
    assert whole.select({"b": "c"}).notes == study({"c": Projected()}, RETURNS).notes
    assert cs.combine(whole.select(["a"]), whole.select(["b"])).notes == whole.notes


FORMS = {
    "path": lambda matrix, by: {"kind": "path", "steps": [matrix] * 9 + [by * matrix]},
    "ensemble": lambda matrix, by: {"kind": "ensemble", "draws": [matrix, by * matrix]},
    "factor": lambda matrix, by: {
        "kind": "factor",
        "loadings": np.ones((4, 1)),
        "factor_covariance": by * matrix[:1, :1],
        "specific_variance": matrix.diagonal(),
    },
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_a_revised_stored_forecast_of_any_kind_is_refused(form):
    def model(by):
        series = {
            date: form(RETURNS[:date].cov().to_numpy(), by if date == RETURNS.index[59] else 1)
            for date in RETURNS.index[39:]
        }
        return cs.stored(series, dated_by="origin")

    earlier = study(model(1), RETURNS[:140])
    assert len(study(model(1), RETURNS, extend=earlier).n_assets) == 12
    with pytest.raises(cs.InputError, match=r"another stored forecast at .*2020-03-24"):
        study(model(1.01), RETURNS, extend=earlier)


def test_a_pandas_series_of_matrices_is_told_of_realized_series():
    with pytest.raises(cs.InputError, match="realized_series"):
        study(sample, pd.Series([np.eye(2)] * 160, RETURNS.index))
