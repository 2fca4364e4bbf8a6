import numpy as np
import pytest

from corrscore.checks import impossible_matrix
from tests.checks.samples import clustered_returns

RETURNS = clustered_returns(420, 6)
MONTHS = np.array([RETURNS[at : at + 21].cov() for at in range(0, 420, 21)])


@pytest.mark.parametrize("thorough", [False, True])
@pytest.mark.parametrize("scale", [1e-100, 1, 1e100])
@pytest.mark.parametrize(
    ("matrix", "why"),
    [
        ([[4, 2.6], [2.6, 1]], "a correlation of 1.3."),
        ([[2, 1.8, -1.8], [1.8, 2, 1.8], [-1.8, 1.8, 2]], "contradict each other"),
        ([[2, 0], [0, -1]], "negative variance"),
    ],
)
def test_the_reason_is_given_in_any_units(matrix, why, scale, thorough):
    at, clause = impossible_matrix(np.array([matrix]) * scale, thorough)
    assert at == 0
    assert why in clause


def test_a_correlation_matrix_is_allowed_only_rounding():
    assert "1.02" in impossible_matrix(np.array([[[1, 1.02], [1.02, 1]]]), False)[1]
    assert impossible_matrix(np.array([[[1, 1.0004], [1.0004, 1]]]), False) is None


def test_only_a_thorough_look_sees_every_date():
    stack = MONTHS.copy()
    stack[2, 0, 0] = np.nan
    stack[3] = 0
    stack[11, 4] = stack[11, :, 4] = np.nan
    stack[[11, 15], 0, 1] = stack[[11, 15], 1, 0] = 1
    assert impossible_matrix(stack, True)[0] == 11
    assert impossible_matrix(stack, False) is None


@pytest.mark.parametrize("size", [4, 30, 100])
def test_a_half_vector_in_the_wrong_order_shows_at_a_glance(size):
    covariance = clustered_returns(300, size).cov().to_numpy()
    rows, columns = np.triu_indices(size)
    scrambled = np.empty((5, size, size))
    scrambled[:, rows, columns] = scrambled[:, columns, rows] = covariance[np.tril_indices(size)]
    assert "wrong order" in impossible_matrix(scrambled, False)[1]


def test_singular_rounded_and_pairwise_estimates_pass():
    outer = np.einsum("ti,tj->tij", RETURNS, RETURNS)
    gapped = RETURNS.mask(np.random.default_rng(0).random(RETURNS.shape) < 0.1)
    pairwise = np.array([gapped[at : at + 14].cov() for at in range(0, 420, 14)])
    assert np.linalg.eigvalsh(pairwise).min() < -1e-6
    for stack in (MONTHS, outer, outer.round(6), pairwise, MONTHS[:0], 0 * MONTHS, np.nan * MONTHS):
        assert impossible_matrix(stack, True) is None
