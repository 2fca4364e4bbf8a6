"""Values from R's scoringRules, Python's scoringrules and 30-digit quadrature."""

import numpy as np
import pytest

import corrscore as cs
from tests.scores.naive import A, B, Y, ensemble, equicorrelated, isotropic, mixture

SCORES = (cs.matrix_energy_score, cs.matrix_variogram_score, cs.matrix_geodesic_variogram_score)
THREE = ensemble([A, B, np.eye(4)])


@pytest.mark.parametrize(
    ("forecast", "estimator", "expected"),
    [
        ({"kind": "point", "Q": A}, "standard", (0.7485986908885, 0.5316630623973, 0.460054219184)),
        (A, "fair", (0.7485986908885, 0.5316630623973, 0.460054219184)),
        (mixture([0.7, 0.3], [A, B]), "standard", (0.4909268277566, 0.3431220525753, 0.5135504408309)),
        (mixture([0.7, 0.3], [A, B]), "fair", (0.4909268277566, 0.3431220525753, 0.5135504408309)),
        (THREE, "standard", (0.5440469810826, 1.258717548288, 1.18473259804)),
        (THREE, "fair", (0.2343104210387, 0.414581706953)),
        (isotropic([0.7, 0.3], [A, B], [0.05, 0.1]), "standard", (0.4289246591751, 0.3060051007013)),
        (isotropic([0.7, 0.3], [A, B], [0.05, 0.1]), "fair", (0.4289246591751, 0.3060051007013)),
    ],
)
def test_scores(forecast, estimator, expected, backend):
    for score, value in zip(SCORES, expected, strict=False):
        result = score(forecast, Y, estimator=estimator)
        assert type(result) is float
        assert result == pytest.approx(value, rel=1e-11)


def test_isotropic_energy_counts_the_diagonal():
    with pytest.warns(cs.CorrscoreWarning, match="covariance"):
        value = cs.matrix_energy_score(isotropic([1], [2 * A], [0.1]), Y)
    assert value == pytest.approx(2.057790147479, rel=1e-11)


def test_isotropic_energy_where_hyp1f1_overflows():
    value = cs.matrix_energy_score(isotropic([1], [equicorrelated(50, 0.3)], [0.1]), equicorrelated(50, 0.4))
    assert value == pytest.approx(3.49964272047, rel=1e-11)


@pytest.mark.parametrize(
    ("loss", "expected"),
    [
        (cs.squared_frobenius_loss, 0.5604),
        (cs.qlike_loss, 3.114116513552),
        (cs.stein_loss, 0.2553085907554),
        (cs.min_variance_loss, 0.523438418543),
    ],
)
def test_losses(loss, expected):
    assert loss(A, Y) == pytest.approx(expected, rel=1e-11)
