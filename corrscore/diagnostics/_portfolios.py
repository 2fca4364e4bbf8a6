"""What each model's portfolios would have done."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import argument
from corrscore.diagnostics._record import Diagnostics
from corrscore.inputs import Floats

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
