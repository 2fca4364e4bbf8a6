"""Alarms that stay valid when someone looks after every date."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from corrscore._errors import InputError
from corrscore._notes import Note, by_level
from corrscore._pickling import picklable_result
from corrscore._tables import Cells, Tabular, frame_cells, number_texts, percent
from corrscore._wording import argument, counted, label, listing
from corrscore.diagnostics import named_checks, risk_of
from corrscore.inputs import Floats, Ints, as_fraction, as_member, as_real
from corrscore.risk._evidence import LEAD_WARMUP, log_lead_evidence, log_risk_evidence
from corrscore.risk._track import Track, names_index, origin_words, product_index

if TYPE_CHECKING:
    import pandas as pd

LEAD = "lead"
_MOST_EVIDENCE = 1e300
_UNDATED_ROWS_PER_YEAR = 252
#: Scores that differ by less than this share of their size differ by rounding.
_ROUNDING = 1e-12


@picklable_result
@dataclass(frozen=True, eq=False, repr=False)
class Monitor(Tabular):
    """The result of `Evaluation.monitor`. It prints each model's alarms.

    Attributes
    ----------
    table : DataFrame
        By model and check. ``evidence`` is its value now, which starts at 1. ``alarm`` is the first origin
        whose outcome took it to 1 / alpha, and is missing if none has. The checks are those of
        `Evaluation.calibration`, and ``"lead"`` over a benchmark.
    notes : list of Note
        What to know before trusting the alarms.
    alpha, tolerance : float
    benchmark, score : hashable or None
        As they were given, or found.

    See Also
    --------
    Calibration : The test for a single look, in both directions.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import walk_forward
    >>> returns = np.random.default_rng(0).normal(0, 0.01, size=(1000, 2))
    >>> returns[600:] *= 2
    >>> models = {"fixed": lambda history: np.eye(2) / 1e4}
    >>> result = walk_forward(returns, models, 5, window=5, target="covariance", diagnostics=True)
    >>> bool(600 < result.monitor().table.loc[("fixed", "assets"), "alarm"] < 650)
    True
    """

    table: pd.DataFrame
    notes: list[Note]
    alpha: float
    tolerance: float
    benchmark: Hashable
    score: Hashable
    #: For each model, the evidence by date and check.
    _histories: dict[Hashable, pd.DataFrame]

    def history(self, model: Hashable) -> pd.DataFrame:
        """One model's evidence after each date.

        Parameters
        ----------
        model : hashable

        Returns
        -------
        DataFrame
            By origin and check. Values stop at 1e300.

        See Also
        --------
        Evaluation.plot : Draws it, as the kind "monitor".

        Examples
        --------
        >>> import numpy as np
        >>> from corrscore import walk_forward
        >>> returns = np.random.default_rng(0).normal(0, 0.01, size=(105, 2))
        >>> models = {"fixed": lambda history: np.eye(2) / 1e4}
        >>> result = walk_forward(returns, models, 5, window=5, target="covariance", diagnostics=True)
        >>> result.monitor().history("fixed").shape
        (20, 5)
        """
        return self._histories[as_member(model, self._histories, "model")].copy()

    def _verdicts(self) -> list[str]:
        return [self._verdict(model) for model in self._histories]

    def _verdict(self, model: Hashable) -> str:
        history = self._histories[model]
        evidence = history.to_numpy()
        alarms = _alarms(evidence, self.alpha)
        checks = history.columns.tolist()
        risks = len(checks) - (self.benchmark is not None and model != self.benchmark)
        high = evidence[-1] >= 1 / self.alpha
        raised = sorted(np.flatnonzero(alarms[:risks] >= 0).tolist(), key=lambda check: alarms[check])
        if raised:
            first, *later = raised
            date = origin_words(history.index, alarms[first])
            sentence = f"{label(model)} understated the risk of {risk_of(checks[first])}: alarm at {date}."
            if later:
                sentence += f" Alarms followed for {named_checks(checks[check] for check in later)}."
            standing = [checks[check] for check in raised if high[check]]
            if not standing:
                sentence += " The evidence has since subsided."
            elif len(standing) < len(raised):
                sentence += f" The evidence is still high for {named_checks(standing)}."
        elif np.isnan(evidence[-1, :risks]).all():
            sentence = f"The risk of {label(model)} could not be checked at any date."
        else:
            sentence = f"{label(model)} has raised no alarm on its risk."
        if (alarms[risks:] >= 0).any():
            date = origin_words(history.index, alarms[risks])
            sentence += f" It led {label(self.benchmark)} on {label(self.score)}: alarm at {date}"
            sentence += "." if high[risks] else ", since subsided."
        elif len(checks) > risks:
            sentence += f" It has shown no clear lead over {label(self.benchmark)}."
        return sentence

    def _caption(self) -> str:
        dates = next(iter(self._histories.values())).index
        return (
            f"{counted(len(dates), 'date')}, up to {origin_words(dates, -1)}. Evidence grows while "
            f"volatility is over {self.tolerance:g} times the forecast, and raises an alarm at "
            f"{1 / self.alpha:.4g}. However often you look, each row has at most a {percent(self.alpha)} "
            "chance of a false alarm"
            f"{'' if self.benchmark is None else ' (for a lead, roughly)'}."
        )

    def _cells(self, digits: int | None = None) -> Cells:
        evidence = number_texts(self.table["evidence"], digits, ".3g")
        alarms = [
            "" if at < 0 else origin_words(history.index, at)
            for history in self._histories.values()
            for at in _alarms(history.to_numpy(), self.alpha)
        ]
        return frame_cells(self.table.assign(evidence=evidence, alarm=alarms), digits)


def monitor(
    track: Track,
    alpha: float = 0.05,
    *,
    tolerance: float = 1.1,
    benchmark: Hashable = None,
    score: Hashable = None,
) -> Monitor:
    """The evidence of every check of every model, and of each one's lead over a benchmark."""
    import pandas as pd

    alpha = _as_alpha(alpha)
    tolerance = _as_tolerance(tolerance)
    score = _as_score(score, benchmark, track)
    track = track.apart(known=True)
    leads = {} if benchmark is None else _leads(track, benchmark, score)
    elapsed = (track.ends - track.origins[0]).astype(float)
    histories = {}
    for at, model in enumerate(track.models):
        ratios = track["ratios"][:, at]
        logs = log_risk_evidence(ratios / tolerance**2, elapsed)
        # Until a check is first measured, it has no evidence either way.
        logs[np.logical_and.accumulate(np.isnan(ratios), axis=0)] = np.nan
        checks = list(track.checks)
        if model in leads:
            logs = np.column_stack([logs, leads[model]])
            checks.append(LEAD)
        evidence = np.exp(np.minimum(logs, np.log(_MOST_EVIDENCE)))
        histories[model] = pd.DataFrame(evidence, track.index, names_index(checks, "check"))
    notes = by_level([*track.notes, *_notes(track, bool(leads))])
    return Monitor(_table(track, histories, alpha), notes, alpha, tolerance, benchmark, score, histories)


