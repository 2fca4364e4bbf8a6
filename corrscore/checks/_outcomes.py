"""Outcomes against which the true forecast does not score best."""

from __future__ import annotations

import math
from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

from corrscore._notes import Note
from corrscore._wording import argument, listing
from corrscore.checks._returns import asset_name, typical_sizes
from corrscore.checks._sample import RunSample
from corrscore.inputs import Floats, Ints, Returns

_FEWEST_DATES = 20
_FEWEST_ROWS = 100
#: The assets whose pairs are searched for a lead.
_MOST_ASSETS = 48
#: A lead matters if it surely adds this much to the correlation of summed returns.
_MATTERS = 0.1
#: With this many degrees of freedom, a sample correlation is off by at most 0.02 on average.
_ENOUGH_FREEDOM = 10
#: Draws are too tight below this share of the outcomes' spread.
_TIGHT = 0.5


def _some_assets(values: Floats) -> Ints:
    return np.unique(np.linspace(0, values.shape[1] - 1, _MOST_ASSETS).round().astype(np.intp))


def lead_lag_warnings(returns: Returns, rows: int, correlations: bool) -> list[Note]:
    """A note if one asset's returns follow another's enough to matter over outcomes of so many rows."""
    assets = _some_assets(returns.values)
    if rows < 2 or len(assets) < 2 or len(returns.values) < _FEWEST_ROWS:
        return []
    values = returns.values[:, assets]
    moved = np.isfinite(values) & (values != 0)
    tamed = _tamed(values, moved)
    present = moved.astype(np.float32)
    counts = np.maximum(present[1:].T @ present[:-1], 1)
    # Row i, column j: the correlation of asset i's return with asset j's of the row before.
    follows = tamed[1:].T @ tamed[:-1] / counts
    # Returns that merely carry on, or turn back, together follow each other both ways.
    lead = np.minimum(np.abs(follows), np.abs(follows - follows.T))
    chance = 1.1 * np.sqrt(2 * np.log(25 * len(assets) ** 2) / counts)
    sure = np.where(counts >= _FEWEST_ROWS, lead - chance, 0) * (1 - 1 / rows)
    if sure.max() < _MATTERS:
        return []
    late, early = np.unravel_index(sure.argmax(), sure.shape)
    follower = asset_name(returns, assets[late])
    leader = asset_name(returns, assets[early])
    remedy = argument(target="covariance", summed=True) if correlations else argument(summed=True)
    text = (
        f"The returns of {follower} follow those of {leader} a "
        f"row later (correlation {follows[late, early]:.2f}), as when markets close at different hours. The "
        f"outcome treats each row alone, so it misses how they move together over {rows} rows, and favours "
        f"a model that misses it too. To judge the risk of holding them that long, pass {remedy}."
    )
    return [Note(text, "lead_lag", "warning")]


def _tamed(values: Floats, moved: NDArray[np.bool_]) -> Floats:
    """Standardised and clipped, so that neither a crisis nor a wrong price decides, and 0 where not moved."""
    counts = np.maximum(moved.sum(axis=0), 1)
    tamed = np.where(moved, values, 0)
    with np.errstate(all="ignore"):
        tamed = np.where(moved, np.clip(tamed / typical_sizes(values), -2, 2), 0)
        tamed -= moved * (tamed.sum(axis=0) / counts)
        tamed /= np.sqrt(np.einsum("ij,ij->j", tamed, tamed) / counts)
    return np.nan_to_num(tamed, nan=0, posinf=0, neginf=0)


def drift_warnings(returns: Returns, rows: int, summed: bool) -> list[Note]:
    """A note if the mean return inflates outcomes of so many rows, from which it is not subtracted."""
    values = returns.values[:, _some_assets(returns.values)]
    known = np.isfinite(values)
    counts = known.sum(axis=0)
    with np.errstate(all="ignore"):
        means = values.sum(axis=0, where=known) / counts
        variances = np.square(values - means).sum(axis=0, where=known) / counts
        shares = means**2 / variances
    shares = shares[np.isfinite(shares) & (counts >= _FEWEST_ROWS)]
    if not shares.size:
        return []
    # A mean is hard to estimate: a share of 1 / n is chance, and one of 9 / n is three standard errors.
    share = float(np.quantile(shares, 0.5, method="lower"))
    excess = (share - 1 / len(values)) * (rows if summed else 1)
    if share < 9 / len(values) or excess < 0.2:
        return []
    text = (
        f"The outcome takes the mean return to be zero, but the mean adds about {excess:.0%} to the typical "
        "asset's variance in it. That favours a forecast that is too high. Subtract the expected return, or "
        "the rate of interest, from returns."
    )
    return [Note(text, "drift", "warning")]


def outcome_warnings(sample: RunSample) -> list[Note]:
    """Notes on a finished run whose outcomes favour a wrong forecast."""
    if len(sample.origins) < _FEWEST_DATES:
        return []
    return _on_few_rows(sample) + _on_level(sample) + _on_tight_draws(sample)


def expected_correlation(true: Floats, freedom: int) -> Floats:
    """The mean of the sample correlation of Gaussian returns, with so many degrees of freedom."""
    from scipy.special import hyp2f1

    grid = np.linspace(-1, 1, 201)
    factor = 2 / freedom * math.exp(2 * (math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)))
    return np.asarray(np.interp(true, grid, grid * factor * hyp2f1(0.5, 0.5, freedom / 2 + 1, grid**2)))


