"""The trials of guards.py: each draws a sample of real data, makes a slip or none, and asks a guard."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from corrscore import checks
from corrscore.inputs import Returns, as_returns

#: The guard, the case, whether it is a slip, and whether the guard spoke.
Trial = tuple[str, str, bool, bool]
LENGTHS = (250, 500, 1000)
WARM_UP = 252


@dataclass(frozen=True)
class Draw:
    """Some assets over some rows, after `WARM_UP` earlier rows for the models to learn from."""

    #: Each row's outer product or realized covariance, as its `watched_entries`.
    daily: pd.DataFrame
    size: int
    #: None where the data are realized covariances.
    returns: np.ndarray | None

    def rolling(self, window: int, correlations: bool = False) -> np.ndarray:
        """As pandas' ``rolling().cov()`` and ``.corr()`` give them."""
        entries = self.daily.rolling(window).mean().to_numpy()
        if self.returns is not None and window > 1:
            rows, columns = checks.watched_entries(self.size)
            means = pd.DataFrame(self.returns).rolling(window).mean().to_numpy()
            entries = (entries - means[:, rows] * means[:, columns]) * window / (window - 1)
        return self._as(entries, correlations)

    def smoothed(self, decay: float, correlations: bool = False) -> np.ndarray:
        return self._as(self.daily.ewm(alpha=1 - decay).mean().to_numpy(), correlations)

    def models(self, correlations: bool = False) -> Iterator[np.ndarray]:
        """Honest forecasts, dated by origin."""
        yield from (self.rolling(window, correlations) for window in (21, 63, 252))
        yield from (self.smoothed(decay, correlations) for decay in (0.94, 0.99))

    def _as(self, entries: np.ndarray, correlations: bool) -> np.ndarray:
        rows, columns = checks.watched_entries(self.size)
        with np.errstate(all="ignore"):
            return entries / np.sqrt(entries[:, rows] * entries[:, columns]) if correlations else entries


def draw(data: np.ndarray, rng: np.random.Generator, length: int, crisis: bool = False) -> Draw:
    """From returns (T, K), which may have gaps, or realized covariances (T, K, K)."""
    squares = data**2 if data.ndim == 2 else data.diagonal(0, 1, 2)
    rows = min(WARM_UP + length, len(data))
    start = rng.integers(len(data) - rows + 1)
    if crisis:
        turmoil = pd.DataFrame(squares).median(axis=1).rolling(10).mean()[WARM_UP:].idxmax()
        # From a run that ends in the worst days to one that starts in the calm after them.
        start = np.clip(turmoil - WARM_UP + rng.integers(-length, 200), 0, len(data) - rows)
    listed = np.flatnonzero((squares[start : start + rows] > 0).mean(axis=0) > 0.7)
    assets = rng.choice(listed, min(rng.choice([2, 3, 5, 12]), len(listed)), replace=False)
    first, second = (assets[each] for each in checks.watched_entries(len(assets)))
    part = np.nan_to_num(data[start : start + rows])
    if data.ndim == 3:
        return Draw(pd.DataFrame(part[:, first, second]), len(assets), None)
    return Draw(pd.DataFrame(part[:, first] * part[:, second]), len(assets), part[:, assets])


def after_run(
    size: int, forecasts: np.ndarray, outcomes: np.ndarray, horizon: int, step: int, lag: int, stored: bool
) -> bool:
    """Whether a guard speaks when each forecast meets the outcome `lag` rows later."""
    origins = np.arange(WARM_UP + horizon, len(outcomes) - horizon, step)
    sample = checks.RunSample(
        checks.watched_entries(size),
        outcomes[origins + horizon],
        {"model": forecasts[origins + horizon - lag]},
        origins,
        None,
        horizon,
        correlations=bool(np.nanmax(np.abs(outcomes[-9:, 0] - 1)) < 1e-9),
        from_returns=False,
        stored={"model": "target"} if stored else {},
    )
    return bool(checks.run_warnings(sample))


def units(data: np.ndarray, rng: np.random.Generator) -> Iterator[Trial]:
    sample, stress = (
        draw(data, rng, rng.choice(LENGTHS) + 42),
        draw(data, rng, rng.choice([63, 126, 292]), True),
    )
    growing = sample.daily.expanding().mean().to_numpy()
    slow = {"expanding": growing, "never refitted": np.broadcast_to(growing[WARM_UP], growing.shape)}
    for horizon in (1, 5, 21):
        outcomes = sample.rolling(horizon)
        for case, model in slow.items():
            spoke = after_run(sample.size, model, outcomes, horizon, horizon, horizon, False)
            yield "units", f"honest, {case}", False, spoke
        for model in sample.models():
            for case, factor in [
                ("honest", 1),
                ("annualised or percent", rng.choice([252, 1e4, 1 / 252, 1e-4])),
                ("summed over 21 rows", rng.choice([21, 1 / 21])),
                ("summed over 5 rows", rng.choice([5, 1 / 5])),
            ]:
                if factor == 1 or not case.startswith("summed") or f" {horizon} " in case:
                    spoke = after_run(sample.size, model * factor, outcomes, horizon, horizon, horizon, False)
                    yield "units", case, factor != 1, spoke
        outcomes = stress.rolling(horizon)
        for model in stress.models():
            spoke = after_run(stress.size, model, outcomes, horizon, min(horizon, 2), horizon, False)
            yield "units", "honest, in a crisis", False, spoke


