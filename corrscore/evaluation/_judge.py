"""Every score of one forecast, from one check of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import label
from corrscore.backtest import Mark, one_number
from corrscore.evaluation._score_list import Score
from corrscore.forecasts import Forecasts, as_forecast
from corrscore.inputs import (
    Assets,
    Floats,
    Ints,
    Matrices,
    as_matrices,
    asset_permutation,
    has_unit_diagonal,
    reordered,
)
from corrscore.scores import as_pairs, cov_to_corr, with_sampling_noise

#: What the notes need to know about a model's forecasts. The number of draws follows `DRAWS`.
POINT, COVARIANCE, INEXACT, DRAWS = "point", "covariance", "inexact", "draws: "


class Fitted(NamedTuple):
    """An estimator's `covariance_`, which is still to be converted to the target."""

    covariance: Any


class Noise(NamedTuple):
    """The sample matrix that an outcome is."""

    n_obs: int
    target: Any
    demean: bool
    #: The order in which assets get their random numbers, so that shuffling the columns changes nothing.
    order: Ints


def _order_for(have: Assets | None, want: Assets | None) -> Assets | None:
    """A frame made from an unlabelled array has numbers for names, and may have been sorted since."""
    if want is None and have is not None and set(have) == set(range(len(have))):
        return tuple(range(len(have)))
    return want


def as_outcome(value: object, name: str, assets: Assets | None, owner: str) -> Matrices:
    """One checked matrix of its own memory, in the order of `assets`."""
    y = as_matrices(value, name)
    if y.values.ndim != 2:
        raise InputError(f"{name} has shape {y.values.shape}. It must be one square matrix.")
    assets = _order_for(y.assets, assets)
    order = asset_permutation(y.assets, assets, name, owner)
    if assets is None or len(assets) != len(y.values):
        return replace(y, values=y.values.copy())
    return replace(y, values=reordered(y.values, order).copy(), assets=assets)


@dataclass(frozen=True)
class Judge:
    """The engine's function from a forecast, its outcome and its origin to a mark."""

    scores: Sequence[Score]
    #: What messages call the source of the outcomes.
    owner: str
    entropy: int = 0
    noise: Noise | None = None
    #: "correlation", "covariance", or None where only the outcome can tell.
    target: str | None = None

    def __call__(self, given: Any, y: Matrices, origin: int) -> Mark:
        forecast = self._checked(given, y)
        noisy = None
        values = []
        for score in self.scores:
            if score.family is None:
                value = score.function(_plain(forecast, isinstance(given, Mapping)), y.values.copy())
            elif self.noise is not None and score.takes_noise:
                noisy = noisy or self._with_noise(forecast, y, self.noise, origin)
                value = score.function(noisy, y, **{"estimator": "fair", **score.fixed})
            elif score.family == "geodesic_variogram" and forecast.sigmas is not None:
                value = score.function(forecast, y, **{"random_state": self._stream(origin), **score.fixed})
            else:
                value = score.function(forecast, y)
            values.append(one_number(value, f"the score {label(score.name)}"))
        error = forecast.mean()[0] - y.values
        return Mark(tuple(values), error, self._traits(forecast, y.values, error))

    def many(self, given: Any, y: Matrices) -> list[Mark]:
        """The marks of a stack of point forecasts against a stack of outcomes, for the package's scores."""
        stack = as_matrices(given, "the forecast")
        values = reordered(stack.values, asset_permutation(stack.assets, y.assets, stack.name, self.owner))
        forecasts = Forecasts("point", values[:, None], assets=y.assets, name=stack.name, stacked=True)
        table = np.column_stack([score.function(forecasts, y) for score in self.scores])
        if not np.isfinite(table).all():
            raise InputError("a score is not finite.")
        errors = values - y.values
        traits = self._traits(forecasts, y.values, errors)
        return [Mark(tuple(row), error, traits) for row, error in zip(table.tolist(), errors, strict=True)]

    def _checked(self, given: Any, y: Matrices) -> Forecasts:
        if given is None:
            raise InputError("the forecast is missing: a matrix or a tagged forecast is needed.")
        if isinstance(given, Fitted):
            forecast = as_forecast(given.covariance, "covariance_")
            unknown = self.target is None
            if self.target == "correlation" or (unknown and has_unit_diagonal(y.values[None]).all()):
                matrix = cov_to_corr(replace(forecast.as_given(), assets=forecast.assets or y.assets))
                forecast = replace(forecast, atoms=np.asarray(matrix)[None, None])
        else:
            forecast = as_forecast(given, "the forecast")
        size, wanted = forecast.atoms.shape[-1], y.values.shape[-1]
        forecast = forecast.ordered(_order_for(forecast.assets, y.assets), self.owner)
        if size != wanted:
            raise InputError(
                f"the forecast has {size} assets, but the outcome has {wanted}. Forecast every asset of "
                f"{self.owner}, with a row and a column for each."
            )
        return replace(forecast, assets=y.assets)

    def _stream(self, origin: int) -> np.random.Generator:
        """The same random numbers for every model at an origin, in whichever process it runs."""
        return np.random.default_rng([self.entropy, origin])

    def _with_noise(self, forecast: Forecasts, y: Matrices, noise: Noise, origin: int) -> Forecasts:
        if noise.target == "covariance":
            # The draws of a correlation forecast lose its unit diagonal, and with it the warning on units.
            as_pairs(forecast, y)
        names = None if y.assets is None else tuple(y.assets[at] for at in noise.order)
        ordered = replace(forecast, atoms=reordered(forecast.atoms, noise.order), assets=names)
        draws = with_sampling_noise(
            ordered, noise.n_obs, target=noise.target, demean=noise.demean, seed=self._stream(origin)
        )["draws"]
        atoms = reordered(draws, np.argsort(noise.order))[None]
        return Forecasts("ensemble", atoms, assets=y.assets, name="the forecast with sampling noise")

    @staticmethod
    def _traits(forecast: Forecasts, y: Floats, error: Floats) -> frozenset[str]:
        present = {
            POINT: forecast.is_point,
            COVARIANCE: not has_unit_diagonal(y[None]).all(),
            INEXACT: np.abs(error).max() > 1e-9 * np.abs(y).max(),
            f"{DRAWS}{forecast.atoms.shape[1]}": forecast.kind == "ensemble" and not forecast.is_point,
        }
        return frozenset(trait for trait, holds in present.items() if holds)


def _plain(forecast: Forecasts, tagged: bool) -> Any:
    """A checked forecast in the form that it came in, as fresh arrays, for the caller's own score."""
    atoms = forecast.atoms[0].copy()
    if forecast.kind == "point":
        return {"kind": "point", "Q": atoms[0]} if tagged else atoms[0]
    if forecast.probs is None:
        return {"kind": forecast.kind, "draws": atoms}
    spreads = [] if forecast.sigmas is None else [forecast.sigmas.tolist()]
    return {
        "kind": forecast.kind,
        "components": list(zip(forecast.probs.tolist(), atoms, *spreads, strict=True)),
    }
