"""The pictures of whether a model's risk is right."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from corrscore._errors import InputError
from corrscore._tables import percent
from corrscore._wording import argument, counted, label
from corrscore.backtest import BacktestResult
from corrscore.diagnostics import Calibration, Diagnostics, rank_histograms
from corrscore.inputs import as_count
from corrscore.report._picture import (
    LINES,
    PALE,
    RED,
    Bars,
    Intervals,
    Lines,
    Look,
    axis_limits,
    index_axis,
    looks,
    looks_of,
    short_names,
    time_axis,
    titled,
)
from corrscore.risk import Monitor, ValueAtRisk

#: More dots than this in a row cannot be told apart.
MOST_CALIBRATED = 5
#: Evidence is drawn up to this multiple of the alarm's level, and down to this.
_ABOVE_ALARM = 500
_LEAST_EVIDENCE = 0.01


def calibration(
    checked: Calibration,
    models: Sequence[Hashable],
    known: Mapping[Hashable, Look] | None = None,
    title: str = "Calibration",
) -> Intervals:
    """A row for each check, with the ratio and interval of each of `models`, in their `known` looks."""
    if known is None:
        known = looks_of(dict.fromkeys(model for model, _ in checked.table.index))
    position = {name: at for at, name in enumerate(models)}
    table = checked.table[[model in position for model, _ in checked.table.index]]
    row = {check: at for at, check in enumerate(dict.fromkeys(check for _, check in table.index))}
    entries = np.array([position[model] for model, _ in table.index])
    offsets = (entries - (len(models) - 1) / 2) * min(0.22, 0.75 / len(models))
    centre, low, high = (table[column].to_numpy() for column in ("ratio", "ci_lo", "ci_hi"))
    # One wild date can make an interval so long that it would leave no room for the ratios.
    widest = axis_limits(0.1, 10, centre / 3, centre * 3, log=True)
    return Intervals(
        title=title,
        subtitle=f"Realized over forecast variance, with {percent(1 - checked._alpha)} intervals",
        xlab="above 1, risk is understated",
        key=short_names(models),
        colours=[known[model].colour for model in models],
        filled=[True] * len(models),
        entries=entries,
        labels=short_names(row),
        rows=np.array([row[check] for _, check in table.index]) + offsets,
        centre=centre,
        low=low,
        high=high,
        baseline=1.0,
        log=True,
        limits=axis_limits(1, centre, np.clip([low, high], *widest), log=True),
        table=table,
    )


def calibration_of_best(
    checked: Calibration, ranked: Sequence[Hashable], known: Mapping[Hashable, Look] | None = None
) -> Intervals:
    if len(ranked) <= MOST_CALIBRATED:
        return calibration(checked, ranked, known)
    title = f"Calibration: the best {MOST_CALIBRATED} of {len(ranked):,} models"
    return calibration(checked, ranked[:MOST_CALIBRATED], known, title)


def rolling_calibration(
    record: Diagnostics, result: BacktestResult, model: Hashable, window: object = None
) -> Lines:
    """The mean ratio of each check over the latest `window` origins: by default an eighth, or 12."""
    import pandas as pd

    n = len(result.origins)
    size = min(max(12, n // 8), n) if window is None else as_count(window, "window")
    if size > n:
        raise InputError(f"window is {size}, but {counted(n, 'origin')} were scored. Pass a shorter one.")
    axis = time_axis(result)
    ratios = pd.DataFrame(record.ratios(model).T, columns=short_names(record.checks))
    means = ratios.rolling(size, min_periods=(size + 1) // 2).mean().iloc[size - 1 :].reset_index(drop=True)
    values = means.where(means > 0).to_numpy()
    times = axis["times"][size - 1 :]
    styles = looks(values.shape[1])
    means.insert(0, "origin", times, allow_duplicates=True)
    return Lines(
        title=titled("Rolling calibration", model),
        subtitle=f"Realized over forecast variance in the last {counted(size, 'origin')}; 1 is right",
        xlab=axis["xlab"],
        key=short_names(record.checks),
        colours=[look.colour for look in styles],
        dashes=[look.dash for look in styles],
        widths=[1.5] * values.shape[1],
        times=times,
        values=values,
        baseline=1.0,
        log=True,
        limits=axis_limits(1, values, log=True),
        table=means,
    )


def value_at_risk(backtest: ValueAtRisk, model: Hashable, portfolio: Hashable, colour: str) -> Lines:
    """One portfolio's returns against its VaR, with the breaches marked. None is the most breached."""
    if portfolio is None:
        portfolio = most_breached(backtest, model)
    history = backtest.history(model, portfolio)
    if not len(history):
        raise InputError(f"{label(model)} has no VaR for {label(portfolio)}. Choose another portfolio.")
    returns = history["return"].to_numpy()
    breaches = history["breach"].to_numpy()
    values = np.column_stack([np.where(breaches, returns, np.nan), -history["var"], returns])
    expected = (1 - backtest.level) * len(history)
    return Lines(
        title=f"{titled('Returns against VaR', model)}, {short_names([portfolio])[0]}",
        subtitle=f"{counted(int(breaches.sum()), 'breach', 'breaches')}, against {expected:,.1f} expected",
        key=["breach", f"{percent(backtest.level)} VaR", "return"],
        colours=[RED, colour, PALE],
        widths=[0.0, 1.3, 0.6],
        dots=[4.5, 0.0, 0.0],
        values=values,
        baseline=None,
        limits=axis_limits(0, values),
        table=history,
        **index_axis(history.index),
    )


