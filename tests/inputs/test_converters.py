import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

from corrscore import CorrscoreWarning, InputError, cov_to_corr, evaluate_forecasts
from corrscore.inputs import as_matrix_series, from_long, from_vech

NAMES = list("dbca")
DATES = pd.bdate_range("2020-01-01", periods=40)
RETURNS = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 4)) * [1, 2, 3, 4], DATES, NAMES)
RETURNS += np.random.default_rng(1).normal(size=(40, 1)) * [2, -2, 3, 1]
ROLLING = RETURNS.rolling(10).cov()
STACK = ROLLING.to_numpy().reshape(40, 4, 4)
PAIRS = {
    "by_column": [(i, j) for j in range(4) for i in range(j, 4)],
    "by_row": [(i, j) for i in range(4) for j in range(i + 1)],
    "full": [(i, j) for i in range(4) for j in range(4)],
}
KEYS = {"date": "t", "row": "i", "column": "j", "value": "v"}


def packed(order, stack=STACK, diagonal=True):
    return np.column_stack([stack[:, i, j] for i, j in PAIRS[order] if diagonal or i != j])


def named(order, spell="{}_{}"):
    return pd.DataFrame(packed(order), DATES, [spell.format(NAMES[i], NAMES[j]) for i, j in PAIRS[order]])


def long(order="full"):
    rows = [(DATES[t], NAMES[i], NAMES[j], STACK[t, i, j]) for t in range(40) for i, j in PAIRS[order]]
    return pd.DataFrame(rows, columns=list("tijv"))


def assert_is_the_series(found, stack=STACK, dates=DATES, assets=NAMES):
    series = as_matrix_series(found, "found")
    np.testing.assert_allclose(series.items, stack, rtol=1e-12)
    assert list(series.assets) == list(assets)
    assert series.dates is None if dates is None else list(series.dates) == list(dates)


@pytest.mark.parametrize("order", PAIRS)
def test_plain_rows_give_a_plain_stack(order):
    rows = packed(order)
    np.testing.assert_array_equal(from_vech(rows, order), STACK)
    np.testing.assert_array_equal(from_vech(xr.DataArray(rows), order), STACK)
    assert not np.shares_memory(from_vech(rows, order), rows)
    assert_is_the_series(from_vech(rows.tolist(), order, assets=iter(NAMES)), dates=None)


@pytest.mark.parametrize("order", PAIRS)
def test_cholesky_factors(order):
    factors = np.linalg.cholesky(STACK[9:])
    np.testing.assert_allclose(from_vech(packed(order, factors), order, cholesky=True), STACK[9:], rtol=1e-12)


def test_a_full_factor_may_be_stored_by_column():
    rows = np.linalg.cholesky(STACK[9:]).reshape(31, 16, order="F")
    np.testing.assert_allclose(from_vech(rows, "full", cholesky=True), STACK[9:], rtol=1e-12)


@pytest.mark.parametrize("order", ["by_column", "by_row"])
def test_correlations_get_their_ones_except_where_an_asset_is_absent(order):
    stack = cov_to_corr(ROLLING).to_numpy().reshape(40, 4, 4).copy()
    stack[20, 2] = stack[20, :, 2] = np.nan
    np.testing.assert_allclose(from_vech(packed(order, stack, False), order, diagonal=False), stack)


@pytest.mark.parametrize(
    "form",
    [
        lambda order: named(order),
        lambda order: named(order, "rc.{1}.{0}").reset_index(),
        lambda order: named(order).set_axis(DATES.strftime("%Y%m%d").astype(int)).reset_index().reset_index(),
        lambda order: named(order).astype("Float64"),
        lambda order: pl.DataFrame({"day": list(DATES.strftime("%F")), **named(order).to_dict("list")}),
        lambda order: named(order).set_axis(named(order).columns.str.split("_", expand=True), axis=1),
    ],
)
@pytest.mark.parametrize("order", PAIRS)
def test_frames_keep_their_dates_and_the_assets_that_their_columns_spell(form, order):
    assert_is_the_series(from_vech(form(order), order))


