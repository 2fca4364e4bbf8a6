"""Each test runs into an error, does what its message says, and reaches the clean result."""

import io
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest

import corrscore
from corrscore import CorrscoreWarning, InputError, evaluate_forecasts
from corrscore.inputs import as_loss_table, as_matrix_series, as_returns, from_long, from_vech

DATES = pd.bdate_range("2020-01-01", periods=30, name="Date")
RETURNS = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 3)).round(4), DATES, list("abc"))
ROLLING = RETURNS.rolling(8).cov().dropna().round(4)
STACK = ROLLING.to_numpy().reshape(-1, 3, 3)
HALVES = pd.DataFrame(
    STACK[(..., *np.triu_indices(3))], DATES[7:], ["a_a", "a_b", "a_c", "b_b", "b_c", "c_c"]
)
LONG = ROLLING.stack().rename_axis(["when", "one", "other"]).rename("cov").reset_index()


def advice(pattern, function, *arguments, **options):
    """The part of the function's error that matches."""
    with pytest.raises(InputError, match=pattern) as caught:
        function(*arguments, **options)
    return re.search(pattern, str(caught.value))[0]


def run(code, **names):
    return eval(code, {"pandas": pd, "numpy": np, "from_long": from_long, "from_vech": from_vech, **names})


def assert_returns(table, expected=RETURNS):
    table = as_returns(table)
    np.testing.assert_allclose(table.values, expected, rtol=1e-12)
    assert (list(table.dates), table.assets) == (list(expected.index), tuple(expected))


def assert_series(value, stack=STACK):
    series = as_matrix_series(value, "x")
    np.testing.assert_allclose(series.items, stack, rtol=1e-12)
    assert series.dates is None or list(series.dates) == list(DATES[7:])


@pytest.mark.parametrize(
    "layout", ["%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y %H:%M", "%m-%d-%Y %I:%M:%S %p", "%d-%b-%y", "%d %B %y"]
)
def test_the_format_of_text_dates(layout):
    dates = DATES.strftime(layout)
    call = advice(r"pandas\.to_datetime\(.*?\)", as_returns, RETURNS.set_axis(dates).reset_index())
    assert_returns(RETURNS.set_axis(run(call, dates=dates)))


def test_the_order_of_dates():
    for table in (RETURNS[::-1], pl.from_pandas(RETURNS.reset_index())[::-1]):
        assert_returns(run("table" + advice(r"\[::-1\]", as_returns, table), table=table))
    assert_series(
        run("table" + advice(r"\[::-1\]", as_matrix_series, ROLLING[::-1], "x"), table=ROLLING[::-1])
    )
    table = RETURNS.sample(frac=1, random_state=0)
    assert_returns(run("table." + advice(r"sort_index\(\)", as_returns, table), table=table))
    call = advice(r"sort_values\(column\)", as_returns, table.reset_index())
    assert_returns(run(f"table.{call}", table=table.reset_index(), column="Date"))


def test_the_order_of_months_by_name():
    monthly = RETURNS.set_axis(pd.period_range("2020-01", periods=30, freq="M"))
    table = monthly.set_axis(monthly.index.strftime("%b %Y")).sort_index()
    advice("Convert the text to dates.*Then sort", as_returns, table)
    assert_returns(table.set_axis(pd.PeriodIndex(table.index, freq="M")).sort_index(), monthly)


def test_a_row_or_column_to_drop():
    for extra in (DATES[4], pd.NaT):
        table = pd.concat([RETURNS[:5], RETURNS[:1].set_axis(pd.DatetimeIndex([extra])), RETURNS[5:]])
        at = int(advice(r"(?<=position )\d+", as_returns, table))
        assert_returns(table[np.arange(31) != at])
    table = RETURNS.assign(paid=DATES.shift(2))
    assert_returns(table.drop(columns=advice(r"(?<=see the column ')\w+", as_returns, table)))


def test_the_shape_of_returns():
    long = RETURNS.rename_axis(columns="ticker").stack().rename("r").reset_index()
    call = advice(r"pivot\(.*\)", as_returns, long).replace("...", "{!r}").format(*long)
    assert_returns(run(f"long.{call}", long=long))
    advice("Transpose", as_returns, RETURNS.T)
    assert_returns(RETURNS.T.T)
    lazy = pl.from_pandas(RETURNS.reset_index()).lazy()
    assert_returns(run(advice(r"returns\.collect\(\)", as_returns, lazy), returns=lazy))


