"""Whole studies, which a release stored finished or half done, and what can be read from them.

Add studies freely, but change none that a release has recorded.
"""

from functools import partial
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

import corrscore as cs
from tests.release import inputs

COVARIANCES = {
    "sample": partial(inputs.sample, target="covariance"),
    "ensemble": partial(inputs.forecast, "ensemble", "covariance"),
}
CORRELATIONS = {"sample": inputs.sample, "mixture": partial(inputs.forecast, "mixture", "correlation")}


def inverse_variance(covariance):
    weights = 1 / np.diag(covariance)
    return weights / weights.sum()


def plain_study():
    return {"returns": inputs.dated_returns(), "models": CORRELATIONS, "horizon": 10, "window": 60}


def noisy_study():
    """Without dates and names, the sampling noise follows the positions."""
    return plain_study() | {"returns": inputs.returns(260, 4), "sampling_noise": True, "n_draws": 20}


def measured_study():
    """Oil has no returns at first, and gold leaves the universe near the end."""
    returns = inputs.dated_returns()
    returns.iloc[:45, 0] = np.nan
    universe = pd.DataFrame(True, returns.index[[0, 205]], returns.columns)
    universe.iloc[1, 1] = False
    moving = pd.DataFrame([[0.2, 0.8], [0.7, 0.3]], returns.index[[0, 120]], ["bonds", "Nestlé"])
    return {
        "returns": returns,
        "models": COVARIANCES,
        "horizon": 10,
        "window": 60,
        "purge_gap": 1,
        "target": "covariance",
        "scores": ["energy", "qlike"],
        "universe": universe,
        "portfolios": {"pair": {"bonds": 1, "Nestlé": -1}, "moving": moving, "inverse": inverse_variance},
    }


def fragile(history):
    if history.index[-1].month in (4, 8):
        raise ArithmeticError("no fit")
    return inputs.shrunk(history, "covariance")


def monthly_study():
    """In a time zone, with an origin skipped in each half."""
    return {
        # pandas 2 would make a pytz zone of the name, and pandas 3 no longer installs pytz.
        "returns": inputs.dated_returns(ZoneInfo("America/New_York")),
        "models": COVARIANCES | {"fragile": fragile},
        "horizon": "month",
        "window": 25,
        "target": "covariance",
        "diagnostics": True,
        "on_error": "skip",
    }


STUDIES = {"plain": plain_study, "noisy": noisy_study, "measured": measured_study, "monthly": monthly_study}


def run(name, **changes):
    return cs.walk_forward(**STUDIES[name]() | changes)


def run_watched(name, checkpoint, calls, interrupt_after=None):
    """Each history that the first model sees is added to `calls`."""
    models = STUDIES[name]()["models"]

    def watched(history):
        if len(calls) == interrupt_after:
            raise KeyboardInterrupt
        calls.append(history)
        return models["sample"](history)

    return run(name, models=models | {"sample": watched}, checkpoint=checkpoint)


def measured_forecasts():
    frame = inputs.dated_returns()[:70]
    forecasts = {"month": frame.rolling(21).cov(), "quarter": frame.rolling(40).cov()}
    return cs.evaluate_forecasts(
        forecasts, frame.rolling(5).cov(), horizon=5, dated_by="origin", diagnostics=True, n_obs=5
    )


def measurements(evaluation):
    """What an evaluation computes from its stored arrays, without the tests and verdicts on them."""
    found = {"summary": evaluation.summary()}
    try:
        found["ratios"] = evaluation.calibration().table["ratio"]
        found["portfolios"] = evaluation.portfolios()
    except cs.InputError:
        pass
    return found


def error_map(evaluation):
    """The numbers in the picture of the first model's errors, or None if it has none."""
    from matplotlib.figure import Figure

    try:
        ax = evaluation.plot("errors", model=evaluation.summary().index[0], ax=Figure().subplots())
    except cs.InputError:
        return None
    return np.ma.filled([*ax.images, *ax.collections][0].get_array(), np.nan)
