import numpy as np
import pandas as pd
import pytest

from corrscore import CorrscoreWarning, InputError, matrix_energy_score
from rbridge._wording import messages_for_r
from tests.scores.naive import A, B, Y, energy, ensemble, isotropic, mixture

BROKEN = A * np.where(np.eye(4, k=1), np.nan, 1)


def test_kind_in_any_case_and_notes_beside_it():
    assert matrix_energy_score({"kind": "Point", "Q": A, "model": "dcc"}, Y) == matrix_energy_score(A, Y)


def test_probabilities_within_half_a_percent_are_renormalised():
    value = matrix_energy_score(mixture([0.7, 0.295], [A, B]), Y)
    assert value == pytest.approx(energy([A, B], Y, [0.7 / 0.995, 0.295 / 0.995]), rel=1e-13)


def test_components_and_draws_may_be_iterators():
    expected = pytest.approx(energy([A, B], Y), rel=1e-13)
    assert (
        matrix_energy_score({"kind": "mixture", "components": zip([0.5] * 2, [A, B], strict=True)}, Y)
        == expected
    )
    table = np.array([(0.5, A), (0.5, B)], dtype=object)
    assert matrix_energy_score({"kind": "mixture", "components": table}, Y) == expected
    assert matrix_energy_score(ensemble({"a": A, "b": B}.values()), Y) == expected


def test_labelled_draws_are_aligned_with_each_other():
    order = [2, 0, 3, 1]
    draws = [pd.DataFrame(A), pd.DataFrame(B).loc[order, order]]
    assert matrix_energy_score(ensemble(draws), Y) == pytest.approx(energy([A, B], Y), rel=1e-13)


def test_weights_beside_an_ensemble_are_not_dropped_in_silence():
    with pytest.warns(CorrscoreWarning, match="'weights', which the kind 'ensemble' ignores"):
        matrix_energy_score({**ensemble([A, B]), "weights": [0.9, 0.1]}, Y)


@pytest.mark.parametrize(
    ("forecast", "y", "message"),
    [
        (A, 2 * Y, "forecast is a correlation matrix.*y is a covariance"),
        (2 * A, Y, "forecast is a covariance matrix, but y is a correlation"),
        ([2 * A, A], [2 * Y] * 2, "forecast at date 1 is a correlation"),
    ],
)
def test_mixed_units_warn_once_at_the_callers_line(forecast, y, message):
    with pytest.warns(CorrscoreWarning, match=message) as caught:
        matrix_energy_score(forecast, y)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("forecast", "y", "message"),
    [
        ({"Q": A}, Y, "no 'kind'.*'point', 'mixture'"),
        ({"kind": "gaussian", "Q": A}, Y, "unknown.*'isotropic_gaussian_mixture', 'ensemble'"),
        ({"kind": "point", "q": A}, Y, r"no 'Q' \(it has 'kind', 'q'\)"),
        (mixture([0.7, 0.29], [A, B]), Y, "sum to 0.99"),
        (mixture([1.1, -0.1], [A, B]), Y, "probability of component 1 of forecast is -0.1"),
        (mixture([np.nan], [A]), Y, "probability of component 0"),
        (mixture([A], [1]), Y, "probability of component 0"),
        (mixture([], []), Y, "Pass a list of"),
        (mixture([1], [[A, B]]), [Y, Y], "one K×K matrix"),
        (mixture([0.5, 0.5], [A, BROKEN]), Y, r"component 1, entry \[0, 1\]"),
        ({"kind": "mixture", "components": [(1, A, 0.1)]}, Y, "isotropic_gaussian_mixture"),
        (isotropic([1], [A], [-0.1]), Y, "sigma of component 0"),
        (ensemble([]), Y, "empty"),
        (ensemble(A), Y, "One matrix is a 'point'"),
        (ensemble([[A, A], [A, BROKEN]]), [Y, Y], r"date 1, draw 1, entry \[0, 1\]"),
        ({**ensemble([A]), "assets": ["a"]}, Y, "list of 4 names"),
        (np.array([A, B]), Y, "tag them as an ensemble"),
        ({"kind": "point", "Q": [A]}, Y, "tag them as an ensemble"),
        (ensemble([[A, B]]), Y, "ensembles for 1"),
        ([ensemble([A])], Y, "list of forecasts"),
        (A, [Y] * 4, "one forecast, but y is a stack of 4"),
        (ensemble([A, B]), [Y, Y], "one forecast, but y is a stack of 2"),
        ([A], [Y, Y], "covers 1 date, but y covers 2"),
        ([ensemble([A])] * 3, [Y, Y], "covers 3 dates"),
        (np.array([[A, B]] * 2), [Y, Y], "Tag draws as kind 'ensemble'"),
        ([ensemble([A]), [A, B]], [Y, Y], "forecast at date 1 is a stack"),
        ([A, A], [Y, BROKEN], "y has a missing value.*date 1"),
        ([[A]], [[Y]], "y has 4 axes"),
    ],
)
def test_refusals(forecast, y, message):
    with pytest.raises(InputError, match=message):
        matrix_energy_score(forecast, y)


def test_messages_for_r_count_from_one():
    with messages_for_r(), pytest.raises(InputError, match=r"draw 2, entry \[1, 2\]"):
        matrix_energy_score(ensemble([A, BROKEN]), Y)


@pytest.mark.parametrize("key", ["ens_w", "W", "member_weights", "Probability", "sd", "names", "Q"])
def test_any_key_that_looks_as_if_it_mattered_is_named(key):
    with pytest.warns(CorrscoreWarning, match=f"'{key}', which the kind 'ensemble' ignores"):
        matrix_energy_score({**ensemble([A, B]), key: [0.9, 0.1]}, Y)


def test_notes_beside_a_forecast_pass_in_silence():
    notes = {
        "window": 252,
        "loglik": -3.5,
        "weighting": "exponential",
        "converged": True,
        "params": [0.1, 0.8],
    }
    assert matrix_energy_score({**ensemble([A, B]), **notes}, Y) == matrix_energy_score(ensemble([A, B]), Y)