def _as_alpha(alpha: object) -> float:
    number = as_fraction(alpha, "alpha")
    if number > 0.5:
        raise InputError(
            f"alpha is {number:g}, but is the chance of a false alarm. For {percent(number)} confidence, "
            f"pass {argument(alpha=round(1 - number, 12))}."
        )
    return number


def _as_tolerance(tolerance: object) -> float:
    number = as_real(tolerance, "tolerance")
    if number < 1:
        raise InputError(
            f"tolerance is {number:g}, but is the multiple of the forecast volatility that raises no alarm, "
            f"so at least 1. To let 10% pass, use {argument(tolerance=1.1)}."
        )
    return number


def _as_score(score: Hashable, benchmark: Hashable, track: Track) -> Hashable:
    if benchmark is not None:
        return track.scores[0] if score is None else as_member(score, track.scores, "score")
    if score is not None:
        raise InputError(
            "score is used only to watch for a lead over a benchmark. Pass benchmark too: one of "
            f"{listing(track.models, 12)}."
        )
    return None


def _leads(track: Track, benchmark: Hashable, score: Hashable) -> dict[Hashable, Floats]:
    """The log evidence that each other model has a lower mean score than the benchmark."""
    base = track.models.index(as_member(benchmark, track.models, "benchmark"))
    if LEAD in track.checks:
        raise InputError(
            f"A portfolio is called {label(LEAD)}, as is the check against the benchmark. Run the study with "
            "another name for it, or leave benchmark out."
        )
    losses = track["score"][..., track.scores.index(score)]
    gains = losses[:, [base]] - losses
    gains[np.abs(gains) <= _ROUNDING * np.abs(losses)] = 0
    # Only the first dates say how many make a year, so that later ones move no alarm.
    first = track.origins[:LEAD_WARMUP]
    years = track.years(LEAD_WARMUP) or max(1, first[-1] - first[0]) / _UNDATED_ROWS_PER_YEAR
    logs = log_lead_evidence(gains, (LEAD_WARMUP - 1) / years)
    return {model: logs[:, at] for at, model in enumerate(track.models) if at != base}


def _alarms(evidence: Floats, alpha: float) -> Ints:
    """For each column, the first row that reaches 1 / alpha, or −1."""
    reached = evidence >= 1 / alpha
    return np.where(reached.any(axis=0), reached.argmax(axis=0), -1)


def _table(track: Track, histories: dict[Hashable, pd.DataFrame], alpha: float) -> pd.DataFrame:
    import pandas as pd

    widths = np.array([history.shape[1] for history in histories.values()])
    checks = max((history.columns for history in histories.values()), key=len)
    index = product_index(names_index(track.models, "model"), checks)
    index = index[(np.arange(len(checks)) < widths[:, None]).ravel()]
    evidence = np.hstack([history.to_numpy() for history in histories.values()])
    # Whole numbers need a type that can be missing.
    dates = track.index.astype("Int64") if track.index.dtype.kind in "iu" else track.index
    alarms = dates.array.take(_alarms(evidence, alpha), allow_fill=True)
    return pd.DataFrame({"evidence": evidence[-1], "alarm": alarms}, index)


def _notes(track: Track, leads: bool) -> list[Note]:
    notes = []
    unmeasured = np.isnan(track["ratios"])
    if unmeasured.any():
        names = [name for at, name in enumerate(track.checks) if unmeasured[..., at].any()]
        text = (
            f"At up to {unmeasured.sum(axis=0).max():,} of {counted(len(track), 'date')}, {listing(names)} "
            "could not be measured. The evidence stands still there."
        )
        notes.append(Note(text, "dates_without_check", "caution"))
    if len(track) < LEAD_WARMUP:
        text = f"With only {counted(len(track), 'date')}, the lack of an alarm says little."
        if leads:
            text += f" A lead is first tested after {LEAD_WARMUP}."
        notes.append(Note(text, "few_dates", "caution"))
    return notes
