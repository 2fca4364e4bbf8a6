"""What each model's portfolios earned, traded and risked."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from corrscore._errors import InputError, warn
from corrscore._notes import Note, by_level
from corrscore._pickling import picklable_result
from corrscore._tables import Cells, Tabular, frame_cells, number_texts, percent
from corrscore._wording import argument, counted, label, listing
from corrscore.diagnostics import holm_rejects
from corrscore.inference import ENOUGH_DATES, against_reference, distinct_losses
from corrscore.inputs import Floats, as_member, as_positive, as_real
from corrscore.risk._track import Track, names_index, product_index, require_dates

if TYPE_CHECKING:
    import pandas as pd

_ALPHA = 0.05
_RISK_AVERSION = 10
#: Typical yearly volatilities of the equal-weight portfolio, read as fractions. Above the first the returns
#: must be in percent, and above the second they may be. Below the third they are hardly in percent.
_SURELY_PERCENT = 2.0
_MAYBE_PERCENT = 0.75
_HARDLY_PERCENT = 0.003
#: Where the dates do not tell, rows are taken for weeks: daily and monthly returns then both fall right.
_UNDATED_ROWS_PER_YEAR = 52
#: A cost above this was meant in percent or in basis points.
_MOST_COST = 1.0
_HIGH_COST = 0.05
#: Volatilities that differ by less than this share differ by rounding.
_ROUNDING = 1e-10


@picklable_result
@dataclass(frozen=True, eq=False, repr=False)
class Performance(Tabular):
    """The result of `Evaluation.performance`. It prints which model's portfolio was the least volatile.

    Attributes
    ----------
    table : DataFrame
        By model, in annualised fractions. ``volatility`` is from the mean of w′yw, and ``volatility_ratio``
        is to the benchmark's, with its 95% interval ``ci_lo`` to ``ci_hi`` and an unadjusted ``p_value``.
        ``return`` is the mean compounded return of an outcome, and ``net_return`` is that less costs.
        ``sharpe`` is ``net_return`` over ``volatility``, and ``traded`` the weight that is bought or sold.
        ``fee`` is what an investor with quadratic utility and a risk aversion of 10 would pay to switch
        from the benchmark.
    notes : list of Note
        What to know before trusting the verdict.
    portfolio, benchmark : hashable
    cost, rows_per_year : float
        As they were given, or found.

    See Also
    --------
    Evaluation.portfolio_history : The same figures, date by date.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import walk_forward
    >>> returns = np.random.default_rng(0).normal(0, [0.01, 0.03], size=(1000, 2))
    >>> models = {"sample": lambda history: np.cov(history.T), "equal": lambda history: np.eye(2) / 2000}
    >>> result = walk_forward(returns, models, 20, window=100, target="covariance", diagnostics=True)
    >>> result.performance(cost=0.001, rows_per_year=252).benchmark
    'sample'
    """

    table: pd.DataFrame
    notes: list[Note]
    portfolio: Hashable
    benchmark: Hashable
    cost: float
    rows_per_year: float
    _n: int
    _sentences: list[str]

    def _verdicts(self) -> list[str]:
        return self._sentences

    def _caption(self) -> str:
        return (
            f"{counted(self._n, 'date')}; yearly figures at {self.rows_per_year:g} rows a year, and a cost "
            f"of {percent(self.cost)} of what is traded. Ratios, {percent(1 - _ALPHA)} intervals and fees "
            f"are against {label(self.benchmark)}. Only volatility is tested: returns are far noisier."
        )

    def _cells(self, digits: int | None = None) -> Cells:
        forms = {
            **dict.fromkeys(["volatility", "return", "net_return", "fee"], ".2%"),
            **dict.fromkeys(["volatility_ratio", "ci_lo", "ci_hi"], ".3f"),
            **dict.fromkeys(["sharpe", "traded"], ".2f"),
        }
        texts = {name: number_texts(self.table[name], digits, form) for name, form in forms.items()}
        return frame_cells(self.table.assign(**texts), digits)


def portfolio_history(track: Track) -> pd.DataFrame:
    """Every origin, model and portfolio."""
    import pandas as pd

    track.require_returns("portfolio_history")
    volatility = _typical_volatility(track, _rows_per_year(track) or _UNDATED_ROWS_PER_YEAR)
    if volatility > _SURELY_PERCENT and not track.percent:
        warn(
            "The returns look like percent, so 'compounded' and 'traded' mean nothing. Run the study again "
            f"with {argument(percent=True)}."
        )
    if _lacks_growth(track).any():
        warn(" ".join([_LACKS_GROWTH, *track.unknown_rows()]))
    predicted = track.volatility("predicted")
    columns = {
        "return": np.where(np.isnan(track["return"]), track["standardised"] * predicted, track["return"]),
        "compounded": track["compounded"],
        "predicted": predicted,
        "realized": track.volatility("realized"),
        "traded": track["traded"],
    }
    index = product_index(
        track.index.rename("date"),
        names_index(track.models, "model"),
        names_index(track.portfolios, "portfolio"),
    )
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)


def performance(
    track: Track,
    portfolio: Hashable = "min_variance",
    *,
    cost: float = 0.0,
    benchmark: Hashable = None,
    rows_per_year: float | None = None,
) -> Performance:
    """One portfolio under every model, over the dates at which all of them held it."""
    import pandas as pd

    held = track.portfolios.index(as_member(portfolio, track.portfolios, "portfolio"))
    cost = _as_cost(cost)
    track.require_returns("performance")
    track = track.apart()
    require_dates(len(track), "performance")
    rows_per_year = _as_rows_per_year(rows_per_year, track)
    notes = [*track.notes, *_unit_notes(track, rows_per_year, cost)]

    measured = np.isfinite(track["realized"][..., held])
    # A model that hardly ever has the portfolio must not take the dates of the others.
    usable = measured.sum(axis=0) >= min(ENOUGH_DATES, measured.sum(axis=0).max())
    dates = np.asarray(measured[:, usable].all(axis=1))
    require_dates(int(dates.sum()), f"performance of {label(portfolio)}")
    notes += _coverage_notes(track, held, usable, dates)
    models = [model for model, kept in zip(track.models, usable, strict=True) if kept]

    def by_model(name: str) -> Floats:
        return np.asarray(track[name][..., held][dates][:, usable].T)

    variances = by_model("realized") / (1e4 if track.percent else 1)
    volatility = np.sqrt(variances.mean(axis=1) * rows_per_year)
    base = int(volatility.argmin()) if benchmark is None else _position(benchmark, models, track)
    periods = rows_per_year / track.rows[dates].mean()
    gross = by_model("compounded")
    traded = np.where(np.isnan(gross), np.nan, by_model("traded"))
    # The first purchase is free, and so is one after a date without the portfolio.
    net = gross - cost * np.nan_to_num(traded)
    if cost and np.isfinite(traded).any():
        # A tuned model's trades are unknown, which does not make them free.
        net[np.isnan(traded).all(axis=1)] = np.nan
    with np.errstate(divide="ignore", invalid="ignore"):
        columns = {
            "volatility": volatility,
            **_volatility_tests(variances, base),
            "return": periods * gross.mean(axis=1),
            "net_return": periods * net.mean(axis=1),
            "sharpe": periods * net.mean(axis=1) / volatility,
            "traded": periods * np.nansum(traded, axis=1) / np.isfinite(traded).sum(axis=1),
            "fee": periods * _fees(net, base),
        }
    table = pd.DataFrame(columns, names_index(models, "model"))
    sentences = _verdict(table, portfolio, base, chosen=benchmark is None, cost=cost)
    return Performance(
        table.reindex(names_index(track.models, "model")),
        by_level(notes),
        portfolio,
        models[base],
        cost,
        rows_per_year,
        int(dates.sum()),
        sentences,
    )


def _as_cost(cost: object) -> float:
    number = as_real(cost, "cost")
    if not 0 <= number < _MOST_COST:
        raise InputError(
            f"cost is {number:g}, but is the fraction of each trade that is lost, from 0 to below 1. For 10 "
            f"basis points, pass {argument(cost=0.001)}."
        )
    return number


def _position(benchmark: Hashable, models: list[Hashable], track: Track) -> int:
    if as_member(benchmark, track.models, "benchmark") not in models:
        raise InputError(
            f"benchmark is {label(benchmark)}, which has this portfolio at too few dates. Use one of "
            f"{listing(models, 12)}."
        )
    return models.index(benchmark)


def _rows_per_year(track: Track) -> float | None:
    years = track.years(len(track))
    if not years:
        return None
    rate = float(track.origins[-1] - track.origins[0]) / years
    # Months and years differ in length, which leaves 12.003 for 12.
    return float(round(rate)) if abs(rate - round(rate)) < 0.02 * rate else rate


def _as_rows_per_year(given: object, track: Track) -> float:
    if given is not None:
        return as_positive(given, "rows_per_year")
    found = _rows_per_year(track)
    if found is None:
        raise InputError(
            "The returns have no calendar dates, so the length of a year is unknown. Pass "
            f"{argument(rows_per_year=252)} for trading days, 52 for weeks or 12 for months."
        )
    return found


def _typical_volatility(track: Track, rows_per_year: float) -> float:
    """Of the equal-weight portfolio, for a year, in the returns' units. No crash or bad price moves it."""
    variances = track["realized"][..., track.portfolios.index("equal_weight")]
    moving = variances[variances > 0]
    return math.sqrt(np.median(moving) * rows_per_year) if moving.size else math.nan


