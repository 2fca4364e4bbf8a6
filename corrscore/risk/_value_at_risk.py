"""The backtest of value at risk and expected shortfall, with a verdict for each model."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from corrscore._errors import InputError
from corrscore._notes import Note, by_level
from corrscore._pickling import picklable_result
from corrscore._tables import Cells, Mark, Tabular, frame_cells, marked, number_texts, percent
from corrscore._wording import argument, counted, label, listing, literal, shown
from corrscore.diagnostics import holm_rejects
from corrscore.inference import ENOUGH_DATES, margin, mean_with_error
from corrscore.inputs import Floats, as_member, as_real
from corrscore.risk import _breaches, _tails
from corrscore.risk._breaches import ZONE_DATES, ZONES, Breaches
from corrscore.risk._track import Track, names_index, origin_words, product_index, require_dates
from corrscore.study import Study

if TYPE_CHECKING:
    import pandas as pd

_ALPHA = 0.05
#: Until two breaches in a row are expected this many times, the χ² tests are too rough to bear a verdict.
_MANY_PAIRS = 5
#: A VaR is not called right while its breaches may be this many times too frequent.
_WIDE = 2.0
ZONE_MARKS: dict[str, Mark] = {"amber": "flagged", "red": "alarming"}
_RED = ZONES.index("red")
_COLUMNS = [
    "n",
    "breaches",
    "expected",
    "kupiec_p",
    "christoffersen_p",
    "dq_p",
    "es_ratio",
    "fz0",
    "zone",
    "worst_zone",
]


@dataclass(frozen=True, eq=False)
class _Backtest:
    """One portfolio of one model, at the dates that have a VaR. Losses are in predicted volatilities."""

    portfolio: Hashable
    dates: pd.Index[Any]
    volatility: Floats
    losses: Floats
    var: Floats
    shortfall: Floats
    chance: float
    empirical: bool

    @property
    def chi_squared_holds(self) -> bool:
        """The error in an empirical quantile itself predicts breaches, so that a right model fails."""
        return self.expected * self.chance >= _MANY_PAIRS and not self.empirical

    @property
    def testable(self) -> bool:
        return len(self.losses) >= ENOUGH_DATES

    @property
    def breaches(self) -> Breaches:
        return self.losses > self.var

    @property
    def expected(self) -> float:
        return len(self.losses) * self.chance

    @property
    def fz0(self) -> Floats:
        return _tails.fz0_losses(self.losses, self.var, self.shortfall, self.chance) + np.log(self.volatility)

    @cached_property
    def dq_p(self) -> float:
        var = self.var * self.volatility
        if np.isnan(var).any():
            return np.nan
        return _breaches.dynamic_quantile(self.breaches, var, self.chance).p_value

    @property
    def red_share(self) -> float:
        """Of the runs of 250 dates."""
        return float(np.mean(_breaches.zones(self.breaches, self.chance) == _RED)) if self.testable else 0.0

    def row(self) -> list[object]:
        """Under `_COLUMNS`."""
        breaches = self.breaches
        counts = [len(breaches), int(breaches.sum()), self.expected]
        if not self.testable:
            return [*counts, *[np.nan] * 5, None, None]
        zones = _breaches.zones(breaches, self.chance)
        beyond = breaches & (self.shortfall > 0)
        return [
            *counts,
            _breaches.kupiec(breaches, self.chance).p_value,
            _breaches.christoffersen(breaches, self.chance).p_value,
            self.dq_p,
            np.mean(self.losses[beyond] / self.shortfall[beyond]) if beyond.any() else np.nan,
            self.fz0.mean(),
            ZONES[zones[-1]],
            ZONES[zones.max()],
        ]

    def p_values(self) -> list[float]:
        """Of the tests that the verdict rests on: the count, the clusters, and the dynamic quantile."""
        return [
            _breaches.count_p_value(self.breaches, self.chance),
            _breaches.clusters(self.breaches).p_value,
            self.dq_p if self.chi_squared_holds else np.nan,
        ]


@picklable_result
@dataclass(frozen=True, eq=False, repr=False)
class ValueAtRisk(Tabular):
    """The result of `Evaluation.value_at_risk`. It prints a verdict for each model.

    Attributes
    ----------
    table : DataFrame
        By model and portfolio. ``n`` counts the dates, ``breaches`` the losses beyond VaR, and ``expected``
        those of a right model. ``kupiec_p``, ``christoffersen_p`` and ``dq_p`` are the χ² p-values of
        coverage, of conditional coverage and of the dynamic quantile test. ``es_ratio`` is the mean of loss
        over expected shortfall at the breaches, and ``fz0`` the mean joint loss of VaR and shortfall.
        ``zone`` and ``worst_zone`` are Basel's traffic light for the last 250 dates and the worst 250.
    notes : list of Note
        What to know before trusting the verdict.
    level : float
    distribution : str or float
        As they were given.

    See Also
    --------
    Calibration : Whether the variance is right, whatever the tails.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import walk_forward
    >>> returns = np.random.default_rng(0).normal(0, 0.01, size=(1001, 2))
    >>> models = {"low": lambda history: 0.00004 * np.eye(2)}
    >>> result = walk_forward(returns, models, 1, window=1, target="covariance", demean=False,
    ...                       scores="qlike", diagnostics=True)
    >>> result.value_at_risk().table.loc[("low", "equal_weight"), "worst_zone"]
    'red'
    """

    table: pd.DataFrame
    notes: list[Note]
    level: float
    distribution: str | float
    #: The models that fail, and for each model its verdict.
    _failed: list[Hashable]
    _sentences: dict[Hashable, str]
    #: By model and portfolio, the columns of `history` and the joint loss.
    _histories: dict[Hashable, dict[Hashable, pd.DataFrame]]
    #: For each model that was ever in the red zone, a sentence that says so.
    _red_zones: dict[Hashable, str]

    def history(self, model: Hashable, portfolio: Hashable) -> pd.DataFrame:
        """One portfolio's returns beside its VaR, date by date.

        Parameters
        ----------
        model, portfolio : hashable
            A row of `table`.

        Returns
        -------
        DataFrame
            By origin: the outcome's ``return``, the ``var`` and ``shortfall`` as positive losses in the
            returns' units, whether it was a ``breach``, and the joint loss ``fz0``.

        See Also
        --------
        Evaluation.portfolio_history : Returns, risk and trades at every origin.

        Examples
        --------
        >>> import numpy as np
        >>> from corrscore import walk_forward
        >>> returns = np.random.default_rng(0).normal(0, 0.01, size=(300, 2))
        >>> result = walk_forward(returns, {"sample": lambda history: np.cov(history.T)}, 5, window=50,
        ...                       target="covariance", diagnostics=True)
        >>> list(result.value_at_risk().history("sample", "equal_weight"))
        ['return', 'var', 'shortfall', 'breach', 'fz0']
        """
        held = self._histories[as_member(model, self._histories, "model")]
        return held[as_member(portfolio, held, "portfolio")].copy()

    def losses(self, portfolio: Hashable) -> pd.DataFrame:
        """The joint loss of VaR and shortfall, by date and model, for `compare_scores`.

        It ranks forecasts of one series of returns, so choose a portfolio that all models hold alike. With
        weights of their own, a model also gains by holding less risk.

        Parameters
        ----------
        portfolio : hashable

        Returns
        -------
        DataFrame
            The dates at which every model has a loss. Their outcomes do not overlap.

        See Also
        --------
        compare_scores : Tests which model's losses are lower.

        Examples
        --------
        >>> import numpy as np
        >>> from corrscore import compare_scores, walk_forward
        >>> returns = np.random.default_rng(0).normal(0, 0.01, size=(2000, 2))
        >>> models = {"right": lambda history: np.eye(2) / 1e4, "low": lambda history: np.eye(2) / 4e4}
        >>> result = walk_forward(returns, models, 5, window=5, target="covariance", diagnostics=True)
        >>> compare_scores(result.value_at_risk().losses("equal_weight")).best
        'right'
        """
        import pandas as pd

        columns = [self.history(model, portfolio)["fz0"] for model in self._histories]
        frame = pd.concat(columns, axis=1, join="inner", ignore_index=True).dropna()
        if frame.empty:
            raise InputError(
                f"No date has a joint loss of {label(portfolio)} for every model; the notes say why. If one "
                "model lacks them, leave it out of the evaluation first."
            )
        return frame.set_axis(names_index(list(self._histories), "model"), axis=1)

    def _verdicts(self) -> list[str]:
        return list(self._sentences.values())

    def _caption(self) -> str:
        shape = {"normal": "normal returns", "empirical": "each model's past standardised returns"}
        basis = shape.get(str(self.distribution)) or f"Student's t({self.distribution:g})"
        return (
            f"{percent(self.level)} VaR from {basis}, with a zero mean. An es_ratio above 1 means losses "
            f"beyond the expected shortfall; a lower fz0 is better. Zones are Basel's, for the last and the "
            f"worst {ZONE_DATES} dates. Each verdict is at the {percent(_ALPHA)} level, over all portfolios."
        )

    def _cells(self, digits: int | None = None) -> Cells:
        expected = number_texts(self.table["expected"], digits, ".1f")
        ratios = number_texts(self.table["es_ratio"], digits, ".2f")
        cells = frame_cells(self.table.assign(expected=expected, es_ratio=ratios), digits)
        for name in ("zone", "worst_zone"):
            at = self._label_columns() + _COLUMNS.index(name)
            for row, zone in zip(cells[1:], self.table[name], strict=True):
                row[at] = marked(row[at], ZONE_MARKS.get(zone))
        return cells


def value_at_risk(track: Track, level: float = 0.99, distribution: str | float = "normal") -> ValueAtRisk:
    """Backtest every portfolio of every model."""
    import pandas as pd

    level = _as_level(level)
    distribution = _as_distribution(distribution)
    track.require_returns("value_at_risk")
    track = track.apart()
    require_dates(len(track), "value_at_risk")
    backtests = _backtests(track, level, distribution)
    everyone = [each for held in backtests.values() for each in held]
    _require_testable(everyone, level, distribution)
    index = product_index(names_index(track.models, "model"), names_index(track.portfolios, "portfolio"))
    verdicts = {model: _verdict(model, held) for model, held in backtests.items()}
    return ValueAtRisk(
        pd.DataFrame([each.row() for each in everyone], index, _COLUMNS),
        by_level([*track.notes, *_notes(track, everyone)]),
        level,
        distribution,
        [model for model, verdict in verdicts.items() if verdict.fails],
        {model: verdict.sentence for model, verdict in verdicts.items()},
        {model: {each.portfolio: _history(each) for each in held} for model, held in backtests.items()},
        _red_zones(backtests),
    )


def red_zones(study: Study) -> dict[Hashable, str]:
    """A sentence for each model whose normal 99% VaR was ever in Basel's red zone, if the study has VaR."""
    try:
        track = Track.of(study)
    except InputError:
        return {}
    return _red_zones(_backtests(track.apart(), 0.99, "normal"))


