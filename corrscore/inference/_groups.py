"""One comparison for each period or regime."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._errors import InputError
from corrscore._notes import Note, by_level
from corrscore._pickling import picklable_result
from corrscore._tables import Cells, Tabular, percent
from corrscore._wording import counted, label, listing, phrase, shown
from corrscore.inference._compare import compare_scores
from corrscore.inference._comparison import Comparison, name_text
from corrscore.inference._date_range import displayed, is_between, is_row_index, origin_span
from corrscore.inference._leaderboard import stacked
from corrscore.inputs import Ints, as_count, as_loss_pair, is_positional, latest_known, most_overlapping

if TYPE_CHECKING:
    import pandas as pd

_MOST_NAMES = 4


@picklable_result
@dataclass(frozen=True, eq=False, repr=False)
class GroupComparisons(Tabular, Mapping[Any, Comparison]):
    """The result of `Evaluation.compare_by`: a `Comparison` under each group's name.

    Attributes
    ----------
    table : DataFrame
        The groups' tables under one another, indexed by (group, model), with the group's ``n_dates``.
    notes : list of Note
        The groups and origins that were left out. Each `Comparison` has its own notes too.

    See Also
    --------
    Evaluation.compare_by : Makes one.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import walk_forward
    >>> returns = np.random.default_rng(0).normal(size=(600, 3))
    >>> models = {"none": lambda history: np.eye(3), "high": lambda history: (1 + np.eye(3)) / 2}
    >>> result = walk_forward(returns, models, 10, window=10)
    >>> result.compare_by({"early": (0, 299), "late": (300, None)})["late"].best
    'none'
    """

    _comparisons: dict[Any, Comparison]
    table: pd.DataFrame
    notes: list[Note]

    def __getitem__(self, group: Hashable) -> Comparison:
        if group not in self._comparisons:
            raise KeyError(f"{label(group)} is not among the groups: {listing(self._comparisons, 12)}")
        return self._comparisons[group]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._comparisons)

    def __len__(self) -> int:
        return len(self._comparisons)

    def _with_notes(self, notes: Iterable[str]) -> GroupComparisons:
        """A copy that holds `notes` too, as does each group. A warning puts the verdicts in doubt."""
        added = list(notes)
        comparisons = {group: each._with_notes(added) for group, each in self.items()}
        return replace(self, _comparisons=comparisons, notes=by_level([*added, *self.notes]))

    def _verdicts(self) -> list[str]:
        return [self._verdict()]

    def _verdict(self) -> str:
        leads: dict[Hashable, list[Hashable]] = {}
        for group, comparison in self.items():
            leads.setdefault(comparison.best, []).append(group)
        if len(leads) == 1:
            where = "every group" if len(self) > 1 else "the only group"
            return f"{listing(leads)} has the lowest mean score in {where}."
        ranked = sorted(leads, key=lambda model: -len(leads[model]))
        counts = ", ".join(f"{label(model)} in {len(leads[model]):,}" for model in ranked[:_MOST_NAMES])
        rest = ", and others in the rest" if len(ranked) > _MOST_NAMES else ""
        return f"The model with the lowest mean score differs among the {len(self):,} groups: {counts}{rest}."

    def _label_columns(self) -> int:
        # Models are named in the later columns too.
        return len(self._cells()[0])

    def _cells(self, digits: int | None = None) -> Cells:
        cells = [["group", "dates", "lowest mean", "ruled out", "caution"]]
        for group, each in self.items():
            out = [name_text(name) for name in each._ranked(in_set=False)]
            named = ", ".join(out) if len(out) <= _MOST_NAMES else f"{len(out):,} of {len(each.table):,}"
            own_notes = set(each.notes) - set(self.notes)
            caution = "too few data" if each._too_few else "see its notes" if own_notes else ""
            cells.append([name_text(group), f"{each._n:,}", name_text(each.best), named or "none", caution])
        return cells if any(row[-1] for row in cells[1:]) else [row[:-1] for row in cells]

    def _caption(self) -> str:
        confidence = percent(1 - next(iter(self.values()))._alpha)
        return f"Each group is tested alone, at {confidence} confidence; a change of leader may be chance."


def compare_groups(
    losses: pd.DataFrame, origins: Ints, reach: int, groups: Any, **options: Any
) -> GroupComparisons:
    """`compare_scores` within each group of the rows of `losses`.

    `origins` are the row positions of the origins, and outcomes overlap within `reach` rows. `groups` is
    "year", a mapping from a name to (start, end), or a dated Series of labels, read as of the origin.
    """
    if not len(losses):
        raise InputError("No origin was scored, so there is nothing to compare.")
    members, notes = _members(losses.index, groups)
    given = options.pop("h", None)
    comparisons = {}
    short = []
    for group, rows in members.items():
        overlap = most_overlapping(np.asarray(origins)[rows], reach)
        h = overlap if given is None else as_count(given, "h")
        if len(rows) > h:
            part = losses.iloc[rows]
            part.attrs = {"dm_horizon": overlap}
            comparisons[group] = compare_scores(part, h=h, **options)
        else:
            short.append(f"{label(group)} ({counted(len(rows), 'origin')})")
    lacking = ", ".join(short[:6]) + (f" and {len(short) - 6:,} more" if len(short) > 6 else "")
    if not comparisons:
        measured = len(members) > 1 and all(isinstance(group, float) for group in members)
        remedy = "Cut the numbers into a few classes." if measured else "Use longer groups within them."
        detail = f": {lacking}" if short else ""
        raise InputError(
            f"No group has two origins that do not overlap, which a test needs{detail}. "
            f"{origin_span(losses.index)} {remedy}"
        )
    if short:
        text = f"Left out, for want of two origins that do not overlap: {lacking}."
        notes.append(Note(text, "short_groups", "info"))
    table = stacked(
        {group: each.table.assign(n_dates=each._n) for group, each in comparisons.items()}, "group"
    )
    return GroupComparisons(comparisons, table, notes)


def _members(index: pd.Index[Any], groups: Any) -> tuple[dict[Any, Ints], list[Note]]:
    """Each group's positions in `index`, and a note on the origins that have no label."""
    import pandas as pd

    if isinstance(groups, pd.DataFrame) and groups.shape[1] == 1:
        groups = groups.iloc[:, 0]
    if isinstance(groups, Mapping) and groups:
        return {name: _in_range(index, name, bounds) for name, bounds in groups.items()}, []
    if isinstance(groups, pd.Series):
        labels = _labels_as_of(index, groups)
    elif isinstance(groups, str) and groups.lower() == "year":
        labels = _years(index)
    else:
        raise InputError(
            f"groups is {shown(groups)}. Pass 'year', {phrase('a dict')} from each name to its start and "
            "end, or a dated series of labels."
        )
    codes, names = pd.factorize(labels, sort=isinstance(labels.dtype, pd.CategoricalDtype))
    missing = int(np.count_nonzero(codes < 0))
    text = f"Left out, for want of a label in groups: {counted(missing, 'origin')}."
    notes = [Note(text, "unlabelled_origins", "info")] if missing else []
    return {name: np.flatnonzero(codes == code) for code, name in enumerate(names.tolist())}, notes


