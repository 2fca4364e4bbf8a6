"""A leaderboard with its verdict in plain words."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from corrscore._notes import Note, by_level
from corrscore._pickling import picklable_result
from corrscore._tables import Cells, Tabular, number_texts, p_text, percent
from corrscore._wording import counted, label, listing

if TYPE_CHECKING:
    import pandas as pd

#: The coverage of the intervals in `Comparison.table`.
INTERVAL_LEVEL = 0.95


def name_text(name: object) -> str:
    """A name or date as a table shows it: as in a message, but text has no quotes."""
    return name if isinstance(name, str) else label(name)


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
        below the reference's.
    pairwise : DataFrame
        The two-sided, unadjusted p-value of every pair, with the models in the order given.
    notes : list of Note
        What to know before trusting the verdict.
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
        best, m = label(self.best), len(self.table)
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
        steady = [(name, count) for name, count in self._steady_losers if name in rivals]
        close = [name for name in rivals if name not in dict(steady)]
        but = f", but cannot be told from {listing(close)} {confidence}" if close else ""
        sentences = [f"{best} has the lowest mean score{but}."]
        if steady:
            gap = "its gap swings" if len(steady) == 1 else "their gaps swing"
            sentences.append(
                f"{self._counts(steady)}, but {gap} too widely for a test of means {confidence}."
            )
        if out:
            sentences.append(f"Ruled out: {listing(out)}.")
        elif not steady:
            sentences.append("Either the models are equally good, or there are not enough dates to tell.")
        return " ".join(sentences)

    def _counts(self, losers: Sequence[tuple[Any, int]]) -> str:
        counts = [count for _, count in losers]
        least = "at least " if min(counts) < max(counts) else ""
        return (
            f"{listing(name for name, _ in losers)} lost to {label(self.best)} on {least}{min(counts):,} of "
            f"{counted(self._n, 'date')}"
        )

    def _benchmark_sentence(self) -> list[str]:
        if self._benchmark is None or len(self.table) == 1:
            return []
        clear = self.table[self.table["p_holm"] < self._alpha]
        sides = {"better": clear.index[clear["diff"] < 0], "worse": clear.index[clear["diff"] > 0]}
        found = [
            f"{listing(names)} {'is' if len(names) == 1 else 'are'} {side}"
            for side, names in sides.items()
            if len(names)
        ]
        finding = ", and ".join(found) or "no model is clearly better or worse"
        return [f"Against the benchmark {label(self._benchmark)}, {finding} (Holm p < {self._alpha:g})."]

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
        reference = list(table.index).index(self._reference)
        for column in tests.values():
            column[reference] = ""
        columns = {
            "model": list(map(name_text, table.index)),
            "mean": number_texts(table["mean"], digits, ".6g"),
            **tests,
            "MCS p": [p_text(p_value, 1 / self._n_boot, digits) for p_value in table["mcs_p_value"]],
            "in set": ["yes" if kept else "no" for kept in table["in_mcs"]],
        }
        return [list(columns), *map(list, zip(*columns.values(), strict=True))]

    def _full_caption(self) -> str:
        marked = f"The last column marks the {percent(1 - self._alpha)} Model Confidence Set."
        return f"{super()._full_caption()} {marked}"