def _as_level(level: object) -> float:
    number = as_real(level, "level")
    if 0.5 < number < 1:
        return number
    meant = 0.99
    if 50 < number < 100:
        meant = number / 100
    elif 0 < number < 0.5:
        meant = 1 - number
    raise InputError(
        f"level is {number:g}, but must lie strictly between 0.5 and 1. For the loss that is passed on "
        f"{percent(1 - meant)} of the dates, pass {argument(level=round(meant, 12))}."
    )


def _as_distribution(distribution: object) -> str | float:
    if isinstance(distribution, str) and distribution.lower() in ("normal", "empirical"):
        return distribution.lower()
    if distribution is None or isinstance(distribution, str):
        raise InputError(
            f"distribution is {shown(distribution)}. Pass {literal('normal')}, {literal('empirical')}, or "
            f"for Student's t its degrees of freedom, such as {argument(distribution=5)}."
        )
    df = as_real(distribution, "distribution")
    if df <= 2:
        raise InputError(
            f"distribution is {df:g}, but Student's t has a variance only with more than 2 degrees of "
            "freedom. Pass a larger number; 4 to 8 suit daily returns."
        )
    return df


def _backtests(track: Track, level: float, distribution: str | float) -> dict[Hashable, list[_Backtest]]:
    # 1 − 0.99 is not quite 0.01.
    chance = float(f"{1 - level:.12g}")
    volatility = track.volatility("predicted")
    backtests: dict[Hashable, list[_Backtest]] = {model: [] for model in track.models}
    for model, portfolio in np.ndindex(len(track.models), len(track.portfolios)):
        losses = -track["standardised"][:, model, portfolio]
        at = np.flatnonzero(np.isfinite(losses))
        var, shortfall = _multiples(losses[at], chance, distribution)
        ready = ~np.isnan(var)
        at = at[ready]
        backtests[track.models[model]].append(
            _Backtest(
                track.portfolios[portfolio],
                track.index[at],
                volatility[at, model, portfolio],
                losses[at],
                var[ready],
                shortfall[ready],
                chance,
                distribution == "empirical",
            )
        )
    return backtests


