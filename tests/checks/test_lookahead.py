import numpy as np
import pandas as pd
import polars as pl
import pytest

from corrscore import InputError, check_lookahead

DATES = pd.bdate_range("2020-01-01", periods=120)
RETURNS = pd.DataFrame(np.random.default_rng(0).normal(size=(120, 3)), DATES, list("abc"))
GAPPY = RETURNS.copy()
GAPPY.iloc[70, 1] = np.nan


def by_row(returns, ahead=0):
    values = np.asarray(returns)
    return [None if t < 9 else np.cov(values[t - 9 : t + 1 + ahead].T) for t in range(len(values))]


def monthly(returns, ahead=0):
    origins = range(20, len(returns) - 21, 21)
    return {returns.index[t]: returns.iloc[t - 20 : t + 1 + ahead].corr() for t in origins}


def needs_many_rows(returns):
    if len(returns) < 60:
        raise ValueError("too short")
    return returns.rolling(10).cov()


def mixtures(returns, sigma=0.1):
    parts = {date: [(1.0, matrix, sigma)] for date, matrix in monthly(returns).items()}
    return {date: {"kind": "isotropic_gaussian_mixture", "components": part} for date, part in parts.items()}


def overwrites(returns):
    returns *= 2
    return returns.rolling(10).cov()


@pytest.mark.parametrize(
    "pipeline",
    [
        lambda r: r.rolling(21).corr(),
        lambda r: r.ewm(span=20).cov(),
        lambda r: r.expanding(10).cov().dropna(),
        lambda r: r.shift(1).rolling(10).cov(),
        lambda r: (r / r.expanding(5).std()).rolling(10).cov(),
        lambda r: r[r.std().sort_values().index].rolling(10).cov(),
        by_row,
        monthly,
        mixtures,
        needs_many_rows,
        overwrites,
    ],
)
def test_honest_pipelines_pass(pipeline):
    original = RETURNS.copy()
    result = check_lookahead(pipeline, RETURNS, n_checks=3)
    assert (result.passed, bool(result), result.first_leak) == (True, True, None)
    pd.testing.assert_frame_equal(RETURNS, original)


@pytest.mark.parametrize(
    ("pipeline", "returns", "row"),
    [
        (lambda r: ((r - r.mean()) / r.std()).rolling(21).cov(), RETURNS, 20),
        (lambda r: r.rolling(21, center=True).corr(), RETURNS, 10),
        (lambda r: r.shift(-1).rolling(21).corr(), RETURNS, 20),
        (lambda r: r.shift(-1).dropna().rolling(21).corr().dropna(), RETURNS, 20),
        (lambda r: r.shift(-1).ewm(span=20).cov(), RETURNS, 1),
        (lambda r: r.rolling(21).corr().groupby(level=1).bfill(), RETURNS, 0),
        (lambda r: r.bfill().rolling(10).cov(), GAPPY, 70),
        (lambda r: r.dropna(axis=1).rolling(10).cov(), GAPPY, 9),
        (lambda r: pd.concat([r[:57], r.shift(-1)[57:]]).rolling(10).cov(), RETURNS, 57),
        (lambda r: r.assign(a=r["a"] * 1e9, b=r["b"] / r["b"].std()).rolling(10).cov(), RETURNS, 9),
        (lambda r: r.assign(a=np.nan, b=r["b"].shift(-1)).rolling(10).cov(), RETURNS, 9),
        (lambda r: monthly(r, ahead=1), RETURNS, 20),
        (lambda r: by_row(r, ahead=1), RETURNS, 9),
        (lambda r: mixtures(r, r["a"].std()), RETURNS, 20),
    ],
)
def test_leaks_are_found_at_their_first_date(pipeline, returns, row):
    result = check_lookahead(pipeline, returns)
    assert (result.passed, bool(result), result.first_leak) == (False, False, DATES[row])
    assert str(DATES[row].date()) in str(result)


def test_the_pipeline_gets_the_callers_own_form():
    polars = pl.DataFrame({"date": list(DATES.date), **RETURNS.to_dict("list")})
    flat = RETURNS.rename_axis("date").reset_index()
    assert check_lookahead(lambda r: by_row(r.drop("date").to_numpy()), polars).passed
    assert check_lookahead(lambda r: by_row(r, 1), RETURNS.to_numpy()).first_leak == 9
    assert check_lookahead(lambda r: monthly(r.set_index("date"), 1), flat).first_leak == DATES[20]
    assert check_lookahead(lambda r: monthly(r.drop(columns="date"), 1), flat).first_leak == 20


@pytest.mark.parametrize(
    ("pipeline", "message"),
    [
        (lambda r: (r + np.random.default_rng().normal(size=r.shape)).rolling(9).cov(), "two runs"),
        (lambda r: RETURNS.shift(-1).rolling(9).corr(), "from somewhere else"),
        (lambda r: by_row(RETURNS, 1), "from somewhere else"),
        (lambda r: by_row(r)[9:], "origins are unknown"),
        (lambda r: {r.index[-1]: r.corr()}, "nothing can be checked"),
        (lambda r: r.corr(), "not a series"),
        (RETURNS, "cannot be called"),
    ],
)
def test_refusals(pipeline, message):
    with pytest.raises(InputError, match=message):
        check_lookahead(pipeline, RETURNS)


@pytest.mark.parametrize("leak", [None, "variance", "sign"])
def test_factor_forecasts_are_compared_without_their_matrices(leak):
    size = 6000
    returns = np.random.default_rng(1).normal(size=(6, size))

    def pipeline(rows):
        # Neither the order of the assets nor the sign of a factor changes a forecast.
        order, sign = np.random.default_rng(len(rows)).permutation(size), (-1) ** len(rows)
        is_short = len(rows) < len(returns)
        forecasts = []
        for row in rows:
            loadings, specific = sign * row[:, None], np.ones(size)
            loadings[7] *= -1 if leak == "sign" and is_short else 1
            specific[7] += 1e-6 * (leak == "variance" and is_short)
            parts = {"loadings": loadings[order], "specific_variance": specific[order]}
            forecasts.append(
                {"kind": "factor", "factor_covariance": [[1]], "assets": order.tolist(), **parts}
            )
        return forecasts

    assert check_lookahead(pipeline, returns).passed == (leak is None)