@pytest.mark.parametrize("dates", [DATES[7:].tz_localize("Asia/Tokyo"), DATES[7:].to_period("D")])
def test_dates_of_two_kinds(dates):
    def losses(one, other):
        forecasts, realized = (
            dict(zip(one, STACK[::-1] * 1.1, strict=True)),
            dict(zip(other, STACK, strict=True)),
        )
        return evaluate_forecasts({"m": forecasts}, realized, horizon=8, dated_by="origin")["energy"].scores[
            "m"
        ]

    call = advice(r"(tz_localize|to_period)\(.*?\)", losses, dates, DATES[7:])
    converted = [run(f"x.{call}", x=x) if x.dtype.kind == "M" else x for x in (dates, DATES[7:])]
    np.testing.assert_array_equal(losses(*converted), losses(DATES[7:], DATES[7:]))


def test_the_axes_of_a_stack():
    last = np.moveaxis(STACK, 0, -1)
    assert_series(run(advice(r"numpy\.moveaxis\(.*\)", as_matrix_series, last, "x"), stack=last))
    turned = run(advice(r"numpy\.moveaxis\(.*\)", corrscore.cov_to_corr, last), x=last)
    np.testing.assert_array_equal(corrscore.cov_to_corr(turned), corrscore.cov_to_corr(STACK))
    call = advice(r"\[matrix\] \* T", as_matrix_series, STACK[0], "x")
    assert_series(run(call, matrix=STACK[0], T=4), STACK[[0] * 4])
    draws = STACK[:, None]
    tagged = run(advice(r"\{.*\}", as_matrix_series, draws, "x").replace("...", "draws"), draws=draws)
    np.testing.assert_array_equal(as_matrix_series(tagged, "x").at(3)["draws"], draws[3])


@pytest.mark.parametrize(
    "rows",
    [
        HALVES,
        HALVES.reset_index().reset_index(),
        HALVES.to_numpy(),
        HALVES.to_numpy().tolist(),
        dict(HALVES.iterrows()),
        HALVES.rename_axis(columns="pair").stack().to_xarray(),
        pl.from_pandas(HALVES.reset_index()),
        STACK.reshape(-1, 9),
    ],
)
def test_rows_of_entries(rows):
    assert_series(run(advice(r"from_vech\(.*?\)", as_matrix_series, rows, "x"), rows=rows))


@pytest.mark.parametrize(
    "table",
    [
        LONG,
        LONG.query("one <= other")[["one", "other", "cov", "when"]],
        LONG.set_index("when"),
        LONG.set_index(["when", "one"]),
        LONG.set_index(["when", "one", "other"]),
        LONG.set_index(["when", "one", "other"])["cov"],
        LONG.query("one <= other").set_index(["when", "one", "other"])["cov"].unstack(),
        LONG.query("one >= other").set_index(["when", "one", "other"])["cov"].unstack(),
        pd.read_csv(io.StringIO(LONG.to_csv())),
        pl.from_pandas(LONG),
        ROLLING.stack(),
    ],
)
def test_long_tables(table):
    call = advice(r"from_long\(.*\)", as_matrix_series, table, "x")
    assert_series(run(call, table=table, series=table, frame=table))


def test_a_triangle_of_correlations_without_its_diagonal():
    table = (
        LONG.query("one < other").eval("cov = cov / 10").set_index(["when", "one", "other"])["cov"].unstack()
    )
    call = advice(r"from_long\(.*\)", as_matrix_series, table, "x")
    assert_series(run(call, frame=table), np.where(np.eye(3), 1, STACK / 10))


def test_dates_and_assets_in_columns():
    table = pd.read_csv(io.StringIO(ROLLING.to_csv()))
    advice("set_index", as_matrix_series, table, "x")
    assert_series(table.set_index(list(table)[:2]))


def test_a_long_table_of_losses():
    table = RETURNS.rename_axis(columns="model").stack().rename("value").reset_index()
    call = advice(r"pivot\(.*\)", as_loss_table, table, 2).replace("...", "'Date'")
    np.testing.assert_array_equal(as_loss_table(run(f"table.{call}", table=table), 2).values, RETURNS)


FILES = {
    "returns": (RETURNS, as_returns, assert_returns),
    "half-vectors": (
        HALVES,
        lambda rows: from_vech(rows, "by_column"),
        lambda rows: assert_series(from_vech(rows, "by_column")),
    ),
}


