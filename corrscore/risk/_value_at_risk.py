"""What `Evaluation.value_at_risk` takes and gives: its options, its result and its notes."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from corrscore._errors import InputError
from corrscore._notes import Note, by_level
from corrscore._pickling import picklable_result
from corrscore._tables import Cells, Mark, Tabular, frame_cells, marked, number_texts, percent
from corrscore._wording import argument, counted, label, listing, literal, shown
from corrscore.inference import ENOUGH_DATES
from corrscore.inputs import as_member, as_real
from corrscore.risk import _tails
from corrscore.risk._breaches import ZONE_DATES
from corrscore.risk._track import Track, names_index, product_index, require_dates
from corrscore.risk._var_backtest import COLUMNS, Backtest, backtests_of, history_of
from corrscore.risk._var_verdict import ALPHA, red_zone_sentences, verdict_on
from corrscore.study import Study

if TYPE_CHECKING:
    import pandas as pd

ZONE_MARKS: dict[str, Mark] = {"amber": "flagged", "red": "alarming"}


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
            f"worst {ZONE_DATES} dates. Each verdict is at the {percent(ALPHA)} level, over all portfolios."
        )

    def _cells(self, digits: int | None = None) -> Cells:
        expected = number_texts(self.table["expected"], digits, ".1f")
        ratios = number_texts(self.table["es_ratio"], digits, ".2f")
        cells = frame_cells(self.table.assign(expected=expected, es_ratio=ratios), digits)
        for name in ("zone", "worst_zone"):
            at = self._label_columns() + COLUMNS.index(name)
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
    backtests = backtests_of(track, level, distribution)
    everyone = [each for held in backtests.values() for each in held]
    _require_testable(everyone, level, distribution)
    index = product_index(names_index(track.models, "model"), names_index(track.portfolios, "portfolio"))
    verdicts = {model: verdict_on(model, held) for model, held in backtests.items()}
    return ValueAtRisk(
        pd.DataFrame([each.row() for each in everyone], index, COLUMNS),
        by_level([*track.notes, *_notes(track, everyone)]),
        level,
        distribution,
        [model for model, verdict in verdicts.items() if verdict.fails],
        {model: verdict.sentence for model, verdict in verdicts.items()},
        {model: {each.portfolio: history_of(each) for each in held} for model, held in backtests.items()},
        red_zone_sentences(backtests),
    )


def red_zones(study: Study) -> dict[Hashable, str]:
    """A sentence for each model whose normal 99% VaR was ever in Basel's red zone, if the study has VaR."""
    try:
        track = Track.of(study)
    except InputError:
        return {}
    return red_zone_sentences(backtests_of(track.apart(), 0.99, "normal"))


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


def _require_testable(backtests: list[Backtest], level: float, distribution: str | float) -> None:
    most = max(len(each.losses) for each in backtests)
    if distribution == "empirical" and most < ENOUGH_DATES:
        raise InputError(
            f"An empirical {percent(level)} VaR needs {_tails.past_needed(backtests[0].chance):,} dates to "
            f"learn from, and then {ENOUGH_DATES} to test, but only {counted(most, 'date')} would be left. "
            f"Use a longer sample, a lower level, or Student's t, such as {argument(distribution=5)}."
        )
    require_dates(most, "value_at_risk")


def _notes(track: Track, backtests: list[Backtest]) -> list[Note]:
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
