"""Several horizons side by side: their verdicts, their table, and each model's gap against the horizon."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property, reduce

import numpy as np

from corrscore._errors import InputError
from corrscore._notes import Note, by_level
from corrscore._tables import Cells, around_table, markdown_page, text_table
from corrscore._wording import counted
from corrscore.inference import Comparison, compare_horizons, name_text
from corrscore.report._data import ReportData
from corrscore.report._overview import MOST_ROWS, Overview, more_models, printed, said_once
from corrscore.report._picture import (
    Lines,
    axis_limits,
    is_spread_out,
    model_lines,
    short_names,
    titled,
    without_colour,
)
from corrscore.report._ranking import Options


def score_blocks(
    horizons: Sequence[int], models: Sequence[Hashable], columns: Mapping[Hashable, Sequence[Sequence[str]]]
) -> Cells:
    """A block of rows for each score, from its column at each horizon."""
    cells = [["score", "model", *(f"h = {horizon}" for horizon in horizons)]]
    for score, block in columns.items():
        for at, (model, *row) in enumerate(zip(models, *block, strict=True)):
            cells.append(["" if at else str(score), name_text(model), *row])
    return cells


class HorizonOverview:
    """Each horizon's overview, and each score's verdict on the mean over the horizons."""

    #: The columns of `cells` that hold names.
    labels = 2

    def __init__(
        self, data: Mapping[int, ReportData], options: Options | None = None, lead: Hashable = None
    ) -> None:
        self.options = dict(options or {})
        self.parts = {horizon: Overview(each, options, lead) for horizon, each in data.items()}
        self.longest = self.parts[max(self.parts)]
        self.notes = by_level(said_once({at: each.notes for at, each in self.parts.items()}, "h = "))
        self.test_notes = said_once({at: each.test_notes for at, each in self.parts.items()}, "h = ")

    @cached_property
    def comparisons(self) -> dict[Hashable, Comparison]:
        """Of the scores that could be tested at every horizon."""
        parts = self.parts.values()
        # A universe or a failure may have cost one horizon an origin that the others have.
        common = reduce(np.intersect1d, (part.first.origins for part in parts))
        comparisons = {}
        for score in self.longest.verdicts:
            if all(score in part.rankings for part in parts):
                results = [part.rankings[score].result for part in parts]
                frames = [result.to_frame()[np.isin(result.origins, common)] for result in results]
                comparisons[score] = compare_horizons(frames, **self.options)
        return comparisons

    @property
    def verdicts(self) -> dict[Hashable, str]:
        """A score that could not be tested at some horizon has that horizon's reason."""
        verdicts = {score: comparison._verdict() for score, comparison in self.comparisons.items()}
        for part in self.parts.values():
            verdicts |= {score: text for score, text in part.verdicts.items() if score not in part.rankings}
        return {score: verdicts[score] for score in self.longest.verdicts}

    def scope(self) -> str:
        *shorter, longest = self.parts
        ahead = f"{', '.join(map(str, shorter))} and " * bool(shorter) + counted(longest, "row")
        return self.longest.scope(f"h = {ahead}")

    def key(self) -> str:
        return max((part.key() for part in self.parts.values()), key=len)

    def models(self) -> list[Hashable]:
        """Best first, under the first score over all horizons."""
        comparison = self.comparisons.get(self.longest.lead)
        return self.longest.models() if comparison is None else list(comparison.table.index)

    def cells(self, digits: int | None = None, most: int | None = None) -> Cells:
        """A header, then for each score a row of mean scores for each of the best `most` models."""
        models = self.models()[:most] if len(self.longest.first.origins) else []
        columns = {
            score: [part.column(score, models, digits) for part in self.parts.values()]
            for score in self.longest.verdicts
        }
        head, *rows = score_blocks(list(self.parts), models, columns)
        return [[*head[:2], *(f"{name}  " for name in head[2:])], *rows]

    def _lines(self) -> list[str]:
        lines = [f"{score}, over all horizons: {verdict}" for score, verdict in self.verdicts.items()]
        # A model that is wrong at one horizon is mostly wrong at all, so one horizon stands for them.
        risks = {horizon: part.risk_warnings() for horizon, part in self.parts.items()}
        failed = [horizon for horizon, warnings in risks.items() if warnings]
        if failed:
            lines += [f"Risk at h = {failed[0]}: {warning}" for warning in risks[failed[0]]]
        if failed[1:]:
            lines.append(f"The best model's risk is also wrong at h = {', '.join(map(str, failed[1:]))}.")
        return lines

    def brief(self, notes: Sequence[Note]) -> list[Note]:
        """The tests raise much the same cautions at each horizon. The first of each kind is kept."""
        first: dict[str, Note] = {}
        for note in self.test_notes:
            first.setdefault(note.code, note)
        alike = [note for note in self.test_notes if note.level == "caution" and note != first[note.code]]
        notes = [note for note in notes if note not in alike]
        if alike:
            text = f"Each horizon's own printout has {counted(len(alike), 'more note')} of these kinds."
            notes.append(Note(text, "notes_by_horizon", "caution"))
        return notes

    def text(self) -> str:
        most = max(4, MOST_ROWS // len(self.longest.verdicts))
        table = text_table(self.cells(most=most), words=[1]) + more_models(
            len(self.longest.first.scores) - most
        )
        return printed(self.scope(), self.key(), table, self._lines(), self.brief(self.notes))

    def page(self) -> str:
        """The printout in Markdown."""
        before, after = around_table(self._lines(), self.brief(self.notes))
        return markdown_page(before, self.cells(), f"{self.scope()} {self.key()}", after, self.labels)

    def gaps(self, score: Hashable, chosen: Sequence[Hashable] = ()) -> Lines:
        """Each model against one reference at every horizon: the benchmark, or else the best overall."""
        import pandas as pd

        if score not in self.comparisons:
            raise InputError(f"There is nothing to plot. {self.verdicts[score]}")
        comparison = self.comparisons[score]
        reference = comparison._reference
        looks = self.longest.data.looks
        others = [model for model in chosen or comparison.table.index if model != reference]
        others.sort(key=without_colour(others, looks).__contains__)
        rankings = [part.rankings[score] for part in self.parts.values()]
        by_horizon = [dict(each.comparison.table["mean"].items()) for each in rankings]
        means = np.array([[known[model] for model in [reference, *others]] for known in by_horizon])
        as_ratio = score in self.longest.data.never_negative and bool((means[:, 0] > 0).all())
        values = means[:, 1:] / means[:, :1] if as_ratio else means[:, 1:] - means[:, :1]
        horizons = list(self.parts)
        name = short_names([reference])[0]
        return Lines(
            title=titled("Gap by horizon", score),
            subtitle=f"Mean score {'divided by' if as_ratio else 'minus'} that of {name}; lower is better",
            xlab="horizon, in rows",
            times=np.array(horizons, dtype=float),
            xticks=horizons[:: 1 + len(horizons) // 12],
            xlog=is_spread_out(horizons),
            values=values,
            dots=[5.0] * len(others),
            baseline=float(as_ratio),
            baseline_label=name,
            limits=axis_limits(float(as_ratio), values),
            table=pd.DataFrame(
                values, pd.Index(horizons, name="horizon"), pd.Index(others, tupleize_cols=False)
            ),
            **model_lines(others, looks),
        )
