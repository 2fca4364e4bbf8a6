"""Every check of every model, with a verdict in plain words."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._notes import Note, by_level
from corrscore._pickling import picklable_result
from corrscore._tables import Cells, Tabular, marked, number_texts, p_text, percent
from corrscore._wording import argument, counted
from corrscore.backtest import BacktestResult
from corrscore.diagnostics._intervals import holm_rejects, ratio_tests
from corrscore.diagnostics._notes import calibration_notes, correlation_slack
from corrscore.diagnostics._record import Diagnostics
from corrscore.diagnostics._timing import rows_in_a_year, timing_tests
from corrscore.diagnostics._verdict import Findings, verdict
from corrscore.inference import name_text
from corrscore.inputs import Floats, as_fraction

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
    timing : DataFrame
        By model and check, whether past ratios foretell the next. A ``statistic`` above 0 says that the model
        lags, and below 0 that it overreacts; ``p_value`` is two-sided and unadjusted. ``low`` and ``high``
        are the least and the greatest mean ratio over any year of origins. None if stored by 0.2.0.

    See Also
    --------
    Evaluation.calibration : Makes one.
    Evaluation.portfolios : The volatility, turnover and leverage behind the checks.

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
    timing: pd.DataFrame | None = None
    #: For each row of `timing`, whether it fails.
    _mistimed: tuple[bool, ...] = ()
    #: The models that show no clear error, and those that are at fault in timing or in another test.
    _cleared: tuple[Any, ...] = ()
    _faulted: tuple[Any, ...] = ()

    def _with_notes(self, notes: Iterable[str]) -> Calibration:
        """A copy that holds `notes` too. A warning among them puts the verdict in doubt."""
        return replace(self, notes=by_level([*notes, *self.notes]))

    def _verdicts(self) -> list[str]:
        return list(self._sentences.values())

    def _clear(self, model: Hashable) -> bool:
        """Whether the verdict is that the model shows no clear error."""
        return model in self._cleared

    def _warning(self, model: Hashable) -> str:
        """A model's verdict if it is miscalibrated, and otherwise nothing."""
        rows = zip(self.table.index, self._failed, strict=True)
        wrong = model in self._faulted or any(failed and name == model for (name, _), failed in rows)
        return self._sentences[model] if wrong else ""

    def _caption(self) -> str:
        level = f"the {percent(self._alpha)} level"
        timing = ""
        if self.timing is not None:
            level += f" (timing at {percent(self._alpha / 2)})"
            timing = " Timing is above 0 if the model lags."
        return (
            f"{counted(self._n, 'date')}, h = {self._h}. Ratios are of realized to forecast variance; above "
            f"1, risk is understated.{timing} * fails at {level}, allowing for the model's number of checks."
        )

    def _cells(self, digits: int | None = None) -> Cells:
        cells = [["model", "check", "ratio", f"{percent(1 - self._alpha)} interval", "p"]]
        rows = zip(self.table.index, self.table.to_numpy(), self._failed, strict=True)
        for names, (*numbers, p_value), failed in rows:
            ratio, low, high = number_texts(numbers, digits, "#.3g")
            interval = f"({low}, {high})" if low else ""
            p = p_text(p_value, digits=digits)
            cells.append([*map(name_text, names), _starred(ratio, failed), interval, p])
        if self.timing is not None:
            cells[0] += ["timing", "by year"]
            tests = zip(cells[1:], self.timing.to_numpy(), self._mistimed, strict=True)
            for row, (statistic, _, *ends), failed in tests:
                low, high = number_texts(ends, digits, "#.3g")
                row.append(_starred(number_texts([statistic], digits, "+.1f")[0], failed))
                row.append(f"({low}, {high})" if low else "")
        return cells


def _starred(number: str, failed: bool) -> str:
    """A space in the star's place keeps the digits in line."""
    if failed:
        return marked(f"{number}*", "flagged")
    return f"{number} " if number else ""


def calibrate(
    record: Diagnostics,
    result: BacktestResult,
    alpha: float = 0.05,
    *,
    objections: Mapping[Any, str] | None = None,
) -> Calibration:
    """Test the level and the timing of every check of every model.

    `result` is that of any score, and gives the dates. `objections` are sentences on the faults that other
    tests have found in some models.
    """
    import pandas as pd

    alpha = as_fraction(alpha, "alpha")
    objections = objections or {}
    levels, timing, independent = _tests(record, alpha, rows_in_a_year(result.origins, result._dates))
    failed: list[bool] = []
    mistimed: list[bool] = []
    verdicts = {}
    faulted = list(objections)
    for model, rows in zip(
        record.models, np.arange(len(levels)).reshape(len(record.models), -1), strict=True
    ):
        wrong_level = holm_rejects(levels[rows, 4], alpha)
        # A second family of tests at the full level would double the false alarms.
        wrong_timing = holm_rejects(timing[rows, 1], alpha / 2)
        found = Findings(
            record.checks, levels[rows, :3], wrong_level, timing[rows], wrong_timing, independent[rows]
        )
        verdicts[model] = verdict(model, found, objections.get(model, ""))
        failed += wrong_level.tolist()
        mistimed += wrong_timing.tolist()
        if wrong_timing.any():
            faulted.append(model)
    index = record.index(record.checks, "check")
    return Calibration(
        table=pd.DataFrame(levels[:, :4], index, ["ratio", "ci_lo", "ci_hi", "p_value"]),
        notes=by_level([*_on_alpha(alpha), *calibration_notes(record, result)]),
        timing=pd.DataFrame(timing, index, ["statistic", "p_value", "low", "high"]),
        _alpha=alpha,
        _n=len(record.origins),
        _h=record.overlap(),
        _failed=failed,
        _mistimed=tuple(mistimed),
        _sentences={model: each.text for model, each in verdicts.items()},
        _cleared=tuple(model for model, each in verdicts.items() if each.clear),
        _faulted=tuple(faulted),
    )


def _tests(record: Diagnostics, alpha: float, rows_per_year: float) -> tuple[Floats, Floats, Floats]:
    """By model and check: `ratio_tests`, `timing_tests`, and the number of independent dates."""
    ratios = np.concatenate([record.ratios(model) for model in record.models])
    known = np.isfinite(ratios)
    levels = np.empty((len(ratios), 5))
    timing = np.empty((len(ratios), 4))
    independent = np.empty(len(ratios))
    # Checks that have the same dates are tested together.
    for kept in {row.tobytes(): row for row in known}.values():
        rows = (known == kept).all(axis=1)
        series = ratios[np.ix_(rows, kept)]
        h = record.overlap(kept)
        levels[rows] = ratio_tests(series, h, alpha, correlation_slack(record))
        timing[rows] = timing_tests(series, record.origins[kept], record.reach, h, rows_per_year)
        independent[rows] = kept.sum() / h
    return levels, timing, independent


def _on_alpha(alpha: float) -> list[Note]:
    text = (
        f"alpha is {alpha:g}, so a right model fails about that often. For {percent(alpha)} confidence, pass "
        f"{argument(alpha=round(1 - alpha, 12))}."
    )
    return [Note(text, "alpha_as_confidence", "caution")] if alpha > 0.5 else []
