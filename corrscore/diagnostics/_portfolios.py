"""What each model's portfolios would have done."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from corrscore._errors import InputError
from corrscore._notes import Note
from corrscore._wording import argument, counted, label
from corrscore.diagnostics._record import Diagnostics
from corrscore.inputs import Floats, span
from corrscore.measures import BUILT_IN
from corrscore.study import Study

if TYPE_CHECKING:
    import pandas as pd

_NORMAL_5_PERCENT = -1.6448536269514729


def portfolio_table(record: Diagnostics) -> pd.DataFrame:
    """By model and portfolio, over the origins that have each figure."""
    import pandas as pd

    if record.values["correlation"].any():
        raise InputError(
            "A portfolio's volatility needs covariances, and these outcomes are correlations. Forecast "
            f"covariances: with {argument(target='covariance')}, or against realized covariances."
        )

    def mean(values: Floats) -> Floats:
        known = ~np.isnan(values)
        return np.asarray(np.where(known, values, 0).sum(axis=0) / known.sum(axis=0))

    with np.errstate(invalid="ignore", divide="ignore"):
        columns = {
            "volatility": np.sqrt(mean(record.values["realized"])),
            "predicted": np.sqrt(mean(record.values["predicted"])),
            "turnover": mean(record.values["turnover"]),
            "leverage": mean(record.values["leverage"]),
        }
        if not np.isnan(b := record.values["standardised"]).all():
            n = (~np.isnan(b)).sum(axis=0)
            columns["bias"] = np.sqrt(mean((b - mean(b)) ** 2) * n / (n - 1))
            columns["exceedances"] = mean(np.where(np.isnan(b), np.nan, b < _NORMAL_5_PERCENT))
    index = record.index(record.portfolios, "portfolio")
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)


def holding_notes(record: Diagnostics) -> list[Note]:
    """On the dates at which the caller's own portfolios were measured in part, or not at all."""
    notes = []
    for at, portfolio in list(enumerate(record.portfolios))[len(BUILT_IN) :]:
        name = label(portfolio)
        leverage = record.values["leverage"][..., at]
        absent = record.values["absent"][..., at]
        broken = (absent > 0) & np.isnan(leverage)
        if (dates := np.flatnonzero(broken.any(axis=1))).size:
            first = dates[0] if record.dates is not None else record.origins[dates[0]]
            text = (
                f"The portfolio {name} is not measured at {len(dates):,} of {counted(len(broken), 'date')}, "
                f"first at {span(record.dates, first, first)}: over a tenth of its gross weight is on assets "
                "that are not scored there, as on a holiday or after a delisting."
            )
            notes.append(Note(text, "portfolio_not_measured", "info"))
        if count := (~(leverage > 0) & ~broken).any(axis=1).sum():
            text = (
                f"The portfolio {name} holds none of the scored assets at {counted(count, 'date')}, which "
                "its check leaves out."
            )
            notes.append(Note(text, "empty_portfolio", "info"))
        partial = (absent > 0) & ~broken
        if count := partial.any(axis=1).sum():
            text = (
                f"At {counted(count, 'date')} the portfolio {name} has weight on absent assets, up to "
                f"{absent[partial].max():.3g} in all. That part is left out, and the other weights are not "
                "rescaled."
            )
            notes.append(Note(text, "absent_weights", "info"))
    return notes


def turnover_notes(study: Study) -> list[Note]:
    """Where a portfolio is held for longer than the step between two origins."""
    record = study.record
    horizon = study.settings.horizon
    step = study.settings.step or 1
    if step >= horizon or "correlation" not in record or record["correlation"].any():
        return []
    text = (
        f"The outcomes overlap, so a portfolio's 'turnover' is between origins {counted(step, 'row')} apart, "
        "whereas its risk is that of holding it for the whole horizon."
    )
    if "traded" in record:
        text += " For the trades at that pace, see 'traded' in performance or portfolio_history."
    return [Note(text, "turnover_between_origins", "info")]
