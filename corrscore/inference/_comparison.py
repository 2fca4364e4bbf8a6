"""A leaderboard with its verdict in plain words."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TYPE_CHECKING, Any

from corrscore._notes import Note, by_level
from corrscore._pickling import picklable_result
from corrscore._tables import Cells, Tabular, marked, number_texts, p_text, percent
from corrscore._wording import counted, display_index, label, listing
from corrscore.inference._student import holm

if TYPE_CHECKING:
    import pandas as pd

#: The coverage of the intervals in `Comparison.table`.
INTERVAL_LEVEL = 0.95
#: The column that a comparison over several horizons has if there is a benchmark.
EVERY_HORIZON = "p_every_horizon"
_FEWEST_ON_A_GRID = 5
_MOST_RANGES = 4


def name_text(name: object) -> str:
    """A name or date as a table shows it: as in a message, but text has no quotes."""
    return name if isinstance(name, str) else label(name)


def label_index(labels: Sequence[Hashable]) -> pd.Index[Any]:
    """pandas would make levels of tuples, and turn the names 1 and 2.5 into 1.0 and 2.5."""
    import pandas as pd

    mixed = len(set(map(type, labels))) > 1
    return pd.Index(list(labels), tupleize_cols=False, dtype=object if mixed else None)


def grid_values(names: Sequence[Hashable]) -> list[float] | None:
    """The numbers that name the models, if they are a grid. R writes them as text."""
    if len(names) < _FEWEST_ON_A_GRID or any(isinstance(name, bool) for name in names):
        return None
    try:
        values = [float(str(name)) for name in names]
    except ValueError:
        return None
    # The columns of a bare array are numbered too.
    positions = list(names) == [display_index(at) for at in range(len(names))]
    return None if positions or any(map(math.isnan, values)) else values


@picklable_result
@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Tabular):
    """The result of `compare_scores`.

    Attributes
    ----------
    best : hashable
        The model with the lowest mean score.
    survivors : list
        The models in the calibrated confidence set, in the order given.
    table : DataFrame
        By model, best first. ``mean`` is the mean score, and ``diff`` that less the reference's (the
        benchmark, or else the best). ``ci_lo`` and ``ci_hi`` are its 95% interval, ``p_value`` its
        two-sided p-value and ``p_holm`` that after Holm's adjustment. ``mcs_p_value`` and ``in_mcs``
        are from the confidence set. ``win_rate`` is the share of dates on which the model's score is
        below the reference's. Over several horizons and with a benchmark, ``p_every_horizon`` is the largest
        of the one-sided p-values for beating it at each.
    pairwise : DataFrame
        The two-sided, unadjusted p-value of every pair, with the models in the order given.
    notes : list of Note
        What to know before trusting the verdict.

    See Also
    --------
    compare_scores : Makes one.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import compare_scores
    >>> a, b = np.random.default_rng(0).normal([[1], [2]], size=(2, 200))
    >>> comparison = compare_scores({"ewma": a, "rolling": b})
    >>> comparison.best, comparison.survivors
    ('ewma', ['ewma'])
    """

    best: Any
    survivors: list[Any]
    table: pd.DataFrame
    pairwise: pd.DataFrame
    notes: list[Note]
    _alpha: float
    _benchmark: Any
    _h: int
    #: 0, but for comparisons stored by 0.1.0, whose set drew blocks.
    _block_len: int
    _n: int
    _n_boot: int
    #: Whether the tests are known to miss their level on so little independent data.
    _too_few: bool
    #: The models whose scores equal the best's at every date, the best among them.
    _copies: list[Any]
    #: The models that lost to the best on nine dates in ten, with the number of those dates.
    _steady_losers: tuple[tuple[Any, int], ...] = ()

    @property
    def _reference(self) -> Hashable:
        """The model to which differences are taken."""
        name: Hashable = self.best if self._benchmark is None else self._benchmark
        return name

    def _with_notes(self, notes: Iterable[str]) -> Comparison:
        """A copy that holds `notes` too. A warning among them puts the verdict in doubt."""
        return replace(self, notes=by_level([*notes, *self.notes]))

    def _verdict(self) -> str:
        """The verdict without the table."""
        return " ".join([self._set_sentence(), *self._benchmark_sentence()])

    def _verdicts(self) -> list[str]:
        return [self._verdict()]

    def _set_sentence(self) -> str:
        best = label(self.best)
        m = len(self.table)
        if m == 1:
            return f"{best} is the only model, so there is nothing to compare it with."
        if len(self._copies) == m:
            return "The models have identical scores, so none is better."
        confidence = f"at {percent(1 - self._alpha)} confidence"
        rivals = [name for name in self._ranked(in_set=True) if name not in self._copies]
        out = self._ranked(in_set=False)
        if self._too_few:
            hint = f" The tests rule out {listing(out)}; take that as a hint." if out else ""
            if self._steady_losers:
                hint = f" Even so, {self._counts(self._steady_losers)}.{hint}"
            return f"{best} has the lowest mean score, but the data are too few for a reliable verdict.{hint}"
        if not rivals:
            others = "both" if len(out) == 2 else f"all {len(out):,}"
            beaten = f"{label(out[0])} is" if len(out) == 1 else f"{others} other models are"
            if len(self._copies) > 1:
                return (
                    f"{listing(self._copies)} are identical, and the best: {beaten} ruled out {confidence}."
                )
            return f"{best} is the best model: {beaten} ruled out {confidence}."
        grid = grid_values(list(self.pairwise.index))
        if grid is not None:
            return self._grid_sentence(grid, confidence)
        # The set allows for every pair, so it may keep a model that the benchmark's fewer pairs find worse.
        better, worse = self._against_benchmark()
        beaten_rivals = [name for name in rivals if name in worse or (better and name == self._benchmark)]
        steady = [each for each in self._steady_losers if each[0] in rivals and each[0] not in beaten_rivals]
        close = [name for name in rivals if name not in {*dict(steady), *beaten_rivals}]
        but = f", but cannot be told from {listing(close)} {confidence}" if close else ""
        sentences = [f"{best} has the lowest mean score{but}."]
        if steady:
            gap = "its gap swings" if len(steady) == 1 else "their gaps swing"
            sentences.append(
                f"{self._counts(steady)}, but {gap} too widely for a test of means {confidence}."
            )
        if beaten_rivals:
            sentences.append(
                f"The confidence set, which weighs every pair, still holds {listing(beaten_rivals)}."
            )
        if out:
            sentences.append(f"Ruled out: {listing(out)}.")
        elif not steady and not beaten_rivals:
            sentences.append("Either the models are equally good, or there are not enough dates to tell.")
        return " ".join(sentences)

    def _grid_sentence(self, grid: list[float], confidence: str) -> str:
        kept = set(self.survivors)
        names = [self.pairwise.index[at] for at in sorted(range(len(grid)), key=grid.__getitem__)]
        runs = [list(run) for inside, run in groupby(names, kept.__contains__) if inside]
        ranges = [" to ".join(dict.fromkeys(map(name_text, [run[0], run[-1]]))) for run in runs]
        rest = f" and {len(ranges) - _MOST_RANGES:,} more" if len(ranges) > _MOST_RANGES else ""
        return (
            f"{name_text(self.best)} has the lowest mean score, but {len(kept):,} of the {len(names):,} "
            f"values could be the best {confidence}: {', '.join(ranges[:_MOST_RANGES])}{rest}. The lowest is "
            "known only in hindsight; an evaluation's tuned() shows what choosing along the way earns."
        )

    def _counts(self, losers: Sequence[tuple[Any, int]]) -> str:
        counts = [count for _, count in losers]
        least = "at least " if min(counts) < max(counts) else ""
        return (
            f"{listing(name for name, _ in losers)} lost to {label(self.best)} on {least}{min(counts):,} of "
            f"{counted(self._n, 'date')}"
        )

    def _against_benchmark(self) -> tuple[list[Any], list[Any]]:
        """The models that are clearly better than the benchmark, and those that are clearly worse."""
        if self._benchmark is None:
            return [], []
        clear = self.table[self.table["p_holm"] < self._alpha]
        return list(clear.index[clear["diff"] < 0]), list(clear.index[clear["diff"] > 0])

    def _benchmark_sentence(self) -> list[str]:
        if self._benchmark is None or len(self.table) == 1:
            return []
        found = [
            f"{listing(names)} {'is' if len(names) == 1 else 'are'} {side}"
            for side, names in zip(("better", "worse"), self._against_benchmark(), strict=True)
            if names
        ]
        # The set may have ruled a model out, and the verdict must not then call them all alike.
        none = "no model is clearly better or worse"
        if not self.table["in_mcs"].all():
            none = "no gap passes the stricter test of single pairs"
        finding = ", and ".join(found) or none
        sentences = [f"Against the benchmark {label(self._benchmark)}, {finding} (Holm p < {self._alpha:g})."]
        if EVERY_HORIZON in self.table:
            # One side of a two-sided test, as in the sentence before.
            others = self.table.loc[[name != self._benchmark for name in self.table.index], EVERY_HORIZON]
            winners = others.index[holm(others.to_numpy()) < self._alpha / 2]
            named = listing(winners) if len(winners) else "No model clearly"
            verb = "beat" if len(winners) > 1 else "beats"
            sentences.append(f"{named} {verb} it at every horizon.")
        if found and self._too_few:
            sentences.append("That too is only a hint.")
        return sentences

    def _ranked(self, *, in_set: bool) -> list[Any]:
        return list(self.table.index[self.table["in_mcs"] == in_set])

    def _caption(self) -> str:
        blocks = f", block length {self._block_len}" if self._block_len else ""
        return (
            f"{counted(self._n, 'date')}, h = {self._h}{blocks}. Lower is better; "
            f"differences are to {label(self._reference)}."
        )

    def _cells(self, digits: int | None = None) -> Cells:
        table = self.table
        ends = number_texts([*table["ci_lo"], *table["ci_hi"]], digits, ".4g")
        intervals = zip(ends[: len(table)], ends[len(table) :], strict=True)
        tests = {
            "diff": number_texts(table["diff"], digits, "+.4g"),
            f"{percent(INTERVAL_LEVEL)} interval": [f"({low}, {high})" for low, high in intervals],
        }
        # Comparisons stored by 0.1.0 have no win rates.
        if "win_rate" in table:
            tests["wins"] = [f"{rate:.0%}" for rate in table["win_rate"]]
        tests["p"] = [p_text(p_value, digits=digits) for p_value in table["p_value"]]
        tests["Holm p"] = [p_text(p_value, digits=digits) for p_value in table["p_holm"]]
        if EVERY_HORIZON in table:
            tests["every horizon p"] = [p_text(p_value, digits=digits) for p_value in table[EVERY_HORIZON]]
        reference = list(table.index).index(self._reference)
        for column in tests.values():
            column[reference] = ""
        columns = {
            "model": list(map(name_text, table.index)),
            "mean": number_texts(table["mean"], digits, ".6g"),
            **tests,
            "MCS p": [p_text(p_value, 1 / self._n_boot, digits) for p_value in table["mcs_p_value"]],
            "in set": [marked("yes", "kept") if kept else "no" for kept in table["in_mcs"]],
        }
        return [list(columns), *map(list, zip(*columns.values(), strict=True))]

    def _full_caption(self) -> str:
        marked = f"The last column marks the {percent(1 - self._alpha)} Model Confidence Set."
        return f"{super()._full_caption()} {marked}"
