"""The verdict on a model's VaR: whether it fails, and why, in words."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from corrscore._tables import percent
from corrscore._wording import counted, label, listing
from corrscore.diagnostics import holm_rejects
from corrscore.inference import margin, mean_with_error
from corrscore.inputs import Floats
from corrscore.risk import _breaches
from corrscore.risk._breaches import ZONE_DATES
from corrscore.risk._track import origin_words
from corrscore.risk._var_backtest import Backtest

ALPHA = 0.05
#: A VaR is not called right while its breaches may be this many times too frequent.
_WIDE = 2.0


class Verdict(NamedTuple):
    fails: bool
    sentence: str


def verdict_on(model: Hashable, held: list[Backtest]) -> Verdict:
    tested = [each for each in held if each.testable]
    if not tested:
        return Verdict(False, f"{label(model)} has too few dates for a verdict on its VaR.")
    var = f"{percent(1 - tested[0].chance)} VaR"
    p_values = np.array([each.p_values() for each in tested])
    failed = holm_rejects(p_values.ravel(), ALPHA).reshape(p_values.shape)
    if not failed.any():
        return Verdict(False, f"{label(model)} {_passed(held, var)}.")
    lead = int(np.nanargmin(np.nanmin(p_values, axis=1)))
    faults = _faults(tested[lead], p_values[lead])
    sentences = [f"{label(model)} fails its {var} for {label(tested[lead].portfolio)}: {faults}"]
    if others := [each.portfolio for at, each in enumerate(tested) if at != lead and failed[at].any()]:
        sentences.append(f"It also fails for {listing(others)}.")
    if red := _red_zone(tested):
        sentences.append(f"It {red}.")
    return Verdict(True, " ".join(sentences))


def _passed(held: list[Backtest], var: str) -> str:
    """What passing is worth."""
    passes = f"fails no test of its {var}"
    if red := _red_zone(held):
        return f"{passes}, but {red}"
    if untested := [each.portfolio for each in held if not each.testable]:
        return f"{passes}, but has too few dates for {listing(untested)}"
    highest = max(_breaches.highest_rate(each.breaches, ALPHA) for each in held)
    if highest > _WIDE * held[0].chance:
        return f"{passes}, but the data cannot confirm it: the chance of a breach may be up to {highest:.1%}"
    fullest = max(held, key=lambda each: each.breaches.mean())
    return f"shows no clear error in its {var}: at most {_tally(fullest)}"


def _tally(backtest: Backtest) -> str:
    count = counted(int(backtest.breaches.sum()), "breach", "breaches")
    return f"{count} against {backtest.expected:,.1f} expected"


def _faults(backtest: Backtest, p_values: Floats) -> str:
    # The model has failed already. These tests only say how, so they are not adjusted.
    miscounted, clustered, predictable = p_values < ALPHA
    sentences = [f"{_tally(backtest)}."]
    if miscounted and not backtest.empirical:
        sentences.append(_cause(backtest, clustered))
    if clustered:
        found = _breaches.clusters(backtest.breaches)
        sentences.append(
            f"The breaches cluster, so the forecast does not follow the risk: {found.close:,} came within "
            f"{counted(found.reach, 'date')} of the one before, against {found.expected:,.1f} by chance."
        )
    elif predictable and not miscounted:
        sentences.append("The breaches can be predicted from the last few dates or from the VaR itself.")
    return " ".join(filter(None, sentences))


def _cause(backtest: Backtest, clustered: bool) -> str:
    """Why the count is wrong: the level of the variance, or the tails that remain once that is put right."""
    mean, error, df = (value[0] for value in mean_with_error(backtest.losses[None] ** 2, 1))
    if mean == 0:
        return "The portfolio never moved."
    side = np.sign(backtest.breaches.sum() - backtest.expected)
    level = side * np.log(mean) > margin(1 - ALPHA, int(df)) * error / mean
    rescaled = backtest.losses > np.sqrt(mean) * backtest.var
    remains = side * (rescaled.sum() - backtest.expected) > 0
    # Clusters alone would leave too many breaches at the right mean variance.
    tails = remains and _breaches.count_p_value(rescaled, backtest.chance) < ALPHA and not clustered
    found = f"returns are {np.sqrt(mean):,.2f} times as volatile as forecast"
    shape = f"the tail of losses is {'fatter' if side > 0 else 'thinner'} than the distribution's"
    if level and tails:
        return f"The level is wrong ({found}), and {shape}."
    if level:
        return f"The level is wrong: {found}."
    if tails:
        return f"The variance shows no such error ({found}), but {shape}."
    return "" if clustered else f"The data cannot tell a wrong level from a wrong tail: {found}."


def _red_zone(held: list[Backtest]) -> str:
    """A predicate such as "was in Basel's red zone ...", of the portfolio that was there longest."""
    worst = max(held, key=lambda each: each.red_share)
    if not worst.red_share:
        return ""
    counts = _breaches.running_counts(worst.breaches)
    width = min(ZONE_DATES, len(worst.losses))
    last = origin_words(worst.dates, int(counts.argmax()) + width - 1)
    share = f" on {100 * worst.red_share:.{3 if worst.red_share > 0.99 else 2}g}% of the dates"
    return (
        f"was in Basel's red zone for {label(worst.portfolio)}{share * (len(counts) > 1)}, with "
        f"{counted(counts.max(), 'breach', 'breaches')} in the {width} dates up to {last}"
    )


def red_zone_sentences(backtests: Mapping[Hashable, list[Backtest]]) -> dict[Hashable, str]:
    return {
        model: f"Its {percent(1 - held[0].chance)} VaR {predicate}."
        for model, held in backtests.items()
        if (predicate := _red_zone(held))
    }
