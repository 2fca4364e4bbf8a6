"""What a sample correlation is expected to be. It leans towards 0, the more so for few rows or fat tails."""

from __future__ import annotations

import numpy as np

from corrscore.forecasts import DenseStack, Forecast, MatrixStack, Outcome
from corrscore.inputs import Floats


def degrees_of_freedom(outcome: Outcome, n_obs: Floats) -> Floats:
    return np.maximum(n_obs - getattr(outcome, "demean", True), 1)


def expected_sample(forecast: Forecast, freedom: Floats) -> MatrixStack:
    from scipy.special import hyp2f1

    rho, c = np.clip(forecast.mean.dense, -1, 1), freedom[:, None, None] / 2 + 1
    return DenseStack(rho * hyp2f1(0.5, 0.5, c, rho**2) / hyp2f1(0.5, 0.5, c, 1))