def _unit_notes(track: Track, rows_per_year: float, cost: float) -> list[Note]:
    volatility = _typical_volatility(track, rows_per_year) / (100 if track.percent else 1)
    found = f"the equal-weight portfolio has a typical volatility of {100 * volatility:,.3g}% a year"
    if volatility > _SURELY_PERCENT and not track.percent:
        raise InputError(
            "The returns look like percent: as fractions, they give the equal-weight portfolio a volatility "
            f"of {volatility:,.0%} a year. Run the study again with {argument(percent=True)}, or divide the "
            "returns by 100."
        )
    notes = []
    if volatility > _MAYBE_PERCENT or (track.percent and volatility < _HARDLY_PERCENT):
        text = (
            f"With {argument(percent=track.percent)}, {found}. If that is wrong, check the returns' units "
            "and run the study again."
        )
        notes.append(Note(text, "return_units", "caution"))
    if cost >= _HIGH_COST:
        text = f"cost is a fraction, so each trade loses {percent(cost)}. Ten basis points are 0.001."
        notes.append(Note(text, "high_cost", "caution"))
    return notes


_LACKS_GROWTH = (
    "Release 0.2.0 kept no compounded returns and no trades, so the figures that need them are missing for "
    "what it scored. Run the study again to get them."
)


def _lacks_growth(track: Track) -> NDArray[np.bool_]:
    return np.asarray(np.isnan(track["compounded"]) & np.isfinite(track["standardised"]))


