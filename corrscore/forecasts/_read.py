"""The four kinds of forecast, as one checked type."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._wording import display_index, listing, phrase
from corrscore.inputs import (
    Assets,
    Floats,
    Guard,
    Matrices,
    as_assets,
    as_floats,
    as_items,
    as_matrices,
    as_option,
    as_real,
    asset_permutation,
    date_words,
    reordered,
)

Kind: TypeAlias = Literal["point", "mixture", "isotropic_gaussian_mixture", "ensemble"]
_KEYS: dict[Kind, str] = {
    "point": "Q",
    "mixture": "components",
    "isotropic_gaussian_mixture": "components",
    "ensemble": "draws",
}
#: Keys that a user may expect to change the distribution. Any other extra key is taken for a note.
_MISLEADING = ("weights", "weight", "w", "probs", "prob", "probabilities", "p", "sigma", "sigmas")
_PROBABILITY_SLACK = 0.005


@dataclass(frozen=True)
class Forecasts:
    """T forecasts of one kind, each with M atoms: `atoms` is (T, M, K, K), and one forecast has T = 1.

    `probs` is None where the atoms weigh the same, and `sigmas` is None unless the kind is isotropic.
    """

    kind: Kind
    atoms: Floats
    probs: Floats | None = None
    sigmas: Floats | None = None
    assets: Assets | None = None
    name: str = "forecast"
    stacked: bool = False
    dates: Any = None

    @property
    def is_point(self) -> bool:
        """Whether all the probability lies on one matrix."""
        return self.atoms.shape[1] == 1 and self.sigmas is None

    def mean(self, dates: slice = slice(None)) -> Floats:
        """The expected matrix of each forecast."""
        atoms = self.atoms[dates]
        if atoms.shape[1] == 1:
            return atoms[:, 0]
        mean: Floats = (
            atoms.mean(axis=1) if self.probs is None else np.einsum("tmij,m->tij", atoms, self.probs)
        )
        return mean

    def ordered(self, assets: Assets | None, owner: str) -> Forecasts:
        """The same forecasts, with their assets in the order that `owner` has."""
        order = asset_permutation(self.assets, assets, self.name, owner)
        return self if order is None else replace(self, atoms=reordered(self.atoms, order), assets=assets)

    def title(self, date: int = 0) -> str:
        """One of the forecasts, as messages name it."""
        return f"{self.name} at {date_words(self.dates, date)}" if self.stacked else self.name

    def as_given(self) -> Matrices:
        """The atoms without the axes that the user did not give, so that messages point into their data."""
        atoms = self.atoms[:, 0] if self.kind == "point" else self.atoms
        member = {"point": None, "ensemble": "draw"}.get(self.kind, "component")
        return Matrices(atoms if self.stacked else atoms[0], self.assets, self.dates, self.name, member)


def as_forecast(value: object, name: str = "forecast", guard: Guard | None = None) -> Forecasts:
    """One forecast."""
    forecasts = as_forecasts(value, name, guard=guard)
    if not forecasts.stacked:
        return forecasts
    count = len(forecasts.atoms)
    if forecasts.kind == "point":
        tagged = phrase('{"kind": "ensemble", "draws": ...}')
        raise InputError(
            f"{name} is a stack of {count:,} matrices, where one forecast is expected. If they are draws for "
            f"one date, tag them as an ensemble: {tagged}. If they are dates, each needs its own outcome."
        )
    raise InputError(
        f"{name} holds ensembles for {count:,} dates, where one forecast is expected. Pass one date's draws, "
        "or an outcome for each date."
    )


def as_forecasts(value: object, name: str, dates: Any = None, guard: Guard | None = None) -> Forecasts:
    """One forecast, or several of one kind in a single array. `guard` sees the shape (M, K, K)."""
    if isinstance(value, Forecasts):
        if guard:
            guard(value.atoms.shape[1:])
        return value
    if not isinstance(value, Mapping):
        items = as_items(value)
        if items is not None and any(isinstance(item, Mapping | Forecasts) for item in items):
            raise InputError(
                f"{name} is a list of forecasts, where one is expected. Pass one, or an outcome for each."
            )
        return _from_array("point", value if hasattr(value, "shape") else items or value, name, dates, guard)
    kind, content = _opened(value, name)
    if _KEYS[kind] == "components":
        forecasts = _from_components(kind, content, name, guard)
    else:
        forecasts = _from_array(kind, content, name, dates, guard)
    return forecasts if value.get("assets") is None else _named(forecasts, value["assets"])


def _opened(forecast: Mapping[Any, Any], name: str) -> tuple[Kind, Any]:
    has = f"it has {listing(forecast)}" if forecast else "it is empty"
    if "kind" not in forecast:
        raise InputError(f"{name} has no 'kind' ({has}). Add one of {listing(_KEYS)}, or pass a bare matrix.")
    kind = as_option(forecast["kind"], f"the kind of {name}", list(_KEYS))
    if _KEYS[kind] not in forecast:
        raise InputError(f"{name} is of kind '{kind}', but has no '{_KEYS[kind]}' ({has}). Add that key.")
    if len(forecast) > 2 and (unused := [key for key in _MISLEADING if key in forecast]):
        warn(
            f"{name} has {listing(unused)}, which the kind '{kind}' ignores. Probabilities and sigmas belong "
            "in the components of a 'mixture' or an 'isotropic_gaussian_mixture'."
        )
    return kind, forecast[_KEYS[kind]]


def _from_array(kind: Kind, value: object, name: str, dates: Any, guard: Guard | None) -> Forecasts:
    axes = 2 if kind == "point" else 3

    def check_shape(shape: tuple[int, ...]) -> None:
        if len(shape) not in (axes, axes + 1):
            expected = {
                "point": "a K×K matrix, or one for each date. Tag draws as kind 'ensemble'",
                "ensemble": "several K×K draws, or a set of them for each date. One matrix is a 'point'",
            }
            raise InputError(f"{name} has {len(shape)} axes, but must be {expected[kind]}.")
        if guard:
            guard((1, *shape[-2:]) if kind == "point" else shape[-3:])

    member = None if kind == "point" else "draw"
    matrices = as_matrices(value, name, dates=dates, member=member, guard=check_shape)
    shape = matrices.values.shape
    atoms = matrices.values.reshape(-1, 1 if kind == "point" else shape[-3], *shape[-2:])
    return Forecasts(kind, atoms, None, None, matrices.assets, name, len(shape) > axes, matrices.dates)


def _from_components(kind: Kind, value: object, name: str, guard: Guard | None) -> Forecasts:
    isotropic = kind == "isotropic_gaussian_mixture"
    form = phrase("(probability, matrix, sigma)") if isotropic else phrase("(probability, matrix)")
    components = as_items(value.tolist() if isinstance(value, np.ndarray) else value)
    if not components:
        raise InputError(f"{name} has the components {reprlib.repr(value)}. Pass a list of {form}.")
    rows = []
    for at, component in enumerate(components):
        row = as_items(component)
        if row is None or len(row) != 2 + isotropic:
            other = "" if isotropic else ", or use the kind 'isotropic_gaussian_mixture' to add a sigma"
            raise InputError(
                f"component {display_index(at)} of {name} is not {form}. Give each that form{other}."
            )
        rows.append(row)
    probs = _non_negative([row[0] for row in rows], "probability", name)
    if abs(probs.sum() - 1) > _PROBABILITY_SLACK * (1 + 1e-9):
        raise InputError(f"the probabilities of {name} sum to {probs.sum():.6g}, not 1. Divide by their sum.")
    sigmas = _non_negative([row[2] for row in rows], "sigma", name) if isotropic else None

    def check_shape(shape: tuple[int, ...]) -> None:
        if len(shape) != 3:
            raise InputError(
                f"each component of {name} must hold one K×K matrix. For several dates, pass a list with a "
                "forecast for each."
            )
        if guard:
            guard(shape)

    matrices = as_matrices([row[1] for row in rows], name, member="component", guard=check_shape)
    return Forecasts(kind, matrices.values[None], probs / probs.sum(), sigmas, matrices.assets, name)


def _non_negative(values: list[Any], what: str, name: str) -> Floats:
    numbers = []
    for at, value in enumerate(values):
        place = f"the {what} of component {display_index(at)} of {name}"
        numbers.append(as_real(value, place))
        if numbers[-1] < 0:
            raise InputError(f"{place} is {numbers[-1]:g}, which is negative. Pass 0 or more.")
    return as_floats(numbers, name)


def _named(forecasts: Forecasts, names: Any) -> Forecasts:
    """Apply the optional key "assets", which labels matrices that carry no names themselves."""
    size = forecasts.atoms.shape[-1]
    if isinstance(names, str) or not hasattr(names, "__len__") or len(names) != size:
        raise InputError(
            f"the 'assets' of {forecasts.name} are {reprlib.repr(names)}. Pass a list of {size} names."
        )
    assets = as_assets(list(names), forecasts.name)
    return replace(forecasts.ordered(assets, "its 'assets'"), assets=assets)
