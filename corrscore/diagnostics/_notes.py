"""What to know before trusting the checks. Notes are read off the record, and follow it when it is cut."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from corrscore._notes import Note
from corrscore._tables import percent
from corrscore._wording import counted, label
from corrscore.backtest import BacktestResult
from corrscore.diagnostics._portfolios import holding_notes
from corrscore.diagnostics._ranks import rank_histograms
from corrscore.diagnostics._record import Diagnostics
from corrscore.inputs import span
from corrscore.measures import JACKKNIFE_ROWS, MATRIX_CHECKS

#: How far a right correlation forecast's ratios may lie from 1: through volatility that moves within the
#: window, and through fat tails as well where there is no jackknife.
_SLACK = 0.03
_GAUSSIAN_SLACK = 0.10
#: One date in at least this many is named if it holds this share of a check's sum.
_MANY_DATES = 50
_DOMINANT_SHARE = 1 / 3
_MOST_MODELS = 6


def correlation_slack(record: Diagnostics) -> float:
    """The share by which a ratio may miss 1 without counting against the model."""
    if record.values["gaussian"].any() or record.values["uncorrected"].any():
        return _GAUSSIAN_SLACK
    return _SLACK if record.of_correlations else 0.0


def calibration_notes(record: Diagnostics, result: BacktestResult) -> list[Note]:
    """All of them. `result` has the dates of the origins."""
    return [*_on_correlations(record), *lost_notes(record), *_on_one_date(record, result), *_on_ranks(record)]


def lost_notes(record: Diagnostics) -> list[Note]:
    """On the checks that some dates lack, and on weights that were left out."""
    values = record.values
    notes = []
    lost = np.isnan(values["ratios"])
    unheld = ~(values["leverage"] > 0)
    if where := _where(record, lost[..., MATRIX_CHECKS.index("mahalanobis")]):
        text = (
            f"Forecasts that are not positive definite have no inverse, so 'mahalanobis' and 'min_variance' "
            f"leave them out: {where}. Shrink them to get these checks."
        )
        notes.append(Note(text, "no_inverse", "caution"))
    no_variance = (lost[..., len(MATRIX_CHECKS) :] & ~unheld).any(axis=2) | lost[..., 0]
    if where := _where(record, no_variance):
        text = (
            "Some forecasts give an asset or a portfolio a variance of 0 or less, which no risk can match. "
            f"The checks that divide by it leave them out: {where}."
        )
        notes.append(Note(text, "no_variance", "caution"))
    notes += holding_notes(record)
    return notes


def _where(record: Diagnostics, marked: NDArray[np.bool_]) -> str:
    """The models that have dates marked, with the counts."""
    counts = zip(record.models, marked.sum(axis=0), strict=True)
    return _joined([f"{label(model)} at {n:,} of {counted(len(marked), 'date')}" for model, n in counts if n])


def _joined(clauses: list[str]) -> str:
    rest = len(clauses) - _MOST_MODELS
    text = "; ".join(clauses[:_MOST_MODELS])
    return f"{text}; and {counted(rest, 'more model')}" if rest > 0 else text


def _on_correlations(record: Diagnostics) -> list[Note]:
    if not (slack := correlation_slack(record)):
        return []
    note = "The outcomes are correlations, so the checks are of standardised returns."
    if record.values["uncorrected"].any():
        note += (
            " A sample correlation leans towards 0, and the ratios do not allow for that: pass n_obs, the "
            "rows behind each realized matrix."
        )
    elif record.values["gaussian"].any():
        note += (
            " The ratios allow for the bias of a sample correlation as if returns were Gaussian; fat tails "
            f"are allowed for only with {JACKKNIFE_ROWS} or more rows of returns in each outcome."
        )
    note += f" A right forecast may miss 1 by {percent(slack)}, so the verdict lets that much pass."
    return [Note(note, "correlation_checks", "caution")]


def _on_one_date(record: Diagnostics, result: BacktestResult) -> list[Note]:
    """One bad price can multiply a ratio, and widen its interval until nothing fails."""
    ratios = np.nan_to_num(record.values["ratios"], posinf=0)
    counts = np.isfinite(record.values["ratios"]).sum(axis=0)
    sums = ratios.sum(axis=0)
    shares = ratios / np.where((counts >= _MANY_DATES) & (sums > 0), sums, np.inf)
    if shares.max(initial=0) < _DOMINANT_SHARE:
        return []
    date, model, check = np.unravel_index(shares.argmax(), shares.shape)
    without = (sums[model, check] - ratios[date, model, check]) / (counts[model, check] - 1)
    text = (
        f"One outcome, that of the origin at {_origin_in_words(record.origins[date], result)}, makes up "
        f"{shares.max():.0%} of the check {label([*MATRIX_CHECKS, *record.portfolios][check])} of "
        f"{label(record.models[model])}, whose ratio is {without:.3g} without it. That widens the interval. "
        "Look there for a bad price or a nearly singular forecast."
    )
    return [Note(text, "heavy_outcome", "caution")]


def _origin_in_words(origin: int, result: BacktestResult) -> str:
    # A host's user may have cut the result, and not the record.
    found = np.flatnonzero(result.origins == origin)
    if result._dates is None or not found.size:
        return span(None, origin, origin)
    return span(result._dates, found[0], found[0])


def _on_ranks(record: Diagnostics) -> list[Note]:
    clauses = [
        f"{label(model)} " + " and ".join(f"{each.inside:.0%} by {name}" for name, each in histograms.items())
        for model in record.models
        if (histograms := rank_histograms(record, model))
    ]
    lead = "Outcomes inside the forecast's central 80%, for the entries off the diagonal"
    return [Note(f"{lead}: {_joined(clauses)}.", "rank_coverage", "info")] if clauses else []