def read(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


@pytest.mark.parametrize("options", [{}, {"index_col": 0}, {"index_col": 0, "parse_dates": True}])
@pytest.mark.parametrize("kind", FILES)
def test_what_spreadsheets_leave_in_a_file_is_ignored(kind, options):
    frame, _, check = FILES[kind]
    text = frame.to_csv()
    empty_rows = ("," * frame.shape[1] + "\n") * 3
    compact = frame.to_csv(date_format="%Y%m%d")
    for variant in (text.replace("\n", ",\n"), text + empty_rows, compact + empty_rows, "\ufeff" + text):
        check(read(variant, **options))


@pytest.mark.parametrize(
    "save",
    [
        lambda frame: frame.to_csv(sep=";"),
        lambda frame: frame.to_csv(sep="\t"),
        lambda frame: frame.to_csv(sep=";", decimal=","),
        lambda frame: "sep=,\n" + frame.to_csv(),
        lambda frame: "Daily figures\n" + frame.to_csv(),
        lambda frame: "Daily figures" + ("," * frame.shape[1] + "\n") * 2 + frame.to_csv(),
        lambda frame: re.sub(r"(?<=\d)\n", ",\n", frame.to_csv()),
    ],
)
@pytest.mark.parametrize("kind", FILES)
def test_the_options_to_read_a_file_with(kind, save):
    frame, reader, check = FILES[kind]
    options = advice(r"(?<=again with )(\w+=(\".*?\"|\w+)(, (?=\w+=))?)+", reader, read(save(frame)))
    check(run(f"read(text, {options})", read=read, text=save(frame)))


def test_decimal_commas_a_missing_header_and_marks_for_missing_values():
    text = RETURNS.to_csv(sep=";", decimal=",")
    option = advice(r'decimal=","', as_returns, read(text, sep=";"))
    assert_returns(run(f"read(text, sep=';', {option})", read=read, text=text))
    for text in (HALVES.to_csv(header=False), (HALVES / 100).to_csv(header=False, index=False)):
        option = advice("header=None", from_vech, read(text), "by_column")
        rows = run(f"read(text, {option})", read=read, text=text)
        assert_series(from_vech(rows, "by_column"), STACK if rows.shape[1] == 7 else STACK / 100)
    holed = RETURNS.copy()
    holed.iloc[0] = np.nan
    text = holed.to_csv(na_rep="#VALUE!")
    option = advice(r"na_values=\[.*\]", as_returns, read(text, index_col=0))
    assert_returns(run(f"read(text, {option})", read=read, text=text), holed)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("(0.25)", "a negative number in brackets"),
        ("−0.25", "typographic dash"),
        ("0.25-", "minus sign last"),
        ("25%", "a percentage"),
        ("$0.25", "currency sign"),
        ("1,250.5", "separator between its digits"),
        ("0,25", "decimal comma"),
        ("see 2020 note", "not a number"),
    ],
)
@pytest.mark.parametrize("kind", FILES)
def test_one_bad_cell_is_named_with_its_cause(kind, cell, cause):
    frame, reader, _ = FILES[kind]
    frame = frame.astype(object)
    frame.iloc[5, 1] = cell
    place = re.escape(f"{cell}' for ") + rf"\w+ '{frame.columns[1]}' at {frame.index[5].date()}"
    with pytest.raises(InputError, match=f"{place}.*{cause}"):
        reader(read(frame.to_csv()))


def test_files_as_r_reads_them():
    table = RETURNS.set_axis(DATES.astype(str)).reset_index().reindex(range(32)).fillna({"Date": ""})
    assert_returns(table.assign(X=np.nan))
    long = LONG.astype({"when": str}).reindex(range(len(LONG) + 2)).fillna(dict.fromkeys(list(LONG)[:3], ""))
    assert_series(from_long(long, date="when", row="one", column="other", value="cov"))
    lines = RETURNS.to_csv(sep=";").splitlines()[1:]
    for unsplit in (pd.DataFrame({"Date.a.b.c": lines}), pd.DataFrame(index=lines)):
        advice('separated by semicolons.*sep=";"', as_returns, unsplit)


def test_a_second_line_of_header():
    header, rest = RETURNS.to_csv().split("\n", 1)
    text = f"{header}\n,USD,EUR,USD\n{rest}"
    advice("several lines", as_returns, read(text))
    assert_returns(read(text, skiprows=[1]))


@pytest.mark.parametrize(
    "table",
    [
        RETURNS.stack(),
        RETURNS.stack().swaplevel(),
        RETURNS.stack().to_frame("ret"),
        RETURNS.stack().swaplevel().to_frame("ret").assign(volume=1.5),
    ],
)
def test_returns_by_date_and_asset(table):
    assert_returns(run(advice(r"table\S*\.unstack\(\d\)", as_returns, table), table=table, column="ret"))


