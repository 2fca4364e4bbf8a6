"""Every check of every model, with a verdict in plain words."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._notes import Note, by_level
from corrscore._pickling import picklable_result
from corrscore._tables import Cells, Tabular, number_texts, p_text, percent
from corrscore._wording import argument, counted
from corrscore.backtest import BacktestResult
from corrscore.diagnostics._intervals import holm_rejects, ratio_tests
from corrscore.diagnostics._notes import calibration_notes, correlation_slack
from corrscore.diagnostics._record import Diagnostics
from corrscore.diagnostics._verdict import verdict
from corrscore.inference import name_text
from corrscore.inputs import as_fraction

if TYPE_CHECKING:
    import pandas as pd


@picklable_result
@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Tabular):
    """The result of `Evaluation.calibration`. It prints a verdict for each model.

    Attributes
    ----------
    table : DataFrame
        By model and check. ``ratio`` is the mean of realized over forecast variance: 1 is right, and more
        means that risk is understated. ``ci_lo`` and ``ci_hi`` are its 1 − alpha interval, and ``p_value``
        its two-sided, unadjusted p-value. The verdict adjusts for a model's number of checks, by Holm's rule.
    notes : list of Note
        What to know before trusting the verdict.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import walk_forward
    >>> returns = np.random.default_rng(0).normal(size=(2000, 3))
    >>> models = {"low": lambda history: np.eye(3) / 4}
    >>> result = walk_forward(returns, models, 20, window=20, target="covariance", diagnostics=True)
    >>> float(result.calibration().table.loc[("low", "assets"), "ratio"].round(1))
    4.0
    """

    table: pd.DataFrame
    notes: list[Note]
    _alpha: float
    _n: int
    _h: int
    #: For each row of the table, whether it fails once the model's number of checks is allowed for.
    _failed: list[bool]
    #: For each model, its verdict.
    _sentences: dict[Any, str]

    def _with_notes(self, notes: Iterable[str]) -> Calibration:
        """A copy that holds `notes` too. A warning among them puts the verdict in doubt."""
        return replace(self, notes=by_level([*notes, *self.notes]))

    def _verdicts(self) -> list[str]:
        return list(self._sentences.values())

    def _warning(self, model: Hashable) -> str:
        """A model's verdict if it is miscalibrated, and otherwise nothing."""
        rows = zip(self.table.index, self._failed, strict=True)
        return self._sentences[model] if any(failed and name == model for (name, _), failed in rows) else ""

    def _caption(self) -> str:
        return (
            f"{counted(self._n, 'date')}, h = {self._h}. Ratios are of realized to forecast variance; above "
            f"1, risk is understated. * fails at the {percent(self._alpha)} level, allowing for the model's "
            "number of checks."
        )

    def _cells(self, digits: int | None = None) -> Cells:
        cells = [["model", "check", "ratio", f"{percent(1 - self._alpha)} interval", "p"]]
        rows = zip(self.table.index, self.table.to_numpy(), self._failed, strict=True)
        for names, (*numbers, p_value), failed in rows:
            ratio, low, high = number_texts(numbers, digits, "#.3g")
            # A space in the star's place keeps the digits in line.
            ratio += "*" if failed else " " * bool(ratio)
            interval = f"({low}, {high})" if low else ""
            cells.append([*map(name_text, names), ratio, interval, p_text(p_value, digits=digits)])
        return cells


def calibrate(record: Diagnostics, result: BacktestResult, alpha: float = 0.05) -> Calibration:
    """Test every check of every model. `result` is that of any score, and gives the notes their dates."""
    import pandas as pd

    alpha, checks, slack = as_fraction(alpha, "alpha"), record.checks, correlation_slack(record)
    ratios = np.concatenate([record.ratios(model) for model in record.models])
    known = np.isfinite(ratios)
    table, independent = np.empty((len(ratios), 5)), np.empty(len(ratios))
    # Checks that have the same dates are tested together.
    for kept in {row.tobytes(): row for row in known}.values():
        rows, h = (known == kept).all(axis=1), record.overlap(kept)
        table[rows], independent[rows] = (
            ratio_tests(ratios[np.ix_(rows, kept)], h, alpha, slack),
            kept.sum() / h,
        )
    failed, sentences = [], {}
    by_model = zip(
        record.models, table.reshape(-1, len(checks), 5), independent.reshape(-1, len(checks)), strict=True
    )
    for model, tests, dates in by_model:
        fails = holm_rejects(tests[:, 4], alpha)
        failed += fails.tolist()
        sentences[model] = verdict(model, checks, tests, fails, dates)
    return Calibration(
        pd.DataFrame(table[:, :4], record.index(checks, "check"), ["ratio", "ci_lo", "ci_hi", "p_value"]),
        by_level([*_on_alpha(alpha), *calibration_notes(record, result)]),
        alpha,
        len(record.origins),
        record.overlap(),
        failed,
        sentences,
    )


def _on_alpha(alpha: float) -> list[Note]:
    text = (
        f"alpha is {alpha:g}, so a right model fails about that often. For {percent(alpha)} confidence, pass "
        f"{argument(alpha=round(1 - alpha, 12))}."
    )
    return [Note(text, "alpha_as_confidence", "caution")] if alpha > 0.5 else []
