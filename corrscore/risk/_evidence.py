"""Evidence that may be read after every date. Its value at a date depends on nothing later.

Under the null, the chance that it ever reaches 1 / alpha is at most alpha (Ville's inequality).
"""

from __future__ import annotations

import numpy as np

from corrscore.inference import mean_with_error, normal_score
from corrscore.inputs import Floats

#: The shares of its wealth that each bettor stakes. Fat tails favour the small ones.
_STAKES = 0.8 / 2.0 ** np.arange(8)
#: Half of the bettors have started after this many rows. The late ones find an error that begins late.
_HALF_STARTED = 1000
#: The dates before a lead is first tested.
LEAD_WARMUP = 20
#: The persistence of a lead is fitted again whenever the dates have grown by this share.
_REFIT_GROWTH = 0.01


def log_risk_evidence(excess: Floats, elapsed: Floats) -> Floats:
    """Against the claim that each of some (dates, series) has a mean of at most 1, given the dates before.

    A bettor's wealth is Π (1 + λ (e − 1)) from its start. This is the mean wealth over the stakes λ and the
    starts. `elapsed` counts the rows up to the end of each outcome. Nobody bets on a NaN.
    """
    waiting = _HALF_STARTED / (_HALF_STARTED + elapsed[:, None])
    log_starting = np.log(-np.diff(waiting, axis=0, prepend=1))
    gains = np.where(np.isnan(excess), 0, np.clip(excess, 0, 1e100) - 1)
    log_wealth = np.broadcast_to(np.log(waiting), gains.shape)
    for stake in _STAKES:
        steps = np.log1p(stake * gains)
        grown = np.cumsum(steps, axis=0)
        started = grown + np.logaddexp.accumulate(log_starting - (grown - steps), axis=0)
        log_wealth = np.logaddexp(log_wealth, started - np.log(len(_STAKES)))
    return np.asarray(log_wealth)


def log_lead_evidence(gains: Floats, origins_per_year: float) -> Floats:
    """Against the claim that each of some (dates, series) has a mean of at most 0.

    It is the likelihood ratio of a normal mean under a half-normal prior that is worth a year of dates, with
    the "ewc" normal score in the place of the exact one. No bound is exact for unbounded losses.
    """
    from scipy.special import log_ndtr

    scores = running_scores(gains)
    counts = np.arange(1, len(gains) + 1)[:, None]
    share = counts / (counts + origins_per_year)
    evidence = np.log(2) + np.log1p(-share) / 2 + share * scores**2 / 2 + log_ndtr(scores * np.sqrt(share))
    return np.where(counts < LEAD_WARMUP, 0, evidence)


def running_scores(gains: Floats) -> Floats:
    """At each date from `LEAD_WARMUP` on, the "ewc" normal score of the mean so far.

    A fit at every date would take quadratic time. Between two fits, the long-run variance keeps its ratio to
    the plain variance, so that a violent date widens the error at once.
    """
    scores = np.zeros(gains.shape)
    if len(gains) < LEAD_WARMUP:
        return scores
    counts = np.arange(1, len(gains) + 1)[:, None]
    # About the first value, the sums of squares lose few digits.
    shifted = gains - gains[0]
    means = np.cumsum(shifted, axis=0) / counts
    plain = np.sqrt(np.maximum(np.cumsum(shifted**2, axis=0) / counts - means**2, 0) / counts)
    means += gains[0]
    count = LEAD_WARMUP
    while count <= len(gains):
        following = count + max(1, int(count * _REFIT_GROWTH))
        dates = slice(count - 1, following - 1)
        _, error, df = mean_with_error(gains[:count].T, 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            inflation = np.where(plain[count - 1] > 0, error / plain[count - 1], 1)
            statistics = np.where(means[dates] == 0, 0, means[dates] / (inflation * plain[dates]))
        scores[dates] = normal_score(statistics, df)
        count = following
    return scores