def test_other_names_of_columns_leave_the_assets_unnamed():
    rows = packed("by_row")
    counted = [f"rc_{i + 1}_{j + 1}" for i, j in PAIRS["by_row"]]
    for form in (
        pd.DataFrame(rows, DATES, counted),
        pd.DataFrame(rows, DATES),
        dict(zip(DATES, rows, strict=True)),
    ):
        assert_is_the_series(from_vech(form, "by_row"), assets=range(4))
        assert_is_the_series(from_vech(form, "by_row", assets=NAMES))


def test_an_undated_series_with_names_is_aligned_by_name():
    forecast = from_vech(packed("by_row", STACK[:, ::-1, ::-1]), "by_row", assets=NAMES[::-1])
    realized = from_vech(packed("full"), "full", assets=NAMES)
    result = evaluate_forecasts(
        {"m": forecast}, realized, scores="squared_frobenius", dated_by="origin", horizon=10
    )
    expected = ((STACK[9:-10] - STACK[19:]) ** 2).sum(axis=(1, 2))
    np.testing.assert_allclose(result["squared_frobenius"].scores["m"], expected)
    assert_is_the_series(cov_to_corr(realized), RETURNS.rolling(10).corr().to_numpy().reshape(40, 4, 4), None)


@pytest.mark.parametrize(("right", "wrong"), [("by_row", "by_column"), ("by_column", "by_row")])
def test_the_wrong_order_is_refused(right, wrong):
    with pytest.raises(InputError, match=f'cannot be right.* none. Pass order="{right}"'):
        from_vech(packed(right) * 1e-9, wrong)
    with pytest.raises(InputError, match=f'are named.*Pass order="{right}"'):
        from_vech(named(right), wrong)
    with pytest.raises(InputError, match=f'negative diagonal.*Pass order="{right}"'):
        from_vech(packed(right, np.linalg.cholesky(STACK[9:])), wrong, cholesky=True)


def test_a_few_impossible_matrices_are_left_to_the_scores_and_many_are_warned_of():
    stack = STACK.copy()
    stack[20, 0, 1] = stack[20, 1, 0] = 1e3
    np.testing.assert_array_equal(from_vech(packed("by_row", stack), "by_row"), stack)
    correlations = (
        RETURNS.assign(e=RETURNS["a"][::-1].to_numpy()).rolling(10).corr().to_numpy().reshape(40, 5, 5)
    )
    with pytest.warns(CorrscoreWarning, match="diagonal=False"):
        from_vech(correlations[(..., *np.tril_indices(5, -1))], "by_row")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"order": "lower"}, "'by_column', 'by_row', 'full'"),
        ({"rows": np.ones(10)}, "a row for each date"),
        ({"rows": np.ones((5, 11))}, "11 columns"),
        ({"rows": np.ones((5, 16))}, 'For 4 assets, pass order="full"'),
        ({"order": "full"}, 'For 4 assets, pass order="by_column"'),
        ({"order": "full", "diagonal": False}, "needs the diagonal"),
        ({"cholesky": True, "diagonal": False}, "needs the diagonal"),
        ({"rows": packed("full"), "order": "full", "cholesky": True}, "not triangular"),
        ({"assets": list("abcde")}, "4 names.*diagonal=False"),
        ({"assets": "abcd"}, "4 names"),
        ({"assets": list("abca")}, "'a' repeated"),
        ({"rows": named("by_row"), "assets": list("abcd")}, "in the order 'd', 'b'"),
        ({"rows": named("by_row")[::-1]}, "not sorted"),
        ({"rows": np.column_stack([np.arange(40), packed("by_row")])}, "row counter"),
    ],
)
def test_from_vech_refuses(arguments, message):
    with pytest.raises(InputError, match=message):
        from_vech(**{"rows": packed("by_row"), "order": "by_row", **arguments})