def _coverage_notes(
    track: Track, held: int, usable: NDArray[np.bool_], dates: NDArray[np.bool_]
) -> list[Note]:
    notes = []
    name = label(track.portfolios[held])
    if not usable.all():
        lacking = listing(model for model, kept in zip(track.models, usable, strict=True) if not kept)
        text = f"Left out {lacking}, for having the portfolio {name} at fewer than {ENOUGH_DATES} dates."
        notes.append(Note(text, "models_without_portfolio", "caution"))
    if not dates.all():
        text = (
            f"Left out {(~dates).sum():,} of {counted(len(dates), 'date')} for all models, because {name} "
            "was not measured there for some."
        )
        notes.append(Note(text, "dates_without_portfolio", "caution"))
    if _lacks_growth(track)[..., held].any():
        notes.append(Note(_LACKS_GROWTH, "earlier_release", "caution"))
    return notes


def _volatility_tests(variances: Floats, base: int) -> dict[str, Floats]:
    """The test of two models' scores, put to their variances. Its interval is moved to the log of the ratio.

    The delta method's error is too small when one crisis makes up much of both means, since the ratio then
    fits that crisis.
    """
    means = variances.mean(axis=1)
    ratio = np.sqrt(means / means[base])
    is_equal = np.abs(np.log(ratio)) < _ROUNDING
    gaps = against_reference(distinct_losses(variances.T), base, 1, 1 - _ALPHA)
    # Over the logarithmic mean of two numbers, their gap is the log of their ratio.
    level = np.where(is_equal, means, gaps.mean / np.log(ratio**2))
    tests = {
        "ci_lo": np.exp(gaps.low / level / 2),
        "ci_hi": np.exp(gaps.high / level / 2),
        "p_value": np.where(is_equal, 1.0, gaps.p_value),
    }
    for column in tests.values():
        column[base] = np.nan
    return {"volatility_ratio": ratio, **tests}


def _fees(net: Floats, base: int) -> Floats:
    """Fleming, Kirby and Ostdiek's: the charge on each return that leaves the benchmark's mean utility.

    The utility of a return r is (1 + r) − γ (1 + r)² / (2 + 2γ), which falls with the mean square distance
    of r from 1 / γ. So the fee sets the mean's distance, given the variance. It is NaN where none would do.
    """
    distance = 1 / _RISK_AVERSION - net.mean(axis=1)
    variance = net.var(axis=1)
    fees = np.sqrt(distance[base] ** 2 + (variance[base] - variance)) - distance
    # Past the peak of the utility, more return would be worse.
    return np.where((distance > 0) & (distance[base] > 0), fees, np.nan)


def _verdict(table: pd.DataFrame, portfolio: Hashable, base: int, chosen: bool, cost: float) -> list[str]:
    models = table.index.tolist()
    ratios = table["volatility_ratio"].to_numpy()
    found = f"a volatility of {table['volatility'].iloc[base]:.1%} a year"
    if len(models) == 1:
        return [f"Under {label(models[0])}, the portfolio {label(portfolio)} had {found}."]
    if (np.abs(ratios - 1) < _ROUNDING).all():
        return [f"The portfolio {label(portfolio)} had {found} under every model, so it ranks none."]
    # A benchmark that was picked for being the least volatile has in effect been tried in every pair.
    clear = holm_rejects(table["p_value"].to_numpy(), _ALPHA * (2 / len(models) if chosen else 1))
    role = "is the least volatile" if chosen else "is the benchmark"
    sentence = f"For the portfolio {label(portfolio)}, {label(models[base])} {role}, with {found}."
    groups = {
        "Clearly less volatile": clear & (ratios < 1),
        "Clearly more volatile": clear & (ratios > 1),
        "Not clearly different": ~clear & (np.arange(len(models)) != base),
    }
    for words, members in groups.items():
        if members.any():
            sentence += f" {words}: {listing(models[at] for at in np.flatnonzero(members))}."
    costs = (table["return"] - table["net_return"]).to_numpy()
    if not cost or np.isnan(costs).any():
        return [sentence]
    least = f"{costs.min():.2%} a year under {label(models[costs.argmin()])}"
    return [
        sentence,
        f"Trading costs from {least} to {costs.max():.2%} under {label(models[costs.argmax()])}.",
    ]
