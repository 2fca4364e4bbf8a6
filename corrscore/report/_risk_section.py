"""The report's answer to whether the risk is right: calibration, portfolios and ranks."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence

import numpy as np

from corrscore._errors import InputError
from corrscore.diagnostics import Calibration, Diagnostics, portfolio_table, rank_histograms
from corrscore.report import _risk_pictures
from corrscore.report._html import bullets, element, folded, muted, table
from corrscore.report._picture import Look
from corrscore.report._risk_pictures import MOST_CALIBRATED

_MOST_RANK_PLOTS = 3
#: Each column's format and meaning.
_COLUMNS = {
    "volatility": ("#.4g", "Volatility is realized, and like the predicted one is per row, not annualised."),
    "predicted": ("#.4g", ""),
    "turnover": (".2f", "Turnover is the mean sum of absolute changes in the weights."),
    "leverage": (".2f", "Leverage is the mean sum of absolute weights."),
    "bias": (".2f", "Bias is the standard deviation of returns over predicted volatility: 1 is right."),
    "exceedances": (".1%", "Exceedances are the share of losses beyond the normal 5% quantile."),
}


def risk_section(
    record: Diagnostics,
    checked: Calibration,
    models: Sequence[Hashable],
    image: Callable[..., str],
    said: Collection[str],
    looks: Mapping[Hashable, Look],
) -> Iterator[str]:
    """`models` are best first. `image` draws what a function makes of its arguments.

    `said` are the notes that the page already has.
    """
    yield from _verdicts(checked, models)
    yield bullets([note for note in checked.notes if note not in said], "notes")
    yield image(_risk_pictures.calibration_of_best, checked, models, looks)
    yield from _checks(record, checked, models)
    yield from _portfolios(record, models)
    yield from _ranks(record, _risk_pictures.with_ranks(record, models), image)


def _verdicts(checked: Calibration, models: Sequence[Hashable]) -> Iterator[str]:
    verdicts = [checked._sentences[model] for model in models]
    yield bullets(verdicts[:MOST_CALIBRATED])
    if others := verdicts[MOST_CALIBRATED:]:
        yield folded("The other models", [bullets(others)])


def _checks(record: Diagnostics, checked: Calibration, models: Sequence[Hashable]) -> Iterator[str]:
    ratios = {
        names: _number(ratio, "#.3g") + (" *" if failed else "  ")
        for names, ratio, failed in zip(
            checked.table.index, checked.table["ratio"], checked._failed, strict=True
        )
    }
    rows = [[str(model), *(ratios[model, check] for check in record.checks)] for model in models]
    yield table([["model", *map(str, record.checks)], *rows], starred="flagged") + muted(checked._caption())
    yield folded("Intervals and p-values", [table(checked._cells(), words=[1], starred="flagged")])


def _portfolios(record: Diagnostics, models: Sequence[Hashable]) -> Iterator[str]:
    try:
        figures = portfolio_table(record)
    except InputError:
        # Correlations have no volatility.
        return
    known = dict(zip(figures.index, figures.to_dict("records"), strict=True))

    def of(portfolio: Hashable) -> str:
        rows = [
            [
                str(model),
                *(_number(known[model, portfolio][name], _COLUMNS[name][0]) for name in figures.columns),
            ]
            for model in models
        ]
        return table([["model", *figures.columns], *rows])

    yield element("h3", "Minimum-variance portfolios") + of("min_variance")
    yield muted(" ".join(filter(None, (_COLUMNS[name][1] for name in figures.columns))))
    yield from (
        folded(f"Portfolio: {name}", [of(name)]) for name in record.portfolios if name != "min_variance"
    )


def _ranks(record: Diagnostics, models: Sequence[Hashable], image: Callable[..., str]) -> Iterator[str]:
    if not models:
        return
    histograms = [rank_histograms(record, model) for model in models]
    summaries = list(dict.fromkeys(name for each in histograms for name in each))
    rows = [
        [str(model), *(f"{each[name].inside:.0%}" if name in each else "" for name in summaries)]
        for model, each in zip(models, histograms, strict=True)
    ]
    yield element("h3", "Where the outcomes fell") + table([["model", *summaries], *rows])
    yield muted(
        "The share of outcomes inside the central 80% of the forecast, for the mean and the spread of the "
        "entries off the diagonal."
    )
    first, *others = (image(_risk_pictures.ranks, record, model) for model in models[:_MOST_RANK_PLOTS])
    yield first + (folded("The next best models", others) if any(others) else "")


def _number(value: float, form: str) -> str:
    return "" if np.isnan(value) else format(value, form).rstrip(".")
