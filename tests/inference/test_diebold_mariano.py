import mpmath
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from corrscore import CorrscoreWarning, InputError, diebold_mariano
from corrscore.inference import mean_with_error
from corrscore.inference._student import normal_score, score_to_cosine
from tests.inference import naive

T = np.arange(60.0)
A, B = 2 + np.sin(T * T) + np.sin(T / 5) / 2, 2 + np.cos(T * T * T)
every_estimator = pytest.mark.parametrize("estimator", ["acf", "bartlett", "ewc"])


# forecast::dm.test(a, b, alternative, h, power = 1, varestimator)
@pytest.mark.parametrize(
    ("h", "estimator", "alternative", "statistic", "p_value"),
    [
        (1, "acf", "two-sided", -0.362903877968093, 0.717973604226369),
        (4, "acf", "less", -0.33762436279633, 0.368422289320896),
        (4, "bartlett", "greater", -0.355931197767348, 0.638419177730682),
        (25, "bartlett", "two-sided", -0.29095872495168, 0.772103281126637),
    ],
)
def test_answers_of_r(h, estimator, alternative, statistic, p_value):
    result = diebold_mariano(A - 7, B - 7, h, estimator, alternative=alternative)
    assert (result.statistic, result.p_value) == pytest.approx((statistic, p_value), abs=1e-12)
    assert (result.n, result.h, result.df, result.varestimator) == (60, h, 59, estimator)


@pytest.mark.parametrize(
    ("n", "h", "phi"),
    [(20, 1, 0), (77, 1, 0.8), (250, 1, -0.5), (250, 1, 0.8), (1000, 1, 0), (1000, 21, 0.9)],
)
def test_ewc_matches_its_definition(n, h, phi):
    d = naive.persistent(np.random.default_rng(n), n, phi) + 0.1
    t, df = naive.ewc(d, h)
    result = diebold_mariano(d, np.zeros(n), h, "ewc")
    assert result.df == df
    assert (result.statistic, result.p_value) == pytest.approx((t, 2 * stats.t.sf(abs(t), df)), rel=1e-11)


@pytest.mark.filterwarnings("ignore:The differences at neighbouring|The losses look as if")
def test_ewc_holds_its_level_where_the_textbook_test_fails():
    draws, zero = naive.persistent(np.random.default_rng(0), (1000, 300), 0.8)[:, 50:], np.zeros(250)
    rate = {
        e: np.mean([diebold_mariano(d, zero, 1, e).p_value < 0.05 for d in draws]) for e in ("ewc", "acf")
    }
    assert 0.03 <= rate["ewc"] <= 0.08
    assert rate["acf"] > 0.4


def test_ewc_finds_a_gap_of_three_standard_errors():
    draws = np.random.default_rng(0).normal(3 / np.sqrt(250), size=(1000, 250))
    assert np.mean([diebold_mariano(d, np.zeros(250), 1, "ewc").p_value < 0.05 for d in draws]) >= 0.75


def rejections(draws, h):
    means, errors, df = mean_with_error(draws, h)
    return np.mean(2 * stats.t.sf(np.abs(means / errors), df) < 0.05)


@pytest.mark.parametrize(("n", "phi", "noise"), [(250, 0.9, 3), (1000, 0.98, 15)])
def test_ewc_holds_its_level_with_drift_under_noise(n, phi, noise):
    rng = np.random.default_rng(0)
    draws = naive.persistent(rng, (1500, n + 200), phi)[:, 200:] + rng.normal(0, noise, (1500, n))
    assert 0.025 <= rejections(draws, 1) <= 0.08


def test_ewc_keeps_its_power_under_overlap():
    draws = sliding_window_view(np.random.default_rng(0).normal(size=(3000, 270)), 21, axis=1).sum(axis=2)
    assert 0.025 <= rejections(draws, 21) <= 0.08
    assert rejections(draws + 3 * draws.mean(axis=1).std(), 21) >= 0.65


@every_estimator
def test_the_interval_touches_zero_at_the_p_value(estimator):
    result = diebold_mariano(A + 0.5, B, 3, estimator)
    low, high = result.confidence_interval(1 - result.p_value)
    assert (low, high) == pytest.approx((0, 2 * np.mean(A + 0.5 - B)), abs=1e-8)


