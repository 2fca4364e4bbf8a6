"""How often the verdict on VaR, the test of volatilities and the alarms err, and what they find.

    python benchmarks/risk.py [var] [volatility] [alarms] [lead] [speed] [--repeats 1000]

Every row has its own seed. The samples go straight to the functions behind `Evaluation.value_at_risk`,
`performance` and `monitor`, which spares a backtest for each.
"""

from __future__ import annotations

import argparse
import time
import zlib
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from real_returns import SHARE, SMALLER_SHARE, RealReturns
from scipy.signal import lfilter

from corrscore import long_only_min_variance, risk

TEN_YEARS = 2520
Rows = Iterator[dict[str, object]]


def track(returns: np.ndarray, variances: np.ndarray | float, horizon: int = 1, step: int = 1, **arrays):
    """From each outcome's return by (origin, model, portfolio), and its forecast variance per row."""
    n, models, portfolios = returns.shape
    variances = np.broadcast_to(variances, returns.shape)
    origins = step * np.arange(n)
    names = ["equal_weight", *range(1, portfolios)]
    made = {
        "return": returns,
        "compounded": returns,
        "standardised": returns / np.sqrt(horizon * variances),
        "predicted": variances,
        "realized": returns**2 / horizon,
        "ratios": returns**2 / horizon / variances,
        "traded": np.zeros(returns.shape),
        **arrays,
    }
    rows = np.full(n, float(horizon))
    return risk.Track(
        pd.Index(origins), origins, origins + horizon, rows, range(models), names, names, ["loss"], made
    )


def seeded(*row: object) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(repr(row).encode()))