def _in_range(index: pd.Index[Any], name: Hashable, bounds: Any) -> Ints:
    if isinstance(bounds, str | Mapping | set) or not np.iterable(bounds) or len(ends := list(bounds)) != 2:
        raise InputError(
            f"groups gives {shown(bounds)} for {label(name)}. Give each group a start and an end, "
            "such as '2008-09' and '2009-03'."
        )
    try:
        return np.flatnonzero(is_between(index, *ends))
    except InputError as error:
        raise InputError(f"In the group {label(name)}, {error}") from None


def _years(index: pd.Index[Any]) -> Any:
    import pandas as pd

    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return index.year
    if index.dtype.kind == "f" and 1000 <= index[0] <= index[-1] < 3000:
        return np.floor(index.to_numpy() + 1e-6).astype(int)
    raise InputError(
        f"groups is 'year', but the origins have no calendar dates. {origin_span(index)} Give the data "
        f"dates, or pass {phrase('a dict')} from each name to its start and end."
    )


def _labels_as_of(index: pd.Index[Any], groups: pd.Series[Any]) -> Any:
    import pandas as pd

    if groups.empty:
        raise InputError("groups is empty. Pass a dated series of labels.")
    # The reader of series checks the dates, and parses those that are text.
    rows = pd.Series(0.0, index=groups.index)
    dates = as_loss_pair(rows, rows, ("groups", "groups"))[0].index if len(rows) > 1 else rows.index
    if is_row_index(index) and not is_positional(dates):
        index = displayed(index)
    latest = latest_known(dates, "groups", index, "the evaluation", whole=False)
    return groups.iloc[latest].astype(object if groups.dtype.kind in "iub" else groups.dtype).mask(latest < 0)
