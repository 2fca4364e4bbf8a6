"""From forecasts that were made elsewhere to an evaluation."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from corrscore._errors import InputError
from corrscore._wording import argument, label, listing, phrase
from corrscore.backtest import RunOptions
from corrscore.checks import watched_entries
from corrscore.evaluation._evaluation import Evaluation
from corrscore.evaluation._guards import before_realized
from corrscore.evaluation._plan import Plan, portfolio_identities, run_plans
from corrscore.forecasts import Forecast
from corrscore.inputs import (
    MatrixSeries,
    RunAxes,
    as_count,
    as_flag,
    as_matrix_series,
    as_models,
    as_option,
    has_default_labels,
    is_instance,
    looks_dated,
)
from corrscore.measures import (
    DEFAULT_SCORES,
    ForecastScorer,
    Scores,
    Setup,
    Streams,
    as_portfolios,
    as_scores,
    fewest_assets,
)
from corrscore.models import StoredModel, as_series_or_constant, series_identity
from corrscore.scores import SamplingNoise
from corrscore.sources import FromRealized, as_n_obs, as_universe, asset_list, match
from corrscore.study import Settings, asset_keys, versions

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
    breakdown: bool = False,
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
    breakdown : bool, default False
        As for `walk_forward`.

    Returns
    -------
    Evaluation
        Its rows carry the forecasts' own dates, and `origins` counts rows of `realized`.

    See Also
    --------
    walk_forward : With `stored`, judges forecasts by returns; with `realized_series`, runs models.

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
    noisy = as_flag(sampling_noise, "sampling_noise")
    horizon = as_count(horizon, "horizon")
    chosen = as_scores(scores, noisy)
    if scaled := [score.name for score in chosen if score.definition and score.definition.needs_scale]:
        raise InputError(
            f"The score {listing(scaled)} divides by the variances before each origin, which only "
            "walk_forward knows. Pass it realized_series(realized), and the forecasts in stored()."
        )
    options = RunOptions.checked(on_error)
    meaning = None if dated_by is None else as_option(dated_by, "dated_by", ("origin", "target"))
    breakdown = as_flag(breakdown, "breakdown")
    diagnosed = as_flag(diagnostics, "diagnostics") or portfolios is not None or breakdown
    _require_use_of_n_obs(n_obs is not None, noisy, diagnosed)
    series = _as_series_by_model(forecasts)
    outcomes = as_matrix_series(realized, "realized")
    rows_behind = as_n_obs(n_obs, len(outcomes))
    vary = universe is not None
    matching = match(series, outcomes, horizon, meaning, vary)
    assets = asset_list(series, outcomes, matching, vary)
    lead = horizon if meaning == "target" else 0
    members = as_universe(universe, 1.0, assets, outcomes.dates, len(outcomes), fewest_assets(chosen), lead)
    models = {
        name: StoredModel(each, matching.positions[name], assets, vary, strict=not vary)
        for name, each in series.items()
    }
    own = as_portfolios(
        portfolios, RunAxes(outcomes.dates, len(outcomes), assets.labels, assets.size, assets.owner, lead)
    )
    settings = Settings(
        function="evaluate_forecasts",
        data=replace(series_identity(outcomes, None), kind="realized"),
        horizon=horizon,
        dated_by=meaning,
        sampling_noise=noisy or None,
        n_obs=None if n_obs is None else float(rows_behind.mean()),
        on_error="skip" if options.skip else "raise",
        universe=None if members is None else members.identity(),
        diagnostics=diagnosed or None,
        breakdown=breakdown or None,
        models={name: series_identity(each, meaning) for name, each in series.items()},
        scores={score.name: score.identity for score in chosen},
        portfolios=portfolio_identities(own),
        versions=[versions()],
    )
    named = assets.labels is not None and not has_default_labels(assets.labels)
    streams = Streams(0, outcomes.dates, asset_keys(assets.labels or ()) if named else np.arange(assets.size))
    noise = (
        SamplingNoise(bool(rows_behind.min() > 1), _NOISE_DRAWS, int(rows_behind.max())) if noisy else None
    )
    setup = Setup(settings, chosen, assets, streams, noise, own, watched_entries(assets.size))
    scorer = ForecastScorer(setup, models)
    if assets.size and not vary:
        scorer.check_size(assets.size)
    coverage = [model.covered for model in models.values()]
    source = FromRealized(outcomes, assets, matching, members, coverage, rows_behind, horizon)
    plan = Plan(source, models, scorer, members, before_realized(source, setup), matching.notes)
    return run_plans([plan], matching.rows.tolist(), options, lambda studies: Evaluation(studies[0]), np.inf)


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


def _require_use_of_n_obs(given: bool, noisy: bool, diagnosed: bool) -> None:
    if noisy and not given:
        raise InputError(
            "sampling_noise needs n_obs. Pass the number of rows of returns behind each realized matrix."
        )
    if given and not noisy and not diagnosed:
        raise InputError(
            f"n_obs applies only to sampling noise and diagnostics. Pass {argument(sampling_noise=True)} or "
            f"{argument(diagnostics=True)} too, or leave it out."
        )