def _multiples(losses: Floats, chance: float, distribution: str | float) -> tuple[Floats, Floats]:
    if distribution == "empirical":
        return _tails.empirical_multiples(losses, chance)
    if isinstance(distribution, str):
        var, shortfall = _tails.normal_multiples(chance)
    else:
        var, shortfall = _tails.student_multiples(chance, distribution)
    return np.full(len(losses), var), np.full(len(losses), shortfall)


def _require_testable(backtests: list[_Backtest], level: float, distribution: str | float) -> None:
    most = max(len(each.losses) for each in backtests)
    if distribution == "empirical" and most < ENOUGH_DATES:
        raise InputError(
            f"An empirical {percent(level)} VaR needs {_tails.past_needed(backtests[0].chance):,} dates to "
            f"learn from, and then {ENOUGH_DATES} to test, but only {counted(most, 'date')} would be left. "
            f"Use a longer sample, a lower level, or Student's t, such as {argument(distribution=5)}."
        )
    require_dates(most, "value_at_risk")


def _history(backtest: _Backtest) -> pd.DataFrame:
    import pandas as pd

    columns = {
        "return": -backtest.losses * backtest.volatility,
        "var": backtest.var * backtest.volatility,
        "shortfall": backtest.shortfall * backtest.volatility,
        "breach": backtest.breaches,
        "fz0": backtest.fz0,
    }
    return pd.DataFrame(columns, backtest.dates)


