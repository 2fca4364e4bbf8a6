"""Losses in units of each asset's recent variance, so that a crisis weighs no more than a calm.

The scale is known at the origin and is the same for all models, which keeps the true forecast best.
"""

from __future__ import annotations

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import argument
from corrscore.forecasts import DenseStack, Forecast, LowRankStack, MatrixStack, Outcome, asset_words
from corrscore.inputs import Floats
from corrscore.scores._kernel import Kernel
from corrscore.scores._losses import MinVariance
from corrscore.scores._pairs import Pairs


def relative_frobenius(forecast: object, y: object) -> float | Floats:
    """Σ (Hᵢⱼ − yᵢⱼ)² / (sᵢ sⱼ)."""
    return RelativeFrobenius()(forecast, y)


def relative_min_variance(forecast: object, y: object) -> float | Floats:
    """The minimum-variance loss times the mean of 1 / sᵢ."""
    return RelativeMinVariance()(forecast, y)


class RelativeFrobenius(Kernel):
    def compute(self, pairs: Pairs) -> Floats:
        values = []
        for run, outcome in pairs.in_parts():
            factors = 1 / np.sqrt(_scale(outcome, "relative_frobenius"))
            values.append(_rescaled(run.mean, factors).squared_distance(_rescaled(outcome.matrix, factors)))
        return np.concatenate(values)


class RelativeMinVariance(MinVariance):
    name = "relative_min_variance"

    def loss(self, forecast: Forecast, outcome: Outcome) -> Floats:
        return np.asarray(super().loss(forecast, outcome) * (1 / _scale(outcome, self.name)).mean(axis=1))


def _scale(outcome: Outcome, name: str) -> Floats:
    """(T, K): each asset's mean square before the origin."""
    if outcome.scale is None:
        raise InputError(
            f"The score '{name}' divides by each asset's recent variance, which only a history gives. Use it "
            f"in walk_forward, with {argument(target='covariance')}."
        )
    if not (usable := outcome.scale > 0).all():
        flat = np.flatnonzero(~usable.all(axis=0))
        raise InputError(
            f"The score '{name}' divides by each asset's recent variance, and the history of "
            f"{asset_words(outcome.assets, flat)} has no return but 0. Leave that asset out, or "
            "start later."
        )
    return outcome.scale


def _rescaled(matrices: MatrixStack, factors: Floats) -> MatrixStack:
    """Each asset's rows and columns times its factor. A low rank stays low."""
    if not isinstance(matrices, LowRankStack):
        return DenseStack(matrices.dense * factors[:, :, None] * factors[:, None])
    extra = None if matrices.extra is None else matrices.extra * factors**2
    return LowRankStack(matrices.rows * factors[:, None], extra)
