"""Every check of every model, with a verdict in plain words."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from corrscore._pickling import picklable_result
from corrscore._tables import html_table, html_text, p_text, percent, text_table
from corrscore._wording import counted, label
from corrscore.diagnostics._intervals import ratio_tests
from corrscore.diagnostics._record import Diagnostics
from corrscore.inputs import Floats, as_fraction

if TYPE_CHECKING:
    import pandas as pd

_RISK_OF = {
    "assets": "single assets",
    "mahalanobis": "its uncorrelated components",
    "equal_weight": "the equal-weight portfolio",
    "inverse_volatility": "its inverse-volatility portfolio",
    "min_variance": "its minimum-variance portfolio",
}


@picklable_result
@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """The result of `Evaluation.calibration`. It prints a verdict for each model.

    Attributes
    ----------
    table : DataFrame
        By model and check. ``ratio`` is the mean of realized over forecast variance: 1 is right, and more
        means that risk is understated. ``ci_lo`` and ``ci_hi`` are its 1 − alpha interval, and ``p_value``
        its two-sided, unadjusted p-value. The verdict adjusts for a model's number of checks, by Holm's rule.
    notes : list of str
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
    notes: list[str]
    _alpha: float
    _n: int
    _h: int
    #: For each row of the table, whether it fails once the model's number of checks is allowed for.
    _failed: list[bool]
    #: For each model, its verdict.
    _sentences: dict[Any, str]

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

    def _cells(self) -> list[list[str]]:
        cells = [["model", "check", "ratio", f"{percent(1 - self._alpha)} interval", "p"]]
        rows = zip(self.table.index, self.table.to_numpy(), self._failed, strict=True)
        for names, (ratio, low, high, p_value), failed in rows:
            tests = ["", ""] if np.isnan(p_value) else [f"({low:#.3g}, {high:#.3g})", p_text(p_value)]
            mean = "" if np.isnan(ratio) else f"{ratio:#.3g}{'*' * failed}"
            cells.append([*(each if isinstance(each, str) else label(each) for each in names), mean, *tests])
        return cells

    def __repr__(self) -> str:
        notes = [f"Note: {note}" for note in self.notes]
        table = text_table(self._cells(), words=[1])
        return "\n".join([*self._sentences.values(), "", table, "", self._caption(), *notes])

    def _repr_html_(self) -> str:
        verdict = "<br>".join(map(html_text, self._sentences.values()))
        notes = "".join(f"<p>Note: {html_text(note)}</p>" for note in self.notes)
        return (
            f"<div><p><strong>{verdict}</strong></p>{html_table(self._cells())}"
            f"<p>{html_text(self._caption())}</p>{notes}</div>"
        )


def calibrate(record: Diagnostics, alpha: float = 0.05) -> Calibration:
    """Test every check of every model."""
    import pandas as pd

    alpha, checks = as_fraction(alpha, "alpha"), record.checks
    ratios = np.concatenate([record.ratios(model) for model in record.models])
    known = np.isfinite(ratios)
    table = np.empty((len(ratios), 4))
    for kept in {row.tobytes(): row for row in known}.values():
        rows = (known == kept).all(axis=1)
        table[rows] = ratio_tests(ratios[np.ix_(rows, kept)], record.overlap(kept), alpha)
    by_model = table.reshape(len(record.models), len(checks), 4)
    failed = [holm_rejects(each[:, 3], alpha) for each in by_model]
    return Calibration(
        pd.DataFrame(table, record.index(checks, "check"), ["ratio", "ci_lo", "ci_hi", "p_value"]),
        [],
        alpha,
        len(record.origins),
        record.overlap(),
        np.ravel(failed).tolist(),
        {
            model: _sentence(label(model), checks, rows, fails)
            for model, rows, fails in zip(record.models, by_model, failed, strict=True)
        },
    )


def holm_rejects(p_values: Floats, alpha: float) -> Any:
    """Which of some tests reject, when any false rejection may have the chance `alpha`. NaN is no test."""
    order = np.argsort(p_values)
    left = np.count_nonzero(~np.isnan(p_values)) - np.arange(len(order))
    return np.logical_and.accumulate(p_values[order] * left < alpha)[np.argsort(order)]


def _sentence(model: str, checks: list[Any], rows: Floats, failed: Any) -> str:
    if np.isnan(rows[:, 3]).all():
        return f"{model} has too few dates for a verdict."
    if not failed.any():
        return f"{model} shows no sign of wrong risk."
    at = max(np.flatnonzero(failed), key=lambda at: (checks[at] != "mahalanobis", abs(np.log(rows[at, 0]))))
    risk = _RISK_OF.get(checks[at], f"the portfolio {label(checks[at])}")
    return (
        f"{model} {'understates' if rows[at, 0] > 1 else 'overstates'} the risk of {risk}: realized "
        f"volatility is {np.sqrt(rows[at, 0]):.2f} times the forecast."
    )
