"""`extend`, for the morning after."""

import pickle

import numpy as np
import pandas as pd
import pytest

import corrscore as cs
from tests.evaluation.studies import assert_same_evaluation, panel, recent, sample, study
from tests.evaluation.test_saving import FORMAT_1

RETURNS = panel(160)
MODELS = {"a": sample, "b": recent}


def test_one_new_day_calls_a_model_twice_and_none_once():
    calls = []

    def counted(history):
        calls.append(history.index[-1])
        return history.cov()

    options = {"step": 1, "diagnostics": True}
    earlier = study(counted, RETURNS[:-1], **options)
    calls.clear()
    later = study(counted, RETURNS, extend=pickle.loads(pickle.dumps(earlier)), **options)
    assert calls == list(RETURNS.index[[148, 149]])
    assert_same_evaluation(study(counted, RETURNS, extend=later, **options), later)
    assert len(calls) == 3
    assert_same_evaluation(later, study(counted, RETURNS, **options))


def test_under_a_universe_new_rows_may_bring_new_assets():
    returns = RETURNS.copy()
    returns.iloc[:100, 1] = np.nan
    options = {"universe": "available", "diagnostics": True}
    earlier = study(MODELS, returns[:100].drop(columns="gold"), **options)
    found, whole = study(MODELS, returns, extend=earlier, **options), study(MODELS, returns, **options)
    assert found.n_assets.tolist() == whole.n_assets.tolist() == [3] * 10 + [4] * 2
    pd.testing.assert_frame_equal(found.summary(), whole.summary(), check_exact=True)
    pd.testing.assert_frame_equal(found.portfolios(), whole.portfolios(), rtol=1e-12)
    np.testing.assert_equal(found._study.error_maps(), whole._study.error_maps())
    assert found.notes == whole.notes
    with pytest.raises(cs.InputError, match="'gold', which would have been scored from 2020-02-25"):
        study(MODELS, RETURNS, extend=earlier, **options)


def test_the_models_and_assets_may_come_in_another_order_and_returns_may_differ_by_rounding():
    found = study(
        dict(reversed(MODELS.items())), (1 + RETURNS.iloc[:, ::-1]) - 1, extend=study(MODELS, RETURNS[:99])
    )
    pd.testing.assert_frame_equal(found.summary()[::-1], study(MODELS, RETURNS).summary(), rtol=1e-9)


def test_directions_that_tie_do_not_pass_for_another_model():
    def diagonal(history):
        return history.cov() * np.eye(4)

    found = study(
        diagonal, RETURNS.iloc[:, ::-1], breakdown=True, extend=study(diagonal, RETURNS[:99], breakdown=True)
    )
    pd.testing.assert_frame_equal(found.summary(), study(diagonal, RETURNS).summary())


def revised(value):
    returns = RETURNS.copy()
    returns.iloc[[20, 60], 2] = value
    return returns


@pytest.mark.parametrize(
    ("models", "returns", "message"),
    [
        (MODELS, revised(0.0), "revised since, in 2 rows, the first at 2020-01-29"),
        (MODELS, revised(np.nan), "revised since"),
        (MODELS, RETURNS[1:], "the row that was 2020-01-01 is now 2020-01-02"),
        (MODELS, RETURNS[:110], "it had 120 rows"),
        (MODELS, RETURNS.reset_index(drop=True), "with dates"),
        (MODELS, RETURNS.iloc[:, 1:], "'oil' is gone"),
        (MODELS, RETURNS.assign(tin=RETURNS["oil"][::-1].to_numpy()), "only a universe"),
        ({"a": sample}, RETURNS, "the models were 'a', 'b'"),
        ({"a": sample, "b": sample}, RETURNS, "'b' now gives other scores at origin 2020-06-02"),
    ],
)
def test_what_has_changed_is_named(models, returns, message):
    with pytest.raises(cs.InputError, match=message):
        study(models, returns, extend=study(MODELS, RETURNS[:120]))


@pytest.mark.parametrize(
    ("earlier", "message"),
    [
        (lambda: cs.load_evaluation(FORMAT_1), r"stored by corrscore 0\.2\.0"),
        (lambda: study(MODELS, RETURNS).between(end="2020-05"), "a part"),
        (lambda: cs.evaluate_forecasts([np.eye(2)] * 3, [np.ones((2, 2))] * 3), "not from walk_forward"),
        (lambda: study(MODELS, RETURNS, horizon=[10, 20]), "horizon was 10, 20, and is now 10"),
        (lambda: "study.corrscore", "load_evaluation"),
    ],
)
def test_what_cannot_be_extended_says_why(earlier, message):
    with pytest.raises(cs.InputError, match=message):
        study(MODELS, RETURNS, extend=earlier())
