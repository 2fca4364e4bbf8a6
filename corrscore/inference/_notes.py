"""What to know before trusting a comparison."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable

import numpy as np
from numpy.typing import NDArray

from corrscore._notes import Note
from corrscore._wording import counted, label, listing
from corrscore.inference._duplicates import DistinctLosses
from corrscore.inference._long_run import cosine_coefficients, overlap_weights, shape_family, window_sums
from corrscore.inference._pairwise import skewness
from corrscore.inference._rotation import CommonShape
from corrscore.inputs import Floats, Ints

#: Independent observations, below which the tests miss their level.
ENOUGH_DATES = 10
_MAX_NOTES_OF_A_KIND = 3
_FEWEST_TAIL_ROTATIONS = 5
# The slowest cosines, how much stronger than the next they must be, and how often chance may make them so.
_SLOWEST = 4
_STRONGER = 1.5
_FALSE_SWINGS = 0.025
# The skewness of the mean difference, and of the differences themselves.
_SKEWED_MEAN = 0.15
_SKEWED_DATES = 1.5
# An episode is h consecutive dates. It stands out with this share, and this many times its due.
_EPISODE_SHARE = 0.1
_TIMES_ITS_DUE = 8
_MOST_EPISODES = 3
_MUCH_OF_THE_LOSS = 0.3
_MOST_OF_THE_DIFFERENCES = 0.5


def too_few_note(shape: CommonShape, n: int, h: int, *, decisive: bool) -> list[Note]:
    """A note if the dates hold too little evidence. Persistence casts no doubt on a decisive gap."""
    independent = n / h if decisive else min(n / h, shape.independent_dates)
    if independent >= ENOUGH_DATES:
        return []
    worth = counted(max(1, int(independent)), "independent observation")
    text = (
        f"The data are too few for the stated confidence: allowing for overlap and persistence, the "
        f"{counted(n, 'date')} are worth about {worth}, and it takes {ENOUGH_DATES}. Equally good models may "
        "be ruled out too often, and real gaps are easily missed. Score a longer period."
    )
    return [Note(text, "too_few_dates", "caution")]


def swing_note(differences: Floats, h: int) -> list[Note]:
    """A note if the slowest cosines of the differences, in rows, are clearly stronger than the next."""
    from scipy.special import fdtri

    n = differences.shape[1]
    count = min(2 * shape_family(n, h).most, n // h, n - 1)
    if count < 2 * _SLOWEST:
        return []
    cosines = cosine_coefficients(differences, count) * np.sqrt(overlap_weights(n, h, count))[:, None]
    # What the differences have in common is the best model's own noise, which would count once for each.
    cosines = np.column_stack([cosines, np.zeros(count)])
    cosines -= cosines.mean(axis=1, keepdims=True)
    sizes = np.linalg.norm(cosines, axis=0)
    if not sizes.any():
        return []
    cosines = cosines[:, sizes > 0] / sizes[sizes > 0]
    series = 1 / np.mean((cosines.T @ cosines) ** 2)
    chance = fdtri(_SLOWEST * series, (count - _SLOWEST) * series, 1 - _FALSE_SWINGS)
    if np.mean(cosines[:_SLOWEST] ** 2) <= max(_STRONGER, chance) * np.mean(cosines[_SLOWEST:] ** 2):
        return []
    text = (
        "The differences move in long swings, of which the period holds only a few. The tests allow for the "
        "swings that they see, but not for slower ones, so another period may have another leader."
    )
    return [Note(text, "long_swings", "caution")]


def skewness_note(differences: Floats, h: int) -> list[Note]:
    """A note if the differences, in rows, are too skewed for their means to be nearly normal."""
    typical = np.median(np.abs(skewness(differences - differences.mean(axis=1, keepdims=True))))
    if typical < max(_SKEWED_DATES, _SKEWED_MEAN * math.sqrt(differences.shape[1] / h)):
        return []
    text = (
        "The differences are skewed, so a model that wins much on a few dates can look worse than it is. The "
        "confidence set allows for that in part; the intervals and other p-values do not."
    )
    return [Note(text, "skewed_differences", "caution")]


def concentration_notes(
    values: Floats, names: list[Hashable], leaders: list[int], dates: Callable[[int, int], str], h: int
) -> list[Note]:
    """Notes on a few dates that carry much of the best model's loss, or most of its gap to the next.

    `leaders` are the columns of those one or two models, and `dates` words a first and a last row.
    """
    best = values[:, leaders[0]]
    notes = []
    # A share of the total means nothing for a score with an arbitrary zero, such as QLIKE.
    rows, share, named = _heaviest(best, dates, h) if best.min() >= 0 else ([], 0.0, "")
    if share >= _MUCH_OF_THE_LOSS:
        notes.append(f"{_carry(named, rows)} {share:.0%} of the summed score of {label(names[leaders[0]])}.")
    for rival in leaders[1:2]:
        gaps = values[:, rival] - best
        rows, share, named = _heaviest(np.abs(gaps), dates, h)
        if share > _MOST_OF_THE_DIFFERENCES:
            first = label(names[leaders[0]])
            second = label(names[rival])
            turn = f" On the other dates {second} is ahead." if np.delete(gaps, rows).sum() < 0 else ""
            gap = f"the differences between {first} and {second}"
            notes.append(f"{_carry(named, rows)} {share:.0%} of {gap}.{turn}")
    if not notes:
        return []
    text = " ".join([*notes, "One bad price can decide a ranking, so check the data there."])
    return [Note(text, "heavy_dates", "caution")]


def survivor_note(
    values: Floats,
    names: list[Hashable],
    ranked: Ints,
    kept: NDArray[np.bool_],
    dates: Callable[[int, int], str],
    h: int,
) -> list[Note]:
    """A note if a model stays in the set with more than twice the gap of one that is ruled out."""
    survivors = ranked[kept[ranked]]
    out = ranked[~kept[ranked]]
    best = values[:, ranked[0]]
    gaps = values[:, survivors[-1]] - values[:, ranked[0]]
    if not len(out) or gaps.sum() <= 2 * abs((values[:, out[0]] - best).sum()):
        return []
    rows, share, named = _heaviest(np.abs(gaps), dates, h)
    where = f" {_carry(named, rows)} {share:.0%} of its differences to the best." if rows else ""
    text = (
        f"{label(names[survivors[-1]])} stays in the set, although models with better means are ruled out, "
        f"because its gap is far less steady than theirs.{where}"
    )
    return [Note(text, "unsteady_survivor", "caution")]


def cap_note(
    values: Floats,
    names: list[Hashable],
    leaders: list[int],
    models: Ints,
    dates: Callable[[int, int], str],
    h: int,
) -> list[Note]:
    """A note on the `models` that the set would keep if no date were capped."""
    if not len(models):
        return []
    one = len(models) == 1
    text = (
        f"{listing(names[model] for model in models)} {'is' if one else 'are'} ruled out only with "
        f"{'its' if one else 'their'} worst dates capped. That favours a model, but it steadies the "
        "gap, whose size stays uncertain."
    )
    best = leaders[0]
    rows, share, named = _heaviest(np.abs(values[:, models[0]] - values[:, best]), dates, h)
    # `concentration_notes` names such dates for the leaders.
    if rows and not (models[0] in leaders and share > _MOST_OF_THE_DIFFERENCES):
        gap = f"{label(names[models[0]])} and {label(names[best])}"
        text += f" {_carry(named, rows)} {share:.0%} of the differences between {gap}."
    return [Note(text, "capped_dates", "caution")]


def _heaviest(sizes: Floats, dates: Callable[[int, int], str], h: int) -> tuple[list[int], float, str]:
    """The rows of the episodes that stand out, their share of all `sizes`, and their dates in words."""
    n = len(sizes)
    total = float(sizes.sum())
    left = sizes / (total or 1)
    rows = set[int]()
    for _ in range(_MOST_EPISODES):
        sums = window_sums(left, h)[h - 1 : n]
        first = int(np.argmax(sums))
        if sums[first] < max(_EPISODE_SHARE, min(_TIMES_ITS_DUE * h / n, 0.5 + 2 * h / n)):
            break
        episode = left[first : first + h]
        heavy = first + np.flatnonzero(episode >= sums[first] / (4 * h))
        rows.update(range(heavy[0], heavy[-1] + 1))
        episode[:] = 0
    ordered = np.array(sorted(rows), dtype=np.intp)
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1) if rows else []
    named = ", ".join(dates(run[0], run[-1]) for run in runs)
    return ordered.tolist(), float(sizes[ordered].sum()) / (total or 1), named


def _carry(named: str, rows: list[int]) -> str:
    return f"One date ({named}) carries" if len(rows) == 1 else f"{len(rows):,} dates ({named}) carry"


def option_notes(alpha: float, n_boot: int, h: int, overlap: int) -> list[Note]:
    """Notes on too few rotations, and on an `h` below the backtest's own `overlap`."""
    notes = []
    if alpha * n_boot < _FEWEST_TAIL_ROTATIONS:
        text = (
            f"With {counted(n_boot, 'rotation')}, the confidence set at alpha = {alpha:g} depends on the "
            f"seed. Raise n_boot to {round(10 * _FEWEST_TAIL_ROTATIONS / alpha):,}."
        )
        notes.append(Note(text, "few_rotations", "caution"))
    if h < overlap:
        text = (
            f"h is {h}, but {overlap} consecutive origins of this backtest overlap. The "
            "p-values may be too small, so leave h out."
        )
        notes.append(Note(text, "overlap_ignored", "warning"))
    return notes


def copy_notes(losses: DistinctLosses, names: list[Hashable]) -> list[Note]:
    """Notes on identical models, and on those that differ by a constant."""
    levels: dict[tuple[int, float], list[Hashable]] = {}
    for name, row, excess in zip(names, losses.row.tolist(), losses.excess.tolist(), strict=True):
        levels.setdefault((row, excess), []).append(name)
    copies = [
        f"The models {listing(group)} have identical scores, and count once in the confidence set."
        for group in levels.values()
        if len(group) > 1
    ]
    shifted = [
        f"{label(group[0])} is worse than {label(levels[row, 0][0])} by the same {excess * losses.unit:.4g} "
        "at every date. Check that it is not a shifted copy."
        for (row, excess), group in levels.items()
        if excess > 0
    ]
    notes = [Note(text, "identical_models", "info") for text in _first_few(copies)]
    return notes + [Note(text, "shifted_copy", "caution") for text in _first_few(shifted)]


def _first_few(texts: list[str]) -> list[str]:
    kept = texts[:_MAX_NOTES_OF_A_KIND]
    if len(texts) > len(kept):
        kept[-1] += f" Not listed: {counted(len(texts) - len(kept), 'further case')}."
    return kept