@pytest.mark.parametrize("options", [{}, {"index_col": 0}])
@pytest.mark.parametrize(
    "rest",
    [
        RETURNS.to_csv(),
        "\n\nSecond title\n" + RETURNS.rename_axis(None).to_csv(),
        "\n Annual: January-December \n,a,b,c\n2020,1.5,2.5,3.5\n\nCopyright\n",
        ",,,\nOthers,,,\n" + RETURNS.add_prefix("x").iloc[:, :2].assign(y=1.5).to_csv(),
    ],
)
def test_several_tables_in_one_file(rest, options):
    text = RETURNS.to_csv() + rest
    option = advice(r"nrows=\d+", as_returns, read(text, **options))
    assert_returns(run(f"read(text, {option}, **options)", read=read, text=text, options=options))


def test_a_row_of_marks_is_no_second_header():
    text = RETURNS.to_csv().splitlines()
    text[9] = text[9][:10] + ",#VALUE!,#REF!,#DIV/0!"
    advice("na_values", as_returns, read("\n".join(text)))


@pytest.mark.parametrize(("row", "column", "title"), [(2, 0, "My report"), (1, 1, None), (3, 2, "My report")])
@pytest.mark.parametrize("options", [{}, {"index_col": 0}])
def test_a_table_that_starts_further_down_a_spreadsheet(row, column, title, options):
    book = io.BytesIO()
    with pd.ExcelWriter(book, engine="openpyxl") as writer:
        RETURNS.reset_index().to_excel(writer, index=False, startrow=row, startcol=column)
        writer.sheets["Sheet1"]["A1"] = title
    option = advice(r"skiprows=\d+(?=\.$)", as_returns, pd.read_excel(book, **options))
    assert_returns(run(f"pandas.read_excel(book, {option}, **options)", book=book, options=options))


def convert(table):
    return from_long(table, date="when", row="one", column="other", value="cov")


@pytest.mark.parametrize(
    ("kept", "cells", "stray"),
    [
        ("one >= other", "one == 'beta' and other == 'alpha'", "beta."),
        ("one >= other", "one == 'beta' and other == 'beta'", "Beta"),
        ("one == one", "one == 'beta' and other == 'gamma'", "betta"),
        ("one > other", "one == 'beta'", "BETA"),
        ("one > other", "one == 'beta'", "betta"),
    ],
)
def test_one_misspelt_name_in_a_long_table(kept, cells, stray):
    names = ["alpha", "beta", "gamma", "delta"]
    rows = [(day, i, j, 1.0 if i == j else 0.3) for day in DATES for i in names for j in names]
    clean = pd.DataFrame(rows, columns=LONG.columns).query(kept)
    table = clean.copy()
    table.loc[table.query(cells).index[3], "one"] = stray
    said = advice(rf"'{stray}' in 1 row, first at 2020-01-06.*'\w+'", convert, table)
    pd.testing.assert_frame_equal(convert(table.replace(stray, said.split("'")[-2])), convert(clean))


def test_a_name_that_is_spelt_otherwise_at_one_date():
    table = LONG.astype({"one": object, "other": object})
    table[table["when"] == DATES[9]] = table[table["when"] == DATES[9]].replace("b", "B")
    advice("'B' in 5 rows, first at 2020-01-14, beside 'b'", convert, table)
    assert list(convert(LONG.replace("c", "B"))) == ["a", "b", "B"]


def test_a_long_table_with_its_header_in_another_style_or_a_row_of_totals():
    assert_series(convert(read(LONG.rename(columns=str.upper).to_csv(index=False).replace(",", " ,", 3))))
    table = read(LONG.to_csv(index=False) + "Total,a,a,9\n")
    assert_series(convert(table.drop(int(advice(r"(?<=position )\d+", convert, table)))))


def test_stray_spaces_round_a_name_are_named_and_mended():
    table = LONG.astype({"one": object})
    table.loc[3, "one"] = " b"
    with pytest.warns(CorrscoreWarning, match="' b', taken for 'b'"):
        found = convert(table)
    assert sorted(found) == list("abc")
    assert_series(found[list("abc")])


def test_a_missing_pair_is_not_blamed_on_an_asset_that_does_not_move():
    holed = convert(LONG.drop([1, 3])).loc[DATES[7]]
    advice(r"entry \['a', 'b'\].*Every pair of assets needs a value", corrscore.qlike_loss, holed, STACK[0])
    advice("does not move", corrscore.qlike_loss, RETURNS.assign(b=0.0).corr(), STACK[0])
