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
    ],
)
def test_bad_options_are_refused(n, options, message):
    with pytest.raises(InputError, match=message):
        fluctuation_test(A[:n], B[:n], **options)