def leaks(data: np.ndarray, rng: np.random.Generator) -> Iterator[Trial]:
    sample = draw(data, rng, rng.choice(LENGTHS) + 42)
    for horizon, correlations in [(1, False), (5, False), (5, True), (21, False), (21, True)]:
        outcomes = sample.rolling(horizon, correlations)
        for model in (sample.rolling(10, correlations), *sample.models(correlations)):
            if np.array_equal(model, outcomes, equal_nan=True):
                continue
            lags = {"honest": horizon, "not shifted": 0} | ({"shifted by one row": 1} if horizon > 1 else {})
            for case, lag in lags.items():
                spoke = after_run(sample.size, model, outcomes, horizon, 1, lag, True)
                yield "own outcome", case, lag < horizon, spoke
    monthly = draw(data, rng, 21 * rng.integers(43, 67))
    for correlations in (False, True):
        outcomes = monthly.rolling(21, correlations)
        for model in (monthly.rolling(60, correlations), *list(monthly.models(correlations))[2:]):
            for case, lag in {"holds its month": 0, "honest": 21, "honest, a month stale": 42}.items():
                spoke = after_run(monthly.size, model, outcomes, 21, 21, lag, True)
                yield "own outcome", f"40 to 64 months, {case}", lag == 0, spoke
    for horizon in (21, 63):
        outcomes = sample.rolling(horizon, True)[: WARM_UP + 2 * horizon + rng.integers(40, 150)]
        for window in (5, 10, 21):
            spoke = after_run(sample.size, sample.rolling(window, True), outcomes, horizon, 1, horizon, True)
            yield "own outcome", "honest, short window, short run", False, spoke


def shared_rows(data: np.ndarray, rng: np.random.Generator) -> Iterator[Trial]:
    def said(entries: np.ndarray, horizon: int = 1) -> str:
        return " ".join(checks.realized_warnings(entries, None, horizon, "origin"))

    sample = draw(data, rng, rng.choice(LENGTHS))
    weekends = np.where(np.arange(len(sample.daily)) % 7 < 5, 1, 0.3)[WARM_UP:, None]
    daily = sample.rolling(1)[WARM_UP:]
    yield "shared rows", "one row each", False, bool(said(daily))
    yield "shared rows", "quiet weekends", False, bool(said(daily * weekends))
    for correlations in (False, True):
        for window in (3, 5, 10, 21, 63):
            entries = sample.rolling(window, correlations)
            case, words = f"rolling, {window} rows", said(entries[WARM_UP:])
            yield "shared rows", case, True, bool(words)
            named = f"window of {window} rows" in words
            yield "shared rows", "rolling, length named", True, named
            yield "shared rows", "rolling, wrong length named", False, "window of" in words and not named
            yield "shared rows", "rolling, right horizon", False, bool(said(entries[WARM_UP:], window))
            short = entries[WARM_UP:][: rng.integers(45, 200)]
            yield "shared rows", "rolling, right horizon, short", False, bool(said(short, window))
            if window in (5, 21):
                yield "shared rows", "weekly or monthly", False, bool(said(entries[window::window]))
        for decay in (0.9, 0.94, 0.97):
            entries = sample.smoothed(decay, correlations)[WARM_UP:]
            yield "shared rows", "exponentially weighted", True, "smoothed" in said(entries)


def impossible(data: np.ndarray, rng: np.random.Generator) -> Iterator[Trial]:
    def spoke(stack: np.ndarray) -> bool:
        return checks.impossible_matrix(stack, thorough=True) is not None

    sample = draw(data, rng, 60 * 21 - WARM_UP)
    if sample.returns is None:
        stack = data[rng.integers(len(data) - 250) :][:250]
    else:
        months = sample.returns[: 59 * 21].reshape(59, 21, -1)
        stack = np.einsum("tri,trj->tij", months, months) / 21
        for share in (0.05, 0.15):
            gapped = [pd.DataFrame(np.where(rng.random(each.shape) < share, np.nan, each)) for each in months]
            for method in ("cov", "corr"):
                pairwise = np.array([getattr(month, method)() for month in gapped])
                yield "impossible", f"pairwise, {share:.0%} missing", False, spoke(pairwise)
        outer = np.einsum("ti,tj->tij", sample.returns, sample.returns)
        yield "impossible", "outer products to 8 decimals", False, spoke(outer.round(8))
    yield "impossible", "sample covariances", False, spoke(stack)
    if stack.shape[-1] > 2:
        upper, lower = np.triu_indices(stack.shape[-1]), np.tril_indices(stack.shape[-1])
        scrambled = np.empty_like(stack)
        rows, columns = upper
        scrambled[:, rows, columns] = scrambled[:, columns, rows] = stack[:, lower[0], lower[1]]
        yield "impossible", "half-vectors in the wrong order", True, spoke(scrambled)