class _Verdict(NamedTuple):
    fails: bool
    sentence: str


def _verdict(model: Hashable, held: list[_Backtest]) -> _Verdict:
    tested = [each for each in held if each.testable]
    if not tested:
        return _Verdict(False, f"{label(model)} has too few dates for a verdict on its VaR.")
    var = f"{percent(1 - tested[0].chance)} VaR"
    p_values = np.array([each.p_values() for each in tested])
    failed = holm_rejects(p_values.ravel(), _ALPHA).reshape(p_values.shape)
    if not failed.any():
        return _Verdict(False, f"{label(model)} {_passed(held, var)}.")
    lead = int(np.nanargmin(np.nanmin(p_values, axis=1)))
    faults = _faults(tested[lead], p_values[lead])
    sentences = [f"{label(model)} fails its {var} for {label(tested[lead].portfolio)}: {faults}"]
    if others := [each.portfolio for at, each in enumerate(tested) if at != lead and failed[at].any()]:
        sentences.append(f"It also fails for {listing(others)}.")
    if red := _red_zone(tested):
        sentences.append(f"It {red}.")
    return _Verdict(True, " ".join(sentences))


def _passed(held: list[_Backtest], var: str) -> str:
    """What passing is worth."""
    passes = f"fails no test of its {var}"
    if red := _red_zone(held):
        return f"{passes}, but {red}"
    if untested := [each.portfolio for each in held if not each.testable]:
        return f"{passes}, but has too few dates for {listing(untested)}"
    highest = max(_breaches.highest_rate(each.breaches, _ALPHA) for each in held)
    if highest > _WIDE * held[0].chance:
        return f"{passes}, but the data cannot confirm it: the chance of a breach may be up to {highest:.1%}"
    fullest = max(held, key=lambda each: each.breaches.mean())
    return f"shows no clear error in its {var}: at most {_tally(fullest)}"


def _tally(backtest: _Backtest) -> str:
    count = counted(int(backtest.breaches.sum()), "breach", "breaches")
    return f"{count} against {backtest.expected:,.1f} expected"


