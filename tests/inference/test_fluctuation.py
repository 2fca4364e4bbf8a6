import numpy as np
import pandas as pd
import pytest

from corrscore import CorrscoreWarning, InputError, fluctuation_test
from tests.inference import naive

A, B = np.random.default_rng(0).normal(size=(2, 129))


@pytest.mark.parametrize(
    ("window", "width", "h", "alpha", "critical"),
    [(0.5, 64, 5, 0.05, 2.779), (0.1 * 3, 39, 1, 0.1, 2.766), (np.float32(0.9), 116, 2, 1 - 0.95, 2.248)],
)
@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_matches_the_definition(window, width, h, alpha, critical, scale):
    d = A - B
    sigma = np.sqrt(naive.bartlett(d, h) * 129 / 128)
    expected = [d[at : at + width].sum() / sigma / np.sqrt(width) for at in range(130 - width)]
    result = fluctuation_test(A * scale, B * scale, window, h, alpha)
    np.testing.assert_allclose(result.statistics, expected, atol=1e-12)
    assert (result.critical_value, result.rejected) == (critical, False)


def test_a_good_spell_is_found_and_dated():
    dates = pd.date_range("2020-01-01", periods=129)
    result = fluctuation_test(pd.Series(A - 9 * (np.arange(129) >= 90), dates), B)
    assert result.rejected is True
    assert "the first model is better" in str(result)
    assert "2020-03-31 to 2020-05-08" in str(result)


def test_identical_losses():
    with pytest.warns(CorrscoreWarning, match="identical"):
        result = fluctuation_test(A, A)
    assert not result.rejected
    np.testing.assert_array_equal(result.statistics, np.zeros(91))


@pytest.mark.parametrize(
    ("n", "options", "message"),
    [
        (129, {"window": 0.25}, "0.1, 0.2, 0.3"),
        (129, {"alpha": 0.01}, "0.05, 0.1"),
        (4, {"window": 0.1}, "0 of"),
        (129, {"alpha": 1e-9, "calibrate": True}, "0.0001 or more"),
        (3, {"calibrate": True}, "needs 4"),
    ],
)
def test_bad_options_are_refused(n, options, message):
    with pytest.raises(InputError, match=message):
        fluctuation_test(A[:n], B[:n], **options)


# Giacomini and Rossi (2010), Table 1, two-sided, for windows of 0.1 to 0.9.
PUBLISHED = {
    0.05: [3.393, 3.179, 3.012, 2.890, 2.779, 2.634, 2.560, 2.433, 2.248],
    0.10: [3.170, 2.948, 2.766, 2.626, 2.500, 2.356, 2.252, 2.130, 1.950],
}


@pytest.mark.parametrize("alpha", PUBLISHED)
def test_every_critical_value_is_the_published_one(alpha):
    found = [fluctuation_test(A, B, tenths / 10, alpha=alpha).critical_value for tenths in range(1, 10)]
    assert found == PUBLISHED[alpha]


def test_calibrated_statistics_match_the_definition():
    d = A - B + (np.arange(129) > 70)
    path = np.cumsum(d - d.mean())
    first, last = sorted([path.argmin(), path.argmax()])
    inside = (np.arange(129) > first) & (np.arange(129) <= last)
    rest = d - np.where(inside, d[inside].mean(), d[~inside].mean())
    sigma = np.sqrt(129) / naive.ewc(rest + 1, 3)[0]
    result = fluctuation_test(d * 1e150, 0 * d, 0.25, 3, 0.07, calibrate=True)
    np.testing.assert_allclose(result.statistics, np.convolve(d, np.ones(32), "valid") / sigma / np.sqrt(32))
    assert f"p = {result.p_value:.4f}" in str(result)
    assert fluctuation_test(d, 0 * d).p_value is None


def test_the_calibrated_verdict_turns_at_the_p_value():
    p_value = fluctuation_test(A + 0.1, B, calibrate=True).p_value
    assert 0.03 < p_value < 0.9
    assert fluctuation_test(A + 0.1, B, alpha=p_value, calibrate=True).rejected
    assert not fluctuation_test(A + 0.1, B, alpha=p_value - 0.0005, calibrate=True).rejected


def test_calibration_holds_the_level_on_persistent_differences():
    draws, zero = naive.persistent(np.random.default_rng(0), (100, 100), 0.8)[:, 40:], np.zeros(60)
    assert np.mean([fluctuation_test(d, zero).rejected for d in draws]) > 0.7
    assert 0.01 <= np.mean([fluctuation_test(d, zero, calibrate=True).rejected for d in draws]) <= 0.1


@pytest.mark.parametrize("size", [4, 40, 1e9])
def test_a_change_of_leader_is_not_taken_for_persistence(size):
    assert fluctuation_test(A + size * np.sign(np.arange(129) - 63.5), B, calibrate=True).rejected


@pytest.mark.parametrize(("gap", "statistic", "p_value"), [(0, 0, 1), (0.1, np.inf, 0.001)])
def test_calibrated_differences_that_do_not_vary(gap, statistic, p_value):
    with pytest.warns(CorrscoreWarning, match="constant" if gap else "identical"):
        result = fluctuation_test(A + gap, A, calibrate=True)
    assert (set(result.statistics), result.p_value) == ({statistic}, p_value)
