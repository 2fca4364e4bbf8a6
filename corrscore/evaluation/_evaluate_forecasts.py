"""From forecasts that were made elsewhere to an evaluation."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, Literal

import numpy as np

from corrscore._errors import InputError, warn
from corrscore._wording import argument, counted, label, phrase
from corrscore.backtest import BacktestSpec, RunOptions
from corrscore.checks import realized_warnings
from corrscore.diagnostics import Panel, as_collector
from corrscore.evaluation._build import EvaluationBuilder
from corrscore.evaluation._evaluation import Evaluation
from corrscore.evaluation._from_realized import FromRealized, asset_list
from corrscore.evaluation._matching import match
from corrscore.evaluation._score_list import DEFAULT_SCORES, Scores, as_scores, fewest_assets
from corrscore.evaluation._scorer import ForecastScorer
from corrscore.evaluation._settings import as_written
from corrscore.evaluation._stored import (
    StoredModel,
    StrictStoredModel,
    as_series_or_constant,
    described_series,
)
from corrscore.evaluation._suitability import noise_warnings
from corrscore.evaluation._universe import as_universe
from corrscore.forecasts import Forecast
from corrscore.inputs import (
    Ints,
    MatrixSeries,
    as_count,
    as_flag,
    as_matrix_series,
    as_models,
    as_option,
    is_instance,
    looks_dated,
)
from corrscore.scores import SamplingNoise

_NOISE_DRAWS = 500


def evaluate_forecasts(
    forecasts: Mapping[Any, Any] | Any,
    realized: Any,
    *,
    scores: Scores = DEFAULT_SCORES,
    horizon: int = 1,
    dated_by: Literal["origin", "target"] | None = None,
    on_error: Literal["raise", "skip"] = "raise",
    universe: Any = None,
    sampling_noise: bool = False,
    n_obs: Any = None,
    diagnostics: bool = False,
    portfolios: Mapping[Any, Any] | None = None,
) -> Evaluation:
    """Score stored forecasts against realized matrices, lined up by date and by asset name.

    Only dates common to all are scored, leading NaN warm-up is dropped, and the notes say how many and why.

    Parameters
    ----------
    forecasts : dict
        From model name to a series: a (T, K, K) stack, a list of forecasts, a dict by date, an xarray, or
        the (date, asset) frame of ``rolling().corr()`` and ``ewm().cov()``. One bare matrix is a constant
        benchmark.
    realized : series of matrices
        In any of the same forms.
    scores : str, list of str or dict
        As for `walk_forward`.
    horizon : int, default 1
        Rows of `realized` from a forecast's origin to its outcome. It also sets the overlap for the tests.
    dated_by : {"origin", "target"}, optional
        Required for dated series. ``"target"`` matches equal dates. ``"origin"`` matches the realized matrix
        dated `horizon` rows later on the calendar of `realized`. Undated series match by position, and
        ``"origin"`` shifts them likewise.
    on_error : {"raise", "skip"}
        ``"skip"`` drops a failed date for all models, lists it in `skipped` and warns once.
    universe : None, "available", or a date × asset table of booleans
        Scores at each date the members that the outcome and every model have: named, and with a variance
        that is not NaN. Matrices that carry names may then differ in size.
    sampling_noise : bool, default False
        As for `walk_forward`. It needs `n_obs`.
    n_obs : int, or one for each row of realized
        The rows of returns behind each realized matrix. With them, diagnostics allow for the bias of a
        sample correlation.
    diagnostics : bool, default False
    portfolios : dict, optional
        As for `walk_forward`.

    Returns
    -------
    Evaluation
        Its rows carry the forecasts' own dates, and `origins` counts rows of `realized`.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from corrscore import evaluate_forecasts
    >>> dates = pd.bdate_range("2020-01-01", periods=500)
    >>> returns = pd.DataFrame(np.random.default_rng(0).normal(size=(500, 3)), dates, list("abc"))
    >>> forecasts = {"month": returns.rolling(21).corr(), "half-year": returns.rolling(126).corr()}
    >>> result = evaluate_forecasts(forecasts, returns.rolling(21).corr(), horizon=21, dated_by="origin")
    >>> result.compare().best
    'half-year'
    """
    if isinstance(horizon, str):
        raise InputError(
            f"horizon is {label(horizon)}, but here it counts the matrices of realized: for the next month "
            "of monthly matrices that is 1. To judge forecasts on the returns of calendar periods, use "
            "walk_forward with stored()."
        )
    noisy, horizon = as_flag(sampling_noise, "sampling_noise"), as_count(horizon, "horizon")
    chosen, options, vary = as_scores(scores, noisy), RunOptions.checked(on_error), universe is not None
    meaning = None if dated_by is None else as_option(dated_by, "dated_by", ("origin", "target"))
    series, outcomes = _as_series_by_model(forecasts), as_matrix_series(realized, "realized")
    rows_behind = _as_n_obs(
        n_obs, noisy, as_flag(diagnostics, "diagnostics") or portfolios is not None, len(outcomes)
    )
    matching = match(series, outcomes, horizon, meaning, vary)
    assets = asset_list(series, outcomes, matching, vary)
    members = as_universe(universe, 1.0, assets, outcomes.dates, len(outcomes), fewest_assets(chosen))
    kind = StoredModel if vary else StrictStoredModel
    models = {name: kind(each, matching.positions[name], assets) for name, each in series.items()}
    noise = (
        SamplingNoise(bool(rows_behind.min() > 1), _NOISE_DRAWS, int(rows_behind.max())) if noisy else None
    )
    lead = horizon if meaning == "target" else 0
    panel = Panel(outcomes.dates, len(outcomes), assets.labels, assets.size, assets.owner, lead)
    collector = as_collector(diagnostics, portfolios, panel)
    scorer = ForecastScorer(chosen, assets, fixed_batches=True, noise=noise, collector=collector)
    source = FromRealized(outcomes, assets, matching, lead, members, list(models.values()), rows_behind)
    doubts = noise_warnings(scorer)
    if assets.size:
        doubts += source.impossible_warnings()
        start, entries = source.watched()
        doubts += realized_warnings(
            entries, None if outcomes.dates is None else outcomes.dates[start:], horizon, meaning
        )
    if assets.size and not vary:
        scorer.check_size(assets.size)
    for doubt in doubts:
        warn(doubt)

    settings = {
        "function": "evaluate_forecasts",
        "realized": described_series(outcomes),
        "horizon": as_written(horizon),
        "dated_by": as_written(meaning),
        "on_error": as_written("skip" if options.skip else "raise"),
        **({"sampling_noise": as_written(True)} if noisy else {}),
        **({} if n_obs is None else {"n_obs": f"{rows_behind.mean():g}"}),
        **({} if members is None else {"universe": str(members)}),
        **{f"model {name}": described_series(each) for name, each in series.items()},
    }
    made_elsewhere = dict.fromkeys(series, meaning)
    builder = EvaluationBuilder(scorer, doubts + matching.notes, settings, members, False, made_elsewhere)
    spec = BacktestSpec(
        models,
        source.prepare,
        scorer,
        horizon,
        dates=outcomes.dates,
        n_assets=assets.size,
        hint=source.hint,
        noun="origin" if matching.lag else "position" if outcomes.dates is None else "date",
        patience=np.inf,
    )
    return builder.run(spec, matching.rows.tolist(), options)


def _as_series_by_model(forecasts: Any) -> dict[Hashable, MatrixSeries | Forecast]:
    if is_instance(forecasts, "xarray", "DataArray") and "model" in forecasts.dims:
        forecasts = forecasts.to_dataset("model")
    if isinstance(forecasts, np.ndarray) and forecasts.ndim == 4:
        raise InputError(
            f"forecasts has four axes. If one counts models, pass {phrase('a dict')} from each model's name "
            "to its stack. If one counts draws, tag them as an ensemble."
        )
    single = (
        not isinstance(forecasts, Mapping)
        or isinstance(forecasts.get("kind"), str)
        or looks_dated(list(forecasts))
    )
    named = as_models(forecasts, "forecasts", single)
    return {name: as_series_or_constant(value, f"model {label(name)}") for name, value in named.items()}


def _as_n_obs(value: Any, noisy: bool, diagnosed: bool, length: int) -> Ints:
    """The rows behind each realized matrix, or 0 where they are not given."""
    if noisy and value is None:
        raise InputError(
            "sampling_noise needs n_obs. Pass the number of rows of returns behind each realized matrix."
        )
    if value is None:
        return np.zeros(length, dtype=np.intp)
    if not noisy and not diagnosed:
        raise InputError(
            f"n_obs applies only to sampling noise and diagnostics. Pass {argument(sampling_noise=True)} or "
            f"{argument(diagnostics=True)} too, or leave it out."
        )
    counts = (
        [as_count(value, "n_obs")] * length
        if np.ndim(value) == 0
        else [as_count(each, "n_obs") for each in value]
    )
    if len(counts) != length:
        raise InputError(
            f"n_obs has {counted(len(counts), 'value')}. Pass one, or one for each of the {length:,} "
            "realized matrices."
        )
    return np.array(counts, dtype=np.intp)
