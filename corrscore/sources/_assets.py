"""The assets of a run, and where each lies in a forecast or an outcome."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import argument, display_index, listing
from corrscore.forecasts import Forecast, MatrixOutcome
from corrscore.inputs import Assets, Ints, Matrices, asset_permutation, has_default_labels, reordered


def universe_advice() -> str:
    """The remedy for an asset that is missing or does not move."""
    return f"If assets come and go, pass {argument(universe='available')}."


def _is_numbered(labels: Assets) -> bool:
    """A frame made from an unlabelled array has numbers for names, and may have been sorted since."""
    return set(labels) == set(range(len(labels)))


def _order_for(have: Assets | None, want: Assets | None) -> Assets | None:
    return tuple(range(len(have))) if want is None and have is not None and _is_numbered(have) else want


@dataclass(frozen=True)
class AssetList:
    """Every asset that a run may score, in its order. Positions anywhere in a run count these."""

    labels: Assets | None
    size: int
    #: What messages call their source.
    owner: str

    def labels_at(self, positions: Ints | None) -> Assets | None:
        """The labels of some assets; None stands for all."""
        if positions is None or self.labels is None:
            return self.labels
        return tuple(map(self.labels.__getitem__, positions.tolist()))

    def find(self, have: Assets | None, count: int, name: str, shown: Ints | None = None) -> Ints:
        """The position of each asset among `count` others, or -1. Unnamed, those are `shown`, or all."""
        if have is not None and have == self.labels:
            return np.arange(count)
        labels = self.labels or range(self.size)
        made_up = have is None or _is_numbered(have) or has_default_labels(have)
        if shown is not None and count != len(shown):
            shown = None
        if have is not None and (shown is None or not made_up or set(have) == {labels[at] for at in shown}):
            position = {asset: at for at, asset in enumerate(have)}
            found = np.array([position.get(asset, -1) for asset in labels], dtype=np.intp)
            if found.max() >= 0:
                return found
            if not made_up and not has_default_labels(tuple(labels)):
                raise InputError(
                    f"{name} has the assets {listing(have)}, but {self.owner} has {listing(labels)}. "
                    "Use the same names in both."
                )
        if shown is None and count != self.size:
            raise InputError(
                f"{name} has {count:,} assets, which cannot be matched by name to the {self.size:,} of "
                f"{self.owner}. Name the assets in both, or forecast each one that the model is given."
            )
        found = np.full(self.size, -1, dtype=np.intp)
        order = np.argsort(np.array(have)) if have is not None and _is_numbered(have) else np.arange(count)
        found[slice(None) if shown is None else shown] = order
        return found

    def cut(self, forecast: Forecast, found: Ints, scored: Ints | None, advice: str) -> Forecast:
        """A forecast of exactly the scored assets, given where `find` found them."""
        positions = found if scored is None else found[scored]
        if positions.min() < 0:
            lacking = np.flatnonzero(found < 0) if scored is None else scored[positions < 0]
            names = self.labels_at(lacking) or map(display_index, lacking)
            raise InputError(f"{forecast.name} lacks {listing(names)} of {self.owner}. {advice}")
        unchanged = np.array_equal(positions, np.arange(forecast.shape[2]))
        return forecast.subset(None if unchanged else positions, self.labels_at(scored))

    def aligned(self, forecast: Forecast, assets: Assets | None, size: int) -> Forecast:
        """A forecast that must have the `size` assets of its outcome and no others, in their order."""
        forecast = forecast.ordered(_order_for(forecast.assets, assets), self.owner)
        if forecast.shape[2] != size:
            raise InputError(
                f"{forecast.name} has {forecast.shape[2]} assets, but the outcome has {size}. Forecast every "
                f"asset of {self.owner}, with a row and a column for each."
            )
        return forecast if forecast.assets is assets else forecast.subset(None, assets)


def one_matrix(y: Matrices) -> Matrices:
    """Refuse a stack where one outcome is due."""
    if y.values.ndim != 2:
        raise InputError(f"{y.name} has shape {y.values.shape}. It must be one square matrix.")
    return y


def as_outcome(y: Matrices, assets: Assets | None, owner: str) -> MatrixOutcome:
    """One matrix in the order of `assets`."""
    assets = _order_for(one_matrix(y).assets, assets)
    order = asset_permutation(y.assets, assets, y.name, owner)
    if assets is not None and len(assets) == len(y.values):
        y = replace(y, values=reordered(y.values, order), assets=assets)
    return MatrixOutcome.of(y)
