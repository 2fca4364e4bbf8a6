"""The journal's table, and several horizons side by side."""

import shutil
import subprocess

import numpy as np
import pytest

from corrscore import InputError, Note, compare_scores
from corrscore.report import ReportData, latex, markdown, picture_data, printout, write_page
from tests.report.conftest import backtest, with_study

NOISE = np.random.default_rng(4).normal(size=(5, 150))
NOISE -= NOISE.mean(axis=1, keepdims=True)
BASE = 10 + NOISE[0]
#: Gaps to the benchmark whose p-values lie on each side of 10%, 5% and 1%.
GAPS = {"σ-rule": -1.0, "two": 0.25, "one": 0.18, "none": 0.02}


def study(shift=0.0):
    scores = {
        name: BASE + gap + shift + noise for (name, gap), noise in zip(GAPS.items(), NOISE[1:], strict=True)
    }
    result = backtest({**scores, "RW": BASE})
    return with_study(ReportData({"squared_frobenius": result, "qlike": result}))


def rows(text):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()[2:] if "|" in line]


def test_the_table_has_ratios_or_differences_with_stars_and_the_set_in_bold():
    tests = compare_scores(study().results["qlike"], benchmark="RW").table
    text = markdown(study(), {"benchmark": "RW", "digits": 2})
    table = {name: cells for name, *cells in rows(text)}
    assert list(table) == ["RW", *GAPS]
    assert table["RW"] == ["1.00", "0.00"]
    assert table["σ-rule"] == [r"**0.90**\*\*\*", r"**-1.00**\*\*\*"]
    stars = {name: table[name][0].count(r"\*") for name in GAPS}
    assert stars == {name: sum(tests.loc[name, "p_value"] < np.array([0.1, 0.05, 0.01])) for name in GAPS}
    assert set(stars.values()) == {0, 1, 2, 3}
    assert r"squared\_frobenius: mean divided by that of RW. qlike: mean minus that of RW." in text
    assert "Bold marks the 90% model confidence set" in text


def test_a_warning_is_printed_under_the_table_and_first_in_the_printout(tmp_path, monkeypatch):
    monkeypatch.setattr("corrscore.report._page.image", lambda picture, size=None: "")
    doubted = with_study(
        study(), notes=[Note("Filled.", "filled", "info"), Note("Leaky.", "leak", "warning")]
    )
    assert "Leaky." in latex(doubted, {"benchmark": "RW"}).partition(r"\bottomrule")[2]
    assert "In doubt: Leaky." in markdown(doubted, {})
    lines = printout(doubted).splitlines()
    assert (lines[0], lines[-1]) == ("Warning: Leaky.", "Note: Filled.")
    page = write_page(doubted, tmp_path / "report.html", "qlike", {}).read_text("utf-8")
    places = [page.index(part) for part in ("Leaky.", "<dd>In doubt: ", "<h2>Which", "Filled.")]
    assert places == sorted(places)


@pytest.mark.parametrize("option", ["score", "title"])
def test_an_option_that_would_change_nothing_is_refused(option):
    with pytest.raises(InputError, match=f"takes no '{option}'. It takes 'digits'"):
        latex(study(), {option: 3})


def test_a_block_length_is_still_taken_with_a_warning():
    with pytest.warns(UserWarning, match="block_len changes nothing"):
        assert latex(study(), {"block_len": 3}) == latex(study(), {})


def test_digits_round_the_mean_scores_too():
    assert rows(markdown(study(), {"digits": 1}))[0] == ["σ-rule", r"9.0 \*", r"9.0 \*"]


def test_a_benchmark_needs_dates_enough_to_test():
    with pytest.raises(InputError, match="leave benchmark out"):
        latex(ReportData({"loss": backtest({"a": [1], "b": [2]})}), {"benchmark": "a"})


@pytest.fixture(scope="module")
def horizons():
    return {1: study(), 5: study(0.5), 22: study(2.0)}


def test_each_horizon_has_the_column_of_its_own_table(horizons):
    table = rows(markdown(horizons, {"benchmark": "RW"}))
    assert [row[0] for row in table[::5]] == [r"squared\_frobenius", "qlike"]
    for at, each in enumerate(horizons.values()):
        own = rows(markdown(each, {"benchmark": "RW"}))
        assert [row[2 + at] for row in table] == [row[score] for score in (1, 2) for row in own]


def test_the_printout_of_horizons_judges_their_mean_and_fits_a_screen(horizons):
    text = printout(horizons)
    assert "h = 1, 5 and 22 rows ahead" in text
    assert "qlike, over all horizons: 'σ-rule'" in text
    assert len(text.splitlines()) < 35


def test_the_gaps_are_to_one_model_at_every_horizon(horizons):
    gaps = picture_data(horizons, "horizons", "qlike", None, {})
    assert (gaps["baseline_label"], gaps["key"][0], list(gaps["times"])) == ("σ-rule", "RW", [1, 5, 22])
    np.testing.assert_allclose(gaps["values"][:, 0], [1.0, 0.5, -1.0])
    ratios = picture_data(horizons, "horizons", None, "two", {"benchmark": "RW"})
    np.testing.assert_allclose(ratios["values"][:, 0], [1.025, 1.075, 1.225])
    with pytest.raises(InputError, match="of one horizon"):
        picture_data(horizons, "leaderboard", None, None, {})


def test_one_report_has_all_horizons(horizons, tmp_path, monkeypatch):
    monkeypatch.setattr("corrscore.report._page.image", lambda picture, size=None: f"[{picture.title}]")
    options = {"benchmark": "RW", "title": "<Banks>"}
    page = write_page(horizons, tmp_path / "report.html", "qlike", options).read_text("utf-8")
    parts = ["<h1>&lt;Banks&gt;", "at every horizon", "Against the benchmark</h3>", "[Gap by horizon: qlike]"]
    places = [page.index(part) for part in [*parts, "At 1 row ahead", "At 22 rows ahead", "<h2>Settings"]]
    assert places == sorted(places)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdfLaTeX")
def test_the_table_compiles_within_the_page(horizons, tmp_path):
    table = latex(horizons, {"benchmark": "σ-rule"})
    document = rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{table}\end{{document}}"
    (tmp_path / "table.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "table.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", check=False)
    assert run.returncode == 0, run.stdout
    assert "Overfull" not in run.stdout


def test_many_models_fit_a_screen_and_every_score_keeps_its_block():
    noise = np.random.default_rng(0).normal(size=(60, 150))
    result = backtest({f"m{at}": 10 + at + row for at, row in enumerate(noise)})
    many = ReportData({"first": result, "second": result})
    for data, left_out in [(many, 40), ({1: many, 5: many}, 50)]:
        lines = printout(data).splitlines()
        assert len(lines) < 36
        assert f"  and {left_out} more: summary() has them all" in lines
    assert any(line.split()[:2] == ["second", "m0"] for line in lines)