@every_estimator
@pytest.mark.parametrize("scale", [1e-200, 1e-12, -1e12, 1e200])
def test_scale_changes_nothing(estimator, scale):
    plain, scaled = (diebold_mariano(A * s, B * s, 3, estimator) for s in (1, scale))
    assert scaled.statistic == pytest.approx(plain.statistic * np.sign(scale), rel=1e-11)
    assert scaled.mean_diff / scale == pytest.approx(plain.mean_diff, rel=1e-11)


@every_estimator
def test_tiny_differences_and_a_shared_outlier_are_not_taken_for_rounding(estimator):
    near = B + 1e-13 * (A - B)
    expected = diebold_mariano(near - B, 0 * B, 2, estimator).statistic
    assert diebold_mariano(near, B, 2, estimator).statistic == pytest.approx(expected)
    spiked, level = (diebold_mariano(np.append(A, top), np.append(B, top), 2, estimator) for top in (1e20, 0))
    assert spiked.statistic == pytest.approx(level.statistic)


def test_a_negative_variance_falls_back_to_bartlett_at_the_same_h():
    a = A + 3 * (-1) ** T
    with pytest.warns(CorrscoreWarning, match="uses 'bartlett' at the same h"):
        result = diebold_mariano(a, B, 2)
    assert result == diebold_mariano(a, B, 2, "bartlett")


@every_estimator
@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
@pytest.mark.parametrize(
    ("gap", "alternative", "statistic", "p_value"),
    [(0, "less", 0, 1), (0.1, "two-sided", np.inf, 0), (-0.1, "less", -np.inf, 0), (0.1, "less", np.inf, 1)],
)
def test_differences_that_do_not_vary(estimator, scale, gap, alternative, statistic, p_value):
    with pytest.warns(CorrscoreWarning, match="constant" if gap else "identical"):
        result = diebold_mariano((A + gap) * scale, A * scale, 2, estimator, alternative=alternative)
    assert (result.statistic, result.p_value) == (statistic, p_value)
    assert result.confidence_interval() == pytest.approx((gap * scale,) * 2, rel=1e-12, abs=0)


def test_ewc_on_two_dates_is_the_t_test():
    result = diebold_mariano([1, 4], [0, 0], 1, "ewc")
    assert result.p_value == pytest.approx(stats.ttest_1samp([1, 4], 0).pvalue)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"h": 60}, "h is 60.*dm_horizon"),
        ({"h": 0}, "at least 1"),
        ({"varestimator": "hac"}, "'acf', 'bartlett', 'ewc'"),
        ({"alternative": "both"}, "'two-sided', 'less', 'greater'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        diebold_mariano(A, B, **options)


@pytest.mark.parametrize(("t", "df"), [(0.3, 2), (4, 2), (-5, 7), (3, 40), (1e9, 40), (60, 4000)])
def test_the_normal_score_has_nearly_the_same_tail(t, df):
    z = float(normal_score(np.array(float(t)), df))
    with mpmath.workdps(40):
        tail = mpmath.betainc(df / 2, 0.5, 0, df / (df + mpmath.mpf(t) ** 2), regularized=True) / 2
        assert mpmath.ncdf(-1.03 * abs(z)) < tail < mpmath.ncdf(-0.97 * abs(z))
    assert np.sign(z) == np.sign(t)
    assert score_to_cosine(np.array(abs(z)), df) == pytest.approx(abs(t) / np.hypot(t, np.sqrt(df)))


def test_mean_with_error_is_the_ewc_test_of_each_row():
    rows = np.array([A * 1e-200, B * 1e200, 0 * A + 2])
    means, errors, df = mean_with_error(rows, 3)
    for at in (0, 1):
        test = diebold_mariano(rows[at], 0 * A, 3, "ewc")
        assert (means[at], errors[at], df[at]) == pytest.approx(
            (test.mean_diff, test.std_error, test.df), rel=1e-12, abs=0
        )
    assert (means[2], errors[2]) == (2, 0)