def returns(data: np.ndarray, rng: np.random.Generator) -> Iterator[Trial]:
    def said(values: np.ndarray) -> str:
        return " ".join(checks.return_warnings(Returns(values), demean=False))

    values = draw(data, rng, rng.choice(LENGTHS)).returns if data.ndim == 2 else None
    if values is None:
        return
    values = values[WARM_UP:]
    for clean in (values, (100 * values).round(2), (1e4 * values).round()):
        yield "returns", "fractions, percent or basis points", False, bool(said(clean))
    yield "returns", "prices", True, "prices" in said((50 * np.cumprod(1 + values, axis=0)).round(2))
    yield "returns", "gross returns", True, "gross" in said(1 + values)
    for scale, code in [(100, -99.99), (1, -999), (1, -0.9999)]:
        coded = scale * values
        coded[rng.integers(len(coded)), 0] = code
        yield "returns", "one code", True, str(code) in said(coded)


def price_errors(data: np.ndarray, rng: np.random.Generator) -> Iterator[Trial]:
    values = draw(data, rng, rng.choice(LENGTHS)).returns if data.ndim == 2 else None
    if values is None:
        return
    # Where the data hold real splits, moves that large are set to 0, so that what is found is a false alarm.
    values = np.where(np.abs(np.log1p(values)) > np.log(1.42), 0, values) if has_splits(data) else values
    for kind, convert in {"simple": np.asarray, "log": np.log1p}.items():
        spoke = bool(checks.find_price_errors(convert(values)).rows.size)
        yield "price errors", f"{kind} returns as they are", False, spoke
        for case, factors in {
            "a split of 2 or more for 1, or the reverse": [
                rng.choice([1 / 2, 1 / 2, 1 / 3, 1 / 4, 1 / 10, 2, 10])
            ],
            "a split of 3 for 2": [2 / 3],
            "a price off by 100 for a day": rng.permutation([100, 1 / 100]),
        }.items():
            planted = values.copy()
            row = rng.integers(len(values) - 1)
            rows = slice(row, row + len(factors))
            planted[rows, 0] = (1 + planted[rows, 0]) * np.array(factors) - 1
            found = checks.find_price_errors(convert(planted))
            yield "price errors", case, True, bool(((found.rows == row) & (found.assets == 0)).any())


def has_splits(data: np.ndarray) -> bool:
    """Only a split or a wrong price makes one of these prices change fourfold in a day."""
    return bool(np.nanmax(np.abs(np.log1p(data))) > np.log(4))


def columns(data: np.ndarray, rng: np.random.Generator) -> Iterator[Trial]:
    def codes(frame: pd.DataFrame) -> set[str]:
        table = as_returns(frame)
        return {note.code for note in checks.return_warnings(table, True) + checks.cash_warnings(table)}

    values = draw(data, rng, rng.choice(LENGTHS)).returns if data.ndim == 2 else None
    if values is None:
        return
    values = values[WARM_UP:]
    frame = pd.DataFrame(values, pd.bdate_range("2001", periods=len(values))).add_prefix("S")
    yield "columns", "returns as they are", False, bool(codes(frame))
    yield "columns", "a fund 50 times as quiet", False, bool(codes(frame.assign(S0=frame["S0"] / 50)))
    thin = frame["S0"].where(rng.random(len(frame)) < 0.3, 0)
    yield "columns", "a stock that trades on 30% of days", False, bool(codes(frame.assign(S0=thin)))
    rate = np.abs(0.03 + 0.0005 * rng.normal(size=len(frame)).cumsum()) / 252
    for cash in (1e-4, rate):
        yield "columns", "cash or a rate", True, "cash" in codes(frame.assign(cash=cash))
    volumes = pd.DataFrame(rng.lognormal(10, 0.3, frame.shape), frame.index, frame.columns).pct_change()
    quotes = pd.concat({"Close": frame, "Volume": volumes}, axis=1)
    yield "columns", "volumes", True, "quote_fields" in codes(quotes)
    weekly = frame.set_axis(pd.date_range("2001", periods=len(frame)))
    weekly.iloc[weekly.index.day_of_week > 4, 1:] = rng.choice([0, np.nan])
    yield "columns", "weekends for some assets", True, "shut_days" in codes(weekly)