def most_breached(backtest: ValueAtRisk, model: Hashable) -> Hashable:
    """The portfolio of `model` with the most breaches."""
    table = backtest.table
    counts: dict[Hashable, int] = {
        name: count
        for (owner, name), count in zip(table.index, table["breaches"], strict=True)
        if owner == model
    }
    return max(counts, key=counts.__getitem__)


def evidence(alarms: Monitor, model: Hashable) -> Lines:
    """One model's evidence on each check through time, and the level at which it raises an alarm."""
    history = alarms.history(model)
    level = 1 / alarms.alpha
    top = _ABOVE_ALARM * level
    values = np.clip(history.to_numpy(), _LEAST_EVIDENCE, top)
    styles = looks(values.shape[1])
    subtitle = f"An alarm is raised at the dashed line, {level:.4g}"
    if (values == top).any():
        subtitle += f". Evidence above {top:,.0f} is drawn there"
    return Lines(
        title=titled("Evidence for an alarm", model),
        subtitle=subtitle,
        key=short_names(history.columns),
        colours=[look.colour for look in styles],
        dashes=[look.dash for look in styles],
        widths=[1.5] * len(styles),
        values=values,
        baseline=None,
        bands=[level],
        log=True,
        limits=axis_limits(1, level, values, log=True),
        table=history,
        **index_axis(history.index),
    )


def ranks(record: Diagnostics, model: Hashable) -> Bars:
    """The share of the outcomes in each tenth of a forecast distribution."""
    import pandas as pd

    histograms = rank_histograms(record, model)
    if not histograms:
        raise InputError(
            f"{label(model)} forecasts a point, in which an outcome has no rank. Choose a model that "
            f"forecasts a distribution, or run the evaluation with {argument(sampling_noise=True)}."
        )
    shares = pd.DataFrame({name: each.counts / each.counts.sum() for name, each in histograms.items()})
    return Bars(
        title=titled("Ranks", model),
        subtitle="Flat is right, a U is too narrow, and a slope is biased",
        xlab="share of outcomes in each tenth of the forecast",
        key=[f"{name}: {each.inside:.0%} in the central 80%" for name, each in histograms.items()],
        colours=LINES[: len(histograms)],
        labels=[str(at + 1) for at in range(len(shares))],
        values=shares.to_numpy(),
        baseline=1 / len(shares),
        limits=(0.0, max(0.2, 1.05 * float(shares.to_numpy().max()))),
        table=shares,
    )


def with_ranks(record: Diagnostics, models: Sequence[Hashable]) -> list[Hashable]:
    """Those that forecast a distribution."""
    return [model for model in models if rank_histograms(record, model)]
