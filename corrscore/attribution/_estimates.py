"""One model's errors, each with its standard error, from what a run measured."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from corrscore.attribution._groups import Grouping
from corrscore.inference import mean_with_error
from corrscore.inputs import Floats, Ints
from corrscore.measures import DECILES, in_equal_groups
from corrscore.study import Study

#: With fewer outcomes that share no rows, a mean has no standard error.
_FEWEST_DATES = 3


class Estimates(NamedTuple):
    """Ratios of realized to forecast variance, or else realized correlations beside their forecasts."""

    realized: Floats
    #: The standard error of `excess`.
    error: Floats
    forecast: Floats | None = None

    @property
    def excess(self) -> Floats:
        """Above 0 where the forecast was too low."""
        return np.log(self.realized) if self.forecast is None else self.realized - self.forecast


class Mean(NamedTuple):
    value: float
    error: float
    df: int


def mean_of(series: Floats, overlap: int) -> Mean:
    """Over the dates that have a value."""
    known = series[np.isfinite(series)]
    if len(known) < _FEWEST_DATES * overlap:
        return Mean(_average(known), np.nan, 1)
    mean, error, df = mean_with_error(known[None], overlap)
    return Mean(mean[0], error[0], int(df[0]))


def _plain_error(series: Floats, overlap: int) -> float:
    """The standard error of a mean whose terms depend on each other only through overlap."""
    known = series[np.isfinite(series)]
    return float(known.std() * np.sqrt(overlap / (len(known) - overlap))) if len(known) > overlap else np.nan


def _error_of(series: Floats, overlap: int) -> float:
    """The estimate that allows for persistence is rough, so it may only add to the plain one."""
    return float(np.maximum(mean_of(series, overlap).error, _plain_error(series, overlap)))


def _average(series: Floats) -> float:
    known = series[np.isfinite(series)]
    return float(known.mean()) if len(known) else np.nan


def asset_dates(study: Study) -> Floats:
    """For each asset, the origins at which it was scored."""
    return np.asarray(study.record["asset_dates"][0])


def pair_dates(study: Study) -> Floats:
    """The same for each pair of assets."""
    if "shared_dates" in study.record:
        return np.asarray(study.record["shared_dates"][0])
    return np.asarray(np.minimum.outer(asset_dates(study), asset_dates(study)))


@dataclass(frozen=True)
class ModelErrors:
    """Callers silence floating-point warnings: what was never measured is NaN."""

    study: Study
    position: int

    def series(self, name: str) -> Floats:
        return np.asarray(self.study.record[name][:, self.position])

    def sums(self, name: str) -> Floats:
        return np.asarray(self.study.record[name][self.position])

    @cached_property
    def overlap(self) -> int:
        return self.study.overlap

    @cached_property
    def parts(self) -> Floats:
        """(origins, 2): QLIKE's parts for volatility and correlation."""
        return np.column_stack([self.series("qlike_volatility"), self.series("qlike_correlation")])

    @cached_property
    def cost_of_levels(self) -> float:
        """How much the volatility part would fall if a constant for each asset made its mean ratio 1."""
        count, total, _ = self.sums("asset_ratios").T
        return float(np.nansum(total - count - count * np.log(total / count)) / len(self.study))

    def ratios(self, name: str, grouping: Grouping) -> Estimates:
        """A right forecast's ratios depend on each other only through overlap, so their sums suffice.

        A group's assets may all err together, so it gets the error of one of them.
        """
        powers = self.sums(name)
        count, total, squares = powers.T
        spread = np.sqrt(np.maximum(squares * count / total**2 - 1, 0))
        # Fat tails hide in a short sample, so no asset is taken for steadier than the typical one.
        spread = np.fmax(spread, _median(spread))
        errors = spread * np.sqrt(self.overlap / np.maximum(count - self.overlap, 0))
        pooled = grouping.total(count)
        weighted = grouping.total(np.where(count > 0, errors * count, 0))
        return Estimates(grouping.total(total) / pooled, weighted / pooled)

    def typical(self, name: str, series: str) -> Estimates:
        """The median asset's ratio, with the error of the mean over the assets."""
        count, total, _ = self.sums(name).T
        return Estimates(
            np.exp([_median(np.log(total / count))]), self._log_errors(self.series(series)[None])
        )

    def _log_errors(self, series: Floats) -> Floats:
        """Of the logarithm of each row's mean."""
        return np.array([np.divide(_error_of(row, self.overlap), _average(row)) for row in series])

    @cached_property
    def _deviations(self) -> Floats:
        """Each asset's realized over forecast volatility."""
        count, total, _ = self.sums("asset_ratios").T
        return np.asarray(np.sqrt(total / count))

    @cached_property
    def _realized_correlation(self) -> tuple[float, Floats]:
        """Over all pairs, with errors in the volatilities divided out, and each date's pull on it."""
        weights = asset_dates(self.study)
        weighted = np.nan_to_num(self._deviations) * weights
        scale = (weighted.sum() ** 2 - weighted @ weighted) / (weights.sum() ** 2 - weights @ weights)
        products = self.series("mean_product")
        realized = _average(products) / scale
        return realized, (products - realized * self.series("mean_ratio")) / scale

    def mean_correlation(self) -> Estimates:
        realized, pulls = self._realized_correlation
        forecast = _average(self.series("mean_correlation"))
        return Estimates(*np.array([[realized], [_error_of(pulls, self.overlap)], [forecast]]))

    def correlations(self, grouping: Grouping) -> tuple[Estimates, Ints, Ints]:
        """The mean correlation within each group and between each two, and those groups' positions."""
        realized = self.sums("products") / np.outer(self._deviations, self._deviations)
        known = np.isfinite(realized) & ~np.eye(len(realized), dtype=bool)
        dates = grouping.block_totals(np.where(known, pair_dates(self.study), 0))
        means = grouping.block_totals(np.where(known, realized, 0)) / dates
        forecast = grouping.block_totals(np.where(known, self.sums("correlations"), 0)) / dates
        errors = self._block_errors(means, forecast, dates, grouping)
        rows, columns = np.nonzero(np.triu(dates > 0))
        return Estimates(means[rows, columns], errors[rows, columns], forecast[rows, columns]), rows, columns

    def _block_errors(self, realized: Floats, forecast: Floats, dates: Floats, grouping: Grouping) -> Floats:
        """Groups are chosen after the run, so no series was kept for them.

        They get the errors of Gaussian rows, in as few rows as any of three things says: the rows' number,
        the series of all pairs, and the tails of the groups' own assets.
        """
        record = self.study.record
        sizes = grouping.sizes
        overall, pulls = self._realized_correlation
        noise = _plain_error(pulls, self.overlap) ** 2 / _variance_within(overall, record["n_assets"].mean())
        if rows := np.nansum(record["n_obs"]):
            noise = np.maximum(noise, self.overlap / rows)
        own = self.ratios("asset_ratios", grouping).error ** 2 / 2
        share = dates / (np.outer(sizes, sizes) - np.diag(sizes)) / len(self.study)
        noise = np.maximum(noise / share, np.maximum.outer(own, own))
        return np.asarray(
            np.sqrt(noise * np.maximum(_block_variances(realized, sizes), _block_variances(forecast, sizes)))
        )

    @cached_property
    def directions(self) -> Floats:
        """(deciles, origins). An origin with too few assets spreads its directions over the deciles."""
        counts = np.minimum(self.study.record["n_assets"], DECILES).astype(int)
        stored = self.series("directions")
        ratios = np.empty((len(counts), counts.max()))
        for count in np.unique(counts):
            ratios[counts == count] = in_equal_groups(stored[counts == count, :count], counts.max())
        return ratios.T

    def by_direction(self) -> Estimates:
        return Estimates(
            np.array([_average(row) for row in self.directions]), self._log_errors(self.directions)
        )


def _variance_within(rho: Floats | float, size: Ints | float) -> Floats:
    """Of the mean sample correlation among equally correlated Gaussian assets, times the number of rows."""
    return np.asarray(2 * ((1 - rho) * (1 + (size - 1) * rho)) ** 2 / (size * (size - 1)))


def _block_variances(rho: Floats, sizes: Ints) -> Floats:
    """The same within and between such groups, by the delta method. Between two assets it is (1 − ρ²)²."""
    within = np.nan_to_num(rho.diagonal())
    portfolio = (1 + (sizes - 1) * within) / sizes
    own = portfolio**2 / 2 - 2 * portfolio + (sizes - 1) * ((1 - within) / sizes) ** 2 / 2
    variances: Floats = np.outer(portfolio, portfolio) + rho**2 * (1 + rho**2 + own[:, None] + own)
    np.fill_diagonal(variances, _variance_within(within, sizes))
    return variances


def _median(values: Floats) -> float:
    """Of the finite values. Of two middle ones it is the nearer to 0, so one of two can stand out."""
    ordered = np.sort(values[np.isfinite(values)])
    if not len(ordered):
        return np.nan
    return float(min(ordered[(len(ordered) - 1) // 2], ordered[len(ordered) // 2], key=abs))