@pytest.mark.parametrize(
    "form",
    [
        lambda table: table,
        lambda table: table.rename(columns={"i": "j", "j": "i"}),
        lambda table: table.set_index(list("tij"))["v"],
        lambda table: table.set_index("t").astype({"i": "category", "v": "Float64"}),
        lambda table: table.assign(t=table["t"].dt.strftime("%Y%m%d").astype(int), model="x").to_dict("list"),
        lambda table: pl.DataFrame(table.assign(t=table["t"].dt.strftime("%F")).to_dict("list")),
        lambda table: pd.concat([table, table.assign(v=table["v"] * (1 + 1e-14)), table.assign(v=np.nan)]),
        lambda table: table.reindex(range(len(table) + 2)),
    ],
)
@pytest.mark.parametrize("order", PAIRS)
def test_long_tables(form, order):
    assert_is_the_series(from_long(form(long(order)), **KEYS))


def test_rows_of_a_long_table_may_come_in_any_order():
    table = long("by_row").replace({name: 10 + at for at, name in enumerate(NAMES)})
    assert_is_the_series(from_long(table.sample(frac=1, random_state=0), **KEYS), assets=range(10, 14))


def test_assets_come_and_go_and_correlations_need_no_diagonal():
    table, stack = long("by_column").dropna(), STACK[9:] / 100
    table = table[(table["t"] < DATES[20]) | ((table["i"] != "c") & (table["j"] != "c"))].eval("v = v / 100")
    stack[11:, 2] = stack[11:, :, 2] = np.nan
    assert_is_the_series(from_long(table, **KEYS), stack, DATES[9:])
    np.einsum("tii->ti", stack)[...] **= 0
    stack[11:, 2, 2] = np.nan
    assert_is_the_series(from_long(table.query("i != j"), **KEYS), stack, DATES[9:])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (long().eval("v = v + (i > j)"), "pair 'd', 'b' twice at 2020-01-14"),
        (pd.concat([long(), long().eval("v = 2 * v")]), "several models"),
        (long().query("i != j"), "without their variances"),
        (long().rename(columns={"v": "cov"}), "value is 'v'.*'cov'"),
        (long().assign(j=lambda table: table["j"].str.upper()), "spelled alike"),
        (long().assign(i=lambda table: table["i"].where(table.index != 3)), "no asset.*position 3"),
        (long().assign(t=lambda table: table["t"].where(table.index != 3)), "missing date at position 3"),
        (long().assign(v=lambda table: table["v"].astype(object).where(table.index != 3, "x")), "'x'.*row 3"),
        (long()[:0], "empty"),
        (STACK, "named columns"),
    ],
)
def test_from_long_refuses(table, message):
    with pytest.raises(InputError, match=message):
        from_long(table, **KEYS)


def test_a_long_table_whose_assets_change_takes_little_memory():
    rng = np.random.default_rng(0)
    dates = pd.date_range("2000-01-01", periods=150)
    matrices = {}
    for at, date in enumerate(dates):
        names = [f"s{number}" for number in range(40 * at, 40 * at + 43)]
        matrices[date] = pd.DataFrame(rng.normal(size=(60, 43)), columns=names).cov()
    table = pd.concat({date: matrix.stack() for date, matrix in matrices.items()}, names=list("tij"))
    series = from_long(table.sample(frac=1, random_state=0), date="t", row="i", column="j", value="v")
    assert list(series.index) == list(dates)
    for date in dates[::30]:
        pd.testing.assert_frame_equal(series.loc[date], matrices[date], check_like=True)


def test_a_long_table_that_lacks_most_pairs_is_refused_before_it_fills_the_memory():
    names = np.tile(np.arange(4000), 10)
    table = {"t": np.repeat(np.arange(10), 4000), "i": names, "j": names, "v": np.ones(len(names))}
    with pytest.raises(InputError, match="40,000 values for matrices with 160,000,000 entries"):
        from_long(table, date="t", row="i", column="j", value="v")
