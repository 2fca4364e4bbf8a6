import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats import multivariate

from corrscore import CorrscoreWarning, InputError, giacomini_white
from tests.inference import naive

A, B, X, Y = naive.persistent(np.random.default_rng(0), (4, 120))


def definition(d, instruments, h):
    z = np.column_stack([np.ones(len(d)), instruments]) * d[:, None]
    statistic = len(d) * z.mean(axis=0) @ np.linalg.solve(naive.bartlett(z, h), z.mean(axis=0))
    return pytest.approx((statistic, stats.chi2.sf(statistic, z.shape[1]), z.shape[1]), rel=1e-9)


def fields(result):
    return result.statistic, result.p_value, result.df


@pytest.mark.parametrize("h", [1, 2, 9])
@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_matches_the_definition_at_any_scale(h, scale):
    d = A - B
    assert fields(giacomini_white(A * scale, B * scale, h=h)) == definition(d[h:], d[:-h], h)
    given = giacomini_white(A * scale, B * scale, np.column_stack([X * scale, (Y + 1e4) / scale]), h)
    assert fields(given) == definition(d, np.column_stack([X, Y]), h)


@pytest.mark.parametrize(
    "form", [pd.Series(X), pd.DataFrame({"x": X}), {"x": X}, X.tolist(), np.column_stack([np.ones(120), X])]
)
def test_forms_of_instruments(form):
    assert fields(giacomini_white(A, B, form)) == definition(A - B, X, 1)


def test_collinear_instruments_count_once():
    with pytest.warns(CorrscoreWarning, match="2 df and not 3"):
        assert fields(giacomini_white(A, B, np.column_stack([X > 0, X <= 0]))) == definition(A - B, X > 0, 1)


def test_differences_that_do_not_vary():
    with pytest.warns(CorrscoreWarning, match="identical"):
        assert fields(giacomini_white(A, A)) == (0, 1, 2)
    with pytest.warns(CorrscoreWarning, match="constant"):
        assert fields(giacomini_white(A + 0.1, A)) == pytest.approx((119, 0, 1))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((A, B, X[1:]), "instruments has length 119"),
        ((A, B, np.where(np.arange(120) == 3, np.nan, X)), "instruments has a missing.*position 3"),
        ((A, B, np.eye(120)), "too few"),
        ((A, B, None, 60), "too few"),
        ((pd.Series(A), B, pd.Series(X, index=range(1, 121))), "same index"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        giacomini_white(*arguments)


def test_without_overlap_the_calibrated_test_is_hotellings():
    moments = np.column_stack([np.ones(120), X, Y]) * (A - B)[:, None]
    expected = multivariate.test_mvmean(moments)
    result = giacomini_white(A, B, np.column_stack([X, Y]), calibrate=True)
    assert fields(result) == pytest.approx((expected.t2, expected.pvalue, 3))
    assert "T-squared" in str(result)


def test_calibration_holds_the_level_under_overlap():
    shocks, zero = np.random.default_rng(0).normal(size=(500, 254)), np.zeros(250)
    draws = [np.convolve(each, np.ones(5), "valid") for each in shocks]
    plain, calibrated = (
        np.mean([giacomini_white(d, zero, h=5, calibrate=flag).p_value < 0.05 for d in draws])
        for flag in (False, True)
    )
    assert 0.025 <= calibrated <= 0.08 < plain
    state = np.arange(250) % 100 < 50
    assert giacomini_white(draws[0] + 4 * state - 2, zero, state, 5, calibrate=True).p_value < 0.01


def test_the_calibrated_test_needs_more_cosines_than_moments():
    with pytest.raises(InputError, match="too few"):
        giacomini_white(A, B, h=35, calibrate=True)