def _on_few_rows(sample: RunSample) -> list[Note]:
    """A sample correlation is on average nearer to 0 than the true one."""
    outcomes = sample.outcomes[:, ~sample.variances]
    known = np.isfinite(outcomes)
    scores = [score for score in sample.scores if not score.noisy]
    if not (sample.correlations and scores and known.any()):
        return []
    freedom = 1 if (np.abs(outcomes[known]) > 1 - 1e-9).all() else sample.degrees_of_freedom
    if freedom is None or freedom >= _ENOUGH_FREEDOM:
        return []
    forecasts = np.array([each[:, ~sample.variances][known] for each in sample.forecasts.values()])
    expected = expected_correlation(forecasts, freedom)
    if np.abs(forecasts - expected).mean(axis=1).max() < 0.01:
        return []
    as_scored = np.square(forecasts - outcomes[known]).mean(axis=1)
    allowing = np.square(expected - outcomes[known]).mean(axis=1)
    favoured = False
    for score in scores:
        leader = score.losses.mean(axis=0).argmin()
        margins = as_scored - as_scored[leader]
        from_bias = margins - (allowing - allowing[leader])
        favoured |= bool((from_bias > np.maximum(np.abs(margins) / 2, 1e-4)).any())
    if not favoured and freedom >= _ENOUGH_FREEDOM / 2:
        return []
    what = "only a sign" if freedom == 1 else "too near to 0"
    effect = "The leader owes its margin to that" if favoured else "That favours forecasts that are too weak"
    text = (
        f"A correlation from so few rows is {what}: a true 0.70 averages "
        f"{expected_correlation(np.array(0.7), freedom):.2f}. {effect}. Forecast covariances"
        f"{', with ' + argument(target='covariance') if sample.from_returns else ''}, or make each outcome "
        "from a month of rows or more."
    )
    return [Note(text, "few_rows", "warning" if favoured else "caution")]


def _on_level(sample: RunSample) -> list[Note]:
    """Given outcomes may leave out part of the variance, such as the night's, or hold the noise of quotes."""
    scores = [score for score in sample.scores if not score.scale_free]
    if sample.from_returns or sample.correlations or len(sample.forecasts) < 2 or not scores:
        return []
    outcomes = sample.outcomes[:, sample.variances]
    forecasts = np.array([each[:, sample.variances] for each in sample.forecasts.values()])
    known = np.isfinite(outcomes) & np.isfinite(forecasts).all(axis=0)
    # The whole run, and then each quarter of it, so that one crisis or one calm is not enough.
    starts = np.arange(4) * len(outcomes) // 4
    predicted = np.add.reduceat(np.where(known, forecasts, 0), starts, axis=1)
    realized = np.add.reduceat(np.where(known, outcomes, 0), starts)
    usable = (realized > 0).all(axis=0) & (predicted > 0).all(axis=(0, 1))
    if not usable.any():
        return []
    quarters = np.log(predicted[..., usable] / realized[:, usable]).mean(axis=2)
    levels = np.log(predicted[..., usable].sum(axis=1) / realized[:, usable].sum(axis=0)).mean(axis=1)
    side = np.sign(levels[0])
    gaps = side * levels
    # A far larger gap is a matter of units, which has a note of its own.
    if gaps.min() < np.log(1.1) or not np.log(1.25) < np.median(gaps) < np.log(3):
        return []
    if (side * np.median(quarters, axis=0)).min() < 0:
        return []
    helped = any(gaps[score.losses.mean(axis=0).argmin()] < gaps.max() - 0.05 for score in scores)
    leader = ", as the leader is" if helped else ""
    text = (
        f"Every model's variances are {'above' if side > 0 else 'below'} those of realized all through the "
        f"run, by a factor of {np.exp(gaps.min()):.2f} to {np.exp(gaps.max()):.2f}. If realized is the one "
        f"that is off, as when it {'leaves out the night' if side > 0 else 'holds the noise of quotes'}, it "
        f"favours the {'lowest' if side > 0 else 'highest'} forecast{leader}. Scale "
        "realized so that its mean variances are those of the returns that the models forecast."
    )
    return [Note(text, "biased_outcome", "warning" if helped else "caution")]


def _on_tight_draws(sample: RunSample) -> list[Note]:
    """Draws of the true matrix, such as a posterior's, lack the sampling noise that the outcome has."""
    names = [score.name for score in sample.scores if score.distribution and not score.noisy]
    shares = {model: _spread_share(sample, model) for model in sample.spreads} if names else {}
    tight = {model: share for model, share in shares.items() if 0 < share < _TIGHT}
    if not tight:
        return []
    remedy = f"Pass {argument(sampling_noise=True)}, or use"
    text = (
        f"The draws of {listing(tight)} spread only {max(tight.values()):.0%} as widely as the outcomes do, "
        f"like draws of the true matrix without an outcome's sampling noise. The score {listing(names)} can "
        f"then rank a wrong forecast above the true one. {remedy} 'qlike' or 'squared_frobenius'."
    )
    return [Note(text, "tight_draws", "warning")]


def _spread_share(sample: RunSample, model: Hashable) -> float:
    """The draws' distance from their mean over the outcomes', at the typical entry. NaN if none tells."""
    errors = np.abs(sample.outcomes - sample.forecasts[model])
    spreads = sample.spreads[model]
    known = np.isfinite(errors) & np.isfinite(spreads)
    if sample.correlations:
        known &= ~sample.variances
    totals = errors.sum(axis=0, where=known)
    shares = spreads.sum(axis=0, where=known)[totals > 0] / totals[totals > 0]
    return float(np.median(shares)) if shares.size else math.nan