def _faults(backtest: _Backtest, p_values: Floats) -> str:
    # The model has failed already. These tests only say how, so they are not adjusted.
    miscounted, clustered, predictable = p_values < _ALPHA
    sentences = [f"{_tally(backtest)}."]
    if miscounted and not backtest.empirical:
        sentences.append(_cause(backtest, clustered))
    if clustered:
        found = _breaches.clusters(backtest.breaches)
        sentences.append(
            f"The breaches cluster, so the forecast does not follow the risk: {found.close:,} came within "
            f"{counted(found.reach, 'date')} of the one before, against {found.expected:,.1f} by chance."
        )
    elif predictable and not miscounted:
        sentences.append("The breaches can be predicted from the last few dates or from the VaR itself.")
    return " ".join(filter(None, sentences))


def _cause(backtest: _Backtest, clustered: bool) -> str:
    """Why the count is wrong: the level of the variance, or the tails that remain once that is put right."""
    mean, error, df = (value[0] for value in mean_with_error(backtest.losses[None] ** 2, 1))
    if mean == 0:
        return "The portfolio never moved."
    side = np.sign(backtest.breaches.sum() - backtest.expected)
    level = side * np.log(mean) > margin(1 - _ALPHA, int(df)) * error / mean
    rescaled = backtest.losses > np.sqrt(mean) * backtest.var
    remains = side * (rescaled.sum() - backtest.expected) > 0
    # Clusters alone would leave too many breaches at the right mean variance.
    tails = remains and _breaches.count_p_value(rescaled, backtest.chance) < _ALPHA and not clustered
    found = f"returns are {np.sqrt(mean):,.2f} times as volatile as forecast"
    shape = f"the tail of losses is {'fatter' if side > 0 else 'thinner'} than the distribution's"
    if level and tails:
        return f"The level is wrong ({found}), and {shape}."
    if level:
        return f"The level is wrong: {found}."
    if tails:
        return f"The variance shows no such error ({found}), but {shape}."
    return "" if clustered else f"The data cannot tell a wrong level from a wrong tail: {found}."


def _red_zone(held: list[_Backtest]) -> str:
    """A predicate such as "was in Basel's red zone ...", of the portfolio that was there longest."""
    worst = max(held, key=lambda each: each.red_share)
    if not worst.red_share:
        return ""
    counts = _breaches.running_counts(worst.breaches)
    width = min(ZONE_DATES, len(worst.losses))
    last = origin_words(worst.dates, int(counts.argmax()) + width - 1)
    share = f" on {100 * worst.red_share:.{3 if worst.red_share > 0.99 else 2}g}% of the dates"
    return (
        f"was in Basel's red zone for {label(worst.portfolio)}{share * (len(counts) > 1)}, with "
        f"{counted(counts.max(), 'breach', 'breaches')} in the {width} dates up to {last}"
    )


def _red_zones(backtests: Mapping[Hashable, list[_Backtest]]) -> dict[Hashable, str]:
    return {
        model: f"Its {percent(1 - held[0].chance)} VaR {predicate}."
        for model, held in backtests.items()
        if (predicate := _red_zone(held))
    }


def _notes(track: Track, backtests: list[_Backtest]) -> list[Note]:
    notes = track.unknown_rows()
    fewest = min((each for each in backtests if each.testable), key=lambda each: each.expected)
    if not fewest.chi_squared_holds:
        why = "an empirical quantile" if fewest.empirical else f"{fewest.expected:,.1f} breaches expected"
        text = (
            f"With {why}, the table's chi-squared tests can reject a right model too often. The verdict "
            "rests on an exact test of the count and on one of clustering."
        )
        notes.append(Note(text, "few_breaches", "info"))
    if len(fewest.losses) < ZONE_DATES:
        text = (
            f"Basel's zones are for {ZONE_DATES} dates. Where there are fewer, its binomial rule is applied "
            "to all of them."
        )
        notes.append(Note(text, "short_zones", "info"))
    if fewest.empirical:
        text = f"The first {_tails.past_needed(fewest.chance):,} dates serve only to learn the distribution."
        notes.append(Note(text, "empirical_warmup", "info"))
    unmeasured = ~np.isfinite(track["standardised"])
    if unmeasured.any():
        names = [name for at, name in enumerate(track.portfolios) if unmeasured[..., at].any()]
        text = (
            f"Up to {counted(unmeasured.sum(axis=0).max(), 'date')} of {len(track):,} have no VaR for "
            f"{listing(names)}: the portfolio was not measured, or its forecast variance was 0 or less."
        )
        notes.append(Note(text, "dates_without_var", "caution"))
    return notes
