"""corrscore against a live R, on inputs that Hypothesis chooses."""

import warnings

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import corrscore
import r_oracle

# The formulas hold for any symmetric outcome, also one that no data could give.
pytestmark = pytest.mark.filterwarnings("ignore:y is not positive semi-definite")

# Whole numbers make ties, zeros and repeats common; the divisor then fills every bit.
whole = st.integers(-1000, 1000)
scales = st.sampled_from([1e-12, 1e-3, 1.0, 1e12])


def numbers(*shape):
    return arrays(np.int64, shape, elements=whole, fill=st.nothing()).map(lambda values: values / 1009)


@st.composite
def loss_pairs(draw):
    n = draw(st.integers(3, 40))
    return *(draw(numbers(2, n)) + draw(st.sampled_from([-5, 0, 5]))) * draw(scales), draw(
        st.integers(1, n - 1)
    )


@st.composite
def ensembles(draw, correlations=False):
    """A forecast and its outcome, then their matrices and member weights for R."""
    k, m = draw(st.integers(3, 5)), draw(st.integers(1, 6))
    upper = np.triu(draw(numbers(m + 1, k, k)), 1)
    matrices = upper + upper.transpose(0, 2, 1) + np.eye(k)
    if not correlations and draw(st.booleans()):
        volatility = 3 + draw(numbers(m + 1, k))
        matrices = matrices * (volatility[:, :, None] * volatility[:, None, :]) * draw(scales)
    y, members = matrices[0], matrices[1:]
    if draw(st.booleans()):
        return {"kind": "ensemble", "draws": members}, y, members, None
    counts = np.array(draw(st.lists(st.integers(0, 9), min_size=m, max_size=m).filter(any)))
    w = counts / counts.sum()
    return {"kind": "mixture", "components": list(zip(w, members, strict=True))}, y, members, w


@pytest.mark.usefixtures("forecast")
@settings(max_examples=150)
@given(loss_pairs(), st.sampled_from(["acf", "bartlett"]), st.sampled_from(["two-sided", "less", "greater"]))
def test_diebold_mariano(losses, estimator, alternative):
    a, b, h = losses
    assume(np.ptp(a - b) > 1e-6 * np.abs([a, b]).max())
    # A long-run variance that is zero but for rounding has no sign to agree on.
    e = a - b - np.mean(a - b)
    lags = np.correlate(e, e, "full")[len(e) - 1 :][:h]
    assume(abs(2 * lags.sum() - lags[0]) > 1e-3 * lags[0])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ours = corrscore.diebold_mariano(a, b, h, estimator, alternative=alternative)
        theirs = r_oracle.dm_test(a, b, h=h, varestimator=estimator, alternative=alternative)
    fell_back = theirs["h"] != h
    assert ours.varestimator == ("bartlett" if fell_back else estimator)
    if fell_back:
        assert {warning.category for warning in caught} == {corrscore.CorrscoreWarning, r_oracle.RWarning}
        theirs = r_oracle.dm_test(a, b, h=h, varestimator="bartlett", alternative=alternative)
    assert ours.statistic == pytest.approx(theirs["statistic"], rel=1e-10, abs=1e-12)
    assert ours.p_value == pytest.approx(theirs["p_value"], rel=1e-10, abs=0)


@pytest.mark.usefixtures("scoring_rules")
@settings(max_examples=100)
@given(ensembles())
def test_energy_score(drawn):
    forecast, y, members, w = drawn
    theirs = r_oracle.es_sample(y.ravel(), members.reshape(len(members), -1).T, w=w)
    ours = corrscore.matrix_energy_score(forecast, y)
    assert ours == pytest.approx(theirs, rel=1e-10, abs=1e-15 * y.max())


def pair_weights(data, d):
    weights = data.draw(st.none() | numbers(d, d).map(np.abs).filter(lambda w: np.triu(w, 1).any()))
    return None if weights is None else weights + weights.T


@pytest.mark.usefixtures("scoring_rules")
@settings(max_examples=60)
@given(ensembles(), st.sampled_from([0.5, 1.0, 2.0]) | st.floats(0.1, 3), st.booleans(), st.data())
def test_variogram_score(drawn, p, diagonal, data):
    forecast, y, members, w = drawn
    i, j = np.triu_indices(len(y), 0 if diagonal else 1)
    weights = pair_weights(data, len(i))
    theirs = r_oracle.vs_sample(y[i, j], members[:, i, j].T, w=w, w_vs=weights, p=p)
    ours = corrscore.matrix_variogram_score(forecast, y, p, weights, diagonal=diagonal)
    assert ours == pytest.approx(theirs, rel=1e-10, abs=1e-24 * y.max() ** (2 * p))


@pytest.mark.usefixtures("scoring_rules")
@given(ensembles(correlations=True), st.floats(0.1, 3))
def test_geodesic_variogram_score(drawn, p):
    def phi(rho):
        return np.sign(rho) * np.hypot(np.log1p(rho), np.log1p(-rho)) / np.sqrt(2)

    forecast, y, members, w = drawn
    i, j = np.triu_indices(len(y), 1)
    theirs = r_oracle.vs_sample(phi(y[i, j]), phi(members[:, i, j]).T, w=w, p=p)
    ours = corrscore.matrix_geodesic_variogram_score(forecast, y, p)
    assert ours == pytest.approx(theirs, rel=1e-10, abs=1e-24)