def lead_and_lag(data: np.ndarray, rng: np.random.Generator) -> Iterator[Trial]:
    def spoke(values: np.ndarray) -> bool:
        return bool(checks.lead_lag_warnings(Returns(values), 10, correlations=False))

    values = draw(data, rng, rng.choice(LENGTHS)).returns if data.ndim == 2 else None
    if values is None:
        return
    # Markets that do close at different hours leave this row blank.
    if not spoke(data):
        yield "lead and lag", "assets that close together", False, spoke(values)
    # A market that holds the same assets, and has closed before 70% of the day's news.
    market = values.mean(axis=1)
    early = 0.3 * market[1:] + 0.7 * market[:-1] + rng.permutation(market[1:])
    yield "lead and lag", "a market that closes earlier", True, spoke(np.column_stack([values[1:], early]))


def specific_risk(data: np.ndarray, rng: np.random.Generator) -> Iterator[Trial]:
    sample = draw(data, rng, rng.choice(LENGTHS))
    if sample.returns is None:
        return
    entries = checks.watched_entries(sample.size)
    origins = np.arange(WARM_UP, len(sample.returns) - 21, 21)
    window = rng.choice([42, 126, 189])
    common = []
    specific = []
    for origin in origins:
        covariance = np.cov(sample.returns[origin - window + 1 : origin + 1].T)
        loadings = covariance.sum(axis=1) / np.sqrt(covariance.sum())
        common.append(np.outer(loadings, loadings)[entries])
        specific.append(np.diag(np.abs(covariance.diagonal() - loadings**2))[entries])
    honest = checks.RunSample(
        entries, sample.rolling(21)[origins + 21], {}, origins, None, 21, False, True, {}
    )
    for unit, scale in {"fractions": 1.0, "percent": 100.0}.items():
        variances = scale**2 * np.array(specific)
        right = scale**2 * np.array(common) + variances
        for slip, given in {False: variances, True: np.sqrt(variances)}.items():
            run = replace(
                honest,
                outcomes=scale**2 * honest.outcomes,
                forecasts={0: right - variances + given},
                specific={0: given},
                past=checks.past_variances(scale * sample.returns, origins),
            )
            spoke = any(note.code == "specific_volatility" for note in checks.run_warnings(run))
            # In percent a volatility near 1 is its own square, so the slip may change next to nothing.
            change = run.forecasts[0].sum(axis=0)[run.variances] / right.sum(axis=0)[run.variances]
            if not slip or np.abs(np.log(change)).mean() > 0.2:
                yield "specific risk", f"a {'volatility' if slip else 'variance'}, in {unit}", slip, spoke


def outcomes(data: np.ndarray, rng: np.random.Generator) -> Iterator[Trial]:
    def codes(forecasts: list[np.ndarray], realized: np.ndarray, **fields: object) -> set[str]:
        losses = np.column_stack([np.square(each - realized).sum(axis=1) for each in forecasts])
        score = checks.ScoreColumn("energy", losses, distribution=True)
        named = dict(enumerate(forecasts))
        run = checks.RunSample(
            entries, realized, named, origins, None, 1, False, False, {}, 0, [score], **fields
        )
        return {note.code for note in checks.run_warnings(run)}

    sample = draw(data, rng, rng.choice(LENGTHS))
    entries = checks.watched_entries(sample.size)
    origins = np.arange(WARM_UP, len(sample.daily) - 1)
    realized = sample.rolling(1)[origins + 1]
    models = [model[origins] for model in sample.models()]
    yield "outcomes", "in the forecasts' units", False, "biased_outcome" in codes(models, realized)
    yield "outcomes", "30% too low", True, "biased_outcome" in codes(models, 0.7 * realized)
    if sample.returns is None:
        return
    # Each entry of 20 sample covariances of so many Gaussian rows. The outcome has one row.
    forecast = models[3]
    scale = np.sqrt(forecast[:, entries[0]] * forecast[:, entries[1]])
    apart = np.sqrt(np.maximum(scale**2 - forecast**2, 0))
    for case, rows in {"draws with sampling noise": 1, "a posterior's draws": 200}.items():
        squares = rng.chisquare(rows, (20, *forecast.shape))
        draws = (forecast * squares + apart * np.sqrt(squares) * rng.normal(size=squares.shape)) / rows
        spread = np.abs(draws - draws.mean(axis=0)).mean(axis=0)
        yield "outcomes", case, rows > 1, "tight_draws" in codes([forecast], realized, spreads={0: spread})


TRIALS = (
    returns,
    price_errors,
    columns,
    units,
    specific_risk,
    leaks,
    shared_rows,
    impossible,
    lead_and_lag,
    outcomes,
)
