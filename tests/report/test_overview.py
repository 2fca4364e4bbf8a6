"""The printout, and the table for a paper."""

import numpy as np
import pytest

from corrscore import InputError
from corrscore.report import ReportData, latex, markdown, printout, saved_views
from tests.report.conftest import DATES, backtest, with_study

NOISE = np.random.default_rng(0).uniform(0.5, 1, size=(2, 100))


def test_the_scope_names_a_calendar_period_and_a_changing_number_of_assets(subject):
    counts = np.arange(len(DATES)) + 3
    assert "5 rows ahead.\n" in printout(with_study(subject, n_assets=0 * counts + 4))
    assert "one week ahead, on 3 to 159 assets.\n" in printout(
        with_study(subject, period="week", n_assets=counts)
    )


@pytest.mark.parametrize("scale", [1.7e308, -1.7e308, 1e-310])
def test_scores_near_the_float_limit_print_their_means(scale):
    extreme = ReportData({"loss": backtest({"a": scale * NOISE[0], "b": -scale * NOISE[1]})})
    text = printout(extreme)
    assert f"{scale * NOISE[0].mean():.4e}" in text
    assert saved_views(extreme)["text"] == text


def test_a_score_that_cannot_be_tested_says_why_and_leaves_the_others():
    sound = backtest({"a": NOISE[0], "b": NOISE[1] + 1})
    broken = backtest({"a": np.r_[np.inf, NOISE[0, 1:]], "b": NOISE[1]})
    text = printout(ReportData({"broken": broken, "sound": sound}))
    assert "broken: No verdict: " in text
    assert "sound: 'a' is the best model" in text


def test_a_note_is_said_once_for_the_scores_that_have_it():
    twins, rivals = (backtest({"a": NOISE[0], "b": NOISE[at]}) for at in (0, 1))
    assert (
        printout(ReportData({"x": twins, "y": twins})).count("Note: The models 'a', 'b' have identical") == 1
    )
    text = printout(ReportData({"x": twins, "y": rivals, "z": twins}))
    assert text.count("The models 'a', 'b' have identical") == text.count("Note: x, z: The models") == 1


def test_the_tables_mark_the_set_and_keep_names_as_text():
    odd = ReportData(
        {"x_y": backtest({"[b]|*": 3 + 0 * NOISE[0], "a_1 & 5%": NOISE[1] - NOISE[1].mean() - 2})}
    )
    assert latex(odd, {}).splitlines()[3:7] == [
        r"model & x\_y \\",
        r"\midrule",
        r"a\_1 \& 5\% & $-2.0000$\rlap{$^{*}$} \\",
        r"{[}b{]}\textbar{}{*} & $3.0000$ \\",
    ]
    lines = markdown(odd, {"alpha": 0.2}).splitlines()
    assert lines[2:4] == [r"| a\_1 \& 5% | -2.0000 \* |", r"| &#91;b&#93;\|\* | 3.0000 |"]
    assert "80% confidence set" in lines[-1]


def test_a_table_carries_the_doubts_about_its_stars():
    few = ReportData({"loss": backtest({"a": NOISE[0, :6], "b": NOISE[1, :6]})})
    assert "too few" in markdown(few, {})
    assert "too few" in latex(few, {}).splitlines()[0]
    with pytest.raises(InputError, match="benchmark"):
        latex(few, {"benchmark": "c"})