def simulated(rng: np.random.Generator, kind: str, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Returns whose rows run along the first axis, and their true variances given the rows before."""
    df = {"t(3)": 3, "t(4)": 4, "t(5)": 5}.get(kind)
    shocks = rng.standard_t(df, shape) * np.sqrt(1 - 2 / df) if df else rng.standard_normal(shape)
    variances = np.ones(shape)
    if kind == "GARCH":
        for row in range(1, shape[0]):
            variances[row] = 0.02 + (0.08 * shocks[row - 1] ** 2 + 0.9) * variances[row - 1]
    return shocks * np.sqrt(variances), variances


def var_rows(repeats: int) -> Rows:
    """Three independent portfolios for each model. Past the right forecasts, "fails" is the power."""
    designs = [
        ("Gaussian", "true", 0.99, "normal"),
        ("GARCH", "true", 0.99, "normal"),
        ("GARCH", "true", 0.95, "normal"),
        ("t(5)", "true", 0.99, 5),
        ("t(5)", "true", 0.95, "empirical"),
        ("Gaussian", "volatility 20% low", 0.99, "normal"),
        ("t(5)", "true, wrong tails", 0.99, "normal"),
        ("GARCH", "constant", 0.99, "normal"),
    ]
    for kind, forecast, level, distribution in designs:
        for n in (250, 2500):
            returns, variances = simulated(seeded(kind, forecast, level, n), kind, (n, repeats, 3))
            variances = {"volatility 20% low": 0.64, "constant": 1.0}.get(forecast, variances)
            result = risk.value_at_risk(track(returns, variances), level, distribution)
            red = (result.table["worst_zone"] == "red").to_numpy().reshape(repeats, 3).any(axis=1)
            fails = np.isin(np.arange(repeats), result._failed)
            yield {
                "returns": kind,
                "forecast": forecast,
                "VaR": f"{level:.0%} {distribution}",
                "dates": n,
                "fails": fails.mean(),
                "fails or red": (fails | red).mean(),
                **{
                    name: (result.table[name] < 0.05).mean()
                    for name in ("kupiec_p", "christoffersen_p", "dq_p")
                },
            }


def _min_variance_track(design: RealReturns, rng: np.random.Generator, shares: list[float]) -> risk.Track:
    sample = design.sample(rng, shares)
    weights = np.linalg.solve(sample.forecasts, np.ones((*sample.forecasts.shape[:3], 1)))[..., 0]
    weights /= weights.sum(axis=2, keepdims=True)
    realized = np.einsum("mti,tij,mtj->tm", weights, sample.realized(design.horizon), weights)[..., None]
    return track(np.zeros(realized.shape), 1.0, design.horizon, design.step, realized=realized)


def volatility_rows(repeats: int) -> Rows:
    """Minimum-variance portfolios on real returns: equally good models, and one that sees half the days."""
    for source in ("stocks", "markets"):
        for shape in [(250, 1, 1), (2500, 1, 1), (36, 21, 21), (120, 21, 21), (500, 21, 5)]:
            design = RealReturns(*shape, source)
            rng = seeded("volatility", str(design))
            found = []
            for _ in range(repeats):
                made = _min_variance_track(design, rng, [SHARE, SHARE, SMALLER_SHARE])
                table = risk.performance(made, "equal_weight", benchmark=0, rows_per_year=252).table
                found.append([table["p_value"][1] < 0.05, table["ci_lo"][2] > 1])
            level, power = np.mean(found, axis=0)
            yield {"returns; origins, horizon, step": str(design), "errs": level, "power": power}


def alarm_rows(repeats: int) -> Rows:
    """At tolerance 1, where a right forecast is on the very edge of the null."""
    for kind in ("Gaussian", "t(3)", "GARCH"):
        for horizon in (1, 10):
            shape = (TEN_YEARS + horizon - 1, repeats, 1)
            returns, variances = simulated(seeded("alarms", kind, horizon), kind, shape)
            squares = lfilter(np.ones(horizon) / horizon, 1, returns**2, axis=0)[horizon - 1 :]
            forecasts = 1 + (variances[:TEN_YEARS] - 1) * np.mean(0.98 ** np.arange(horizon))
            made = track(returns[:TEN_YEARS], forecasts, horizon, ratios=squares / forecasts)
            false = risk.monitor(made, tolerance=1).table["alarm"].notna().mean()
            yield {"returns": kind, "horizon": horizon, "false alarms": false}
    for kind in ("Gaussian", "t(4)"):
        for tolerance in (1, 1.1):
            returns, _ = simulated(seeded("delay", kind), kind, (TEN_YEARS, repeats, 1))
            returns[1000:] *= 1.5
            alarms = risk.monitor(track(returns, 1.0), tolerance=tolerance).table["alarm"].fillna(TEN_YEARS)
            delay = int(alarms[alarms >= 1000].median()) - 999
            yield {
                "returns": kind,
                "horizon": 1,
                "tolerance": tolerance,
                "median days to find 1.5 times": delay,
            }


def lead_rows(repeats: int) -> Rows:
    """Ten years of looks on real returns. All samples are watched at once, as gaps to a benchmark of 0."""
    scores = ("qlike", "squared_frobenius", "min_variance")
    for source in ("stocks", "markets"):
        for shape in [(TEN_YEARS, 1, 1), (120, 21, 21)]:
            design = RealReturns(*shape, source)
            rng = seeded("lead", str(design))
            gaps = np.zeros((design.n, 1 + 2 * repeats, len(scores)))
            for repeat in range(repeats):
                sample = design.sample(rng, [SHARE, SHARE, SMALLER_SHARE])
                for at, score in enumerate(scores):
                    losses = sample.losses(score, design.horizon)
                    gaps[:, 1 + 2 * repeat : 3 + 2 * repeat, at] = losses[:, :1] - losses[:, 1:]
            for at, score in enumerate(scores):
                losses = gaps[..., [at]]
                made = track(np.zeros(losses.shape), 1.0, design.horizon, design.step, score=losses)
                alarms = risk.monitor(made, benchmark=0).table["alarm"].xs("lead", level="check")
                false, power = alarms.notna().to_numpy().reshape(repeats, 2).mean(axis=0)
                row = {"returns; origins, horizon, step": str(design), "score": score}
                yield {**row, "false alarms": false, "power": power}


def speed_rows(repeats: int) -> Rows:
    """Seconds of CPU time for 10 models and 7 portfolios, and for the long-only weights of one forecast."""
    rng = seeded("speed")

    def seconds(job: Callable[..., object], *arguments: object, **options: object) -> str:
        times = []
        for _ in range(2):
            start = time.process_time()
            job(*arguments, **options)
            times.append(time.process_time() - start)
        return f"{min(times):.2g}"

    for n in (2500, 25_000):
        made = track(rng.normal(0, 0.01, (n, 10, 7)), 1e-4, score=rng.normal(size=(n, 10, 1)))
        yield {
            "size": f"{n:,} dates",
            "history": seconds(risk.portfolio_history, made),
            "VaR": seconds(risk.value_at_risk, made),
            "empirical": seconds(risk.value_at_risk, made, 0.99, "empirical"),
            "performance": seconds(risk.performance, made, 1, rows_per_year=252),
            "monitor": seconds(risk.monitor, made),
            "with lead": seconds(risk.monitor, made, benchmark=0),
        }
    for size in (500, 5000):
        loadings = rng.normal(size=(size, 20)) * 0.3 + np.eye(20)[0]
        specific = rng.lognormal(size=size)
        parts = {"loadings": loadings, "factor_covariance": np.eye(20), "specific_variance": specific}
        yield {
            "size": f"{size:,} assets",
            "long only": seconds(long_only_min_variance, loadings @ loadings.T + np.diag(specific)),
            "20 factors": seconds(long_only_min_variance, {"kind": "factor", **parts}),
        }


TABLES = {
    "var": var_rows,
    "volatility": volatility_rows,
    "alarms": alarm_rows,
    "lead": lead_rows,
    "speed": speed_rows,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", default=list(TABLES), metavar="TABLE")
    parser.add_argument("--repeats", type=int, default=1000)
    arguments = parser.parse_args()
    for name in arguments.tables:
        table = pd.DataFrame(TABLES[name](arguments.repeats))
        print(f"\n{TABLES[name].__doc__}\n")
        print(table.to_string(index=False, na_rep="", float_format="{:.3f}".format), flush=True)


if __name__ == "__main__":
    main()
